"""Text to statements, and statements to calls on the other packages. Internal."""
