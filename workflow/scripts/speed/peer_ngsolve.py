"""Time NGSolve's continuous elements with SUPG, on one thread.

    python peer_ngsolve.py test1 MESH.npz K [no-hessian]
    python peer_ngsolve.py tanh-layer MESH.npz K SECONDS ERROR

The set-up follows NGSolve's tutorials: compiled coefficients, static condensation and UMFPACK. The second command
refines by their estimator, the distance of the gradient from its interpolant in H(div), until the relative L2 error
is below ERROR or SECONDS have passed. The distance is weighed by the cell's size, as befits an L2 error: without
that, all refinement goes to the outflow boundary and the error stays at 0.16.

SUPG's term with the second derivatives of u takes up to half of NGSolve's assembly, and hardly counts when K is this
small. So the first command can leave it out, and the second does.
"""

import json
import sys
from collections.abc import Iterator
from time import process_time
from typing import Any, NamedTuple

import netgen.meshing
import ngsolve as ng
import numpy as np
from ngsolve import CF, cos, exp, pi, sin, x, y


class Equation(NamedTuple):
    """−div(K∇u) + β·∇u + γu = f, with `size` about the largest eigenvalue of K."""

    K: Any
    div_K: Any
    size: float
    beta: Any
    gamma: Any
    u: Any
    grad_u: Any
    hessian_u: Any

    @property
    def source(self) -> Any:
        return (self.beta - self.div_K) * self.grad_u + self.gamma * self.u - ng.InnerProduct(self.K, self.hessian_u)


def test1(alpha: float = 1e-7) -> Equation:
    w = 2 * pi
    sx, sy, cx, cy = sin(w * x), sin(w * y), cos(w * x), cos(w * y)
    x3, y3, mixed, waves = x * x * x, y * y * y, w * w * cx * cy, sx * sy
    return Equation(
        K=alpha * CF((1 + x * x, x * y, x * y, 1 + y * y), dims=(2, 2)),
        div_K=3 * alpha * CF((x, y)),
        size=alpha,
        beta=CF((cx, sy)),
        gamma=exp(x + y),
        u=waves + x3 * x * x + y3 * y * y + 1,
        grad_u=CF((w * cx * sy + 5 * x3 * x, w * sx * cy + 5 * y3 * y)),
        hessian_u=CF((20 * x3 - w * w * waves, mixed, mixed, 20 * y3 - w * w * waves), dims=(2, 2)),
    )


def tanh_layer(delta: float = 0.005, diffusion: float = 1e-6) -> Equation:
    u = 1 - 2 / (1 + exp(2 * (2 * y - x - 0.5) / delta))
    slope, across = (1 - u * u) / delta, CF((-1, 2))
    hessian = -2 * u * slope / delta * ng.OuterProduct(across, across)
    return Equation(diffusion * ng.Id(2), CF((0, 0)), diffusion, CF((2, 1)), CF(1), u, slope * across, hessian)


def read_mesh(path: str) -> Any:
    arrays, mesh = np.load(path), netgen.meshing.Mesh(dim=2)
    mesh.AddPoints(np.pad(arrays["vertices"], ((0, 0), (0, 1))))
    for dimension, name in ((2, "cells"), (1, "boundary")):
        mesh.AddElements(dimension, mesh.AddRegion(name, dim=dimension), arrays[name].astype(np.int32))
    return ng.Mesh(mesh)


