"""The real workflow, run by Snakemake in a copy of the project."""

import json
import os
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from helpers import ROOT
from studies import REDUCED, TINY, copy_project, edit, jobs, snakemake, tiny_project

import vemcore as vem

# Tests that share the reduced run go to one worker.
reduced = pytest.mark.xdist_group("reduced")
TARGETS = ("all", "extended", "solid")


@pytest.fixture(scope="module")
def reduced_run(tmp_path_factory):
    folder = copy_project(tmp_path_factory.mktemp("reduced"))
    snakemake(folder, *TARGETS, *REDUCED)
    return folder


def read(folder, name):
    return pd.read_csv(folder / f"results/reduced/tables/{name}.csv")


@reduced
def test_the_reduced_config_makes_everything_in_its_own_folder(reduced_run):
    assert [path.name for path in (reduced_run / "results").iterdir()] == ["reduced"]
    table = read(reduced_run, "convergence")
    assert set(table) >= {"family", "n", "k", "method", "alpha", "h", "dofs", "l2", "h1", "l2_rate", "h1_rate"}
    finest = table.query("n == 10")
    assert finest["dofs"].tolist() == [349, 234, 814, 699]
    assert (finest["h1_rate"] - finest["k"]).abs().max() < 0.25
    assert read(reduced_run, "consistency")["h1"].max() < 1e-12
    verdicts = read(reduced_run, "claims").set_index("claim")["verdict"]
    assert verdicts["Both methods are exact for polynomials of degree k"] == "holds"
    assert verdicts["The formulas as printed converge on Test 1"] == "fails"
    outlet = read(reduced_run, "extended").query("problem == 'smith-hutton' and quantity.str.startswith('u(')")
    assert ((outlet["value"] - outlet["reference"]).abs() < 0.005).tolist() == [True] * 9
    wall = read(reduced_run, "extended").query("problem == 'wall-flux' and quantity.str.contains('flux')")
    assert wall["value"].tolist() == pytest.approx([-1], abs=1e-4)
    corner = read(reduced_run, "l-shape").groupby("refinement").last()
    assert corner["h1_slope"].tolist() == [pytest.approx(-1.1, abs=0.2), pytest.approx(-1 / 3, abs=0.05)]
    assert read(reduced_run, "ogata-banks")["time"].tolist() == [0.3, 0.6] * 2
    assert read(reduced_run, "ogata-banks.probes").groupby("dt").size().tolist() == [13, 7]
    assert (reduced_run / "results/reduced/figures/ogata-banks.triangles.gif").exists()
    assert len(list(reduced_run.glob("results/reduced/series/*/*.pvd"))) == 6
    figures = reduced_run / "results/reduced/figures"
    assert len(list(figures.glob("*.pdf"))) == len(list(figures.glob("*.png"))) == 29


@reduced
def test_the_reduced_config_covers_groundwater(reduced_run):
    plume = read(reduced_run, "extended").query("problem == 'mt3dms-3' and quantity.str.startswith('u(')")
    assert plume["value"].tolist() == pytest.approx([20.6274, 10.7194, 4.17405], rel=0.02)
    assert plume["reference"].tolist() == [20.6274, 10.7194, 4.17405]
    pair = read(reduced_run, "well-pair").set_index("time")
    assert pair.loc[3, "integral(all)"] == pytest.approx(40 * 3 / 0.25, rel=0.02)
    assert pair["balance_defect"].abs().max() < 1e-9
    assert read(reduced_run, "step-tolerance")["l2"].iloc[-1] < 5e-2


@reduced
def test_the_reduced_config_covers_three_dimensions(reduced_run):
    assert read(reduced_run, "convergence-3d")["h1_rate"].dropna().tolist() == pytest.approx([1, 1], abs=0.25)
    assert read(reduced_run, "robustness-3d")["h1"].pct_change().abs().max() < 0.03
    (row,) = read(reduced_run, "solid.benchmarks").query("quantity == 'h1'").itertuples()
    assert 0.8 * row.reference < row.value < row.reference


