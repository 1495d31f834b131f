"""Where the workflow and the files of a new study folder are."""

import sys
from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries them inside the package; a checkout has them beside it.
STUDY_FILES = _PACKAGE / "_study" if (_PACKAGE / "_study").is_dir() else _PACKAGE.parent


def workflow_file() -> str:
    """The path of the Snakemake file that a study's Snakefile includes, by `include: vemcore.workflow_file()`.

    That gives the Snakefile all of the pipeline's rules, and `files_of(target)`. From this call on, the pipeline's
    Python modules can be imported.

    >>> str(vem.workflow_file()).endswith("main.smk")
    True
    """
    sys.path.insert(0, str(STUDY_FILES))
    return str(STUDY_FILES / "workflow/rules/main.smk")
