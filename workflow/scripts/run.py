"""Start a job: `python -m workflow.scripts.run STUDY THREADS OUTPUT...`, described in JSON on standard input."""

import json
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from vemcore import VemError
from vemcore.toolkit.jobs import within_memory


def run_job(description: dict[str, Any], folder: str, threads: str, *outputs: str) -> int:
    """The exit status."""
    description.pop("key", None)  # it is there for Snakemake to compare
    script = import_module(f"workflow.scripts.{description.pop('script')}")
    # These change no result, so they are no part of the description. A script gets them if it names them.
    setting = {"folder": Path(folder), "threads": int(threads)}
    description |= {name: value for name, value in setting.items() if name in script.run.__annotations__}
    try:
        with within_memory():
            script.run(list(map(Path, outputs)), **description)
    except VemError as error:
        print(f"error: {error}")
        return 1
    print("wrote", *outputs)
    return 0


if __name__ == "__main__":
    sys.exit(run_job(json.load(sys.stdin), *sys.argv[1:]))
