"""Polygonal meshes: building, mending, generating, reading and writing them."""
