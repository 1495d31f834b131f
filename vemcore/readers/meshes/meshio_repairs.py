"""What meshio would misread or drop without a word, format by format: mended in the text before, or in its result."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from vemcore.readers.meshes.cursor import read_text
from vemcore.readers.meshes.formats import ABAQUS_INCLUDE
from vemcore.support.errors import VemError, located, warn
from vemcore.support.files import relative_path


class Repair:
    def __init__(self, path: Path) -> None:
        self.path = path

    def text(self, text: str) -> str:
        return text

    def mesh(self, found: meshio.Mesh) -> None:
        pass


class _Abaqus(Repair):
    """meshio keeps only the last *NODE and the last set of a name, knows few plane types, and mixes up their sets."""

    _PLANE_TYPE = re.compile(r"(?:CPS|CPE|CPEG|CAX|DC2D|DCC2D|DCAX|AC2D|M3D|DS|S)(\d)[A-Z]*\d?")
    _MAKING_OR_MOVING = ("SYSTEM", "NMAP", "NGEN", "NFILL", "NCOPY", "ELGEN", "ELCOPY")
    _KNOWN_AS = (("3", "CPS3"), ("4", "CPS4"), ("6", "CPE6"), ("8", "S8R"), ("9", "S9R5"))

    def text(self, text: str) -> str:
        blocks = [_keyword_block(block) for block in re.split(r"(?m)^\s*\*", "\n" + self._whole(text, self.path))[1:]]
        if sum(keyword == "PART" for keyword, _, _ in blocks) > 1 or any(
            key == "INSTANCE" and rows for key, _, rows in blocks
        ):
            raise VemError("this Abaqus file assembles parts, which meshio does not place; write it without parts")
        if sum(keyword == "INSTANCE" for keyword, _, _ in blocks) > 1:
            raise VemError(
                "this Abaqus file has several instances, which meshio does not place; write it without parts"
            )
        if unread := [keyword for keyword, _, rows in blocks if rows and keyword in self._MAKING_OR_MOVING]:
            raise VemError(
                f"this Abaqus file has *{unread[0]}, which meshio passes over; write it with every node listed"
            )
        if surfaces := [options.get("NAME", "") for keyword, options, _ in blocks if keyword == "SURFACE"]:
            warn(f"{self.path}: the surfaces {', '.join(surfaces)} are left out; a set of nodes names a boundary")
        self._ends_in_elements = bool(blocks) and blocks[-1][0] == "ELEMENT"
        nodes, elements, sets = ["*NODE"], [], defaultdict[tuple[str, str], list[str]](list)
        for keyword, options, rows in blocks:
            if keyword == "NODE":
                nodes += [",".join([*row, "0"][:4]) for row in rows]
            elif keyword == "ELEMENT" and rows:
                plane = self._PLANE_TYPE.fullmatch(kind := options.get("TYPE", "").upper())
                elements += [
                    f"*ELEMENT, TYPE={dict(self._KNOWN_AS).get(plane[1], kind) if plane else kind}",
                    *map(",".join, rows),
                ]
            kind = {"NODE": "NSET", "ELEMENT": "ELSET"}.get(keyword, keyword)
            if kind in ("NSET", "ELSET") and kind in options and "INTERNAL" not in options:
                sets[kind, options[kind]] += (
                    [row[0] for row in rows] if kind != keyword else _members(rows, options, kind, sets)
                )
        listed = [f"*{kind}, {kind}={name}\n{','.join(members)}" for (kind, name), members in sets.items() if members]
        return "\n".join([*nodes, *elements, *listed, ""])

    def mesh(self, found: meshio.Mesh) -> None:
        used = {node for block in found.cells for node in block.data.ravel().tolist()}
        if self._ends_in_elements and len(used) < len(found.points):
            warn(f"{self.path}: it ends among its elements and some nodes are unused, so it may be truncated")

    def _whole(self, text: str, path: Path, depth: int = 0) -> str:
        """Without comments, and with the files that it includes."""

        def included(line: re.Match[str]) -> str:
            with located(file := relative_path(line[1].strip(), path.parent)):
                if depth == 5:
                    raise VemError("the files include each other too deeply")
                return self._whole(read_text(file), file, depth + 1)

        return re.sub(ABAQUS_INCLUDE, included, re.sub(r"(?m)^\s*\*\*.*", "", text))


def _keyword_block(block: str) -> tuple[str, dict[str, str], list[list[str]]]:
    head, *lines = block.split("\n")
    keyword, *options = (part.strip() for part in head.split(","))
    named = {key.strip().upper(): value.strip(' "') for key, _, value in (option.partition("=") for option in options)}
    return keyword.upper(), named, [row for line in lines if (row := line.replace(",", " ").split())]


def _members(rows: list[list[str]], options: dict[str, str], kind: str, sets: dict[Any, list[str]]) -> list[str]:
    if "GENERATE" not in options:
        return [member for row in rows for word in row for member in sets.get((kind, word), [word])]
    ranges = [[int(word) for word in [*row, "1"][:3] if word.isdecimal() and len(word) < 9] for row in rows]
    if any(len(numbers) != 3 or numbers[2] == 0 for numbers in ranges):
        raise VemError(f"the set {options[kind]!r} is not generated by first, last, step")
    return [str(number) for first, last, step in ranges for number in range(first, last + 1, step)]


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
        found.field_data = {name: (number, 1) for number, name in enumerate(self._names, 1)}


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


class _Exodus(Repair):
    """meshio drops the blocks' names, the side sets, and node sets that have only a number."""

    def mesh(self, found: meshio.Mesh) -> None:
        import netCDF4

        with netCDF4.Dataset(self.path) as file:
            file.set_auto_mask(False)
            arrays = {key: value[:] for key, value in file.variables.items() if not key.startswith(("coord", "vals"))}

        def names(kind: str, count: int) -> list[str]:
            given = [
                row.tobytes().partition(b"\0")[0].decode(errors="replace").strip()
                for row in arrays.get(f"{kind}_names", [])
            ]
            numbers = arrays.get(f"{kind}_prop1", range(1, count + 1))
            return [given[index] if given[index:] and given[index] else str(numbers[index]) for index in range(count)]

        def numbered(prefix: str) -> list[Any]:
            return [arrays[key] for key in arrays if re.fullmatch(rf"{prefix}\d+", key)]

        cells = [cell[: 3 if "triangle" in block.type else 4] for block in found.cells for cell in block.data]
        groups = list(enumerate(names("eb", len(found.cells))))
        for name, owners, sides in zip(
            names("ss", len(numbered("elem_ss"))), numbered("elem_ss"), numbered("side_ss"), strict=True
        ):
            edges = [np.roll(cells[owner - 1], 1 - side)[:2] for owner, side in zip(owners, sides, strict=True)]
            groups.append((len(found.cells), name))
            found.cells.append(meshio.CellBlock("line", np.array(edges)))
        found.cell_sets = {name: [None] * len(found.cells) for _, name in groups}
        for block, name in groups:
            found.cell_sets[name][block] = np.arange(len(found.cells[block]))
        found.cell_data = {name: [*parts, *[[]] * len(found.cells)] for name, parts in found.cell_data.items()}
        node_sets = zip(names("ns", len(numbered("node_ns"))), numbered("node_ns"), strict=True)
        found.point_sets = {name: nodes - 1 for name, nodes in node_sets if name not in found.cell_sets}


class _Dolfin(Repair):
    """meshio fails on the file of facets that dolfin-convert writes beside the mesh, so it is given the mesh alone."""

    def mesh(self, found: meshio.Mesh) -> None:
        for kind in ("physical", "facet"):
            if (file := self.path.with_name(f"{self.path.stem}_{kind}_region.xml")).exists():
                warn(f"{file} is not read, so its markers give no names")


def for_format(name: str, path: Path) -> Repair:
    repairs = {
        "abaqus": _Abaqus,
        "su2": _Su2,
        "tecplot": _Tecplot,
        "med": _Med,
        "exodus": _Exodus,
        "dolfin-xml": _Dolfin,
        "wkt": _Wkt,
        "stl": _WithLastWord,
        "permas": _WithLastWord,
    }
    return repairs.get(name, Repair)(path)
