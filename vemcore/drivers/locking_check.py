"""Tell when a solution has locked, by solving again at the next order.

Call that solution w. A locked u is far further from w than the best piecewise polynomial of its degree is.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vemcore.forms.discretisation import Discretisation
from vemcore.forms.options import Options
from vemcore.forms.singular import Traits
from vemcore.results.solution import Solution
from vemcore.spaces.batches import batches
from vemcore.spaces.polynomials import Basis
from vemcore.spaces.quadrature import cell_rule
from vemcore.support.errors import OutOfMemory, VemError, VemWarning

_ENOUGH_CELLS = 0.05  # of their number or their volume. A few slivers lock nothing.
_HIGHEST_K = 5
_TIMES_BEST, _OF_VARIATION = 10, 0.01
_ADVICE = (
    "Raise k; or use cells that line up with K, and thin cells that meet in whole faces and are not staggered. "
    "In the plane, triangles help from k = 2 on"
)


def is_suspect(traits: Traits, scheme: Discretisation) -> bool:
    """The paper's form has a check of its own, and a user's method may have no next order."""
    method, mesh = scheme.method, scheme.mesh
    if not traits.may_lock.any() or not method.is_built_in or method.preset in ("paper", "printed"):
        return False
    share = max(traits.may_lock.mean(), mesh.cell_volumes[traits.may_lock].sum() / mesh.volume)
    return share > _ENOUGH_CELLS and scheme.options.k <= _HIGHEST_K


def locking_warning(options: Options, solved: Callable[[Options], Solution]) -> str | None:
    """`solved` gives the solution for other options."""
    higher = replace(options, k=options.k + 1, keep_within=None, shock_capturing=False)
    try:
        with warnings.catch_warnings(action="ignore", category=VemWarning):
            own, better = solved(options), solved(higher)
            distance, best, variation = _distances(own, better)
    except (OutOfMemory, MemoryError):
        return (
            "thin cells or an anisotropic K may lock the solution, and there is no memory for the solve at "
            f"k = {higher.k} that would tell. Try that on a coarser mesh of the same kind"
        )
    except VemError:  # the user's own result still stands
        return None
    if better.report.has_failed or distance <= max(_TIMES_BEST * best, _OF_VARIATION * variation):
        return None
    return (
        f"the solution seems to lock, as it can on thin cells or with a strongly anisotropic K: it is {distance:.2g} "
        f"from that of k = {higher.k} in the root mean square, where u itself varies by {variation:.2g}. {_ADVICE}"
    )


def _distances(solution: Solution, higher: Solution) -> tuple[float, float, float]:
    """The root mean square distances of w from u, from the polynomials of u's degree, and from its own mean."""
    mesh, u, w = solution.mesh, solution.function.projected(), higher.piecewise
    mean, squares = w.means @ mesh.cell_volumes / mesh.volume, np.zeros(3)
    for batch in batches(mesh, w.k, 2 * w.k):
        rule = cell_rule(mesh.geometry.nodes, batch, 2 * w.k)
        ours, theirs = (each.at_offsets(batch.cells, rule.offsets)[:, 0] for each in (u, w))
        q = Basis(rule, u.k).values
        best = np.vecmat(np.matvec(q, rule.weights * theirs), q)
        squares += [rule.volume @ np.vecdot(rule.weights, (theirs - other) ** 2) for other in (ours, best, mean)]
    distance, best_distance, variation = np.sqrt(squares / mesh.volume)
    return distance, best_distance, variation + 1e-6 * abs(mean)  # a constant has no variation of its own
