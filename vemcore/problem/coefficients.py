"""A problem's data at points inside the cells of a mesh."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from itertools import chain, combinations
from typing import Any, NamedTuple

import numpy as np

from vemcore.expressions.graph import SIZE_OF_U, Expr, evaluate, is_smooth
from vemcore.mesh.mesh import Mesh
from vemcore.problem.data.nodes import HALF_FACE, NORMAL, fields_in
from vemcore.problem.equation import Equation
from vemcore.problem.fields import piece_variable
from vemcore.problem.limits import limit_at
from vemcore.problem.linearisation import Evaluator, Iterate, RangeOfU, Tangent, secant, tangent
from vemcore.problem.problem import BaseProblem
from vemcore.problem.selection import Claim, Items, select, share_out
from vemcore.problem.sides import CELL, Sides
from vemcore.support.arrays import Bools, Floats, Ints, point_text, slices
from vemcore.support.errors import VemError

_INSIDE = 1e-5  # share of the cell's width


class Coefficients(NamedTuple):
    """Each is (cells, points), or a scalar where the problem's is constant."""

    K: list[list[Floats]]  # of which equal parts are one object
    beta: list[Floats]
    gamma: Floats
    f: Floats

    def velocities(self, n_cells: int) -> Floats:
        """β as (axes, cells, points), with one point if it is constant."""
        parts = np.broadcast_arrays(*self.beta, np.empty((n_cells, 1)))
        return np.stack(parts[:-1])


