"""Which cells `adapt` refines."""

import numpy as np

from vemcore.forms.discretisation import Discretisation
from vemcore.support.arrays import Bools, Floats, Ints

_BULK = 0.5  # the share of Σ η² in the cells that are marked
_TIE = 1e-6  # cells as alike as this are marked together, which keeps a symmetric mesh symmetric
_GRAZING = 0.25  # β·n/|β|. Where the flow leaves at a lesser angle, its layer goes on along the wall and into the wake.


def marked_cells(indicators: Floats) -> Ints:
    """Dörfler's marking: the fewest cells that hold the bulk of Σ η², the worst first."""
    order = np.argsort(-indicators, kind="stable")
    held = np.cumsum((indicators[order] / indicators.max()) ** 2)
    least = indicators[order[np.searchsorted(held, _BULK * held[-1])]]
    return order[indicators[order] >= (1 - _TIE) * least]


def marked_sparing_outflow(indicators: Floats, scheme: Discretisation) -> Ints:
    """The same, but with at most half of the cells beside weak outflow data.

    Thin cells start to resolve the layer that such data leave out. Its error would then draw all refinement, a few
    cells in each step, although it affects nothing upstream.
    """
    marked, is_beside = marked_cells(indicators), _beside_weak_outflow(scheme)
    elsewhere = indicators * ~is_beside
    if is_beside[marked].mean() <= 0.5 or not elsewhere.any():
        return marked
    others = marked_cells(elsewhere)
    both = np.concatenate([others, marked[is_beside[marked]][: len(others)]])
    return both[np.argsort(-indicators[both], kind="stable")]


def _beside_weak_outflow(scheme: Discretisation) -> Bools:
    """(cells,): those in the two rings of cells round such faces."""
    mesh, conditions, middle = scheme.mesh, scheme.boundary.conditions, np.array([0.5])
    faces = np.setdiff1d(np.flatnonzero(scheme.boundary.dirichlet.is_weak), conditions.faces_without_diffusion)
    if len(faces) == 0:
        return np.zeros(mesh.n_cells, dtype=bool)
    speeds = np.linalg.norm(conditions.advection_on(faces, middle), axis=2)
    faces = faces[(conditions.outflow_on(faces, middle) > _GRAZING * speeds)[:, 0]]
    polygons, vertices = mesh.topology.cell_vertices, mesh.topology.vertices_on(faces)
    for _ in range(2):
        is_beside = np.logical_or.reduceat(np.isin(polygons.indices, vertices), polygons.offsets[:-1])
        vertices = polygons.keep_cells(is_beside).indices
    return is_beside
