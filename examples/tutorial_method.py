"""Write a method, check it, and compare it with the built-in one. docs/tutorials/method.md goes through it."""

from matplotlib import pyplot as plt

import vemcore as vem
from vemcore import terms


class ArtificialDiffusion(vem.Method):
    options = ("strength",)
    strength = 0.5

    def unknowns(self, mesh: vem.Mesh, k: int) -> vem.unknowns.Space:
        return vem.unknowns.conforming(mesh, k)

    def matrix(self, cells: vem.Cells) -> terms.Term:
        galerkin = terms.diffusion(cells) + terms.advection(cells) + terms.upwinding(cells) + terms.reaction(cells)
        nu = self.strength * cells.speed * cells.h / cells.k**2
        added = sum(cells.integral(nu[:, None], slope, slope) for slope in cells.gradient)
        return galerkin + added + terms.stabiliser(cells, rate=cells.crossing_rate / 8)

    def load(self, cells: vem.Cells) -> terms.Load:
        return terms.source(cells)


methods = {"artificial diffusion": ArtificialDiffusion(), "built-in SUPG": "conforming"}
smooth = vem.Problem(diffusion=1e-6, advection=(1, 0.5), exact="sin(3*x) * exp(y)")
layer = vem.Problem(diffusion=1e-6, advection=(1, 0.5), dirichlet={"inflow": "y > 0.25"}, neumann=0)
meshes = [vem.generate_mesh("hexagons", n) for n in (5, 10, 20)]

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
for label, method in methods.items():
    errors = [vem.solve(mesh, smooth, k=2, method=method).errors().l2 for mesh in meshes]
    print(f"{label}: halving h divides the L2 error by {errors[-2] / errors[-1]:.1f}")
    left.loglog([mesh.n_cells for mesh in meshes], errors, "o-", label=label)

    line = vem.solve(meshes[-1], layer, k=2, method=method).along((0.5, 0), (0.5, 1))
    right.plot(line.distance, line.values)

left.set(xlabel="cells", ylabel="relative L2 error", xlim=(10, 1000), title="a smooth solution")
right.set(xlabel="y, at x = 0.5", ylabel="u", title="a layer")
left.legend()
figure.savefig("tutorial_method.png")
