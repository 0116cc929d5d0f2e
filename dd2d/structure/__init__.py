"""The device: mesh, regions, electrodes, interfaces and doping. Internal."""
