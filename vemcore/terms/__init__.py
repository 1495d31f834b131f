"""The named terms that forms are sums of. Each takes a batch of cells, and its docstring is its formula.

Πu is the polynomial that stands for u in a cell, Gu that for ∇u, and û the trace of u on the faces.
"""

from vemcore.forms.sums import Load, Term
from vemcore.terms.dirichlet import boundary_fluxes, nitsche, nitsche_load
from vemcore.terms.flow import flow_corrections
from vemcore.terms.in_cells import advection, diffusion, reaction, storage, supg
from vemcore.terms.on_faces import stabiliser, total_flux, upwinding
from vemcore.terms.sources import source

__all__ = [
    "Load",
    "Term",
    "advection",
    "boundary_fluxes",
    "diffusion",
    "flow_corrections",
    "nitsche",
    "nitsche_load",
    "reaction",
    "source",
    "stabiliser",
    "storage",
    "supg",
    "total_flux",
    "upwinding",
]
