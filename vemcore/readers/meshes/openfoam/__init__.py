"""OpenFOAM: `case` finds the files, `syntax` parses one, and `mesh` and `fields` give them their meaning."""
