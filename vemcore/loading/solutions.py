"""Open a solution that was saved."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from vemcore.drivers.full_system import ASSEMBLER
from vemcore.forms.options import NEWEST_VERSION, Options, checked_options
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.storage import from_arrays
from vemcore.output.archives import read_archive
from vemcore.problem.data.field import Field
from vemcore.problem.problem import BaseProblem
from vemcore.results.limiter import BoundedMeans
from vemcore.results.solution import Solution
from vemcore.results.storage import FIGURES, FORMAT_VERSION, STORED_FIELD
from vemcore.spaces import SPACES
from vemcore.spaces.batches import batches
from vemcore.spaces.polynomials import Basis, Frames
from vemcore.spaces.quadrature import cell_rule
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, located
from vemcore.support.files import PathLike


def read_solution(path: PathLike, kind_of_problem: type[BaseProblem] = BaseProblem) -> Solution:
    """Up to version 3, solutions are all plane."""
    with located(Path(path)):
        arrays = read_archive(path, "solution", FORMAT_VERSION)
        try:
            record = json.loads(str(arrays["record"]))
            mesh, version = Mesh.unchecked(from_arrays(arrays)), int(arrays["version"])
            problem = json.loads(str(arrays["problem"]), object_hook=partial(_with_field, arrays, mesh))
            # Up to version 4, the form had none of its terms for rough flows, and keep_within bounded the dofs.
            is_older = record["options"].pop("as_in_release_2", version <= 4)
            options = checked_options(record["options"], min(version, NEWEST_VERSION))
            options = replace(options, as_in_release_2=is_older)
            if version == 1:  # it has the paper's form alone
                record["mass_defect"], arrays["extras"] = 0.0, np.empty(0)
            if version <= 2:
                record["time"] = None
                _turn_cell_moments(arrays["dofs"], mesh, options)
            return Solution(
                mesh=mesh,
                problem=None if problem is None else kind_of_problem(**problem),
                options=options,
                dofs=arrays["dofs"],
                extras=arrays["extras"],
                rates=arrays.get("rates"),
                bounded_means=BoundedMeans(*arrays["bounded_means"]) if options.keep_within and not is_older else None,
                peclet=arrays["peclet"],
                assembler=ASSEMBLER,
                lost_functions=record["lost_functions"],
                **{name: record[name] for name in FIGURES},
            )
        except (KeyError, json.JSONDecodeError) as error:
            raise VemError(f"the file is damaged ({error!r})") from None


def _with_field(arrays: dict[str, Any], mesh: Mesh, value: dict[str, Any]) -> Any:
    if STORED_FIELD not in value:
        return value
    prefix = f"field_{value[STORED_FIELD]}_"
    return Field.from_arrays(
        {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}, mesh
    )


def _turn_cell_moments(dofs: Floats, mesh: Mesh, options: Options) -> None:
    """Up to version 2, a cell's moments are against the basis of its principal axes, however rounding chose those."""
    space, k = SPACES[options.method](mesh, options.k), options.k
    for batch in batches(mesh, k, options.degree) if k > 2 else []:
        rule = cell_rule(mesh.vertices, batch, options.degree)
        old, new = (Basis(rule, k, at).values[:, : space.dofs_per_cell] for at in (Frames.principal(rule), None))
        own = space.cell_dofs(batch.cells)
        dofs[own] = np.matvec(new, rule.weights * np.vecmat(dofs[own], old))
