"""Time pypolydim on the problem `poisson-3d`: python peer_polydim_3d.py MESH.npz K.

It runs in the peers' own environment, as pypolydim is GPL and no dependency of vemcore.
"""

import json
import sys
from collections.abc import Iterator
from time import process_time
from typing import Any

import numpy as np
from pypolydim import gedim, polydim
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import cg, spsolve

TOOLS = polydim.pde_tools
LOCAL, DOFS = TOOLS.local_space_pcc_3_d, TOOLS.do_fs.DOFsManager


class Peer:
    def __init__(self, path: str, k: int) -> None:
        self.storage = gedim.MeshMatrices()  # the mesh only refers to its storage
        self.mesh = mesh = gedim.MeshMatricesDAO(self.storage)
        _fill(mesh, np.load(path))

        start = process_time()
        config = gedim.GeometryUtilitiesConfig()
        config.tolerance1_d, config.tolerance2_d, config.tolerance3_d = self.tolerances = 1e-12, 1e-14, 1e-15
        self.config, self.tools = config, gedim.GeometryUtilities(config)
        self.element = LOCAL.create_reference_element(LOCAL.MethodTypes.vem_pcc, k)
        self.geometry = TOOLS.mesh.pde_mesh_utilities.compute_mesh_3_d_geometry_data(self.tools, mesh)
        info = DOFS.MeshDOFsInfo.BoundaryInfo
        kinds = {0: info(info.BoundaryTypes.none), 1: info(info.BoundaryTypes.strong)}
        for marker, kind in kinds.items():
            kind.marker = marker
        links = TOOLS.mesh.MeshMatricesDAO_mesh_connectivity_data(mesh)
        self.dofs = DOFS().create_do_fs_3_d(LOCAL.set_mesh_do_fs_info(self.element, mesh, kinds), links)
        self.diameters = self.geometry.cell3_ds_diameters
        self.setup_seconds = process_time() - start

    def cells(self) -> Iterator[tuple[Any, ...]]:
        """For each: its diameter and space, the places and the numbers of its free dofs, its rule and gradients."""
        indices = DOFS().compute_cells_do_fs_indices(self.dofs, 3)
        pairs = zip(indices.cells_do_fs_local_index, indices.cells_do_fs_global_index, strict=True)
        for cell, (free, numbers) in enumerate(pairs):
            space = LOCAL.create_local_space(*self.tolerances, self.geometry, cell, self.element)
            rule = LOCAL.internal_quadrature(self.element, space)
            gradients = LOCAL.basis_functions_derivative_values(self.element, space)
            yield self.diameters[cell], space, np.array(free, dtype=int), np.array(numbers, dtype=int), rule, gradients

    def assembled(self) -> tuple[Any, Any]:
        """By a Python loop over the C++ local spaces: in 3D it has no loop of its own."""
        values, rows, columns, rhs = [], [], [], np.zeros(self.dofs.number_do_fs)
        for h, space, free, numbers, rule, gradients in self.cells():
            weights = rule.weights
            matrix = sum((part.T * weights) @ part for part in gradients)
            matrix += h * LOCAL.stabilization_matrix(self.element, space)
            source = 3 * np.pi**2 * np.sin(np.pi * rule.points).prod(axis=0)
            values.append(matrix[free[:, None], free].ravel())
            rows.append(numbers.repeat(len(numbers)))
            columns.append(np.tile(numbers, len(numbers)))
            rhs[numbers] += ((weights * source) @ LOCAL.basis_functions_values(self.element, space))[free]
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        return coo_array(entries, shape=(len(rhs), len(rhs))).tocsc(), rhs

    def h1_error(self, x: Any) -> float:
        total = 0.0
        for _, _, free, numbers, rule, gradients in self.cells():
            sines, cosines = np.sin(np.pi * rule.points), np.cos(np.pi * rule.points)
            exact = np.pi * cosines * sines[[1, 2, 0]] * sines[[2, 0, 1]]
            total += rule.weights @ ((np.array(gradients)[:, :, free] @ x[numbers] - exact) ** 2).sum(axis=0)
        return total**0.5


def _fill(mesh: Any, arrays: Any) -> None:
    """From vemcore's archive, with the marker 1 on all of the boundary."""
    faces = [face.tolist() for face in np.split(arrays["face_indices"], arrays["face_offsets"][1:-1])]
    cells = [cell.tolist() for cell in np.split(arrays["cell_faces"], arrays["offsets"][1:-1])]
    edges: dict[Any, int] = {}
    rings = [zip(face, face[1:] + face[:1], strict=True) for face in faces]
    face_edges = [[edges.setdefault(tuple(sorted(pair)), len(edges)) for pair in ring] for ring in rings]
    of_cells = [[sorted({n for face in cell for n in lists[face]}) for cell in cells] for lists in (faces, face_edges)]
    gedim.MeshUtilities().fill_mesh3_d(arrays["vertices"].T, list(edges), faces, face_edges, *of_cells, cells, mesh)
    for face in np.flatnonzero(np.bincount(arrays["cell_faces"]) == 1):
        mesh.cell2_d_set_marker(face, 1)
        for vertex, edge in zip(faces[face], face_edges[face], strict=True):
            mesh.cell0_d_set_marker(vertex, 1)
            mesh.cell1_d_set_marker(edge, 1)


def main(path: str, k: str) -> None:
    peer = Peer(path, int(k))
    start = process_time()
    matrix, rhs = peer.assembled()
    assembled = process_time()
    x = spsolve(matrix, rhs)
    factorised = process_time()
    _, failure = cg(matrix, rhs, rtol=1e-13, M=diags_array(1 / matrix.diagonal()))
    times = {"setup": peer.setup_seconds, "assembly": assembled - start, "solve": factorised - assembled}
    times["by_cg"] = np.nan if failure else process_time() - factorised
    print(json.dumps(times | {"dofs": len(x) + peer.dofs.number_strongs, "h1_absolute": peer.h1_error(x)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
