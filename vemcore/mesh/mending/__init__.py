"""Check a user's mesh, and mend what has one meaning. `plane` does so for polygons, and `polyhedral` in 3D."""
