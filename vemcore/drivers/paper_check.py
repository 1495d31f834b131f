"""Tell when the paper's form has plainly failed.

Its unstable modes swing from dof to dof within a cell. So does a sound solution on a coarse mesh, and the two are
told apart by solving again with the robust form. A smooth solution is spared that cost.
"""

from collections.abc import Callable

import numpy as np

from vemcore.results.solution import Solution
from vemcore.spaces.batches import batches
from vemcore.spaces.quadrature import cell_rule
from vemcore.spaces.space import Variant
from vemcore.spaces.virtual import virtual_space
from vemcore.support.errors import VemError, warn

_PLAIN = 0.25  # of the standard deviation of u


def warn_if_failed(solution: Solution, solve_robustly: Callable[[], Solution]) -> None:
    swing, spread = _swing_and_spread(solution)
    if swing <= _PLAIN * spread:
        return
    try:
        robust = solve_robustly()
    except (VemError, MemoryError):  # the user's own result still stands
        return
    swing, spread = _swing_and_spread(robust)
    if (distance := _distance(solution, robust)) > _PLAIN * spread + swing:
        warn(
            f"the preset 'paper' has failed on this mesh and problem: its solution is {distance:.2g} away from that of "
            f"preset='robust' in the root mean square, where u itself varies by {spread:.2g}. Use preset='robust'"
        )


def _swing_and_spread(solution: Solution) -> tuple[float, float]:
    """The root mean square distance of the dofs from a constant in each cell, and from one for the whole mesh."""
    mesh = solution.mesh
    space = virtual_space(solution.method, mesh, solution.k, Variant())
    is_value, shares = space.is_value, mesh.cell_areas / mesh.area
    levels, within = np.empty((2, mesh.n_cells))
    for group in mesh.geometry.groups:
        numbers = space.local_dofs(group)
        dofs, one = solution.dofs[numbers], is_value[numbers]
        levels[group.cells] = (dofs * one).sum(axis=1) / one.sum(axis=1)
        within[group.cells] = ((dofs - levels[group.cells, None] * one) ** 2).mean(axis=1)
    between = (levels - shares @ levels) ** 2
    rounding = 1e-6 * np.abs(levels).max()  # a constant solution has no spread of its own
    return float(np.sqrt(shares @ within)), float(np.sqrt(shares @ (within + between)) + rounding)


def _distance(first: Solution, second: Solution) -> float:
    """The root mean square of the difference of Πu_h."""
    mesh, total = first.mesh, 0.0
    for batch in batches(mesh, first.k, 2 * first.k):
        rule = cell_rule(mesh.vertices, batch, 2 * first.k)
        ours, theirs = (each.piecewise.at_offsets(batch.cells, rule.offsets)[:, 0] for each in (first, second))
        total += rule.volume @ np.vecdot(rule.weights, (ours - theirs) ** 2)
    return float(np.sqrt(total / mesh.area))
