"""All that the forms of one discretisation share."""

from dataclasses import dataclass

from vemcore.forms.flow import Flow
from vemcore.forms.options import Options
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.spaces.pieces import Pieces
from vemcore.spaces.space import Space


@dataclass(frozen=True)
class Context:
    space: Space
    data: ProblemOnMesh
    options: Options
    flow: Flow
    pieces: Pieces | None = None  # of the cells in which f or γ is too rough for the cell's own rule
    storage_pieces: Pieces | None = None  # the same for s
