"""Warn of a feature of K or of Dirichlet data that is too thin for the mesh, so that the rules miss or misjudge it."""

import numpy as np

from vemcore.expressions.graph import Expr, depends_on_position
from vemcore.forms.boundary_terms import BoundaryTerms
from vemcore.mesh.mesh import Mesh
from vemcore.problem.boundary import BoundaryPart
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.regions import pointwise
from vemcore.problem.source import Source
from vemcore.problem.spokes import diffusion_along_axes, rough_spokes
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats, Ints, point_text

_STANDS_OUT = 0.7  # a thin layer changes the mean along a spoke by more than this factor
_MOST_CELLS = 10_000
_SWEPT = 100  # a Péclet number above which K does not matter
_HOW = " (see Mesh.split_along)"
_MISSED = 0.2  # of ∫ |g − its median|


def diffusion_warning(data: ProblemOnMesh) -> str | None:
    for part in dict.fromkeys(diffusion_along_axes(data)):
        if len(cells := _cells_with_a_thin_layer(data, pointwise(data, part))):
            return (
                f"diffusion has a feature that is thinner than the cells, as in cell {cells[0]} at "
                f"{point_text(data.mesh.cell_centroids[cells[0]])}. The quadrature rule misses or misjudges it, so the "
                f"solution may be wrong. Use a mesh that has faces along it{_HOW * (data.mesh.dimension == 2)}, "
                "or refine the mesh there"
            )
    return None


def _cells_with_a_thin_layer(data: ProblemOnMesh, K: Expr) -> Ints:
    """A layer is thin if no cell nearby has most of its spokes wholly in it. Two must cross it: a point is no layer."""
    mesh, spokes = data.mesh, rough_spokes(data, K, _MOST_CELLS)
    if len(spokes.cells) == 0:
        return spokes.cells
    centroids = mesh.cell_centroids.T[:, :, None]
    at_centroids = Source.of(data, K).values(np.arange(mesh.n_cells), centroids)[:, 0]
    greatest = _upper_medians(spokes.cells, spokes.greatest, at_centroids)
    least = -_upper_medians(spokes.cells, -spokes.least, -at_centroids)
    is_barrier = 1 / spokes.mean_inverse < _STANDS_OUT * _least_nearby(mesh, greatest)[spokes.cells]
    is_channel = _STANDS_OUT * spokes.mean > -_least_nearby(mesh, -least)[spokes.cells]
    cells = np.flatnonzero(np.bincount(spokes.cells[is_barrier | is_channel]) >= 2)
    if len(cells) == 0:
        return cells
    speeds = np.linalg.norm(data.advection(cells, centroids[:, cells]), axis=0)[:, 0]
    return cells[speeds * mesh.cell_diameters[cells] <= 2 * _SWEPT * greatest[cells]]


def _upper_medians(cells: Ints, values: Floats, otherwise: Floats) -> Floats:
    """For each cell, of the values that it has. `cells` is sorted."""
    own, firsts, counts = np.unique(cells, return_index=True, return_counts=True)
    result = otherwise.copy()
    result[own] = values[np.lexsort((values, cells))][firsts + counts // 2]
    return result


def _least_nearby(mesh: Mesh, values: Floats) -> Floats:
    """(cells,): over two rings of cells round each."""
    polygons = mesh.topology.cell_vertices
    for _ in range(2):
        at_vertices = np.full(mesh.n_vertices, np.inf)
        np.minimum.at(at_vertices, polygons.indices, np.repeat(values, polygons.sizes))
        values = np.minimum.reduceat(at_vertices[polygons.indices], polygons.offsets[:-1])
    return values


def has_rough_dirichlet_data(data: ProblemOnMesh) -> bool:
    """Whether they may be. Those of an exact solution are left to `errors()`."""
    values = [condition.value for condition in data.equation.conditions if condition.kind == "dirichlet"]
    return any(value is not data.equation.exact and depends_on_position(value) for value in values)


def dirichlet_warning(data: ProblemOnMesh, space: Space, boundary: BoundaryTerms) -> str | None:
    """If the faces' dofs miss much of what stands out in the data."""
    if not has_rough_dirichlet_data(data):
        return None
    parts = list(boundary.conditions.parts(("dirichlet",), boundary.fine_rule[0]))
    if not parts:
        return None
    weights = [space.mesh.geometry.face_weights(part.faces, *boundary.fine_rule) for part in parts]
    values, ds = (np.concatenate([np.ravel(each) for each in both]) for both in ([p.value for p in parts], weights))
    ds = ds.clip(min=0)
    median = np.quantile(values, 0.5, weights=ds, method="inverted_cdf")
    standing_out = ds @ (np.abs(values - median) + 1e-9 * np.abs(values))
    standing_out += 1e-12 * ds.sum() * boundary.conditions.largest_term("dirichlet")
    missed = [_missed(space, *each) for each in zip(parts, boundary.dirichlet.parts, weights, strict=True)]
    if sum(each.sum() for each in missed) <= _MISSED * standing_out:
        return None
    part, own = max(zip(parts, missed, strict=True), key=lambda pair: pair[1].max())
    return (
        f"{part.label} has a feature near {point_text(part.points[own.argmax()].mean(axis=0))} that is thinner than "
        "the faces of the boundary, so the solution may be wrong. Refine the mesh there, or smooth the data"
    )


def _missed(space: Space, fine: BoundaryPart, read: BoundaryPart, ds: Floats) -> Floats:
    """(faces,): the error in ∫ g. A value that holds at a vertex alone is no feature, and does not count."""
    error = np.vecdot(ds, fine.value) - space.integrals_of_data(read.faces, read.value)
    own_variation = np.vecdot(ds, np.abs(fine.value - np.median(fine.value, axis=1, keepdims=True)))
    return np.minimum(np.abs(error), own_variation)
