"""The result of a solve."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from vemcore.forms.discretisation import Discretisation
from vemcore.forms.estimate import Estimate, estimate_of
from vemcore.forms.options import Options
from vemcore.forms.state import State
from vemcore.forms.transient import JUST_BEFORE
from vemcore.mesh.mesh import Mesh
from vemcore.problem.boundary import Boundary
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.data.field import Field
from vemcore.problem.fields import part_key
from vemcore.problem.problem import BaseProblem
from vemcore.results import norms, storage
from vemcore.results.balance import Balance, balance
from vemcore.results.fluxes import FaceFluxes, Flux, face_fluxes
from vemcore.results.full_system import frozen_systems, full_system
from vemcore.results.function import DiscreteFunction, Report
from vemcore.results.line import Line
from vemcore.results.piecewise import Piecewise
from vemcore.results.points import as_points
from vemcore.results.sampling import fine_triangles, pointwise_extremes
from vemcore.results.velocity import velocity
from vemcore.support.arrays import Bools, Floats, length, point_text, slices
from vemcore.support.errors import VemError, located, whole_number
from vemcore.support.files import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from scipy.sparse import csr_array


class Solution:
    """Call it with points to get Πu_h there. `solve`, `adapt`, `evolve` and `load_solution` make it.

    `function`, `report`, `options`, `piecewise`, `has_fluxes`, `as_field` and `stored` are for vemcore's other layers.
    """

    def __init__(
        self, function: DiscreteFunction, report: Report, problem: BaseProblem | None, lost: Sequence[str] = ()
    ) -> None:
        """`lost` names the Python functions that a saved solution did not keep. They may have been its problem's."""
        self.function, self.report, self.problem, self._lost_functions = function, report, problem, list(lost)
        self.mesh: Mesh = function.mesh
        self.options: Options = function.options
        self.dofs, self.time = function.dofs, function.time
        self.peclet, self.residual, self.timings = report.peclet, report.residual, report.timings
        self.iterations, self.converged, self.mass_defect = report.iterations, report.converged, report.mass_defect
        self.solver = report.solver

    @property
    def k(self) -> int:
        return self.options.k

    @property
    def method(self) -> str:
        return self.options.method.name

    @property
    def preset(self) -> str | None:
        return self.options.method.preset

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
        return norms.errors(data, self.piecewise, _cells_where(data, where), self.report.threads)

    def estimate(self) -> Estimate:
        """An estimate of the error that needs no exact solution: its `total`, and its part in each of the `cells`."""
        return self.report.estimate or self._estimate

    def flux(self, part: str | None = None) -> Flux:
        """What leaves through a named part of the boundary, one such as "x == 1", or all of it."""
        fluxes = self._fluxes
        with located("flux"):
            return fluxes.through(slice(None) if part is None else self._conditions.faces_of(part_key(part)))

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

        ax, section = pictures.axes_or_new(ax), self.mesh.section(cut)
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
        else:
            storage.write_solution(path, self.stored(), self.problem)

    def stored(self) -> storage.Stored:
        function = self.function
        if not self.options.method.is_built_in:  # the solution must open without the method's code
            polynomials = function.projected(self.report.threads)
            function = replace(
                function, known_polynomials=polynomials, known_fluxes=self._fluxes if self.has_fluxes else None
            )
        return storage.Stored(function, self.report, self._lost_functions)

    def __repr__(self) -> str:
        when = "" if self.time is None else f", t={self.time:g}"
        return f"Solution({self.method}, k={self.k}, {self.mesh.n_cells} cells, {self.n_dofs} dofs{when})"

    @cached_property
    def piecewise(self) -> Piecewise:
        return self.function.polynomials(self.report.threads)

    @property
    def has_fluxes(self) -> bool:
        if self.function.known_fluxes is not None:
            return True
        is_known = self.problem is not None and not self._lost_functions
        return is_known and self.options.method.offers("fluxes") and not self._is_at_start

    @property
    def _is_at_start(self) -> bool:
        return self.time is not None and self.function.rates is None

    @cached_property
    def _estimate(self) -> Estimate:
        self.options.method.require("estimate", "estimate()")
        if self.time is not None:
            raise VemError("estimate() is for steady solutions: it cannot see the error of evolve's steps")
        scheme = self.function.scheme_for(self._data("an estimate"))
        return estimate_of(State(scheme, self.function.unknowns, threads=self.report.threads))

    @cached_property
    def _system(self) -> tuple["csr_array", Floats]:
        if self.time is not None:
            raise VemError("`matrix` and `rhs` are of steady solutions: one from evolve solves no single system")
        return full_system(self._scheme("the matrix"), self.function, self.report.threads)

    @cached_property
    def _fluxes(self) -> FaceFluxes:
        return self.function.known_fluxes or face_fluxes(self._state("flux()"))

    @cached_property
    def _conditions(self) -> Boundary:
        data = self._data("the flux through a part")
        return Boundary(data.about(None, self.function.range_of_u or data.range_of_u))

    def _state(self, wanted: str) -> State:
        self.options.method.require("fluxes", wanted)
        if self._is_at_start:
            raise VemError(f"{wanted} needs ∂u/∂t, which is not known at the start of a run")
        scheme, function, threads = self._scheme(wanted), self.function, self.report.threads
        return State(scheme, function.unknowns, function.rates, frozen_systems(scheme, function, threads), threads)

    def _scheme(self, wanted: str) -> Discretisation:
        """The discretisation that it solved, which is too large to keep."""
        if self._lost_functions:
            raise self._lost(wanted)
        return self.function.scheme_for(self._data(wanted))

    def _data(self, wanted: str) -> ProblemOnMesh:
        """As its last step read them."""
        if self.problem is None:
            raise self._lost(wanted)
        return ProblemOnMesh(self.problem, self.mesh, None if self.time is None else JUST_BEFORE * self.time)

    def _lost(self, wanted: str) -> VemError:
        lost = " and ".join(self._lost_functions)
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
