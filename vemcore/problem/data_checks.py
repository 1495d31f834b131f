"""Whether the fields among a problem's data suit the mesh that it is solved on."""

from typing import Any

import numpy as np

from vemcore.expressions.graph import Expr
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.data.nodes import fields_in
from vemcore.problem.fields import piece_variable


def refuse_uncovered(data: ProblemOnMesh) -> None:
    """Refuse a field that does not reach every vertex of the cells in which it is used."""
    if all(data.is_home.values()):
        return
    fields, polygons = data.equation.fields, data.mesh.topology.cell_vertices
    uses: list[tuple[str, list[Expr], Any]] = [(label, exprs, slice(None)) for label, exprs in fields.whole.items()]
    for label, pieces in fields.pieces.items():
        owner = np.repeat(data.piece_of_cell[piece_variable(label)], polygons.sizes)
        uses += [(label, exprs, owner == number) for number, exprs in enumerate(pieces.values())]
    for label, exprs, corners in uses:
        for field in fields_in(exprs):
            if not data.is_home[field.key]:
                field.refuse_outside(label, data.mesh.vertices[np.unique(polygons.indices[corners])])


def velocity_warning(data: ProblemOnMesh, k: int) -> str | None:
    """An earlier solution's flow keeps mass as it is only on its own faces, and up to its own degree."""
    for field in fields_in(data.equation.advection) if data.equation.conservative else []:
        if field.outflows is None:
            continue
        is_from_fluxes = len(field.origin) == 0  # which have no higher degree to offer
        if not (data.is_home[field.key] and (is_from_fluxes or field.outflows.degree >= k)):
            return (
                f"the velocity of {field.name} is of another mesh or a lower k, so its own fluxes do not balance "
                "here, and u is carried by an approximation of it. Solve for it on this mesh at this k"
            )
    return None
