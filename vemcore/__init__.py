"""Nonconforming and conforming virtual elements with SUPG, for advection-diffusion-reaction problems.

Make a mesh (`generate_mesh`, `read_mesh`, `Mesh`), describe a `Problem`, and call `solve`, `adapt` or `evolve`.
All examples in these docstrings assume the import below. Those of a method go on from the example of its class.

>>> import vemcore as vem
>>> solution = vem.solve(vem.generate_mesh("hexagons", 4), vem.Problem(advection=(1, 2), exact="x*y"), k=2)
>>> solution.errors().l2 < 1e-10
True
"""

from vemcore import terms, unknowns
from vemcore._installed import workflow_file
from vemcore._version import __version__
from vemcore.drivers.adapt import adapt
from vemcore.drivers.evolve import evolve
from vemcore.drivers.solve import solve
from vemcore.forms.cells import Cells
from vemcore.forms.method import Method
from vemcore.forms.pairs import Pairs
from vemcore.loading.problems import Problem, load_solution
from vemcore.mesh.generate import generate_mesh
from vemcore.mesh.mesh import Mesh
from vemcore.methods.dg import DG
from vemcore.methods.hho import HHO
from vemcore.methods.robust import Robust
from vemcore.readers.meshes import read_mesh
from vemcore.results.solution import Solution
from vemcore.support.errors import VemError, VemWarning

__all__ = [
    "DG",
    "HHO",
    "Cells",
    "Mesh",
    "Method",
    "Pairs",
    "Problem",
    "Robust",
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
    "terms",
    "unknowns",
    "workflow_file",
]
