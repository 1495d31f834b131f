"""Make cells that are valid by construction: the built-in families, and the refinement of a mesh."""
