"""A function that is a polynomial in each cell of a mesh."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import sha256
from typing import Any
from uuid import uuid4

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.storage import from_arrays, to_arrays
from vemcore.problem.data.flow_sources import FlowSources
from vemcore.problem.data.outflows import Outflows, half_faces_at
from vemcore.support.arrays import Floats, Ints, length, point_text, slices
from vemcore.support.errors import Needs3D, VemError
from vemcore.support.monomials import degree_of, monomial_derivatives, monomials

_STORED = ("name", "origin", "axes", "coefficients", "extends", "chosen")
_MOST_SEARCHES = 1000  # each is of a batch of cells
_MANY = 32  # cells; fewer cannot all fall between the points of a rule


@dataclass(eq=False, repr=False)
class Field:
    """The monomials are of ξ = axes · (x − origin). Outside the mesh it is NaN."""

    name: str  # as a message calls it
    mesh: Mesh
    origin: Floats  # (cells, axes)
    axes: Floats  # (cells, axes, axes)
    coefficients: Floats  # (cells, components, monomials)
    extends: bool = False  # outside the mesh, by its value at the nearest point
    outflows: Outflows | None = None  # of a velocity
    chosen: int | None = None  # the one component that it stands for
    sources: FlowSources | None = None  # of a velocity
    reach: float = 0  # points this near its mesh count as inside: tetrahedra follow warped faces only roughly
    in_3d: Callable[[], "Field"] | None = None  # the same table, with its column z read as a coordinate
    searches: dict[Any, tuple[Ints, Floats]] | None = None  # kept for a field that is read at the same points often
    key: str = field(default_factory=lambda: f"cell of {uuid4()}")  # the variable that may spare it a search

    def __repr__(self) -> str:
        return f"<{self.name}>"

    def __getitem__(self, number: int) -> "Field":
        return replace(self, chosen=self.numbers[number])

    @property
    def numbers(self) -> list[int]:
        """Of its components, among those that a call gives."""
        return list(range(self.coefficients.shape[1])) if self.chosen is None else [self.chosen]

    def in_dimension(self, dimension: int) -> "Field":
        if dimension == self.mesh.dimension:
            return self
        if dimension == 2:
            raise Needs3D(f"{self.name} is 3D, but the mesh is plane")
        if self.in_3d is None:
            raise VemError(f"{self.name} is plane, but this is in 3D")
        return self.in_3d()

    @property
    def is_zero(self) -> bool:
        return not self.coefficients.any()

    def at(self, time: float | None) -> "Field":
        """Itself, as it does not change in time."""
        return self

    def on_same_cells(self, mesh: Mesh) -> "Field":
        return replace(self, mesh=mesh)

    def __call__(self, x: Any, y: Any, *more: Any) -> list[Floats]:
        """The components at x, y and perhaps z. Then cells and half-faces of its own mesh may say where those are.

        Last may come the normal of the face, of any mesh, that the points lie on. It is zero off the faces.
        """
        *coordinates, cells, half_faces = (x, y, *more, -1, -1)[: self.mesh.dimension + 2]
        normal = more[self.mesh.dimension :]
        shape, points = np.shape(x), np.column_stack(list(map(np.ravel, coordinates)))
        # A rule on its own mesh has a row of points in each cell, which then share one product of matrices.
        is_home = bool(np.all(cells >= 0))
        in_row = shape[1] if is_home and len(shape) == 2 and np.shape(cells) == (shape[0], 1) else 1
        cells = np.broadcast_to(cells, shape).ravel()
        if not is_home:
            cells, points = self._located(points)
        values = np.empty((len(points), self.coefficients.shape[1]))
        for rows in slices(len(points), in_row * (2**14 // max(in_row, 1) + 1)):
            values[rows] = self._in_cells(cells[rows][::in_row], points[rows])
        values[cells < 0] = np.nan
        if self.reach and self._degree == 1:
            values = values.clip(*self._range)
        if self.outflows is not None and any(map(np.any, normal)):
            normals = np.column_stack([np.broadcast_to(part, shape).ravel() for part in normal])
            half_faces = (
                np.broadcast_to(half_faces, shape).ravel()
                if is_home
                else half_faces_at(self.mesh, cells, points, normals)
            )
            on = np.flatnonzero(half_faces >= 0)
            values[on] += self.outflows.change(self.mesh, half_faces[on], points[on], values[on], normals[on])
        return [part.reshape(shape) for part in values.T]

    @cached_property
    def _range(self) -> tuple[Floats, Floats]:
        """Of each component at the corners of the simplices."""
        at_corners = self.coefficients[:, :, :1] + self.coefficients * (np.arange(self.coefficients.shape[2]) > 0)
        return np.fmin.reduce(at_corners, axis=(0, 2)), np.fmax.reduce(at_corners, axis=(0, 2))

    def range_in(self, number: int, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The least and greatest of a component in boxes (boxes, axes) that hold many of its cells; NaN in others."""
        tree, values = self._at_centroids
        inside = tree.query_ball_point((low + high) / 2, (high - low).max(axis=1) / 2, p=np.inf)
        least, greatest = np.full((2, len(low)), np.nan)
        for box in (box for box, cells in enumerate(inside) if len(cells) >= _MANY):
            own = values[inside[box], number]
            least[box], greatest[box] = own.min(), own.max()
        return least, greatest

    @cached_property
    def _at_centroids(self) -> tuple[Any, Floats]:
        from scipy.spatial import KDTree

        return KDTree(self.mesh.cell_centroids), self._in_cells(np.arange(self.mesh.n_cells), self.mesh.cell_centroids)

    def refuse_outside(self, label: str, points: Floats) -> None:
        if not self.extends and len(outside := points[self._located(points.copy())[0] < 0]):
            gaps = length(self.mesh.geometry.locator.nearest(outside)[1] - outside)
            raise VemError(
                f"{label}: {self.name} does not cover the mesh: {point_text(outside[gaps.argmax()])} lies "
                f"{gaps.max():.3g} outside it. For a file, `outside: nearest` takes the nearest value there"
            )

    @cached_property
    def slopes(self) -> list["Field"]:
        """∂/∂x and the others."""
        if self._degree == 0:
            return [self._with(np.zeros_like(self.coefficients))] * self.mesh.dimension
        by_local = self.coefficients @ monomial_derivatives(self._degree, self.mesh.dimension).mT[:, None]
        parts = np.einsum("cab,acij->bcij", self.axes, by_local)
        return list(map(self._with, parts))

    @cached_property
    def divergence(self) -> "Field":
        """Of a velocity, away from its sources at points."""
        assert self.sources is not None
        return replace(self._with(self.sources.distributed), chosen=None)

    @cached_property
    def fingerprint(self) -> str:
        """The same for the components of one velocity, also where each was read from a file by itself."""
        return sha256(self.coefficients.tobytes()).hexdigest()

    def _with(self, coefficients: Floats) -> "Field":
        return replace(self, coefficients=coefficients, outflows=None, sources=None)

    @property
    def _degree(self) -> int:
        return degree_of(self.coefficients.shape[2], self.mesh.dimension)

    def _located(self, points: Floats) -> tuple[Ints, Floats]:
        if self.searches is None:
            return self._search(points)
        if (found := self.searches.get(key := (id(self.mesh), sha256(points.tobytes()).digest()))) is None:
            if len(self.searches) > _MOST_SEARCHES:
                self.searches.clear()
            found = self.searches[key] = self._search(points)
        return found

    def _search(self, points: Floats) -> tuple[Ints, Floats]:
        cells = self.mesh.geometry.cells_at(points)
        if (self.extends or self.reach) and len(outside := np.flatnonzero(cells < 0)):
            nearest, feet = self.mesh.geometry.locator.nearest(points[outside])
            is_near = length(feet - points[outside]) <= self.reach
            cells[outside] = np.where(is_near | self.extends, nearest, -1)
            points[outside[~is_near]] = feet[~is_near]
        return cells, points

    def _in_cells(self, cells: Ints, points: Floats) -> Floats:
        """(points, components), at points (points, axes) of which each of these cells has equally many."""
        if self.coefficients.shape[2] == 1:
            return self.coefficients[cells, :, 0].repeat(len(points) // len(cells), axis=0)
        local = (points.reshape(len(cells), -1, points.shape[1]) - self.origin[cells, None]) @ self.axes[cells].mT
        table = monomials(local.transpose(2, 0, 1), self._degree).transpose(1, 2, 0)
        return (table @ self.coefficients[cells].mT).reshape(len(points), -1)

    def to_arrays(self, home: Mesh) -> dict[str, Any]:
        """Without its mesh, if that is `home`."""
        own = {name: getattr(self, name) for name in _STORED if getattr(self, name) is not None}
        own |= {"reach": self.reach} if self.reach else {}
        own |= self.outflows.to_arrays() if self.outflows else {}
        own |= self.sources.to_arrays() if self.sources else {}
        return own if self.mesh.has_cells_of(home) else own | to_arrays(self.mesh.parts)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any], home: Mesh) -> "Field":
        mesh = Mesh.unchecked(from_arrays(arrays)) if "vertices" in arrays else home
        name, origin, axes, coefficients, extends = (arrays[name] for name in _STORED[:-1])
        chosen = int(arrays["chosen"]) if "chosen" in arrays else None
        outflows, sources = Outflows.from_arrays(arrays), FlowSources.from_arrays(arrays)
        reach = float(arrays.get("reach", 0))
        return cls(str(name), mesh, origin, axes, coefficients, bool(extends), outflows, chosen, sources, reach)
