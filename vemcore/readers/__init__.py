"""Users' files, read as people really save them.

It offers `meshes.read_mesh`, `point_tables`, `yaml_files` for case files and configs, and `plugins`, which loads a
user's own method or function.
"""
