"""A plume in three dimensions: a ball gives off a tracer, which a sheared flow carries out of the box."""

import vemcore as vem

mesh = vem.generate_mesh("voronoi-3d", 6, box=(0, 2, 0, 1, 0, 1))
problem = vem.Problem(
    diffusion=1e-2,
    advection=("0.5 + z", 0, 0),
    source="exp(-((x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2) / 0.15^2) / (pi^1.5 * 0.15^3)",  # 1 in all
    dirichlet={"left": 0},
    neumann=0,
)
solution = vem.solve(mesh, problem, k=3)
print(f"{solution.flux('right').total:.4f} leaves downstream")
solution.plot(cut="y = 0.5", edges=True).figure.savefig("plume.png")
solution.save("plume.vtu")
