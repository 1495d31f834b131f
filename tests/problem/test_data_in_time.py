"""Tables with a column t, and histories, as the data of a problem."""

import numpy as np
import pandas as pd
import pytest

import vemcore as vem

CELL, MESH = vem.generate_mesh("squares", 1), vem.generate_mesh("voronoi", 4)
TABLE = "t,q\n0,0\n1,2\n1.5,2\n1.5,0\n2,1\n"  # its integral is 2.25 between the rows, and 1 if they are held


def table(tmp_path, text=TABLE, encoding="utf-8"):
    (tmp_path / "q.csv").write_bytes(text.encode(encoding))
    return str(tmp_path / "q.csv")


def gained(t_end=2, mesh=CELL, **data):
    problem = vem.Problem(neumann=data.pop("neumann", 0), initial=0, **data)
    return vem.evolve(mesh, problem, t_end=t_end, step_tolerance=0.1)[-1].integral()


def test_a_table_is_interpolated_or_held(tmp_path):
    path = table(tmp_path)
    assert gained(source=path) == pytest.approx(2.25)
    assert gained(source={"file": path, "interpolation": "hold"}) == pytest.approx(1)
    assert gained(3, source={"file": path, "interpolation": "hold"}) == pytest.approx(2)
    assert gained(3, source={"file": path, "outside": "nearest"}) == pytest.approx(3.25)
    with pytest.raises(vem.VemError, match=r"source: the table q.csv has data from t = 0 to 2, but is needed at t = 3"):
        gained(3, source=path)


def test_a_table_may_stand_for_any_value(tmp_path):
    path = table(tmp_path)
    assert gained(point_sources=[(0.5, 0.5, path)]) == pytest.approx(2.25)
    assert gained(neumann={"left": path, "otherwise": 0}) == pytest.approx(2.25)
    assert gained(source="2*x*q*(q > 1)", parameters={"q": pd.read_csv(path)}) == pytest.approx(1.75)
    assert gained(source=path, mesh=vem.generate_mesh("cubes", 1)) == pytest.approx(2.25)
    derived = vem.Problem(exact="q*(1 + x)", parameters={"q": path})
    assert vem.evolve(MESH, derived, t_end=1.2)[-1].errors().l2 < 1e-12
    with pytest.raises(vem.VemError, match="source depends on t"):
        vem.solve(CELL, vem.Problem(source=path, dirichlet=0))


def test_steps_end_on_the_rows():
    rows = pd.DataFrame({"t": [0, 1e6, 1e6 + 1, 1e6 + 2, 3e7], "q": [0, 0, 5, 0, 0]})
    history = vem.evolve(
        CELL, vem.Problem(source=rows, neumann=0, initial=1), t_end=3e7, step_tolerance=0.1, probes=[(0.5, 0.5)]
    )
    assert set(rows.t) <= set(history.probes.t)
    assert history[-1].integral() == pytest.approx(6)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE.replace("\n", "\r\n"), "utf-16"),
        (TABLE.replace(",", ";").replace(".", ","), "utf-8-sig"),
        ("Rates over time\n\n" + TABLE.replace(",", " "), "utf-8"),
        (TABLE.replace("t,q\n", "Time (d),q\n# a comment\n"), "utf-8"),
        (TABLE.replace("t,q\n", "t,T\ns,K\n"), "utf-8"),
        ("q,T\n1,2\n0,0\n1.5,1\n1.5,1.5\n", "utf-8"),
    ],
)
def test_a_table_as_people_save_it(tmp_path, text, encoding):
    assert gained(source=table(tmp_path, text, encoding)) == pytest.approx(2.125 if text[0] == "q" else 2.25)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (f"t;q\n{date};1\n{date};2\n", "line 2: t is .* a date .* Give numbers")
            for date in ("2024-01-31", "1/2/24 10:00", "31.01.2024", "3 Jan 2024", "08:30")
        ),
        ("date,q\n2024-01-31,1\n", "Give numbers"),
        ("t,x,y,c\n2024-01-31,0,0,1\n2024-02-01,0,0,2\n", "Give numbers"),
        ("t,well,q\n0,a,1\n0,b,2\n2,a,1\n2,b,3\n", "lines 2 and 3 give t = 0 different values"),
        ("t,p,q\n0,1,2\n2,1,3\n", "say which column"),
        ("# t p q\n0 1 2\n2 1 3\n3 4 4\n", "say which column"),
        ("t,q\n", "the table has no rows"),
        ("t,q\n0,1\n1,\n2,3\n", "line 3: q is empty"),
    ],
)
def test_a_table_that_is_unclear(tmp_path, text, message):
    with pytest.raises(vem.VemError, match=message):
        gained(source=table(tmp_path, text))


