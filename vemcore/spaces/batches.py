"""Cut a mesh into cache-sized batches of like cells."""

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.patches import CellGroup
from vemcore.spaces.quadrature import Batch, points_per_cell, points_per_side
from vemcore.support.arrays import Bools, rounded_up, slices
from vemcore.support.monomials import n_monomials

BATCH_ENTRIES = 2**17  # of a batch's table of basis values; this bounds the working memory
_IN_3D = 3  # times as many, or a batch of polyhedra would be too few to be worth its calls


def batches(mesh: Mesh, k: int, degree: int, among: Bools | None = None) -> list[Batch]:
    """All cells, or those `among` a mask, for work at order k with a rule of `degree`."""
    result: list[Batch] = []
    most = BATCH_ENTRIES * (1 if mesh.dimension == 2 else _IN_3D)
    for whole in mesh.geometry.groups:
        group = whole if among is None else whole.part(among[whole.cells])
        if n_cells := len(group.cells):
            n_batches = rounded_up(n_cells * largest_table(group, k, degree), most)
            result += [group.part(rows) for rows in slices(n_cells, rounded_up(n_cells, n_batches))]
    return result


def basis_table(group: Batch, k: int, degree: int) -> int:
    """The entries of one cell's table of basis values."""
    return n_monomials(k, 2 if isinstance(group, CellGroup) else 3) * points_per_cell(group, degree)


def largest_table(group: Batch, k: int, degree: int) -> int:
    """About the most entries that one cell has in an array: of the basis inside it, or of the traces round it."""
    n_faces = group.faces.shape[1]
    if isinstance(group, CellGroup):
        return max(basis_table(group, k, degree), (k * n_faces) ** 2)
    n_points = (n_faces + group.vertices.shape[1]) // 2 * points_per_side(2 * k) ** 2
    return max(basis_table(group, k, degree), n_points * n_faces * n_monomials(k, 2) * (k > 0))
