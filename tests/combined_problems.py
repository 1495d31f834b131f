"""Seeded draws of features in combination: a flow through rough ground with wells, and a tracer in that flow.

The domain may be periodic, the flow and the tracer's data may change in time, and its coefficients may depend on u.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from helpers import scheme_of
from scipy.linalg import eigvals
from warped_samples import with_vertices

import vemcore as vem
from vemcore.algebra.assembly import mass_matrix, stiffness_matrix
from vemcore.forms.transient import Transient

PLANE = ("hexagons", "remapped", "kershaw", "octagons", "squares", "triangles", "voronoi")
SOLID = ("cubes", "tetrahedra", "prisms", "voronoi-3d")
CUT_STORAGE = "0.01 if x + y/3 < 0.6 else 0.4"
LINEAR_STORAGE = "0.1 + x - y/12"  # for k = 1, the rule of the form would not integrate a higher degree exactly


@dataclass
class Draw:
    mesh: vem.Mesh
    k: int
    method: str
    outflow: str
    data: dict  # of the tracer, but for its values
    entry: str  # the kind of data where water enters
    has_sources: bool
    water: float  # that passes in a unit of time
    is_nonlinear: bool
    has_table: bool

    def problem(self, value, initial):
        """All water that comes in has this value of u."""
        data = self.data
        if self.is_nonlinear:  # the source leaves that value as it is
            data = data | {"diffusion": f"{data['diffusion']}*(1 + u)", "source": f"{self.water}*({value} - u)*sqrt(u)"}
        if self.has_table:
            table = pd.DataFrame({"t": np.array([0, 0.04, 9]) / self.water, "value": value})
            data, value = data | {"parameters": data["parameters"] | {"given": table}}, "given"
        conditions = {
            "inlet": {"inlet": value},
            "dirichlet": {"dirichlet": {"left": value}, "inlet": value},
            "inflow": {"dirichlet": {"inflow": value}, "neumann": 0},
            "total_flux": {"total_flux": {"left": f"(nx*vx + ny*vy)*{value}"}, "neumann": 0},
            "robin": {"robin": {"top": [self.water, f"{value}*{self.water}"]}, "inlet": value},
        }[self.entry]
        if self.entry == "dirichlet" and not self.has_sources:  # then water can enter on the left alone
            conditions = {"dirichlet": {"left": value}, "neumann": 0}
        sources = {"injected": value} if self.has_sources else {}
        return vem.Problem(**data, **conditions, **sources, initial=initial)

    def mass(self, solution):
        """∫ s u."""
        named = {"stored": self.data["storage"], "tracer": solution}
        density = vem.Problem(0, reaction=1, source="stored*tracer", parameters=named)
        return vem.solve(self.mesh, density, self.k + (self.method == "hho")).integral()  # which shows a degree more

    def evolve(self, problem, **arguments):
        return vem.evolve(self.mesh, problem, self.k, self.method, outflow=self.outflow, **arguments)


def rough_permeability(mesh, rng):
    if rng.random() < 0.5:
        return np.where(rng.random(mesh.n_cells) < 0.3, 1e-4, 1)
    return rng.lognormal(0, rng.uniform(1, 2.5), mesh.n_cells)


def draw(seed, method=None):
    """By default the method is one of the virtual elements."""
    rng = np.random.default_rng(seed)
    is_solid = seed % 5 == 4
    family, k = str(rng.choice(SOLID if is_solid else PLANE)), int(rng.integers(1, 3 if is_solid else 5))
    n_in_3d = 2 if k > 1 or family in ("tetrahedra", "prisms") else 3
    n = n_in_3d if is_solid else int(rng.integers(4, max(9 - k, 6)))
    mesh = vem.generate_mesh(family, n, seed=int(rng.integers(1000)) if "voronoi" in family else None)
    if seed % 10 == 9:  # the sides of the cube stay plane
        mesh = with_vertices(
            mesh, lambda at: at + 0.2 * at * (1 - at) * np.sin(5 * at[:, [1, 2, 0]] + 3 * at[:, [2, 0, 1]])
        )
    permeability = rough_permeability(mesh, rng)
    of_head = {"dirichlet": {"left": 1, "right": 0}, "neumann": 0}
    is_periodic, is_nonlinear, has_table, flow_moves = np.random.default_rng([seed, 1]).random(4) < 0.35
    is_periodic &= not is_solid or (family in ("cubes", "tetrahedra") and seed % 10 != 9)
    periodic = {"periodic": [("y == 0", "y == 1")]} if is_periodic else {}
    of_head |= periodic
    water = vem.solve(mesh, vem.Problem(permeability, **of_head), k).flux("right").total

    places = [*rng.uniform(0.1, 0.9, (2, mesh.dimension)), mesh.vertices[rng.integers(mesh.n_vertices)]]
    wells = [(*place, water * rng.uniform(-1, 1)) for place in places if rng.random() < 0.4]
    recharge = str(rng.choice(["0", "0", "0", "1", "2*x - 1", "x + y < 0.7"]))
    of_head |= {"source": f"{water}*({recharge})", "point_sources": wells}
    head = vem.solve(mesh, vem.Problem(permeability, **of_head), k, str(rng.choice(["nonconforming", "conforming"])))
    mesh, flow = head.mesh, head.velocity()
    if flow_moves:  # the head on the left rises, and the ground stores water
        of_head |= {"dirichlet": {"left": f"1 + 0.1*{water}*t", "right": 0}, "storage": 0.1, "initial": head}
        moving = vem.Problem(permeability, **of_head)
        flow = vem.evolve(mesh, moving, k, t_end=3 / water, dt=1 / water, times={"every": 1 / water}).velocity()

    storage = [0.3, rng.lognormal(-1, 1, mesh.n_cells), CUT_STORAGE, LINEAR_STORAGE][rng.integers(4)]
    data = {
        "diffusion": 0 if rng.random() < 0.1 else water * 10 ** rng.uniform(-12, 0),
        "advection": flow,
        "storage": storage,
        "conservative": bool(rng.random() < 0.5),
        "parameters": {"vx": flow[0], "vy": flow[1]},
    } | ({"dispersivity": (0.05, 0.005)} if rng.random() < 0.3 else {})
    data |= periodic
    has_sources = bool(wells) or recharge != "0" or flow_moves
    has_inflow = min(head.flux(side).total for side in ("left", "right")) < 0
    entries = [
        "inlet",
        "dirichlet",
        *["inflow"] * has_inflow,
        "inlet" if is_periodic else "robin",
        *["total_flux"] * (not has_sources),
    ]
    space, outflow = str(rng.choice(["nonconforming", "conforming"])), str(rng.choice(["strong", "weak"]))
    return Draw(
        mesh,
        k,
        method or space,
        "weak" if method == "dg" else outflow,
        data,
        str(rng.choice(entries)),
        has_sources,
        water,
        is_nonlinear,
        has_table,
    )


def growth_rate(mesh, problem, k, method, step, **options):
    """The largest growth rate of a mode of M u′ + A u = 0, from the matrix of a backward Euler `step`."""
    transient = Transient(scheme_of(mesh, problem, k, method, time=0.0, **options), 1)
    free, ties = ~transient.scheme.boundary.dirichlet.held.which, transient.scheme.context.ties
    modes = np.eye(len(free))
    if ties:
        ties.spread(modes)
        free[ties.tied] = False
    modes = modes[:, free]
    A, M = (modes.T @ (matrix(transient).sparse() @ modes) for matrix in (stiffness_matrix, mass_matrix))
    factors = eigvals(np.linalg.solve(M + step * A, M))
    return ((1 - 1 / factors[np.abs(factors) > 1e-9]) / step).real.max()
