"""Meshes with warped faces."""

import numpy as np

import vemcore as vem

SIDES = "x == 0 or x == 1 or y == 0 or y == 1"


def with_vertices(mesh, change):
    """Checked anew, so that its warped faces are found."""
    return vem.Mesh(change(mesh.vertices.copy()), mesh.cells, mesh.boundaries)


def shaken(family, n, amount, seed=0, share=1.0):
    """That share of the vertices is moved at random, by `amount` of the shortest edge at each."""
    mesh, rng = vem.generate_mesh(family, n), np.random.default_rng(seed)
    ends, shortest = mesh.topology.edges.ends, np.full(mesh.n_vertices, np.inf)
    np.minimum.at(shortest, ends, np.linalg.norm(np.subtract(*mesh.vertices[ends.T]), axis=1)[:, None])
    moves = rng.uniform(-1, 1, (mesh.n_vertices, 3)) * (rng.random(mesh.n_vertices) < share)[:, None]
    return with_vertices(mesh, lambda points: points + amount * shortest[:, None] * moves)


def layers(plan, count, elevation):
    """Prisms on a plane mesh. `elevation(x, y, s)` is z, for s from 0 at the bottom to 1 at the top."""
    x, y = plan.vertices.T
    points = np.concatenate([np.column_stack([x, y, elevation(x, y, s) + 0 * x]) for s in np.linspace(0, 1, count + 1)])
    cells = []
    for layer in range(count):
        for cell in plan.cells:
            low, high = cell + layer * len(x), cell + (layer + 1) * len(x)
            cells.append([low, high, *np.column_stack([low, np.roll(low, -1), np.roll(high, -1), high])])
    return vem.Mesh(points, cells)


def slab(aspect, family="squares", n=8, count=4, undulation=0.1):
    """A flat slab of cells of `aspect` to 1, whose inner layers undulate."""
    height = count / n / aspect

    def elevation(x, y, s):
        return height * (s + undulation * 4 * s * (1 - s) * np.cos(7 * x + 5 * s) * np.sin(6 * y + 1))

    return layers(vem.generate_mesh(family, n), count, elevation)


def terrain(family="squares", n=4, count=2, thickness=1e-3):
    """Thin layers that follow hills, and so bend by far more than their thickness."""
    return layers(
        vem.generate_mesh(family, n), count, lambda x, y, s: np.sin(3 * x) * np.cos(4 * y) / 8 + thickness * s
    )


def folded():
    """Two prisms on an L, which no point sees all of. Their common face and one wall are warped."""
    outline = np.array([(0, 0), (1, 0), (1, 0.2), (0.2, 0.2), (0.2, 1), (0, 1)])
    mesh = layers(vem.Mesh(outline, [range(6)]), 2, lambda x, y, s: s + s * (1 - s) * x * y + s * x**2 / 9)
    return with_vertices(mesh, lambda points: points + 0.03 * (points[:, 2:] == 0) * (points[:, :1] == 1) * [1, 0, 0])


WARPED = {
    "hexahedra": lambda: shaken("cubes", 2, 0.25),
    "some hexahedra": lambda: shaken("cubes", 3, 0.25, share=0.1),
    "prisms": lambda: shaken("prisms", 2, 0.1),
    "voronoi": lambda: shaken("voronoi-3d", 2, 0.1),
    "rounded": lambda: with_vertices(vem.generate_mesh("voronoi-3d", 2), lambda points: points.round(6)),
    "slab": lambda: slab(1000, n=3, count=2),
    "terrain": lambda: terrain(n=2, thickness=0.01),
    "terrain of hexagons": lambda: terrain("hexagons", 2, thickness=0.01),
    "folded": folded,
}
