"""One deck over many values of its variables. Internal."""
