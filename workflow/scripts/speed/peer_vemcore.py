"""Time a solve with the defaults of whichever vemcore is on the path: peer_vemcore.py PROBLEM N K METHOD."""

import json
import sys
from time import process_time

import vemcore as vem


def main(problem: str, n: str, k: str, method: str) -> None:
    mesh, start = vem.generate_mesh("hexagons", int(n)), process_time()
    solution = vem.solve(mesh, vem.Problem(**json.loads(problem)), int(k), method)
    print(json.dumps({"cells": mesh.n_cells, "seconds": process_time() - start, "h1": solution.errors().h1}))


if __name__ == "__main__":
    main(*sys.argv[1:])
