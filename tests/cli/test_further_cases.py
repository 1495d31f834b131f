"""Case files that depend on u, are periodic, or read data in time."""

import json

import pytest

from vemcore.cli.commands import main

MESH = "mesh: {family: voronoi, n: 3}\n"


def run(tmp_path, text, *flags):
    (tmp_path / "case.yaml").write_text(MESH + text)
    return main(["solve", str(tmp_path / "case.yaml"), *flags])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("problem: {source: 8*exp(u), dirichlet: 0}\nk: 2", "found no solution"),
        ("problem: {source: 8*exp(u), dirichlet: 0}\nk: 2\nmax_dofs: 500", "found no solution"),
        ("problem: {source: -sqrt(u) - 1, neumann: 0, initial: 0}\ndt: 0.5", "driven below 0"),
    ],
)
def test_no_solution_has_the_exit_status_3(tmp_path, capsys, text, message):
    assert run(tmp_path, text) == 3
    assert message in capsys.readouterr().err


def test_a_chain_from_a_table(tmp_path, capsys):
    (tmp_path / "q.csv").write_text("t,q\n0,2\n0.5,0\n")
    shared = "periodic: {left: right, bottom: top}, advection: [1, 0], initial: 0}\ndt: 0.25\ntimes: {every: 0.25}"
    parent = "problem: {source: {file: q.csv, interpolation: hold}, " + shared
    assert run(tmp_path, parent, "--history", str(tmp_path / "parent.npz")) == 0
    capsys.readouterr()
    assert run(tmp_path, "problem: {source: parent.npz, " + shared, "--json") == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["integral"], summary["fluxes"]["right"]["total"]) == pytest.approx((0.75, 0.75))
