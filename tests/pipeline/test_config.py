"""The workflow's config, plan and tables, without Snakemake."""

import json
import re
import shutil
import subprocess
import sys
from copy import deepcopy
from functools import cache

import pytest
from helpers import ROOT

import vemcore as vem
from vemcore.readers.yaml_files import read_yaml
from workflow import resources
from workflow.config import load_config
from workflow.plan import Plan
from workflow.scripts import mesh, table
from workflow.scripts.records import read_record

CUT = {"start": [0, 0], "end": [1, 0]}
shipped_config = cache(read_yaml)


@pytest.fixture(autouse=True)
def _parse_the_shipped_config_once(monkeypatch):
    def read(path):
        return deepcopy(shipped_config(path)) if path.is_relative_to(ROOT) else read_yaml(path)

    monkeypatch.setattr("workflow.config.read_yaml", read)


def plan_with(overlay, path=ROOT / "config.yaml"):
    return Plan(load_config(path, overlay), path.parent)


def plan_of_changed_studies(overlay):
    """To plan all the others would take most of a test's time."""
    others = dict.fromkeys(shipped_studies()) if "studies" in overlay else {}
    return plan_with(overlay | {"studies": others | overlay.get("studies", {})})


@cache
def shipped_studies():
    return list(load_config(ROOT / "config.yaml", {})["studies"])


def convergence(**changes):
    return {"studies": {"convergence": changes}}


def benchmark(**changes):
    return convergence(kind="benchmark", **changes)


def test_the_config_holds_the_papers_studies():
    sizes = {name: len(study.rows) for name, study in plan_with({}).of_target("all").items()}
    assert sizes.items() >= {"consistency": 24, "convergence": 120, "robustness": 96, "layers": 8}.items()


@pytest.mark.parametrize(
    ("overlay", "cause"),
    [
        ({"studeis": {}}, "unknown key 'studeis'; did you mean 'studies'"),
        (convergence(familes=["squares"]), "studies.convergence: .*did you mean 'families'"),
        (convergence(families=["hexagon"]), "studies.convergence: .*did you mean 'hexagons'"),
        (convergence(methods=["conformal"]), "studies.convergence: methods: .*did you mean 'conforming'"),
        (convergence(problem="test_1"), "did you mean 'test1'"),
        (convergence(problem="test2"), "errors need `exact`"),
        (convergence(parameters={"alfa": [1]}), "did you mean 'alpha'"),
        (convergence(parameters={"alpha": ["small"]}), "parameters.alpha: .*number"),
        (convergence(k=[9]), "from 1 to 8"),
        (convergence(k=[]), "studies.convergence.k"),
        (convergence(n=[5000]), "from 1 to 2048"),
        (convergence(n=[2.5]), "integer"),
        (convergence(variants={"a": {"preset": "print"}}), "variant 'a': .*did you mean 'printed'"),
        (convergence(variants={"a": {"tau": "none.py:f"}}), "no such file"),
        (convergence(variants={"=1+1": {}}), "starts with none of"),
        (convergence(bounds=[0, 1]), "does not use the key 'bounds'"),
        (convergence(families=["mine"]) | {"families": {"mine": ["none.msh"]}}, "no such file: .*none.msh"),
        ({"problems": {"test1": {"exact": "sin(w)"}}}, "problems.test1: exact: .*unknown name 'w'"),
        ({"studies": {"claims": {"kind": "consistency", "problem": "a", "families": ["a"], "k": [1]}}}, "rename"),
        ({"version": 3}, "newer vemcore"),
        (convergence(variants=["a"]), "must map each label"),
        (convergence(n=list(range(1, 900))), "limit of 20,000"),
        (convergence(variants={"a": {}}, also=[{"variants": {"a": {"sigma": 2}}}]), "given twice, with different"),
        (convergence(n=None), "needs the key `n`"),
        (convergence(kind="consistency"), "derives 'exact' itself"),
        (convergence(kind="robustness", parameters=None), "needs `parameters`"),
        (convergence(parameters={"h": [1]}), "name of a table column"),
        (convergence(kind="layers"), "needs `bounds` and `cut`"),
        (benchmark(bounds=[1, 0]), r"\[lowest, highest\]"),
        (benchmark(cut=CUT | {"at": [2]}), "within the cut"),
        (benchmark(cut=CUT, reference={"values": [1]}), "one value for each"),
        (benchmark(reference={"width": 1}), "reference.width needs"),
        (benchmark(reference={"solve": {"n": 8, "k": 1}}), "`cut`, which is missing"),
        (benchmark(cut=CUT, reference={"solve": {"n": 8, "k": 1}}), "needs one family"),
        (convergence(max_dofs=100), "does not use the key 'max_dofs'"),
        (convergence(kind="adapt"), "adapt needs the preset 'robust'"),
        (convergence(kind="evolve"), "needs `t_end`"),
        ({"studies": {"well-pair": {"flow": "well-pair-haed"}}}, "flow: .*did you mean 'well-pair-head'"),
        ({"studies": {"well-pair": {"flow": "moving-data"}}}, "flow: .*depends on t"),
        ({"studies": {"well-pair": {"flow": "poisson-3d"}}}, "problem 'poisson-3d': .* plane"),
        ({"studies": {"well-pair": {"problem": "mt3dms-3"}}}, "remove `advection` from the problem 'mt3dms-3'"),
        ({"studies": {"well-pair": {"step_tolerance": [1]}}}, "step_tolerance is a relative error"),
        ({"studies": {"well-pair": {"reference": {"values": [1, 2]}}}}, "or else for each probe"),
        (convergence(problem="moving-data", parameters=None), "exact depends on t"),
        ({"studies": {"long-run": {"times": [40]}}}, "40 is not between 0 and t_end"),
        ({"studies": {"long-run": {"reference": {"solve": {"n": 8, "k": 1}}}}}, "does not combine"),
        ({"problems": {"ogata-banks": {"initial": "none.npz"}}}, "initial: .*none.npz: cannot read"),
        (convergence(fluxes=["left"]), "fluxes need the preset 'robust'"),
        (benchmark(reference={"quantities": {"flux(left)": 1}}), "is not among the study's"),
        (convergence(families=["cubes"]), "family 'cubes': problem 'test1': diffusion.* 3"),
        ({"studies": {"poisson-3d": {"families": ["squares"]}}}, "2 coordinates, but those of `cut` have 3"),
        ({"studies": {"convergence-3d": {"families": ["squares"]}}}, "family 'squares': .* plane"),
        ({"studies": {"convergence-3d": {"preset": "paper"}}}, "preset 'paper' is for plane meshes only"),
        ({"studies": {"convergence-3d": {"kind": "adapt"}}}, "kind 'adapt' is for plane meshes only"),
        ({"studies": {"poisson-3d": {"cut": {"start": [0, 0]}}}}, "differ in their number of coordinates"),
        ({"families": {"cavity": {"keep_slits": True}}}, "give either `family`"),
    ],
)
def test_a_mistake_is_named_before_any_job(overlay, cause):
    with pytest.raises(vem.VemError, match=f"config.yaml: .*{cause}"):
        plan_of_changed_studies(overlay)


