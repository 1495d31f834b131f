"""Open a solution that was saved."""

import json
from pathlib import Path

import numpy as np

from vemcore.drivers.full_system import system_of
from vemcore.forms.options import checked_options
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.storage import from_arrays
from vemcore.output.archives import read_archive
from vemcore.problem.problem import Problem
from vemcore.results.solution import Solution
from vemcore.results.storage import FIGURES, FORMAT_VERSION
from vemcore.support.errors import VemError, located
from vemcore.support.files import PathLike


def load_solution(path: PathLike) -> Solution:
    """A solution that `Solution.save` wrote as an archive."""
    with located(Path(path)):
        arrays = read_archive(path, "solution", FORMAT_VERSION)
        try:
            record, problem = json.loads(str(arrays["record"])), json.loads(str(arrays["problem"]))
            if arrays["version"] == 1:
                record["mass_defect"], arrays["extras"] = 0.0, np.empty(0)
            return Solution(
                mesh=Mesh.unchecked(*from_arrays(arrays)),
                problem=None if problem is None else Problem(**problem),
                options=checked_options(record["options"], int(arrays["version"])),
                dofs=arrays["dofs"],
                extras=arrays["extras"],
                peclet=arrays["peclet"],
                assembler=system_of,
                lost_functions=record["lost_functions"],
                **{name: record[name] for name in FIGURES},
            )
        except (KeyError, json.JSONDecodeError) as error:
            raise VemError(f"the file is damaged ({error!r})") from None
