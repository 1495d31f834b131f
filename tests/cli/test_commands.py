"""The command line and its case files."""

import contextlib
import json
import os
import re
import resource
import signal
import subprocess
import sys

import pytest
from helpers import ROOT
from matplotlib.image import imread

import vemcore as vem
from vemcore.cli.commands import main

CASE = """\
mesh: {family: squares, n: 3}
problem:
  diffusion: 1e-7
  advection: [1, 2]
  exact: x^2 - y
k: 2
method: conforming
"""


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: (main(list(map(str, words))), *capsys.readouterr())


@pytest.mark.parametrize(
    "data",
    [
        CASE.encode(),
        CASE.replace("\n", "\r\n\r\n").encode("utf-16"),
        CASE.upper().encode("utf-8-sig"),
        ("# caf\xe9\n" + CASE.replace("k: 2", "k: '2'\t")).encode("cp1252"),
    ],
)
def test_a_case_as_people_save_it(data, command, tmp_path):
    (tmp_path / "case.yaml").write_bytes(data)
    code, out, _ = command("solve", "case.yaml", "--json")
    summary = json.loads(out)
    assert (code, summary["dofs"]) == (0, 49)
    assert summary["h1"] < 1e-12
    assert summary["peclet_max"] == pytest.approx(10**0.5 / 3 / 2e-7)
    assert (summary["min"], summary["max"]) == pytest.approx((-1, 1))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CASE + "k: 3\n", "line 8: the key 'k' is given twice"),
        (CASE.replace("method", "methd"), "did you mean 'method'"),
        (CASE.replace("advection", "advction"), "problem: unknown key 'advction'; did you mean 'advection'"),
        (CASE.replace("1e-7", ""), "diffusion has no value"),
        (CASE.replace("1e-7", "yes"), "diffusion: .*True"),
        (CASE.replace("  exact", "\texact"), "line 5: .*tabs"),
        (CASE.replace("{family: squares, n: 3}", "none.msh"), "none.msh: no such file"),
        (CASE.replace("n: 3", "n: 1e9"), "n must be"),
        (CASE + "version: 3\n", "newer vemcore"),
        (CASE + "version: 1\noutflow: weak\n", "needs the preset 'robust', but in a file of version 1"),
        (CASE + "tau: cells.h\n", "file.py:function"),
        (CASE + "tau: !!python/name:os.getcwd\n", "not valid YAML"),
        ("a: &a [*a]", "nested deeper"),
        ("", "expected a mapping"),
        (CASE.replace(", n: 3", ""), "both `family` and `n`"),
        ("k: 1", "the key 'mesh' is missing"),
        (CASE + "K: 3\n", "the key 'k' is given twice"),
        (CASE + "tau: mine.py:other\n", "unknown function in mine.py: 'other'"),
        (CASE + "tau: broken.py:tau\n", "broken.py failed to load: SyntaxError"),
        pytest.param("[" * 5000, "nested deeper", id="deep"),
        ("a: \x01", "not valid YAML"),
        pytest.param(f"a: &a {[0] * 400}\nb: [{'*a, ' * 400}]", "limit of 100,000 values", id="wide"),
    ],
)
def test_a_bad_case_gives_one_line_and_a_failure(text, cause, command, tmp_path):
    for name, content in {"case.yaml": text, "mine.py": "def tau(cells): ...", "broken.py": "def"}.items():
        (tmp_path / name).write_text(content)
    code, out, err = command("solve", "case.yaml")
    assert (code, out) == (1, "")
    assert re.fullmatch(f"vemcore: error: case.yaml: .*{cause}.*\n", err)


def test_the_example_case_writes_its_files(command, tmp_path):
    code, out, _ = command(
        "solve", ROOT / "examples/own_mesh/case.yaml", "--vtu", "u.vtu", "--plot", "u.png", "--save", "u.npz"
    )
    assert code == 0
    assert re.search(r"dofs +105\n", out)
    assert imread(tmp_path / "u.png").std() > 0.1
    assert vem.load_solution(tmp_path / "u.npz")([0.5, 2]) == pytest.approx(1, abs=0.01)
    assert b"VTKFile" in (tmp_path / "u.vtu").read_bytes()


def test_no_convergence_has_its_own_exit_code(command, tmp_path):
    (tmp_path / "case.yaml").write_text(
        CASE.replace("exact: x^2 - y", "dirichlet: x") + "shock_capturing: true\nmax_iterations: 1\n"
    )
    code, out, err = command("solve", "case.yaml")
    assert (code, "NOT converged" in out, "did not converge" in err) == (3, True, True)


def test_generate_describe_and_draw_a_mesh(command, tmp_path):
    assert command("mesh", "generate", "squares", 4, "a b.vtu", "--box", -1, 1, 0, 1)[0] == 0
    info = json.loads(command("mesh", "info", "a b.vtu", "--json")[1])
    assert [info[key] for key in ("cells", "edges", "boundary_edges", "area")] == [16, 40, 16, 2]
    assert (info["star_radius_ratio"], info["edge_length_ratio"]) == pytest.approx((0.5 / 5**0.5, 1 / 5**0.5))
    assert "left (4 edges)" in command("mesh", "info", "a b.vtu")[1]
    assert command("mesh", "plot", "a b.vtu", "a.pdf")[0] == 0
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_running_out_of_memory_is_one_line(tmp_path):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (6 * 10**8, 6 * 10**8))

    words = [sys.executable, "-m", "vemcore", "mesh", "generate", "voronoi", "2048", tmp_path / "mesh.npz"]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves memory of its own
    result = subprocess.run(words, preexec_fn=cap, env=one_thread, capture_output=True, text=True, cwd=ROOT)
    assert result.returncode == 1
    assert re.fullmatch("vemcore: error: out of memory.*\n", result.stderr)


