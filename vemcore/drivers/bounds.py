"""`keep_within`: bring the cell means of a solution within bounds, by moving mass between neighbouring cells.

With L the graph Laplacian of the cells, m their capacities ∫ s and ū their means, the new means are ū − Lφ/m.
The least movement has φ > 0 only in cells that end at the upper bound, and φ < 0 only in those that end at the lower.
That is an obstacle problem with one unknown for each cell, which active sets solve.
"""

from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vemcore.forms.discretisation import Discretisation
from vemcore.forms.options import Options
from vemcore.results.function import DiscreteFunction, Report
from vemcore.results.limiter import BoundedMeans
from vemcore.support.arrays import Bools, Floats, Ints, point_text
from vemcore.support.errors import VemError
from vemcore.support.graphs import components, laplacian

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ROUNDING = 1e-13  # of the means: an excess as small as this is just cut off
_DATA_SLACK = 1e-6  # data are read on a mesh that may miss its sides by a little
_LARGE = 0.1  # of the mass


class Redistribution(NamedTuple):
    means: BoundedMeans
    iterations: int
    converged: bool
    added: float  # mass, by cutting off what no cell had room for
    moved: float  # mass that ends in another cell
    amount: float  # ∫ s |ū|

    @property
    def mass_defect(self) -> float:
        return self.added / self.amount if self.amount else self.added

    def warning(self, amount: float) -> str | None:
        """Beside this amount of u."""
        causes = "the true solution does not keep these bounds, or the mesh is too coarse for its layers"
        if not self.converged:
            return (
                f"keep_within did not converge in {self.iterations} iterations, and cut off what it had not yet moved, "
                f"which changed the integral of u by {self.mass_defect:+.1e} of itself; raise max_iterations"
            )
        if abs(self.added) > _LARGE * amount:
            return f"keep_within changed the integral of u by {self.added / (amount or abs(self.added)):+.0%}: {causes}"
        if self.moved > _LARGE * amount:
            return f"keep_within had to move {self.moved / amount:.0%} of the mass to other cells: {causes}"
        return None


def within_bounds(
    scheme: Discretisation, function: DiscreteFunction, report: Report, means: Floats, capacities: Floats
) -> tuple[DiscreteFunction, Report, Redistribution]:
    """The function with its bounded means, the report with that work counted, and what had to be moved."""
    start = perf_counter()
    moved = redistribute(scheme, means, capacities)
    report = report._replace(
        timings=report.timings | {"solve": report.timings["solve"] + perf_counter() - start},
        iterations=report.iterations + moved.iterations,
        converged=report.converged and moved.converged,
        mass_defect=moved.mass_defect,
    )
    return replace(function, bounded_means=moved.means), report, moved


def redistribute(scheme: Discretisation, means: Floats, capacities: Floats) -> Redistribution:
    """Cells that store nothing are cut off at the bounds. So is each piece of the mesh that cannot hold its mass."""
    mesh, options = scheme.mesh, scheme.options
    lowest, highest = options.bounds
    moved, iterations, converged = means.copy(), 0, True
    tolerance = _ROUNDING * np.abs(means).max()
    if np.abs(means - means.clip(lowest, highest)).max() > tolerance:
        pairs = np.concatenate([mesh.topology.face_cells[~mesh.topology.is_outer], scheme.boundary.cells_across_seam])
        starts, ends = np.unique(np.sort(pairs[(capacities[pairs] > 0).all(axis=1)]), axis=0).T
        cells = np.flatnonzero(_has_room(components(mesh.n_cells, starts, ends), means, capacities, options, tolerance))
        links = laplacian(mesh.n_cells, starts, ends, np.ones(len(starts)))[cells][:, cells]
        moved[cells], iterations, converged = _obstacle(links, means[cells], capacities[cells], options, tolerance)
    bounded = moved.clip(lowest, highest)
    masses = capacities @ (bounded - means), capacities @ np.abs(moved - means) / 2, capacities @ np.abs(means)
    return Redistribution(BoundedMeans(means, bounded), iterations, converged, *map(float, masses))


def _has_room(piece: Ints, means: Floats, capacities: Floats, options: Options, tolerance: float) -> Bools:
    """(cells,): whether the mean over the cell's piece of the mesh is within the bounds."""
    lowest, highest = options.bounds
    total = np.bincount(piece, capacities)
    overall = np.bincount(piece, capacities * means) / np.where(total > 0, total, 1)
    return ((total > 0) & (lowest + tolerance < overall) & (overall < highest - tolerance))[piece]


def _obstacle(
    links: "csr_array", means: Floats, capacities: Floats, options: Options, tolerance: float
) -> tuple[Floats, int, bool]:
    """The new means, the number of solves, and whether the active sets settled."""
    from scipy.sparse.linalg import spsolve

    lowest, highest = options.bounds
    excess = np.abs(means - means.clip(lowest, highest)).max(initial=0)
    if excess <= tolerance:
        return means, 0, True
    # 1 in the cells that are held at the upper bound, and −1 in those at the lower.
    side = (means > highest).astype(int) - (means < lowest)
    for iteration in range(1, options.max_iterations + 1):
        held, potential = np.flatnonzero(side), np.zeros(len(means))
        surplus = capacities[held] * (means[held] - np.where(side[held] > 0, highest, lowest))
        potential[held] = spsolve(_regular(links[held][:, held]), surplus)
        moved = means - links @ potential / capacities
        beyond = (moved > highest + tolerance).astype(int) - (moved < lowest - tolerance)
        following = np.where(side == 0, beyond, side * (side * potential >= 0))
        if np.array_equal(following, side):
            return moved, iteration, True
        side = following
    return moved, options.max_iterations, False


def _regular(matrix: "csr_array") -> "csr_array":
    """With a trace more on the diagonal: on the way, all cells of a piece may be held at once."""
    matrix.setdiag(matrix.diagonal() * (1 + 1e-14))
    return matrix


def refuse_data_outside(scheme: Discretisation, unknowns: Floats) -> None:
    for part in scheme.boundary.dirichlet.parts:
        refuse_outside(part.label, part.value, part.points, scheme, unknowns)


def refuse_outside(label: str, values: Floats, points: Floats, scheme: Discretisation, unknowns: Floats) -> None:
    """The solution with these `unknowns` tells how much is only a little."""
    lowest, highest = scheme.options.bounds
    excess = np.maximum(lowest - values, values - highest)
    if excess.max() <= 0:
        return
    u = unknowns[scheme.space.is_value]
    if excess.max() > _DATA_SLACK * (max(np.ptp(u), 1e-4 * np.abs(u).max()) or 1):
        worst = np.unravel_index(excess.argmax(), excess.shape)
        raise VemError(
            f"{label} is {values[worst]:.9g} at {point_text(points[worst])}, "
            f"outside keep_within = ({lowest:g}, {highest:g})"
        )
