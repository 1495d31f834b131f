"""Study folders as release 1 made them, from that commit's own files."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from helpers import ROOT
from studies import edit, snakemake

import vemcore as vem
from vemcore.cli.upgrade import upgrade_study
from vemcore.mesh import readers

TABLE = "results/tables/mine.csv"
MY_STUDY = "  mine: {kind: convergence, problem: test1, families: [remapped], n: [4], k: [2], methods: [conforming]}\n"
USERS_FILES = (
    *("Snakefile", "config.yaml", "profiles/default/profile.yaml", "profiles/default/report.css"),
    *("workflow/reduced.yaml", "workflow/profiles/slurm/profile.yaml"),
)
MY_RULE = f'\n\nrule count:\n    input: "{TABLE}"\n    output: "count.txt"\n    shell: "wc -l <{{input}} >{{output}}"\n'


@pytest.fixture(scope="module")
def release_1(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release-1")
    if subprocess.run(["git", "archive", "14f02cf", "-o", folder / "all.zip"], cwd=ROOT).returncode:
        pytest.skip("this copy has no git history")
    shutil.unpack_archive(folder / "all.zip", folder)
    return folder


@pytest.fixture(scope="module")
def new_study(release_1):
    subprocess.run([sys.executable, "-m", "vemcore", "init", release_1 / "study"], cwd=release_1, check=True)
    return release_1 / "study"


@pytest.fixture
def study(new_study, tmp_path):
    return shutil.copytree(new_study, tmp_path / "my study")


def contents(folder):
    return {str(file.relative_to(folder)): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_an_edited_folder_stops_and_once_upgraded_gives_its_old_table(study, release_1):
    edit(study / "config.yaml", "version: 1\n", "")
    edit(study / "config.yaml", "studies:\n", f"studies:\n{MY_STUDY}")
    edit(study / "workflow/scripts/figures/style.py", "WIDTH = 6.5", "WIDTH = 7")
    (study / "Snakefile").write_text((study / "Snakefile").read_text() + MY_RULE)
    (study / "workflow/scripts/notes.txt").write_text("mine")
    snakemake(study, TABLE, PYTHONPATH=str(release_1))
    before = pd.read_csv(study / TABLE).drop(columns=["seconds", "residual"])

    (said,) = [line for line in snakemake(study, TABLE, fails=True).splitlines() if "profile" not in line]
    assert said.endswith(f"run `vemcore upgrade '{study}'`")
    notes = subprocess.check_output([sys.executable, "-m", "vemcore", "upgrade", study], text=True)
    assert "your edited workflow/scripts/figures/style.py no longer runs" in notes
    assert "WIDTH = 7" in (study / "before-upgrade/workflow/scripts/figures/style.py").read_text()
    assert (study / "workflow/scripts/notes.txt").read_text() == "mine"

    assert "solve" in snakemake(study, "count.txt")
    pd.testing.assert_frame_equal(pd.read_csv(study / TABLE)[before.columns], before, rtol=1e-9)
    assert (study / "count.txt").read_text().strip() == "2"
    assert "claims" in snakemake(study, "--dry-run")


def test_an_unedited_folder_keeps_only_its_settings(study):
    for file in study.rglob("*.py"):
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    settings = {name: (study / name).read_bytes() for name in USERS_FILES}
    upgrade_study(study)
    expected = settings | {"Snakefile": (ROOT / "Snakefile").read_bytes()}
    assert contents(study) == expected
    assert upgrade_study(study) == [f"{study} is up to date"]
    assert contents(study) == expected


def test_an_upgrade_that_was_cut_short_is_finished(study, monkeypatch):
    edit(study / "workflow/plan.py")
    (study / "Snakefile").write_text("# all my own\n")
    with monkeypatch.context() as patch, pytest.raises(TypeError):
        patch.setattr(os, "rmdir", None)
        upgrade_study(study)
    upgrade_study(study)
    assert set(contents(study)) == {*USERS_FILES, "before-upgrade/Snakefile", "before-upgrade/workflow/plan.py"}
    assert (study / "before-upgrade/Snakefile").read_text() == "# all my own\n"


@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        ("before-upgrade/workflow/plan.py", "other", "in the way"),
        ("config.yaml", "a: [", "config.yaml: line 1"),
        ("config.yaml", "{studies: {}}", "add the key `version: 1`"),
        ("vemcore/__init__.py", "", "a checkout of vemcore"),
    ],
)
def test_an_upgrade_that_cannot_be_done_loses_nothing(file, text, cause, study):
    edit(study / "workflow/plan.py")
    (study / file).parent.mkdir(parents=True, exist_ok=True)
    (study / file).write_text(text)
    before = contents(study)
    with pytest.raises(vem.VemError, match=cause):
        upgrade_study(study)
    assert contents(study).items() >= before.items()


def test_only_the_old_workflows_import_is_stopped():
    assert not hasattr(readers, "read_mesh")


def test_other_folders_are_refused(tmp_path):
    with pytest.raises(vem.VemError, match="no Snakefile"):
        upgrade_study(tmp_path)
    (tmp_path / "Snakefile").write_text("rule all:\n")
    with pytest.raises(vem.VemError, match="not a study folder that"):
        upgrade_study(tmp_path)
