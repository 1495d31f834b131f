"""From a user's polyhedra to the checked parts of a mesh.

`steps` takes a `draft` through the steps: each face (`face_checks`), each cell (`shells`), the places where cells
meet (`joining`, `covers`, `contacts`), and last the faces that are not plane (`warps`).
"""
