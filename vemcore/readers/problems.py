"""A problem as a case file or a config spells it, in which a value may name a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vemcore.problem.problem import KEYS, Problem
from vemcore.readers.solutions import load_solution
from vemcore.support.errors import VemError, known_keys, located
from vemcore.support.files import relative_path


def read_problem(given: Any, folder: Path) -> Problem:
    """Files are named from `folder`."""
    arguments = known_keys(given, KEYS)
    for key, value in arguments.items():
        if value is None:
            raise VemError(f"{key} has no value")
    for file in problem_files(arguments, folder):
        with located("initial"):
            arguments["initial"] = load_solution(file)
    return Problem(**arguments)


def problem_files(arguments: Mapping[str, Any], folder: Path) -> list[Path]:
    initial = arguments.get("initial")
    names_file = isinstance(initial, str) and initial.strip().lower().endswith(".npz")
    return [relative_path(str(initial).strip(), folder)] if names_file else []
