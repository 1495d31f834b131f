"""The benchmark pipeline: what to run and how to show it. The numerics are in vemcore."""
