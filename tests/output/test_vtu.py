"""Files for ParaView, read back by VTK's own reader."""

import pytest
import vtk
from helpers import paper_problem, u_shaped_mesh
from vtk.util.numpy_support import vtk_to_numpy

import vemcore as vem


@pytest.mark.parametrize("k", range(1, 9))
def test_vtk_interpolates_the_polynomials_of_a_vtu(k, tmp_path):
    solution = vem.solve(u_shaped_mesh(1), paper_problem(1), k)
    solution.save(tmp_path / "u.vtu")
    reader = vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / "u.vtu"))
    reader.Update()
    grid = reader.GetOutput()
    u = vtk_to_numpy(grid.GetPointData().GetArray("u"))
    for index in range(grid.GetNumberOfCells()):
        cell, place = grid.GetCell(index), [0.0] * 3
        weights = [0.0] * cell.GetNumberOfPoints()
        cell.EvaluateLocation(vtk.reference(0), [0.21, 0.33, 0], place, weights)
        nodes = [cell.GetPointId(node) for node in range(len(weights))]
        assert u[nodes] @ weights == pytest.approx(solution(place[:2]), abs=1e-10)
