"""Small meshes of polyhedra, as lists and as files."""

import numpy as np

CUBE = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]]  # corner x + 2y + 4z
CORNERS = np.array(list(np.ndindex(2, 2, 2)), dtype=float)[:, ::-1]


def boxes(*listed, joined=True):
    """Vertices and cells (cells, 6, 4), from the lowest corner and the size of each box."""
    points = np.concatenate([np.add(low, CORNERS * size) for low, size in listed])
    numbers = np.arange(len(points))
    if joined:
        points, numbers = np.unique(points, axis=0, return_inverse=True)
    return points, numbers.reshape(-1, 8)[:, CUBE]


def prism(outline, height=1.0):
    """Vertices, and the faces of the one cell."""
    n = len(outline)
    points = np.array([(x, y, z) for z in (0, height) for x, y in outline], dtype=float)
    walls = [[i, (i + 1) % n, n + (i + 1) % n, n + i] for i in range(n)]
    return points, [list(range(n)), list(range(n, 2 * n)), *walls]


def sizes(mesh):
    return mesh.n_cells, mesh.n_faces, mesh.n_boundary_faces, round(mesh.volume, 6)


# Two tetrahedra of volume 1 and 2 in the regions 7 and 8. The face on z = 0 is named 5.
_XYZ = ["0 0 0", "2 0 0", "0 3 0", "0 0 1", "2 3 1"]
_FACES = ["1 2 3", "1 2 4", "1 3 4", "2 3 4", "2 3 5", "2 4 5", "3 4 5"]
_FROM_0 = [[str(int(word) - 1) for word in face.split()] for face in _FACES]
_STREAMS = [" ".join(["4", *(f"3 {' '.join(face)}" for face in _FROM_0[start : start + 4])]) for start in (0, 3)]


def _rows(pattern, rows, first=1):
    return "".join(pattern.format(number, row) + "\n" for number, row in enumerate(rows, first))


_VTU = f"""<VTKFile type="UnstructuredGrid"><UnstructuredGrid><Piece NumberOfPoints="5" NumberOfCells="3">
<Points><DataArray type="Float64" NumberOfComponents="3">{" ".join(_XYZ)}</DataArray></Points>
<CellData><DataArray type="Int32" Name="CellEntityIds">5 7 8</DataArray></CellData>
<Cells><DataArray type="Int32" Name="connectivity">0 1 2 0 1 2 3 1 2 3 4</DataArray>
<DataArray type="Int32" Name="offsets">3 7 11</DataArray><DataArray type="UInt8" Name="types">5 42 10</DataArray>
<DataArray type="Int32" Name="faces">{_STREAMS[0]}</DataArray>
<DataArray type="Int32" Name="faceoffsets">-1 17 -1</DataArray>
</Cells></Piece></UnstructuredGrid></VTKFile>
"""
_RF_CELLS = [_rows("  {} 3  {}", map(" ".join, _FROM_0[start : start + 4]), 0) for start in (0, 3)]

