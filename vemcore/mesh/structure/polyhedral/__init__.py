"""Meshes of polyhedra with plane faces.

`topology` and `geometry` answer what their namesakes in the plane do. Each face is also a polygon in a plane of its
own (`faces`), and each cell a set of cones that fill it (`cones`).
"""
