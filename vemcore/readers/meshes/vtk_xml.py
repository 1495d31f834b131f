"""VTK's XML .vtu and .vtp: text, base64 or appended, compressed or not, in any number of pieces."""

import base64
import lzma
import re
import zlib
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.polyhedra import Polyhedra
from vemcore.readers.meshes import vtk_cells, vtk_polyhedra
from vemcore.readers.meshes.contents import Contents, is_whole, shapes_the_mesh
from vemcore.readers.meshes.cursor import MAX_BYTES, read_file, to_numbers
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError, located
from vemcore.support.files import decode

_POLYDATA = {
    "Verts": vtk_cells.VERTICES,
    "Lines": vtk_cells.POLYLINE,
    "Polys": vtk_cells.POLYGON,
    "Strips": vtk_cells.STRIP,
}


def read(path: Path) -> Contents:
    file, pieces = _File(read_file(path)), []
    if file.root.get("type") not in ("UnstructuredGrid", "PolyData"):
        raise VemError(f"expected a VTK UnstructuredGrid or PolyData, not {file.root.get('type')!r}")
    for piece in file.root.iter("Piece"):
        if not (n_points := _count(piece, "Points")):
            continue
        points = file.array(piece, "Points/DataArray")
        if len(points) not in (2 * n_points, 3 * n_points):
            raise VemError(f"there are not the {n_points} points announced: the file is truncated or damaged")
        blocks = [
            (file.cells(piece, section), np.full(_count(piece, section), code))
            for section, code in _POLYDATA.items()
            if _count(piece, section)
        ]
        polyhedra = None
        if _count(piece, "Cells"):
            blocks = [(file.cells(piece, "Cells"), types := file.integers(piece, "Cells", "types"))]
            polyhedra = file.polyhedra(piece) if (types == vtk_cells.POLYHEDRON).any() else None
        data = (
            file.data(piece, "CellData", sum(len(cells) for cells, _ in blocks)),
            file.data(piece, "PointData", n_points),
        )
        pieces.append(vtk_cells.Piece(points.reshape(n_points, -1).astype(float), blocks, polyhedra, *data))
    return vtk_cells.contents_of(pieces)


def _count(piece: Element, what: str) -> int:
    text = piece.get(f"NumberOf{what}", "0").strip()
    if not (text.isdecimal() and len(text) < 10):
        raise VemError(f"NumberOf{what} is {text[:20]!r}, not a count")
    return int(text)


