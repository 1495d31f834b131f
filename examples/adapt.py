"""Refine towards the corner of an L, where the gradient is infinite, until the estimated error is small."""

import vemcore as vem

mesh = vem.generate_mesh("l-shape", 2)
problem = vem.Problem(source=0, exact="hypot(x, y)^(2/3) * sin(2/3 * (atan2(y, x) % (2*pi)))")
steps = vem.adapt(mesh, problem, k=2, tolerance=5e-3)
for step in steps:
    print(f"{step.n_dofs:5} dofs: estimate {step.estimate().total:.2e}, error {step.errors().h1_absolute:.2e}")
print("stopped by", steps.stopped_by)
steps[-1].plot(edges=True).figure.savefig("adapt.png")
