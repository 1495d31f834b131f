"""The equation s ∂u/∂t − div(K∇u) + β·∇u + γu = f and its boundary conditions."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Self

from vemcore.expressions.signatures import given_time
from vemcore.mesh.mesh import Mesh
from vemcore.problem.data.arguments import DataFile, replaced, with_data
from vemcore.problem.data.building import MeshArray
from vemcore.problem.data.field import Field
from vemcore.problem.equation import Equation
from vemcore.support.errors import Needs3D, VemError, known_keys, located

KEYS = (
    *("diffusion", "advection", "reaction", "source", "dirichlet", "neumann", "robin"),
    *("exact", "exact_gradient", "parameters", "initial", "storage"),
    *("conservative", "total_flux", "point_sources", "injected", "inlet", "dispersivity"),
    *("periodic", "mean"),
)


class BaseProblem:
    """All of a problem but the opening of files, which takes the layers above. `vemcore.Problem` adds that."""

    def __init__(
        self,
        diffusion: Any = 1,
        advection: Any = (0, 0),
        reaction: Any = 0,
        source: Any = None,
        dirichlet: Any = None,
        *,
        neumann: Any = None,
        robin: Any = None,
        exact: Any = None,
        exact_gradient: Any = None,
        parameters: Mapping[str, Any] | None = None,
        initial: Any = None,
        storage: Any = None,
        conservative: bool | None = None,
        total_flux: Any = None,
        point_sources: Any = None,
        injected: Any = None,
        inlet: Any = None,
        dispersivity: Any = None,
        periodic: Any = None,
        mean: Any = None,
        **mistyped: Any,
    ) -> None:
        known_keys(mistyped, KEYS, "argument")
        if mistyped:
            raise VemError(f"write the argument {next(iter(mistyped))!r} in lower case")
        given = (diffusion, advection, reaction, source, dirichlet, neumann, robin, exact, exact_gradient, parameters)
        further = (initial, storage, conservative, total_flux, point_sources, injected, inlet, dispersivity)
        values = (*given, *further, periodic, mean)
        arguments = {key: value for key, value in zip(KEYS, values, strict=True) if value is not None}
        arguments = with_data(arguments, self._open)
        self.equation = _first_equation(arguments)  # of the lowest dimension that its data suit
        self._equations = {self.equation.dimension: self.equation}
        self.arguments = replaced(arguments, lambda value: value)  # as they are stored

    def _open(self, key: str, file: DataFile) -> Any:
        raise VemError(f"{file.path}: only a vemcore.Problem can name a file")

    @property
    def has_exact(self) -> bool:
        """Whether it has an exact solution, and so whether errors can be measured."""
        return self.equation.exact is not None

    def equation_in(self, dimension: int) -> Equation:
        if dimension not in self._equations:
            self._equations[dimension] = Equation(self.arguments, dimension)
        return self._equations[dimension]

    def on(self, mesh: Mesh) -> Self:
        """This problem, with its arrays tied to the cells and vertices of `mesh`."""

        def tied(value: Any) -> Any:
            if isinstance(value, Field):
                return value.in_dimension(mesh.dimension)
            return value.on(mesh) if isinstance(value, MeshArray) else value

        return self._changed(tied, mesh.dimension)

    def on_same_cells(self, old: Mesh, new: Mesh) -> Self:
        """This problem, for a mesh whose cells have only gained vertices. Fields then need no search for a cell."""

        def moved(value: Any) -> Any:
            is_at_home = isinstance(value, Field) and value.outflows is None and value.mesh.has_cells_of(old)
            return value.on_same_cells(new) if is_at_home else value

        return self._changed(moved) if new is not old and new.n_cells == old.n_cells else self

    def given_time(self) -> Self:
        """This problem, with the time passed also to functions whose parameter `t` has a default."""
        return self._changed(lambda value: given_time(value) if callable(value) else value)

    def _changed(self, change: Callable[[Any], Any], dimension: int | None = None) -> Self:
        arguments = {}
        for key, value in self.arguments.items():
            with located(key):
                arguments[key] = replaced(value, change)
        if dimension and arguments != self.arguments:
            Equation(arguments, dimension)  # its errors are those of this mesh
        return self if arguments == self.arguments else type(self)(**arguments)

    def __repr__(self) -> str:
        return f"Problem({', '.join(f'{key}={value!r}' for key, value in self.arguments.items())})"


def _first_equation(arguments: Mapping[str, Any]) -> Equation:
    try:
        return Equation(arguments, 2)
    except Needs3D:
        pass
    except VemError:
        with suppress(VemError):  # a Python function shows its dimension only by failing
            return Equation(arguments, 3)
        raise
    return Equation(arguments, 3)
