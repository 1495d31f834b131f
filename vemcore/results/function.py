"""A discrete function, and the report of the run that found it. A solution is made from these two."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vemcore.forms.discretisation import Discretisation
from vemcore.forms.estimate import Estimate
from vemcore.forms.iterate import DiscreteIterate
from vemcore.forms.options import Options
from vemcore.mesh.mesh import Mesh
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.linearisation import RangeOfU
from vemcore.results.fluxes import FaceFluxes
from vemcore.results.limiter import BoundedMeans, limited
from vemcore.results.piecewise import Piecewise
from vemcore.spaces import element_on
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class DiscreteFunction:
    mesh: Mesh
    options: Options
    dofs: Floats
    extras: Floats  # the unknowns that are not dofs
    time: float | None = None  # None if it is steady
    rates: Floats | None = None  # ∂/∂t of the unknowns, after a step in time
    bounded_means: BoundedMeans | None = None  # under keep_within
    range_of_u: RangeOfU | None = None  # in which the coefficients were read, if they depend on u
    source_shift: float = 0.0  # that made the data balance, if they leave a constant free
    # These two are given if they are known already. For a user's method that was loaded, nothing else could give them.
    known_polynomials: Piecewise | None = None
    known_fluxes: FaceFluxes | None = None

    @classmethod
    def of(cls, space: Space, options: Options, unknowns: Floats, **more: Any) -> "DiscreteFunction":
        is_extra = space.is_extra
        return cls(space.mesh, options, unknowns[~is_extra], unknowns[is_extra], **more)

    @classmethod
    def solving(cls, scheme: Discretisation, unknowns: Floats, **more: Any) -> "DiscreteFunction":
        """With all that is needed to set up its equations again."""
        data = scheme.data
        of_u = data.range_of_u if data.equation.nonlinear else None
        return cls.of(scheme.space, scheme.options, unknowns, range_of_u=of_u, source_shift=data.source_shift, **more)

    def scheme_for(self, data: ProblemOnMesh) -> Discretisation:
        """The equations that it solves, for its problem's data."""
        scheme = Discretisation(data.about(None, self.range_of_u or RangeOfU(), self.source_shift), self.options)
        if self.range_of_u is None:
            return scheme
        elements = (element_on(scheme.space, batch, scheme.degree) for batch in scheme.batches)
        return scheme.about(DiscreteIterate(scheme.space, elements, self.unknowns), self.range_of_u, self.source_shift)

    @property
    def unknowns(self) -> Floats:
        """The dofs and the extra unknowns, as the linear system numbers them."""
        is_extra = self.options.space_on(self.mesh).is_extra
        unknowns = np.empty(len(is_extra))
        unknowns[~is_extra], unknowns[is_extra] = self.dofs, self.extras
        return unknowns

    @property
    def has_bounded_dofs(self) -> bool:
        """Release 2 met `keep_within` by holding dofs on the bounds."""
        return bool(self.options.keep_within) and self.bounded_means is None

    def projected(self, threads: int = 1) -> Piecewise:
        """Its polynomials before any bounds."""
        if self.known_polynomials is not None:
            return self.known_polynomials
        return Piecewise.project(self.options, self.options.space_on(self.mesh), self.unknowns, threads)

    def polynomials(self, threads: int = 1) -> Piecewise:
        projected, bounds = self.projected(threads), self.options.bounds
        if not self.options.keep_within:
            return projected
        means = self.bounded_means or BoundedMeans(projected.means, projected.means.clip(*bounds))
        return limited(self.mesh, projected, means, *bounds)


class Report(NamedTuple):
    peclet: Floats  # (cells,): β_E h_E / (2 K_E)
    residual: float  # of the last linear system, relative
    timings: dict[str, float]  # seconds
    iterations: int = 0  # of Newton's method, of shock capturing and of keep_within
    converged: bool = True  # whether those iterations reached their tolerance
    mass_defect: float = 0.0  # what keep_within added to ∫ s u where it found no room for it, over ∫ s |u|
    solver: str | None = None  # that solved the last linear system; unknown up to version 6 of the format
    # These are not stored.
    cpu_seconds: float = 0.0  # of a steady solve
    estimate: Estimate | None = None  # if the run needed one
    threads: int = 1
    corrections: tuple[float, ...] = ()  # the largest change of a dof that each of Newton's steps asked for
    has_failed: bool = False  # whether Newton's method found no solution
    may_lock: bool = False  # whether the mesh and K are of a kind that can
