"""The blocks that faces add to the linear system, beside those of the cells."""

from typing import NamedTuple

from vemcore.support.arrays import Floats, Ints


class FaceBlocks(NamedTuple):
    """Of boundary faces at which a flux is given, or of inner faces that couple two cells."""

    faces: Ints  # (faces,)
    cells: Ints  # (faces,), or (faces, 2) for inner faces
    dofs: Ints  # (faces, dofs)
    matrix: Floats  # (faces, dofs, dofs)
    load: Floats  # (faces, dofs)
