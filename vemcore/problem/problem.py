"""The equation s ∂u/∂t − div(K∇u) + β·∇u + γu = f and its boundary conditions."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, ClassVar

from vemcore.mesh.mesh import Mesh
from vemcore.problem.data.arguments import DataFile, replaced, with_data
from vemcore.problem.data.building import MeshArray
from vemcore.problem.data.field import Field
from vemcore.problem.equation import Equation
from vemcore.problem.expressions.callables import given_time
from vemcore.support.errors import NeedsSpace, VemError, known_keys, located

KEYS = (
    *("diffusion", "advection", "reaction", "source", "dirichlet", "neumann", "robin"),
    *("exact", "exact_gradient", "parameters", "initial", "storage"),
    *("conservative", "total_flux", "point_sources", "injected", "inlet", "dispersivity"),
)


class Problem:
    """−div(K∇u) + β·∇u + γu = f, with K `diffusion`, β `advection`, γ `reaction` and f `source`.

    For `evolve` it has the term s ∂u/∂t, with s `storage`, and u starts from `initial`, which may be a solution.

    Each value is a number, an expression in x, y, z, t and the `parameters`, or a function of position and then t.
    It may be an array for each cell or vertex, a file, or an earlier solution.
    A coefficient may also be a mapping from regions to values, and `dirichlet`, `neumann` and `robin`
    from parts of the boundary to values. With `exact`, data that are not given are derived from it.
    For a tracer in water, `injected` is u in the water that wells and recharge add, `inlet` is u in the water that
    enters through parts of the boundary, and `dispersivity` is the pair of lengths along and across the flow.
    docs/problems.md and docs/transport.md have the details.
    """

    opened: ClassVar[Callable[[str, DataFile], Any]]  # the readers lie above this layer, so the package sets it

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
        **mistyped: Any,
    ) -> None:
        known_keys(mistyped, KEYS, "argument")
        if mistyped:
            raise VemError(f"write the argument {next(iter(mistyped))!r} in lower case")
        given = (diffusion, advection, reaction, source, dirichlet, neumann, robin, exact, exact_gradient, parameters)
        further = (initial, storage, conservative, total_flux, point_sources, injected, inlet, dispersivity)
        arguments = {key: value for key, value in zip(KEYS, given + further, strict=True) if value is not None}
        arguments = with_data(arguments, Problem.opened)
        self.equation = _first_equation(arguments)  # of the lowest dimension that its data suit
        self._equations = {self.equation.dimension: self.equation}
        self.arguments = replaced(arguments, lambda value: value)  # as they are stored

    @property
    def has_exact(self) -> bool:
        return self.equation.exact is not None

    def equation_in(self, dimension: int) -> Equation:
        if dimension not in self._equations:
            self._equations[dimension] = Equation(self.arguments, dimension)
        return self._equations[dimension]

    def on(self, mesh: Mesh) -> "Problem":
        """This problem, with its arrays tied to the cells and vertices of `mesh`."""

        def tied(value: Any) -> Any:
            if isinstance(value, Field):
                return value.in_dimension(mesh.dimension)
            return value.on(mesh) if isinstance(value, MeshArray) else value

        return self._changed(tied, mesh.dimension)

    def given_time(self) -> "Problem":
        """This problem, with the time passed also to functions whose parameter `t` has a default."""
        return self._changed(lambda value: given_time(value) if callable(value) else value)

    def _changed(self, change: Callable[[Any], Any], dimension: int | None = None) -> "Problem":
        arguments = {}
        for key, value in self.arguments.items():
            with located(key):
                arguments[key] = replaced(value, change)
        if dimension and arguments != self.arguments:
            Equation(arguments, dimension)  # its errors are those of this mesh
        return self if arguments == self.arguments else Problem(**arguments)

    def __repr__(self) -> str:
        return f"Problem({', '.join(f'{key}={value!r}' for key, value in self.arguments.items())})"


def _first_equation(arguments: Mapping[str, Any]) -> Equation:
    try:
        return Equation(arguments, 2)
    except NeedsSpace:
        pass
    except VemError:
        with suppress(VemError):  # a Python function shows its dimension only by failing
            return Equation(arguments, 3)
        raise
    return Equation(arguments, 3)
