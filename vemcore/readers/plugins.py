"""A user's own τ or stabiliser, named in a case file or a config as `file.py:function`."""

import runpy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vemcore.forms.options import FUNCTIONS
from vemcore.support.errors import VemError, located, shown, unknown


def plugin_file(reference: Any, folder: Path) -> Path:
    name = reference.rpartition(":")[0] if isinstance(reference, str) else ""
    if not name.endswith(".py"):
        raise VemError(f"expected 'file.py:function', not {shown(reference)}")
    if not (folder / name).is_file():
        raise VemError(f"no such file: {folder / name}")
    return folder / name


def with_functions(options: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The options with each reference replaced by its function. This runs the file, as importing it would."""
    result = dict(options)
    for key in FUNCTIONS:
        if options.get(key) is not None:
            with located(key):
                file, name = plugin_file(options[key], folder), options[key].rpartition(":")[2].strip()
                try:
                    defined = runpy.run_path(str(file))
                except Exception as error:
                    raise VemError(f"{file} failed to load: {error!r}") from error
                if not callable(defined.get(name)):
                    raise unknown(f"function in {file}:", name, (n for n, value in defined.items() if callable(value)))
                result[key] = defined[name]
    return result
