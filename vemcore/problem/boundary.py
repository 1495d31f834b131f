"""Which condition holds on each boundary edge, and its data there."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vemcore.arrays import Bools, Floats, Ints, length, point_text
from vemcore.errors import VemError
from vemcore.expressions.graph import Expr, evaluate
from vemcore.expressions.tolerance import tolerance_variables, tolerant
from vemcore.mesh.polygons import rounding
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.problem import Condition
from vemcore.problem.selection import Claim, Items, share_out


class BoundaryPart(NamedTuple):
    """A condition's data at points that run along each edge from its lower vertex number to its higher."""

    label: str
    edges: Ints  # (edges,)
    cells: Ints  # (edges,)
    lengths: Floats  # (edges,)
    normals: Floats  # (edges, 2), outward
    points: Floats  # (edges, points, 2)
    value: Floats  # (edges, points)
    coefficient: Floats  # (edges, points)


class Boundary:
    def __init__(self, data: ProblemOnMesh) -> None:
        self._data, mesh = data, data.mesh
        self._conditions = data.problem._conditions
        self._ends = mesh.vertices[mesh._boundary_ends]  # (edges, 2 ends, 2 coordinates)
        self._lengths = length(self._ends[:, 1] - self._ends[:, 0])
        extent = np.ptp(self._ends, axis=(0, 1)).max()
        self._resolution = 2e-8 * extent + rounding(self._ends)
        self._tolerance = np.maximum(np.minimum(1e-6 * extent, 1e-3 * self._lengths), self._resolution)
        items = Items(
            "boundary edge",
            "boundary",
            mesh.n_boundary_edges,
            mesh._boundary_parts,
            self._satisfying,
            self._describe,
            negligible=self._lengths <= 2 * self._resolution,
        )
        claims = [Claim(item.label, item.part, (item.kind, item.value, item.coefficient)) for item in self._conditions]
        self._owner = share_out(items, claims, data.problem._fields.names)
        if len(bare := np.flatnonzero(self._owner < 0)):
            names = [repr(name) for name, part in mesh._boundary_parts.items() if bare[0] in part]
            raise VemError(
                f"{len(bare)} boundary edges have no condition, the first being {self._describe(bare[0])}"
                f"{' on ' + ', '.join(names) if names else ''}: give dirichlet, neumann or robin data there"
            )

    def parts(self, kinds: tuple[str, ...], positions: Floats) -> Iterator[BoundaryPart]:
        """The data of each condition of these kinds, in the order given, at `positions` in [0, 1]."""
        for number, condition in enumerate(self._conditions):
            if condition.kind in kinds and len(rows := np.flatnonzero(self._owner == number)):
                yield self._part(condition, rows, positions)

    def _part(self, condition: Condition, rows: Ints, positions: Floats) -> BoundaryPart:
        mesh = self._data.mesh
        corners = mesh._edges.boundary_corners[rows]
        edges, cells = mesh._edges.of_corner[corners], mesh._polygons.cell_at(corners)
        low, high = mesh.vertices[mesh._edges.ends[edges].T][:, :, None]
        points = low + positions[:, None] * (high - low)  # (edges, points, 2)
        points[:, positions == 1] = high
        at = tolerance_variables(points, points, self._tolerance[rows, None], self._resolution)
        tangent = (self._ends[rows, 1] - self._ends[rows, 0]) / np.maximum(self._lengths[rows, None], 1e-300)
        normals = tangent[:, ::-1] * [1, -1]
        at |= {"nx": normals[:, :1], "ny": normals[:, 1:]}
        labelled = [(condition.label, tolerant(expr)) for expr in (condition.value, condition.coefficient)]
        values = [np.broadcast_to(value, points.shape[:2]) for value in self._data.values(labelled, cells, at)]
        return BoundaryPart(condition.label, edges, cells, self._lengths[rows], normals, points, *values)

    def _satisfying(self, condition: Expr) -> Bools:
        at = tolerance_variables(self._ends[:, 0], self._ends[:, 1], self._tolerance, self._resolution)
        return evaluate([tolerant(condition)], at)[0]

    def _describe(self, row: int) -> str:
        return f"the edge from {point_text(self._ends[row, 0])} to {point_text(self._ends[row, 1])}"
