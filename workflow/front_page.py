"""The page on which the report opens: the paper's claims and the main figures, each part by itself."""

import csv
from base64 import encodebytes
from collections import Counter
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

from workflow import targets

_MAIN_STUDIES = ("convergence", "robustness", "layers", "forms", "hemker", "convergence-3d", "cost-test1", "speed")
_ROW = (
    '<tr title="{criterion}" class="claimed-{claimed}">'
    '<td>{claim}</td><td>{measured}</td><th class="{verdict}">{verdict}</th></tr>'
)
_STYLE = """<style>
div:has(> div > div > .prose .findings) { align-items: flex-start }
.prose:has(.findings) { max-width: 62rem }
div:has(> div > .prose .findings) { flex-direction: column; max-width: 100% }
.findings .claimed-no { font-style: italic }
.findings img { width: 100%; max-width: 42rem; margin: 0 }
.findings .holds { color: #00704f } .findings .partly { color: #a05a00 } .findings .fails { color: #c02020 }
</style>"""


def html(files: Sequence[Any]) -> str:
    """From the report's records of its files. Lines are short, as docutils wants them."""
    sections = []
    for part in targets.PARTS:
        own = [file for file in files if file.category.name == part]
        claims = [_claims(file.path) for file in own if file.path.name == "claims.csv"]
        if shown := [*claims, *map(_figure, _main_figures(own, part))]:
            sections += [f"<h2>{part}</h2>", *shown]
    return "\n".join([_STYLE, '<div class="findings">', *sections, "</div>"])


def _claims(path: Path) -> str:
    with path.open(encoding="utf-8", newline="") as file:
        rows = [{name: escape(text) for name, text in row.items()} for row in csv.DictReader(file)]
    verdicts = Counter(row["verdict"] for row in rows if row["claimed"] == "yes")
    counts = ", ".join(f"{count} “{verdict}”" for verdict, count in verdicts.items())
    body = "\n".join(_ROW.format(**row) for row in rows)
    head = "<thead><tr><th>claim (point at it for the criterion)</th><th>measured</th><th>verdict</th></tr></thead>"
    words = f"Of the paper's {verdicts.total()} claims: {counts}. Rows in italics are not claims of the paper."
    return f"<p>{words}</p><table>{head}{body}</table>"


def _main_figures(files: list[Any], part: str) -> list[Any]:
    """The first figure of each main study, and of each of the user's."""
    first: dict[str, Any] = {}
    for file in sorted(files, key=lambda file: file.path.name):
        study = file.path.name.split(".")[0]
        if file.path.suffix == ".png" and (part == targets.YOURS or study in _MAIN_STUDIES):
            first.setdefault(study, file)
    return list(first.values())


def _figure(file: Any) -> str:
    name, data = escape(file.path.stem), encodebytes(file.path.read_bytes()).decode()
    return f'<h3>{name}</h3>{file.caption}<img alt="{name}" src="data:image/png;base64,{data}">'
