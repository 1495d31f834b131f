"""A pulse of tracer enters a channel, and is recorded at a well downstream."""

import vemcore as vem

mesh = vem.generate_mesh("hexagons", 16)
problem = vem.Problem(
    diffusion=2e-3,
    advection=("4*y*(1 - y)", 0),
    dirichlet={"left": "sin(pi*t/0.4)^2 if t < 0.4 else 0"},
    neumann=0,
    initial=0,
)
history = vem.evolve(
    mesh, problem, k=2, t_end=1.2, dt=0.01, times={"every": 0.2}, probes=[(0.6, 0.5)], series="tracer.pvd"
)
history.save("tracer.gif")
at_well = history.probes.set_index("t")["u(0.6, 0.5)"]
print(f"the peak of {at_well.max():.2f} reaches the well at t = {at_well.idxmax():.2f}")
at_well.plot(ylabel="u at the well").figure.savefig("well.png")
