"""Meshes of polygons and of polyhedra: their checks, mending and families.

It offers `Mesh`, and on it `topology` (how cells and faces are linked) and `geometry` (their measures, the groups
of like cells that all work is done on, and the cell at a point). In the plane, a face is an edge.
"""
