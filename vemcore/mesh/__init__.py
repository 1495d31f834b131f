"""Meshes of polygons and of polyhedra. In the plane, a face is an edge.

It offers `mesh.Mesh` and `generate.generate_mesh`. Three folders do the work: `structure` is the mesh itself,
`making` has the families and the refinement, and `mending` checks and mends a user's mesh.
"""
