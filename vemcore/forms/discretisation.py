"""A problem on a mesh by one method, at one time. It does not change: `at` gives a view of it at another time."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vemcore.expressions.graph import depends_on_position
from vemcore.forms.blocks import FaceBlocks
from vemcore.forms.boundary_terms import BoundaryTerms, fine_rule
from vemcore.forms.cells import Cells
from vemcore.forms.context import Context
from vemcore.forms.dirichlet_data import read_dirichlet_data
from vemcore.forms.flow import Flow
from vemcore.forms.natural_data import NATURAL, NaturalData
from vemcore.forms.options import Options
from vemcore.forms.pairs import BothSides, PairBatch, Shown, pair_batches
from vemcore.forms.point_sources import PointSources
from vemcore.forms.returned import check_parts, check_use_of_dirichlet_data, checked_array
from vemcore.forms.singular import Traits
from vemcore.forms.source_pieces import SourceSearch, pieces_for
from vemcore.forms.sums import Load
from vemcore.mesh.structure.patches import Rule
from vemcore.problem.boundary import Boundary
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.data_checks import refuse_uncovered
from vemcore.problem.linearisation import Iterate, RangeOfU
from vemcore.spaces.batches import batches
from vemcore.spaces.periodic import Ties
from vemcore.spaces.pieces import Pieces
from vemcore.spaces.quadrature import Batch
from vemcore.support.arrays import Bools, Floats
from vemcore.support.errors import VemError
from vemcore.support.progress import each

MAX_DOFS = 20_000_000


class CellSystem(NamedTuple):
    """Of a batch of cells."""

    matrix: Floats  # (cells, dofs, dofs)
    load: Floats  # (cells, dofs)
    traits: Traits
    shown: Shown | None = None  # to the terms on pairs of cells


CellSystems = Callable[[int], CellSystem]  # from the number of a batch


class Discretisation:
    def __init__(self, data: ProblemOnMesh, options: Options, source: SourceSearch | None = None) -> None:
        """`source` is the search of another discretisation of the same data, which is then not repeated."""
        self.options, self.method, self.mesh = options, options.method, data.mesh
        self.space = space = options.space_on(self.mesh)
        self.degree = options.degree_for(space)
        if not self.method.is_built_in:
            check_parts(self.method, space)
        self._refuse_what_the_method_lacks(data)
        if "zero_diffusion" not in self.method.features:
            data = data.refusing_zero_diffusion(f"which needs {self._lacks('zero_diffusion')}")
        refuse_uncovered(data)
        self.batches = batches(self.mesh, space.k, self.degree)
        self.couples_cells = self.method.offers("pair_matrix")
        self.moving = data.equation.in_time()  # the names of the data that depend on t

        conditions = Boundary(data)
        ties = Ties(space, conditions.seam) if len(conditions.seam) and space.n_face_dofs else None
        self.context = Context(space, options.k, self.degree, data, self._flow(data, conditions), ties)
        self._read_boundary(conditions)
        self._reaction_pieces: Pieces | None = None
        self._read_pieces({"source", "reaction", "storage"}, source)
        self.context = replace(self.context, point_sources=PointSources.of(data))
        if not self.method.is_built_in and space.n_face_dofs == 0:
            check_use_of_dirichlet_data(self.method, self.context, self.near_boundary().batches)

    def at(self, time: float) -> "Discretisation":
        """It shares all that does not depend on t."""
        view = copy.copy(self)
        Discretisation._move_to(view, time)
        return view

    def about(self, iterate: Iterate | None, range_of_u: RangeOfU, source_shift: float) -> "Discretisation":
        """A view in which the data that depend on u are linearised about the iterate."""
        view = copy.copy(self)
        view.context = replace(self.context, data=self.data.about(iterate, range_of_u, source_shift))
        if self.data.equation.nonlinear & {"robin coefficient", *NATURAL}:
            Discretisation._read_boundary_data(view, self.boundary, {"robin coefficient"})
        return view

    def near_boundary(self) -> "Discretisation":
        """A view whose `batches` have only the cells that touch the boundary or a named face."""
        topology, polygons = self.mesh.topology, self.mesh.topology.cell_vertices
        is_on_it = np.bincount(topology.vertices_on(self.boundary.conditions.faces), minlength=self.mesh.n_vertices)
        touching = np.add.reduceat(is_on_it[polygons.indices], polygons.offsets[:-1]) > 0
        view = copy.copy(self)
        view.batches = batches(self.mesh, self.space.k, self.degree, among=touching)
        return view

    @property
    def data(self) -> ProblemOnMesh:
        return self.context.data

    @property
    def boundary(self) -> BoundaryTerms:
        return self.context.boundary

    @cached_property
    def extent(self) -> float:
        return float(np.ptp(self.mesh.vertices, axis=0).max())

    def admissible(self, unknowns: Floats) -> Floats:
        """A copy that is periodic, and has the Dirichlet data."""
        held, unknowns = self.boundary.dirichlet.held, unknowns.copy()
        if self.context.ties:
            self.context.ties.spread(unknowns)
        unknowns[held.which] = held.values[held.which]
        return unknowns

    # ---- The blocks that the method gives

    def cells(self, batch: Batch) -> Cells:
        return Cells(self.context, batch)

    def cell_system(self, index: int) -> CellSystem:
        return self.system_of(self.cells(self.batches[index]))

    def system_of(self, cells: Cells, load: Load | None = None) -> CellSystem:
        matrix = checked_array(self.method, "matrix", self.method.matrix(cells), _matrix_shape(cells))
        shown = Shown.of(cells, self.method.traces(cells)) if self.couples_cells else None
        return CellSystem(matrix, (load or self.load_of(cells)).evaluated(), Traits.of(cells), shown)

    def load_of(self, cells: Cells) -> Load:
        load = self.method.load(cells)
        if isinstance(load, Load):
            return load
        return Load(cells) + checked_array(self.method, "load", load, _matrix_shape(cells)[:2])

    def mass_of(self, cells: Cells) -> Floats:
        return checked_array(self.method, "mass", self.method.mass(cells), _matrix_shape(cells))

    @cached_property
    def pair_batches(self) -> list[PairBatch]:
        """Dirichlet data on an inner face part its two cells."""
        if not self.couples_cells:
            return []
        conditions = self.boundary.conditions
        inner = np.flatnonzero(~self.mesh.topology.is_outer & ~conditions.has("dirichlet"))
        return pair_batches(self.space, self.batches, inner, conditions.seam)

    def pair_blocks(
        self, shown: list[Shown | None], threads: int = 1, of_second: list[Shown | None] | None = None
    ) -> list[FaceBlocks]:
        """From what every batch of cells has shown. The second cell of each pair may show something else."""
        if not self.pair_batches:
            return []
        method, sides = self.method, BothSides(self.context, list(filter(None, shown)))
        second = sides if of_second is None else BothSides(self.context, list(filter(None, of_second)))

        def blocks(batch: PairBatch) -> FaceBlocks:
            pairs, shape = sides.pairs(batch, second), batch.dofs.shape
            matrix = checked_array(method, "pair_matrix", method.pair_matrix(pairs), (*shape, shape[1]))
            load = checked_array(
                method, "pair_load", method.pair_load(pairs) if method.offers("pair_load") else 0, shape
            )
            return FaceBlocks(batch.faces, batch.cells, batch.dofs, matrix, load)

        return list(each(blocks, self.pair_batches, "coupling", threads))

    # ---- Reading the data, while it or a view of it is being made

    def _refuse_what_the_method_lacks(self, data: ProblemOnMesh) -> None:
        if (n_dofs := self.space.n_own_dofs) > MAX_DOFS:
            raise VemError(f"this mesh at k = {self.options.k} has {n_dofs:,} dofs; the limit is {MAX_DOFS:,}")
        if option := self.options.of_the_plane:
            self.mesh.plane(option)
        for feature in data.equation.features:
            if feature not in self.method.features:
                raise VemError(f"{feature} needs {self._lacks(feature)}")

    def _lacks(self, feature: str) -> str:
        return self.method.what_it_lacks(f"{feature!r} among its `features`")

    def _move_to(self, time: float) -> None:
        context, moving, data = self.context, self.moving, self.data.at(time)
        flow = self._flow(data, self.boundary.conditions) if "advection" in moving else context.flow
        points = context.point_sources
        if points and "point_sources" in moving:
            points = points.at(data)
        before = self.boundary
        self.context = replace(context, data=data, flow=flow, point_sources=points)
        if self._parts_move:
            self._read_boundary(before.conditions.at(data, may_have_moved=True))
        else:
            self._read_boundary_data(before, moving)
        self._read_pieces(moving)

    def _flow(self, data: ProblemOnMesh, conditions: Boundary) -> Flow:
        return Flow(self.space, data, self.degree, self.method.flow_correction, conditions.seam)

    @property
    def _parts_move(self) -> bool:
        """The flow and K decide which faces take which data."""
        return bool(self.moving & {"advection", "diffusion"})

    def _boundary_rule(self, kinds: tuple[str, ...] | None = None) -> Rule:
        """For all data on the boundary, or for those of some kinds, whose panels are worth having only if they vary."""
        equation = self.data.equation
        conditions = [condition for condition in equation.conditions if kinds is None or condition.kind in kinds]
        varies = any(depends_on_position(part) for own in conditions for part in (own.value, own.coefficient))
        # The parts themselves may end inside a face. Data that depend on u are read too often to look for that.
        may_be_cut = kinds is None and not equation.nonlinear
        return fine_rule(self.mesh, self.space.k, "source" in self.method.refined_data and (varies or may_be_cut))

    def _read_boundary(self, conditions: Boundary) -> None:
        space, context = self.space, self.context
        dirichlet = read_dirichlet_data(space, self.degree, conditions, self._weak_faces(conditions), context.ties)
        rule, for_fluxes = self._boundary_rule(), self._boundary_rule(NATURAL)
        natural = NaturalData(space, self.degree, conditions, context.flow, for_fluxes, self._parts_move)
        self.context = replace(context, boundary_terms=BoundaryTerms(self.data, conditions, rule, dirichlet, natural))

    def _read_boundary_data(self, before: BoundaryTerms, changed: set[str]) -> None:
        """Those that have changed, on faces that keep their conditions."""
        if not changed & {"dirichlet", "robin coefficient", *NATURAL}:
            return
        space, conditions = self.space, before.conditions.at(self.data, may_have_moved=False)
        dirichlet, natural = before.dirichlet, before.natural
        if "dirichlet" in changed:
            dirichlet = read_dirichlet_data(space, self.degree, conditions, dirichlet.is_weak, self.context.ties)
        if changed & {"robin coefficient", *NATURAL}:
            natural = NaturalData(space, self.degree, conditions, self.context.flow, natural.rule, self._parts_move)
        terms = BoundaryTerms(self.data, conditions, before.fine_rule, dirichlet, natural)
        self.context = replace(self.context, boundary_terms=terms)

    def _weak_faces(self, conditions: Boundary) -> Bools:
        """(faces,): all with Dirichlet data if they have no dofs; else those where K = 0, and the method's choice."""
        has_data, topology = conditions.has("dirichlet"), self.mesh.topology
        if self.space.n_face_dofs == 0:
            return has_data
        is_weak = np.zeros_like(has_data)
        is_weak[conditions.faces_without_diffusion] = True
        if self.method.offers("weak_faces"):
            beside_data = topology.boundary_cells[has_data[topology.boundary_faces]]
            among = np.bincount(beside_data, minlength=self.mesh.n_cells) > 0
            context = replace(self.context, data=self.data.about(None, self.data.range_of_u))  # the same for any u
            for batch in batches(self.mesh, self.space.k, self.degree, among):
                is_weak[batch.faces] |= self.method.weak_faces(Cells(context, batch))
        return is_weak & has_data & topology.is_outer  # data on an inner face stay strong

    def _read_pieces(self, changed: set[str], source: SourceSearch | None = None) -> None:
        """Find the cells that these data are too rough for."""
        data, refined = self.data, changed.intersection(self.method.refined_data)
        if "source" in changed:
            self.source = source or SourceSearch(data, self.degree)
        if "reaction" in refined:
            self._reaction_pieces = pieces_for("reaction", data, self.degree)
        if refined & {"source", "reaction"}:
            self.context = replace(self.context, pieces=self.source.pieces.or_else(self._reaction_pieces))
        # A source that is derived holds s ∂u/∂t, and the two must be integrated alike.
        holds_storage = data.equation.source_is_derived and data.equation.exact is not None
        if "storage" in refined and data.time is not None and not holds_storage:
            self.context = replace(self.context, storage_pieces=pieces_for("storage", data, self.degree))


def _matrix_shape(cells: Cells) -> tuple[int, int, int]:
    count, _, n_dofs = cells.element.G.shape
    return count, n_dofs, n_dofs
