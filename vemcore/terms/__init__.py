"""The named terms that a method's matrix and load are sums of. Each takes the batch of `Cells` that the method got.

Πu is the polynomial that stands for u in a cell, Gu that for ∇u, and û the trace of u on the faces. K̄ is the mean of
K in the cell, n the outward normal, and ℓ the cell's width across a face. In the examples, `terms` is this module.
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