# For each format its files, of which the first is the one to open.
FILES = {
    "gmsh 2.2": {
        "a.msh": "$Comments\nVertices 5\n$EndComments\n$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
        f"$Nodes\n5\n{_rows('{} {}', _XYZ)}$EndNodes\n"
        "$Elements\n4\n1 1 2 9 1 1 2\n2 2 2 5 1 1 2 3\n3 4 2 7 1 1 2 3 4\n4 4 2 8 2 2 3 4 5\n$EndElements\n"
    },
    "gmsh 4.1": {
        "a.msh": "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"
        "$Entities\n0 0 1 2\n1 0 0 0 2 3 0 1 5 0\n1 0 0 0 2 3 1 1 7 0\n2 0 0 0 2 3 1 1 8 0\n$EndEntities\n"
        f"$Nodes\n1 5 1 5\n3 1 0 5\n1\n2\n3\n4\n5\n{_rows('{1}', _XYZ)}$EndNodes\n"
        "$Elements\n3 3 1 3\n2 1 2 1\n1 1 2 3\n3 1 4 1\n2 1 2 3 4\n3 2 4 1\n3 2 3 4 5\n$EndElements\n"
    },
    "vtu": {"a.vtu": _VTU},
    "legacy vtk": {
        "a.vtk": "# vtk DataFile Version 4.2\ntwo\nASCII\nDATASET UNSTRUCTURED_GRID\n"
        f"POINTS 5 double\n{_rows('{1}', _XYZ)}"
        f"CELLS 3 27\n3 0 1 2\n4 0 1 2 3\n17 {_STREAMS[1]}\nCELL_TYPES 3\n5 10 42\n"
        "CELL_DATA 3\nSCALARS CellEntityIds int\nLOOKUP_TABLE default\n5 7 8\n"
    },
    "fvca6": {
        "a.msh": "Mesh of dimension 3\nVersion\n1\nNumber of vertices\n5\nNumber of control volume\n2\n"
        f"Vertices 5\n{_rows('{1}', _XYZ)}Volumes->faces 2\n4 1 2\n3 4\n4 4 5 6 7\n"
        f"Volumes->Verticess 2\n4 1 2 3 4\n4 2 3 4 5\nFACES->Verticess\n7\n{_rows('3 {1}', _FACES)}Edges 0\n"
    },
    "rf": {
        "a.ele": f"# by faces\n2 0\n0 4\n{_RF_CELLS[0]}1 4\n{_RF_CELLS[1]}",
        "a.node": f"5 3 0 0\n{_rows('{} {}', _XYZ, 0)}",
    },
    "tetgen": {
        "a.ele": "2 4 1\n1 1 2 3 4 7\n2 2 3 4 5 8\n# by tetgen\n",
        "a.node": f"5 3 0 1\n{_rows('{} {} 1', _XYZ)}",
        "a.face": "1 1\n1 3 2 1 5 1 -1\n",
    },
    "polydim": {
        "Cell3Ds.csv": "Id;Marker;Active;NumVertices;Vertices;NumEdges;Edges;NumFaces;Faces\n"
        "0;7;1;4;0;1;2;3;0;4;0;1;2;3\n1;0;0;4;0;1;2;4;0;4;0;1;2;3\n2;8;1;4;1;2;3;4;1;0;4;3;4;5;6\n",
        "Cell2Ds.csv": "Id;Marker;Active;NumVertices;Vertices;NumEdges;Edges\n"
        + _rows("{};{};0", [f"{5 * (face == _FROM_0[0])};1;3;{';'.join(face)}" for face in _FROM_0], 0),
        "Cell0Ds.csv": "Id;Marker;Active;X;Y;Z\n" + _rows("{};0;1;{}", [row.replace(" ", ";") for row in _XYZ], 0),
    },
    "medit": {
        "a.mesh": f"MeshVersionFormatted 2\nDimension 3\nVertices\n5\n{_rows('{1} 0', _XYZ)}Edges\n1\n1 2 9\n"
        "Triangles\n1\n1 2 3 5\nTetrahedra\n2\n1 2 3 4 7\n2 3 4 5 8\nEnd\n"
    },
    "mfem": {
        "a.mesh": "MFEM mesh v1.0\ndimension\n3\nelements\n2\n7 4 0 1 2 3\n8 4 1 2 3 4\nboundary\n1\n5 2 0 1 2\n"
        f"vertices\n5\n3\n{_rows('{1}', _XYZ)}"
    },
    "freefem": {"a.msh": f"5 2 1\n{_rows('{1} 0', _XYZ)}1 2 3 4 7\n2 3 4 5 8\n1 2 3 5\n"},
    "abaqus": {
        "a.inp": f"*NODE\n{_rows('{}, {}', [row.replace(' ', ', ') for row in _XYZ])}"
        "*ELEMENT, TYPE=DC3D4, ELSET=7\n1, 1, 2, 3, 4\n*ELEMENT, TYPE=C3D4H, ELSET=8\n2, 2, 3, 4, 5\n"
        "*NSET, NSET=5\n1, 2, 3\n"
    },
    "su2": {
        "a.su2": f"NDIME= 3\nNELEM= 2\n10 0 1 2 3 0\n10 1 2 3 4 1\nNPOIN= 5\n{_rows('{1} {0}', _XYZ, 0)}"
        "NMARK= 1\nMARKER_TAG= 5\nMARKER_ELEMS= 1\n5 0 1 2\n"
    },
}
