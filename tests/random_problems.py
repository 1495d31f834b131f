"""Seeded random meshes and problems of the kinds on which a discretisation can go wrong."""

import numpy as np

import vemcore as vem
from vemcore.spaces.polynomials import Basis
from vemcore.spaces.quadrature import cell_rule

MESH_KINDS = ("triangles", "thin", "graded", "many-sided")


def moved(mesh, vertices):
    return vem.Mesh(vertices, mesh.cells, mesh.boundaries)


def jiggled(family, n, rng):
    mesh = vem.generate_mesh(family, n)
    is_inner = (np.abs(mesh.vertices - 0.5) < 0.5 - 1e-9).all(axis=1, keepdims=True)
    return moved(mesh, mesh.vertices + is_inner * rng.uniform(-0.2, 0.2, mesh.vertices.shape) / n)


def with_split_edges(mesh, parts):
    """The same cells, with each edge cut into `parts`."""
    steps = np.arange(parts)[:, None, None] / parts
    outlines = [mesh.vertices[cell] for cell in mesh.cells]
    outlines = [(own + steps * (np.roll(own, -1, axis=0) - own)).transpose(1, 0, 2).reshape(-1, 2) for own in outlines]
    points = np.concatenate(outlines)
    _, first, numbers = np.unique(points.round(11), axis=0, return_index=True, return_inverse=True)
    return vem.Mesh(points[first], np.split(numbers, np.cumsum([len(own) for own in outlines])[:-1]))


def random_mesh(kind, rng):
    """A mesh of the rectangle (0, 1) × (0, height), and that height."""
    family, n = rng.choice(["triangles", "squares", "voronoi"]), int(rng.integers(8, 13))
    mesh = vem.generate_mesh(family, n, seed=rng.integers(1000) if family == "voronoi" else None)
    if kind == "triangles":
        return jiggled("triangles", n, rng) if rng.random() < 0.7 else vem.generate_mesh("triangles", n), 1
    if kind == "thin":
        height = 10 ** rng.uniform(-4, -1)
        return moved(mesh, mesh.vertices * [1, height]), height
    if kind == "graded":
        grid, strip = vem.generate_mesh(rng.choice(["triangles", "squares"]), 16), 10 ** rng.uniform(-7, -1)
        return moved(grid, np.interp(grid.vertices, [0, 0.5, 1], [0, 1 - strip, 1])), 1
    return with_split_edges(jiggled("squares", 7, rng), int(rng.integers(2, 9))), 1


def random_problem(rng, height):
    """A smooth solution, a flow that enters at the left or the bottom, and any kinds of data where it does not."""
    a, b, phase, angle = rng.uniform(1, 4), rng.uniform(1, 4), rng.uniform(0, 6), rng.uniform(0, np.pi / 2)
    flows = [(1, 0), (0, 1), (1, "H"), (np.cos(angle), f"{np.sin(angle)}*H"), ("1 + Y", "H*x"), ("4*Y*(1 - Y)", 0)]
    flow = flows[rng.integers(len(flows))]
    kinds = {side: rng.choice(["dirichlet", "neumann", "robin"]) for side in ("x == 1", "y == H")}
    kinds |= {"x == 0": "dirichlet", "y == 0": rng.choice(["dirichlet", "robin"])}
    data = {"dirichlet": "exact", "neumann": "exact", "robin": {"coefficient": 1}}
    return vem.Problem(
        10 ** rng.uniform(-12, 0),
        flow,
        rng.choice([0, 0, 1, 100]),
        exact=f"sin({a}*x + {phase})*cos({b}*Y) + x*Y",
        parameters={"H": height, "Y": "y/H"},
        **{kind: {side: data[kind] for side in kinds if kinds[side] == kind} for kind in data},
    )


def error_over_best(solution):
    """The L2 error over that of the best polynomial of degree k in each cell."""
    mesh, squared = solution.mesh, 0
    for group in mesh.geometry.groups:
        rule = cell_rule(mesh.vertices, group, 2 * solution.k + 4)
        q, u = Basis(rule, solution.k).values, solution.exact(np.moveaxis(rule.points, 0, -1))
        best = np.vecmat(np.matvec(q, rule.weights * u), q)
        squared += rule.volume @ np.vecdot(rule.weights, (u - best) ** 2)
    return solution.errors().l2_absolute / squared**0.5
