"""`vemcore init`: a folder in which Snakemake runs the paper's studies, ready to be changed."""

import shutil
from pathlib import Path

from vemcore.errors import VemError
from vemcore.files import atomic


def create_study(folder: Path) -> None:
    package = Path(__file__).parent
    # A wheel carries the workflow inside the package; a checkout has it beside the package.
    source = package / "_study" if (package / "_study").is_dir() else package.parent
    found = [source / "Snakefile", source / "config.yaml", *source.glob("profiles/**/*"), *source.glob("workflow/**/*")]
    files = [file.relative_to(source) for file in found if file.is_file() and file.suffix != ".pyc"]
    if taken := [file for file in files if (folder / file).exists()]:
        raise VemError(f"{folder / taken[0]} already exists; nothing was written")
    for file in files:
        with atomic(folder / file) as scratch:
            shutil.copyfile(source / file, scratch)
