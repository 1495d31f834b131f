"""The best run of a study in time, as a GIF."""

from pathlib import Path
from typing import Any

from vemcore.toolkit.jobs import animate
from workflow.scripts.figures.evolve import best_run
from workflow.scripts.figures.solution import plane_for
from workflow.scripts.measures import load
from workflow.scripts.table import read_with_records


def run(outputs: list[Path], study: dict[str, Any], family: str) -> None:
    rows = best_run(read_with_records(study).query("family == @family"))
    solutions = [load(record, step) for step, record in enumerate(rows["record"])]
    animate(solutions, outputs[0], plane_for(solutions[0], study))
