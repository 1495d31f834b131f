"""The problem's sources at points, each shared among the cells that meet at it."""

from typing import NamedTuple

import numpy as np

from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.flow import shared_among_cells
from vemcore.support.arrays import Floats, Ints


class PointSources(NamedTuple):
    places: Floats  # (sources, axes)
    homes: Ints  # (sources,): a cell that holds each
    strengths: Floats  # (sources,)
    sources: Ints  # (shares,): the source of each share
    cells: Ints  # (shares,)
    shares: Floats  # (shares,), adding up to 1 for each source

    @classmethod
    def of(cls, data: ProblemOnMesh) -> "PointSources | None":
        places = data.equation.point_sources.places
        if len(places) == 0:
            return None
        homes = data.mesh.geometry.cells_holding(places, "point source")
        return cls(places, homes, data.point_strengths(homes), *shared_among_cells(data.mesh, places, homes))

    def at(self, data: ProblemOnMesh) -> "PointSources":
        """With the strengths at the data's time."""
        return self._replace(strengths=data.point_strengths(self.homes))

    def in_cells(self, n_cells: int) -> Floats:
        """(cells,): the strength that each has."""
        return np.bincount(self.cells, self.shares * self.strengths[self.sources], n_cells)
