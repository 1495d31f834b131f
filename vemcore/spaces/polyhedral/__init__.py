"""The spaces on polyhedra. Each face is a cell of the plane, with the polynomials and projectors that it has there."""
