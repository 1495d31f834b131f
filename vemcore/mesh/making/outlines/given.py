"""Tell apart the ways in which a domain or a curve may be given."""

import re
from pathlib import Path
from typing import Any

import shapely

from vemcore.mesh.making.outlines.arguments import is_path
from vemcore.mesh.making.outlines.conditions import Condition
from vemcore.mesh.making.outlines.features import Feature, Features
from vemcore.mesh.making.outlines.geojson import read_features
from vemcore.support.errors import VemError, located, shown

_WKT = re.compile(r"\s*((MULTI)?(POLYGON|LINESTRING)|LINEARRING|GEOMETRYCOLLECTION)\b", re.IGNORECASE)


def read_shape(given: Any, n_edges: int) -> Condition | Features:
    if is_path(given):
        with located(given):
            if Path(given).suffix.lower() not in (".geojson", ".json"):
                raise VemError("an outline is read from .geojson or .json; convert it, or give a Shapely geometry")
            return Features(read_features(given))
    if isinstance(given, str) and _WKT.match(given):
        try:
            given = shapely.from_wkt(given.strip())
        except shapely.errors.ShapelyError as error:
            raise VemError(f"{shown(given)} is not valid WKT ({error})") from None
    if isinstance(given, str):
        return Condition(given, n_edges)
    if not isinstance(given, shapely.Geometry):
        raise VemError(f"expected a Shapely geometry, a GeoJSON file or a condition on x and y, not {shown(given)}")
    return Features([Feature(given)])
