"""Numbers from curves. Nothing here knows of meshes, so it serves measured data too. Internal."""
