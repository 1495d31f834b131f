"""`vemcore upgrade`: turn a study folder of release 1, which holds a copy of the workflow, into one of today."""

import hashlib
import json
import shutil
from pathlib import Path

from vemcore._installed import STUDY_FILES
from vemcore.cli.study import copy_whole
from vemcore.readers.yaml_files import MAX_BYTES, read_yaml
from vemcore.support.errors import VemError, located
from vemcore.support.files import atomic, decode, read_bytes, write_text

KEPT = "before-upgrade"  # the folder for each file of the user's that the upgrade changes or retires

_INCLUDE = "include: vemcore.workflow_file()"
_OLD_INCLUDE = 'include: "workflow/rules/common.smk"'
# What takes the place of each of these lines, in a Snakefile whose other lines are the user's.
_NEW_LINES = {
    _OLD_INCLUDE: f"import vemcore\n\n\n{_INCLUDE}",
    'include: "workflow/rules/solves.smk"': "",
    'include: "workflow/rules/studies.smk"': "",
    'include: "workflow/rules/performance.smk"': "",
    'report: "workflow/report/workflow.rst"': "",
    'in_output(targets.files_of(plan.of_target("all"))),': 'files_of("all"),',
    'in_output(f"figures/{name}.png" for name in targets.PAPER_FIGURES if settings["paper_figures"]),': "",
    "rules.claims.output if claim_studies else [],": "",
    'in_output(targets.files_of(plan.of_target("extended"))),': 'files_of("extended"),',
    "rules.extended_table.output,": "",
}


def upgrade_study(folder: Path) -> list[str]:
    """Upgrade the folder and say what was done. An upgrade that was cut short is finished by the next."""
    snakefile, config = folder / "Snakefile", folder / "config.yaml"
    if not snakefile.is_file():
        raise VemError(f"{folder}: this is not a study folder: it has no Snakefile")
    if (folder / "vemcore/__init__.py").exists():
        raise VemError(f"{folder}: this is a checkout of vemcore, not a study folder; update it with git")
    # The SHA-256 of the Snakefile and of each file of code that release 1 copied.
    digests = json.loads(Path(__file__).with_name("release_1.json").read_text(encoding="utf-8"))
    code = [name for name in digests if name != "Snakefile" and (folder / name).is_file()]
    is_current = _INCLUDE in _text(snakefile)
    if not code:
        if not is_current:
            raise VemError(f"{folder}: this is not a study folder that `vemcore init` made")
        return [f"{folder} is up to date"]

    edited = [name for name in code if _digest(folder / name) != digests[name]]
    has_own_lines = not is_current and _digest(snakefile) != digests["Snakefile"]
    lacks_version = config.is_file() and _lacks_version(config)
    _keep(folder, edited + ["Snakefile"] * has_own_lines + ["config.yaml"] * lacks_version)

    notes = [f"upgraded {folder}: it takes the workflow from the installed vemcore, and keeps the paper's form"]
    if lacks_version:
        _add_version(config)
        notes.append("config.yaml now says `version: 1`, so that its studies keep their numbers")
    if has_own_lines and _OLD_INCLUDE in _text(snakefile):
        write_text(snakefile, _rewritten(_text(snakefile)))
        notes.append(f"the Snakefile keeps your lines; the old one is {folder / KEPT / 'Snakefile'}")
    elif not is_current:
        copy_whole(STUDY_FILES / "Snakefile", snakefile)
        edited += ["Snakefile"] * has_own_lines
    _remove(folder, code)
    return notes + [f"your edited {name} no longer runs; it is kept as {folder / KEPT / name}" for name in edited]


def _text(path: Path) -> str:
    with located(path):
        return decode(read_bytes(path, MAX_BYTES))


def _digest(path: Path) -> str:
    """Of the text: line endings that a checkout has changed are no edit."""
    return hashlib.sha256(_text(path).encode()).hexdigest()


def _lacks_version(config: Path) -> bool:
    """A config with no version was of version 1, and would now be read as the newest."""
    with located(config):
        content = read_yaml(config)
    return isinstance(content, dict) and "version" not in {key.strip().lower() for key in content}


def _keep(folder: Path, names: list[str]) -> None:
    for name in names:
        if (kept := folder / KEPT / name).exists() and kept.read_bytes() != (folder / name).read_bytes():
            raise VemError(f"{kept} is in the way; move it, and run this again. Nothing was changed")
    for name in names:
        copy_whole(folder / name, folder / KEPT / name)


def _add_version(config: Path) -> None:
    with atomic(config) as scratch:
        scratch.write_text(_text(config).rstrip("\n") + "\n\nversion: 1\n", encoding="utf-8")
        try:
            is_whole = read_yaml(scratch) == read_yaml(config) | {"version": 1}
        except VemError:
            is_whole = False
        if not is_whole:
            raise VemError(f"{config}: add the key `version: 1` to it, and run this again")


def _rewritten(snakefile: str) -> str:
    for old, new in _NEW_LINES.items():
        snakefile = snakefile.replace(old, new)
    return snakefile


def _remove(folder: Path, names: list[str]) -> None:
    """Those files, and the folders that they leave empty."""
    for name in names:
        (folder / name).unlink()
    for parent in sorted({folder / parent for name in names for parent in Path(name).parents[:-1]}, reverse=True):
        shutil.rmtree(parent / "__pycache__", ignore_errors=True)
        if not any(parent.iterdir()):
            parent.rmdir()