@pytest.mark.parametrize(
    ("lines", "preset"),
    [
        ("", "robust"),
        ("version: 2", "robust"),
        ("version: 1", "paper"),
        ("version: 1\npreset: Robust", "robust"),
        ("sigma: 2", "paper"),
        ("keep_within: [-1, null]\noutflow: Weak", "robust"),
    ],
)
def test_the_version_of_a_case_decides_its_default_form(lines, preset, command, tmp_path):
    (tmp_path / "case.yaml").write_text(CASE + lines)
    summary = json.loads(command("solve", "case.yaml", "--json")[1])
    assert (summary["preset"], "mass_defect" in summary) == (preset, "keep_within" in lines)
    assert summary["h1"] < 1e-7


def test_init_overwrites_nothing(command, tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    code, _, err = command("init", ".")
    assert (code, "config.yaml already exists" in err) == (1, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_wrong_suffix_is_refused_before_the_solve(command):
    assert command("solve", "none.yaml", "--vtu", "u.vtk") == (
        1,
        "",
        "vemcore: error: u.vtk: the name must end in .vtu\n",
    )


def test_an_interrupt_ends_the_command_quietly(command, monkeypatch):
    monkeypatch.setattr(vem, "read_mesh", lambda _, **__: signal.default_int_handler(signal.SIGINT, None))
    with contextlib.suppress(KeyboardInterrupt):  # which would otherwise end pytest
        assert command("mesh", "info", "a.vtu") == (130, "", "")
        return
    pytest.fail("the interrupt was not caught")


def test_a_case_file_adapts_or_evolves_and_goes_on(tmp_path, capsys):
    def solved(problem, keys, *flags):
        case = tmp_path / "case.yaml"
        case.write_text(f"version: 1\nmesh: {{family: squares, n: 2}}\nproblem: {{{problem}}}\n{keys}")
        status = main(["solve", str(case), *map(str, flags)])
        return "".join(capsys.readouterr()) if status or "--json" not in flags else json.loads(capsys.readouterr().out)

    assert "stopped by tolerance" in solved("source: 1, dirichlet: 0", "tolerance: 1e-1")
    files = "--series", tmp_path / "u.pvd", "--probes", tmp_path / "u.csv", "--animation", tmp_path / "u.gif"
    in_time = "dt: 0.5\ntimes: [0.5]\nprobes: [[0, 0]]"
    assert "u(0, 0) = 3" in solved("source: 2, neumann: 0, initial: 1", in_time, *files)
    assert all(file.exists() for file in files[1::2])
    summary = solved("source: 2, neumann: 0, initial: u/last.npz", f"t_end: 3\n{in_time}", "--json")
    assert (summary["time"], summary["steps"], summary["probes"]) == (3, 4, {"u(0, 0)": pytest.approx(7)})
    assert "adapt and evolve do not combine" in solved("exact: x", "t_end: 1\nmax_dofs: 99")
    assert "--series needs the key 't_end'" in solved("exact: x", "", *files[:2])


def test_the_summary_has_fluxes_and_a_case_names_its_files_from_its_own_folder(tmp_path, capsys):
    assert main(["mesh", "generate", "squares", "2", str(tmp_path / "m.vtu"), "--box", "-1e-3", "1e-3", "0", "1"]) == 0
    (tmp_path / "k.csv").write_text("x;y;K\n-1;-1;0,5\n9;0;0,5\n0;9;0,5\n")
    problem = "{diffusion: k.csv, dirichlet: {left: 1, x > 0 and x == 1e-3: 0}, neumann: 0}"
    (tmp_path / "case.yaml").write_text(f"mesh: {{file: m.vtu, keep_slits: true}}\nproblem: {problem}")
    assert main(["solve", str(tmp_path / "case.yaml")]) == 0
    said = capsys.readouterr().out
    assert "integral    0.001\n" in said
    assert "through x > 0 and x == 1e-3: 250 (advective 0, diffusive 250)" in said


def test_a_domain_and_curves_from_the_command_line_and_from_a_case(command, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/plot.geojson").write_text(
        '{"type": "Polygon", "coordinates": [[[0, 0], [2, 0], [0, 2], [0, 0]]]}'
    )
    curves = ("--split-along", "clay: y < 0.5", "--split-along", "x == 0.3", "--curve-edges", 4)
    assert command("mesh", "generate", "voronoi", 4, "m.vtu", "--domain", "site/plot.geojson", *curves)[0] == 0
    assert vem.read_mesh("m.vtu").area == pytest.approx(2)
    meshes = "{family: voronoi, n: 4, Domain: plot.geojson, split_along: {clay: y < 0.5}}", "../m.vtu"
    for mesh in (*meshes, "{file: ../m.vtu, split_along: [x == y]}"):
        case = f"mesh: {mesh}\nproblem: {{diffusion: {{clay: 1, otherwise: 2}}, dirichlet: 1}}\nanisotropic: false"
        (tmp_path / "site/case.yaml").write_text(case)
        summary = json.loads(command("solve", "site/case.yaml", "--json")[1])
        assert summary["integrals"] == pytest.approx({"clay": 0.875})
