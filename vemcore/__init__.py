"""Nonconforming and conforming virtual elements with SUPG, for advection-diffusion-reaction problems."""

from vemcore._installed import workflow_file
from vemcore._version import __version__
from vemcore.drivers.adapt import adapt
from vemcore.drivers.evolve import evolve
from vemcore.drivers.solve import solve
from vemcore.forms.cells import Cells
from vemcore.mesh.generate import generate_mesh
from vemcore.mesh.mesh import Mesh
from vemcore.problem.problem import Problem
from vemcore.readers.data_files import open_data
from vemcore.readers.meshes import read_mesh
from vemcore.readers.solutions import load_solution
from vemcore.results.solution import Solution
from vemcore.support.errors import VemError, VemWarning

Problem.opened = staticmethod(open_data)

__all__ = [
    "Cells",
    "Mesh",
    "Problem",
    "Solution",
    "VemError",
    "VemWarning",
    "__version__",
    "adapt",
    "evolve",
    "generate_mesh",
    "load_solution",
    "read_mesh",
    "solve",
    "workflow_file",
]
