"""Generate or read a mesh. Write it as .vtu to look at, and as .npz, which a solve loads without checking again."""

from pathlib import Path
from typing import Any

from vemcore.toolkit.jobs import mesh_from
from workflow.scripts.records import noting_warnings, write_record

IMPORTS_LATER = ("meshio", "shapely", "scipy.spatial", "scipy.sparse.csgraph")  # see workflow/warm


def run(outputs: list[Path], recipe: dict[str, Any], folder: Path) -> None:
    with noting_warnings() as warnings:
        mesh = mesh_from(recipe, folder)
    print(mesh)
    record, *files = outputs
    for path in files:
        mesh.save(path)
    write_record(record, {"inputs": recipe, "warnings": warnings, "results": [{"cells": mesh.n_cells, "h": mesh.h}]})
