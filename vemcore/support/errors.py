"""What vemcore raises and warns, and the checks that word those messages."""

import difflib
import inspect
import traceback
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import takewhile
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

_NEAR_MISS = 0.66  # difflib's likeness of 'alfa' and 'alpha'
# As Qhull (twice), GEOS, the loader of libraries and the operating system put it.
_NO_MEMORY = ("insufficient memory", "qhull: did not free", "bad_alloc", "failed to map segment", "Cannot allocate")


class VemError(ValueError):
    """Bad input, or a problem that cannot be solved. The message names the cause.

    >>> try:
    ...     vem.Problem(source="sine(x)")
    ... except vem.VemError as error:
    ...     print("sine" in str(error))
    True
    """


class OutOfMemory(VemError, MemoryError):
    """The work does not fit in memory."""


class Singular(VemError):
    """The linear system has no solution, or many."""


class NotConverged(VemError):
    """Newton's method has found no solution."""


class Needs3D(VemError):
    """Data are of three dimensions, but were read for a plane mesh."""


class VemWarning(UserWarning):
    """The result stands, but rests on something that you should know. To make every such warning an error:

    >>> import warnings
    >>> warnings.simplefilter("error", vem.VemWarning)
    """


def warn(message: str) -> None:
    """Warn at the line of the user's program that called into vemcore."""
    frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
    own = takewhile(lambda frame: frame.f_globals.get("__name__", "").startswith(("vemcore.", "contextlib")), frames)
    warnings.warn(message, VemWarning, stacklevel=len(list(own)) + 1)


@contextmanager
def located(place: str | Path) -> Iterator[None]:
    """Put the file or key that is being read in front of any VemError."""
    try:
        yield
    except VemError as error:
        raise type(error)(f"{place}: {error}") from error.__cause__


@contextmanager
def within_memory() -> Iterator[None]:
    """Turn each library's way of running out of memory into OutOfMemory."""
    try:
        yield
    except VemError:
        raise
    except Exception as error:
        if isinstance(error, MemoryError) or any(sign in str(error) for sign in _NO_MEMORY):
            raise OutOfMemory("out of memory; try a coarser mesh, cells with fewer sides, or a lower k") from None
        raise


def shown(value: object) -> str:
    """A value as a message quotes it: on one line, and short."""
    text = " ".join(repr(value).split())
    return text if len(text) <= 80 else text[:77] + "..."


def unknown(what: str, name: object, known: Iterable[str]) -> VemError:
    """The error for a name that is not among the known ones, with the nearest of them."""
    by_lower_case = {option.lower(): option for option in known}
    message = f"unknown {what} {shown(name)}"
    if not by_lower_case:
        return VemError(f"{message}; there are none")
    listing = ", ".join(list(by_lower_case.values())[:40])
    nearest = difflib.get_close_matches(str(name).lower()[:100], by_lower_case, n=1, cutoff=_NEAR_MISS)
    hint = f"; did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
    return VemError(f"{message}{hint} (known: {listing})")


def find_name(name: object, known: Iterable[str]) -> str | None:
    """The known name that `name` spells, in any letter case if that leaves just one."""
    options = list(known)
    if not isinstance(name, str):
        return None
    if name in options:
        return name
    matches = [option for option in options if option.lower() == name.strip().lower()]
    return matches[0] if len(matches) == 1 else None


def choose(what: str, name: object, known: Iterable[str]) -> str:
    options = list(known)
    found = find_name(name, options)
    if found is None:
        raise unknown(what, name, options)
    return found


def known_keys(mapping: object, known: Iterable[str], what: str = "key") -> dict[str, Any]:
    """`mapping` with each key spelled as in `known`."""
    options = list(known)
    if not isinstance(mapping, Mapping):
        raise VemError(f"expected a mapping with keys among {', '.join(options)}, not {shown(mapping)}")
    result: dict[str, Any] = {}
    for key, value in mapping.items():
        name = choose(what, key, options)
        if name in result:
            raise VemError(f"the {what} {name!r} is given twice")
        result[name] = value
    return result


def finite_number(what: str, value: object) -> float:
    """A float from a number or its text: YAML reads `1e-7` as text."""
    if isinstance(value, Real | str) and not isinstance(value, bool):
        try:
            number = float(value)
            if abs(number) < float("inf"):
                return number
        except (ValueError, OverflowError):
            pass
    raise VemError(f"{what} must be a finite number, not {shown(value)}")


def positive_number(what: str, value: object) -> float:
    if (number := finite_number(what, value)) <= 0:
        raise VemError(f"{what} must be positive, not {shown(value)}")
    return number


def whole_number(what: str, value: object, lowest: int, highest: int) -> int:
    try:
        number = finite_number(what, value)
    except VemError:
        number = float("nan")
    if not (number.is_integer() and lowest <= number <= highest):
        raise VemError(f"{what} must be a whole number from {lowest} to {highest}, not {shown(value)}")
    return int(number)


def truth_value(what: str, value: Any) -> bool:
    """Nested `--config` values of Snakemake arrive as text."""
    if isinstance(value, bool | np.bool_ | str) and str(value).lower() in ("true", "false"):
        return str(value).lower() == "true"
    raise VemError(f"{what} must be true or false, not {shown(value)}")
