"""Pictures of logs and solutions, in Matplotlib and PyVista. Internal, and imported only when one is asked for."""
