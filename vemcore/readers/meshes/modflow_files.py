"""The files from which a MODFLOW 6 grid takes some of its arrays."""

import re
from pathlib import Path

from vemcore.support.files import relative_path

EXTERNAL = r"""(?i)OPEN/CLOSE[ \t]+(?P<name>'[^'\n]*'|"[^"\n]*"|\S+)(?P<rest>.*)"""


def external_file(found: re.Match[str], grid: Path) -> Path:
    """Its name starts from the folder of the simulation, which is the grid's or one above."""
    files = [relative_path(found["name"].strip("'\""), folder) for folder in grid.resolve().parents[:3]]
    return next((file for file in files if file.is_file()), files[0])
