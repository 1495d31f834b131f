"""The virtual element spaces by name, in either dimension."""

from vemcore.mesh.mesh import Mesh
from vemcore.spaces.plane.conforming import Conforming
from vemcore.spaces.plane.nonconforming import Nonconforming
from vemcore.spaces.polyhedral.conforming import PolyhedralConforming
from vemcore.spaces.polyhedral.nonconforming import PolyhedralNonconforming
from vemcore.spaces.space import Space, Variant
from vemcore.support.errors import VemError

VIRTUAL_SPACES: dict[str, tuple[type[Space], type[Space]]] = {
    "nonconforming": (Nonconforming, PolyhedralNonconforming),
    "conforming": (Conforming, PolyhedralConforming),
}


def virtual_space(name: str, mesh: Mesh, k: int, variant: Variant) -> Space:
    if k < 1:
        raise VemError(f"the {name} virtual elements need k ≥ 1, not {k}")
    in_the_plane, in_3d = VIRTUAL_SPACES[name]
    return in_the_plane(mesh, k, variant) if mesh.dimension == 2 else in_3d(mesh, k, variant)
