"""Reproduce Test 1 of the paper, and then change one term. docs/tutorials/paper.md goes through it."""

import numpy as np
from matplotlib import pyplot as plt

import vemcore as vem

test_1 = vem.Problem(
    diffusion=[["alpha*(1 + x^2)", "alpha*x*y"], ["alpha*x*y", "alpha*(1 + y^2)"]],
    advection=("cos(2*pi*x)", "sin(2*pi*y)"),
    reaction="exp(x + y)",
    exact="sin(2*pi*x)*sin(2*pi*y) + x^5 + y^5 + 1",
    parameters={"alpha": 1e-7},
)
meshes = [vem.generate_mesh("hexagons", n) for n in (10, 20, 40)]
sizes = [mesh.h for mesh in meshes]


def study(label: str, **options: str) -> None:
    errors = [vem.solve(mesh, test_1, k=2, preset="paper", **options).errors().h1 for mesh in meshes]
    rate = np.log(errors[-2] / errors[-1]) / np.log(sizes[-2] / sizes[-1])
    print(f"{label}: H1 error {errors[-1]:.1e}, rate {rate:.2f}")
    plt.loglog(sizes, errors, "o-", label=label)


study("the paper's form")
study("skew-symmetric advection, corrected", advection_form="skew-corrected")

plt.xticks(sizes, [f"{size:.3f}" for size in sizes])
plt.xticks([], minor=True)
plt.xlabel("h")
plt.ylabel("relative H1 error")
plt.legend()
plt.savefig("tutorial_paper.png")
