"""A concentration that must stay in [0, 1], carried across the mesh with a sharp edge."""

from matplotlib import pyplot as plt

import vemcore as vem

mesh = vem.generate_mesh("triangles", 30)
problem = vem.Problem(diffusion=1e-8, advection=(1, 0.5), dirichlet="1 if x == 0 and y > 0.2 else 0")
for bounds in (None, (0, 1)):
    # Weak outflow data leave out the layer at x = 1, which is far too thin for this mesh.
    solution = vem.solve(mesh, problem, k=2, outflow="weak", keep_within=bounds)
    line = solution.along((0.51, 0), (0.51, 0.9))
    plt.plot(line.distance, line.values, label=f"keep_within={bounds}")
    print("u from {:.3f} to {:.3f}, layer width {:.4f}".format(*solution.extremes(), line.width()))
print(f"{solution.iterations} iterations, mass defect {solution.mass_defect:.1e}")
plt.xlabel("y, at x = 0.51")
plt.legend()
plt.savefig("keep_within.png")