@reduced
def test_the_report_is_one_captioned_page(reduced_run):
    snakemake(reduced_run, *TARGETS, *REDUCED, "--report", "report.html")
    page = (reduced_run / "report.html").read_text(encoding="utf-8")
    assert "convergence.hexagons.png" in page
    assert "Triangles show the optimal slopes" in page
    opening = json.loads(re.search(r"workflow_desc = (\".*\");", page)[1])
    assert re.findall(r"<h2>(.*?)</h2>", opening) == ["Paper", "Studies: extended", "Studies: solid"]
    assert re.search(r"(?s)exact for polynomials.*holds.*<img alt=.convergence.*extended.*<img alt=.forms", opening)
    assert not re.search(r"<(script|link)[^>]+(src|href)=\"https?:", page)


@reduced
def test_a_second_run_does_nothing(reduced_run):
    output = snakemake(reduced_run, *TARGETS, *REDUCED)
    assert re.search(f"Nothing to be done.*The results are in {reduced_run}/results/reduced", output, re.DOTALL)


@reduced
def test_an_edit_to_a_problem_reruns_its_solves_alone(reduced_run):
    found = jobs(reduced_run, "--dry-run", "--config", "problems={test2: {diffusion: 1e-5}}", *REDUCED)
    assert found == {"solve_and_keep": 2, "table": 1, "figure": 2, "claims": 1}


def test_a_mistyped_key_stops_the_run_at_once(tmp_path):
    output = snakemake(tiny_project(tmp_path), "--config", "studeis=1", fails=True)
    assert "did you mean 'studies'" in output
    assert not (tmp_path / "results").exists()


def test_own_meshes_and_functions_with_awkward_names(tmp_path):
    files = ["my meshes/it's a $(touch oops) {x}.vtu", "my meshes/fine é.vtu"]
    family, label = "$my_meshes$ & <b>", r"50% $\nope$"
    study = {"kind": "convergence", "problem": "smooth", "families": [family], "k": [1], "methods": ["conforming"]}
    study["variants"] = {"plain": {}, label: {"stabiliser": "examples/own_stabiliser/mine.py:diagonal_stabiliser"}}
    folder = tiny_project(tmp_path / "a study", TINY | {"families": {family: files}, "studies": {"My study": study}})
    for file, n in zip(files, (4, 8), strict=True):
        vem.generate_mesh("hexagons", n).save(folder / file)
    snakemake(folder)
    table = pd.read_csv(folder / "results/tables/My-study.csv")
    assert (set(table["family"]), set(table["variant"])) == ({family}, {"plain", label})
    assert table["h1_rate"].dropna().tolist() == pytest.approx([1, 1], abs=0.1)
    assert r"\$my\_meshes\$ \&" in (folder / "results/tables/My-study.tex").read_text()
    assert not (folder / "oops").exists()

    edit(folder / "examples/own_stabiliser/mine.py")
    assert jobs(folder, "--dry-run")["solve"] == 2
    vem.generate_mesh("hexagons", 5).save(folder / files[0])
    assert jobs(folder, "--dry-run").items() >= {"mesh": 1, "solve": 3}.items()


def test_the_other_kinds_of_study_take_a_3d_file(tmp_path):
    problems = {"plain": {"advection": [1, 2, 3]}, "moving": {"exact": "t*z + x"}, "steady": {"exact": "z"}}
    shared, cut = {"families": ["mine"], "methods": ["conforming"], "k": [2]}, {"start": [0] * 3, "end": [1] * 3}
    run = {"t_end": 1, "dt": 0.5, "times": [0.5], "probes": [[0, 0, 1]], "cut": cut | {"at": [3**0.5]}}
    studies = {
        "exact": shared | {"kind": "consistency", "problem": "plain"},
        "run": shared | run | {"kind": "evolve", "problem": "moving"},
        "layer": shared | {"kind": "layers", "problem": "steady", "bounds": [0, 1], "cut": cut},
    }
    config = {"paper_figures": False, "problems": problems, "families": {"mine": ["m.vtu"]}, "studies": studies}
    folder = tiny_project(tmp_path, config)
    vem.generate_mesh("voronoi-3d", 2).save(folder / "m.vtu")
    snakemake(folder)
    exact, run, layer = (pd.read_csv(folder / f"results/tables/{name}.csv") for name in studies)
    assert (exact["h1"] < 1e-12).tolist() == [True] * 10
    assert [*run["u(1, 1, 1)"], *layer["width"]] == pytest.approx([1.5, 2, 0.8 * 3**0.5])


