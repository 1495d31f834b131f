"""Data from arrays, files and earlier solutions."""

import numpy as np
import pandas as pd
import pytest
from helpers import both_methods

import vemcore as vem

MESH, SQUARES = vem.generate_mesh("voronoi", 5), vem.generate_mesh("squares", 4)
POINTS = np.random.default_rng(0).random((50, 2))
CORNERS = "x,y,k\n0,0,1.5\n1,0,2.5\n0,1,3.5\n1,1,4.5\n"


def values_of(data, mesh=MESH):
    """Through the projection, which keeps a polynomial."""
    return vem.solve(mesh, vem.Problem(0, reaction=1, source=data))(POINTS)


@both_methods
def test_arrays_give_what_their_formulas_give(method):
    (x, y), in_left = SQUARES.vertices.T, SQUARES.cell_centroids[:, 0] < 0.5
    tensors = np.where(in_left[:, None, None], [[2, 1], [1, 3]], np.eye(2))
    arrays = vem.Problem(tensors, np.column_stack([y, -x]), pd.Series(1.0 * in_left), list(x + y), dirichlet=2 * x)
    diffusion = {"x < 0.5": [[2, 1], [1, 3]], "otherwise": 1}
    formulas = vem.Problem(diffusion, ("y", "-x"), "x < 0.5", "x + y", dirichlet="2*x")
    first, second = (vem.adapt(SQUARES, problem, 2, method, max_dofs=200)[-1] for problem in (arrays, formulas))
    assert first.dofs == pytest.approx(second.dofs, abs=1e-9)


def test_a_mesh_keeps_its_arrays_and_an_expression_may_use_them(tmp_path):
    cells = [*MESH.cells[:1], *MESH.cells]  # the first is listed twice
    data = {"cell_data": {"number": [0, *range(25)]}, "point_data": {"h & t": [9, *MESH.vertices @ [1, 2]]}}
    vem.Mesh([(7, 7), *MESH.vertices], [cell + 1 for cell in cells], **data).refine([3, 4]).save(tmp_path / "m.vtu")
    vem.read_mesh(tmp_path / "m.vtu").save(tmp_path / "m.npz")
    mesh = vem.read_mesh(tmp_path / "m.npz")
    assert mesh.cell_data["number"].tolist() == MESH.geometry.cells_at(mesh.cell_centroids).tolist()
    assert values_of({"array": "H & t"}, mesh) == pytest.approx(POINTS @ [1, 2])
    problem = vem.Problem("1 + h", exact="x*y", parameters={"h": {"array": "h & t"}})
    vem.solve(mesh, problem, 3).save(tmp_path / "u.npz")
    loaded = vem.load_solution(tmp_path / "u.npz")
    assert loaded.errors().h1 < 1e-10
    assert loaded.flux("x == 1").total == pytest.approx(-5 / 3)


@pytest.mark.parametrize("suffix", ["csv", "vtu"])
def test_a_field_from_a_file_gives_the_formulas_result_to_interpolation_error(suffix, tmp_path):
    def error(n):
        grid, path = vem.generate_mesh("triangles", n), tmp_path / f"k.{suffix}"
        x, y = grid.vertices.T
        grid.point_data["k"] = np.exp(x + np.sin(3 * y))
        grid.save(path) if suffix == "vtu" else pd.DataFrame({"x": x, "y": y, **grid.point_data}).to_csv(
            path, index=False
        )
        return np.abs(solved(path) - solved("exp(x + sin(3*y))")).max()

    def solved(diffusion):
        return vem.solve(MESH, vem.Problem(diffusion, source=1, dirichlet=0), 2)(POINTS)

    assert error(32) < error(8) / 10 < 1e-4


