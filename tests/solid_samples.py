"""Meshes and problems in 3D that several tests use."""

import numpy as np
from helpers import u_shaped_mesh

import vemcore as vem
from vemcore.mesh.making.polyhedral_families import extruded
from vemcore.mesh.structure.parts import Parts
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology

FAMILIES_3D = ("cubes", "tetrahedra", "prisms", "voronoi-3d")
SMOOTH = "exp(y)*sin(3*x + 1)*cos(2*z)"
FLOW = ("y + 1", "0.5 - z", "x + 0.3")
TENSOR = np.array([[1, 0.5, 0], [0.5, 1, 0.5], [0, 0.5, 1]])


def prisms_on(plane, layers):
    points, cells = extruded(plane.vertices, plane.topology.cell_vertices, layers)
    return vem.Mesh.unchecked(Parts(points, PolyhedralTopology.of(cells)))


def moved(mesh, change):
    return vem.Mesh.unchecked(mesh.parts._replace(points=change(mesh.vertices)))


def many_sided(sides):
    """Two prisms on a wavy polygon in the unit square."""
    angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    radii = 0.4 + 0.1 * np.cos(5 * angles)
    outline = 0.5 + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return prisms_on(vem.Mesh(outline, [range(sides)]), 2)


def odd_mesh(name, n=2):
    if name == "u-shaped":
        return prisms_on(u_shaped_mesh(n), n)
    if name == "many-sided":
        return many_sided(15 * n)
    if name in ("octagons", "kershaw"):
        return prisms_on(vem.generate_mesh(name, n), n)
    if name == "graded":
        return moved(vem.generate_mesh("cubes", n + 1), lambda points: points ** [1, 1, 9])
    return vem.generate_mesh(name, n)


ODD_MESHES = (*FAMILIES_3D, "u-shaped", "many-sided", "octagons", "graded")


def polynomial(k):
    return f"(1 + x - 2*y + z/2)^{k} + x^{k} + y*z^{k - 1}"
