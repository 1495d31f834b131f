"""The spaces on polygons, whose faces are edges."""
