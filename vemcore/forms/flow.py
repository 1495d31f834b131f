"""What a method must know of the flow beyond a cell: its sources at points, and the fluxes that two cells share."""

from typing import Literal

import numpy as np

from vemcore.mesh.structure.balancing import balancing_fluxes
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.flow import water_points
from vemcore.spaces import element_on
from vemcore.spaces.batches import batches
from vemcore.spaces.element import Element
from vemcore.spaces.periodic import from_partners
from vemcore.spaces.quadrature import points_per_side
from vemcore.spaces.space import Space
from vemcore.support.arrays import Bools, Floats, Ints
from vemcore.support.caching import cached_property

# What is done to β before a method sees it; see `cell_flow`. "divergence" only fits a computed flow to its sources.
Correction = Literal["full", "divergence", "none"]

_SLOW = 0.1  # of a neighbour's speed
_OF_BOUNDARY = 1e-4  # its fluxes change only as far as the whole domain's balance needs
_BALANCED = 1e-13  # of the largest flux
_LARGE_CHANGE = 0.1  # of all fluxes


def advection_on_faces(data: ProblemOnMesh, element: Element) -> Floats:
    """(axes, cells, points): each cell's own β."""
    batch, faces = element.group, element.faces
    inward = -faces.widths * faces.normals
    return data.advection_on_faces(batch.cells, faces.at_points(batch.half_faces), faces.points(), inward)


class Flow:
    """It is read at the data's time.

    `outflows` (points, 2) is β·n at each point of a face, out of each of its two cells. It is None unless a computed
    flow must be balanced anew, as on another mesh, or water that is `injected` may enter where β·n jumps.
    """

    def __init__(self, space: Space, data: ProblemOnMesh, degree: int, correction: Correction, seam: Ints) -> None:
        self._space, self._data, self._degree, self.correction = space, data, degree, correction
        self.points = water_points(data)
        self.outflows: Floats | None = None
        self.warning: str | None = None
        flow, mesh = data.equation.flow, data.mesh
        is_exact = all(
            data.is_home[field.key] and field.outflows is not None and field.outflows.degree <= degree
            for field in (multiple.velocity for multiple in flow.multiples)
        )
        may_jump = bool(mesh.topology.inner_parts) if flow.has_shared_fluxes else not data.advection_is_smooth
        if flow.has_shared_fluxes and correction == "full" and not is_exact:
            self._read_faces()
            self._balance(seam)
        elif may_jump and data.equation.injected is not None:
            self._read_faces()

    @cached_property
    def keeps_pace(self) -> Bools:
        """(cells,): whether the flow at the centroid is not far slower than in any neighbour."""
        mesh = self._data.mesh
        at_centroids = self._data.advection(np.arange(mesh.n_cells), mesh.cell_centroids.T[:, :, None])
        speeds, pairs = np.linalg.norm(at_centroids, axis=0), mesh.topology.face_cells[~mesh.topology.is_outer]
        is_slow = speeds[pairs, 0] < _SLOW * speeds[pairs[:, ::-1], 0]
        return np.bincount(pairs[is_slow], minlength=mesh.n_cells) == 0

    def _read_faces(self) -> None:
        mesh, data = self._data.mesh, self._data
        size = mesh.geometry.n_face_points(points_per_side(self._degree))
        self.outflows, self._speeds = np.zeros((size, 2)), np.full((size, 2), np.inf)
        self._ds, self._face_of_point = np.zeros(size), np.zeros(size, dtype=int)
        self._sources = np.bincount(self.points.cells, self.points.rates, mesh.n_cells).astype(float)
        for batch in batches(mesh, self._space.k, self._degree):
            element = element_on(self._space, batch, self._degree)
            faces, beta, rule = element.faces, advection_on_faces(data, element), element.rule
            own = faces.point_numbers, faces.at_points(batch.half_faces % 2)
            self.outflows[own] = faces.normal_part(beta) * (faces.weights != 0)
            self._speeds[own] = np.linalg.norm(beta, axis=0)
            self._ds[faces.point_numbers] = faces.weights
            self._face_of_point[faces.point_numbers] = faces.at_points(batch.faces)
            if data.equation.flow.is_computed:
                divergence = data.advection_divergence(batch.cells, rule.points)
                self._sources[batch.cells] += rule.volume * np.vecdot(rule.weights, divergence)

    def _balance(self, seam: Ints) -> None:
        """Give both cells of a face one flux, and change the fluxes until each cell's add up to its true sources."""
        assert self.outflows is not None
        topology, outflows, faces = self._data.mesh.topology, self.outflows, self._face_of_point
        is_outer, has_cell = topology.is_outer[faces], topology.face_cells[faces] >= 0
        # A named line may be a source of water.
        is_named = np.isin(faces, topology.named_inner_faces)
        outflows -= (outflows.mean(axis=1) * ~(is_outer | is_named))[:, None]

        # So do two periodic faces, which then keep it.
        is_periodic, own = np.isin(faces, seam), outflows.sum(axis=1)
        theirs = from_partners(self._data.mesh, seam, points_per_side(self._degree), own)
        outflows -= has_cell * (is_periodic * (own + theirs) / 2)[:, None]
        leaving = self._ds[:, None] * outflows
        excess = self._sources - np.bincount(topology.face_cells[faces][has_cell], leaving[has_cell], topology.n_cells)
        if np.abs(excess).max() <= _BALANCED * np.abs(leaving).max():
            return
        # The change follows the flow, so it leaves walls closed and clay nearly so.
        speeds = np.where(self._ds != 0, self._speeds.min(axis=1), 0)
        density = np.where(is_outer, _OF_BOUNDARY * np.abs(outflows.sum(axis=1)), speeds + 1e-12 * speeds.max())
        density[is_periodic] = 0
        weights = np.bincount(faces, self._ds * density, topology.n_faces)
        change = balancing_fluxes(topology, weights, excess)
        outflows += has_cell * np.outer(density * (change / np.where(weights > 0, weights, 1))[faces], [1, -1])
        if (share := 2 * np.abs(change).sum() / (np.abs(leaving).sum() or 1)) > _LARGE_CHANGE:
            self.warning = (
                f"the velocity is of another mesh, and its fluxes had to change by {share:.0%} to balance on this one. "
                "Solve for it on this mesh, or use a finer one"
            )
