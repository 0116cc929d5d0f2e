"""Materials and models, as pure formulas on arrays. Internal."""
