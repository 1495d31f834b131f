"""The boundary conditions of the discrete problem: the dofs that Dirichlet data hold, and the terms of the rest."""

from typing import NamedTuple

import numpy as np

from vemcore.forms.options import Options
from vemcore.forms.outflow import WeakOutflow
from vemcore.problem.boundary import Boundary, BoundaryPart
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.spaces.quadrature import composite_gauss
from vemcore.spaces.space import Space
from vemcore.support.arrays import Bools, Floats, Ints, rounded_up

_PANELS = 2**13  # round the whole boundary, which is small enough for a narrow flux to be met by plain force


class Held(NamedTuple):
    """Dofs whose values are known."""

    which: Bools  # (dofs,)
    values: Floats  # (dofs,), zero for the others


class FaceTerms(NamedTuple):
    """∫ a û v̂ and ∫ g v̂ on Neumann and Robin faces."""

    cells: Ints  # (faces,)
    dofs: Ints  # (faces, traces)
    matrix: Floats  # (faces, traces, traces)
    load: Floats  # (faces, traces)


class BoundaryTerms:
    def __init__(self, space: Space, data: ProblemOnMesh, options: Options, adapts_rule: bool) -> None:
        self._space, self._data, self._options = space, data, options
        self.conditions = Boundary(data)
        panels = rounded_up(_PANELS, len(space.mesh.topology.boundary_faces)) if adapts_rule else 1
        self._rule = composite_gauss(options.k + 4, panels)
        self.outflow: WeakOutflow | None = None
        self.read_dirichlet(with_flow=True)
        self.read_fluxes()

    def read_dirichlet(self, with_flow: bool) -> None:
        """Set the held dofs, at the data's time. `with_flow` also finds the faces through which the flow leaves."""
        if with_flow and self._options.outflow == "weak":
            self.outflow = WeakOutflow(self._space, self._data, self.conditions, self._options)
        elif self.outflow:
            self.outflow.read_data()
        self.dirichlet_parts = list(self.conditions.parts(("dirichlet",), self._space.data_nodes))
        self.held = self._held_by_data()

    def read_fluxes(self) -> None:
        """Set the terms of Neumann and Robin data, at the data's time."""
        positions, weights = self._rule
        self._natural_parts = list(self.conditions.parts(("neumann", "robin"), positions))
        self.face_terms = [self._terms_of(part, self._space.traces(positions), weights) for part in self._natural_parts]

    def anchored_cells(self) -> Ints:
        """Those with Dirichlet or Robin data on a face, where a constant cannot be added to u."""
        robin = [part.cells[part.coefficient.any(axis=1)] for part in self._natural_parts]
        return np.concatenate([*(part.cells for part in self.dirichlet_parts), *robin])

    def inflow_without_data(self) -> Floats | None:
        """A point of the boundary at which the flow enters and only the diffusive flux is given, if there is one."""
        for part in self._natural_parts:
            inside = part.points - 1e-4 * part.sizes[:, None, None] * part.normals[:, None]
            beta = self._data.advection(part.cells, inside.transpose(2, 0, 1))  # (axes, faces, points)
            inflow = -(beta * part.normals.T[:, :, None]).sum(axis=0) * (part.coefficient == 0)
            if inflow.max() > 1e-2 * np.abs(beta).max():
                return part.points.reshape(inflow.size, -1)[inflow.argmax()]
        return None

    def _held_by_data(self) -> Held:
        space = self._space
        held = Held(np.zeros(space.n_dofs, dtype=bool), np.zeros(space.n_dofs))
        # Where two parts share a vertex, the one that is listed first is written last.
        for part in reversed(self.dirichlet_parts):
            strong = ~self.outflow.is_weak[part.faces] if self.outflow else slice(None)
            dofs = space.face_dofs(part.faces[strong])
            held.which[dofs], held.values[dofs] = True, space.dofs_from_data(part.value[strong])
        return held

    def _terms_of(self, part: BoundaryPart, traces: Floats, weights: Floats) -> FaceTerms:
        tested = traces * (part.sizes[:, None] * weights)[:, None]  # (faces, traces, points)
        matrix = (tested * part.coefficient[:, None]) @ traces.T
        return FaceTerms(part.cells, self._space.face_dofs(part.faces), matrix, np.matvec(tested, part.value))
