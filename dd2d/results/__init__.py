"""Curves and fields, and their files. Internal, but for what `dd2d` exports."""
