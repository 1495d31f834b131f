"""What a study needs beyond the schema: keys that fit its kind, its problem and each other."""

import math
from collections.abc import Iterable
from typing import Any

from vemcore import Problem, VemError
from vemcore.toolkit.inputs import check_expression, located
from workflow.jobs import SolveJob, slug

MEASURE_KEYS = ("bounds", "cut", "errors_where", "reference")
QUANTITY_KEYS = ("fluxes", "integrals")
_MEASURES_OF = {
    "layers": ("bounds", "cut"),
    "cost": ("reference",),
    **dict.fromkeys(("benchmark", "adapt", "evolve"), MEASURE_KEYS),
}
_OWN_OUTPUTS = ("claims", "extended", "speed", "scaling", "growth", "dofs", "tau", "meshes", "domain")
_COLUMNS = ("family", "n", "k", "method", "variant", "h", "cells", "dofs", "l2", "h1", "width", "error", "record")
_COLUMNS_OF = {
    "cost": ("unknowns", "cpu_seconds"),
    "adapt": ("refinement", "step", "estimate", "series"),
    "evolve": ("dt", "step_tolerance", "t", "time", "step", "steps", "series"),
}


def check_unique(what: str, names: Iterable[str], reserved: bool = False) -> None:
    seen = {name: f"the workflow's own {name!r}" for name in _OWN_OUTPUTS if reserved}
    for name in names:
        if (file := slug(name).lower()) in seen:
            raise VemError(f"{what}: {name!r} would share its files with {seen[file]}; rename it")
        seen[file] = repr(name)


def check_study(study: dict[str, Any], problem: dict[str, Any]) -> None:
    kind, reference, cut = study["kind"], study.get("reference", {}), study.get("cut", {})
    for key in MEASURE_KEYS:
        if key in study and key not in _MEASURES_OF.get(kind, ()):
            raise VemError(f"a study of kind {kind!r} does not use the key {key!r}")
    needs_exact = kind in ("convergence", "comparison", "robustness") or "errors_where" in study
    if needs_exact and "exact" not in problem:
        raise VemError(
            f"errors need `exact` in the problem {study['problem']!r}; without one, "
            "use kind `benchmark`, which can compare with a fine solve"
        )
    if kind == "cost" and ("exact" in problem) == ("solve" in reference):
        raise VemError("a cost study takes its errors from `exact` in the problem or from `reference.solve`: give one")
    if kind != "cost" and "error_levels" in study:
        raise VemError(f"a study of kind {kind!r} does not use the key 'error_levels'")
    if kind == "consistency" and (given := {"exact", "source", "dirichlet"} & set(problem)):
        raise VemError(f"a consistency study derives {min(given)!r} itself: remove it from the problem")
    if kind == "consistency" and (asked := set(QUANTITY_KEYS) & set(study)):
        raise VemError(f"a study of kind {kind!r} does not use the key {min(asked)!r}")
    columns = [f"{term}flux({part})" for part in study.get("fluxes", []) for term in ("", "advective_", "diffusive_")]
    for name in reference.get("quantities", {}):
        if name not in (known := [*columns, *(f"integral({part})" for part in study.get("integrals", []))]):
            raise VemError(f"reference.quantities: {name!r} is not among the study's: {', '.join(known) or 'none'}")
    if kind == "robustness" and not study.get("parameters"):
        raise VemError("a robustness study needs `parameters`, the first of which it plots against")
    if taken := set(study.get("parameters", {})) & {*_COLUMNS, *_COLUMNS_OF.get(kind, ())}:
        raise VemError(f"the parameter {min(taken)!r} has the name of a table column; rename it")
    if kind == "evolve" and "t_end" not in study:
        raise VemError("an evolve study needs `t_end`")
    if kind in ("adapt", "evolve") and "solve" in reference:
        raise VemError(f"reference.solve does not combine with the kind {kind!r}")
    if kind == "layers" and not ("bounds" in study and cut):
        raise VemError("a layers study needs `bounds` and `cut`")
    if "bounds" in study and not study["bounds"][0] < study["bounds"][1]:
        raise VemError("bounds must be [lowest, highest]")
    if cut and len(cut["start"]) != len(cut["end"]):
        raise VemError("cut: `start` and `end` differ in their number of coordinates")
    if cut and not 0 < math.dist(cut["start"], cut["end"]) >= max(cut.get("at", [0])) * (1 - 1e-12):
        raise VemError("cut: `start` and `end` must differ, and `at` gives distances from `start` within the cut")
    if "values" in reference and len(reference["values"]) != len(cut.get("at", study.get("probes", []))):
        raise VemError("reference.values needs one value for each distance in cut.at, or else for each probe")
    if "width" in reference and not ("bounds" in study and cut):
        raise VemError("reference.width needs `bounds` and `cut`")
    if "solve" in reference and not cut and kind != "cost":
        raise VemError("reference.solve is compared along `cut`, which is missing")
    if any(mark in study.get("errors_where", "") for mark in "<>="):
        with located("errors_where"):
            check_expression(study["errors_where"], problem)


def check_flow(study: dict[str, Any], problem: dict[str, Any], flow: Problem) -> None:
    if "advection" in problem:
        raise VemError(f"its velocity is the advection, so remove `advection` from the problem {study['problem']!r}")
    flow.equation.require_steady()


def check_dimension(study: dict[str, Any], problems: dict[str, Problem], solve: SolveJob, dimension: int) -> None:
    points = [("cut", study["cut"]["start"])] if "cut" in study else []
    for key, point in points + [("probes", point) for point in study.get("probes", [])]:
        if len(point) != dimension:
            raise VemError(f"its points have {dimension} coordinates, but those of `{key}` have {len(point)}")
    for name in (study[key] for key in ("problem", "flow") if key in study):
        with located(f"problem {name!r}"):
            problems[name].equation_in(dimension)
    if dimension == 3 and (feature := "the kind 'adapt'" if study["kind"] == "adapt" else solve.of_the_plane):
        raise VemError(f"{feature} is for plane meshes only, but these are 3D")
