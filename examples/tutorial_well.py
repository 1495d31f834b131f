"""Follow a tracer from one well to another. docs/tutorials/well.md goes through it."""

import numpy as np
from matplotlib import pyplot as plt

import vemcore as vem

mesh = vem.generate_mesh("voronoi", 16)
permeability = np.random.default_rng(0).lognormal(sigma=0.7, size=mesh.n_cells)
wells = [(0.3, 0.5, 1), (0.7, 0.5, -1)]
head = vem.solve(mesh, vem.Problem(permeability, point_sources=wells, neumann=0, mean=0), k=2)

tracer = vem.Problem(
    diffusion=0,
    advection=head.velocity(),
    storage=0.3,
    dispersivity=(0.02, 0.005),
    injected="t < 0.02",
    inlet=0,
    initial=0,
)
history = vem.evolve(
    mesh, tracer, k=2, t_end=0.2, times=[0.02, 0.05], step_tolerance=1e-3, probes=[(0.7, 0.5)], keep_within=(0, 1)
)

curve = history.probes.set_index("t")["u(0.7, 0.5)"]
recovered, left = np.trapezoid(curve, curve.index), 0.3 * history[-1].integral()
print(f"of the 0.0200 that was injected, {recovered:.4f} is pumped out and {left:.4f} is still in the ground")

figure, axes = plt.subplots(1, 3, figsize=(11, 3), layout="constrained")
for ax, solution in zip(axes, history[:2], strict=False):
    solution.plot(ax).set_title(f"t = {solution.time}")
curve.plot(ax=axes[2], title="u at the pumping well")
figure.savefig("tutorial_well.png")