class _File:
    def __init__(self, data: bytes) -> None:
        # Raw appended data are not XML, so they are cut off first.
        raw = re.search(rb"<AppendedData[^>]*raw[^>]*>\s*_", data)
        self.raw = memoryview(data)[raw.end() :] if raw else None
        text = decode(data[: raw.start()]) + "</VTKFile>" if raw else decode(data)
        if "<!DOCTYPE" in text[:10_000]:
            raise VemError("a VTK file has no DOCTYPE")
        try:
            self.root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text, count=1))
        except ElementTree.ParseError as error:
            raise VemError(f"the file is truncated, or is not XML: {error}") from None
        self.encoded = (self.root.findtext("AppendedData") or "").strip().removeprefix("_")
        self.order: Literal["<", ">"] = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self.header = np.dtype(self.order + ("u8" if self.root.get("header_type") == "UInt64" else "u4"))

    def cells(self, piece: Element, section: str) -> Polygons:
        ends = self.integers(piece, section, "offsets")
        if len(ends) != _count(piece, section):
            raise VemError(f"there are not the {_count(piece, section)} cells announced: the file is damaged")
        return vtk_cells.from_offsets(self.integers(piece, section, "connectivity"), np.r_[0, ends])

    def polyhedra(self, piece: Element) -> Polyhedra:
        def lists(entries: str, ends: str) -> Polygons:
            offsets = np.r_[0, self.integers(piece, "Cells", ends)]
            # A cell that is no polyhedron may have −1 for its end.
            offsets = np.where(offsets < 0, np.maximum.accumulate(offsets), offsets)
            return vtk_cells.from_offsets(self.integers(piece, "Cells", entries), offsets)

        if piece.find("Cells/DataArray[@Name='face_connectivity']") is None:
            return vtk_polyhedra.from_streams(lists("faces", "faceoffsets"))
        faces = lists("face_connectivity", "face_offsets")
        return vtk_polyhedra.from_shared_faces(faces, lists("polyhedron_to_faces", "polyhedron_offsets"))

    def data(self, piece: Element, section: str, count: int) -> dict[str, Floats]:
        """The arrays of numbers. A damaged one matters only if it names or hides cells."""
        found = {}
        for array in piece.findall(f"{section}/DataArray"):
            name = array.get("Name", "")
            try:
                if array.get("type") not in ("String", "Bit") or (array.get("type"), array.get("format")) == (
                    "Bit",
                    "ascii",
                ):
                    values = self.array(array, ".")
                    if len(values) == 0 or len(values) % max(count, 1):
                        raise VemError(
                            f"the array {name!r} and its cells differ in number: the file is truncated or damaged"
                        )
                    found[name] = values.reshape(count, -1)
            except ValueError:
                if section == "CellData" and count and shapes_the_mesh(name):
                    raise
        return found

    def integers(self, piece: Element, section: str, name: str) -> Ints:
        values = self.array(piece, f"{section}/DataArray[@Name='{name}']")
        if not (is_whole(values)):
            raise VemError(f"the {name} of {section} are not whole numbers")
        return values.astype(np.int64)

    def array(self, parent: Element, where: str) -> Floats:
        if (array := parent.find(where)) is None:
            raise VemError(f"the file has no {where}")
        with located(f"array {array.get('Name', where)!r}"):
            if array.get("format", "ascii").lower() == "ascii":
                text = " ".join([array.text or "", *(child.tail or "" for child in array)])
                return to_numbers(text.split(), float, lambda index: f"of value {index + 1}")
            try:
                dtype = np.dtype(array.get("type", "").lower()).newbyteorder(self.order)
                if dtype.kind not in "iuf":
                    raise TypeError(f"the type {dtype}")
                return np.frombuffer(self._unpack(self._stored(array)), dtype)
            except VemError:
                raise
            except (ValueError, TypeError, IndexError, OverflowError, zlib.error, lzma.LZMAError) as error:
                raise VemError(f"the data are truncated or damaged ({error})") from None

    def _stored(self, array: Element) -> bytes | memoryview:
        """The array's bytes from its header on."""
        if array.get("format") == "appended":
            start = int(array.get("offset", ""))
            if self.raw is not None:
                return self.raw[start:]
            offsets = (int(other.get("offset", 0)) for other in self.root.iter("DataArray"))
            text = self.encoded[start : min((offset for offset in offsets if offset > start), default=None)]
        else:
            text = array.text or "" if not len(array) else (array.text or "") + (array[-1].tail or "")
        # The header may be encoded on its own, so padding can stand in the middle.
        return b"".join(base64.b64decode(part) for part in re.findall(r"[^=]+=*", "".join(text.split())))

    def _unpack(self, stored: bytes | memoryview) -> bytes | memoryview:
        width, compressor = self.header.itemsize, self.root.get("compressor")
        first = int(np.frombuffer(stored, self.header, 1)[0])
        if not compressor:
            if len(stored) < width + first:
                raise ValueError(f"{first} bytes are announced")
            return stored[width : width + first]
        if compressor not in ("vtkZLibDataCompressor", "vtkLZMADataCompressor"):
            raise VemError(f"{compressor} is not supported: save with ZLib, LZMA or no compression")
        _, block_size, _, *sizes = np.frombuffer(stored, self.header, 3 + first).tolist()
        if first * block_size > MAX_BYTES:
            raise VemError(f"the data unpack to more than the limit of {MAX_BYTES / 2**20:g} MiB")
        blocks, position = [], width * (3 + first)
        for size in sizes:
            stream = zlib.decompressobj() if "ZLib" in compressor else lzma.LZMADecompressor()
            blocks.append(stream.decompress(stored[position : position + size], block_size + 1))
            if not stream.eof:
                raise ValueError("a compressed block does not end")
            position += size
        return b"".join(blocks)