def test_a_table_of_points_in_time(tmp_path):
    rows = [f"{t},{x},{y},{t * x}" for t in (0, 1, 2) for x in (0, 1) for y in (0, 1)]
    assert gained(source=table(tmp_path, "\n".join(["t,x,y,c", *rows]))) == pytest.approx(1)
    assert gained(source=table(tmp_path, "\n".join(["t,x,y,c", *rows, "1,0.3,0.3,0.3"]))) == pytest.approx(1)


def test_a_column_t_that_was_no_time_is_none_still(tmp_path):
    path = table(tmp_path, "x,y,t,c\n0,0,1,5\n1,0,2,5\n0,1,3,5\n1,1,4,5\n")
    for column, mean in (("c", 5), ("t", 2.5)):
        problem = vem.Problem(reaction=1, source={"file": path, "array": column}, neumann=0)
        assert vem.solve(CELL, problem).integral() == pytest.approx(mean)


def test_a_chain_of_three_species(tmp_path):
    """On a torus each species is Bateman's solution times the wave that carries it."""
    shared = {"diffusion": 0.01, "advection": (1, 0), "periodic": [("left", "right"), ("bottom", "top")]}
    wave, decay, history = "(1 + exp(-0.04*pi^2*t)*sin(2*pi*(x - t)))", (2, 1, 0.5), None
    for count, rate in enumerate(decay, 1):
        own = decay[:count]
        terms = [f"exp(-{a}*t)/{np.prod([b - a for b in own if b != a])}" for a in own]
        exact = f"{np.prod(own[:-1])}*({' + '.join(terms)})*{wave}"
        source = {"source": f"{own[-2]}*parent", "parameters": {"parent": history}} if history else {"source": 0}
        problem = vem.Problem(**shared, reaction=rate, exact=exact, **source)
        history = vem.evolve(vem.generate_mesh("hexagons", 4 + count % 2), problem, 3, dt=0.02, times={"every": 0.02})
        assert history[-1].errors().l2 < 0.005
        if count == 2:
            history.save(tmp_path / "parent.npz")
            history = tmp_path / "parent.npz"


@pytest.fixture(scope="module")
def head():
    """The flow is (1 + t, 0) exactly."""
    problem = vem.Problem(storage=0, dirichlet={"left": "1 + t", "right": 0}, neumann=0, initial="1 - x")
    return vem.evolve(MESH, problem, 2, dt=0.25, times=[0, 0.001, 0.5])


def test_a_tracer_in_a_flow_that_changes(head, tmp_path):
    head.save(tmp_path / "head.npz")
    for flow in (head.velocity(), tmp_path / "head.npz"):
        problem = vem.Problem(0, flow, source=0, exact="x - t - t^2/2")
        last = vem.evolve(MESH, problem, 2, dt=0.05)[-1]
        assert last.errors().l2 < 3e-4
    last.save(tmp_path / "u.npz")
    assert vem.load_solution(tmp_path / "u.npz").flux("right").total == pytest.approx(-1, abs=2e-3)


def test_a_history_has_only_its_own_times(head):
    with pytest.raises(vem.VemError, match="the history has data from t = 0 to 1, but is needed at t = 2"):
        gained(source=head)
    with pytest.raises(vem.VemError, match=r"such as history\[-1\]"):
        vem.Problem(initial=head)
    with pytest.raises(vem.VemError, match=r"give solution.velocity\(\)"):
        vem.Problem(advection=head)


def test_a_history_with_too_few_times_is_warned_of():
    history = vem.evolve(CELL, vem.Problem(exact="sin(3*t)"), dt=0.1, times=[0, 0.5])
    with pytest.warns(vem.VemWarning, match="Give its run more `times`"):
        vem.Problem(source=history)
