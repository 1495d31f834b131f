"""One solve, and its record. This imports nothing heavy, as most solves take less time than importing SciPy."""

import json
import resource
import sys
from pathlib import Path
from typing import Any

import numpy
import scipy

import vemcore as vem
from vemcore.files import write_text
from vemcore.plugins import with_functions
from vemcore.summary import solution_summary

FORMAT_VERSION = 1


def run(outputs: list[Path], inputs: dict[str, Any], mesh_file: str, folder: str, threads: int) -> None:
    mesh, options = vem.read_mesh(mesh_file), with_functions(inputs["options"], Path(folder))
    cases: list[dict[str, Any]] = [{}]
    if inputs["monomials"]:
        cases = [{"exact": f"x^{a}*y^{total - a}"} for total in range(options["k"] + 1) for a in range(total + 1)]
    results = []
    for case in cases:
        solution = vem.solve(mesh, vem.Problem(**inputs["problem"], **case), threads=threads, **options)
        speed_over_diffusion = 2 * solution.peclet / mesh.cell_diameters
        results.append(
            case
            | solution_summary(solution)
            | {f"{stage}_seconds": seconds for stage, seconds in solution.timings.items()}
            | {"unit_peclet_min": speed_over_diffusion.min(), "unit_peclet_max": speed_over_diffusion.max()}
        )
        print(json.dumps(results[-1]))
    for path in outputs[1:]:
        solution.save(path)
    versions = {module.__name__: module.__version__ for module in (vem, numpy, scipy)}
    record = {
        "version": FORMAT_VERSION,
        "inputs": inputs,
        "versions": {"python": sys.version.split()[0], **versions},
        "threads": threads,
        "peak_mb": peak_megabytes(),
        "results": results,
    }
    write_text(outputs[0], json.dumps(record, indent=1) + "\n")


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
