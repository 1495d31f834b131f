"""The interface of a method. docs/extending.md is its manual."""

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
    """A discretisation of the problem. A subclass writes `unknowns`, `matrix` and `load`; all else is optional."""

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
        """One of `vemcore.unknowns`."""

    @abstractmethod
    def matrix(self, cells: Cells) -> Term | Floats:
        """(cells, dofs, dofs), with a row for each test function. Neumann, Robin and inlet data are added for it."""

    @abstractmethod
    def load(self, cells: Cells) -> Load | Floats:
        """(cells, dofs)."""

    def polynomials(self, element: Element) -> tuple[Floats, Floats]:
        """From a cell's dofs to the u and the ∇u that a solution shows, in the element's basis."""
        return element.l2, element.G

    # ---- What a method may offer

    def weak_faces(self, cells: Cells) -> Bools | bool:
        """(cells, faces): where Dirichlet data fix no unknowns, as its own terms impose them."""
        raise NotImplementedError

    def traces(self, cells: Cells) -> dict[str, Any]:
        """What each cell shows its neighbours on its faces, by name. The terms on pairs read it."""
        return {}

    def pair_matrix(self, pairs: Pairs) -> Floats:
        """(pairs, dofs, dofs), over the dofs of both cells of each inner face."""
        raise NotImplementedError

    def pair_load(self, pairs: Pairs) -> Floats:
        """(pairs, dofs)."""
        raise NotImplementedError

    def mass(self, cells: Cells) -> Term | Floats:
        """(cells, dofs, dofs): the form of s ∂u/∂t, for `evolve`."""
        raise NotImplementedError

    def fluxes(self, cells: Cells, u: Floats) -> tuple[Floats, Floats]:
        """(cells, points): β·n u and −K∇u·n on the faces, as the equations have them, for dofs u (cells, dofs)."""
        raise NotImplementedError

    def estimate(self, solved: Any) -> Any:
        """η_E for every cell of the mesh, for `adapt`. `solved.batches()` gives each batch's cells and their dofs."""
        raise NotImplementedError

    def shock_scales(self, cells: Cells) -> ShockScales:
        """For `shock_capturing`."""
        raise NotImplementedError

    # ---- Its options

    def checked(self, option: str, value: Any) -> Any:
        """The value that an option takes. It may raise VemError."""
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
