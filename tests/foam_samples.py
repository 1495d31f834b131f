"""Write a mesh of polyhedra as an OpenFOAM case, in the layouts that OpenFOAM itself uses."""

import numpy as np

BANNER = "/*--------------------------------*- C++ -*----------------------------------*\\\n| a case |\n\\*---*/\n"


class Writer:
    def __init__(self, binary=False, label="<i4", scalar="<f8"):
        self.binary, self.label, self.scalar = binary, np.dtype(label), np.dtype(scalar)

    def file(self, path, kind, *body):
        order = "MSB" if self.label.byteorder == ">" else "LSB"
        arch = f'arch "{order};label={8 * self.label.itemsize};scalar={8 * self.scalar.itemsize}";'
        header = (
            f"FoamFile\n{{\n format {'binary' if self.binary else 'ascii'};\n {arch}\n class {kind};\n}}\n// * //\n"
        )
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(
            b"".join(part if isinstance(part, bytes) else part.encode() for part in (BANNER, header, *body))
        )

    def numbers(self, values):
        values = np.asarray(values)
        if self.binary:
            return b"\n%d\n(%s)" % (
                len(values),
                values.astype(self.label if values.dtype.kind == "i" else self.scalar).tobytes(),
            )
        rows = [f"({' '.join(map(repr, row))})" if isinstance(row, list) else repr(row) for row in values.tolist()]
        return "\n{}\n(\n{}\n)".format(len(rows), "\n".join(rows)).encode()


def write_case(folder, mesh, writer=None, velocity=None):
    """With the fields U, T = x and phi at the time 0.5, if a `velocity` that is linear in position is given."""
    writer, topology, home = writer or Writer(), mesh.topology, folder / "constant/polyMesh"
    patches = {name: topology.boundary_faces[rows] for name, rows in topology.boundary_parts.items()}
    inner = np.flatnonzero(~topology.is_outer)
    order = np.concatenate([inner, *patches.values()])
    faces, starts = topology.face_vertices.take(order), len(inner) + np.cumsum([0, *map(len, patches.values())])
    writer.file(home / "points", "vectorField", writer.numbers(mesh.vertices))
    if writer.binary:
        writer.file(home / "faces", "faceCompactList", writer.numbers(faces.offsets), writer.numbers(faces.indices))
    else:
        rows = "".join(f"{len(face)}({' '.join(map(str, face))})\n" for face in faces.listed())
        writer.file(home / "faces", "faceList", f"{len(faces)}\n(\n{rows})\n")
    writer.file(home / "owner", "labelList", writer.numbers(topology.face_cells[order, 0]))
    writer.file(home / "neighbour", "labelList", writer.numbers(topology.face_cells[inner, 1]))
    listed = "".join(
        f"{name}\n{{ type wall; inGroups List<word> 1(wall); nFaces {len(own)}; startFace {start}; }}\n"
        for (name, own), start in zip(patches.items(), starts, strict=False)
    )
    writer.file(home / "boundary", "polyBoundaryMesh", f"{len(patches)}\n(\n{listed})\n")
    zone = writer.numbers(np.array([0, 1]))
    writer.file(
        home / "cellZones", "regIOobject", "1\n(\nporous\n{ type cellZone; cellLabels List<label> ", zone, ";\n}\n)\n"
    )
    if velocity is None:
        return folder

    def field(name, kind, inside, *on_patches):
        body = "dimensions [0 1 -1 0 0 0 0];\ninternalField ", *inside, ";\nboundaryField\n{\n", *on_patches, "}\n"
        writer.file(folder / "0.5" / name, kind, *body)

    field(
        "U",
        "volVectorField",
        ["nonuniform List<vector> ", writer.numbers(velocity(mesh.cell_centroids))],
        '#include "x"\n',
    )
    field("T", "volScalarField", ["nonuniform List<scalar> ", writer.numbers(mesh.cell_centroids[:, 0])])
    field("D", "volSymmTensorField", ["uniform (1 0.5 0 2 0 3)"], '".*" { type fixedValue; value $internalField; }\n')
    phi, scalars = exact_fluxes(mesh, velocity), "nonuniform List<scalar> "
    on_patches = [
        part
        for name, own in patches.items()
        for part in (f"{name} {{ value {scalars}", writer.numbers(phi[own]), "; }\n")
    ]
    field("phi", "surfaceScalarField", [scalars, writer.numbers(phi[inner])], *on_patches)
    return folder


def exact_fluxes(mesh, velocity):
    """Through each face as a fan of triangles."""
    fluxes = []
    for face in mesh.topology.face_vertices.listed():
        ring, mean = mesh.vertices[face], mesh.vertices[face].mean(axis=0)
        ahead = np.roll(ring, -1, axis=0)
        fluxes.append((velocity((ring + ahead + mean) / 3) * np.cross(ring - mean, ahead - mean)).sum() / 2)
    return np.array(fluxes)
