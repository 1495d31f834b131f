"""The equation and its data, and their values on a mesh."""
