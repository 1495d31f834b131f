"""The boundary conditions of the discrete problem at one time, and what can be told from them."""

from dataclasses import dataclass

import numpy as np

from vemcore.forms.dirichlet_data import DirichletData
from vemcore.forms.natural_data import NaturalData
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.patches import Rule
from vemcore.problem.boundary import Boundary
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.spaces.quadrature import composite_gauss
from vemcore.support.arrays import Bools, Floats, Ints, rounded_up
from vemcore.support.caching import cached_property

_PANELS = 2**13  # round the whole boundary, which is small enough for a narrow flux to be met by plain force


def fine_rule(mesh: Mesh, k: int, has_panels: bool) -> Rule:
    """For the data on the boundary."""
    if not has_panels:
        return composite_gauss(k + 4, 1)
    panels = rounded_up(_PANELS, int(mesh.geometry.n_patches(mesh.topology.boundary_faces).sum()))
    return composite_gauss(k + 4, round(panels ** (1 / (mesh.dimension - 1))))


@dataclass(frozen=True)
class BoundaryTerms:
    data: ProblemOnMesh
    conditions: Boundary
    fine_rule: Rule
    dirichlet: DirichletData
    natural: NaturalData

    @cached_property
    def is_outer(self) -> Bools:
        """(faces,). A periodic face counts as an inner one."""
        is_outer = self.data.mesh.topology.is_outer
        is_outer[self.conditions.seam] = False
        return is_outer

    @property
    def cells_across_seam(self) -> Ints:
        """(pairs, 2): the cells that periodic faces join."""
        return self.data.mesh.topology.face_cells[self.conditions.seam].max(axis=2)

    @cached_property
    def has_total_flux(self) -> Bools | None:
        """(faces,): those whose equations are of the total flux, and not of the diffusive one. None if none are."""
        is_given = self.conditions.has("total_flux")
        if self.data.equation.conservative:
            return is_given | (~self.is_outer & ~self.dirichlet.is_weak)
        return is_given if is_given.any() else None

    def anchored_cells(self) -> Ints:
        """Those with Dirichlet or Robin data on a face, or water from an inlet: no constant can be added to u there."""
        robin = [blocks.cells[blocks.matrix.any(axis=(1, 2))] for blocks in self.natural.blocks]
        return _joined([*(part.cells for part in self.dirichlet.parts), *robin])

    def faces_with_given_flux(self) -> Ints:
        """Those whose flux does not depend on u."""
        given = [blocks.faces[~blocks.matrix.any(axis=(1, 2))] for blocks in self.natural.blocks]
        return np.setdiff1d(_joined([self.conditions.faces_without_diffusion, *given]), self.dirichlet.held_faces)

    def closed_walls(self) -> Ints:
        """Those whose flux is given, and is zero."""
        with_flux = [blocks.faces[blocks.load.any(axis=1)] for blocks in self.natural.blocks]
        return np.setdiff1d(self.faces_with_given_flux(), _joined(with_flux))

    def inflow_without_data(self) -> Floats | None:
        """A point of the boundary at which the flow enters and only the diffusive flux is given, if there is one."""
        for part in (part for part in self.natural.parts if part.kind in ("neumann", "robin")):
            inside = part.points + 1e-4 * part.inward[:, None]
            beta = self.data.advection(part.cells, inside.transpose(2, 0, 1))  # (axes, faces, points)
            inflow = -(beta * part.normals.transpose(2, 0, 1)).sum(axis=0) * (part.coefficient == 0)
            if inflow.max() > 1e-2 * np.abs(beta).max():
                return part.points.reshape(inflow.size, -1)[inflow.argmax()]
        return None


def _joined(parts: list[Ints]) -> Ints:
    return np.concatenate([np.empty(0, dtype=int), *parts])
