"""A problem on a mesh by one variant of the method: its space, its batches of cells and their local systems."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vemcore.forms import LocalForm, RobustForm, form_for
from vemcore.forms.boundary_terms import BoundaryTerms
from vemcore.forms.context import Context
from vemcore.forms.flow import Flow
from vemcore.forms.options import Options
from vemcore.forms.point_loads import PointLoads, Tested
from vemcore.forms.singular import Singularities
from vemcore.forms.source_pieces import SourceSearch, pieces_for
from vemcore.forms.thin_features import diffusion_warning, dirichlet_warning
from vemcore.forms.weak_data import Nitsche
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.data_checks import refuse_uncovered, velocity_warning
from vemcore.problem.flow import pile_up_warning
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
    """How weak data, point sources and injected water enter a batch's loads."""

    nitsche: Nitsche | None
    points: Tested | None
    injection: Floats | None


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
        self.context = Context(self.space, data, options, Flow(self.space, data, options))
        self.boundary = BoundaryTerms(self.context, self._form.adapts_rule)
        self.read_pieces({"source", "reaction", "storage"}, source)
        self.copies = 1 + _SHOCK_COPIES * options.shock_capturing  # of the local matrices
        self.points = PointLoads(data) if data.equation.point_sources.strengths else None
        # These two are filled in as each batch's form is made.
        self.peclet = np.zeros(mesh.n_cells)
        self.singularities = Singularities(mesh, self.boundary)

    @cached_property
    def extent(self) -> float:
        return float(np.ptp(self.mesh.vertices, axis=0).max())

    def read_pieces(self, changed: set[str], source: SourceSearch | None = None) -> None:
        """Find the cells that these data are too rough for, at the data's time. The source's may be known."""
        data, degree = self.data, self.options.degree
        if "source" in changed:
            self.source = source or SourceSearch(data, degree)
        if not self._form.adapts_rule:
            return
        is_searched = not self.options.as_in_release_2
        if "reaction" in changed:
            self._reaction_pieces: Pieces | None = pieces_for("reaction", data, degree) if is_searched else None
        # A source that is derived holds s ∂u/∂t, and the two must be integrated alike.
        holds_storage = data.equation.source_is_derived and data.equation.exact is not None
        if "storage" in changed and is_searched and data.time is not None and not holds_storage:
            self.context = replace(self.context, storage_pieces=pieces_for("storage", data, degree))
        self.context = replace(self.context, pieces=self.source.pieces.or_else(self._reaction_pieces))

    def read_flow(self) -> None:
        """At the data's time."""
        self.context = replace(self.context, flow=Flow(self.space, self.data, self.options))

    def keep_boundary_cells(self) -> None:
        """Leave out of `batches` all cells that touch neither the boundary nor a named face."""
        topology, polygons = self.mesh.topology, self.mesh.topology.cell_vertices
        is_on_it = np.bincount(topology.vertices_on(self.boundary.conditions.faces), minlength=self.mesh.n_vertices)
        touching = np.add.reduceat(is_on_it[polygons.indices], polygons.offsets[:-1]) > 0
        self.batches = batches(self.mesh, self.options.k, self.options.degree, among=touching)

    def form(self, batch: Batch, like: LocalForm | None = None) -> LocalForm:
        """`like` is an earlier form of this batch, whose geometry and projectors are used again."""
        form = self._form(self.context, batch, like)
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
        (matrix, load), boundary, nitsche, injection = form.system(), self.boundary, None, None
        if isinstance(form, RobustForm):
            if boundary.is_closed is not None:
                matrix -= form.carried(boundary.is_closed[form.element.group.faces])
            nitsche = boundary.weak.add_to_matrix(form, matrix) if boundary.weak else None
            injection = form.injection()
        return matrix, load, Further(nitsche, self.points.tested(form) if self.points else None, injection)

    def add_further_loads(self, further: Further, load: Floats) -> None:
        if further.nitsche and self.boundary.weak:
            self.boundary.weak.add_to_load(further.nitsche, load)
        if further.points and self.points:
            self.points.add_to_load(further.points, load)
        if further.injection is not None:
            load += further.injection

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
    def data_warnings(self) -> list[str | None]:
        """What the user must be told of the data. It is known before any solve, as `thin_feature_warning` is."""
        of_velocity = velocity_warning(self.data, self.options.k) or self.context.flow.warning
        of_sinks = pile_up_warning(self.data, self.boundary.held_faces)
        return [self.boundary.conditions.warning, of_velocity, of_sinks]

    @property
    def thin_feature_warning(self) -> str | None:
        """At the data's time."""
        return diffusion_warning(self.data) or dirichlet_warning(self.data, self.space, self.boundary)

    @property
    def source_warning(self) -> str | None:
        """What the user must be told if the source is not integrated well."""
        if self.source.warning or self._form.adapts_rule or self.source.miss < _LARGE_MISS:
            return self.source.warning
        return (
            f"the source varies too fast for the quadrature rule of the preset {self.options.preset!r}, "
            "so the solution may be wrong. preset='robust' integrates it adaptively"
        )
