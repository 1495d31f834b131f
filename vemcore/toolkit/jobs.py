"""What a job uses to solve, measure and write. It imports no more than a solve does."""

from vemcore.drivers.adapt import refine_uniformly
from vemcore.loading.problems import read_problem
from vemcore.mesh.generate import FAMILIES_3D
from vemcore.methods.choosing import OTHER_METHODS, with_plugins
from vemcore.methods.paper import tau_regimes
from vemcore.readers.recipes import mesh_from
from vemcore.results.history import animate
from vemcore.results.line import Line
from vemcore.results.summary import solution_summary
from vemcore.spaces.virtual import VIRTUAL_SPACES
from vemcore.support.errors import located, within_memory
from vemcore.support.files import atomic, write_text
from vemcore.support.memory import total_bytes

# For each built-in method, its own class and those of its virtual spaces.
CLASSES_OF_METHOD: dict[str, tuple[type, ...]] = {
    **VIRTUAL_SPACES,
    "dg": (OTHER_METHODS["dg"],),
    "hho": (OTHER_METHODS["hho"], *VIRTUAL_SPACES["nonconforming"]),
}

__all__ = [
    "CLASSES_OF_METHOD",
    "FAMILIES_3D",
    "Line",
    "animate",
    "atomic",
    "located",
    "mesh_from",
    "read_problem",
    "refine_uniformly",
    "solution_summary",
    "tau_regimes",
    "total_bytes",
    "with_plugins",
    "within_memory",
    "write_text",
]
