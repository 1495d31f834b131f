"""Neumann, Robin, total flux and inlet data at one time. Every method takes them as ∫ a û v̂ and ∫ g v̂."""

import numpy as np

from vemcore.forms.blocks import FaceBlocks
from vemcore.forms.flow import Flow
from vemcore.mesh.structure.patches import Rule
from vemcore.problem.boundary import Boundary, BoundaryPart
from vemcore.spaces.quadrature import gauss, points_per_side
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats

NATURAL = ("neumann", "robin", "total_flux", "inlet")


class NaturalData:
    """If the parts move in time, the blocks cover the whole boundary, so that the matrix keeps its pattern."""

    def __init__(
        self, space: Space, degree: int, conditions: Boundary, flow: Flow, fine_rule: Rule, parts_move: bool
    ) -> None:
        self._space, self._conditions, self._flow, self.rule = space, conditions, flow, fine_rule
        self._count = points_per_side(degree)
        self.parts = list(conditions.parts(NATURAL, fine_rule[0]))
        blocks = list(map(self._blocks_of, self.parts))
        self.blocks = [self._on_whole_boundary(blocks)] if parts_move else blocks

    def as_robin(self, part: BoundaryPart) -> BoundaryPart:
        """A part at the points of the cells' own rule. An inlet is K∇u·n + a u = a c, with a = max(−β·n, 0)."""
        if part.kind != "inlet":
            return part
        if self._flow.outflows is None:
            outflow = self._conditions.outflow_on(part.faces, gauss(self._count)[0])
        else:
            outflow = self._flow.outflows[self._space.mesh.geometry.point_numbers(part.faces, self._count)].sum(axis=2)
        inflow = np.maximum(-outflow, 0)
        return part._replace(coefficient=inflow, value=inflow * part.value)

    def _projected(self, part: BoundaryPart, positions: Floats) -> Floats:
        """(faces, points): the projection of the part's value on the traces, at other positions."""
        space, fine = self._space, self.rule[0]
        weights = space.mesh.geometry.face_weights(part.faces, *self.rule)
        inverse = np.linalg.pinv(space.face_masses(part.faces, fine, weights), rtol=1e-12, hermitian=True)
        # The traces of DG on a slightly warped face are nearly dependent, which must not spoil a constant.
        level = part.value[:, :1]
        coefficients = np.matvec(inverse, space.face_loads(part.faces, fine, weights * (part.value - level)))
        return level + np.vecmat(coefficients, space.face_traces(part.faces, positions))

    def _blocks_of(self, part: BoundaryPart) -> FaceBlocks:
        space, rule = self._space, self.rule
        if part.kind == "inlet":  # the water must be counted by the same rule as in the cells' advection
            rule = gauss(self._count)
            part = self.as_robin(part._replace(value=self._projected(part, rule[0])))
        positions, weights = rule[0], space.mesh.geometry.face_weights(part.faces, *rule)
        matrix = space.face_masses(part.faces, positions, weights * part.coefficient)
        load = space.face_loads(part.faces, positions, weights * part.value)
        return FaceBlocks(part.faces, part.cells, space.face_dofs(part.faces), matrix, load)

    def _on_whole_boundary(self, parts: list[FaceBlocks]) -> FaceBlocks:
        """With zeros on the other faces."""
        topology = self._space.mesh.topology
        faces, order = topology.boundary_faces, np.argsort(topology.boundary_faces)
        dofs = self._space.face_dofs(faces)
        matrix, load = np.zeros((*dofs.shape, dofs.shape[1])), np.zeros(dofs.shape)
        for blocks in parts:
            rows = order[np.searchsorted(faces, blocks.faces, sorter=order)]
            own = slice(blocks.dofs.shape[1])
            matrix[rows, own, own], load[rows, own] = blocks.matrix, blocks.load
        return FaceBlocks(faces, topology.boundary_cells, dofs, matrix, load)
