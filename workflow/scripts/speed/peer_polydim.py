"""Time pypolydim on the `peers` problem: python peer_polydim.py MESH.npz K ROUTE SYSTEM.npz.

It runs in the peers' own environment, as pypolydim is GPL and no dependency of vemcore.
"""

import json
import math
import sys
from time import process_time
from typing import Any

import numpy as np
from pypolydim import gedim, polydim
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve

TOOLS = polydim.pde_tools
LOCAL, ASSEMBLE, DOFS = TOOLS.local_space_pcc_2_d, TOOLS.assembler_utilities.pcc_2_d, TOOLS.do_fs.DOFsManager
W = 2 * math.pi


def source(x: Any, y: Any, lib: Any = math) -> Any:
    sx, cx, sy, cy = lib.sin(W * x), lib.cos(W * x), lib.sin(W * y), lib.cos(W * y)
    x2, y2 = x * x, y * y
    u = (W * W * (2 + x2 + y2) + x2 + y2 * y) * sx * sy
    return u + 2 * W * (W * x * y * cx * cy + x * cx * sy + y * sx * cy)


def exact_gradient(x: float, y: float, _: float) -> list[float]:
    return [W * math.cos(W * x) * math.sin(W * y), W * math.sin(W * x) * math.cos(W * y), 0]


class Peer:
    def __init__(self, path: str, k: int) -> None:
        arrays = np.load(path)
        points = np.vstack([arrays["vertices"].T, np.zeros(len(arrays["vertices"]))])
        cells = np.split(arrays["indices"].astype(np.int32), arrays["offsets"][1:-1])
        utilities, self.storage = gedim.MeshUtilities(), gedim.MeshMatrices()  # the mesh only refers to its storage
        self.mesh = mesh = gedim.MeshMatricesDAO(self.storage)
        edges = utilities.compute_mesh2_d_cell1_ds(points, cells)
        utilities.fill_mesh2_d(points, edges.cell1_ds, edges.cell2_ds, mesh)
        for edge in np.flatnonzero(np.bincount(np.concatenate([cell[1] for cell in edges.cell2_ds])) == 1):
            mesh.cell1_d_set_marker(edge, 1)
            mesh.cell0_d_set_marker(mesh.cell1_d_origin(edge), 1)
            mesh.cell0_d_set_marker(mesh.cell1_d_end(edge), 1)

        start = process_time()
        config = gedim.GeometryUtilitiesConfig()
        config.tolerance1_d, config.tolerance2_d = self.tolerances = 1e-12, 1e-14
        self.config, self.tools = config, gedim.GeometryUtilities(config)
        self.element = LOCAL.create_reference_element(LOCAL.MethodTypes.vem_pcc, k)
        wanted = LOCAL.mesh_geometric_data_configiguration(self.element)
        self.geometry = TOOLS.mesh.pde_mesh_utilities.compute_mesh_2_d_geometry_data(self.tools, mesh, wanted)
        info = DOFS.MeshDOFsInfo.BoundaryInfo
        kinds = {0: info(info.BoundaryTypes.none), 1: info(info.BoundaryTypes.strong)}
        for marker, kind in kinds.items():
            kind.marker = marker
        links = TOOLS.mesh.MeshMatricesDAO_mesh_connectivity_data(mesh)
        self.dofs = DOFS().create_do_fs_2_d(LOCAL.set_mesh_do_fs_info(self.element, mesh, kinds), links)
        self.setup_seconds = process_time() - start
        self.domain = (self.tools, mesh, self.geometry, self.dofs)

    def by_operators(self) -> tuple[Any, Any, Any, Any]:
        """The C++ loop, which calls back at each point."""
        operator = ASSEMBLE.assemble_elliptic_operator(
            *(*self.domain, self.dofs, self.element, self.element),
            lambda x, y, _: (1 + y * y, -x * y, 0, -x * y, 1 + x * x, 0, 0, 0, 0),
            lambda x, y, _: (x, y, 0),
            lambda x, y, _: x * x + y * y * y,
        ).operator_dofs
        rhs = ASSEMBLE.assemble_source_term(*self.domain, self.element, self.element, lambda x, y, _: source(x, y))
        return operator.values, operator.rows, operator.cols, rhs

    def by_cells(self) -> tuple[Any, Any, Any, Any]:
        """A Python loop over the C++ local spaces."""
        indices = DOFS().compute_cells_do_fs_indices(self.dofs, 2)
        values, rows, columns, rhs = [], [], [], np.zeros(self.dofs.number_do_fs)
        pairs = zip(indices.cells_do_fs_local_index, indices.cells_do_fs_global_index, strict=True)
        for cell, (free, numbers) in enumerate(pairs):
            space = LOCAL.create_local_space(*self.tolerances, self.geometry, cell, self.element)
            rule = LOCAL.internal_quadrature(self.element, space)
            (x, y, _), w = rule.points, rule.weights
            v = LOCAL.basis_functions_values(self.element, space).T
            gx, gy = (part.T for part in LOCAL.basis_functions_derivative_values(self.element, space))
            kxx, kxy, kyy = 1 + y * y, -x * y, 1 + x * x
            matrix = (gx * w) @ (kxx * gx + kxy * gy).T + (gy * w) @ (kxy * gx + kyy * gy).T
            matrix += (v * w) @ (x * gx + y * gy + (x * x + y * y * y) * v).T
            matrix += max(kxx[0], kyy[0]) * LOCAL.stabilization_matrix(self.element, space)
            free, numbers = np.array(free), np.array(numbers)
            values.append(matrix[free[:, None], free].ravel())
            rows.append(numbers.repeat(len(numbers)))
            columns.append(np.concatenate([numbers] * len(numbers)))
            rhs[numbers] += (v @ (w * source(x, y, np)))[free]
        return np.concatenate(values), np.concatenate(rows), np.concatenate(columns), rhs


def main(path: str, k: str, route: str, system_file: str) -> None:
    peer = Peer(path, int(k))
    start = process_time()
    values, rows, columns, rhs = peer.by_operators() if route == "operators" else peer.by_cells()
    matrix = coo_array((values, (rows, columns)), shape=(len(rhs), len(rhs))).tocsc()
    assembled = process_time()
    x = spsolve(matrix, rhs)
    times = {"setup": peer.setup_seconds, "assembly": assembled - start, "solve": process_time() - assembled}
    zeros = np.zeros(peer.dofs.number_strongs)
    error = ASSEMBLE.compute_error_h1(*peer.domain, peer.element, x, zeros, exact_gradient).error_h1
    of_cells = DOFS().compute_cells_do_fs_indices(peer.dofs, 2).cells_do_fs_global_index
    numbering: dict[str, Any] = {"dofs": np.concatenate(of_cells), "sizes": list(map(len, of_cells))}
    np.savez(system_file, data=matrix.data, rows=matrix.indices, starts=matrix.indptr, rhs=rhs, **numbering)
    print(json.dumps(times | {"dofs": len(x) + len(zeros), "h1_absolute": error}))


if __name__ == "__main__":
    main(*sys.argv[1:])
