"""A velocity from the flux through each face, as a finite volume code gives it."""

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.balancing import balancing_fluxes
from vemcore.mesh.structure.links import Links
from vemcore.mesh.structure.polyhedral.geometry import PolyhedralGeometry
from vemcore.problem.data.field import Field
from vemcore.problem.data.flow_sources import FlowSources
from vemcore.problem.data.outflows import Outflows
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError

_NOISE = 1e-3  # of the mean flow through a cell. A greater imbalance is a true source.


def from_fluxes(name: str, mesh: Mesh, fluxes: Floats) -> Field:
    """Each flux is spread evenly over its face. In a cell, β is the mean of any flow with those fluxes."""
    if not np.isfinite(fluxes).all():
        raise VemError(f"{name} is not finite")
    topology, geometry, faces = mesh.topology, mesh.geometry, np.arange(mesh.n_faces)
    fluxes, sources = _balanced(topology, fluxes)
    is_3d = isinstance(geometry, PolyhedralGeometry)
    centres = (
        geometry.face_centroids
        if isinstance(geometry, PolyhedralGeometry)
        else geometry.on_faces(faces, np.array([0.5]))[:, 0]
    )
    sides = topology.cell_faces
    spokes = centres[sides.indices] - mesh.cell_centroids[sides.cell_of_corner]
    means = (
        np.add.reduceat(_leaving(topology, fluxes)[:, None] * spokes, sides.offsets[:-1]) / mesh.cell_volumes[:, None]
    )

    densities = np.outer(fluxes / geometry.flat_sizes(faces), [1, -1]).reshape(-1, 1)
    no_points = np.empty((0, mesh.dimension))
    return Field(
        name,
        mesh,
        origin=no_points,
        axes=np.empty((0, mesh.dimension, mesh.dimension)),
        coefficients=means[:, :, None],
        outflows=Outflows(densities, np.zeros((mesh.n_faces, 2, 3)) if is_3d else None),
        sources=FlowSources((sources / mesh.cell_volumes)[:, None, None], no_points, np.empty(0), faces[:0]),
    )


def _leaving(topology: Links, fluxes: Floats) -> Floats:
    """(sides,): out of each cell."""
    return fluxes[topology.cell_faces.indices] * np.where(topology.is_forward, 1, -1)


def _balanced(topology: Links, fluxes: Floats) -> tuple[Floats, Floats]:
    """The fluxes, and each cell's source. What a solver's tolerance and rounding left is carried away."""
    leaving, starts = _leaving(topology, fluxes), topology.cell_faces.offsets[:-1]
    excess, through = np.add.reduceat(leaving, starts), np.add.reduceat(np.abs(leaving), starts) / 2
    if np.abs(excess).max() > _NOISE * through.mean():
        return fluxes, excess
    weights = np.abs(fluxes)
    weights[topology.boundary_faces[leaving[topology.boundary_sides] < 0]] = 0  # what enters stays as it is given
    return fluxes + balancing_fluxes(topology, weights, -excess), np.zeros(len(excess))
