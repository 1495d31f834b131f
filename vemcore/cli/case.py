"""A case file: one mesh, one problem and one method, in YAML."""

from pathlib import Path
from typing import Any, NamedTuple

from vemcore.drivers.runs import OWN_KEYS, checked_arguments, driver_for
from vemcore.loading.problems import Problem, read_problem
from vemcore.mesh.generate import generate_mesh
from vemcore.mesh.mesh import Mesh
from vemcore.methods import choosing
from vemcore.methods.choosing import with_plugins
from vemcore.readers.meshes import read_mesh
from vemcore.readers.yaml_files import check_version, read_yaml
from vemcore.support.errors import VemError, find_name, known_keys, located
from vemcore.support.files import relative_path

FORMAT_VERSION = choosing.NEWEST_VERSION


class Case(NamedTuple):
    mesh: Mesh
    problem: Problem
    driver: str  # solve, adapt or evolve
    arguments: dict[str, Any]  # the driver's others


def read_case(path: Path) -> Case:
    with located(path):
        given, options = read_yaml(path), choosing.KEYS
        if isinstance(given, dict):  # a method of the user's may have options of its own
            given = with_plugins(given, path.parent)
            options = choosing.keys_for(given)
        content = known_keys(given, ["version", "mesh", "problem", *options, *OWN_KEYS["adapt"], *OWN_KEYS["evolve"]])
        version = check_version(content.pop("version", FORMAT_VERSION), FORMAT_VERSION)
        for key in ("mesh", "problem"):
            if content.get(key) is None:
                raise VemError(f"the key {key!r} is missing")
        mesh, equation = content.pop("mesh"), content.pop("problem")
        with located("problem"):
            problem = read_problem(equation, path.parent)
        driver = driver_for(content)
        arguments = checked_arguments(driver, content, problem, version)
        with located("mesh"):
            return Case(_mesh(mesh, path.parent), problem, driver, arguments)


def _mesh(given: Any, folder: Path) -> Mesh:
    if isinstance(given, str):
        return read_mesh(relative_path(given, folder))
    if isinstance(given, dict) and any(find_name(key, ["file"]) for key in given):
        named = known_keys(given, ["file", "keep_slits"])
        return read_mesh(relative_path(str(named.pop("file")), folder), **named)
    recipe = known_keys(given, ["family", "n", "seed", "box"])
    if not {"family", "n"} <= set(recipe):
        raise VemError("give the path of a file, or both `family` and `n`")
    return generate_mesh(**recipe)
