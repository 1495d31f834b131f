"""A pulse leaves through one corner of a periodic square, and comes back through the other three."""

import vemcore as vem

problem = vem.Problem(
    diffusion=1e-3,
    advection=(1, 1),
    periodic=[("left", "right"), ("bottom", "top")],
    initial="exp(-((x - 0.5)^2 + (y - 0.5)^2) / 0.03)",
)
first, last = vem.evolve(vem.generate_mesh("voronoi", 14), problem, k=2, t_end=0.45, dt=0.01, times=[0])
print(f"the mass goes from {first.integral():.12f} to {last.integral():.12f}")
last.plot(edges=True).figure.savefig("periodic.png")
