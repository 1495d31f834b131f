"""A problem on a mesh by one variant of the method: its space, its batches of cells and their local systems."""

from collections.abc import Callable

import numpy as np

from vemcore.forms import LocalForm, RobustForm, form_for
from vemcore.forms.boundary_terms import BoundaryTerms
from vemcore.forms.options import Options
from vemcore.forms.source_pieces import SourceSearch
from vemcore.mesh.patches import CellGroup
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.spaces import SPACES
from vemcore.spaces.batches import batches
from vemcore.spaces.polynomials import dimension
from vemcore.spaces.quadrature import Pieces, points_per_cell
from vemcore.support.arrays import Floats, point_text
from vemcore.support.errors import VemError

LocalSystem = Callable[[int], tuple[Floats, Floats]]  # the matrices and loads of a numbered batch

MAX_DOFS = 20_000_000
_SHOCK_COPIES, _WORKING_COPIES = 8, 8  # as measured
_LARGE_MISS = 0.05  # of the source's ∫ |f|


class Discretisation:
    def __init__(self, data: ProblemOnMesh, options: Options, source: SourceSearch | None = None) -> None:
        self.data, self.options = data, options
        self.mesh = mesh = data.mesh
        if (n_dofs := SPACES[options.method](mesh, options.k).n_dofs) > MAX_DOFS:
            raise VemError(f"this mesh at k = {options.k} has {n_dofs:,} dofs; the limit is {MAX_DOFS:,}")
        self._form = form_for(options)
        self.space = SPACES[options.method](mesh, options.k, self._form.whole_traces)
        self.batches = batches(mesh, options.k, options.degree)
        self.boundary = BoundaryTerms(self.space, self.data, options, self._form.adapts_rule)
        self.source = source or SourceSearch(self.data, options.degree)
        self.copies = 1 + bool(options.keep_within) + _SHOCK_COPIES * options.shock_capturing  # of the local matrices
        # These two are filled in as each batch's form is made.
        self.peclet = np.zeros(mesh.n_cells)
        self.holds_constants = np.zeros(mesh.n_cells, dtype=bool)  # by reaction, or by storage

    def form(self, batch: CellGroup, like: LocalForm | None = None) -> LocalForm:
        """`like` is an earlier form of this batch, whose geometry and projectors are used again."""
        form = self._form(self.space, batch, self.data, self.options, self.pieces_in(batch), like)
        self.peclet[batch.cells] = form.cells.peclet
        self.holds_constants[batch.cells] = form.cells.reaction > 0
        return form

    def system_of(self, form: LocalForm) -> tuple[Floats, Floats]:
        """The form's matrices and loads, with the terms for weak data."""
        matrix, load = form.system()
        if self.boundary.outflow:
            assert isinstance(form, RobustForm)
            if nitsche := self.boundary.outflow.add_to_matrix(form, matrix):
                self.boundary.outflow.add_to_load(nitsche, load)
        return matrix, load

    def local_system(self, index: int) -> tuple[Floats, Floats]:
        """The matrices and loads of a numbered batch."""
        return self.system_of(self.form(self.batches[index]))

    def bytes_of_forms(self, threads: int) -> tuple[int, int]:
        """About what the local matrices take, with the copies that iterations keep; and the batches in the making."""
        matrices, in_the_making = 0, 0
        for batch in self.batches:
            count, n_faces = batch.faces.shape
            size = n_faces * self.space.dofs_per_side + self.space.dofs_per_cell
            matrices += count * size**2
            table = dimension(self.options.k) * points_per_cell(batch, self.options.degree)
            in_the_making = max(in_the_making, count * (table + size**2))
        return 8 * self.copies * matrices, 8 * _WORKING_COPIES * threads * in_the_making

    @property
    def source_doubt(self) -> str | None:
        """What the user must be told if the source is not integrated well."""
        if self.source.doubt or self._form.adapts_rule or self.source.miss < _LARGE_MISS:
            return self.source.doubt
        return (
            f"the source varies too fast for the quadrature rule of the preset {self.options.preset!r}, "
            "so the solution may be wrong. preset='robust' integrates it adaptively"
        )

    def refuse_singular(self) -> None:
        """Once every form has been made: refuse a piece of the domain on which u + constant is a solution too."""
        is_anchored = self.holds_constants.copy()
        is_anchored[self.boundary.anchored_cells()] = True
        if not self.boundary.face_terms or is_anchored.all():
            return
        component = self.mesh.topology.components()
        if len(floating := np.flatnonzero(~np.isin(component, component[is_anchored]))):
            raise VemError(
                f"the problem is singular: the part of the domain with cell {floating[0]} at "
                f"{point_text(self.mesh.cell_centroids[floating[0]])} has only Neumann conditions and no reaction, "
                "so u is fixed only up to a constant; give Dirichlet or Robin data somewhere on it"
            )

    def pieces_in(self, batch: CellGroup) -> Pieces | None:
        pieces = self.source.pieces
        if not (self._form.adapts_rule and len(pieces.cells)):
            return None
        return pieces.part(np.isin(pieces.cells, batch.cells))
