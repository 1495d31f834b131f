"""A user's own method, τ or stabiliser, named as `file.py:name`."""

import runpy
from collections.abc import Callable
from pathlib import Path
from typing import Any

from vemcore.support.errors import VemError, shown, unknown


def is_reference(value: Any) -> bool:
    return isinstance(value, str) and (".py:" in value or value.endswith(".py"))


def plugin_file(reference: Any, folder: Path, noun: str = "function") -> Path:
    name = reference.rpartition(":")[0].strip() if isinstance(reference, str) else ""
    if not name.endswith(".py"):
        raise VemError(f"expected 'file.py:{noun}', not {shown(reference)}")
    if not (folder / name).is_file():
        raise VemError(f"no such file: {folder / name}")
    return folder / name


def load_plugin(reference: Any, folder: Path, noun: str, suits: Callable[[Any], bool]) -> Any:
    """What the reference names, if it `suits`. This runs the file, as importing it would."""
    file, name = plugin_file(reference, folder, noun), reference.rpartition(":")[2].strip()
    try:
        defined = runpy.run_path(str(file))
    except Exception as error:
        raise VemError(f"{file} failed to load: {error!r}") from error
    if not suits(defined.get(name)):
        raise unknown(f"{noun} in {file}:", name, (key for key, value in defined.items() if suits(value)))
    return defined[name]
