"""Today's defaults beside those of release 1, in turn: one thread, CPU time, the least of two repeats."""

import json
import os
import subprocess
import sys
import tempfile
import zipfile
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

import vemcore as vem
from workflow.scripts.table import write_table
from workflow.threads import ONE_THREAD

RELEASE_1 = "14f02cf"


def run(outputs: list[Path], problem: dict[str, Any], cells: int) -> None:
    today, rows = Path(vem.__file__).parent.parent, []
    with tempfile.TemporaryDirectory() as scratch:
        codes = {"today": today, "release_1": Path(scratch)} if _extract(today, Path(scratch)) else {"today": today}
        for k, method, _ in product((1, 2, 3), ("nonconforming", "conforming"), range(2)):
            row: dict[str, Any] = {"k": k, "method": method}
            for code, folder in codes.items():
                found = _timed(folder, json.dumps(problem), round(cells**0.5), k, method)
                row |= {"cells": found["cells"], f"{code}_seconds": found["seconds"], f"{code}_h1": found["h1"]}
            rows.append(row)
    table = pd.DataFrame(rows).groupby(["k", "method"], sort=False).min().reset_index()
    write_table(table.assign(ratio=table["today_seconds"] / table.get("release_1_seconds", float("nan"))), outputs[0])


def _extract(checkout: Path, folder: Path) -> bool:
    try:
        subprocess.run(["git", "archive", "-o", folder / "all.zip", RELEASE_1, "vemcore"], cwd=checkout, check=True)
    except (OSError, subprocess.CalledProcessError):
        print("release 1 is left out: it comes from the history of a git clone")
        return False
    with zipfile.ZipFile(folder / "all.zip") as archive:
        archive.extractall(folder)
    return True


def _timed(folder: Path, *arguments: object) -> dict[str, Any]:
    command = [sys.executable, str(Path(__file__).with_name("peer_vemcore.py")), *map(str, arguments)]
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": str(folder)}
    return json.loads(subprocess.check_output(command, env=environment))
