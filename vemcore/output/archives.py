"""NumPy archives that name their format and version."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vemcore.support.errors import VemError
from vemcore.support.files import PathLike, atomic


def write_archive(path: PathLike, kind: str, version: int, arrays: Mapping[str, Any]) -> None:
    """Write arrays as a NumPy .npz file that names its format and version."""
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(file, format=f"vemcore {kind}", version=version, **arrays)


def read_archive(path: PathLike, kind: str, version: int) -> dict[str, Any]:
    """The arrays of a file from `write_archive`, if its version is at most `version`."""
    try:
        with Path(path).open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
    except OSError as error:
        raise VemError(f"cannot read the file: {error.strerror or error}") from None
    except (ValueError, TypeError, EOFError, zipfile.BadZipFile):
        raise VemError(f"this is not a vemcore {kind} file, or it is damaged") from None
    if str(arrays.get("format")) != f"vemcore {kind}" or "version" not in arrays:
        raise VemError(f"this is not a vemcore {kind} file")
    if arrays["version"] > version:
        raise VemError(f"format version {arrays['version']} needs a newer vemcore; this one reads {version}")
    return arrays


def in_folders(arrays: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The arrays whose names start with "0/", then those with "1/", and so on, without that start."""
    folders: dict[int, dict[str, Any]] = {}
    for name, array in arrays.items():
        number, slash, rest = name.partition("/")
        if slash and number.isdecimal():
            folders.setdefault(int(number), {})[rest] = array
    return [folders[number] for number in sorted(folders)]
