"""The cells that may lock: diffusion is far faster one way across them than anything is the other way.

The terms on the faces then hold u to a polynomial along the slow direction too, with the weight of the fast one. That
does no harm in a stack of cells, each of which meets the next in one whole face, nor in thin simplices.
"""

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.support.arrays import Bools, Floats, length

# The fast rate over the slow one, which for K = I is the square of a cell's length over its width.
_STIFF = 87
_STIFF_IF_SKEWED = 837  # for quadrilaterals and hexahedra that are only skewed, as Kershaw's are


def may_lock(cells: Cells) -> Bools:
    """(cells,)."""
    K, in_frame = cells.mean_diffusion, cells.diffusion_in_frame
    axes, n_faces = cells.element.axes, cells.batch.faces.shape[1]
    if not _may_be_stiff(in_frame).any():
        return np.zeros(len(K), dtype=bool)
    rates, of_diffusion = np.linalg.eigvalsh(in_frame), np.linalg.eigvalsh(K)
    slow = rates[:, 0].clip(min=0) + (cells.crossing_rate + cells.reaction) / 12
    is_anisotropic = of_diffusion[:, -1] > _STIFF * of_diffusion[:, 0]
    least_ratio = np.where(is_anisotropic | (n_faces > 2 * axes), _STIFF, _STIFF_IF_SKEWED)
    is_stiff = rates[:, -1] > least_ratio * slow
    if n_faces == axes + 1 or not is_stiff.any():
        return is_stiff & is_anisotropic
    return is_stiff & ~_is_stacked(cells, slow, rates)


def _may_be_stiff(tensors: Floats) -> Bools:
    """By the trace and the sum of squares alone, which is all that an ordinary mesh pays.

    Eigenvalues that have the mean m and the standard deviation s lie within s √(axes − 1) of m.
    """
    axes = tensors.shape[1]
    scaled = tensors / (np.einsum("cii->c", tensors) / axes).clip(min=1e-300)[:, None, None]  # so that m = 1
    spreads = np.sqrt((axes - 1) * (np.einsum("cij,cij->c", scaled, scaled) / axes - 1).clip(min=0))
    return 1 + spreads > _STIFF * (1 - spreads)


def _is_stacked(cells: Cells, slow: Floats, rates: Floats) -> Bools:
    """Whether each fast direction crosses only two faces, which are parallel."""
    faces, element = cells.faces, cells.element
    conductances = faces.rule.by_face(faces.weights * faces.normal_diffusion / faces.widths)
    is_stiff = conductances > _STIFF / 12 * (slow * cells.volume)[:, None]
    are_few = is_stiff.sum(axis=1) <= 2 * (rates > _STIFF / 12 * slow[:, None]).sum(axis=1)
    if element.is_fitted_to_faces:  # which cures a stack that tapers
        return are_few
    areas = np.stack([faces.rule.by_face(faces.weights * part) for part in faces.normals], axis=2)
    taper = length(np.matvec(element.basis.spans, np.vecmat(is_stiff, areas))) / cells.volume
    return are_few & (taper**2 * rates[:, -1] <= _STIFF / 12 * slow)
