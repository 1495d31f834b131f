"""The unknowns that a method can have. Its function `unknowns` returns one of these."""

from vemcore.mesh.mesh import Mesh
from vemcore.spaces.discontinuous import Discontinuous
from vemcore.spaces.space import Space, Variant
from vemcore.spaces.virtual import virtual_space

__all__ = ["Space", "conforming", "discontinuous", "hybrid", "nonconforming"]


def conforming(mesh: Mesh, k: int) -> Space:
    """The conforming virtual elements of order `k` on the `mesh`: values on vertices and edges, and moments.

    >>> vem.unknowns.conforming(vem.generate_mesh("squares", 2), k=1).n_dofs
    9
    """
    return virtual_space("conforming", mesh, k, Variant())


def nonconforming(mesh: Mesh, k: int) -> Space:
    """The nonconforming virtual elements of order `k` on the `mesh`: moments on the faces and in the cells.

    Each face also has its moments of degree k, as extra unknowns that complete the trace.

    >>> vem.unknowns.nonconforming(vem.generate_mesh("squares", 2), k=1).n_dofs
    24
    """
    return virtual_space("nonconforming", mesh, k, Variant(whole_traces=True))


def hybrid(mesh: Mesh, k: int) -> Space:
    """A polynomial of degree `k` ≥ 0 in each cell and on each face of the `mesh`.

    These are the unknowns of the nonconforming elements of order k + 1, with the cell's moments one degree higher.

    >>> vem.unknowns.hybrid(vem.generate_mesh("squares", 2), k=0).n_dofs
    16
    """
    return virtual_space("nonconforming", mesh, k + 1, Variant(lower_values=True, is_hybrid=True))


def discontinuous(mesh: Mesh, k: int) -> Space:
    """A polynomial of degree `k` ≥ 0 in each cell of the `mesh`, and nothing else.

    >>> vem.unknowns.discontinuous(vem.generate_mesh("squares", 2), k=1).n_dofs
    12
    """
    return Discontinuous(mesh, k)
