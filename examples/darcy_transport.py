"""Groundwater flow through a random aquifer, and then a tracer that it carries."""

import numpy as np

import vemcore as vem

mesh = vem.generate_mesh("voronoi", 16)
permeability = np.random.default_rng(0).lognormal(size=mesh.n_cells)  # one value for each cell
head = vem.solve(mesh, vem.Problem(permeability, dirichlet={"left": 1, "right": 0}, neumann=0), k=2)

tracer = vem.Problem(
    diffusion=1e-4,
    advection=head.velocity(),
    storage=0.3,  # the porosity
    dispersivity=(0.01, 0.001),  # along and across the flow
    inlet=1,  # u in the water that enters
    initial=0,
)
early, late = vem.evolve(mesh, tracer, k=2, t_end=6, step_tolerance=1e-3, times=[0.12], keep_within=(0, 1))
early.plot().figure.savefig("tracer.png")
print(f"{head.flux('right').total:.4f} of water leaves, and in the end {late.flux('right').total:.4f} of tracer")
