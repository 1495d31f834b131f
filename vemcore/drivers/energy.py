"""Stop a run whose energy ½ ∫ s u² grows faster than its data allow. The form in time has no proof of stability.

Where the maximum principle holds, the greatest |u| is watched too. It sees a growth that feeds on an inflow with no
data or on a noisy flow, which the energy would allow.

The equations give d/dt (½ u·Mu) = u·b − u·Au, and the held dofs' share. A stable A takes energy out, but for terms of
order zero such as a negative reaction or an inflow with no data. The symmetric part of A shows those on a constant.
"""

import numpy as np

from vemcore.algebra.assembly import mass_matrix, stiffness_matrix
from vemcore.algebra.blocks import BlockMatrix
from vemcore.forms.transient import Transient
from vemcore.support.arrays import Floats, point_text
from vemcore.support.errors import VemError

_MARGIN = 100  # the allowances are only estimates


class EnergyWatch:
    def __init__(self, transient: Transient, state: Floats) -> None:
        self._transient, self._constant = transient, transient.scheme.space.is_value.astype(float)
        self._has_maximum_principle = True  # at all times so far
        self._read_matrices()
        self._allowed = abs(state @ (self._mass @ state)) / 2
        self._largest_data, self._greatest = 0.0, np.abs(state).max()

    def note_stage(self, u: Floats, duration: float) -> None:
        """Allow for what the data can do in this long, as they are at the transient's time."""
        if self._transient.matrix_moves or self._transient.scheme.data.equation.nonlinear:
            before = self._lumped
            self._read_matrices()
            if "storage" in self._transient.moving:  # more storage holds more energy at the same u
                self._allowed += (self._lumped - before).clip(min=0) @ u**2
        load, held = self._transient.load, self._transient.scheme.boundary.dirichlet.held
        self._allowed += duration * (abs(u @ load) + self._production @ u**2)
        self._largest_data = max(self._largest_data, np.abs(held.values).max())
        # Each dof by itself, as if it exchanged nothing with the others.
        pushed = self._lumped * self._greatest + duration * np.abs(load * ~held.which)
        with np.errstate(over="ignore"):
            reached = (pushed / (self._lumped + duration * self._decay + 1e-300)).max()
        self._greatest = min(max(self._greatest, self._largest_data, reached), 1e150)

    def check(self, u: Floats) -> None:
        limit = _MARGIN * (self._allowed + self._largest_data**2 * self._capacity / 2) + 1e-290
        # The lumped energy is quick, and is enough to clear nearly every step.
        has_too_much = self._lumped @ u**2 > limit and u @ (self._mass @ u) / 2 > limit
        is_too_high = np.abs(u).max() > _MARGIN * self._greatest and self._has_maximum_principle
        if has_too_much or is_too_high:
            raise VemError(
                f"u grows faster than the data allow, most of all near {point_text(self._worst_place(u))}: the method "
                "is unstable for this problem on this mesh. Try a finer mesh there, a lower k, or some diffusion"
            )

    def _read_matrices(self) -> None:
        transient, terms = self._transient, self._transient.terms
        self._has_maximum_principle &= transient.traits.has_maximum_principle(transient.scheme.boundary)
        self._mass = mass_matrix(transient)
        self._lumped = self._mass.summed(np.abs(own.mass.diagonal(axis1=1, axis2=2)) for own in terms)
        self._capacity = float(self._transient.capacities().sum())
        matrix = stiffness_matrix(transient)
        self._decay = np.abs(matrix @ self._constant)
        on_constant = _symmetric_part_times(matrix, self._constant)
        # A moment of u may have either sign.
        self._production = np.where(self._constant > 0, np.maximum(-on_constant, 0), np.abs(on_constant))

    def _worst_place(self, u: Floats) -> Floats:
        scheme = self._transient.scheme
        sizes = np.zeros(scheme.mesh.n_cells)
        for batch, (dofs, _) in zip(scheme.batches, self._mass.batches, strict=True):
            sizes[batch.cells] = np.abs(u[dofs]).mean(axis=1)
        return scheme.mesh.cell_centroids[sizes.argmax()]


def _symmetric_part_times(matrix: BlockMatrix, x: Floats) -> Floats:
    return matrix.summed(np.matvec(block, x[dofs]) + np.vecmat(x[dofs], block) for dofs, block in matrix.batches) / 2
