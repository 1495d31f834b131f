"""The unknowns that a method can have. docs/extending.md says what each kind is."""

from vemcore.mesh.mesh import Mesh
from vemcore.spaces.discontinuous import Discontinuous
from vemcore.spaces.space import Space, Variant
from vemcore.spaces.virtual import virtual_space

__all__ = ["Space", "conforming", "discontinuous", "hybrid", "nonconforming"]


def conforming(mesh: Mesh, k: int) -> Space:
    """The conforming virtual elements of order k."""
    return virtual_space("conforming", mesh, k, Variant())


def nonconforming(mesh: Mesh, k: int) -> Space:
    """The nonconforming virtual elements of order k, with the moments of degree k on each face as extra unknowns."""
    return virtual_space("nonconforming", mesh, k, Variant(whole_traces=True))


def hybrid(mesh: Mesh, k: int) -> Space:
    """A polynomial of degree k ≥ 0 in each cell and on each face.

    These are the unknowns of the nonconforming elements of order k + 1, with the cell's moments one degree higher.
    """
    return virtual_space("nonconforming", mesh, k + 1, Variant(lower_values=True, is_hybrid=True))


def discontinuous(mesh: Mesh, k: int) -> Space:
    """A polynomial of degree k ≥ 0 in each cell, and nothing else."""
    return Discontinuous(mesh, k)
