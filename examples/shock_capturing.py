"""A layer with and without shock capturing, along a line across it."""

from matplotlib import pyplot as plt

import vemcore as vem

mesh = vem.generate_mesh("hexagons", 30)
problem = vem.Problem(diffusion=1e-8, advection=(1, 0.5), dirichlet="1 if x == 0 and y > 0.2 else 0")
for capturing in (False, True):
    solution = vem.solve(mesh, problem, k=2, shock_capturing=capturing)
    line = solution.along((0.5, 0), (0.5, 0.9))
    plt.plot(line.distance, line.values, label=f"shock_capturing={capturing}")
    print(f"{capturing}: cell means up to {solution.cell_means.max():.4f}, layer width {line.width():.4f}")
plt.xlabel("y, at x = 0.5")
plt.legend()
plt.savefig("shock_capturing.png")
