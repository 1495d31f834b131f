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
    """What `solve`, `adapt`, `evolve` and `load_solution` return. Call it with points to get the values of u there.

    In each cell, its value and its gradient are polynomials. For the virtual elements they are the L2 projections of
    u and of ∇u. Its members `function`, `report`, `options`, `piecewise`, `has_fluxes`, `as_field` and `stored` are
    for vemcore's own use.

    Attributes:
        mesh, problem: What was solved.
        dofs: The degrees of freedom.
        time: Its time, or None if it is steady.
        peclet: Each cell's Péclet number.
        solver, residual: The linear solver that ran, and the relative residual that it left.
        timings: The seconds that "assembly" and "solve" took.
        iterations, converged: Of Newton's method, of `keep_within` or of shock capturing.
        mass_defect: The share of the mass that `keep_within` had to add.

    >>> solution = vem.solve(vem.generate_mesh("squares", 4), vem.Problem(exact="x^2"), k=2)
    >>> solution([(0.5, 0.1), (0.2, 0.9)]).round(6)
    array([0.25, 0.04])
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
        """The order."""
        return self.options.k

    @property
    def method(self) -> str:
        """The name of the method, such as "nonconforming"."""
        return self.options.method.name

    @property
    def preset(self) -> str | None:
        """The form of the virtual elements: "robust", "paper" or "printed". Other methods have None."""
        return self.options.method.preset

    @property
    def n_dofs(self) -> int:
        """The number of dofs before any is eliminated."""
        return len(self.dofs)

    @property
    def cell_means(self) -> Floats:
        """(cells,): the mean of u in each cell."""
        return self.piecewise.means

    @property
    def matrix(self) -> "csr_array":
        """A with A @ dofs = rhs, over all dofs. A dof that data hold has the identity's row and column."""
        return self._system[0]

    @property
    def rhs(self) -> Floats:
        """(dofs,): the right-hand side that goes with `matrix`."""
        return self._system[1]

    def __call__(self, points: Any) -> Floats:
        """The values (...) at `points` (..., dimension). A point outside the mesh raises VemError.

        >>> solution([(0.5, 0.5)]).round(6)
        array([0.25])
        """
        return self._evaluate(points)[..., 0]

    def gradient(self, points: Any) -> Floats:
        """The gradients (..., dimension) at `points` (..., dimension) of the mesh.

        >>> solution.gradient([(0.3, 0.6)])[:, 0].round(6)
        array([0.6])
        """
        return self._evaluate(points)[..., 1:]

    def along(self, start: Any, end: Any, samples: int = 1001) -> Line:
        """The solution at `samples` evenly spaced points, on the line from the point `start` to the point `end`.

        Returns:
            Their `distance` from the start, and the `points`, `values` and `gradients`. The last two are NaN outside
            the mesh. Its `width(low, high)` is the length over which u first passes between those two levels.

        >>> line = solution.along((0, 0.5), (1, 0.5))
        >>> round(line.width(0.25, 0.81), 3)
        0.4
        """
        ends = as_points([start, end], self.mesh.dimension).reshape(2, -1)
        points = np.linspace(ends[0], ends[1], whole_number("samples", samples, 2, 10**7))
        values = self._evaluate(points, allow_outside=True)
        if np.isnan(values).all():
            raise VemError(f"the line from {point_text(ends[0])} to {point_text(ends[1])} is outside the mesh")
        return Line(length(points - points[0]), points, values[:, 0], values[:, 1:])

    def extremes(self) -> tuple[float, float]:
        """The least and the greatest u, over a lattice of points in each cell that includes its vertices.

        >>> least, greatest = solution.extremes()
        >>> round(greatest - least, 6)
        1.0
        """
        return pointwise_extremes(self.mesh, self.piecewise)

    def exact(self, points: Any) -> Floats:
        """The problem's exact solution (...) at `points` (..., dimension) of the mesh.

        >>> solution.exact([(0.5, 0.5)])
        array([0.25])
        """
        data, given = self._data_with_exact(), as_points(points, self.mesh.dimension)
        flat = given.reshape(-1, self.mesh.dimension)
        (values,) = data.exact(self.mesh.geometry.cells_holding(flat), flat.T[:, :, None])
        return np.broadcast_to(values, (len(flat), 1)).reshape(given.shape[:-1])

    def errors(self, where: str | None = None) -> norms.Errors:
        """The errors against the problem's `exact`.

        Args:
            where: A region, or a condition such as "x < 0.9" on the cells' centroids. By default, all cells.

        Returns:
            The relative errors `l1`, `l2` and `h1`, and `l2_absolute` and `h1_absolute`. H1 is of the gradient alone.

        >>> solution.errors("x < 0.5").h1 < 1e-10
        True
        """
        data = self._data_with_exact()
        return norms.errors(data, self.piecewise, _cells_where(data, where), self.report.threads)

    def estimate(self) -> Estimate:
        """An estimate of the error that needs no exact solution: its `total`, and its part in each of the `cells`.

        >>> solution.estimate().cells.shape
        (16,)
        """
        return self.report.estimate or self._estimate

    def flux(self, part: str | None = None) -> Flux:
        """The flux ∫ (βu − K∇u)·n outwards: its `total`, and its `advective` and `diffusive` parts.

        Args:
            part: The name of a part of the boundary, or a condition such as "x == 1". By default, all of it.

        >>> round(solution.flux("right").total, 6)
        -2.0
        """
        fluxes = self._fluxes
        with located("flux"):
            return fluxes.through(slice(None) if part is None else self._conditions.faces_of(part_key(part)))

    def integral(self, where: str | None = None) -> float:
        """The integral of u.

        Args:
            where: A region, or a condition such as "x < 0.9" on the cells' centroids. By default, all cells.

        >>> round(solution.integral(), 6)
        0.333333
        """
        data = ProblemOnMesh(self.problem or BaseProblem(), self.mesh, self.time)
        return float((self.cell_means * self.mesh.cell_volumes)[_cells_where(data, where)].sum())

    def balance(self) -> Balance:
        """The `source`, `reaction`, `storage` and `flux` of the whole domain. The `defect` is the first less the rest.

        >>> balance = solution.balance()
        >>> round(balance.source, 6), round(balance.flux, 6)
        (-2.0, -2.0)
        """
        return balance(self._state("balance()"), self.flux().total)

    def velocity(self) -> Field:
        """Darcy's velocity −K∇u, with fluxes that conserve mass, to be the `advection` of another problem.

        >>> tracer = vem.Problem(advection=solution.velocity(), inlet=1, injected=0)
        """
        return velocity(self._state("velocity()"))

    def as_field(self) -> Field:
        origin, centre, axes = self.piecewise.frames
        return Field("the earlier solution", self.mesh, origin + centre, axes, self.piecewise.coefficients[:, :1])

    def plot(
        self, ax: "Axes | None" = None, *, colorbar: bool = True, edges: bool = False, cut: Any = None, **style: Any
    ) -> "Axes":
        """Draw u in colour, and return Matplotlib's axes.

        Args:
            ax: The axes to draw on; by default, those of a new figure. On 3D axes, u is drawn as a surface.
            colorbar, edges: Whether to draw a colour bar, and the mesh.
            cut: The plane on which a 3D solution is shown: "y = 0.25", say, or a point and a normal.
                By default it halves the mesh in z.
            **style: For Matplotlib, such as `cmap` or `vmax`.

        >>> ax = solution.plot(edges=True, cmap="magma")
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
        """Write the solution. `path` ends in `.vtu` for ParaView, or in `.npz` for `load_solution`.

        >>> solution.save("u.vtu")
        """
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
