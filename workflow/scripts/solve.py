"""One solve, and its record. This imports nothing heavy: on a cluster, each solve pays for its imports."""

import json
import resource
import sys
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy
import scipy

import vemcore as vem
from vemcore.toolkit.jobs import located, read_problem, solution_summary, with_plugins
from workflow.scripts.records import noting_warnings, read_record, write_record

IMPORTS_LATER = ("numpy.random", "numpy.ma", "threadpoolctl", "zipfile")  # see workflow/warm
_MOST_RUNS, _LONG_ENOUGH = 3, 0.2  # seconds


def run(outputs: list[Path], inputs: dict[str, Any], mesh_file: str, folder: Path, threads: int) -> None:
    mesh, options = vem.read_mesh(mesh_file), with_plugins(inputs["options"], folder)
    cases: list[dict[str, Any]] = [{}]
    if inputs["monomials"]:
        cases = [{"exact": monomial} for monomial in _monomials(options["k"], mesh.dimension)]
    results = []
    with noting_warnings() as warnings:
        problem = problem_in_its_flow(inputs, mesh, folder, threads)
        for case in cases:
            solve = partial(vem.solve, mesh, read_problem(problem | case, folder), threads=threads, **options)
            solution = solve()
            results.append(case | figures_of(solution) | (_costs(solution, solve) if inputs.get("timed") else {}))
            print(json.dumps(results[-1]))
    for path in outputs[1:]:
        solution.save(path)
    write_solve_record(outputs[0], inputs, mesh_file, threads, warnings, results)


def _costs(solution: vem.Solution, solve: Callable[[], vem.Solution]) -> dict[str, float]:
    """A short solve is run again, as its first time is mostly the start-up of the process."""
    seconds = [solution.report.cpu_seconds]
    while len(seconds) < _MOST_RUNS and sum(seconds) < _LONG_ENOUGH:
        seconds.append(solve().report.cpu_seconds)
    return {"unknowns": solution.n_dofs + len(solution.function.extras), "cpu_seconds": min(seconds)}


def problem_in_its_flow(inputs: dict[str, Any], mesh: vem.Mesh, folder: Path, threads: int) -> dict[str, Any]:
    """The arguments of the problem. If the study has a `flow`, that is solved for their advection."""
    if "flow" not in inputs:
        return inputs["problem"]
    with located("flow"):
        head = vem.solve(mesh, read_problem(inputs["flow"], folder), inputs["options"]["k"], threads=threads)
    return inputs["problem"] | {"advection": head.velocity()}


def _monomials(k: int, dimension: int) -> list[str]:
    powers = sorted((own for own in product(range(k + 1), repeat=dimension) if sum(own) <= k), key=sum)
    return ["*".join(f"{axis}^{power}" for axis, power in zip("xyz", own, strict=False)) for own in powers]


def write_solve_record(
    path: Path, inputs: dict[str, Any], mesh_file: str, threads: int, warnings: list[str], results: list[dict[str, Any]]
) -> None:
    versions = {module.__name__: module.__version__ for module in (vem, numpy, scipy)}
    record = {
        "inputs": inputs,
        "versions": {"python": sys.version.split()[0], **versions},
        "threads": threads,
        "peak_mb": peak_megabytes(),
        "warnings": read_record(Path(mesh_file).with_suffix(".json"))["warnings"] + warnings,
        "results": results,
    }
    write_record(path, record)


def figures_of(solution: vem.Solution) -> dict[str, Any]:
    speed_over_diffusion = 2 * solution.peclet / solution.mesh.cell_diameters
    return (
        solution_summary(solution)
        | {f"{stage}_seconds": seconds for stage, seconds in solution.timings.items()}
        | {"unit_peclet_min": speed_over_diffusion.min(), "unit_peclet_max": speed_over_diffusion.max()}
    )


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
