"""Start a job: `python -m workflow.scripts.run THREADS OUTPUT...`, with its description as JSON on standard input."""

import json
import sys
from importlib import import_module
from pathlib import Path

from vemcore.errors import VemError, within_memory


def main() -> None:
    description = json.load(sys.stdin)
    script = import_module(f"workflow.scripts.{description.pop('script')}")
    if "threads" in script.run.__annotations__:
        description["threads"] = int(sys.argv[1])
    try:
        with within_memory():
            script.run(list(map(Path, sys.argv[2:])), **description)
    except VemError as error:
        sys.exit(f"error: {error}")
    print("wrote", *sys.argv[2:])


if __name__ == "__main__":
    main()
