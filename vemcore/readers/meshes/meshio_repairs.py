"""What meshio would misread or drop without a word, format by format: mended in the text before, or in its result."""

import re
from collections import defaultdict
from pathlib import Path

import meshio
import numpy as np

from vemcore.readers.meshes import abaqus
from vemcore.support.errors import VemError, warn


class Repair:
    def __init__(self, path: Path) -> None:
        self.path = path

    def text(self, text: str) -> str:
        return text

    def mesh(self, found: meshio.Mesh) -> None:
        pass


class _Abaqus(Repair):
    def text(self, text: str) -> str:
        return abaqus.rewritten(text, self.path)


class _Nastran(Repair):
    """meshio passes over the cards that it does not know. It needs BEGIN BULK, which Gmsh leaves out."""

    def text(self, text: str) -> str:
        self._count = len(re.findall(r"(?im)^\s*C(?:QUAD|TRIA|TRAX|PLSTN|PLSTS|SHEAR)", text))
        return text if re.search(r"(?m)^\s*BEGIN BULK", text) else f"BEGIN BULK\n{text}"

    def mesh(self, found: meshio.Mesh) -> None:
        if (read := sum(len(block) for block in found.cells if block.dim == 2)) < self._count:
            raise VemError(f"meshio reads only {read} of the {self._count} plane elements; write CTRIA3 and CQUAD4")


class _Su2(Repair):
    """meshio numbers the markers in place of their names, and does not miss elements that are cut off."""

    def text(self, text: str) -> str:
        self._names: list[str] = []
        self._count = sum(map(int, re.findall(r"(?m)^\s*(?:NELEM|MARKER_ELEMS)\s*=\s*(\d+)", text)))
        if any(int(zones) > 1 for zones in re.findall(r"NZONE\s*=\s*(\d+)", text)):
            raise VemError("this SU2 file has several zones; save one to a file")

        def numbered(tag: re.Match[str]) -> str:
            self._names.append(tag[1].strip())
            return f"MARKER_TAG= {len(self._names)}"

        text = re.sub(r"(?m)^[ \t]*([A-Z_]+)[ \t]*=", r"\1=", re.sub(r"(?m)^\s*\n", "", text))
        return re.sub(r"(?m)^MARKER_TAG=(.*)", numbered, text)

    def mesh(self, found: meshio.Mesh) -> None:
        if sum(map(len, found.cells)) != self._count:
            raise VemError(f"the file is truncated: it announces {self._count} elements")
        of_faces = 2 if any(block.dim == 3 for block in found.cells) else 1
        found.field_data = {name: (number, of_faces) for number, name in enumerate(self._names, 1)}


class _Fluent(Repair):
    """In 3D, meshio would give the faces as if they were the cells."""

    def mesh(self, found: meshio.Mesh) -> None:
        if np.ptp(found.points[:, 2:], axis=0).any() and all(block.dim < 3 for block in found.cells):
            found.cells = []


class _Tecplot(Repair):
    def text(self, text: str) -> str:
        if len(re.findall(r"(?im)^\s*ZONE\b", text)) > 1:
            raise VemError("this Tecplot file has several zones, and meshio reads only the first; save one to a file")
        return text


class _WithLastWord(Repair):
    """A format with no counts, in which only the last keyword shows that the file is whole."""

    def text(self, text: str) -> str:
        if not re.search(r"(?im)^\s*(endsolid|\$FIN|\$EXIT)", text):
            raise VemError("the file is truncated: it lacks its closing keyword")
        return text


class _Wkt(Repair):
    """meshio's pattern takes for ever to fail, and fails on exponents."""

    def text(self, text: str) -> str:
        number = r"[-+]?(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d{1,2}+)?+"
        point = rf"\s*+{number}(?:\s++{number}){{2,3}}+\s*+"
        triangle = rf"\s*+\(\s*+\({point}(?:,{point}){{3}}\)\s*+\)\s*+"
        if not re.fullmatch(rf"TIN\s*+\({triangle}(?:,{triangle})*+\)\s*", text):
            raise VemError("of WKT only a TIN with x, y and z is read; this is none, or it is truncated")
        return re.sub(number, lambda found: np.format_float_positional(float(found[0])), text)


class _Med(Repair):
    """A cell's tag is its family, which lists the groups that it is in."""

    def mesh(self, found: meshio.Mesh) -> None:
        families = defaultdict(list)
        for family, names in found.cell_tags.items():
            for name in names:
                families[name].append(family)
        tags = found.cell_data.pop("cell_tags", [])
        found.cell_sets = {
            name: [np.flatnonzero(np.isin(own, chosen)) for own in tags] for name, chosen in families.items()
        }


class _Dolfin(Repair):
    """meshio fails on the file of facets that dolfin-convert writes beside the mesh, so it is given the mesh alone."""

    def mesh(self, found: meshio.Mesh) -> None:
        for kind in ("physical", "facet"):
            if (file := self.path.with_name(f"{self.path.stem}_{kind}_region.xml")).exists():
                warn(f"{file} is not read, so its markers give no names")


def for_format(name: str, path: Path) -> Repair:
    repairs = {
        "abaqus": _Abaqus,
        "ansys": _Fluent,
        "su2": _Su2,
        "nastran": _Nastran,
        "tecplot": _Tecplot,
        "med": _Med,
        "dolfin-xml": _Dolfin,
        "wkt": _Wkt,
        "stl": _WithLastWord,
        "permas": _WithLastWord,
    }
    return repairs.get(name, Repair)(path)