class ProblemOnMesh:
    """All data are read at `time`, which is None for a steady problem.

    Those that depend on u are linearised about the `iterate`. With none, u has its typical value everywhere.
    """

    iterate: Iterate | None = None
    range_of_u = RangeOfU()
    source_shift = 0.0  # takes the error of quadrature out of data that must balance

    def __init__(self, problem: BaseProblem, mesh: Mesh, time: float | None = None) -> None:
        self.equation, self.mesh, self.time = problem.equation_in(mesh.dimension), mesh, time
        if time is None:
            self.equation.require_steady()
        self.advection_is_smooth = is_smooth(self.equation.advection)
        self.zero_diffusion_refusal: str | None = None
        fields = self.equation.fields
        values = [part for condition in self.equation.conditions for part in (condition.value, condition.coefficient)]
        values += [*fields.names.values(), *self.equation.point_sources.strengths, *chain(*fields.whole.values())]
        values += [part for pieces in fields.pieces.values() for part in chain(*pieces.values())]
        self.is_home = {field.key: field.mesh.has_cells_of(mesh) for field in fields_in(values)}  # on this very mesh
        self.piece_of_cell: dict[str, Ints] = {}
        self.sides = Sides(mesh)
        items = self._cell_items()
        for label, pieces in self.equation.fields.pieces.items():
            claims = [Claim(f"{label}[{key!r}]", key, data) for key, data in pieces.items()]
            owner = share_out(items, claims, self.equation.fields.names)
            if (owner < 0).any():
                raise VemError(
                    f"{label} has no value in {items.describe(int(owner.argmin()))}: "
                    "add its region, or the key 'otherwise'"
                )
            self.piece_of_cell[piece_variable(label)] = owner

    def with_equation(self, equation: Equation) -> "ProblemOnMesh":
        """For an equation that is derived from this one, and so has its regions."""
        other = copy.copy(self)
        other.equation, other.advection_is_smooth = equation, is_smooth(equation.advection)
        return other

    def at(self, time: float) -> "ProblemOnMesh":
        other = copy.copy(self)
        other.time = time
        return other

    def about(self, iterate: Iterate | None, range_of_u: RangeOfU, source_shift: float = 0) -> "ProblemOnMesh":
        other = copy.copy(self)
        other.iterate, other.range_of_u, other.source_shift = iterate, range_of_u, source_shift
        return other

    def refusing_zero_diffusion(self, reason: str) -> "ProblemOnMesh":
        """A view that raises an error wherever it reads K = 0. The `reason` ends the message."""
        other = copy.copy(self)
        other.zero_diffusion_refusal = reason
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
            satisfying=lambda condition: self.evaluate(
                [condition], self.variables(np.arange(mesh.n_cells), named(mesh.cell_centroids.T[:, :, None]))
            )[0],
            describe=lambda cell: f"cell {cell} at {point_text(mesh.cell_centroids[cell])}",
        )

    def variables(self, cells: Ints, at: Mapping[str, Any]) -> dict[str, Any]:
        """`at`, the time, and what tells the expressions which region and which cell of a field each is in."""
        pieces = {name: owner[cells, None] for name, owner in self.piece_of_cell.items()}
        homes = {key: cells[:, None] if is_home else np.int64(-1) for key, is_home in self.is_home.items()}
        off_faces = {HALF_FACE: np.int64(-1), **dict.fromkeys(NORMAL, np.float64(0))}
        of_u = {"u": np.float64(self.range_of_u.typical), SIZE_OF_U.value: np.float64(self.range_of_u.size)}
        return {**off_faces, **of_u, **at, "t": np.float64(self.time or 0), **pieces, **homes, CELL: cells[:, None]}

    def evaluate(self, exprs: Iterable[Expr], variables: Mapping[str, Any]) -> list[Any]:
        return evaluate(map(self.sides.settled, exprs), variables)

    def values(self, labelled: Sequence[tuple[str, Expr]], cells: Ints, at: Mapping[str, Any]) -> list[Floats]:
        """The expressions at the points `at["x"]` and so on (cells, points), checked to be finite."""
        variables = self.variables(cells, at)
        results = self.evaluate([expr for _, expr in labelled], variables)
        for index, (label, expr) in enumerate(labelled):
            if not np.isfinite(results[index]).all():
                place = label if "u" not in at else f"{label}, at u = {_first_of(at['u'], results[index]):.9g},"
                results[index] = self._with_limits(place, expr, results[index], cells, variables)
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
            for field in fields_in([expr]):  # data that are missing have no limit
                field.refuse_outside(label, np.column_stack([there[name] for name in "xyz" if name in there]))
            limits = limit_at(expr, there, self.mesh.cell_volumes[cells[faults[0]]] ** (1 / self.mesh.dimension))
            values[faults] = limits
            if np.isnan(limits).any():
                raise VemError(f"{label} is not finite at {_first_place(~np.isfinite(values), cells, variables)}")
        return values

    def advection(self, cells: Ints, points: Floats) -> Floats:
        """β at points (axes, cells, points), in the same shape."""
        return self._components("advection", self.equation.advection, cells, points)

    def advection_on_faces(self, cells: Ints, half_faces: Ints, points: Floats, inward: Floats) -> Floats:
        """Each cell's own β at points (axes, cells, points) of its faces, from which `inward` leads across it."""
        normals = -inward / np.maximum(np.linalg.norm(inward, axis=0), 1e-300) if self.is_home else []
        on_faces = {HALF_FACE: half_faces, **dict(zip(NORMAL, normals, strict=False))}

        def at(depth: float) -> Floats:
            return self._components("advection", self.equation.advection, cells, points + depth * inward, on_faces)

        flow = self.equation.flow
        knows_its_faces = flow.has_shared_fluxes and all(self.is_home[each.velocity.key] for each in flow.multiples)
        # Any other β that may jump at the face, or be undefined beyond it, is extrapolated from just inside.
        return at(0) if self.advection_is_smooth or knows_its_faces else 2 * at(_INSIDE) - at(2 * _INSIDE)

    def at_centroids(self, formula: Expr, cells: Ints, u: Floats) -> Floats:
        """(cells, values of u). They may not be finite."""
        shape = (self.mesh.dimension, len(cells), len(u))
        points = np.broadcast_to(self.mesh.cell_centroids[cells].T[:, :, None], shape)
        (values,) = self.evaluate([formula], self.variables(cells, named(points) | {"u": u[None]}))
        return np.broadcast_to(values, shape[1:])

    def diffuses(self, cells: Ints, points: Floats) -> Bools:
        """(cells,): whether K is not zero, at one point (axes, cells, 1) of each."""
        if "diffusion" in self.equation.nonlinear:  # it may vanish for one u, but it is zero only if it does for all
            at = self.variables(cells, named(points) | {"u": np.array([-1e6, -0.37, 0.37, 1e6])})
            (K,) = self.evaluate([self.equation.diffusion[0]], at)
            return np.count_nonzero(np.broadcast_to(K, (len(cells), 4)), axis=1) > 0
        parts = self.values([("diffusion", part) for part in self.equation.diffusion], cells, named(points))
        is_zero = np.broadcast_to((parts[0] == 0) & (parts[-1] == 0), (len(cells), 1))[:, 0]
        if is_zero.any():
            self._checked_diffusion(parts, cells, named(points))
        return ~is_zero

    def point_strengths(self, cells: Ints) -> Floats:
        """(sources,), which lie in these cells."""
        places, exprs = self.equation.point_sources
        strengths = np.array([expr.value if expr.op == "constant" else np.nan for expr in exprs])
        for number in np.flatnonzero(~np.isfinite(strengths)):
            labelled, at = [(f"point_sources[{number}]", exprs[number])], named(places[number, :, None, None])
            strengths[number] = self.values(labelled, cells[[number]], at)[0].item()
        return strengths

    def advection_divergence(self, cells: Ints, points: Floats) -> Floats:
        """(cells, points)."""
        return self._components("the divergence of advection", [self.equation.flow.divergence], cells, points)[0]

    def injected(self, cells: Ints, points: Floats) -> Floats:
        """(cells, points)."""
        assert self.equation.injected is not None
        return self._components("injected", [self.equation.injected], cells, points)[0]

    def initial(self, cells: Ints, points: Floats) -> Floats:
        """(cells, points)."""
        assert self.equation.initial is not None
        return self._components("initial", [self.equation.initial], cells, points)[0]

    def source(self, cells: Ints, points: Floats) -> Floats:
        """(cells, points), or a scalar if it is constant."""
        if self.has_nonlinear_rate:
            return self.rate_tangent(cells, points).value + self.source_shift
        return self._shifted(self.values([self._labelled_source], cells, named(points))[0])

    def _shifted(self, f: Floats) -> Floats:
        return f + self.source_shift / (self.source_factor() or 1) if self.source_shift else f

    def storage(self, cells: Ints, points: Floats) -> Floats:
        """(cells, points), or a scalar if it is constant."""
        (values,) = self.values([("storage", self.equation.storage)], cells, named(points))
        if np.any(values < 0):
            raise VemError(f"storage is negative at {_first_place(values < 0, cells, named(points))}")
        return values

    @property
    def _labelled_source(self) -> tuple[str, Expr]:
        equation = self.equation
        return "the source derived from exact" if equation.source_is_derived else equation.source_name, equation.source

    def exact(self, cells: Ints, points: Floats, with_gradient: bool = False) -> list[Floats]:
        """u, and perhaps the components of ∇u: each (cells, points), or a scalar if it is constant."""
        assert self.equation.exact is not None
        slopes = [("the gradient of exact", part) for part in self.equation.exact_gradient] if with_gradient else []
        return self.values([("exact", self.equation.exact), *slopes], cells, named(points))

    def _components(
        self, label: str, exprs: list[Expr], cells: Ints, points: Floats, more: Mapping[str, Any] = {}
    ) -> Floats:
        parts = self.values([(label, expr) for expr in exprs], cells, {**named(points), **more})
        return np.stack([np.broadcast_to(part, points.shape[1:]) for part in parts])

    def coefficients(self, cells: Ints, points: Floats) -> Coefficients:
        """At points (axes, cells, points), with K checked."""
        equation, at = self.equation, named(points)
        if "diffusion" in equation.nonlinear and self.iterate:
            at["u"] = self.range_of_u.for_diffusion(self.iterate.for_diffusion(cells, points))
        labelled = [
            *(("advection", part) for part in equation.advection),
            *(("dispersivity", part) for part in equation.dispersivity),
            *(("diffusion", part) for part in equation.diffusion),
        ]
        if self.has_nonlinear_rate:
            parts, (gamma, f, _) = self.values(labelled, cells, at), self.rate_tangent(cells, points)
        else:
            *parts, gamma, f = self.values(
                [*labelled, ("reaction", equation.reaction), self._labelled_source], cells, at
            )
        size = equation.dimension
        beta, lengths, K = parts[:size], parts[size : -(size**2)], parts[-(size**2) :]
        if lengths and np.any(is_negative := np.minimum(*lengths) < 0):
            raise VemError(f"dispersivity is negative at {_first_place(is_negative, cells, at)}")
        return Coefficients(self._checked_diffusion(K, cells, at), beta, gamma, self._shifted(f))

    @property
    def has_nonlinear_rate(self) -> bool:
        """Whether γu − f is not linear in u."""
        return not self.equation.nonlinear.isdisjoint(("reaction", "source"))

    def rate_tangent(self, cells: Ints, points: Floats) -> Tangent:
        """Of γu − f, at points (axes, cells, points)."""
        return tangent(*self._rate_at(cells, points))

    def rate_secant(self, cells: Ints, points: Floats) -> Floats:
        return secant(*self._rate_at(cells, points))

    def _rate_at(self, cells: Ints, points: Floats) -> tuple[Expr, Expr, Floats, RangeOfU, Evaluator]:
        equation = self.equation
        label = " or ".join(sorted(equation.nonlinear & {"reaction", "source"}))
        w = self.iterate.in_cells(cells, points) if self.iterate else np.full(points.shape[1:], self.range_of_u.typical)

        def values(exprs: list[Expr], u: Floats) -> list[Floats]:
            return self.values([(label, expr) for expr in exprs], cells, named(points) | {"u": u})

        return equation.reaction, equation.source, w, self.range_of_u, values

    def _checked_diffusion(self, parts: list[Floats], cells: Ints, at: Mapping[str, Any]) -> list[list[Floats]]:
        size = self.mesh.dimension
        K = [parts[row] for row in slices(size**2, size)]
        for i, j in combinations(range(size), 2):
            if K[i][j] is not K[j][i]:
                if np.any(wrong := np.abs(K[i][j] - K[j][i]) > 1e-12 * (np.abs(K[i][i]) + np.abs(K[j][j]))):
                    raise VemError(
                        "diffusion must be symmetric positive definite, "
                        f"but is not symmetric at {_first_place(wrong, cells, at)}"
                    )
                K[j][i] = K[i][j]
        if np.all(definite := _is_definite(K)):
            return K
        if np.any(wrong := ~definite & reduce(np.logical_or, parts)):
            raise VemError(f"diffusion is not positive definite at {_first_place(wrong, cells, at)}, nor zero")
        if self.zero_diffusion_refusal:
            raise VemError(f"diffusion is zero at {_first_place(~definite, cells, at)}, {self.zero_diffusion_refusal}")
        return K


@np.errstate(all="ignore")
def _is_definite(K: list[list[Floats]]) -> Bools:
    """Whether each pivot of Gauss's elimination is positive."""
    (pivot, *top), *rows = K
    rest = [[part - first / pivot * above for part, above in zip(row, top, strict=True)] for first, *row in rows]
    return (pivot > 0) & _is_definite(rest) if rest else pivot > 0


def named(points: Floats) -> dict[str, Floats]:
    return dict(zip("xyz", points, strict=False))


def _first_of(u: Floats, values: Floats) -> float:
    """u where the values are first not finite."""
    u, values = np.broadcast_arrays(u, values)
    return u[~np.isfinite(values)][0]


def _first_place(wrong: Any, cells: Ints, at: Mapping[str, Any]) -> str:
    row, column = np.argwhere(np.broadcast_to(wrong, at["x"].shape))[0]
    names = [name for name in "xyz" if name in at]
    return f"({', '.join(names)}) = {point_text([at[name][row, column] for name in names])} in cell {cells[row]}"