@pytest.mark.parametrize("target", ["extended", "solid", "compare"])
def test_the_index_of_each_targets_file_lists_its_studies(target):
    index = (ROOT / f"workflow/studies/{target}.yaml").read_text().partition("\n#\n")[0].partition("\n")[2]
    studies = load_config(ROOT / "config.yaml", {})["studies"]
    assert re.findall(r"[\w-]+", re.sub(r"#.*:", "", index)) == [
        name for name in studies if studies[name].get("target") == target
    ]


def test_included_files(tmp_path):
    study = "{kind: convergence, problem: p, families: [squares], n: [2], k: [%s]}"
    (tmp_path / "more.yaml").write_text(f"problems: {{p: {{exact: x, reaction: 1}}}}\nstudies: {{a: {study % 1}}}")
    (config := tmp_path / "config.yaml").write_text("Include: more.yaml\nproblems: {p: {exact: y}}")
    assert [solve.problem for solve in plan_with({}, config).solves.values()] == [{"exact": "y"}] * 2
    assert not plan_with({"include": []}, config).solves
    (tmp_path / "bad.yaml").write_text(f"studies: {{a: {study % 99}}}")
    for include, message in (
        (["bad.yaml"], r"studies.a \(from bad.yaml\).*k must be"),
        (["more.yaml", "bad.yaml"], "studies.a is in both more.yaml and bad.yaml"),
        (["none.yaml"], "include: none.yaml: "),
        (["config.yaml"], "include: config.yaml: unknown key 'Include'"),
    ):
        with pytest.raises(vem.VemError, match=message):
            plan_with({"include": include}, config)


