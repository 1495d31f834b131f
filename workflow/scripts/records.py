"""The JSON record of a mesh or a solve, and the warnings that go into it."""

import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vemcore import VemError, VemWarning
from vemcore.toolkit.jobs import write_text

FORMAT_VERSION = 1


def write_record(path: Path, content: dict[str, Any]) -> None:
    write_text(path, json.dumps({"version": FORMAT_VERSION, **content}, indent=1) + "\n")


def read_record(path: str | Path) -> dict[str, Any]:
    try:
        record = json.loads(Path(path).read_text(encoding="utf-8"))
        if record["version"] > FORMAT_VERSION:
            raise VemError(f"{path}: format version {record['version']} needs a newer workflow")
        return {"warnings": [], **record, "results": record["results"]}
    except (json.JSONDecodeError, KeyError):
        raise VemError(f"{path}: the record is damaged; delete it and run again") from None


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """A list that takes each warning once, as the log does."""
    noted: list[str] = []

    def note(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in noted:
            noted.append(str(message))
            print(f"warning: {message}", flush=True)

    with warnings.catch_warnings():
        warnings.simplefilter("always", VemWarning)
        warnings.showwarning = note
        yield noted
