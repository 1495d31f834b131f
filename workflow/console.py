"""What a run says: little while it works, a failed job's own message, and at the end its warnings and results."""

import json
import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from snakemake.logging import logger
from snakemake.settings.enums import Quietness
from snakemake_interface_logger_plugins.common import LogEvent

from workflow.plan import Plan

CHATTER = ("Select jobs", "Execute ", "Finished jobid", "Complete log", "Elapsed time", "Job rate limit")
NOTHING_TO_DO = "Nothing to be done"
_MOST_WARNINGS = 8
_MOST_LOG_LINES = 30


class Console:
    def __init__(self, workflow: Any, plan: Plan, output: str) -> None:
        self._workflow, self._plan, self._output = workflow, plan, output
        # The default profile sets this. Whoever overrides it gets Snakemake's own account.
        self._is_brief = Quietness.RULES in (workflow.output_settings.quiet or ())
        self._tenths_done = 0
        if workflow.is_main_process:
            logger.addFilter(self._is_shown)

    def say_what_was_made(self) -> None:
        logger.info(self._closing_words())

    def _is_shown(self, record: logging.LogRecord) -> bool:
        text, details = str(record.msg), vars(record)
        if text.startswith(NOTHING_TO_DO) and not self._workflow.dryrun:
            record.msg = f"{text}\n{self._closing_words()}"
        if not self._is_brief:
            return True
        event = details.get("event")
        if event in (LogEvent.JOB_ERROR, LogEvent.GROUP_ERROR):
            for job in details.get("job_error_info", [details]):
                if failure := _failure(job["rule_name"], job["log"]):
                    logger.error(failure)
        if event == LogEvent.PROGRESS:
            before, self._tenths_done = self._tenths_done, 10 * details["done"] // details["total"]
            return self._tenths_done > before
        is_our_command = "CalledProcessError" in text and "$VEMCORE_CLIENT" in text
        return not (is_our_command or text.startswith(CHATTER))

    def _closing_words(self) -> str:
        output = Path(self._output)
        files = {Path(file) for job in self._workflow.dag.jobs for file in job.output}
        lines = _warnings({output / record: name for record, name in self._solves() if output / record in files})
        kinds = Counter((file.parent, file.suffix) for file in files)
        tables, figures = kinds[output / "tables", ".csv"], kinds[output / "figures", ".png"]
        lines.append(f"The results are in {output.resolve()}: {tables} in tables/, {figures} in figures/.")
        lines += [f"Start at {page}." for page in sorted(files) if page.suffix == ".html"][:1]
        return "\n".join(lines)

    def _solves(self) -> Iterator[tuple[str, str]]:
        """Each solve's record, and its name for a reader."""
        for study in self._plan.studies.values():
            for labels, solve in study.rows:
                named = ", ".join(f"{key} {value}" for key, value in labels.items() if value not in (None, "default"))
                yield solve.record, f"{study.name} ({named})"
            if study.reference:
                yield study.reference.record, f"{study.name} (the reference solve)"


def _failure(rule: str, logs: Iterable[str]) -> str | None:
    """A failed job's own words. None for a job that only shared a submission with one."""
    parts = [f"Error in rule {rule}:"]
    for log in logs:
        lines = Path(log).read_text(encoding="utf-8", errors="replace").splitlines() if Path(log).is_file() else []
        if lines and lines[-1].startswith("wrote "):
            return None
        parts += lines[-_MOST_LOG_LINES:] or ["it stopped without a word; it may have been killed for lack of memory"]
        parts.append(f"(from {log})")
    return "\n    ".join(parts)


def _warnings(solves: dict[Path, str]) -> list[str]:
    """Each warning once, with the name of the first solve that gave it."""
    first: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for record, name in solves.items():
        for message in _warnings_in(record):
            first.setdefault(message, name)
            counts[message] += 1
    lines = []
    for message, name in list(first.items())[:_MOST_WARNINGS]:
        others = f" and {counts[message] - 1} more" if counts[message] > 1 else ""
        lines.append(f"warning: in {name}{others}:\n    {message}")
    if first:
        unshown = f", {len(first) - len(lines)} more than are shown here" if len(first) > len(lines) else ""
        lines.append(f"The tables' column `warnings` has every warning{unshown}.")
    return lines


def _warnings_in(record: Path) -> list[str]:
    try:
        return json.loads(record.read_bytes()).get("warnings", [])
    except (OSError, ValueError):  # a record may be deleted once its table is made
        return []
