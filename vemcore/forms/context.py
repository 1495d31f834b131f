"""All that the batches of one discretisation share, at one time."""

from dataclasses import dataclass
from functools import cached_property

from vemcore.forms.boundary_terms import BoundaryTerms
from vemcore.forms.flow import Flow
from vemcore.forms.point_sources import PointSources
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.spaces.periodic import Ties
from vemcore.spaces.pieces import Pieces
from vemcore.spaces.space import Space


@dataclass(frozen=True)
class Context:
    space: Space
    k: int
    degree: int  # of the quadrature rules
    data: ProblemOnMesh
    flow: Flow
    ties: Ties | None = None  # among the dofs of periodic faces
    pieces: Pieces | None = None  # of the cells in which f or γ is too rough for the cell's own rule
    storage_pieces: Pieces | None = None  # the same for s
    point_sources: PointSources | None = None
    boundary_terms: BoundaryTerms | None = None  # None while the method is asked for its weak faces

    @cached_property
    def source_factor(self) -> float:
        """a(t), if the source is split into a(t) g(x); else 1."""
        return self.data.source_factor()

    @property
    def boundary(self) -> BoundaryTerms:
        assert self.boundary_terms is not None, "the boundary's data are not known until its weak faces are"
        return self.boundary_terms
