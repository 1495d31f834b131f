"""An estimate of the error, as a method gives it."""

from dataclasses import dataclass, field

import numpy as np

from vemcore.forms.returned import checked_array
from vemcore.forms.state import State
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError


@dataclass(frozen=True, eq=False)
class Estimate:
    """An absolute estimate of the error in the method's energy norm, which for K = 1 and β = γ = 0 is ‖∇(u − u_h)‖."""

    total: float
    cells: Floats = field(repr=False)  # (cells,): η_E, whose squares add up to that of the total
    noise: float = field(repr=False)  # a total as small as this is all rounding


def estimate_of(state: State) -> Estimate:
    method = state.scheme.method
    if isinstance(given := method.estimate(state), Estimate):
        return given
    cells = checked_array(method, "estimate", given, (state.mesh.n_cells,))
    if cells.min() < 0:
        raise VemError(f"`estimate` of {method.label} is negative in cell {cells.argmin()}")
    return Estimate(float(np.linalg.norm(cells)), cells, noise=0.0)
