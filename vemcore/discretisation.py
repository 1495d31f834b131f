"""A problem on a mesh by one variant of the method: its batches of cells and its boundary terms."""

from typing import NamedTuple

import numpy as np

from vemcore.arrays import Floats, Ints, point_text
from vemcore.batches import batches
from vemcore.errors import VemError
from vemcore.forms import LocalForm
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.patches import CellGroup
from vemcore.options import Options
from vemcore.problem.boundary import Boundary
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.problem import Problem
from vemcore.quadrature import gauss
from vemcore.spaces import SPACES
from vemcore.spaces.element import Element

MAX_DOFS = 20_000_000


class EdgeTerms(NamedTuple):
    """∫ a u v and ∫ g v on Neumann and Robin edges, with u and v replaced by their computable traces."""

    dofs: Ints  # (edges, traces)
    matrix: Floats  # (edges, traces, traces)
    load: Floats  # (edges, traces)


class Discretisation:
    def __init__(self, mesh: Mesh, problem: Problem, options: Options) -> None:
        self.mesh, self.options = mesh, options
        self.data = ProblemOnMesh(problem, mesh)
        self.space = space = SPACES[options.method](mesh, options.k)
        if space.n_dofs > MAX_DOFS:
            raise VemError(f"this mesh at k = {options.k} has {space.n_dofs:,} dofs; the limit is {MAX_DOFS:,}")
        self.batches = batches(mesh, options.k, options.degree)
        self.peclet = np.zeros(mesh.n_cells)
        self._anchored = np.zeros(mesh.n_cells, dtype=bool)  # cells in which a constant is not free

        boundary = Boundary(self.data)
        self.fixed = np.zeros(space.n_dofs, dtype=bool)
        self.dirichlet = np.zeros(space.n_dofs)
        # Where two parts share a vertex, the one that is listed first is written last.
        for part in reversed(list(boundary.parts(("dirichlet",), space.data_nodes))):
            dofs = space.edge_dofs(part.edges)
            self.fixed[dofs], self.dirichlet[dofs] = True, space.dofs_from_data(part.value)
            self._anchored[part.cells] = True

        positions, weights = gauss(options.k + 4)
        traces = space.traces(positions)
        self.edge_terms = []
        for part in boundary.parts(("neumann", "robin"), positions):
            tested = traces * (part.lengths[:, None] * weights)[:, None]  # (edges, traces, points)
            matrix = (tested * part.coefficient[:, None]) @ traces.T
            self.edge_terms.append(EdgeTerms(space.edge_dofs(part.edges), matrix, np.matvec(tested, part.value)))
            self._anchored[part.cells[part.coefficient.any(axis=1)]] = True

    def element(self, batch: CellGroup) -> Element:
        return Element(self.space, batch, self.options.degree)

    def form(self, batch: CellGroup) -> LocalForm:
        form = LocalForm(self.element(batch), self.data, self.options)
        self.peclet[batch.cells] = form.cells.peclet
        self._anchored[batch.cells] |= form.cells.reaction > 0
        return form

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
