"""Stop a run whose solution blows up, long before its steps have shrunk to rounding.

An ignition also speeds up for a while. It is told apart by its rate, which stops outgrowing u further on.
"""

import numpy as np

from vemcore.expressions.graph import U
from vemcore.forms.discretisation import Discretisation
from vemcore.support.arrays import Floats, point_text
from vemcore.support.errors import NotConverged

_SUDDEN = 0.01  # the time in which u would double, over the time that has passed and over the time that is left
_FURTHER = np.array([1, 2, 10, 1e2, 1e4, 1e8])  # times u


def refuse_runaway(
    scheme: Discretisation, unknowns: Floats, rates: Floats, time: float, start: float, end: float
) -> None:
    """From the state at this time, in a run from `start` to `end`."""
    data, is_value = scheme.data, scheme.space.is_value
    peak = np.abs(unknowns * is_value).argmax()
    u, growth = unknowns[peak], rates[peak] * np.sign(unknowns[peak])
    if not (data.has_nonlinear_rate and 0 < abs(u) < _SUDDEN * growth * min(time - start, end - time)):
        return
    cell = next(
        batch.cells[rows][:1]
        for batch in scheme.batches
        if (rows := (scheme.space.local_dofs(batch) == peak).any(axis=1)).any()
    )
    place = scheme.mesh.cell_centroids[cell].T[:, :, None]
    further = u * _FURTHER
    (speeds,) = data.at_centroids(data.equation.source / U - data.equation.reaction, cell, further)  # of u's growth
    is_own_doing = speeds[0] * abs(u) > np.max(data.storage(cell, place)) * growth / 2
    is_read = (data.range_of_u.cut_off(further) == further).all()
    if is_own_doing and is_read and (speeds[1:] >= 1.01 * speeds[:-1]).all():
        raise NotConverged(
            f"the solution blows up near t = {time:.4g} and {point_text(place.ravel())}: u has reached {u:.3g}, and "
            "its source grows ever faster than u itself, so there is no solution up to t_end"
        )
