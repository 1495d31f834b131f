"""Nonconforming and conforming virtual elements with SUPG for −div(K∇u) + β·∇u + γu = f."""

from vemcore._version import __version__
from vemcore.errors import VemError, VemWarning
from vemcore.mesh.generate import generate_mesh
from vemcore.mesh.mesh import Mesh
from vemcore.problem.problem import Problem
from vemcore.solution import Solution
from vemcore.solver import solve
