"""The targets that measure speed, at a small size. The times themselves are not judged."""

import numpy as np
import pandas as pd
import pytest
from studies import copy_project, snakemake

import vemcore as vem
from vemcore.toolkit import stages
from workflow.scripts.speed import adaptive, compare_ngsolve, steps


def test_scaling_and_the_error_against_time(tmp_path):
    small = ("--config", "scaling={cells: 1000}", "speed={n: 4, repeats: 1}")
    tables = [f"results/tables/{name}.csv" for name in ("scaling", "growth", "speed.accuracy")]
    snakemake(copy_project(tmp_path), "scaling", "results/figures/speed.accuracy.png", *small)
    scaling, growth, accuracy = (pd.read_csv(tmp_path / table) for table in tables)

    default = scaling.query("solver == 'auto' and threads == 1")
    for (k, _), (coarse, fine) in default.groupby(["k", "method"])["h1"]:
        assert np.log2(coarse / fine) == pytest.approx(k, abs=0.3)
    assert set(scaling["solver"]) >= {"auto", "scipy"}
    assert scaling.groupby(["k", "method", "n"])["h1"].agg(np.ptp).max() < 1e-12
    assert (scaling["solve_peak_mb"] >= scaling["mesh_peak_mb"]).all()
    assert growth.query("stage == 'assemble'")["matrix_mb"].between(1, 2).tolist() == [True, True]
    solid = pd.read_csv(tmp_path / "results/tables/scaling.solid.csv").dropna(subset="solve_seconds_growth")
    assert solid[["n", "cells"]].to_numpy().tolist() == [[6, 216]] * 4
    assert len(accuracy) == 2 * 3 * 3 * 2 * 2


def test_another_codes_system_goes_through_our_solver():
    mesh = vem.generate_mesh("voronoi", 6)
    blocks = [
        (g.cells, g.vertices, np.ones(g.vertices.shape)[:, :, None] * np.eye(g.vertices.shape[1]))
        for g in mesh.geometry.groups
    ]
    cells_at_vertex = np.bincount(np.concatenate(mesh.cells))
    expected = np.arange(mesh.n_vertices)
    assert stages.solved(mesh, blocks, cells_at_vertex * expected * 1.0) == pytest.approx(expected)


def test_the_cost_of_a_step_is_tabled(tmp_path, monkeypatch):
    monkeypatch.setattr(steps, "product", lambda *_: [("voronoi", 1, "conforming")])
    steps.run([tmp_path / "table.csv"], 4)
    assert (pd.read_csv(tmp_path / "table.csv").iloc[0, 3:] > 0).tolist() == [True] * 8


def test_the_time_for_an_equal_error_follows_each_codes_own_rate():
    """All are as quick on each mesh. With a quarter of the L2 error, the second needs only the coarse mesh."""
    case = {"family": "squares", "k": 1, "h1": [2, 2, 2]}
    coarse = pd.DataFrame(case | {"total": 1, "l2": [16, 4, 41]})
    fine = pd.DataFrame(case | {"total": 4, "l2": [4, 1, 40], "h1": 1})
    table = compare_ngsolve.with_equal_errors(coarse, fine)
    assert table["equal_l2_over_vemcore"].tolist() == pytest.approx([1, 0.25, np.nan], nan_ok=True)
    assert table["equal_h1_over_vemcore"].tolist() == pytest.approx([1, 1, 1])


def test_the_timed_adaptive_run_stops_at_the_first_mesh_that_reaches_the_error(monkeypatch):
    monkeypatch.setattr(adaptive, "PROBLEM", vem.Problem(exact="exp(3*x)"))
    monkeypatch.setattr(adaptive, "TARGETS", (0.03, 1e-9))
    monkeypatch.setattr(adaptive, "MOST_DOFS", 60)
    reached, missed = adaptive.timed_steps(vem.generate_mesh("triangles", 4), 1, method="conforming")
    assert missed["l2"] < reached["l2"] < 0.03
    assert reached["dofs"] < missed["dofs"] <= 60
