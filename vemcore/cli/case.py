"""A case file: one mesh, one problem and one method, in YAML."""

from pathlib import Path
from typing import Any, NamedTuple

from vemcore.drivers.runs import OWN_KEYS, checked_arguments, driver_for
from vemcore.loading.problems import Problem, read_problem
from vemcore.mesh.mesh import Mesh
from vemcore.methods import choosing
from vemcore.methods.choosing import with_plugins
from vemcore.readers.recipes import checked_description, mesh_from
from vemcore.readers.yaml_files import check_version, read_yaml
from vemcore.support.errors import VemError, known_keys, located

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
            return Case(mesh_from(checked_description(mesh), path.parent), problem, driver, arguments)