@pytest.mark.parametrize(
    ("text", "array"),
    [
        (CORNERS.encode("utf-16"), None),
        (
            "sep=;\r\nSite, 20;;\r\n;;\r\nY (m);X (m);k [m/s];\r\n0;0;1,5\r\n0;1;2,5\r\n1;0;3,5;\r\n1;1;45E-1\r\n;;",
            "K",
        ),
        ('well,x,y,z,k\n"A, 1",0,0,7,"1,5"\nB,1,0,7,"2,5"\nC,0,1,7,"3,5"\nD,1,1,7,"4,5"\nD,1,1,7,"4,5"', None),
        ("# x y k\n0 0 1,5\n1  0 2,5\n\n0 1 3,5\n1 1 4,5\n", None),
        (CORNERS.replace("k\n", "k\nm,m,1/s\n"), None),
        ("0\t0\t1.5\n1\t0\t2.5\n0\t1\t3.5\n1\t1\t4.5", None),
        ('"k","m","Points:0","Points:1"\n1.5, 0, 0, 0\n2.5, 0, 1, 0\n3.5, 0, 0, 1\n4.5, 0, 1, 1\n', "k"),
    ],
)
def test_a_table_as_people_save_it(text, array, tmp_path):
    (tmp_path / "k.CSV").write_bytes(text if isinstance(text, bytes) else text.encode())
    assert values_of({"file": tmp_path / "k.CSV", "array": array}) == pytest.approx(1.5 + POINTS @ [1, 2])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CORNERS.replace("2.5", ""), "k.csv: line 3: k is empty"),
        (CORNERS.replace("2.5", "#N/A"), "line 3: k is '#N/A', not a number"),
        (CORNERS + "#REF!,0.5,1\n", "line 6: x is '#REF!'"),
        (CORNERS.replace("2.5", '"2,500"'), "line 3: the comma .* decimals or thousands"),
        (CORNERS.replace("2.5", '"2,500.1"'), "line 3: .* between thousands"),
        (CORNERS.replace("2.5", "2,5"), "line 3: the row has more fields"),
        (CORNERS.replace("2.5", "2e999"), "line 3: a number is too large"),
        (CORNERS + "1,0,7\n", r"lines 3 and 6 give the point \(1, 0\) different values"),
        (CORNERS.replace("1,1,", "0.9,0.9,"), r"source: the table k.csv does not cover the mesh: \(1, 1\) lies 0.141"),
        ("x,y,k\n0,0,1\n1,1,1\n2,2,1\n", "lie on a line"),
        ("x,y,a,b\n0,0,1,2\n", "say which column .* a, b"),
        ("x,y,k,k\n0,0,1,2\n", "two columns are called 'k'"),
        ("a,b,k\n0,0,1\n", "header with the columns x and y"),
        ("id,x,y,k\n7,0.5,0.5,\n8,0,0,5\n9,1,0,5\n", "say which column .* id, k"),
        ("x,y,depth,k\n0.5,0.5,40,NA\n0,0,40,5\n1,0,40,5\n", "say which column .* depth, k"),
        ("id,x,y,z\n101,0,0,5\n102,1,0,5\n103,0,1,5\n", "say which column .* id, z"),
        ("n,x,y,z\n1,0,0,5\n2,1,0,5\n3,0,1,5\n", "say which column .* n, z"),
        ("x;y;k\n0;0;950\n1;0;1,250\n0;1;950\n", "line 3: the comma .* decimals or thousands"),
        ("x,y,k\n", "no rows"),
        ("", "empty"),
    ],
)
def test_a_bad_table_is_refused(text, cause, tmp_path):
    (tmp_path / "k.csv").write_text(text)
    with pytest.raises(vem.VemError, match=cause):
        values_of(tmp_path / "k.csv")


def test_a_point_that_may_mark_thousands_is_warned_of(tmp_path):
    (tmp_path / "k.csv").write_text("x;y;k\n0;0;950\n1;0;1.250\n0;1;950\n1;1;1.250\n")
    with pytest.warns(vem.VemWarning, match="line 3: the point in '1.250' is read as a decimal one"):
        assert values_of(tmp_path / "k.csv") == pytest.approx(950 - 948.75 * POINTS[:, 0])


def test_a_table_need_only_cover_where_it_is_used_or_may_be_extended(tmp_path):
    (tmp_path / "k.csv").write_text("x,y,u,v\n0,0,0,1\n0.5,0,1,1\n0,1,0,1\n0.5,1,1,1\n")
    table, expected = {"file": tmp_path / "k.csv", "array": "u"}, np.minimum(2 * POINTS[:, 0], 1)
    assert values_of({"x < 0.5": table, "otherwise": 1}, SQUARES) == pytest.approx(expected)
    assert values_of(table | {"outside": "nearest"}, SQUARES) == pytest.approx(expected)
    flow = table | {"array": ["u", "v"], "outside": "nearest"}
    assert vem.solve(SQUARES, vem.Problem(1, flow, dirichlet=1)).flux("right").advective == pytest.approx(1)
    with pytest.raises(vem.VemError, match=r"dirichlet: the table k\.csv does not cover"):
        vem.solve(SQUARES, vem.Problem(dirichlet=table))


