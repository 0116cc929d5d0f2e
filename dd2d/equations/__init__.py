"""The residual and Jacobian of the discrete system. Internal."""
