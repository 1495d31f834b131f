"""Open a solution or a history that was saved."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from vemcore.forms.options import Options
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.storage import from_arrays
from vemcore.methods.choosing import METHODS, NEWEST_VERSION, checked_bounds, checked_options
from vemcore.methods.release_2 import RobustOfRelease2
from vemcore.methods.robust import Robust
from vemcore.methods.stored import StoredMethod
from vemcore.output.archives import in_folders, read_archive
from vemcore.problem.data.field import Field
from vemcore.problem.data.moving_field import MovingField
from vemcore.problem.data.timeline import Timeline, TimeSeries
from vemcore.problem.linearisation import RangeOfU
from vemcore.problem.problem import BaseProblem
from vemcore.results.fluxes import FaceFluxes
from vemcore.results.function import DiscreteFunction, Report
from vemcore.results.history import History
from vemcore.results.limiter import BoundedMeans
from vemcore.results.piecewise import Piecewise
from vemcore.results.probes import Probes
from vemcore.results.solution import Solution
from vemcore.results.storage import FIGURES, FORMAT_VERSION, STORED_FIELD
from vemcore.spaces.batches import batches
from vemcore.spaces.polynomials import Basis, Frames
from vemcore.spaces.quadrature import cell_rule
from vemcore.spaces.space import Variant
from vemcore.spaces.virtual import virtual_space
from vemcore.support.errors import VemError, choose, located
from vemcore.support.files import PathLike


def read_solution(path: PathLike, kind_of_problem: type[BaseProblem] = BaseProblem) -> Solution:
    """Up to version 3, solutions are all plane. Up to version 7, their problems are all linear."""
    with located(Path(path)):
        arrays = read_archive(path, "solution", FORMAT_VERSION)
        return _solutions(arrays, [{}], kind_of_problem)[0]


def read_history(path: PathLike) -> History:
    """It has no probes."""
    with located(Path(path)):
        arrays = read_archive(path, "history", FORMAT_VERSION)
        solutions = _solutions(arrays, in_folders(arrays), BaseProblem)
    history = History(Probes(solutions[0].mesh, solutions[0].options, None))
    history.extend(solutions)
    return history


def _solutions(
    shared: dict[str, Any], parts: list[dict[str, Any]], kind_of_problem: type[BaseProblem]
) -> list[Solution]:
    """From the arrays of their mesh and their problem, and those of each."""
    try:
        mesh = Mesh.unchecked(from_arrays(shared))
        arguments = json.loads(str(shared["problem"]), object_hook=partial(_with_field, shared, mesh))
        problem = arguments and kind_of_problem(**arguments)
        return [_solution(shared | own, mesh, problem) for own in parts]
    except (KeyError, json.JSONDecodeError) as error:
        raise VemError(f"the file is damaged ({error!r})") from None


def _solution(arrays: dict[str, Any], mesh: Mesh, problem: BaseProblem | None) -> Solution:
    record, version = json.loads(str(arrays["record"])), int(arrays["version"])
    if version == 1:  # it has the paper's form alone
        record["mass_defect"], arrays["extras"] = 0.0, np.empty(0)
    record.setdefault("solver", None)
    function = _function(mesh, _options(record, version), record["time"] if version > 2 else None, arrays)
    if version <= 2:
        _turn_cell_moments(function)
    report = Report(arrays["peclet"], **{name: record[name] for name in FIGURES})
    return Solution(function, report, problem, record["lost_functions"])


def _options(record: dict[str, Any], version: int) -> Options:
    given = record["options"]
    # Up to version 4, the robust form had none of its terms for rough flows.
    is_of_release_2 = given.pop("as_in_release_2", version <= 4)
    if "own_method" in record:
        k = given.pop("k")
        return Options(
            k, StoredMethod(**record["own_method"]), checked_bounds(given.get("keep_within") or (None, None))
        )
    choose("method", given["method"], METHODS)  # a stored text must never name a file to run
    options = checked_options(given, min(version, NEWEST_VERSION))
    if is_of_release_2 and isinstance(options.method, Robust):
        return replace(options, method=RobustOfRelease2(**vars(options.method)))
    return options


def _function(mesh: Mesh, options: Options, time: float | None, arrays: dict[str, Any]) -> DiscreteFunction:
    """Up to version 4, keep_within bounded the dofs, and there are no bounded means."""
    has_means = options.keep_within and not isinstance(options.method, RobustOfRelease2)
    return DiscreteFunction(
        mesh,
        options,
        arrays["dofs"],
        arrays["extras"],
        time,
        rates=arrays.get("rates"),
        bounded_means=BoundedMeans(*arrays["bounded_means"]) if has_means else None,
        range_of_u=RangeOfU(*arrays["range_of_u"].tolist()) if "range_of_u" in arrays else None,
        source_shift=float(arrays.get("source_shift", 0)),
        known_polynomials=None if options.method.is_built_in else Piecewise.from_arrays(arrays),
        known_fluxes=FaceFluxes(*arrays["face_fluxes"]) if "face_fluxes" in arrays else None,
    )


def _with_field(arrays: dict[str, Any], mesh: Mesh, value: dict[str, Any]) -> Any:
    if STORED_FIELD not in value:
        return value
    prefix = f"field_{value[STORED_FIELD]}_"
    own = {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}
    if "values" in own:
        return TimeSeries(Timeline.from_arrays(own), own["values"])
    return (MovingField if "timeline_times" in own else Field).from_arrays(own, mesh)


def _turn_cell_moments(function: DiscreteFunction) -> None:
    """Up to version 2, a cell's moments are against the basis of its principal axes, however rounding chose those."""
    mesh, dofs, k = function.mesh, function.dofs, function.options.k
    space = virtual_space(function.options.method.name, mesh, k, Variant())
    degree = function.options.degree_for(space)
    for batch in batches(mesh, k, degree) if k > 2 else []:
        rule = cell_rule(mesh.vertices, batch, degree)
        old, new = (Basis(rule, k, at).values[:, : space.dofs_per_cell] for at in (Frames.principal(rule), None))
        own = space.cell_dofs(batch.cells)
        dofs[own] = np.matvec(new, rule.weights * np.vecmat(dofs[own], old))
