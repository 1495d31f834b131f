"""A solution as the equations see it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.discretisation import CellSystem, CellSystems, Discretisation
from vemcore.mesh.mesh import Mesh
from vemcore.support.arrays import Floats


@dataclass(frozen=True)
class State:
    scheme: Discretisation
    unknowns: Floats
    rates: Floats | None = None  # their derivatives in time
    frozen: CellSystems | None = None  # the cells' systems, if they depend on the solution
    threads: int = 1

    @property
    def mesh(self) -> Mesh:
        return self.scheme.mesh

    def batches(self) -> Iterator[tuple[Cells, Floats]]:
        """Each batch of cells, with their dofs (cells, dofs)."""
        for cells in map(self.scheme.cells, self.scheme.batches):
            yield cells, self.unknowns[cells.dofs]

    def residual(self, index: int, cells: Cells) -> tuple[Floats, CellSystem]:
        """The residuals (cells, dofs) of a numbered batch's own terms, and the system that they are of."""
        system = self.frozen(index) if self.frozen else self.scheme.system_of(cells)
        residual = np.matvec(system.matrix, self.unknowns[cells.dofs]) - system.load
        if self.rates is not None:
            residual += np.matvec(self.scheme.mass_of(cells), self.rates[cells.dofs])
        return residual, system
