"""One run of `adapt` or `evolve`: its record, and a folder with the solution of each step or time."""

import json
from pathlib import Path
from typing import Any

import vemcore as vem
from vemcore.toolkit.jobs import read_problem, refine_uniformly, with_plugins
from workflow.scripts.records import noting_warnings
from workflow.scripts.solve import IMPORTS_LATER, figures_of, problem_in_its_flow, write_solve_record

__all__ = ["IMPORTS_LATER", "run"]


def run(outputs: list[Path], inputs: dict[str, Any], mesh_file: str, series: str, folder: Path, threads: int) -> None:
    record, steps_folder = outputs
    mesh = vem.read_mesh(mesh_file)
    arguments: dict[str, Any] = with_plugins(inputs["options"], folder) | {"threads": threads}
    solutions: list[vem.Solution]
    with noting_warnings() as warnings:
        problem = read_problem(problem_in_its_flow(inputs, mesh, folder, threads), folder)
        if inputs["driver"] == "evolve":
            solutions = history = vem.evolve(mesh, problem, series=series, **arguments)
            of_run: dict[str, Any] = {"steps": history.steps, "factorisations": history.factorisations}
            if arguments.get("probes"):
                history.save(steps_folder / "probes.csv")
        else:
            solutions = steps = (vem.adapt if inputs["driver"] == "adapt" else refine_uniformly)(
                mesh, problem, **arguments
            )
            of_run = {"stopped_by": steps.stopped_by}
        results: list[dict[str, Any]] = []
        while solutions:  # each is let go once it is measured
            solution = solutions.pop(0)
            solution.save(steps_folder / f"{len(results)}.npz")
            results.append(figures_of(solution) | of_run)
            print(json.dumps(results[-1]))
    write_solve_record(record, inputs, mesh_file, threads, warnings, results)
