"""A problem on a mesh by one variant of the method: its batches of cells and its boundary terms."""

from typing import NamedTuple

import numpy as np

from vemcore.arrays import Bools, Floats, Ints, point_text
from vemcore.batches import batches
from vemcore.errors import VemError
from vemcore.forms import FORMS, LocalForm, RobustForm
from vemcore.forms.outflow import WeakOutflow
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.patches import CellGroup
from vemcore.options import Options
from vemcore.problem.boundary import Boundary
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.problem import Problem
from vemcore.quadrature import Pieces, composite_gauss
from vemcore.source_pieces import SourceSearch
from vemcore.spaces import SPACES

MAX_DOFS = 20_000_000
_BOUNDARY_PANELS = 2**13
_LARGE_MISS = 0.05  # of the source's ∫ |f|


class EdgeTerms(NamedTuple):
    """∫ a u v and ∫ g v on Neumann and Robin edges, with u and v replaced by their computable traces."""

    dofs: Ints  # (edges, traces)
    matrix: Floats  # (edges, traces, traces)
    load: Floats  # (edges, traces)


class Held(NamedTuple):
    """Dofs whose values are known."""

    which: Bools  # (dofs,)
    values: Floats  # (dofs,), zero for the others


class Discretisation:
    def __init__(self, mesh: Mesh, problem: Problem, options: Options) -> None:
        self.mesh, self.options = mesh, options
        self.data = ProblemOnMesh(problem, mesh)
        if (n_dofs := SPACES[options.method](mesh, options.k).n_dofs) > MAX_DOFS:
            raise VemError(f"this mesh at k = {options.k} has {n_dofs:,} dofs; the limit is {MAX_DOFS:,}")
        self._form = FORMS[options.preset]
        self.space = space = SPACES[options.method](mesh, options.k, self._form.whole_traces)
        self.batches = batches(mesh, options.k, options.degree)
        self.peclet = np.zeros(mesh.n_cells)
        self._anchored = np.zeros(mesh.n_cells, dtype=bool)  # cells in which a constant is not free

        boundary = Boundary(self.data)
        self._outflow = WeakOutflow(space, self.data, boundary, options) if options.outflow == "weak" else None
        self.dirichlet_parts = list(boundary.parts(("dirichlet",), space.data_nodes))
        self.held = Held(np.zeros(space.n_dofs, dtype=bool), np.zeros(space.n_dofs))
        # Where two parts share a vertex, the one that is listed first is written last.
        for part in reversed(self.dirichlet_parts):
            strong = ~self._outflow.is_weak[part.edges] if self._outflow else slice(None)
            dofs = space.edge_dofs(part.edges[strong])
            self.held.which[dofs], self.held.values[dofs] = True, space.dofs_from_data(part.value[strong])
            self._anchored[part.cells] = True

        # The boundary is small, so a narrow flux is met by plain force.
        panels = -(-_BOUNDARY_PANELS // mesh.n_boundary_edges) if self._form.adapts_rule else 1
        positions, weights = composite_gauss(options.k + 4, panels)
        traces = space.traces(positions)
        self.edge_terms = []
        self._natural_parts = list(boundary.parts(("neumann", "robin"), positions))
        for part in self._natural_parts:
            tested = traces * (part.lengths[:, None] * weights)[:, None]  # (edges, traces, points)
            matrix = (tested * part.coefficient[:, None]) @ traces.T
            self.edge_terms.append(EdgeTerms(space.edge_dofs(part.edges), matrix, np.matvec(tested, part.value)))
            self._anchored[part.cells[part.coefficient.any(axis=1)]] = True

        self._source = SourceSearch(self.data, options.degree)

    @property
    def source_doubt(self) -> str | None:
        """What the user must be told if the source is not integrated well."""
        if self._source.doubt or self._form.adapts_rule or self._source.miss < _LARGE_MISS:
            return self._source.doubt
        return (
            f"the source varies too fast for the quadrature rule of the preset {self.options.preset!r}, "
            "so the solution may be wrong. preset='robust' integrates it adaptively"
        )

    def form(self, batch: CellGroup) -> LocalForm:
        form = self._form(self.space, batch, self.data, self.options, self._pieces_in(batch))
        self.peclet[batch.cells] = form.cells.peclet
        self._anchored[batch.cells] |= form.cells.reaction > 0
        return form

    def system_of(self, form: LocalForm) -> tuple[Floats, Floats]:
        """The form's matrices and loads, with the terms for weak data."""
        matrix, load = form.system()
        if self._outflow:
            assert isinstance(form, RobustForm)
            self._outflow.add_terms(form, matrix, load)
        return matrix, load

    def local_system(self, index: int) -> tuple[Floats, Floats]:
        """The matrices and loads of a numbered batch."""
        return self.system_of(self.form(self.batches[index]))

    def inflow_without_data(self) -> Floats | None:
        """A point of the boundary at which the flow enters and only the diffusive flux is given, if there is one."""
        for part in self._natural_parts:
            inside = part.points - 1e-4 * part.lengths[:, None, None] * part.normals[:, None]
            beta = self.data.advection(part.cells, inside.transpose(2, 0, 1))  # (axes, faces, points)
            inflow = -(beta * part.normals.T[:, :, None]).sum(axis=0) * (part.coefficient == 0)
            if inflow.max() > 1e-2 * np.abs(beta).max():
                return part.points.reshape(inflow.size, -1)[inflow.argmax()]
        return None

    def _pieces_in(self, batch: CellGroup) -> Pieces | None:
        pieces = self._source.pieces
        if not (self._form.adapts_rule and len(pieces.cells)):
            return None
        return pieces.part(np.isin(pieces.cells, batch.cells))

    def refuse_singular(self) -> None:
        """Once every form has been made: refuse a piece of the domain on which u + constant is a solution too."""
        if not self.edge_terms or self._anchored.all():
            return
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        mesh = self.mesh
        links = (mesh._polygons.cell_of_corner, mesh.n_cells + mesh._edges.of_corner)
        graph = coo_array((np.ones(len(links[0]), dtype=bool), links), shape=2 * (mesh.n_cells + mesh.n_edges,))
        piece = connected_components(graph, directed=False)[1][: mesh.n_cells]
        if len(floating := np.flatnonzero(~np.isin(piece, piece[self._anchored]))):
            raise VemError(
                f"the problem is singular: the part of the domain with cell {floating[0]} at "
                f"{point_text(mesh.cell_centroids[floating[0]])} has only Neumann conditions and no reaction, "
                "so u is fixed only up to a constant; give Dirichlet or Robin data somewhere on it"
            )
