"""The interface of a method. docs/method-interface.md lists all of it."""

import copy
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Self

from vemcore.forms.cells import Cells
from vemcore.forms.flow import Correction
from vemcore.forms.pairs import Pairs
from vemcore.forms.sums import Load, Term
from vemcore.mesh.mesh import Mesh
from vemcore.spaces.element import Element
from vemcore.spaces.space import Space
from vemcore.support.arrays import Bools, Floats
from vemcore.support.errors import VemError, known_keys

FEATURES = ("conservative", "injected", "inlet", "total_flux", "point_sources", "zero_diffusion")


class ShockScales(NamedTuple):
    """What shock capturing takes from a method with SUPG, for a batch of cells."""

    tau: Floats  # (cells,): the method's own
    remainder: Floats  # (cells, rows, dofs): R, with |Ru|² a measure of u − Π∇u that scales like ∫ |∇(u − Π∇u)|²
    sigma: float = 1.0  # how many times τ β_E² the stabiliser weighs |Ru|² with
    excess: Floats | float = 0.0  # (cells,): the part of that weight which may fade at a layer


class Method(ABC):
    """The base of a method of your own. A subclass writes `unknowns`, `matrix` and `load`, and all else is optional.

    vemcore calls them for one batch of like `Cells` after another. It numbers the unknowns, applies the boundary data,
    assembles and solves.

    Args:
        **options: Values for the class attributes that the subclass names in its `options`.

    >>> class Galerkin(vem.Method):
    ...     def unknowns(self, mesh, k):
    ...         return vem.unknowns.conforming(mesh, k)
    ...
    ...     def matrix(self, cells):
    ...         return vem.terms.diffusion(cells) + vem.terms.stabiliser(cells)
    ...
    ...     def load(self, cells):
    ...         return vem.terms.source(cells)
    >>> solution = vem.solve(vem.generate_mesh("voronoi", 3), vem.Problem(exact="x^2"), k=2, method=Galerkin())
    >>> solution.errors().h1 < 1e-10
    True
    """

    options: tuple[str, ...] = ()  # the attributes that a call may set by name
    features: tuple[str, ...] = ("inlet",)  # those of FEATURES that it can solve; a problem with another is refused
    lowest_k, highest_k = 1, 8
    only_in_the_plane = False
    refined_data: tuple[str, ...] = ("source", "reaction", "storage")  # rough ones are integrated on pieces of cells
    flow_correction: Correction = "full"
    preset: str | None = None
    advice = ""  # a sentence for a user whose system is singular

    def __init__(self, **options: Any) -> None:
        self._set(options)

    # ---- What every method has

    @abstractmethod
    def unknowns(self, mesh: Mesh, k: int) -> Space:
        """Return one of `vemcore.unknowns`, on the `mesh` and at the order `k` of the call."""

    @abstractmethod
    def matrix(self, cells: Cells) -> Term | Floats:
        """Return the matrices (cells, dofs, dofs) of a batch of `cells`, with a row for each test function.

        vemcore adds the terms of Neumann, Robin and inlet data.
        """

    @abstractmethod
    def load(self, cells: Cells) -> Load | Floats:
        """Return the right-hand sides (cells, dofs) of a batch of `cells`."""

    def polynomials(self, element: Element) -> tuple[Floats, Floats]:
        """Return the matrices from the dofs to the u and the ∇u that a solution shows, in the `element`'s basis."""
        return element.l2, element.G

    # ---- What a method may offer

    def weak_faces(self, cells: Cells) -> Bools | bool:
        """Return marks (cells, faces) for the faces of `cells` on which your own terms impose the Dirichlet data."""
        raise NotImplementedError

    def traces(self, cells: Cells) -> dict[str, Any]:
        """Return what `cells` show their neighbours, by name: values or tables on their faces, or a number for each."""
        return {}

    def pair_matrix(self, pairs: Pairs) -> Floats:
        """Return the matrices (pairs, dofs, dofs) of a batch of `pairs`, over the dofs of both cells of each face."""
        raise NotImplementedError

    def pair_load(self, pairs: Pairs) -> Floats:
        """Return the right-hand sides (pairs, dofs) of a batch of `pairs`."""
        raise NotImplementedError

    def mass(self, cells: Cells) -> Term | Floats:
        """Return the matrices (cells, dofs, dofs) of s ∂u/∂t on a batch of `cells`. `evolve` needs them."""
        raise NotImplementedError

    def fluxes(self, cells: Cells, u: Floats) -> tuple[Floats, Floats]:
        """Return β·n u and −K∇u·n on the faces of `cells`, each (cells, points), for their dofs `u` (cells, dofs).

        They must be the fluxes that your equations have. `flux()`, `balance()` and `velocity()` need them.
        """
        raise NotImplementedError

    def estimate(self, solved: Any) -> Any:
        """Return the estimated error of every cell of `solved.mesh`. `adapt` needs it.

        `solved.batches()` yields each batch's cells with their dofs.
        """
        raise NotImplementedError

    def shock_scales(self, cells: Cells) -> ShockScales:
        """For `shock_capturing`."""
        raise NotImplementedError

    # ---- Its options

    def checked(self, option: str, value: Any) -> Any:
        """Return the `value` that an `option` is to take, or raise VemError if it is not allowed."""
        return value

    def check(self) -> None:  # noqa: B027
        """Raise VemError if its options do not suit each other."""

    def with_options(self, **options: Any) -> Self:
        other = copy.copy(self)
        Method._set(other, options)
        return other

    def _set(self, options: dict[str, Any]) -> None:
        for option, value in known_keys(options, self.options, "option").items():
            setattr(self, option, self.checked(option, value))
        self.check()

    # ---- What vemcore asks about it

    @property
    def is_built_in(self) -> bool:
        return type(self).__module__.startswith("vemcore.")

    @property
    def name(self) -> str:
        return type(self).__name__.lower() if self.is_built_in else type(self).__name__

    @property
    def label(self) -> str:
        """As a message calls it."""
        return f"the method {self.name!r}"

    def offers(self, function: str) -> bool:
        """Whether it has this optional function. A subclass takes one away by setting it to None."""
        own = getattr(self, function)
        return own is not None and getattr(own, "__func__", own) is not getattr(Method, function)

    def require(self, function: str, wanted: str) -> None:
        if not self.offers(function):
            raise VemError(f"{wanted} needs {self.what_it_lacks(f'the function `{function}`')}")

    def what_it_lacks(self, missing: str) -> str:
        """The end of a message that starts with "... needs"."""
        return f"a method with {missing}, which {self.label} does not have"
