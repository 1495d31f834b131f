"""Pictures on a cutting plane, and files that VTK's own reader opens."""

import numpy as np
import pytest
import vtk
from matplotlib.figure import Figure
from solid_samples import SMOOTH, odd_mesh
from vtk.util.numpy_support import vtk_to_numpy

import vemcore as vem
from vemcore.cli.commands import main

LINEAR = vem.solve(odd_mesh("u-shaped"), vem.Problem(exact="x + 2*y + 4*z"))


def grid_in(path):
    reader = vtk.vtkXMLUnstructuredGridReader(file_name=str(path))
    reader.Update()
    return reader.GetOutput()


@pytest.mark.parametrize("k", range(1, 7))
def test_vtk_interpolates_the_polynomials_of_a_vtu(k, tmp_path):
    solution = vem.solve(odd_mesh("u-shaped" if k < 3 else "cubes", 1), vem.Problem(exact=SMOOTH), k)
    solution.save(tmp_path / "u.vtu")
    grid, volume = grid_in(tmp_path / "u.vtu"), 0
    u = vtk_to_numpy(grid.GetPointData().GetArray("u"))
    for index in range(grid.GetNumberOfCells()):
        cell, place = grid.GetCell(index), [0.0] * 3
        weights = [0.0] * cell.GetNumberOfPoints()
        cell.EvaluateLocation(vtk.reference(0), [0.21, 0.33, 0.17], place, weights)
        assert u[[cell.GetPointId(node) for node in range(len(weights))]] @ weights == pytest.approx(solution(place))
        volume += vtk.vtkTetra.ComputeVolume(*map(cell.GetPoints().GetPoint, range(4)))
    assert volume == pytest.approx(1)


@pytest.mark.parametrize(
    ("cut", "area", "extremes"),
    [
        (None, 1, (2, 5)),
        ("Y = 0.25", 1, (0.5, 5.5)),
        ("x==1", 1, (1, 7)),
        ([(0.5,) * 3, (1, 1, 1)], 0.75 * 3**0.5, (2, 5)),
    ],
)
def test_a_picture_shows_the_cut(cut, area, extremes):
    drawn = LINEAR.plot(Figure().add_subplot(), cut=cut, edges=True).collections[0]
    a, b, c = np.array([path.vertices[:3] for path in drawn.get_paths()]).swapaxes(0, 1)
    assert np.abs(np.linalg.det(np.stack([b - a, c - a], axis=1))).sum() / 2 == pytest.approx(area)
    assert drawn.get_clim() == pytest.approx(extremes)


@pytest.mark.parametrize(
    ("cut", "cause"), [("z = 2", "misses the mesh"), ("w = 1", "cut must be"), ("z = a", "z of cut")]
)
def test_a_bad_cut_is_refused(cut, cause):
    with pytest.raises(vem.VemError, match=cause):
        LINEAR.plot(Figure().add_subplot(), cut=cut)


def test_the_command_line_takes_a_3d_case(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["mesh", "generate", "prisms", "2", "m.vtu"]) == 0
    assert main(["mesh", "plot", "m.vtu", "m.png"]) == 0
    (tmp_path / "case.yaml").write_text(
        "mesh: m.vtu\nproblem: {exact: t*z}\ndt: 0.5\ntimes: [0.5]\nprobes: [[0.5, 0.5, 0.5]]\n"
    )
    outputs = ["--plot", "u.png", "--cut", "y=0.3", "--series", "u.pvd", "--animation", "u.gif", "--probes", "u.csv"]
    assert main(["solve", "case.yaml", *outputs]) == 0
    assert "back" in capsys.readouterr().out
    assert np.loadtxt("u.csv", delimiter=",", skiprows=1)[-1] == pytest.approx([1, 0.5])
    assert all((tmp_path / name).stat().st_size for name in ("m.png", "u.png", "u.pvd", "u.gif"))
