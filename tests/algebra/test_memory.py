"""What will not fit is refused before assembly, by an estimate that is near the truth."""

import re
import resource
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from helpers import ROOT, layer_problem

import vemcore as vem
from vemcore.algebra import stage
from vemcore.support import memory
from vemcore.toolkit import stages

ANGLES = np.linspace(0, 2 * np.pi, 150, endpoint=False)
MANY_SIDED = vem.Mesh(np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]), [range(150)])


def refuse_assembly(cells):
    pytest.fail("the assembly has begun")


@pytest.mark.filterwarnings("ignore:.*did not converge")
@pytest.mark.parametrize(
    ("mesh", "options"),
    [
        (vem.generate_mesh("voronoi", 70), {}),
        (vem.generate_mesh("triangles", 50), {"k": 3, "method": "conforming"}),
        (vem.generate_mesh("hexagons", 40), {"k": 3, "keep_within": (0, 1), "max_iterations": 1}),
        (vem.generate_mesh("hexagons", 40), {"k": 3, "shock_capturing": True, "max_iterations": 1}),
        (MANY_SIDED, {"k": 6}),
        (vem.generate_mesh("tetrahedra", 7), {"k": 2}),
        (vem.generate_mesh("hexagons", 40), {"k": 3, "method": "dg"}),
        (vem.generate_mesh("tetrahedra", 7), {"k": 2, "method": "hho"}),
    ],
)
def test_the_estimate_is_near_the_peak(mesh, options):
    problem = layer_problem() if mesh.dimension == 2 else vem.Problem(1e-6, (1, 0.5, 0.2), dirichlet="x == 0")
    estimate = stages.bytes_needed(mesh, problem, stages.options_of(**options))
    tracemalloc.start()
    vem.solve(mesh, problem, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0.9 < estimate / peak < 1.5


@pytest.mark.parametrize(("free", "work"), [(60e6, "assembly alone"), (150e6, "solve")])
@pytest.mark.parametrize("solver", ["auto", "scipy"])
def test_too_little_memory_is_refused_before_assembly(free, work, solver, monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: free)
    with pytest.raises(vem.VemError, match=rf"has 78,\d+ dofs, and their {work} needs about \d+ MiB .* is free"):
        vem.solve(vem.generate_mesh("hexagons", 80), layer_problem(), 3, solver=solver, tau=refuse_assembly)


def test_a_fallback_that_does_not_fit_is_refused(monkeypatch):
    problem = vem.Problem({"hypot(x - 0.5, y - 0.5) < 0.3": 1e9, "otherwise": 1}, source=1, dirichlet=0)
    mesh = vem.generate_mesh("hexagons", 80)
    just_enough = stages.bytes_needed(mesh, problem, stages.options_of(k=2))
    monkeypatch.setattr(memory, "free_bytes", lambda: just_enough)
    with pytest.raises(MemoryError, match="a more careful one needs about"):
        vem.solve(mesh, problem, 2)


def test_superlus_own_limit_is_met_before_assembly(monkeypatch):
    mesh = vem.generate_mesh("hexagons", 20)
    entries = stages.assembled(mesh, layer_problem(), stages.options_of(k=2)).sparse().nnz
    monkeypatch.setattr(stage, "SUPERLU_ENTRIES", int(0.99 * entries))
    with pytest.raises(vem.VemError, match=r"solver 'scipy' takes at most .* use solver='auto'"):
        vem.solve(mesh, layer_problem(), 2, solver="scipy", tau=refuse_assembly)
    monkeypatch.setattr(stage, "SUPERLU_ENTRIES", int(1.15 * entries))
    assert vem.solve(mesh, layer_problem(), 2, solver="scipy").residual < 1e-12


def test_a_limit_on_the_process_counts(tmp_path):
    (tmp_path / "case.yaml").write_text("mesh: {family: squares, n: 400}\nk: 3\nproblem: {exact: x}")
    result = subprocess.run(
        [sys.executable, "-m", "vemcore", "solve", tmp_path / "case.yaml"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31)),
        capture_output=True,
        text=True,
        cwd=ROOT,
    )
    assert re.search(r"their solve needs about \d\.\d GiB of memory, and 1\.\d GiB is free", result.stderr)


@pytest.mark.parametrize(
    ("line", "file"), [("0::/job/step", "job/memory.max"), ("4:memory:/job/step", "memory/job/memory.limit_in_bytes")]
)
def test_the_limit_of_a_container_or_a_cluster_job_counts(line, file, tmp_path, monkeypatch):
    for name, text in {"own": line, file: "1000000\n", "job/step/memory.max": "max\n"}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUP", tmp_path / "own")
    assert (memory.total_bytes(), memory.free_bytes()) == (1_000_000, 0)


@pytest.mark.parametrize(
    ("line", "limit", "use", "cache"),
    [
        ("0::/job", "job/memory.max", "memory.current", "inactive_file"),
        ("4:memory:/job", "memory/job/memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
    ],
)
def test_what_other_processes_of_a_control_group_use_is_not_free(line, limit, use, cache, tmp_path, monkeypatch):
    (folder := (tmp_path / limit).parent).mkdir(parents=True)
    (tmp_path / "own").write_text(line)
    (tmp_path / limit).write_text(f"{8 * 2**30}\n")
    (folder / use).write_text(f"{7.75 * 2**30:.0f}\n")
    (folder / "memory.stat").write_text(f"anon 5\n{cache} {2**28}\n")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUP", tmp_path / "own")
    assert memory.free_bytes() == 2**29