def solved(mesh: Any, equation: Equation, k: int, has_hessian: bool = True) -> tuple[Any, dict[str, float]]:
    """An integral for each term is much quicker than one for their sum."""
    start = process_time()
    space, (K, div_K, size, beta, gamma, *_) = ng.H1(mesh, order=k, dirichlet="boundary"), equation
    (u, v), h = space.TnT(), ng.specialcf.mesh_size
    tau_beta = beta / (2 * k * ng.Norm(beta) / h + 12 * k**4 * size / (h * h) + 2 * gamma)
    # On triangles NGSolve would lower the rule's degree for each derivative, and SUPG would no longer be consistent.
    dx = ng.dx(intrules={shape: ng.IntegrationRule(shape, 2 * k) for shape in (ng.TRIG, ng.QUAD)})
    form = ng.BilinearForm(space, condense=k > 1)
    form += (K + ng.OuterProduct(tau_beta, beta - div_K)).Compile() * ng.grad(u) * ng.grad(v) * dx
    form += beta.Compile() * ng.grad(u) * v * dx
    form += u * (gamma * (v + tau_beta * ng.grad(v))).Compile() * dx
    if k > 1 and has_hessian:
        form += -ng.InnerProduct(K.Compile(), u.Operator("hesse")) * (tau_beta.Compile() * ng.grad(v)) * ng.dx
    form.Assemble()
    load = ng.LinearForm((equation.source * (v + tau_beta * ng.grad(v))).Compile() * ng.dx).Assemble().vec
    solution = ng.GridFunction(space)
    solution.Set(equation.u, ng.BND)
    assembled = process_time()

    if form.condense:
        load.data += form.harmonic_extension_trans * load
    inverse = form.mat.Inverse(space.FreeDofs(form.condense), inverse="umfpack")
    solution.vec.data += inverse * (load - form.mat * solution.vec)
    if form.condense:
        solution.vec.data += form.harmonic_extension * solution.vec
        solution.vec.data += form.inner_solve * load
    return solution, {"assembly": assembled - start, "solve": process_time() - assembled, "dofs": space.ndof}


def errors(solution: Any, equation: Equation, k: int) -> dict[str, float]:
    def relative(computed: Any, exact: Any) -> float:
        squares = CF(((computed - exact) * (computed - exact), exact * exact)).Compile()
        error, norm = ng.Integrate(squares, solution.space.mesh, order=2 * k + 4)
        return (error / norm) ** 0.5

    return {"l2": relative(solution, equation.u), "h1": relative(ng.grad(solution), equation.grad_u)}


def adaptive_steps(mesh: Any, equation: Equation, k: int, limit: float, target: float) -> Iterator[dict[str, float]]:
    """The seconds add up over the steps, and leave out the measuring of errors."""
    seconds = 0.0
    while seconds < limit:
        solution, cost = solved(mesh, equation, k, has_hessian=False)
        seconds += cost["assembly"] + cost["solve"]
        l2 = errors(solution, equation, k)["l2"]
        yield {"dofs": cost["dofs"], "seconds": seconds, "l2": l2}
        if l2 < target:
            return
        start = process_time()
        recovered = ng.GridFunction(ng.HDiv(mesh, order=max(k - 1, 1)))
        recovered.Set(ng.grad(solution))
        difference = ng.specialcf.mesh_size * (ng.grad(solution) - recovered)
        squares = ng.Integrate((difference * difference).Compile(), mesh, order=2 * k, element_wise=True).NumPy()
        mesh.ngmesh.Elements2D().NumPy()["refine"] = holding_half(squares)
        mesh.Refine()
        seconds += process_time() - start


def holding_half(squares: Any) -> Any:
    """The fewest cells that hold half of the squared estimate, as vemcore marks them."""
    falling = np.sort(squares)[::-1]
    return squares >= falling[np.searchsorted(np.cumsum(falling), falling.sum() / 2)]


def main(problem: str, mesh_file: str, order: str, *more: str) -> None:
    ng.SetNumThreads(1)
    k = int(order)
    if problem == "tanh-layer":
        seconds, target = map(float, more)
        print(json.dumps({"steps": list(adaptive_steps(read_mesh(mesh_file), tanh_layer(), k, seconds, target))}))
        return
    solved(ng.Mesh(ng.unit_square.GenerateMesh(maxh=0.1)), test1(), k)  # vemcore's process is warm too
    solution, cost = solved(read_mesh(mesh_file), test1(), k, has_hessian="no-hessian" not in more)
    print(json.dumps(cost | errors(solution, test1(), k)))


if __name__ == "__main__":
    main(*sys.argv[1:])
