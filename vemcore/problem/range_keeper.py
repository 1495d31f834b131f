"""Keep the `RangeOfU` of a nonlinear problem in step with its iterates."""

import math

import numpy as np

from vemcore.problem.boundary import Boundary
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.defined_range import End, EndFinder
from vemcore.problem.linearisation import RangeOfU
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError

# How far inside an end the coefficients are last read, over the size of u.
_MARGIN, _MARGIN_AT_POLE = 1e-14, 0.01
_GENERIC = 0.0137  # of the size of u. A rate often vanishes at the data's own values, which would hide its shape.
_DRIVEN = 1e-5  # of the size of u: so far beyond an end would its straight line let the rate vanish
_FAR, _MANY = 0.05, 0.05  # of the size of u, and of the domain


class RangeKeeper:
    """`start` is a value of u among the data, at which the coefficients are defined."""

    def __init__(self, data: ProblemOnMesh, bounds: tuple[float, float], initial: Floats) -> None:
        """`initial` holds values of the first guess or of the initial value, and is empty if there is none."""
        parts = list(Boundary(data).parts(("dirichlet", "inlet"), np.array([0.1, 0.5, 0.9])))
        given = np.concatenate([initial, *(part.value.ravel() for part in parts)])
        given = given if data.equation.mean is None else np.append(given, data.equation.mean)
        self._extremes = np.array([given.min(), given.max()]) if len(given) else np.zeros(2)
        self._floor = float(np.abs(self._extremes).max())
        self._finder, size = EndFinder(data), _rounded_up(self._floor)
        self.start = self._finder.start(data, float(np.clip(self._extremes.mean(), *bounds)), size)
        self._ends = self._finder.ends(data, self.start, size)
        self.range = self._with_size(RangeOfU(lower_bound=bounds[0], upper_bound=bounds[1]), size)
        typical = float(self.range.cut_off(np.array(self.start + _GENERIC * size)))
        self.range = self.range._replace(typical=typical)
        for part in parts:
            self._refuse_data_beyond(part.label, part.value)

    def follow(self, u: Floats) -> bool:
        """Fit the size to these values of u. Says whether that changed it, which it does only by factors of 2."""
        greatest = float(np.abs(u).max())
        self._floor = max(self._floor, 1e-3 * greatest)
        size = max(greatest, self._floor)
        if size == 0 or self.range.size / 4 <= size <= 1.2 * self.range.size:
            return False
        self.range = self._with_size(self.range, _rounded_up(size))
        return True

    def move_to(self, data: ProblemOnMesh, u: Floats) -> None:
        """To the data's time, at which u has about these values."""
        if self._finder.may_move:
            start = self._finder.start(data, float(u.min() + u.max()) / 2, self.range.size)
            self._ends = self._finder.ends(data, start, self.range.size)
            self.range = self._with_size(self.range, self.range.size)

    def escape(self, data: ProblemOnMesh) -> str | None:
        """Why the data's iterate is no solution, if it has left the range by more than an error of the mesh."""
        if all(math.isinf(end.u) for end in self._ends) or data.iterate is None:
            return None
        mesh, size = data.mesh, self.range.size
        cells, centroids = np.arange(mesh.n_cells), mesh.cell_centroids.T[:, :, None]
        u = self.range.within_bounds(data.iterate.in_cells(cells, centroids)[:, 0])
        for sense, end, last in zip((-1, 1), self._ends, (self.range.lowest, self.range.highest), strict=True):
            excess = sense * (u - last)
            is_far, is_driven = excess > _FAR * size, np.zeros(mesh.n_cells, dtype=bool)
            if data.has_nonlinear_rate and len(beyond := np.flatnonzero(excess > 0)):
                # The straight line holds u back, where the rate itself would drive it on.
                slope, value, _ = data.rate_tangent(beyond, centroids[:, beyond])
                drive = sense * (value - slope * last)
                is_driven[beyond] = (drive > _DRIVEN * size * slope)[:, 0]
            if (is_far & is_driven).any() or mesh.cell_volumes[is_far | is_driven].sum() > _MANY * mesh.volume:
                return f"u is driven {_beyond(sense, end)}"
        return None

    def _with_size(self, old: RangeOfU, size: float) -> RangeOfU:
        def margin(end: End) -> float:
            room = np.abs(np.append(self._extremes, 0) - end.u).min() / 2 if end.is_pole else 0
            return _MARGIN * size + min(room, _MARGIN_AT_POLE * size)

        below, above = self._ends
        return old._replace(size=size, lowest=below.u + margin(below), highest=above.u - margin(above))

    def _refuse_data_beyond(self, label: str, values: Floats) -> None:
        for sense, end in zip((-1, 1), self._ends, strict=True):
            if (excess := sense * (values - end.u)).max() > 1e-6 * self.range.size:
                raise VemError(f"{label} is {values.flat[excess.argmax()]:g}, which is {_beyond(sense, end)}")


def _beyond(sense: int, end: End) -> str:
    fault = "has a pole" if end.is_pole else "is not positive" if end.name == "diffusion" else "has no value"
    return f"{'below' if sense < 0 else 'above'} {end.u:.6g}, where {end.name} {fault}"


def _rounded_up(size: float) -> float:
    """To a power of 2."""
    return 2.0 ** math.ceil(math.log2(size)) if size > 0 else 1.0
