"""A result follows the content of what made it, and a run says what the user must know."""

import json
import os
import re
import shutil
import signal
import time

import pandas as pd
import yaml
from helpers import ROOT
from studies import TINY, edit, jobs, snakemake, start, tiny_project

import vemcore as vem

TABLE = "results/tables/tiny.csv"
ONE_SOLVE = {"kind": "convergence", "problem": "smooth", "families": ["mine"], "k": [1], "methods": ["conforming"]}


def project_on_a_file(folder, **changes):
    tiny_project(folder, TINY | {"families": {"mine": ["mine.vtu"]}, "studies": {"tiny": ONE_SOLVE | changes}})
    vem.generate_mesh("squares", 2).save(folder / "mine.vtu")
    return folder


def cells_after_a_run(folder):
    snakemake(folder, TABLE)
    return pd.read_csv(folder / TABLE)["cells"].item()


def test_edits_rerun_just_what_they_touch(tmp_path):
    folder = tiny_project(tmp_path)
    collecting = {"table": 1, "latex": 1, "figure": 1}
    assert jobs(folder) == {"mesh": 2, "solve": 4, **collecting}

    edit(folder / "config.yaml", "    kind:", "    parameters: {alpha: [1, 1e-3]}\n    kind:")
    assert jobs(folder) == {"solve": 4, **collecting}
    assert len(pd.read_csv(folder / TABLE)) == 8

    for files, expected in (
        (["workflow/scripts/figures/error_plots.py"], {"figure": 1}),
        (["vemcore/output/pictures.py", "vemcore/cli/commands.py", "vemcore/methods/dg.py"], {"figure": 1}),
        (["vemcore/spaces/plane/conforming.py"], {"solve": 4, **collecting}),
        (["vemcore/readers/meshes/gmsh.py"], {"mesh": 2, "solve": 8, **collecting}),  # which no import names
        (["vemcore/terms/in_cells.py"], {"solve": 8, **collecting}),
    ):
        for file in files:
            edit(folder / file)
        assert jobs(folder, "--dry-run") == expected
        for file in files:
            edit(folder / file, "\n\n", "\n")
    assert jobs(folder, "--dry-run") == {}


def test_a_failure_is_shown_and_is_never_forgotten(tmp_path):
    folder = project_on_a_file(tmp_path)
    assert cells_after_a_run(folder) == 4
    whole = (folder / "mine.vtu").read_bytes()
    (folder / "mine.vtu").write_bytes(whole[:300])
    for forgets in (False, False, True):
        if forgets:
            shutil.rmtree(folder / ".snakemake")
        output = snakemake(folder, TABLE, fails=True)
        assert re.search(r"Error in rule mesh:\s+error: mine.vtu: ", output)
        assert "CalledProcessError" not in output
    (folder / "mine.vtu").write_bytes(whole)
    assert cells_after_a_run(folder) == 4


def test_neither_dates_nor_places_count(tmp_path):
    folder = project_on_a_file(tmp_path / "here")
    assert cells_after_a_run(folder) == 4
    vem.generate_mesh("squares", 3).save(folder / "mine.vtu")
    os.utime(folder / "mine.vtu", (1e9, 1e9))
    assert cells_after_a_run(folder) == 9

    moved = folder.rename(tmp_path / "there")
    for file in [moved / "mine.vtu", moved / "config.yaml", *moved.rglob("*.py")]:
        file.touch()
    assert "Nothing to be done" in snakemake(moved, TABLE)

    vem.generate_mesh("squares", 4).save(moved / "mine.vtu")
    os.utime(moved / TABLE, (4e9, 4e9))
    assert cells_after_a_run(moved) == 16


def test_a_large_result_is_judged_by_its_content_too(tmp_path):
    folder = tiny_project(tmp_path, TINY | {"studies": {"tiny": ONE_SOLVE | {"families": ["squares"], "n": [160]}}})
    snakemake(folder, TABLE)
    (mesh,) = folder.glob("results/meshes/*.npz")
    assert mesh.stat().st_size > 1e6
    mesh.touch()
    assert jobs(folder, TABLE, "--dry-run") == {}


def test_a_snakefile_may_have_its_own_prefix_and_handlers(tmp_path):
    folder = project_on_a_file(tmp_path)
    edit(folder / "Snakefile", "import vemcore\n", "import vemcore\nonstart:\n    print('mine at the start')\n")
    own = "shell.prefix('set -u; ')\nonsuccess:\n    print('mine, warm:', 'VEMCORE_JOBS' in os.environ)\n"
    edit(folder / "Snakefile", "rule all:", own + "rule all:")
    output = snakemake(folder, TABLE, PYTHONPATH="")
    assert all(words in output for words in ("mine at the start", "mine, warm: True", "The results are in"))


