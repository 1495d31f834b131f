"""The mesh itself: its `topology`, which links cells and faces, and its `geometry`.

The geometry has the measures, the groups of like cells that all work is done on, and the cell at a point.
A half-face is a face as seen from one of its two cells. Its number is 2·face for the cell that the face's own normal
points out of, and 2·face + 1 for the other.
"""