def test_a_solution_is_data_on_another_mesh_also_from_its_files(tmp_path):
    solution = vem.solve(SQUARES, vem.Problem(exact="x - 3*y"))
    for name in ("u.npz", "u.vtu"):
        solution.save(tmp_path / name)
    for data in (solution, tmp_path / "u.npz", {"file": tmp_path / "u.vtu", "array": "u"}):
        assert values_of(data) == pytest.approx(POINTS @ [1, -3])


@both_methods
@pytest.mark.parametrize("k", [1, 2])
def test_a_darcy_flow_carries_a_constant_exactly_through_any_aquifer(k, method, tmp_path):
    permeability = np.random.default_rng(k).lognormal(sigma=2, size=MESH.n_cells)
    head = vem.Problem(permeability, dirichlet={"left": 1, "right": 0}, neumann=0)
    vem.solve(MESH, head, k, method).save(tmp_path / "head.npz")
    problem = vem.Problem(0, tmp_path / "head.npz", conservative=True, dirichlet={"inflow": 2})
    vem.solve(MESH, problem, k, method).save(tmp_path / "u.npz")
    tracer = vem.load_solution(tmp_path / "u.npz")
    assert tracer.extremes() == pytest.approx((2, 2), abs=1e-8)
    assert tracer.flux("outflow").total == pytest.approx(2 * vem.solve(MESH, head, k).flux("right").total)
    with pytest.warns(vem.VemWarning, match="another mesh or a lower k"):
        vem.solve(MESH, problem, k + 1, method)


def test_a_velocity_is_the_flux_of_its_solution():
    velocity = vem.solve(MESH, vem.Problem(2, exact="x^2 - y^2 - 3*x"), 2).velocity()
    problem = vem.Problem(0.1, velocity, source="(6 - 4*x) + 4*y", exact="x + y")
    assert vem.solve(MESH, problem, 2).errors().h1 + vem.solve(SQUARES, problem, 1).errors().h1 < 1e-9


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"diffusion": np.ones(7)}, "diffusion: the array has 7 values, but the mesh has 16 cells and 25 vertices"),
        ({"advection": np.ones(16)}, "advection: expected two components at each place"),
        ({"advection": np.ones((16, 3))}, "a third that is not zero"),
        ({"source": np.r_[np.nan, np.ones(15)]}, "source is not finite at .* in cell 0"),
        ({"source": {"array": "k"}}, "source: unknown array of the mesh: 'k'; there are none"),
        ({"source": {"file": "k.csv", "colum": "k"}}, "unknown key 'colum'"),
        ({"source": "none.vtu"}, "source: none.vtu: no such file"),
        ({"advection": vem.solve(SQUARES, vem.Problem(exact="x"))}, r"solution\.velocity\(\)"),
        ({"source": np.ma.masked_less(np.arange(16), 1)}, "source is not finite at .* in cell 0"),
    ],
)
def test_bad_data_are_refused(data, cause):
    with pytest.raises(vem.VemError, match=cause):
        vem.solve(SQUARES, vem.Problem(dirichlet=0, **data))


def test_the_components_of_a_velocity_are_data_too(tmp_path):
    head = vem.solve(MESH, vem.Problem(exact="-x*y"), 2)
    head.save(tmp_path / "head.npz")
    parameters = {"vx": head.velocity()[0], "vy": {"file": tmp_path / "head.npz", "array": "velocity_y"}}
    vem.solve(MESH, vem.Problem(0, reaction=1, source="vx + 3*vy", parameters=parameters)).save(tmp_path / "u.npz")
    assert vem.load_solution(tmp_path / "u.npz").balance().source == pytest.approx(2)


def test_a_source_in_one_cell_of_a_fine_grid_is_found(tmp_path):
    grid = vem.generate_mesh("squares", 100)
    grid.cell_data["f"] = 1 + 1e4 * (np.arange(grid.n_cells) == 4321)
    grid.save(tmp_path / "f.npz")
    solution = vem.solve(vem.generate_mesh("voronoi", 2), vem.Problem(source=tmp_path / "f.npz", dirichlet=0))
    assert solution.flux().total == pytest.approx(2, rel=3e-3)


def test_a_source_is_derived_through_an_array_for_each_cell():
    assert vem.solve(MESH, vem.Problem(np.full(25, 3), exact="x^2"), 2).errors().h1 < 1e-12


def test_a_part_may_still_be_called_array():
    mesh = vem.Mesh(SQUARES.vertices, SQUARES.cells, SQUARES.boundaries | {"array": SQUARES.boundaries["left"]})
    solution = vem.solve(mesh, vem.Problem(dirichlet={"array": "x", "right": "x"}, neumann=0))
    assert solution(POINTS) == pytest.approx(POINTS[:, 0])
