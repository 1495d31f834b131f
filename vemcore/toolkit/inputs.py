"""Read and check a user's problems, meshes and options, without solving anything."""

from typing import Any

from vemcore.drivers.runs import OWN_KEYS, checked_arguments
from vemcore.expressions.parser import parse
from vemcore.loading.problems import problem_files, read_problem
from vemcore.mesh.generate import FAMILIES, FAMILIES_3D
from vemcore.methods import choosing
from vemcore.methods.choosing import with_plugins
from vemcore.problem.fields import Names
from vemcore.problem.problem import KEYS as PROBLEM_KEYS
from vemcore.readers.plugins import is_reference, plugin_file
from vemcore.readers.recipes import checked_description, files_in
from vemcore.readers.yaml_files import check_version, read_yaml
from vemcore.support.errors import choose, find_name, finite_number, known_keys, located, shown, truth_value
from vemcore.support.files import relative_path

__all__ = [
    "FAMILIES",
    "FAMILIES_3D",
    "OWN_KEYS",
    "PROBLEM_KEYS",
    "check_expression",
    "check_version",
    "checked_arguments",
    "checked_description",
    "choose",
    "choosing",
    "files_in",
    "find_name",
    "finite_number",
    "is_reference",
    "known_keys",
    "located",
    "plugin_file",
    "problem_files",
    "read_problem",
    "read_yaml",
    "relative_path",
    "shown",
    "truth_value",
    "with_plugins",
]


def check_expression(text: str, problem: dict[str, Any]) -> None:
    parse(text, Names(problem.get("parameters", {}), dimension=3))
