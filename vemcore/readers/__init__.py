"""Users' files, read as people really save them.

It offers `meshes.read_mesh`, `solutions.load_solution`, `yaml_files` for case files and configs, and `plugins`,
which loads a user's own τ or stabiliser.
"""
