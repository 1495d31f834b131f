"""Nonconforming and conforming virtual elements with SUPG, for advection-diffusion-reaction problems."""

from vemcore._version import __version__
from vemcore.errors import VemError, VemWarning
from vemcore.export import load_solution
from vemcore.mesh.generate import generate_mesh
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.readers import read_mesh
from vemcore.problem.problem import Problem
from vemcore.solution import Solution
from vemcore.solver import solve
from vemcore.stabilisation import Cells

__all__ = [
    "Cells",
    "Mesh",
    "Problem",
    "Solution",
    "VemError",
    "VemWarning",
    "__version__",
    "generate_mesh",
    "load_solution",
    "read_mesh",
    "solve",
]
