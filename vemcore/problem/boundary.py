"""Which condition holds on each boundary face and named inner face, and its data there."""

import copy
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from vemcore.expressions.calculus import magnitude
from vemcore.expressions.graph import Expr, depends_on_u, evaluate, in_order
from vemcore.expressions.parser import parse
from vemcore.expressions.tolerance import tolerance_variables, tolerant
from vemcore.mesh.structure.periodic import paired_faces
from vemcore.mesh.structure.polygons import diameter, rounding
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.crossings import Crossings, crossings
from vemcore.problem.data.nodes import HALF_FACE, NORMAL
from vemcore.problem.equation import Condition
from vemcore.problem.fields import OTHERWISE
from vemcore.problem.linearisation import tangent
from vemcore.problem.selection import Claim, Items, select, share_out
from vemcore.support.arrays import Bools, Floats, Ints, point_text
from vemcore.support.errors import VemError, find_name, located

FLOW_PARTS = ("inflow", "outflow")
_SAMPLES = np.array([0.02, 0.25, 0.5, 0.75, 0.98])  # along a face


Place = Callable[[Ints], Floats]  # from faces to points (faces, points, axes) on them


class BoundaryPart(NamedTuple):
    """A condition's data at points of its faces."""

    label: str
    kind: str
    faces: Ints  # (faces,)
    cells: Ints  # (faces,)
    inward: Floats  # (faces, axes): against the normal, and about across the cell
    normals: Floats  # (faces, points or 1, axes), outward
    points: Floats  # (faces, points, axes)
    value: Floats  # (faces, points)
    coefficient: Floats  # (faces, points)


