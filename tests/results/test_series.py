"""What a run in time writes."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader
from vtkmodules.vtkIOXMLParser import vtkXMLDataParser

import vemcore as vem

MESH = vem.generate_mesh("hexagons", 2)
RUN = {"k": 2, "dt": 0.125, "times": {"every": 0.25}, "probes": [(0.5, 0.25), (1, 1)]}


def played(path):
    """The times of a series of u = t + x², each file of which VTK opens and finds right."""
    parser, times = vtkXMLDataParser(), []
    parser.SetFileName(str(path))
    assert parser.Parse()
    assert parser.GetRootElement().GetAttribute("type") == "Collection"
    collection = parser.GetRootElement().FindNestedElementWithName("Collection")
    for item in map(collection.GetNestedElement, range(collection.GetNumberOfNestedElements())):
        times.append(float(item.GetAttribute("timestep")))
        reader = vtkXMLUnstructuredGridReader(file_name=str(path.parent / item.GetAttribute("file")))
        reader.Update()
        x, u = (
            vtk_to_numpy(reader.GetOutput().GetPoints().GetData())[:, 0],
            reader.GetOutput().GetPointData().GetArray("u"),
        )
        assert vtk_to_numpy(u) == pytest.approx(times[-1] + x**2, abs=1e-12)
    return times


def test_a_stopped_run_keeps_its_files_and_the_next_adds_to_them(tmp_path):
    def stopping(x, y, t):
        if t > 0.65:
            raise KeyboardInterrupt
        return -1

    series, folder = tmp_path / "a <é> & b.pvd", tmp_path / "a <é> & b"
    with pytest.raises(KeyboardInterrupt):
        vem.evolve(MESH, vem.Problem(source=stopping, exact="t + x^2"), series=series, **RUN)
    assert played(series) == [0, 0.25, 0.5]
    assert pd.read_csv(folder / "probes.csv")["t"].max() == 0.625

    going_on = vem.Problem(exact="t + x^2", initial=vem.load_solution(folder / "last.npz"))
    with pytest.raises(vem.VemError, match=r"probes\.csv: this is not a table of the same probes"):
        vem.evolve(MESH, going_on, series=series, **RUN | {"probes": (0, 0)})
    vem.evolve(MESH, going_on, series=series, **RUN)
    assert played(series) == [0, 0.25, 0.5, 0.75, 1]
    table = pd.read_csv(folder / "probes.csv")
    assert list(table) == ["t", "u(0.5, 0.25)", "u(1, 1)"]
    assert table.to_numpy() == pytest.approx(np.add.outer(np.arange(9) / 8, [0, 0.25, 1]))

    series.write_text("<VTKFile")
    with pytest.raises(vem.VemError, match="damaged"):
        vem.evolve(MESH, going_on, series=series, **RUN)


def test_a_history_is_saved_as_a_series_a_table_or_an_animation(tmp_path):
    history = vem.evolve(MESH, vem.Problem(exact="t + x^2"), **RUN)
    for name in ("u.pvd", "u.CSV", "u.gif"):
        history.save(tmp_path / name)
    assert played(tmp_path / "u.pvd") == [0, 0.25, 0.5, 0.75, 1]
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "u.CSV"), history.probes)
    with Image.open(tmp_path / "u.gif") as animation:
        greens = []
        for frame in range(animation.n_frames):
            animation.seek(frame)
            greens.append(animation.convert("RGB").getpixel((animation.width // 2, animation.height // 2))[1])
    assert np.diff(greens).min() > 10  # one scale of colours for all five
    assert len(greens) == 5
    with pytest.raises(vem.VemError, match=r"\.pvd, \.gif, \.csv"):
        history.save(tmp_path / "u.mp4")
