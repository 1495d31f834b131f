"""Making a mesh: the families, refinement, and `fitting` one to an outline."""
