"""A problem's data at points inside the cells of a mesh."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.problem.equation import Equation
from vemcore.problem.expressions.calculus import divergence
from vemcore.problem.expressions.graph import Expr, evaluate, is_smooth
from vemcore.problem.fields import piece_variable
from vemcore.problem.limits import limit_at
from vemcore.problem.problem import Problem
from vemcore.problem.selection import Claim, Items, select, share_out
from vemcore.support.arrays import Bools, Floats, Ints, point_text, slices
from vemcore.support.errors import VemError


class Coefficients(NamedTuple):
    """Each is (cells, points), or a scalar where the problem's is constant."""

    kxx: Floats
    kxy: Floats
    kyy: Floats
    bx: Floats
    by: Floats
    gamma: Floats
    f: Floats

    def beta(self, n_cells: int) -> Floats:
        """(cells, axes, points), with one point if β is constant."""
        parts = np.broadcast_arrays(self.bx, self.by, np.empty((n_cells, 1)))
        return np.stack(parts[:-1], axis=1)


class ProblemOnMesh:
    """All data are read at `time`, which a run in time moves on. It is None for a steady problem."""

    def __init__(self, problem: Problem, mesh: Mesh, time: float | None = None) -> None:
        self.equation, self.mesh, self.time = problem.equation, mesh, time
        if time is None:
            self.equation.require_steady()
        self.advection_is_smooth = is_smooth(self.equation.advection)
        self._piece_of_cell = {}
        items = self._cell_items()
        for label, pieces in self.equation.fields.pieces.items():
            claims = [Claim(f"{label}[{key!r}]", key, data) for key, data in pieces.items()]
            owner = share_out(items, claims, self.equation.fields.names)
            if (owner < 0).any():
                raise VemError(
                    f"{label} has no value in {items.describe(int(owner.argmin()))}: "
                    "add its region, or the key 'otherwise'"
                )
            self._piece_of_cell[piece_variable(label)] = owner

    def with_equation(self, equation: Equation) -> "ProblemOnMesh":
        """For an equation that is derived from this one, and so has its regions."""
        other = copy.copy(self)
        other.equation = equation
        return other

    def source_factor(self) -> float:
        (factor,) = evaluate([self.equation.source_factor], {"t": np.float64(self.time or 0)})
        if not np.isfinite(factor):
            raise VemError(f"{self._labelled_source[0]} is not finite at t = {self.time:g}")
        return float(factor)

    def cells_where(self, key: str) -> Bools:
        """The cells of a region, or those whose centroids satisfy a condition."""
        return select(self._cell_items(), key, self.equation.fields.names)

    def _cell_items(self) -> Items:
        mesh = self.mesh
        return Items(
            noun="cell",
            group_noun="region",
            size=mesh.n_cells,
            named=mesh.regions,
            satisfying=lambda condition: evaluate([condition], _named(mesh.cell_centroids.T))[0],
            describe=lambda cell: f"cell {cell} at {point_text(mesh.cell_centroids[cell])}",
        )

    def variables(self, cells: Ints, at: Mapping[str, Any]) -> dict[str, Any]:
        """`at`, the time, and what tells the expressions which region each cell is in."""
        pieces = {name: owner[cells, None] for name, owner in self._piece_of_cell.items()}
        return {**at, "t": np.float64(self.time or 0), **pieces}

    def values(self, labelled: Sequence[tuple[str, Expr]], cells: Ints, at: Mapping[str, Any]) -> list[Floats]:
        """The expressions at the points `at["x"]`, `at["y"]` (cells, points), checked to be finite."""
        variables = self.variables(cells, at)
        results = evaluate([expr for _, expr in labelled], variables)
        for index, (label, expr) in enumerate(labelled):
            if not np.isfinite(results[index]).all():
                results[index] = self._with_limits(label, expr, results[index], cells, variables)
        return results

    def _with_limits(self, label: str, expr: Expr, values: Floats, cells: Ints, variables: dict[str, Any]) -> Floats:
        """The values with each that is not finite replaced by its limit, if it has one."""
        shape = variables["x"].shape
        values = np.broadcast_to(values, shape).copy()
        rows, columns = np.nonzero(~np.isfinite(values))
        # The first is tried alone: if it fails, as it mostly does when there are many, the rest can be spared.
        for part in (slice(1), *slices(len(rows), 2**12)):
            faults = rows[part], columns[part]
            there = {name: np.broadcast_to(value, shape)[faults] for name, value in variables.items()}
            limits = limit_at(expr, there, self.mesh.cell_areas[cells[faults[0]]] ** 0.5)
            values[faults] = limits
            if np.isnan(limits).any():
                raise VemError(f"{label} is not finite at {_first_place(~np.isfinite(values), cells, variables)}")
        return values

    def advection(self, cells: Ints, points: Floats) -> Floats:
        """β at points (axes, cells, points), in the same shape."""
        return self._components("advection", self.equation.advection, cells, points)

    def advection_divergence(self, cells: Ints, points: Floats) -> Floats:
        """(cells, points)."""
        return self._components("the divergence of advection", [divergence(*self.equation.advection)], cells, points)[0]

    def source(self, cells: Ints, points: Floats) -> Floats:
        """(cells, points), or a scalar if it is constant."""
        return self.values([self._labelled_source], cells, _named(points))[0]

    def storage(self, cells: Ints, points: Floats) -> Floats:
        """(cells, points), or a scalar if it is constant."""
        (values,) = self.values([("storage", self.equation.storage)], cells, _named(points))
        if np.any(values < 0):
            raise VemError(f"storage is negative at {_first_place(values < 0, cells, _named(points))}")
        return values

    @property
    def _labelled_source(self) -> tuple[str, Expr]:
        equation = self.equation
        return "the source derived from exact" if equation.source_is_derived else equation.source_name, equation.source

    def exact(self, cells: Ints, points: Floats, with_gradient: bool = False) -> list[Floats]:
        """u, and perhaps the components of ∇u: each (cells, points), or a scalar if it is constant."""
        assert self.equation.exact is not None
        slopes = [("the gradient of exact", part) for part in self.equation.exact_gradient] if with_gradient else []
        return self.values([("exact", self.equation.exact), *slopes], cells, _named(points))

    def _components(self, label: str, exprs: list[Expr], cells: Ints, points: Floats) -> Floats:
        parts = self.values([(label, expr) for expr in exprs], cells, _named(points))
        return np.stack([np.broadcast_to(part, points.shape[1:]) for part in parts])

    def coefficients(self, cells: Ints, points: Floats) -> Coefficients:
        """At points (axes, cells, points), with K checked."""
        equation, at = self.equation, _named(points)
        labelled = [
            *(("diffusion", part) for part in equation.diffusion),
            *(("advection", part) for part in equation.advection),
            ("reaction", equation.reaction),
            self._labelled_source,
        ]
        kxx, kxy, kyx, kyy, *others = self.values(labelled, cells, at)
        if kxy is not kyx and np.any(wrong := np.abs(kxy - kyx) > 1e-12 * (np.abs(kxx) + np.abs(kyy))):
            raise VemError(
                "diffusion must be symmetric positive definite, "
                f"but is not symmetric at {_first_place(wrong, cells, at)}"
            )
        with np.errstate(all="ignore"):
            definite = (kxx > 0) & (kxy / kxx * kxy < kyy)
        if not np.all(definite) and equation.source_name == "source":
            raise VemError(f"diffusion is not positive definite at {_first_place(~definite, cells, at)}")
        return Coefficients(kxx, kxy, kyy, *others)


def _named(points: Floats) -> dict[str, Floats]:
    return dict(zip("xy", points, strict=True))


def _first_place(wrong: Any, cells: Ints, at: Mapping[str, Any]) -> str:
    row, column = np.argwhere(np.broadcast_to(wrong, at["x"].shape))[0]
    return f"(x, y) = {point_text((at['x'][row, column], at['y'][row, column]))} in cell {cells[row]}"
