"""Generate or read a mesh. Write it as .vtu to look at, and as .npz, which a solve loads without checking again."""

from pathlib import Path
from typing import Any

import vemcore as vem


def run(outputs: list[Path], recipe: dict[str, Any]) -> None:
    mesh = vem.read_mesh(recipe["file"]) if "file" in recipe else vem.generate_mesh(**recipe)
    print(mesh)
    for path in outputs:
        mesh.save(path)