class Boundary:
    """Its rows are the boundary faces, and then the inner faces that have a name or follow a curve."""

    def __init__(self, data: ProblemOnMesh) -> None:
        self._data, mesh, topology = data, data.mesh, data.mesh.topology
        self._conditions, self._n_outer = data.equation.conditions, mesh.n_boundary_faces
        on_curves = np.concatenate([np.empty(0, dtype=int), *topology.curves.values()])
        inner = np.union1d(topology.named_inner_faces, np.setdiff1d(on_curves, topology.boundary_faces))
        self.faces = np.concatenate([topology.boundary_faces, inner])
        self._cells = np.concatenate([topology.boundary_cells, topology.cells_beside(inner) if len(inner) else inner])
        self._shapes = shapes = mesh.geometry.of_boundary(inner)
        self._names = data.equation.fields.names.with_normal()
        self._noun, self._inner_noun = mesh.geometry.face_noun, "line" if mesh.dimension == 2 else "surface"
        self._is_outer = np.arange(len(self.faces)) < self._n_outer
        self._is_on_curve = np.isin(self.faces, on_curves)
        self._named = dict(topology.boundary_parts)
        for name, faces in topology.inner_parts.items():
            rows = self._n_outer + np.searchsorted(inner, faces)
            self._named[name] = np.concatenate([self._named.get(name, rows[:0]), rows])

        self._depths = mesh.geometry.cells.depths(self._cells)
        self._inward = -shapes.normals * self._depths[:, None]  # (rows, axes): from each face into its cell
        extent = np.ptp(shapes.corners, axis=(0, 1)).max()
        self._resolution = 2e-8 * extent + rounding(shapes.corners)
        self._tolerance = np.maximum(np.minimum(1e-6 * extent, 1e-3 * diameter(shapes.uncut)), self._resolution)
        self._tolerance = np.maximum(self._tolerance, 1.2 * shapes.strays)
        # Data that move are read at every step.
        self._tolerant = cache(partial(tolerant, dimension=mesh.dimension, n_corners=shapes.uncut.shape[1]))
        self.warning: str | None = None
        self._share()

    def at(self, data: ProblemOnMesh, may_have_moved: bool) -> "Boundary":
        """A view at another time. The parts `may_have_moved` if the flow or the diffusion has changed."""
        other = copy.copy(self)
        Boundary._read(other, data, may_have_moved)
        return other

    def _read(self, data: ProblemOnMesh, may_have_moved: bool) -> None:
        self._data = data
        if may_have_moved:
            self._share()

    def _share(self) -> None:
        """Give each face its condition, for the flow and the diffusion at the data's time."""
        claims = [Claim(item.label, item.part, (item.kind, item.value, item.coefficient)) for item in self._conditions]
        self._owner = share_out(self._items([claim.key for claim in claims]), claims, self._names)
        kinds = np.array([*(item.kind for item in self._conditions), "none"])[self._owner]
        if len(ignored := np.flatnonzero(~self._is_outer & ~np.isin(kinds, ["dirichlet", "none"]))):
            self.warning = (
                f"{self._conditions[self._owner[ignored[0]]].label} is not applied on the {self._noun}s of that name "
                f"that lie inside the domain, such as {self._describe(ignored[0])}: only Dirichlet data can stand on "
                f"an inner {self._inner_noun}. For a wall, make it a slit"
            )
            self._owner[ignored] = -1

        # Where nothing diffuses, the equation takes data only from the flow that enters.
        lacks_diffusion = (
            self._is_outer & (kinds != "periodic") & ~self._data.diffuses(self._cells, self._just_inside())
        )
        self.faces_without_diffusion = self.faces[lacks_diffusion]
        if lacks_diffusion.any():
            flow, has_value = self._crossings(), np.isin(kinds, ["dirichlet", "total_flux", "inlet"])
            # An inlet reads the flow for itself, point by point.
            self._owner[lacks_diffusion & ~(flow.seems_to_enter & has_value) & (kinds != "inlet")] = -1
            if len(bare := np.flatnonzero(lacks_diffusion & flow.inflow & ~has_value)):
                raise VemError(
                    f"the flow enters through {self._describe(bare[0])}, where K = 0: "
                    "give dirichlet, inlet or total_flux data there, as on the part 'inflow'"
                )
        if len(bare := np.flatnonzero((self._owner < 0) & self._is_outer & ~lacks_diffusion)):
            raise VemError(
                f"{len(bare)} boundary {self._noun}s have no condition, the first being {self._describe(bare[0])}: "
                "give dirichlet, neumann, robin, inlet or total_flux data there"
            )

    def periodic_parts(self) -> list[tuple[str, Ints, Ints]]:
        """For each pair of parts: its label, and the faces of each."""
        found, taken = [], np.zeros(len(self.faces), dtype=int)
        for pair in self._data.equation.periodic:
            with located(label := f"periodic {pair}"):
                first, second = (select(self._items([]), key, self._names) for key in pair)
                taken = taken + first + second
                if (taken > 1).any():
                    raise VemError(f"{self._describe(int(taken.argmax()))} is in two periodic parts")
                if len(inner := np.flatnonzero((first | second) & ~self._is_outer)):
                    raise VemError(f"{self._describe(inner[0])} is inside the domain")
            found.append((label, self.faces[first], self.faces[second]))
        return found

    @cached_property
    def seam(self) -> Ints:
        """(pairs, 2): each face of the first of two periodic parts, and its partner."""
        pairs = [np.empty((0, 2), dtype=int)]
        for label, first, second in self.periodic_parts():
            with located(label):
                pairs.append(paired_faces(self._data.mesh.geometry, first, second))
        return np.concatenate(pairs)

    def parts(self, kinds: tuple[str, ...], where: Floats | Place) -> Iterator[BoundaryPart]:
        """The data of each condition of these kinds, in the order given; mostly at the positions of a rule.

        Faces of very many sides come apart from the others, which would be padded to as many points.
        """
        for number, condition in enumerate(self._conditions):
            if condition.kind in kinds and len(rows := np.flatnonzero(self._owner == number)):
                scales = np.frexp(self._data.mesh.geometry.n_patches(self.faces[rows]) // 4)[1]
                for scale in np.flatnonzero(np.bincount(scales)):
                    yield self._part(condition, rows[scales == scale], where)

    def has(self, kind: str) -> Bools:
        """(faces,): which faces of the mesh have a condition of this kind."""
        is_of_kind = np.array([*(condition.kind == kind for condition in self._conditions), False])
        return np.bincount(self.faces[is_of_kind[self._owner]], minlength=self._data.mesh.n_faces) > 0

    def displaced(self, positions: Floats) -> Iterator[tuple[BoundaryPart, Bools]]:
        """Each condition on the faces of others, and at which of these positions (faces, points) it holds there.

        A key such as "y < 0.9" takes whole faces, by their centroids.
        """
        names, keys = self._names, [condition.part for condition in self._conditions]
        is_named = [key == OTHERWISE or find_name(key, [*self._named, *FLOW_PARTS]) is not None for key in keys]
        if all(is_named):
            return
        rest = [number for number, key in enumerate(keys) if key == OTHERWISE]
        by_condition = np.flatnonzero(np.logical_not(is_named))
        rows = np.flatnonzero(np.isin(self._owner, [*rest, *by_condition]) & self._is_outer)
        points = self._data.mesh.geometry.on_faces(self.faces[rows], positions)
        at = self._data.variables(self._cells[rows], self._variables(rows, points))
        owner = np.broadcast_to(rest[0] if rest else self._owner[rows, None], points.shape[:2])
        for number in by_condition[::-1]:
            owner = np.where(evaluate([self._tolerant(parse(keys[number], names))], at)[0], number, owner)
        for number, condition in enumerate(self._conditions):
            holds = (owner == number) & (self._owner[rows, None] != number)
            if len(cut := np.flatnonzero(holds.any(axis=1))):
                # Its data need not be finite elsewhere.
                inside = np.where(holds[cut, :, None], points[cut], points[cut, holds[cut].argmax(axis=1), None])
                yield self._part_at(condition, rows[cut], inside), holds[cut]

    def data_on(self, faces: Ints, positions: Floats) -> Floats:
        """(faces, points): the value of each face's condition, at positions (faces, points) of its own."""
        rows, values = self._rows_of(faces), np.empty(positions.shape)
        for number in np.unique(self._owner[rows]):
            own = self._owner[rows] == number
            values[own] = self._part(self._conditions[number], rows[own], positions[own]).value
        return values

    def largest_term(self, kind: str) -> float:
        """In the data of this kind. Their terms may cancel, and leave rounding errors in proportion to it."""
        largest = 0.0
        for number, condition in enumerate(self._conditions):
            if condition.kind == kind and len(rows := np.flatnonzero(self._owner == number)):
                at = self._variables(rows, self._shapes.centres[rows, None])
                sizes = evaluate([magnitude(condition.value)], self._data.variables(self._cells[rows], at))[0]
                largest = np.max(sizes, where=np.isfinite(sizes), initial=largest)
        return largest

    def advection_on(self, faces: Ints, positions: Floats) -> Floats:
        """(faces, points, axes): β at the positions of a rule."""
        return self._advection(self._rows_of(faces), positions)

    def outflow_on(self, faces: Ints, positions: Floats) -> Floats:
        """(faces, points): β·n at the positions of a rule."""
        rows = self._rows_of(faces)
        return np.vecdot(self._advection(rows, positions), self._normals(rows, positions))

    def faces_of(self, key: str) -> Ints:
        """Those that a name or a condition picks. Inner ones must have data."""
        is_chosen = select(self._items([key], may_be_empty=True), key, self._names)
        if (is_chosen & (self._owner < 0))[self._n_outer :].any():
            if not is_chosen[: self._n_outer].any():
                raise VemError(
                    f"{key!r} is a {self._inner_noun} inside the domain with no Dirichlet data, so nothing leaves there"
                )
            is_chosen = is_chosen & (self._is_outer | (self._owner >= 0))
        return self.faces[is_chosen]

    def _items(self, keys: list[str], may_be_empty: bool = False) -> Items:
        named = self._named
        if asked := [name for key in keys if not find_name(key, named) and (name := find_name(key, FLOW_PARTS))]:
            flow = self._crossings()
            is_open = ~np.isin(self.faces, self.seam)
            by_flow = {name: np.flatnonzero(getattr(flow, name) & is_open) for name in FLOW_PARTS}
            may_be_empty |= "advection" in self._data.equation.in_time()
            if not may_be_empty and (empty := [name for name in asked if len(by_flow[name]) == 0]):
                raise VemError(
                    f"the part {empty[0]!r} has no {self._noun}: the flow crosses the boundary nowhere in that sense"
                )
            named = {name: by_flow[name] for name in asked} | named
        is_negligible = self._shapes.diameters <= 2 * self._resolution
        looks = self._satisfying, self._describe
        noun = f"boundary {self._noun}"
        return Items(noun, "boundary", len(self.faces), named, *looks, is_negligible, self._is_outer)

    def _rows_of(self, faces: Ints) -> Ints:
        order = np.argsort(self.faces)
        return order[np.searchsorted(self.faces, faces, sorter=order)]

    def _crossings(self) -> Crossings:
        outer = np.arange(self._n_outer)
        beta, normals = self._advection(outer, _SAMPLES), self._shapes.normals[outer]
        # On a warped face, β is changed so that its part along the mean normal is its part along the true one.
        tilted = np.vecdot(beta, self._normals(outer, _SAMPLES) - normals[:, None])
        found = crossings(self._data, beta + tilted[:, :, None] * normals[:, None], normals)
        return Crossings(*(np.pad(part, (0, len(self.faces) - self._n_outer)) for part in found))

    def _advection(self, rows: Ints, positions: Floats) -> Floats:
        """(rows, points, axes)."""
        points = self._data.mesh.geometry.on_faces(self.faces[rows], positions).transpose(2, 0, 1)
        half_faces = self._shapes.half_faces[rows, None]
        inward = -self._depths[rows, None] * self._normals(rows, positions).transpose(2, 0, 1)
        return self._data.advection_on_faces(self._cells[rows], half_faces, points, inward).transpose(1, 2, 0)

    def _normals(self, rows: Ints, positions: Floats) -> Floats:
        """(rows, points or 1, axes)."""
        return self._data.mesh.geometry.normals_on(self.faces[rows], positions, self._shapes.normals[rows])

    def _just_inside(self) -> Floats:
        geometry = self._data.mesh.geometry
        return (geometry.on_faces(self.faces, np.array([0.5]))[:, 0] + 1e-4 * self._inward).T[:, :, None]

    def _part(self, condition: Condition, rows: Ints, where: Floats | Place) -> BoundaryPart:
        faces = self.faces[rows]
        if callable(where):
            return self._part_at(condition, rows, where(faces))
        points = self._data.mesh.geometry.on_faces(faces, where)
        return self._part_at(condition, rows, points, where)

    def _part_at(
        self, condition: Condition, rows: Ints, points: Floats, positions: Floats | None = None
    ) -> BoundaryPart:
        """Points that are not at the `positions` of a rule take each face's mean normal, and u from its cell."""
        data, faces, cells = self._data, self.faces[rows], self._cells[rows]
        normals = self._shapes.normals[rows, None] if positions is None else self._normals(rows, positions)
        at = self._variables(rows, points, normals)

        def values(exprs: list[Expr], u: Floats | None = None) -> list[Floats]:
            labelled = [(condition.label, self._tolerant(expr, is_value=True)) for expr in exprs]
            found = data.values(labelled, cells, at if u is None else at | {"u": u})
            return [np.broadcast_to(value, points.shape[:2]) for value in found]

        if data.equation.nonlinear and depends_on_u([condition.coefficient, condition.value]):
            if data.iterate is None:
                w = np.full(points.shape[:2], data.range_of_u.typical)
            elif positions is None:
                w = data.iterate.in_cells(cells, points.transpose(2, 0, 1))
            else:
                w = data.iterate.on_faces(faces, positions)
            a, g, _ = tangent(condition.coefficient, condition.value, w, data.range_of_u, values)
        else:
            g, a = values([condition.value, condition.coefficient])
        return BoundaryPart(condition.label, condition.kind, faces, cells, self._inward[rows], normals, points, g, a)

    def _variables(self, rows: Ints, points: Floats, normals: Floats | None = None) -> dict[str, Floats]:
        """At points (rows, points, axes)."""
        shapes = self._shapes
        normals = shapes.normals[rows, None] if normals is None else normals
        at = tolerance_variables(points, shapes.uncut[rows], self._tolerance[rows], self._resolution)
        return at | {
            HALF_FACE: shapes.half_faces[rows, None],
            **dict(zip(NORMAL, normals.transpose(2, 0, 1), strict=False)),
        }

    def _satisfying(self, condition: Expr) -> Bools:
        at = self._variables(np.arange(len(self.faces)), self._shapes.centres[:, None])
        holds = evaluate([self._tolerant(condition)], self._data.variables(self._cells, at))[0]
        on_boundary = holds & self._is_outer[:, None]
        if not on_boundary.any() and any(item.op == "equal" for item in in_order([condition])):
            return holds & self._is_on_curve[:, None]
        return on_boundary

    def _describe(self, row: int) -> str:
        names = ", ".join(repr(name) for name, rows in self._named.items() if row in rows)
        start, end, *more = map(point_text, self._shapes.corners[row])
        place = f"at {point_text(self._shapes.centres[row])}" if more else f"from {start} to {end}"
        return f"the {self._noun} {place}" + f" on {names}" * bool(names)
