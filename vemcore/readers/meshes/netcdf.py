"""Open a netCDF file, as Exodus and UGRID use, and refuse one that is truncated."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from vemcore.readers.meshes.cursor import on_disk
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError


@contextmanager
def opened(path: Path, title: str) -> Iterator[netCDF4.Dataset]:
    """What the file lacks, or has in the wrong shape, is told as damage."""
    with on_disk(path) as plain:
        try:
            with netCDF4.Dataset(plain) as file:
                _refuse_short(plain, file)
                yield file
        except VemError:
            raise
        except (OSError, RuntimeError, LookupError, AttributeError, ValueError, TypeError) as error:
            cause = getattr(error, "strerror", None) or f"{type(error).__name__} {error}"
            raise VemError(f"this is not {title}, or it is truncated or damaged ({cause[:200]})") from None


def _refuse_short(path: Path, file: netCDF4.Dataset) -> None:
    """The netCDF library reads zeros past the end of a file in a classic format. SciPy's reader does not."""
    from scipy.io import netcdf_file

    if not file.file_format.startswith("NETCDF3"):
        return
    is_short = path.stat().st_size < sum(own.size * own.dtype.itemsize for own in file.variables.values())
    if not is_short and file.file_format != "NETCDF3_64BIT_DATA":
        try:
            with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
                netcdf_file(stream, mmap=True).close()
        except (ValueError, IndexError, TypeError):
            is_short = True
    if is_short:
        raise VemError("the file is shorter than its header announces: it is truncated")


def floats(values: Any) -> Floats:
    """With NaN where the file has none."""
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
