"""The environment that keeps a new process's numerical libraries to one thread."""

ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
