"""A mesh as a case file, a study or the command line describes it: a file or a family, and any curves."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vemcore.mesh.generate import checked_recipe, generate_mesh
from vemcore.mesh.making.outlines.arguments import checked_curve_edges, is_path
from vemcore.mesh.mesh import Mesh
from vemcore.readers.meshes import files_of, read_mesh
from vemcore.support.errors import VemError, find_name, known_keys, located, shown, truth_value, whole_number
from vemcore.support.files import relative_path

_OF_CURVES = ("split_along", "curve_edges")


def checked_description(given: Any) -> dict[str, Any]:
    """In one spelling. `split_along` becomes a list of [name, curve], where the name may be None."""
    given = {"file": given} if isinstance(given, str) else given
    is_file = isinstance(given, Mapping) and any(find_name(key, ["file"]) for key in given)
    own_keys = ("file", "keep_slits", "dimension") if is_file else ("family", "n", "seed", "box", "domain")
    given = known_keys(given, [*own_keys, *_OF_CURVES])
    curves, edges = given.pop("split_along", None), given.pop("curve_edges", None)
    if is_file:
        recipe: dict[str, Any] = {"file": str(given["file"])}
        recipe |= {"keep_slits": True} if truth_value("keep_slits", given.get("keep_slits", False)) else {}
        if given.get("dimension") is not None:
            recipe["dimension"] = whole_number("dimension", given["dimension"], 2, 3)
    elif {"family", "n"} <= set(given):
        recipe = checked_recipe(**given)
    else:
        raise VemError("give the path of a file, or both `family` and `n`")
    recipe |= {"split_along": _listed(curves)} if curves else {}
    if edges is not None:
        if not recipe.keys() & {"domain", "split_along"}:
            raise VemError("curve_edges needs `domain` or `split_along`")
        recipe["curve_edges"] = checked_curve_edges(edges)
    return recipe


def _listed(curves: Any) -> list[list[Any]]:
    """From a curve, a mapping from names to curves, or a list of those."""
    listed: list[list[Any]] = []
    for item in curves if isinstance(curves, list) else [curves]:
        listed += [[str(name), curve] for name, curve in item.items()] if isinstance(item, Mapping) else [[None, item]]
    for _, curve in listed:
        if not isinstance(curve, str):
            raise VemError(f"split_along: a curve is an equation, a GeoJSON file or WKT, not {shown(curve)}")
    return listed


def mesh_from(recipe: Mapping[str, Any], folder: Path) -> Mesh:
    """From a `checked_description`, whose paths start in the folder."""
    edges = recipe.get("curve_edges")
    if "file" in recipe:
        options = {key: recipe[key] for key in ("keep_slits", "dimension") if key in recipe}
        mesh = read_mesh(relative_path(recipe["file"], folder), **options)
    else:
        arguments = {key: value for key, value in recipe.items() if key not in _OF_CURVES}
        if "domain" in recipe:
            arguments |= {"domain": _from(folder, recipe["domain"]), "curve_edges": edges}
        mesh = generate_mesh(**arguments)
    for name, curve in recipe.get("split_along", []):
        mesh = mesh.split_along(_from(folder, curve), name, curve_edges=edges)
    return mesh


def files_in(recipe: Mapping[str, Any], folder: Path) -> list[Path]:
    """All that `mesh_from` reads. Each outline is checked on the way."""
    files, outlines = [], [("split_along", curve) for _, curve in recipe.get("split_along", [])]
    if "file" in recipe:
        if not (path := relative_path(recipe["file"], folder)).exists():
            raise VemError(f"no such file: {path}")
        files = files_of(path)
    for key, given in outlines + ([("domain", recipe["domain"])] if "domain" in recipe else []):
        from vemcore.mesh.making.outlines.given import read_shape

        with located(key):
            read_shape(_from(folder, given), checked_curve_edges(None))
        files += [_from(folder, given)] * is_path(given)
    return files


def _from(folder: Path, given: Any) -> Any:
    return relative_path(given.strip(), folder) if isinstance(given, str) and is_path(given) else given
