"""Problems whose data leave a constant free, which the problem's `mean` then fixes."""

import numpy as np

from vemcore.forms.discretisation import Discretisation
from vemcore.forms.singular import Traits, has_free_constant
from vemcore.spaces.element import Element
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError
from vemcore.support.graphs import laplacian


def refuse_needless_mean(scheme: Discretisation, traits: Traits) -> None:
    if scheme.data.equation.nonlinear - {"diffusion"} or not has_free_constant(traits, scheme.boundary):
        raise VemError(
            "mean is for a problem that leaves a constant free, but this one has Dirichlet, Robin or inlet data, a "
            "reaction, or a source or a flux that depends on u. Those fix the level of u, so leave out `mean`"
        )


def integral_weights(scheme: Discretisation, elements: list[Element]) -> Floats:
    """(dofs,): m, with m·u = ∫ Πu. The first polynomial of each basis is 1."""
    weights = np.zeros(scheme.space.n_dofs)
    for element in elements:
        np.add.at(weights, scheme.space.local_dofs(element.group), element.rule.volume[:, None] * element.value[:, 0])
    return weights


def anchor_cell(scheme: Discretisation, traits: Traits) -> int:
    """The cell that is best tied to all others: K is large there, and in a closed domain the flow gathers u there.

    The free mode is about exp φ with ∇φ = β/K. To hold it where it is small would lose all digits.
    """
    mesh = scheme.mesh
    at = scheme.data.coefficients(np.arange(mesh.n_cells), mesh.cell_centroids.T[:, :, None])
    K = np.broadcast_to(sum(at.K[axis][axis] for axis in range(mesh.dimension)), (mesh.n_cells, 1))[:, 0] + 1e-150
    strength = np.log(K)
    if traits.has_flow.any():
        pairs = mesh.topology.face_cells[~mesh.topology.is_outer]
        drift = (at.velocities(mesh.n_cells)[:, :, 0].T / K[:, None])[pairs].mean(axis=1)
        rises = np.vecdot(drift, np.diff(mesh.cell_centroids[pairs], axis=1)[:, 0])
        # The advective form is the adjoint of the conservative one for the reversed flow.
        strength = strength + (1 if traits.keeps_mass.all() else -1) * _potential(mesh.n_cells, pairs, rises)
    return int(strength.argmax())


def _potential(count: int, pairs: Ints, rises: Floats) -> Floats:
    """(count,): the φ that comes nearest to rising by so much from the first of each pair to the second."""
    from scipy.sparse.linalg import cg

    net = np.bincount(pairs[:, 1], rises, count) - np.bincount(pairs[:, 0], rises, count)
    return (
        cg(laplacian(count, pairs[:, 0], pairs[:, 1], np.ones(len(pairs))), net, rtol=1e-3, maxiter=2000)[0]
        if net.any()
        else net
    )
