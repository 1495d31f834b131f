"""Which condition holds on each boundary face, and its data there."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from vemcore.mesh.polygons import rounding
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.equation import Condition
from vemcore.problem.expressions.graph import Expr, evaluate
from vemcore.problem.expressions.tolerance import tolerance_variables, tolerant
from vemcore.problem.selection import Claim, Items, share_out
from vemcore.support.arrays import Bools, Floats, Ints, length, point_text
from vemcore.support.errors import VemError


class BoundaryPart(NamedTuple):
    """A condition's data at points that run along each face in its own direction."""

    label: str
    faces: Ints  # (faces,)
    cells: Ints  # (faces,)
    sizes: Floats  # (faces,)
    normals: Floats  # (faces, axes), outward
    points: Floats  # (faces, points, axes)
    value: Floats  # (faces, points)
    coefficient: Floats  # (faces, points)


class Boundary:
    def __init__(self, data: ProblemOnMesh) -> None:
        self._data, mesh = data, data.mesh
        self._conditions = data.equation.conditions
        self._ends, self._lengths, self._normals = mesh.geometry.boundary
        self._origins = mesh.vertices[mesh.topology.boundary_origins]
        extent, uncut_lengths = np.ptp(self._ends, axis=(0, 1)).max(), length(np.diff(self._origins, axis=1)[:, 0])
        self._resolution = 2e-8 * extent + rounding(self._ends)
        self._tolerance = np.maximum(np.minimum(1e-6 * extent, 1e-3 * uncut_lengths), self._resolution)
        self._tolerant = cache(tolerant)  # data that move are read at every step
        items = Items(
            "boundary edge",
            "boundary",
            mesh.n_boundary_edges,
            mesh.topology.boundary_parts,
            self._satisfying,
            self._describe,
            negligible=self._lengths <= 2 * self._resolution,
        )
        claims = [Claim(item.label, item.part, (item.kind, item.value, item.coefficient)) for item in self._conditions]
        self._owner = share_out(items, claims, data.equation.fields.names)
        if len(bare := np.flatnonzero(self._owner < 0)):
            names = [repr(name) for name, part in mesh.topology.boundary_parts.items() if bare[0] in part]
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
        faces, cells = mesh.topology.boundary_faces[rows], mesh.topology.boundary_cells[rows]
        points, normals = mesh.geometry.on_faces(faces, positions), self._normals[rows]
        at = tolerance_variables(points, points, points, self._tolerance[rows, None], self._resolution)
        at |= {"nx": normals[:, :1], "ny": normals[:, 1:]}
        labelled = [(condition.label, self._tolerant(expr)) for expr in (condition.value, condition.coefficient)]
        values = [np.broadcast_to(value, points.shape[:2]) for value in self._data.values(labelled, cells, at)]
        return BoundaryPart(condition.label, faces, cells, self._lengths[rows], normals, points, *values)

    def _satisfying(self, condition: Expr) -> Bools:
        starts, ends = self._origins.swapaxes(0, 1)
        at = tolerance_variables(self._ends.mean(axis=1), starts, ends, self._tolerance, self._resolution)
        return evaluate([tolerant(condition)], at)[0]

    def _describe(self, row: int) -> str:
        return f"the edge from {point_text(self._ends[row, 0])} to {point_text(self._ends[row, 1])}"
