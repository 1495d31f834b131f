"""One table of a study's probes: a row for each step of each run."""

from pathlib import Path
from typing import Any

import pandas as pd

from workflow.scripts.measures import steps_folder
from workflow.scripts.table import write_table


def run(outputs: list[Path], study: dict[str, Any]) -> None:
    tables = []
    for labels in study["rows"]:
        values = probes_of(labels["record"])
        named = pd.DataFrame({key: value for key, value in labels.items() if key != "record"}, index=values.index)
        tables.append(pd.concat([named, values], axis=1))
    write_table(pd.concat(tables), outputs[0])


def probes_of(record: str) -> pd.DataFrame:
    return pd.read_csv(steps_folder(record) / "probes.csv")
