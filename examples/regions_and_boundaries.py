"""Heat through a wall of two materials: a coefficient by region, and all three kinds of boundary condition."""

import vemcore as vem

mesh = vem.generate_mesh("squares", 10, box=(0, 0.3, 0, 1))
wall = vem.Problem(
    diffusion={"x < 0.21": 0.8, "otherwise": 0.04},  # brick, then insulation
    dirichlet={"left": 20},
    robin={"right": {"coefficient": "h", "value": "h * outside"}},  # K ∂u/∂n + h u = h u_outside
    neumann=0,  # all the rest
    parameters={"h": 25, "outside": -5},
)
solution = vem.solve(mesh, wall, k=1)

flux = -0.8 * solution.gradient([0.1, 0.5])[0]
by_hand = 25 / (0.21 / 0.8 + 0.09 / 0.04 + 1 / 25)
print(f"heat flux {flux:.6f} W/m², by resistances in series {by_hand:.6f}")
solution.plot(edges=True).figure.savefig("wall.png")
