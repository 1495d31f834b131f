from pathlib import Path

import pytest
import snakemake

from workflow import console

SOURCE = "".join(file.read_text(encoding="utf-8") for file in Path(snakemake.__file__).parent.rglob("*.py"))


@pytest.mark.parametrize("text", [*console.CHATTER, console.NOTHING_TO_DO])
def test_snakemake_still_says_what_the_console_looks_for(text):
    """If this fails, mend console.py before the bound in pyproject.toml is raised."""
    assert f'"{text}' in SOURCE
