"""One small mesh, typed in each format."""

# A unit square and a triangle beside it.
EXPECTED = (2, 6, 5, 1.5)
TEXTS = {
    "a.off": "OFF\n# note\n5 2 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n2 0 0\n4 0 1 2 3 255 0 0\n3 1 4 2\n",
    "a.obj": "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvn 0 0 1\ng 7\nf -4//1 -3//1 \\\n -2//1 -1//1\n"
    "v 2 0 0\ng 8\nf 2 -1 3\ng 5\nl 4 1\n",
    "a.typ1": "vertices\n5\n0 0\n1.0D0 0\n1 1\n0 1\n2 0\ntriangles\n1\n2 5 3\nquadrangles\n1\n1 2 3 4\n",
    "a.typ2": " Vertices\n 5\n0 0\n1 0\n1 1\n0 1\n2 0\n Control volumes\n2\n4 1 2\n3 4\n3 2 5 3\ncenters\n.5 .5\n1 0\n",
    "a.mesh": "MeshVersionFormatted 1\nDimension\n2\nVertices\n5\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n2 0 0\nCorners 1 1\n"
    "Edges 1\n4 1 5\nQuadrilaterals 1\n1 2 3 4 7\nTriangles 1\n2 5 3 8\nEnd\n",
    "a.vtk": "# vtk DataFile Version 3.0\n\nASCII\nDATASET POLYDATA\nPOINTS 5 float\n0 0 0 1 0 0 1 1 0 0 1 0 2 0 0\n"
    "POLYGONS 2 9\n4 0 1 2 3\n3 1 4 2\nLINES 1 3\n2 3 0\nCELL_DATA 3\n"
    "SCALARS region int\nLOOKUP_TABLE default\n5 7 8\n",
    "a2.msh": "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n10 0 0 0\n20 1 0 0\n30 1 1 0\n40 0 1 0\n5 2 0 0\n"
    "$EndNodes\n$Elements\n3\n1 1 2 5 1 40 10\n2 3 2 7 1 10 20 30 40\n3 2 3 8 1 0 20 5 30\n$EndElements\n",
    "a4.msh": "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n0 1 2 0\n1 0 0 0 0 1 0 1 5 0\n1 0 0 0 1 1 0 1 7 0\n"
    "2 1 0 0 2 1 0 1 8 0\n$EndEntities\n$Nodes\n2 5 1 5\n1 1 1 2\n1\n4\n0 0 0 0\n0 1 0 1\n2 1 0 3\n2\n3\n5\n1 0 0\n"
    "1 1 0\n2 0 0\n$EndNodes\n$Elements\n3 3 1 3\n1 1 1 1\n1 4 1\n2 1 3 1\n2 1 2 3 4\n2 2 2 1\n3 2 5 3\n$EndElements\n",
    "a.vtu": '<VTKFile type="UnstructuredGrid"><UnstructuredGrid><Piece NumberOfPoints="5" NumberOfCells="2">\n'
    '<Points><DataArray type="Float32">0 0 0 1 0 0 1 1 0 0 1 0 2 0 0</DataArray></Points>\n<Cells>\n'
    '<DataArray Name="connectivity">0 1 3 2 1 4 2</DataArray><DataArray Name="offsets">4 7</DataArray>\n'
    '<DataArray Name="types">8 5</DataArray></Cells></Piece></UnstructuredGrid></VTKFile>\n',
}
SETS = {
    "b.ele": {
        "b.node": "5 2 0 0\n0 0 0\n1 1 0\n2 1 1\n3 0 1 # note\n4 2 0\n",
        "b.ele": "3 3 1\n0 0 1 2 7\n1 0 2 3 7\n2 1 4 2 8\n",
        "b.poly": "0 2 0 1\n1 1\n0 3 0 5\n0\n",
    },
    "Cell2Ds.csv": {
        "Cell0Ds.csv": "Id;Marker;Active;X;Y;Z\n0;1;1;0;0;0\n1;1;1;1;0;0\n2;1;1;1;1;0\n3;1;1;0;1;0\n4;1;1;2;0;0\n",
        "Cell1Ds.csv": "End,Id,Origin,Marker\n0,0,3,5\n",
        "Cell2Ds.csv": "Id;Marker;Active;NumVertices;Vertices\n"
        "0;9;0;4;0;1;2;3\n1;7;1;3;0;1;2\n2;7;1;3;0;2;3\n3;8;1;3;1;4;2\n",
    },
}
