"""The load of a source at a point: its strength times (Πv + τ β·Gv) there, shared among the cells that meet at it."""

from typing import NamedTuple

import numpy as np

from vemcore.forms.local import LocalForm
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.flow import shared_among_cells
from vemcore.support.arrays import Floats, Ints


class Tested(NamedTuple):
    """For each share of a source that is in a batch."""

    sources: Ints
    rows: Ints
    values: Floats  # (shares, dofs), for a strength of 1


class PointLoads:
    def __init__(self, data: ProblemOnMesh) -> None:
        self._data, self.places, mesh = data, data.equation.point_sources.places, data.mesh
        self._homes = mesh.geometry.cells_holding(self.places, "point source")
        self._sources, self.cells, self._shares = shared_among_cells(mesh, self.places, self._homes)
        self.read_strengths()

    def read_strengths(self) -> None:
        """At the data's time."""
        self.strengths = self._data.point_strengths(self._homes)

    def in_cells(self) -> Floats:
        """(cells,): the strength that each has."""
        return np.bincount(self.cells, self._shares * self.strengths[self._sources], self._data.mesh.n_cells)

    def tested(self, form: LocalForm) -> Tested | None:
        own = np.flatnonzero(np.isin(self.cells, form.element.group.cells))
        if len(own) == 0:
            return None
        sources, rows = self._sources[own], np.searchsorted(form.element.group.cells, self.cells[own])
        return Tested(sources, rows, self._shares[own, None] * _tests_at(form, rows, self.places[sources]))

    def add_to_load(self, tested: Tested, load: Floats) -> None:
        np.add.at(load, tested.rows, self.strengths[tested.sources, None] * tested.values)


def _tests_at(form: LocalForm, rows: Ints, points: Floats) -> Floats:
    """(rows, dofs): Πv + τ β·Gv at one point (rows, axes) for each of these cells."""
    element, cells = form.element, form.cells
    q = element.basis.at((points - element.rule.origin[rows]).T[:, :, None], rows)[:, :, 0]
    # β may jump or be singular at the point, so its mean stands in.
    along_flow = [q[:, : element.n_lower] * (form.tau * speed)[rows, None] for speed in cells.velocity.T]
    return np.vecmat(np.concatenate([q, *along_flow], axis=1), form.projectors[rows])
