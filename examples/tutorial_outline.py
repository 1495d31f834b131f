"""A pollutant in a lake with an island. docs/tutorials/outline.md goes through it."""

import shapely
from matplotlib import pyplot as plt

import vemcore as vem

shore = shapely.Polygon([(0, 2), (2, 0.5), (6, 0), (10, 2.5), (10, 3.5), (7, 5.5), (2, 5), (0, 3)])
island = shapely.Polygon([(4, 2), (6, 1.8), (6.3, 3), (4.8, 3.5)])
mesh = vem.generate_mesh("hexagons", 30, domain=shore - island)
print(mesh, list(mesh.boundaries))

flow = vem.Problem(dirichlet={"right": 0}, neumann={"left": 1, "otherwise": 0})
potential = vem.solve(mesh, flow, k=2)

pollutant = vem.Problem(
    diffusion=0.01,
    advection=potential.velocity(),
    reaction=0.03,
    source="2 * (hypot(x - 2, y - 3) < 0.4)",
    inlet=0,
)
solution = vem.solve(mesh, pollutant, k=2, keep_within=(0, None))

balance = solution.balance()
print(f"{balance.source:.3f} is released, {balance.reaction:.3f} decays, and {balance.flux:.3f} leaves by the river")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3), layout="constrained")
potential.plot(left, edges=True).set_title("the potential of the flow")
solution.plot(right).set_title("the pollutant")
figure.savefig("tutorial_outline.png")
