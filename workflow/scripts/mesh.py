"""Generate or read a mesh. Write it as .vtu to look at, and as .npz, which a solve loads without checking again."""

from pathlib import Path
from typing import Any

import vemcore as vem
from workflow.scripts.records import noting_warnings, write_record

IMPORTS_LATER = ("meshio", "shapely", "scipy.spatial", "scipy.sparse.csgraph")  # see workflow/warm


def run(outputs: list[Path], recipe: dict[str, Any], folder: Path) -> None:
    with noting_warnings() as warnings:
        if "file" in recipe:
            mesh = vem.read_mesh(folder / recipe["file"], keep_slits=recipe.get("keep_slits", False))
        else:
            mesh = vem.generate_mesh(**recipe)
    print(mesh)
    record, *files = outputs
    for path in files:
        mesh.save(path)
    write_record(record, {"inputs": recipe, "warnings": warnings, "results": [{"cells": mesh.n_cells, "h": mesh.h}]})