def test_a_module_that_a_function_of_the_user_imports_counts(tmp_path):
    folder = project_on_a_file(tmp_path, tau="mine.py:tau")
    (folder / "mine.py").write_text("from shared_constants import SHARE\ndef tau(cells):\n    return SHARE * cells.h\n")
    (folder / "shared_constants.py").write_text("SHARE = 0.5\n")
    snakemake(folder, TABLE)
    shutil.rmtree(folder / "results/solves")  # to save room, say
    assert "Nothing to be done" in snakemake(folder, TABLE)
    edit(folder / "shared_constants.py", "0.5", "0.25")
    assert jobs(folder, TABLE, "--dry-run") == {"solve": 1, "table": 1}


def test_editing_the_examples_method_reruns_only_its_solves(tmp_path):
    study = yaml.safe_load((ROOT / "examples/own_method/study.yaml").read_text())["studies"]["cip"]
    study |= {"problem": "smooth", "families": ["hexagons"], "n": [2, 3], "k": [1], "methods": study["methods"][-2:]}
    folder = tiny_project(tmp_path, TINY | {"studies": {"tiny": study}})
    shutil.copytree(ROOT / "examples/own_method", folder / "examples/own_method", dirs_exist_ok=True)
    assert jobs(folder, TABLE)["solve"] == 4
    edit(folder / "examples/own_method/cip.py", "0.05", "0.1")
    assert jobs(folder, TABLE, "--dry-run") == {"solve": 2, "table": 1}


def test_warnings_reach_the_table_and_the_end_of_a_brief_run(tmp_path):
    study = ONE_SOLVE | {"variants": {"plain": {}, "idle": {"shock_capturing": True}}}
    folder = tiny_project(tmp_path, TINY | {"families": {"mine": ["mine.obj"]}, "studies": {"tiny": study}})
    twice = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 0 0\nv 1 1 0\nv 0 1 0\n"
    (folder / "mine.obj").write_text(twice + "f 1 2 3\nf 4 5 6\n")
    mended = "joined 2 vertices"
    for _ in ("a run", "one with nothing to do"):
        output = snakemake(folder, TABLE)
        assert re.search(r"warning: in tiny \(.*variant idle\):\s+shock.capturing", output)
        assert output.count(mended) == 1
        assert output.splitlines()[-1].startswith(f"The results are in {folder}/results")
        assert "Select jobs" not in output
    plain, idle = pd.read_csv(folder / TABLE, index_col="variant").loc[["plain", "idle"], "warnings"]
    assert (mended in plain, "shock" in plain, "shock" in idle) == (True, False, True)


def test_a_second_run_is_refused_and_a_killed_one_resumes(tmp_path):
    study = TINY["studies"]["tiny"] | {"variants": {"plain": {}, "slow": {"stabiliser": "slow.py:waits"}}, "n": [2]}
    folder = tiny_project(tmp_path, TINY | {"studies": {"tiny": study}})
    (folder / "slow.py").write_text(
        "import os, time\n"
        "def waits(cells):\n"
        "    if not os.path.exists('go'):\n"
        "        open('waiting', 'w').close()\n"
        "        time.sleep(300)\n"
        "    return 1\n"
    )
    process = start(folder, TABLE)
    try:
        while not (folder / "waiting").exists():
            assert process.poll() is None
            time.sleep(0.05)
        assert "another run is using results" in snakemake(folder, TABLE, fails=True)
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
    for record in folder.glob("results/solves/*/[!.]*.json"):
        assert json.loads(record.read_text())["results"]
    assert not (folder / TABLE).exists()
    (folder / "go").touch()
    snakemake(folder, TABLE)
    assert len(pd.read_csv(folder / TABLE)) == 4


def test_several_targets_in_an_output_folder_with_an_absolute_path(tmp_path):
    """Snakemake lists such a folder once, before the later stamps are written into it."""
    output, studies = tmp_path / "elsewhere", dict.fromkeys("abc", TINY["studies"]["tiny"])
    folder = tiny_project(tmp_path / "project", TINY | {"output": str(output), "studies": studies})
    run = snakemake(folder, *(f"{output}/tables/{name}.tex" for name in studies), "--dry-run")
    assert re.search(r"^latex +3$", run, re.MULTILINE)
