"""The method of a run, and the choices that hold for any method."""

from dataclasses import dataclass

import numpy as np

from vemcore.forms.method import Method
from vemcore.mesh.mesh import Mesh
from vemcore.spaces.space import Space
from vemcore.support.errors import VemError, shown

Bounds = tuple[float | None, float | None]


@dataclass(frozen=True)
class Options:
    """docs/options.md explains each. The options of one method are attributes of that method."""

    k: int
    method: Method
    keep_within: Bounds | None = None
    quadrature_degree: int | None = None  # None is twice the degree of the polynomials
    shock_capturing: bool = False
    shock_form: str = "virtual"
    max_iterations: int = 200
    solver: str = "auto"

    def space_on(self, mesh: Mesh) -> Space:
        space = self.method.unknowns(mesh, self.k)
        if not isinstance(space, Space):
            raise VemError(f"`unknowns` of {self.method.label} must return one of vemcore.unknowns, not {shown(space)}")
        return space

    def degree_for(self, space: Space) -> int:
        """Of the quadrature rules."""
        return max(self.quadrature_degree or 0, 2 * space.k)

    @property
    def bounds(self) -> tuple[float, float]:
        """`keep_within`, with infinities for what is not bounded."""
        lowest, highest = self.keep_within or (None, None)
        return -np.inf if lowest is None else lowest, np.inf if highest is None else highest

    @property
    def of_the_plane(self) -> str | None:
        """The first of them that 3D meshes do not have."""
        if self.method.only_in_the_plane:
            return self.method.label
        return "shock_capturing" if self.shock_capturing else None
