"""vemcore against its peers, and against its own size."""
