"""`vemcore init`: a folder in which Snakemake runs the paper's studies, ready to be changed."""

import shutil
from pathlib import Path

from vemcore._installed import STUDY_FILES
from vemcore.support.errors import VemError
from vemcore.support.files import atomic

# Settings only. The rules and scripts stay in the installed package.
USERS_FILES = (
    "Snakefile",
    "config.yaml",
    "profiles/default/profile.yaml",
    "profiles/default/report.css",
    "workflow/reduced.yaml",
    *(f"workflow/studies/{name}.yaml" for name in ("problems", "extended", "solid", "compare")),
    "workflow/profiles/slurm/profile.yaml",
)


def create_study(folder: Path) -> None:
    if taken := [file for file in USERS_FILES if (folder / file).exists()]:
        raise VemError(f"{folder / taken[0]} already exists; nothing was written")
    for file in USERS_FILES:
        copy_whole(STUDY_FILES / file, folder / file)


def copy_whole(source: Path, target: Path) -> None:
    with atomic(target) as scratch:
        shutil.copyfile(source, scratch)
