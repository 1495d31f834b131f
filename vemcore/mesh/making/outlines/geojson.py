"""The features of a GeoJSON file."""

import json
import re
from typing import Any

import shapely
from shapely.geometry import shape

from vemcore.mesh.making.outlines.features import Feature
from vemcore.support.errors import VemError, find_name, shown
from vemcore.support.files import PathLike, decode, read_bytes

_MAX_BYTES = 32 * 2**20


def read_features(path: PathLike) -> list[Feature]:
    """Each is named by its property `name`, or else by its `id`, or else by its number from 1."""
    try:
        content = json.loads(decode(read_bytes(path, _MAX_BYTES)))
    except json.JSONDecodeError as error:
        raise VemError(f"line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg})") from None
    except RecursionError:
        raise VemError("the JSON is nested too deeply") from None
    kind = str(_member(content, "type")).lower()
    if kind == "topology":
        raise VemError("this is TopoJSON, which is not read; convert it to GeoJSON")
    if kind not in ("feature", "featurecollection"):
        return [Feature(_geometry(content, "the file"))]
    listed = [content] if kind == "feature" else _member(content, "features")
    if not isinstance(listed, list):
        raise VemError(f"'features' must be a list, not {shown(listed)}")
    features = []
    for number, feature in enumerate(listed, 1):
        given = _member(_member(feature, "properties"), "name"), _member(feature, "id")
        name = next(filter(None, map(_as_name, given)), None)
        place = f"feature {number}" + (f" ({shown(name)})" if name else "")
        if not isinstance(feature, dict) or find_name("geometry", feature) is None:
            raise VemError(f"{place} has no 'geometry'")
        if (geometry := _member(feature, "geometry")) is not None:
            features.append(Feature(_geometry(geometry, place), name or f"feature-{number}", place))
    return features


def _as_name(value: Any) -> str:
    """Without control characters, which a .vtu file cannot hold."""
    return re.sub(r"[\x00-\x1f]+", " ", str(value)).strip() if isinstance(value, str | int) else ""


def _member(content: Any, key: str) -> Any:
    return content.get(find_name(key, content)) if isinstance(content, dict) else None


def _geometry(content: Any, place: str) -> shapely.Geometry:
    try:
        return shape({key.lower(): value for key, value in content.items()})
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise VemError(f"{place} is no GeoJSON geometry: {shown(content)} ({error})") from None
