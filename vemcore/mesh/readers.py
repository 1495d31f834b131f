"""Stops a study folder of release 1: `files_of` is the first internal name that its copy of the workflow imports."""

import shlex
import sys
from pathlib import Path
from typing import NoReturn


def __getattr__(name: str) -> NoReturn:
    if name == "files_of" and "workflow" in sys.modules:
        folder = shlex.quote(str(Path(sys.modules["workflow"].__path__[0]).parent))
        sys.exit(f"error: this study folder is from release 1 of vemcore; run `vemcore upgrade {folder}`")
    raise AttributeError(name)
