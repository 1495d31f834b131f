"""The values of a run in time at a few points, after every step."""

from array import array
from typing import TYPE_CHECKING, Any

import numpy as np

from vemcore.forms.options import Options
from vemcore.mesh.mesh import Mesh
from vemcore.results.piecewise import Piecewise
from vemcore.results.points import as_points
from vemcore.spaces import element_on
from vemcore.spaces.batches import batches
from vemcore.support.arrays import Floats, point_text
from vemcore.support.errors import VemError, located

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_PROBES = 10_000


class Probes:
    def __init__(self, mesh: Mesh, options: Options, points: Any) -> None:
        self._options, self._rows = options, array("d")
        self.columns = ["t"]
        if points is None or (isinstance(points, list | tuple) and not points):
            return
        with located("probes"):
            self._points = as_points(points, mesh.dimension).reshape(-1, mesh.dimension)
            if len(self._points) > MAX_PROBES:
                raise VemError(f"there are more than the limit of {MAX_PROBES:,}")
            self._cells = mesh.geometry.cells_holding(self._points)
        self.columns += [f"u{point_text(point)}" for point in self._points]
        is_probed = np.bincount(self._cells, minlength=mesh.n_cells) > 0
        space = options.space_on(mesh)
        degree = options.degree_for(space)
        self._elements = [element_on(space, batch, degree) for batch in batches(mesh, space.k, degree, is_probed)]
        self._piecewise = Piecewise.blank(mesh, space.k)

    def add(self, time: float, unknowns: Floats) -> list[float] | None:
        """Note and give the row of this time, if there are probes."""
        if len(self.columns) == 1:
            return None
        piecewise = self._piecewise
        for element in self._elements:
            piecewise.fill(self._options.method, element, unknowns)
        values = piecewise.at(self._cells, self._points[:, None])[:, 0, 0]
        row = [time, *values.clip(*self._options.bounds).tolist()]
        self._rows.extend(row)
        return row

    def table(self) -> "DataFrame":
        from pandas import DataFrame

        if len(self.columns) == 1:
            raise VemError("this run has no probes: give evolve the points, as probes=[(x, y)]")
        return DataFrame(np.array(self._rows).reshape(-1, len(self.columns)), columns=self.columns)
