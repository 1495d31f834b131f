"""A problem as a case file or a config spells it, whose files are named from that file's folder."""

from pathlib import Path
from typing import Any

from vemcore.problem.data.arguments import DataFile, with_data
from vemcore.problem.problem import KEYS, Problem
from vemcore.readers.data_files import TABLES, open_data
from vemcore.readers.meshes import files_of
from vemcore.support.errors import VemError, known_keys
from vemcore.support.files import relative_path


def read_problem(given: Any, folder: Path) -> Problem:
    arguments = known_keys(given, KEYS)
    for key, value in arguments.items():
        if value is None:
            raise VemError(f"{key} has no value")

    def opened(key: str, file: DataFile) -> Any:
        return open_data(key, file._replace(path=str(relative_path(file.path, folder))))

    return Problem(**with_data(arguments, opened))


def problem_files(arguments: dict[str, Any], folder: Path) -> list[Path]:
    """Every file that `read_problem` reads."""
    paths: list[Path] = []
    with_data(arguments, lambda _, file: paths.append(relative_path(file.path, folder)))
    return [
        file for path in sorted(set(paths)) for file in ([path] if path.suffix.lower() in TABLES else files_of(path))
    ]
