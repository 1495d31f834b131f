"""Read and check a user's problems, meshes and options, without solving anything."""

from typing import Any

from vemcore.forms import options
from vemcore.mesh.generate import FAMILIES, checked_recipe
from vemcore.problem.expressions.parser import parse
from vemcore.problem.fields import Names
from vemcore.problem.problem import KEYS, problem_from_mapping
from vemcore.readers.meshes import files_of
from vemcore.readers.plugins import plugin_file, with_functions
from vemcore.readers.yaml_files import check_version, read_yaml, relative_path
from vemcore.support.errors import choose, finite_number, known_keys, located, shown

__all__ = [
    "FAMILIES",
    "check_expression",
    "check_version",
    "checked_problem",
    "checked_recipe",
    "choose",
    "files_of",
    "finite_number",
    "known_keys",
    "located",
    "options",
    "plugin_file",
    "read_yaml",
    "relative_path",
    "shown",
    "with_functions",
]


def checked_problem(given: Any) -> dict[str, Any]:
    """The arguments of a `Problem` that can be built, each key in its own spelling."""
    problem_from_mapping(given)
    return known_keys(given, KEYS)


def check_expression(text: str, problem: dict[str, Any]) -> None:
    parse(text, Names(problem.get("parameters", {})))
