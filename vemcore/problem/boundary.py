"""Which condition holds on each boundary face and named inner line, and its data there."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from vemcore.mesh.polygons import rounding
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.equation import Condition
from vemcore.problem.expressions.graph import Expr, evaluate
from vemcore.problem.expressions.tolerance import tolerance_variables, tolerant
from vemcore.problem.selection import Claim, Items, select, share_out
from vemcore.support.arrays import Bools, Floats, Ints, length, point_text
from vemcore.support.errors import VemError, find_name

FLOW_PARTS = ("inflow", "outflow")
LEAST_FLOW = 1e-3  # β·n over |β|; with less, a face runs along the flow
_SAMPLES = np.array([0.02, 0.25, 0.5, 0.75, 0.98])  # along a face


class BoundaryPart(NamedTuple):
    """A condition's data at points that run along each face in its own direction."""

    label: str
    kind: str
    faces: Ints  # (faces,)
    cells: Ints  # (faces,)
    sizes: Floats  # (faces,)
    normals: Floats  # (faces, axes), outward
    points: Floats  # (faces, points, axes)
    value: Floats  # (faces, points)
    coefficient: Floats  # (faces, points)


class Boundary:
    """Its rows are the boundary faces, and then the inner faces that have a name."""

    def __init__(self, data: ProblemOnMesh) -> None:
        self._data, mesh, topology = data, data.mesh, data.mesh.topology
        self._conditions, self._n_outer = data.equation.conditions, mesh.n_boundary_edges
        inner = np.unique(np.concatenate([np.empty(0, dtype=int), *topology.inner_parts.values()]))
        self.faces = np.concatenate([topology.boundary_faces, inner])
        self._cells = np.concatenate([topology.boundary_cells, topology.cells_beside(inner) if len(inner) else inner])
        self._vertices = np.concatenate([topology.boundary_vertices, topology.face_vertices[inner]])
        _, self._normals, _, self._lengths, self._ends, _ = mesh.geometry.of_boundary(inner)
        self._origins = mesh.vertices[np.concatenate([topology.boundary_origins, topology.face_vertices[inner]])]
        self._is_outer = np.arange(len(self.faces)) < self._n_outer
        self._named = dict(topology.boundary_parts)
        for name, faces in topology.inner_parts.items():
            rows = self._n_outer + np.searchsorted(inner, faces)
            self._named[name] = np.concatenate([self._named.get(name, rows[:0]), rows])

        extent, uncut_lengths = np.ptp(self._ends, axis=(0, 1)).max(), length(np.diff(self._origins, axis=1)[:, 0])
        self._resolution = 2e-8 * extent + rounding(self._ends)
        self._tolerance = np.maximum(np.minimum(1e-6 * extent, 1e-3 * uncut_lengths), self._resolution)
        self._tolerant = cache(tolerant)  # data that move are read at every step
        self.doubt: str | None = None
        self.share()

    def share(self) -> None:
        """Give each face its condition, for the flow and the diffusion at the data's time."""
        claims = [Claim(item.label, item.part, (item.kind, item.value, item.coefficient)) for item in self._conditions]
        self._owner = share_out(self._items([claim.key for claim in claims]), claims, self._data.equation.fields.names)
        kinds = np.array([*(item.kind for item in self._conditions), "none"])[self._owner]
        if len(ignored := np.flatnonzero(~self._is_outer & ~np.isin(kinds, ["dirichlet", "none"]))):
            self.doubt = (
                f"{self._conditions[self._owner[ignored[0]]].label} is not applied on the edges of that name that "
                f"lie inside the domain, such as {self._describe(ignored[0])}: only Dirichlet data can stand on an "
                "inner line. For a wall, make it a slit"
            )
            self._owner[ignored] = -1

        # Where nothing diffuses, the equation takes data only from the flow that enters.
        is_dry = self._is_outer & ~self._data.diffuses(self._cells, self._just_inside())
        self.dry_faces = self.faces[is_dry]
        if is_dry.any():
            enters = self._flow()[0]
            self._owner[is_dry & ~enters] = -1
            if len(bare := np.flatnonzero(is_dry & enters & ~np.isin(kinds, ["dirichlet", "total_flux"]))):
                raise VemError(
                    f"the flow enters through {self._describe(bare[0])}, where K = 0: "
                    "give dirichlet or total_flux data there, as on the part 'inflow'"
                )
        if len(bare := np.flatnonzero((self._owner < 0) & self._is_outer & ~is_dry)):
            raise VemError(
                f"{len(bare)} boundary edges have no condition, the first being {self._describe(bare[0])}: "
                "give dirichlet, neumann, robin or total_flux data there"
            )

    def parts(self, kinds: tuple[str, ...], positions: Floats) -> Iterator[BoundaryPart]:
        """The data of each condition of these kinds, in the order given, at `positions` in [0, 1]."""
        for number, condition in enumerate(self._conditions):
            if condition.kind in kinds and len(rows := np.flatnonzero(self._owner == number)):
                yield self._part(condition, rows, positions)

    def data_on(self, faces: Ints, positions: Floats) -> Floats:
        """(faces, points): the value of each face's condition, at positions (faces, points) of its own."""
        order = np.argsort(self.faces)
        rows, values = order[np.searchsorted(self.faces, faces, sorter=order)], np.empty(positions.shape)
        for number in np.unique(self._owner[rows]):
            own = self._owner[rows] == number
            values[own] = self._part(self._conditions[number], rows[own], positions[own]).value
        return values

    def faces_of(self, key: str) -> Ints:
        """Those that a name or a condition picks. On an inner line they must have data."""
        is_chosen = select(self._items([key], may_be_empty=True), key, self._data.equation.fields.names)
        if (is_chosen & (self._owner < 0))[self._n_outer :].any():
            if not is_chosen[: self._n_outer].any():
                raise VemError(f"{key!r} is a line inside the domain with no Dirichlet data, so nothing leaves there")
            is_chosen = is_chosen & (self._is_outer | (self._owner >= 0))
        return self.faces[is_chosen]

    def _items(self, keys: list[str], may_be_empty: bool = False) -> Items:
        named = self._named
        if asked := [name for key in keys if not find_name(key, named) and (name := find_name(key, FLOW_PARTS))]:
            by_flow = dict(zip(FLOW_PARTS, map(np.flatnonzero, self._flow()), strict=True))
            may_be_empty |= "advection" in self._data.equation.in_time()
            if not may_be_empty and (empty := [name for name in asked if len(by_flow[name]) == 0]):
                raise VemError(
                    f"the part {empty[0]!r} has no edge: the flow crosses the boundary nowhere in that sense"
                )
            named = {name: by_flow[name] for name in asked} | named
        is_negligible = self._lengths <= 2 * self._resolution
        looks = self._satisfying, self._describe
        return Items("boundary edge", "boundary", len(self.faces), named, *looks, is_negligible, self._is_outer)

    def _flow(self) -> tuple[Bools, Bools]:
        """The rows through which the flow enters, if only in part; and the others through which it leaves."""
        points = self._data.mesh.geometry.on_faces(self.faces, _SAMPLES).transpose(2, 0, 1)
        banks = 2 * self.faces + (self._vertices[:, 0] > self._vertices[:, 1])
        beta = self._data.advection_on_faces(self._cells, banks[:, None], points, self._inward[:, :, None])
        outflow, speed = (beta * self._normals.T[:, :, None]).sum(axis=0), np.linalg.norm(beta, axis=0)
        least = LEAST_FLOW * speed.max(axis=1) + 1e-9 * speed.max()
        enters = self._is_outer & (outflow.min(axis=1) < -least)
        return enters, self._is_outer & ~enters & (outflow.max(axis=1) > least)

    @property
    def _inward(self) -> Floats:
        """(axes, rows): from each face across its cell, roughly."""
        mesh = self._data.mesh
        return -self._normals.T * mesh.cell_areas[self._cells] / mesh.cell_diameters[self._cells]

    def _just_inside(self) -> Floats:
        return (self._ends.mean(axis=1).T + 1e-4 * self._inward)[:, :, None]

    def _part(self, condition: Condition, rows: Ints, positions: Floats) -> BoundaryPart:
        faces, cells, normals = self.faces[rows], self._cells[rows], self._normals[rows]
        points = self._data.mesh.geometry.on_faces(faces, positions)
        at = tolerance_variables(points, points, points, self._tolerance[rows, None], self._resolution)
        at |= {"nx": normals[:, :1], "ny": normals[:, 1:]}
        labelled = [(condition.label, self._tolerant(expr)) for expr in (condition.value, condition.coefficient)]
        values = [np.broadcast_to(value, points.shape[:2]) for value in self._data.values(labelled, cells, at)]
        return BoundaryPart(
            condition.label, condition.kind, faces, cells, self._lengths[rows], normals, points, *values
        )

    def _satisfying(self, condition: Expr) -> Bools:
        starts, ends = self._origins.swapaxes(0, 1)[:, :, None]
        middles = self._ends.mean(axis=1, keepdims=True)
        at = tolerance_variables(middles, starts, ends, self._tolerance[:, None], self._resolution)
        return evaluate([self._tolerant(condition)], self._data.variables(self._cells, at))[0] & self._is_outer[:, None]

    def _describe(self, row: int) -> str:
        names = ", ".join(repr(name) for name, rows in self._named.items() if row in rows)
        ends = f"from {point_text(self._ends[row, 0])} to {point_text(self._ends[row, 1])}"
        return f"the edge {ends}" + f" on {names}" * bool(names)
