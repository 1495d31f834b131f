"""Solve a problem whose solution is known, and watch the error fall with the order."""

import vemcore as vem

mesh = vem.generate_mesh("voronoi", 20)
problem = vem.Problem(
    diffusion=1e-6,
    advection=("cos(2*pi*x)", "sin(2*pi*y)"),
    reaction="exp(x + y)",
    exact="sin(2*pi*x) * sin(2*pi*y)",  # the source and the boundary data follow from it
)
for k in (1, 2, 3):
    solution = vem.solve(mesh, problem, k=k, method="nonconforming")
    print(f"k = {k}: {solution.n_dofs} dofs, H1 error {solution.errors().h1:.1e}")

solution.plot(edges=True).figure.savefig("first_solve.png")
solution.save("first_solve.vtu")
