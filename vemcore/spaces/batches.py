"""Cut a mesh into cache-sized batches of like cells."""

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.patches import CellGroup
from vemcore.spaces.polynomials import dimension
from vemcore.spaces.quadrature import points_per_cell
from vemcore.support.arrays import Bools, rounded_up, slices

BATCH_ENTRIES = 2**17  # of a batch's table of basis values; this bounds the working memory


def batches(mesh: Mesh, k: int, degree: int, among: Bools | None = None) -> list[CellGroup]:
    """All cells, or those `among` a mask, for work at order k with a rule of `degree`."""
    result = []
    for whole in mesh.geometry.groups:
        group = whole if among is None else whole.part(among[whole.cells])
        if n_cells := len(group.cells):
            table, matrix = dimension(k) * points_per_cell(group, degree), (k * group.faces.shape[1]) ** 2
            n_batches = rounded_up(n_cells * max(table, matrix), BATCH_ENTRIES)
            result += [group.part(rows) for rows in slices(n_cells, rounded_up(n_cells, n_batches))]
    return result
