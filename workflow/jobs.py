"""The two basic jobs: making a mesh, and one solve on it.

A job's file name holds a hash of all that defines it. So an edit to the config leads to new files for just
the jobs that it touches, and studies that ask for the same solve share it.
"""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from vemcore.toolkit.inputs import FAMILIES_3D


def slug(name: str) -> str:
    """The part of a user's name that is safe in a path, a shell and a wildcard."""
    return re.sub(r"[^A-Za-z0-9_]+", "-", name).strip("-") or _digest(name)


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:10]


@dataclass(frozen=True)
class MeshJob:
    family: str
    n: int  # for a list of files, the position in it, from 1
    recipe: dict[str, Any]  # as a case file has it, with paths from the config's folder
    files: Sequence[Path] = ()  # those that are read, from the working directory

    @property
    def dimension(self) -> int | None:
        """That of a file is not known until it is read."""
        return None if "file" in self.recipe else 3 if self.recipe["family"] in FAMILIES_3D else 2

    @cached_property
    def name(self) -> str:
        built_in = self.recipe == {"family": self.family, "n": self.n}
        return f"{slug(self.family)}-{self.n}" + ("" if built_in else f"-{_digest(self.recipe)}")


@dataclass(frozen=True)
class SolveJob:
    mesh: MeshJob
    problem_name: str
    problem: dict[str, Any]
    options: dict[str, Any]  # k, method, preset, those that differ from the preset's, and the driver's own
    plugins: list[Path]
    data_files: list[Path]  # that the problem names
    monomials: bool  # solve for each monomial up to degree k in turn
    keep: bool  # save the solution beside the record
    driver: str = "solve"  # or, with a solution for each step: adapt, uniform or evolve
    flow: dict[str, Any] | None = None  # a problem that is solved first, and whose velocity is the advection
    of_the_plane: str | None = None  # the first of its options that 3D meshes do not have
    is_timed: bool = False  # its CPU time is compared with that of others

    @property
    def inputs(self) -> dict[str, Any]:
        inputs: dict[str, Any] = {"mesh": self.mesh.recipe, "problem": self.problem, "options": self.options}
        inputs |= {"flow": self.flow} if self.flow else {}
        inputs |= {"timed": True} if self.is_timed else {}
        return inputs | ({"monomials": self.monomials} if self.driver == "solve" else {"driver": self.driver})

    @cached_property
    def name(self) -> str:
        method = f"k{self.options['k']}-{slug(self.options['method'].rpartition(':')[2])}"
        return f"{self.mesh.name}/{slug(self.problem_name)}-{method}-{_digest(self.inputs)}"

    @property
    def record(self) -> str:
        folder = "histories" if self.driver != "solve" else "solutions" if self.keep else "solves"
        return f"{folder}/{self.name}.json"
