"""Users' files, read as people really save them.

It offers `meshes.read_mesh`, the tables, `yaml_files` for case files and configs, and `plugins`, which loads a
user's own method or function.
"""
