"""What a study reads from each saved solution."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

import vemcore as vem
from vemcore.toolkit.jobs import Line
from workflow.scripts.records import read_record

_ERRORS = ("l2", "h1", "l2_absolute", "h1_absolute", "l1")
_SAMPLES = 5000


def steps_folder(record: str) -> Path:
    return Path(record).with_suffix(".steps")


def load(record: str, step: int | None = None) -> vem.Solution:
    """A record's solution; of a run in steps, the last by default."""
    if not (folder := steps_folder(record)).is_dir():
        return vem.load_solution(Path(record).with_suffix(".npz"))
    return vem.load_solution(folder / f"{len(read_record(record)['results']) - 1 if step is None else step}.npz")


def along_cut(solution: vem.Solution, study: dict[str, Any]) -> Line:
    return solution.along(study["cut"]["start"], study["cut"]["end"], samples=4001)


def place(point: Iterable[float]) -> str:
    return f"({', '.join(f'{part:g}' for part in point)})"


def probes(study: dict[str, Any]) -> dict[str, list[float]]:
    """The points at the distances `cut.at`, or else the probes if they have a reference, by their columns' names."""
    cut = study.get("cut", {})
    if "at" not in cut:
        listed = study.get("probes", []) if "values" in study.get("reference", {}) else []
        return {f"u{place(point)}": point for point in listed}
    start, step = np.array(cut["start"]), np.subtract(cut["end"], cut["start"])
    points = start + np.outer(cut["at"], step / np.linalg.norm(step))
    return {f"u{place(point)}": point for point in points.tolist()}


def reference_for(study: dict[str, Any], quantity: str, k: int, method: str) -> float:
    """The config's reference value, which may depend on the method and the order. NaN if there is none."""
    value = study.get("reference", {}).get(quantity, np.nan)
    while isinstance(value, dict):
        value = value.get(method, value.get(str(k), np.nan))
    return value


def quantities(solution: vem.Solution, study: dict[str, Any]) -> dict[str, float]:
    """The study's fluxes and integrals. The part `all` is the whole, unless the mesh has that name."""
    found, mesh = {}, solution.mesh
    for part in study.get("integrals", []):
        found[f"integral({part})"] = solution.integral(None if part == "all" and part not in mesh.regions else part)
    for part in study.get("fluxes", []) if solution.time is None or solution.function.rates is not None else []:
        is_whole = part == "all" and part not in mesh.boundaries
        flux = solution.flux(None if is_whole else part)
        found |= {f"flux({part})": flux.total, f"advective_flux({part})": flux.advective}
        found[f"diffusive_flux({part})"] = flux.diffusive
        if is_whole and solution.options.method.is_built_in:  # another's code is not kept with its solution
            found["balance_defect"] = solution.balance().defect
    return found


class Distance:
    """From a fine solution: the relative root mean square of the difference, at points that fill its mesh evenly."""

    def __init__(self, fine: vem.Solution) -> None:
        from scipy.stats.qmc import Halton

        lowest, highest = fine.mesh.vertices.min(axis=0), fine.mesh.vertices.max(axis=0)
        points = lowest + (highest - lowest) * Halton(fine.mesh.dimension, seed=0).random(_SAMPLES)
        self._points = points[fine.mesh.geometry.cells_at(points) >= 0]
        self._values = fine(self._points)

    def of(self, solution: vem.Solution) -> float:
        inside = solution.mesh.geometry.cells_at(self._points) >= 0  # a coarse mesh may cut across a curved boundary
        values = self._values[inside]
        return float(np.linalg.norm(solution(self._points[inside]) - values) / (np.linalg.norm(values) or 1))


class Measures:
    def __init__(self, study: dict[str, Any]) -> None:
        self.study = study
        self.fine = along_cut(load(study["reference_record"]), study) if study["reference_record"] else None

    def of(self, record: str, step: int, result: dict[str, Any]) -> dict[str, float]:
        study, solution = self.study, load(record, step)
        found: dict[str, float] = {name: result[name] for name in _ERRORS if name in result}
        if "errors_where" in study:
            found |= vars(solution.errors(study["errors_where"]))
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
        return found | quantities(solution, study)