def test_the_example_sets_an_own_tau_and_stabiliser_beside_the_papers(tmp_path):
    snakemake(copy_project(tmp_path), "results/tables/mine.csv", "--configfile", "examples/own_stabiliser/study.yaml")
    finest = pd.read_csv(tmp_path / "results/tables/mine.csv").query("n == 20")
    assert finest["h1"].nunique() == 3
    assert finest["h1_rate"].min() > 1.8


def test_solves_that_do_not_fit_together_run_in_turn(tmp_path):
    folder = tiny_project(tmp_path)
    edit(folder / "workflow/resources.py", "return int(0.9e-6 * total_bytes())", "return 1000")
    output = snakemake(folder, "results/tables/tiny.csv", "--jobs", 2, "--quiet", "host")
    assert set(re.findall(r"Execute (\d+) jobs", output)) == {"1"}


def cluster(*arguments):
    submit = f"{ROOT}/tests/submit.sh {{resources.mem_mb}}"
    executor = ("--executor", "cluster-generic", "--cluster-generic-submit-cmd", submit, "--jobs", 2)
    return *arguments, "--profile", "workflow/profiles/slurm", *executor, "--seconds-between-status-checks", 1


@reduced
def test_a_cluster_gives_the_tables_of_a_local_run(reduced_run, tmp_path):
    names = ("layers", "robustness-3d")
    snakemake(copy_project(tmp_path), *cluster(*(f"results/reduced/tables/{name}.csv" for name in names), *REDUCED))
    for name in names:
        pd.testing.assert_frame_equal(
            *(read(at, name).drop(columns="seconds", errors="ignore") for at in (tmp_path, reduced_run))
        )
    assert len((tmp_path / "submissions.txt").read_text().split()) <= len(names) + 2  # meshes, solves


def test_a_killed_cluster_job_is_retried_with_more_memory(tmp_path):
    study = TINY["studies"]["tiny"] | {"n": [2], "methods": ["conforming"], "stabiliser": "dies.py:once"}
    folder = tiny_project(tmp_path, TINY | {"studies": {"tiny": study}})
    (folder / "dies.py").write_text(
        "import os\n"
        "def once(cells):\n"
        "    if not os.path.exists('died'):\n"
        "        os.mkdir('died')\n"
        "        os.kill(os.getpid(), 9)\n"
        "    return 1\n"
    )
    snakemake(folder, *cluster("results/tables/tiny.csv"))
    _, first, second, _ = map(int, (folder / "submissions.txt").read_text().split())
    assert second == pytest.approx(2 * first, abs=1)


def test_an_installed_copy_runs_a_study_and_a_case(tmp_path):
    checkout, site, from_git = copy_project(tmp_path / "checkout"), tmp_path / "site", tmp_path / "from git"
    for cache in list(checkout.rglob("__pycache__")):
        shutil.rmtree(cache)
    pip, offline = [sys.executable, "-m", "pip", "-q"], ["--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([*pip, "wheel", *offline, "-w", tmp_path, checkout], check=True)
    for words in ("init -q", "add -A", "-c user.name=test -c user.email=test@example.org commit -qm copy"):
        subprocess.run(["git", *words.split()], cwd=checkout, check=True)
    for target, package in ((site, *tmp_path.glob("*.whl")), (from_git, f"git+{checkout.as_uri()}")):
        subprocess.run([*pip, "install", *offline, "--no-compile", "--target", target, package], check=True)
    shutil.rmtree(checkout)

    def installed(folder):
        return {
            file.relative_to(folder): file.read_bytes() for file in (folder / "vemcore").rglob("*") if file.is_file()
        }

    assert installed(from_git) == installed(site)

    def vemcore(*words):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output([site / "bin/vemcore", *words], cwd=tmp_path, env=environment)

    vemcore("init", "study")
    assert json.loads(vemcore("solve", ROOT / "examples/own_mesh/case.yaml", "--json"))["dofs"] == 105
    output = snakemake(tmp_path / "study", "results/reduced/tables/consistency.csv", *REDUCED, PYTHONPATH=str(site))
    assert "profiles/default" in output
    assert read(tmp_path / "study", "consistency")["h1"].max() < 1e-12
    assert not [file for file in (tmp_path / "study").rglob("*") if file.suffix in (".py", ".smk")]
    edit(site / "vemcore/methods/paper.py")
    assert jobs(tmp_path / "study", "results/reduced/tables/consistency.csv", "-n", *REDUCED, PYTHONPATH=str(site)) == {
        "solve": 2,
        "table": 1,
    }
