"""Bratu's problem has two solutions at λ = 6. The first guess decides which of them Newton's method finds."""

from matplotlib import pyplot as plt

import vemcore as vem

mesh = vem.generate_mesh("hexagons", 10)
for guess in ("0", "2*sin(pi*x)*sin(pi*y)"):
    solution = vem.solve(mesh, vem.Problem(source="6*exp(u)", dirichlet=0, initial=guess), k=3)
    print(f"u = {solution((0.5, 0.5)):.4f} at the centre, after {solution.iterations} iterations")
    line = solution.along((0, 0.5), (1, 0.5))
    plt.plot(line.distance, line.values, label=f"initial = {guess}")
plt.xlabel("x, at y = 0.5")
plt.legend()
plt.savefig("nonlinear.png")
