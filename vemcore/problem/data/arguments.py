"""Find the arrays, files and earlier solutions among a problem's arguments."""

from collections.abc import Callable, Mapping
from numbers import Real
from pathlib import PurePath
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from vemcore.problem.data.building import MeshArray
from vemcore.problem.data.field import Field
from vemcore.support.errors import VemError, choose, find_name, known_keys, located, shown

_SUFFIXES = (".csv", ".tsv", ".txt", ".vtu", ".vtp", ".vtk", ".npz", ".msh", ".xdmf", ".pvd")  # no expression ends so
_SOURCE_KEYS = ("file", "array", "outside", "interpolation")
_NOT_DATA = ("conservative", "periodic", "mean")
_OF_PARTS = ("dirichlet", "neumann", "total_flux", "inlet")  # a list of numbers there is of names
_RANKS = {"diffusion": 2, "advection": 1, "exact_gradient": 1}
_OF_PAIRS = ("advection", "exact_gradient", "robin", "dispersivity")


@runtime_checkable
class Computed(Protocol):
    """An earlier solution, as this layer sees one."""

    dofs: Any

    def as_field(self) -> Field: ...


@runtime_checkable
class Run(Protocol):
    """An earlier run in time, as this layer sees one."""

    probed: Any

    def as_field(self) -> Field: ...


class DataFile(NamedTuple):
    path: str
    array: str | list[str] | None  # a list names the columns of a vector
    extends: bool
    holds: bool = False  # each row of a table in time, until the next
    text: str | None = None  # of a table that is no file


def replaced(value: Any, change: Callable[[Any], Any]) -> Any:
    """A copy in JSON's types, with all that is not a number, a text, a list or a mapping put through `change`."""
    if isinstance(value, Mapping):
        return {str(key): replaced(item, change) for key, item in value.items()}
    if is_list(value):
        return [replaced(item, change) for item in value]
    if isinstance(value, str | bool | np.bool_ | None):
        return bool(value) if isinstance(value, np.bool_) else value
    return float(value) if isinstance(value, Real | np.ndarray) else change(value)


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def with_data(arguments: Mapping[str, Any], opened: Callable[[str, DataFile], Any]) -> dict[str, Any]:
    """The arguments with a `MeshArray` or a `Field` for all data. `opened` gives the content of a file, for a key."""

    def found(key: str, value: Any, is_whole: bool, depth: int = 0) -> Any:
        if (named := _named_data(value)) is not None:
            value = opened(key, named) if isinstance(named, DataFile) else named
        if hasattr(value, "as_field") and isinstance(value, Computed | Run):  # the second check is slow
            if isinstance(value, Run) and key == "initial" and is_whole:
                raise VemError("a history has a solution for each of its times: give one of them, such as history[-1]")
            if key in ("advection", "exact_gradient") and is_whole:
                raise VemError("a solution is no vector: for its flow −K∇u, give solution.velocity()")
            return value if key == "initial" and is_whole else value.as_field()
        if (values := _values(key, value, depth)) is not None:
            return MeshArray(values)
        if isinstance(value, Mapping):
            return {name: found(key, item, is_whole=False) for name, item in value.items()}
        return [found(key, item, False, depth + 1) for item in value] if is_list(value) else value

    def with_strengths(given: Any) -> Any:
        """Of one source at a point or of a list of them. A strength may be a table in time."""
        if isinstance(given, list | tuple) and given and not is_list(given[0]):
            return [*given[:-1], found("point_sources", given[-1], is_whole=False)]
        return list(map(with_strengths, given)) if isinstance(given, list | tuple) else given

    result = dict(arguments)
    for key in (key for key in arguments if key not in _NOT_DATA):
        with located(key):
            given = arguments[key]
            if key == "parameters" and isinstance(given, Mapping):  # one may be called `file`
                result[key] = {name: found(key, item, is_whole=False) for name, item in given.items()}
            elif key == "point_sources":
                result[key] = with_strengths(given)
            else:
                result[key] = found(key, given, is_whole=True)
    return result


def _named_data(value: Any) -> DataFile | MeshArray | None:
    if _is_path(value):
        return DataFile(str(value).strip(), None, extends=False)
    if _is_table(value):
        value = {"file": value}
    if not (isinstance(value, Mapping) and _is_source(value)):
        return None
    given = known_keys(value, _SOURCE_KEYS)
    array = [str(name) for name in given["array"]] if is_list(given.get("array")) else given.get("array")
    if "file" not in given:
        return MeshArray(str(array))
    text = given["file"].to_csv(index=False) if _is_table(given["file"]) else None
    if not (text or isinstance(given["file"], str | PurePath)):
        raise VemError(f"file must be a path, not {shown(given['file'])}")
    extends = choose("value of outside", given.get("outside", "refuse"), ["refuse", "nearest"]) == "nearest"
    holds = choose("interpolation", given.get("interpolation", "linear"), ["linear", "hold"]) == "hold"
    array = array if isinstance(array, list | None) else str(array)
    return DataFile("DataFrame" if text else str(given["file"]), array, extends, holds, text)


def _is_table(value: Any) -> bool:
    """A DataFrame with a column t."""
    return hasattr(value, "to_csv") and "t" in getattr(value, "columns", ())


def _is_path(value: Any) -> bool:
    return isinstance(value, PurePath) or (isinstance(value, str) and value.strip().lower().endswith(_SUFFIXES))


def _is_source(mapping: Mapping[Any, Any]) -> bool:
    """As against a mapping of regions or parts, one of which may be called `file` or `array`."""
    given = {find_name(key, _SOURCE_KEYS): item for key, item in mapping.items()}
    is_named = isinstance(given.get("file", given.get("array")), str)
    return _is_path(given.get("file")) or _is_table(given.get("file")) or (is_named and None not in given)


def _values(key: str, value: Any, depth: int) -> np.ndarray | None:
    """The numbers, if they are too many to be the components of one value. `depth` lists are round them."""
    is_array = hasattr(value, "__array__") and np.ndim(value) > 0
    if not (is_array or (is_list(value) and len(value) > 3 and key not in _OF_PARTS)):
        return None
    try:
        values = np.ma.filled(value.astype(float), np.nan) if isinstance(value, np.ma.MaskedArray) else np.array(value)
    except ValueError:
        return None
    if key in _RANKS and values.shape == (3,) * (_RANKS[key] - depth):
        return None
    is_long = len(values) > 2 or (values.ndim == 1 and len(values) > 0 and key not in _OF_PAIRS and depth == 0)
    return values.astype(float) if is_long and values.dtype.kind in ("f" if key in _OF_PARTS else "fiub") else None
