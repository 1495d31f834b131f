"""What a layers or benchmark study reads from each saved solution."""

from pathlib import Path
from typing import Any

import numpy as np

import vemcore as vem
from vemcore.toolkit.jobs import Line


def load(record: str) -> vem.Solution:
    return vem.load_solution(Path(record).with_suffix(".npz"))


def along_cut(solution: vem.Solution, study: dict[str, Any]) -> Line:
    return solution.along(study["cut"]["start"], study["cut"]["end"], samples=4001)


def probes(study: dict[str, Any]) -> dict[str, tuple[float, float]]:
    """The points at the distances `cut.at`, by the names of their columns."""
    cut = study.get("cut", {})
    if "at" not in cut:
        return {}
    start, step = np.array(cut["start"]), np.subtract(cut["end"], cut["start"])
    points = start + np.outer(cut["at"], step / np.linalg.norm(step))
    return {f"u({x:g}, {y:g})": (x, y) for x, y in points}


def reference_for(study: dict[str, Any], quantity: str, k: int, method: str) -> float:
    """The config's reference value, which may depend on the method and the order. NaN if there is none."""
    value = study.get("reference", {}).get(quantity, np.nan)
    while isinstance(value, dict):
        value = value.get(method, value.get(str(k), np.nan))
    return value


class Measures:
    def __init__(self, study: dict[str, Any]) -> None:
        self.study = study
        self.fine = along_cut(load(study["reference_record"]), study) if study["reference_record"] else None

    def of(self, labels: dict[str, Any]) -> dict[str, float]:
        study, solution = self.study, load(labels["record"])
        found: dict[str, float] = {}
        if solution.problem and solution.problem.has_exact:
            found |= vars(solution.errors(study.get("errors_where")))
        if "cut" in study:
            line = along_cut(solution, study)
            if "bounds" in study:
                found["width"] = line.width(*np.interp([0.1, 0.9], [0, 1], study["bounds"]))
                found |= {"cut_min": np.nanmin(line.values), "cut_max": np.nanmax(line.values)}
            if self.fine:
                found["cut_rms_difference"] = np.sqrt(np.nanmean((line.values - self.fine.values) ** 2))
        if points := probes(study):
            values = solution(list(points.values()))
            found |= dict(zip(points, values, strict=True))
            if "values" in study.get("reference", {}):
                found["cut_max_difference"] = np.abs(values - study["reference"]["values"]).max()
        return found
