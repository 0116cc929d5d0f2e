"""Linear solves, Newton iteration and bias continuation. Internal."""