def test_spelling_does_not_change_the_jobs(tmp_path):
    text = (ROOT / "config.yaml").read_text().replace("kind: convergence", "Kind: Convergence")
    text = text.replace("- workflow/", f"- {ROOT}/workflow/")
    (tmp_path / "config.yaml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    overlay = convergence(parameters={"alpha": "0.0000001"}, k=["1", "2", 3.0], supg="True", preset="Default")
    assert plan_with(overlay, tmp_path / "config.yaml").solves.keys() == plan_with({}).solves.keys()


def test_a_study_may_sweep_a_parameter_of_its_flow():
    study = plan_with({"studies": {"well-pair": {"k": [1], "parameters": {"sigma": [0, 2]}}}}).studies["well-pair"]
    assert [solve.flow["parameters"]["sigma"] for solve in study.solves] == [0, 2]
    assert len({solve.name for solve in study.solves}) == 2


def test_steps_may_be_chosen_fixed_or_limited_in_one_study():
    grids = {"step_tolerance": None, "also": [{"dt": [0.1]}, {"dt": [0.1], "step_tolerance": [1e-3]}]}
    rows = plan_with({"studies": {"step-tolerance": grids}}).studies["step-tolerance"].rows
    assert [(labels["dt"], labels["step_tolerance"]) for labels, _ in rows] == [(None, None), (0.1, None), (0.1, 1e-3)]
    assert [len({"dt", "step_tolerance"} & set(solve.options)) for _, solve in rows] == [0, 1, 2]


def presets(plan, name):
    return {solve.options["preset"] for solve in plan.studies[name].solves}


def test_the_papers_studies_name_its_form_and_others_get_the_default():
    mine = {"studies": {"mine": {"kind": "convergence", "problem": "test1", "families": "squares", "n": 2, "k": 1}}}
    plan = plan_with(mine)
    assert {name: presets(plan, name) for name in plan.of_target("all")} == {
        **{name: {"paper"} for name in ("consistency", "convergence", "robustness", "layers")},
        "formulation": {"paper", "printed"},
        "mine": {"robust"},
    }
    assert all(presets(plan, name) == {"robust"} for name in plan.of_target("extended") if name != "forms")
    assert presets(plan_with(mine | {"version": 1}), "mine") == {"paper"}
    for overlay in (mine, mine | {"version": 2}):
        overlay["studies"]["mine"]["problem"] = "bowl"
        assert presets(plan_with(overlay, ROOT / "tests/formats/config-1.yaml"), "mine") == {"paper"}


def test_a_config_of_format_version_2_still_opens():
    (study,) = plan_with({}, ROOT / "tests/formats/config-2.yaml").studies.values()
    assert study.solves[0].options.items() >= {"preset": "robust", "outflow": "weak", "keep_within": (0, None)}.items()


@pytest.mark.parametrize(
    ("changes", "megabytes", "seconds"),
    [  # as `snakemake scaling` measured them
        ({"n": 1000, "k": 1, "methods": "nonconforming"}, 12_070, 127),
        ({"n": 1000, "k": 1, "methods": "conforming"}, 3_380, 33),
        ({"n": 522, "k": 3, "methods": "nonconforming"}, 10_940, 134),
        ({"n": 522, "k": 3, "methods": "conforming"}, 6_280, 75),
        ({"n": 500, "k": 1, "methods": "nonconforming", "solver": "scipy"}, 5_870, 61),
    ],
)
def test_a_large_job_declares_somewhat_more_than_it_needs(changes, megabytes, seconds):
    plan = plan_of_changed_studies(convergence(families="hexagons", preset="robust", **changes))
    (solve,) = plan.studies["convergence"].solves
    assert 1.1 < resources.solve_memory(solve) / megabytes < 1.6
    assert 0.7 < resources.solve_seconds(solve) / seconds < 1.4
    assert not resources.is_small(solve) or seconds < 40


def test_a_small_job_declares_little_and_a_retry_twice_as_much():
    small = plan_with({}).studies["convergence"].solves[0]
    assert (resources.solve_memory(small) < 700, resources.is_small(small)) == (True, True)
    assert resources.megabytes(100, attempt=3) == 400


def test_a_solve_job_imports_nothing_heavy(tmp_path):
    mesh.run([tmp_path / "mesh.json", tmp_path / "mesh.npz"], {"family": "squares", "n": 2}, tmp_path)
    inputs = plan_with({}).studies["convergence"].solves[0].inputs
    job = json.dumps({"script": "solve", "inputs": inputs, "mesh_file": str(tmp_path / "mesh.npz")})
    command = [sys.executable, "-X", "importtime", "-m", "workflow.scripts.run", ".", "1", tmp_path / "record.json"]
    log = subprocess.run(command, input=job, cwd=ROOT, text=True, capture_output=True, check=True).stderr
    imported = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "vemcore.algebra.multifrontal" in imported
    assert not imported & {"pandas", "matplotlib", "sympy", "meshio", "shapely", "scipy.sparse", "yaml"}
    record = json.loads((tmp_path / "record.json").read_text())
    assert (record["inputs"], record["versions"]["vemcore"]) == (inputs, vem.__version__)
    assert record["results"][0].keys() >= {"residual", "assembly_seconds", "solve_seconds"}


def test_a_config_and_a_record_of_format_version_1_still_open(tmp_path):
    (study,) = plan_with({}, ROOT / "tests/formats/config-1.yaml").studies.values()
    (tmp_path / study.solves[0].record).parent.mkdir(parents=True)
    shutil.copy(ROOT / "tests/formats/record-1.json", tmp_path / study.solves[0].record)
    table.run([tmp_path / "table.csv"], study.description(str(tmp_path)))
    assert table.read_table(tmp_path / "table.csv").iloc[0][["family", "n", "k", "dofs"]].tolist() == [
        "squares",
        2,
        1,
        12,
    ]


def overlaid(tmp_path, *texts, suffix=".yaml"):
    files = [tmp_path / f"overlay{number}{suffix}" for number in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text)
    return load_config(ROOT / "config.yaml", {}, files)["studies"]


def test_an_overlay_file_is_read_as_the_config_is(tmp_path):
    study = overlaid(tmp_path, "studies: {convergence: {n: [010], variants: {on: {}, off: {supg: off}}}}")
    assert (study["convergence"]["n"], list(study["convergence"]["variants"])) == ([10], ["on", "off"])
    for text, cause in (
        ("[]", "expected keys"),
        ("output: a\noutput: b", "line 2: .*twice"),
        ("studies: {layers: {n: [5:20]}}", ".*'5:20'"),
    ):
        with pytest.raises(vem.VemError, match=f"overlay0.yaml: {cause}"):
            overlaid(tmp_path, text)


def test_overlays_of_every_kind_that_snakemake_reads(tmp_path):
    assert "layers" not in overlaid(tmp_path, '{\n\t"studies": {"layers": null}\n}', suffix=".json")
    assert overlaid(tmp_path, "__use_yte__: true\nstudies: {layers: {n: '?[2 * 3]'}}")["layers"]["n"] == [6]
    restored = overlaid(tmp_path, "studies: {layers: null}", "studies: {layers: {n: 7}}")["layers"]
    assert (restored["kind"], restored["n"]) == ("layers", [7])


@pytest.mark.parametrize(
    ("text", "cause"), [("{", "damaged"), ('{"version": 1}', "damaged"), ('{"version": 2}', "newer")]
)
def test_a_damaged_or_newer_record_is_named(text, cause, tmp_path):
    (tmp_path / "record.json").write_text(text)
    with pytest.raises(vem.VemError, match=f"record.json: .*{cause}"):
        read_record(tmp_path / "record.json")


def test_a_family_of_the_config_hides_a_built_in_one():
    plan = plan_with({"families": {"L-shape": {"family": "triangles"}}})
    assert {solve.mesh.recipe["family"] for solve in plan.studies["l-shape"].solves} == {"triangles"}


def test_a_solves_key_follows_the_data_that_its_problem_names(tmp_path):
    def key(value):
        (tmp_path / "k.csv").write_text(f"x,y,k\n0,0,1\n3,0,1\n0,3,{value}\n")
        code = (
            "import sys; from pathlib import Path; from workflow import config, plan, tasks; "
            "made = plan.Plan(config.load_config(Path(sys.argv[1]), {}), Path(sys.argv[1]).parent); "
            "print(tasks.Tasks(made, 'out', []).table('a').key)"
        )
        return subprocess.check_output([sys.executable, "-c", code, tmp_path / "config.yaml"], cwd=ROOT)

    study = "{kind: convergence, problem: p, families: [squares], n: 2, k: 1}"
    problem = "{parameters: {k: {file: k.csv}}, diffusion: k, exact: x}"
    (tmp_path / "config.yaml").write_text(f"problems: {{p: {problem}}}\nstudies: {{a: {study}}}")
    assert key(1) == key(1) != key(2)


def test_a_family_may_have_a_domain_whose_file_is_checked_and_watched(tmp_path):
    family = "{family: squares, domain: site.geojson, split_along: {fault: x == 0.3}}"
    study = "{kind: adapt, problem: p, families: [site], n: 2, k: 1, methods: conforming, anisotropic: [true, false]}"
    config = tmp_path / "config.yaml"
    config.write_text(f"problems: {{p: {{exact: x}}}}\nfamilies: {{site: {family}}}\nstudies: {{a: {study}}}")
    with pytest.raises(vem.VemError, match=r"family 'site': domain: .*site\.geojson: no such file"):
        plan_with({}, config)
    (tmp_path / "site.geojson").write_text('{"type": "Polygon", "coordinates": [[[0, 0], [2, 0], [0, 2], [0, 0]]]}')
    plan = plan_with({}, config)
    runs = [(labels["refinement"], solve.options.get("anisotropic")) for labels, solve in plan.studies["a"].rows]
    assert runs == [("anisotropic", None), ("isotropic", False), ("uniform", None)]
    (job,) = plan.meshes.values()
    assert (job.files, job.dimension) == ([tmp_path / "site.geojson"], 2)
    mesh.run([tmp_path / "m.json", tmp_path / "m.npz"], job.recipe, tmp_path)
    assert "fault" in vem.read_mesh(tmp_path / "m.npz").boundaries
