"""A function that is a polynomial in each cell of a mesh."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from uuid import uuid4

import numpy as np
from numpy.polynomial.legendre import legvander

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.storage import from_arrays, to_arrays
from vemcore.support.arrays import Floats, Ints, dot, length, point_text, slices
from vemcore.support.errors import VemError

_STORED = ("name", "origin", "axes", "coefficients", "extends", "outflows", "chosen")
_MANY = 32  # cells; fewer cannot all fall between the points of a rule


@dataclass(eq=False, repr=False)
class Field:
    """The monomials 1, ξ, η, ξ², ξη, η², ... are of (ξ, η) = axes · (x − origin). Outside the mesh it is NaN."""

    name: str  # as a message calls it
    mesh: Mesh
    origin: Floats  # (cells, axes)
    axes: Floats  # (cells, axes, axes)
    coefficients: Floats  # (cells, components, monomials)
    extends: bool = False  # outside the mesh, by its value at the nearest point
    # (2·faces, degree + 1): a velocity's outward part as a Legendre series along each bank of a face, left then right.
    outflows: Floats | None = None
    chosen: int | None = None  # the one component that it stands for
    key: str = field(default_factory=lambda: f"cell of {uuid4()}")  # the variable that may spare it a search

    def __repr__(self) -> str:
        return f"<{self.name}>"

    def __getitem__(self, number: int) -> "Field":
        return replace(self, chosen=self.numbers[number])

    @property
    def numbers(self) -> list[int]:
        """Of its components, among those that a call gives."""
        return list(range(self.coefficients.shape[1])) if self.chosen is None else [self.chosen]

    def __call__(self, x: Any, y: Any, cells: Any = -1, banks: Any = -1) -> list[Floats]:
        """The components. `cells` and `banks` of its own mesh say where the points are, or are −1."""
        shape, points = np.shape(x), np.column_stack([np.ravel(x), np.ravel(y)])
        cells = np.broadcast_to(cells, shape).ravel()
        if not (is_home := bool((cells >= 0).all())):
            cells, points = self._located(points)
        values = np.empty((len(points), self.coefficients.shape[1]))
        for rows in slices(len(points), 2**14):
            values[rows] = self._in_cells(cells[rows], points[rows])
        values[cells < 0] = np.nan
        if is_home and self.outflows is not None and np.all(banks >= 0):
            values += self._to_outflow(np.broadcast_to(banks, shape).ravel(), points, values)
        return [part.reshape(shape) for part in values.T]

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
        if not self.extends and len(outside := points[self.mesh.geometry.cells_at(points) < 0]):
            gaps = length(self.mesh.geometry.locator.nearest(outside)[1] - outside)
            raise VemError(
                f"{label}: {self.name} does not cover the mesh: {point_text(outside[gaps.argmax()])} lies "
                f"{gaps.max():.3g} outside it. For a file, `outside: nearest` takes the nearest value there"
            )

    @cached_property
    def slopes(self) -> list["Field"]:
        """∂/∂x and ∂/∂y."""
        if self.coefficients.shape[2] == 1:
            return [replace(self, coefficients=np.zeros_like(self.coefficients), outflows=None)] * 2
        powers, by_local = self._powers, np.zeros((2, *self.coefficients.shape))
        for axis, step in enumerate(np.eye(2, dtype=int)):
            lowered = (powers[:, None] - step == powers).all(axis=2)  # (from, to)
            by_local[axis] = self.coefficients @ (lowered * powers[:, axis, None])
        parts = np.einsum("cab,acij->bcij", self.axes, by_local)
        return [replace(self, coefficients=part, outflows=None) for part in parts]

    @cached_property
    def _powers(self) -> Ints:
        """(monomials, axes)."""
        count = self.coefficients.shape[2]
        return np.array([(total - j, j) for total in range(count) for j in range(total + 1)][:count])

    def _located(self, points: Floats) -> tuple[Ints, Floats]:
        cells = self.mesh.geometry.cells_at(points)
        if self.extends and len(outside := np.flatnonzero(cells < 0)):
            cells[outside], points[outside] = self.mesh.geometry.locator.nearest(points[outside])
        return cells, points

    def _in_cells(self, cells: Ints, points: Floats) -> Floats:
        if self.coefficients.shape[2] == 1:
            return self.coefficients[cells, :, 0]
        xi, eta = np.matvec(self.axes[cells], points - self.origin[cells]).T
        in_xi, in_eta = (np.vander(part, self._powers.max() + 1, increasing=True) for part in (xi, eta))
        return np.matvec(self.coefficients[cells], in_xi[:, self._powers[:, 0]] * in_eta[:, self._powers[:, 1]])

    def _to_outflow(self, banks: Ints, points: Floats, values: Floats) -> Floats:
        """What must be added to the cell's own vectors for their normal part to be the face's."""
        assert self.outflows is not None
        start, end = self.mesh.vertices[self.mesh.topology.face_vertices[banks // 2].T]
        size = np.maximum(length(end - start), 1e-150)[:, None]
        along = (end - start) / size
        normals = along[:, ::-1] * [1, -1] * np.where(banks % 2, -1, 1)[:, None]
        positions = (2 * dot(points - start, along) / size[:, 0] - 1).clip(-1, 1)
        outflow = np.vecdot(legvander(positions, self.outflows.shape[1] - 1), self.outflows[banks])
        return (outflow - dot(values, normals))[:, None] * normals

    def to_arrays(self, home: Mesh) -> dict[str, Any]:
        """Without its mesh, if that is `home`."""
        own = {name: getattr(self, name) for name in _STORED if getattr(self, name) is not None}
        return own if self.mesh.has_cells_of(home) else own | to_arrays(self.mesh.parts)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any], home: Mesh) -> "Field":
        mesh = Mesh.unchecked(from_arrays(arrays)) if "vertices" in arrays else home
        name, origin, axes, coefficients, extends = (arrays[name] for name in _STORED[:-2])
        chosen = int(arrays["chosen"]) if "chosen" in arrays else None
        return cls(str(name), mesh, origin, axes, coefficients, bool(extends), arrays.get("outflows"), chosen)
