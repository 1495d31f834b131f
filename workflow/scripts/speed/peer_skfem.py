"""Time scikit-fem's quadrilaterals on the `peers` problem: python peer_skfem.py N K."""

import json
import sys
from time import process_time
from typing import Any

import numpy as np
import skfem
from peer_polydim import W, source


@skfem.BilinearForm
def operator(u: Any, v: Any, at: Any) -> Any:
    (ux, uy), (vx, vy) = u.grad, v.grad
    diffusion = (at.kxx * ux + at.kxy * uy) * vx + (at.kxy * ux + at.kyy * uy) * vy
    return diffusion + (at.x[0] * ux + at.x[1] * uy + at.gamma * u) * v


@skfem.Functional
def squared_error(at: Any) -> Any:
    (x, y), (ux, uy) = W * at.x, at.u.grad
    return (ux - W * np.cos(x) * np.sin(y)) ** 2 + (uy - W * np.sin(x) * np.cos(y)) ** 2


def main(n: int, k: int) -> None:
    mesh = skfem.MeshQuad.init_tensor(*[np.linspace(0, 1, n + 1)] * 2)
    element = {1: skfem.ElementQuad1(), 2: skfem.ElementQuad2(), 3: skfem.ElementQuadP(3)}[k]
    start = process_time()
    basis = skfem.Basis(mesh, element, intorder=2 * k + 1)
    x, y = np.asarray(basis.global_coordinates())
    matrix = operator.assemble(basis, kxx=1 + y * y, kxy=-x * y, kyy=1 + x * x, gamma=x * x + y * y * y)
    rhs = skfem.LinearForm(lambda v, at: at.f * v).assemble(basis, f=source(x, y, np))
    system = skfem.condense(matrix, rhs, D=basis.get_dofs())
    assembled = process_time()
    u = skfem.solve(*system)
    times = {"setup": 0, "assembly": assembled - start, "solve": process_time() - assembled}
    fine = skfem.Basis(mesh, element, intorder=2 * k + 4)
    print(json.dumps(times | {"dofs": len(u), "h1_absolute": squared_error.assemble(fine, u=u) ** 0.5}))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
