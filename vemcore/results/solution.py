"""The result of a solve."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from vemcore.forms import FORMS
from vemcore.forms.discretisation import Discretisation, LocalSystem
from vemcore.forms.options import Options
from vemcore.forms.transient import JUST_BEFORE
from vemcore.mesh.mesh import Mesh
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.data.field import Field
from vemcore.problem.fields import part_key
from vemcore.problem.problem import BaseProblem
from vemcore.results import norms, storage
from vemcore.results.estimate import Estimate, estimate
from vemcore.results.fluxes import Balance, FaceFluxes, Flux, State, balance
from vemcore.results.limiter import BoundedMeans, limited
from vemcore.results.line import Line
from vemcore.results.piecewise import Piecewise
from vemcore.results.points import as_points
from vemcore.results.sampling import fine_triangles, pointwise_extremes
from vemcore.results.velocity import velocity
from vemcore.spaces import SPACES
from vemcore.support.arrays import Bools, Floats, length, point_text, slices
from vemcore.support.errors import VemError, located, whole_number
from vemcore.support.files import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from scipy.sparse import csr_array


class Assembler(NamedTuple):
    """What only the drivers can do, for results that are too large to keep."""

    system: Callable[["Solution"], tuple["csr_array", Floats]]
    frozen: Callable[["Solution", Discretisation], LocalSystem | None]  # the local systems of a nonlinear form


@dataclass(eq=False, repr=False, kw_only=True)
class Solution:
    """Call it with points to get Πu_h there. `solve`, `adapt`, `evolve` and `load_solution` make it."""

    mesh: Mesh
    problem: BaseProblem | None  # None once loaded, if it held Python functions
    dofs: Floats
    peclet: Floats  # (cells,): β_E h_E / (2 K_E)
    residual: float  # of the last linear system, relative
    timings: dict[str, float]  # seconds
    iterations: int  # of shock capturing and of keep_within
    converged: bool  # whether those iterations reached their tolerance
    mass_defect: float = 0.0  # what keep_within added to ∫ s u where it found no room for it, over ∫ s |u|
    time: float | None = None  # None if it is steady

    # These, `unknowns`, `piecewise`, `projected` and `as_field` are for vemcore's other layers.
    options: Options
    extras: Floats  # the unknowns that are not dofs
    assembler: Assembler
    rates: Floats | None = None  # ∂/∂t of the unknowns, after a step in time
    bounded_means: BoundedMeans | None = None  # under keep_within
    threads: int = 1
    estimated: Estimate | None = None
    lost_functions: list[str] = field(default_factory=list)

    @property
    def k(self) -> int:
        return self.options.k

    @property
    def method(self) -> str:
        return self.options.method

    @property
    def preset(self) -> str:
        return self.options.preset

    @property
    def n_dofs(self) -> int:
        """The number of dofs before any is eliminated."""
        return len(self.dofs)

    @property
    def cell_means(self) -> Floats:
        return self.piecewise.means

    @property
    def matrix(self) -> "csr_array":
        """A with A @ dofs = rhs, over all dofs. A dof that data hold has the identity's row and column."""
        return self._system[0]

    @property
    def rhs(self) -> Floats:
        return self._system[1]

    def __call__(self, points: Any) -> Floats:
        """Πu_h at points (..., dimension) of the mesh."""
        return self._evaluate(points)[..., 0]

    def gradient(self, points: Any) -> Floats:
        """Gu_h at points of the mesh, both (..., dimension)."""
        return self._evaluate(points)[..., 1:]

    def along(self, start: Any, end: Any, samples: int = 1001) -> Line:
        ends = as_points([start, end], self.mesh.dimension).reshape(2, -1)
        points = np.linspace(ends[0], ends[1], whole_number("samples", samples, 2, 10**7))
        values = self._evaluate(points, allow_outside=True)
        if np.isnan(values).all():
            raise VemError(f"the line from {point_text(ends[0])} to {point_text(ends[1])} is outside the mesh")
        return Line(length(points - points[0]), points, values[:, 0], values[:, 1:])

    def extremes(self) -> tuple[float, float]:
        """The least and greatest Πu_h over a lattice of points in each cell, its vertices among them."""
        return pointwise_extremes(self.mesh, self.piecewise)

    def exact(self, points: Any) -> Floats:
        """The problem's exact solution at points (..., dimension) of the mesh."""
        data, given = self._data_with_exact(), as_points(points, self.mesh.dimension)
        flat = given.reshape(-1, self.mesh.dimension)
        (values,) = data.exact(self.mesh.geometry.cells_holding(flat), flat.T[:, :, None])
        return np.broadcast_to(values, (len(flat), 1)).reshape(given.shape[:-1])

    def errors(self, where: str | None = None) -> norms.Errors:
        """The errors against `exact`, on all cells or on those of a region or a condition such as "x < 0.9"."""
        data = self._data_with_exact()
        return norms.errors(data, self.piecewise, _cells_where(data, where), self.threads)

    def estimate(self) -> Estimate:
        """An estimate of the error that needs no exact solution: its `total`, and its part in each of the `cells`."""
        self._require_robust("estimate()")
        if self.time is not None:
            raise VemError("estimate() is for steady solutions: it cannot see the error of evolve's steps")
        if self.estimated is None:
            if self.problem is None:
                raise self._lost("an estimate")
            scheme = Discretisation(ProblemOnMesh(self.problem, self.mesh), self.options)
            self.estimated = estimate(scheme, self.unknowns, self.threads)
        return self.estimated

    def flux(self, part: str | None = None) -> Flux:
        """What leaves through a named part of the boundary, one such as "x == 1", or all of it."""
        fluxes = self._fluxes
        with located("flux"):
            return fluxes.through(None if part is None else part_key(part))

    def integral(self, where: str | None = None) -> float:
        """∫ u over all cells, or over those of a region or a condition such as "x < 0.9"."""
        data = ProblemOnMesh(self.problem or BaseProblem(), self.mesh, self.time)
        return float((self.cell_means * self.mesh.cell_volumes)[_cells_where(data, where)].sum())

    def balance(self) -> Balance:
        """The `source`, `reaction`, `storage` and `flux` of the whole domain, and the `defect` of their sum."""
        return balance(self._state("balance()"), self.flux().total)

    def velocity(self) -> Field:
        """−K∇u, to be the `advection` of another problem."""
        return velocity(self._state("velocity()"))

    def as_field(self) -> Field:
        origin, centre, axes = self.piecewise.frames
        return Field("the earlier solution", self.mesh, origin + centre, axes, self.piecewise.coefficients[:, :1])

    def plot(
        self, ax: "Axes | None" = None, *, colorbar: bool = True, edges: bool = False, cut: Any = None, **style: Any
    ) -> "Axes":
        """Draw the polynomial of each cell, in colour or, on 3D axes, as a surface.

        A 3D solution is drawn on the plane `cut`: "y = 0.25", say, or a point and a normal. By default it halves z.
        """
        from vemcore.output import pictures

        ax, section = ax or pictures.new_axes(), self.mesh.section(cut)
        points, triangles, values = fine_triangles(self.mesh, self.piecewise, pictures.most_triangles(ax), section)
        pictures.draw_values(ax, points, triangles, values, colorbar, style)
        if section:
            pictures.label(ax, section.labels, section.title)
        if edges and not pictures.is_surface(ax):
            self.mesh.plot(ax, cut=cut, alpha=0.5)
        return ax

    def save(self, path: PathLike) -> None:
        """Write `.vtu` for ParaView, or else an archive (`.npz`) that `load_solution` reads."""
        if storage.wants_vtu(path):
            storage.write_vtu(path, self.mesh, self.piecewise)
            return
        figures = {name: getattr(self, name) for name in storage.FIGURES}
        arrays = {"dofs": self.dofs, "extras": self.extras, "peclet": self.peclet}
        arrays |= {} if self.rates is None else {"rates": self.rates}
        arrays |= {} if self.bounded_means is None else {"bounded_means": np.array(self.bounded_means)}
        storage.write_solution(path, self.mesh, self.problem, self.options, self.lost_functions, figures, arrays)

    def __repr__(self) -> str:
        when = "" if self.time is None else f", t={self.time:g}"
        return f"Solution({self.method}, k={self.k}, {self.mesh.n_cells} cells, {self.n_dofs} dofs{when})"

    @cached_property
    def piecewise(self) -> Piecewise:
        projected, bounds = self.projected(), self.options.bounds
        if not self.options.keep_within:
            return projected
        # Release 2 bounded the dofs themselves, and cut off the means that were still outside.
        means = self.bounded_means or BoundedMeans(projected.means, projected.means.clip(*bounds))
        return limited(self.mesh, projected, means, *bounds)

    def projected(self) -> Piecewise:
        """Πu_h and Gu_h before any bounds."""
        options, space = self.options, SPACES[self.method](self.mesh, self.k)
        return Piecewise.project(space, self.dofs, options.degree, FORMS[options.preset].in_frame, self.threads)

    @property
    def unknowns(self) -> Floats:
        """The dofs and the extra unknowns, as the linear system numbers them."""
        is_extra = SPACES[self.method](self.mesh, self.k, FORMS[self.preset].whole_traces).is_extra
        unknowns = np.empty(len(is_extra))
        unknowns[~is_extra], unknowns[is_extra] = self.dofs, self.extras
        return unknowns

    @cached_property
    def _system(self) -> tuple["csr_array", Floats]:
        if self.time is not None:
            raise VemError("`matrix` and `rhs` are of steady solutions: one from evolve solves no single system")
        if self.problem is None or self.lost_functions:
            raise self._lost("the matrix")
        return self.assembler.system(self)

    @cached_property
    def _fluxes(self) -> FaceFluxes:
        state = self._state("flux()")
        if state.frozen is None:
            state.scheme.keep_boundary_cells()
        return FaceFluxes(state)

    def _state(self, wanted: str) -> State:
        self._require_robust(wanted)
        if self.problem is None or self.lost_functions:
            raise self._lost(wanted)
        if self.time is not None and self.rates is None:
            raise VemError(f"{wanted} needs ∂u/∂t, which is not known at the start of a run")
        time = None if self.time is None else JUST_BEFORE * self.time
        scheme = Discretisation(ProblemOnMesh(self.problem, self.mesh, time), self.options)
        return State(scheme, self.unknowns, self.rates, self.assembler.frozen(self, scheme))

    def _require_robust(self, wanted: str) -> None:
        if self.preset != "robust":
            raise VemError(f"{wanted} needs the preset 'robust', but this solution is of the preset {self.preset!r}")

    def _lost(self, wanted: str) -> VemError:
        lost = " and ".join(self.lost_functions)
        return VemError(f"cannot give {wanted}: a saved solution does not keep the Python functions of its {lost}")

    def _data_with_exact(self) -> ProblemOnMesh:
        if self.problem is None:
            raise self._lost("errors")
        if not self.problem.has_exact:
            raise VemError("this needs a problem with an exact solution: give Problem(exact=...)")
        return ProblemOnMesh(self.problem, self.mesh, self.time)

    def _evaluate(self, points: Any, allow_outside: bool = False) -> Floats:
        given = as_points(points, self.mesh.dimension)
        flat, width = given.reshape(-1, self.mesh.dimension), 1 + self.mesh.dimension
        cells = self.mesh.geometry.cells_at(flat) if allow_outside else self.mesh.geometry.cells_holding(flat)
        values, inside = np.full((len(flat), width), np.nan), np.flatnonzero(cells >= 0)
        for part in slices(len(inside), 2**13):
            rows = inside[part]
            values[rows] = self.piecewise.at(cells[rows], flat[rows, None])[:, :, 0]
        return values.reshape(*given.shape[:-1], width)


def _cells_where(data: ProblemOnMesh, where: str | None) -> Bools:
    with located("where"):
        return np.ones(data.mesh.n_cells, dtype=bool) if where is None else data.cells_where(str(where))
