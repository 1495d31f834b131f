"""A problem on a mesh by one variant of the method: its space, its batches of cells and their local systems."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vemcore.forms import LocalForm, RobustForm, form_for
from vemcore.forms.boundary_terms import BoundaryTerms
from vemcore.forms.options import Options
from vemcore.forms.outflow import Nitsche
from vemcore.forms.point_loads import PointLoads, Tested
from vemcore.forms.singular import Singularities
from vemcore.forms.source_pieces import SourceSearch
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.data_checks import refuse_uncovered, velocity_doubt
from vemcore.spaces import SPACES
from vemcore.spaces.batches import batches, largest_table
from vemcore.spaces.pieces import Pieces
from vemcore.spaces.quadrature import Batch
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError

LocalSystem = Callable[[int], tuple[Floats, Floats]]  # the matrices and loads of a numbered batch

MAX_DOFS = 20_000_000
_SHOCK_COPIES, _WORKING_COPIES = 8, 7  # as measured
_LARGE_MISS = 0.05  # of the source's ∫ |f|


class Further(NamedTuple):
    """How weak data and point sources enter a batch's loads."""

    nitsche: Nitsche | None
    points: Tested | None


class Discretisation:
    def __init__(self, data: ProblemOnMesh, options: Options, source: SourceSearch | None = None) -> None:
        self.data, self.options = data, options
        self.mesh = mesh = data.mesh
        if (n_dofs := SPACES[options.method](mesh, options.k).n_dofs) > MAX_DOFS:
            raise VemError(f"this mesh at k = {options.k} has {n_dofs:,} dofs; the limit is {MAX_DOFS:,}")
        if feature := options.of_the_plane:
            mesh.plane(feature)
        self._form = form_for(options)
        data.needs_diffusion = options.preset != "robust"
        if options.preset != "robust" and (feature := data.equation.beyond_the_paper):
            raise VemError(f"{feature} needs the preset 'robust', but the preset is {options.preset!r}")
        refuse_uncovered(data)
        self.space = SPACES[options.method](mesh, options.k, self._form.whole_traces)
        self.batches = batches(mesh, options.k, options.degree)
        self.boundary = BoundaryTerms(self.space, self.data, options, self._form.adapts_rule)
        self.source = source or SourceSearch(self.data, options.degree)
        self.copies = 1 + bool(options.keep_within) + _SHOCK_COPIES * options.shock_capturing  # of the local matrices
        self.points = PointLoads(data) if data.equation.point_sources.strengths else None
        # These two are filled in as each batch's form is made.
        self.peclet = np.zeros(mesh.n_cells)
        self.singularities = Singularities(mesh, self.boundary)

    def keep_boundary_cells(self) -> None:
        """Leave out of `batches` all cells that touch neither the boundary nor a named face."""
        topology, polygons = self.mesh.topology, self.mesh.topology.cell_vertices
        is_on_it = np.bincount(topology.vertices_on(self.boundary.conditions.faces), minlength=self.mesh.n_vertices)
        touching = np.add.reduceat(is_on_it[polygons.indices], polygons.offsets[:-1]) > 0
        self.batches = batches(self.mesh, self.options.k, self.options.degree, among=touching)

    def form(self, batch: Batch, like: LocalForm | None = None) -> LocalForm:
        """`like` is an earlier form of this batch, whose geometry and projectors are used again."""
        form = self._form(self.space, batch, self.data, self.options, self.pieces_in(batch), like)
        self.peclet[batch.cells] = form.cells.peclet
        self.singularities.note(form)
        return form

    def system_of(self, form: LocalForm) -> tuple[Floats, Floats]:
        """The form's matrices and loads, with the terms of weak data and of point sources."""
        matrix, load, further = self.terms_of(form)
        self.add_further_loads(further, load)
        return matrix, load

    def terms_of(self, form: LocalForm) -> tuple[Floats, Floats, Further]:
        """The whole matrices, the loads of the source, and the way to the other loads."""
        (matrix, load), boundary, nitsche = form.system(), self.boundary, None
        if isinstance(form, RobustForm):
            if boundary.is_closed is not None:
                matrix -= form.carried(boundary.is_closed[form.element.group.faces])
            nitsche = boundary.outflow.add_to_matrix(form, matrix) if boundary.outflow else None
        return matrix, load, Further(nitsche, self.points.tested(form) if self.points else None)

    def add_further_loads(self, further: Further, load: Floats) -> None:
        if further.nitsche and self.boundary.outflow:
            self.boundary.outflow.add_to_load(further.nitsche, load)
        if further.points and self.points:
            self.points.add_to_load(further.points, load)

    def local_system(self, index: int) -> tuple[Floats, Floats]:
        """The matrices and loads of a numbered batch."""
        return self.system_of(self.form(self.batches[index]))

    def bytes_of_forms(self, threads: int) -> tuple[int, int]:
        """About what the local matrices take, with the copies that iterations keep; and the batches in the making."""
        matrices, in_the_making = 0, 0
        for batch in self.batches:
            count, size = len(batch.cells), self.space.local_dofs(batch.part(slice(1))).shape[1]
            matrices += count * size**2
            table = largest_table(batch, self.options.k, self.options.degree)
            in_the_making = max(in_the_making, count * max(table, size**2) * 5 // 4)
        return 8 * self.copies * matrices, 8 * _WORKING_COPIES * threads * in_the_making

    @property
    def data_doubts(self) -> list[str | None]:
        return [self.boundary.conditions.doubt, velocity_doubt(self.data, self.options.k)]

    @property
    def source_doubt(self) -> str | None:
        """What the user must be told if the source is not integrated well."""
        if self.source.doubt or self._form.adapts_rule or self.source.miss < _LARGE_MISS:
            return self.source.doubt
        return (
            f"the source varies too fast for the quadrature rule of the preset {self.options.preset!r}, "
            "so the solution may be wrong. preset='robust' integrates it adaptively"
        )

    def pieces_in(self, batch: Batch) -> Pieces | None:
        pieces = self.source.pieces
        if not (self._form.adapts_rule and len(pieces.cells)):
            return None
        return pieces.part(np.isin(pieces.cells, batch.cells))
