"""The checks of a domain's or a curve's arguments that need no Shapely, which is slow to import."""

import os
import re
from typing import Any

from vemcore.support.errors import whole_number

CURVE_EDGES = 8  # by default
_FILE = re.compile(r".*\.(geo)?json\s*|[^<>=≤≥]*\.[a-z]{2,}\s*", re.IGNORECASE | re.DOTALL)


def is_path(given: Any) -> bool:
    return isinstance(given, os.PathLike) or (isinstance(given, str) and bool(_FILE.fullmatch(given)))


def checked_curve_edges(given: Any) -> int:
    return CURVE_EDGES if given is None else whole_number("curve_edges", given, 2, 64)
