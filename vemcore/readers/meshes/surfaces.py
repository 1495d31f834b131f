"""OFF and Wavefront OBJ, which give one vertex or face to a line."""

import re
from itertools import islice
from pathlib import Path

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.readers.meshes.contents import Contents
from vemcore.readers.meshes.cursor import numbered_lines, read_text, to_numbers
from vemcore.readers.meshes.rows import Rows
from vemcore.support.errors import VemError, warn


def read_off(path: Path) -> Contents:
    lines = numbered_lines(_unwrapped(read_text(path, comment="#")))

    def next_line() -> tuple[int, list[str]]:
        if (line := next(lines, None)) is None:
            raise VemError("the file ends in its header: it is truncated")
        return line

    (number, words), dimension = next_line(), 3
    if header := re.fullmatch(r"(?:ST)?C?N?(n?)OFF(\d*)|(?i:c?off)", words[0]):
        words = [header[2], *words[1:]] if header[2] else words[1:]
        if header[1]:
            number, words = (number, words) if words else next_line()
            dimension = int(to_numbers([words.pop(0)], int, lambda _: number)[0])
        number, words = (number, words) if words else next_line()
    if len(words) < 2 or not all(word.isdecimal() and len(word) < 12 for word in words[:2]):
        raise VemError(f"line {number}: expected OFF as text, with the numbers of vertices and faces")
    n_vertices, n_faces = map(int, words[:2])

    vertices, faces = Rows(float), Rows(int)
    for number, words in islice(lines, n_vertices):
        vertices.add(number, words[:dimension])  # colours and normals may follow
    for number, words in islice(lines, n_faces):
        size = int(words[0]) if words[0].isdecimal() and len(words[0]) < 12 else len(words)
        if size >= len(words):
            raise VemError(f"line {number}: expected a face's size and then its vertices; is the file truncated?")
        faces.add(number, words[1 : size + 1])
    if len(vertices) < n_vertices or len(faces) < n_faces:
        raise VemError(f"line {number}: the file is truncated: it announces {n_vertices} vertices and {n_faces} faces")
    if (extra := next(lines, None)) and len(extra[1]) > 3 and extra[1][0].isdecimal():
        raise VemError(f"line {extra[0]}: there are more faces than the {n_faces} that the file announces")
    contents = Contents()
    contents.vertices = vertices.table()
    contents.add_cells(Polygons.from_sizes(*faces.flat()))
    return contents


def _unwrapped(text: str) -> str:
    """Geomview may put the object in braces, after its appearance. Lines keep their numbers."""
    if not re.match(r"\s*(\{|LIST\b|appearance\b)", text):
        return text
    if len(objects := list(re.finditer(r"\b(ST)?C?N?n?OFF\b", text))) != 1:
        raise VemError(f"this Geomview file holds {len(objects)} OFF objects, and not one")
    return "\n" * text.count("\n", 0, objects[0].start()) + text[objects[0].start() :].replace("}", " ")


def read_obj(path: Path) -> Contents:
    """Groups (`g`) name the faces and the lines (`l`) that follow them."""
    contents, vertices, faces = Contents(first=1), Rows(float), Rows(int)
    defined: list[int] = []  # the number of vertices before each face, from which negative indices count back
    groups: list[str] = []
    regions: dict[str, list[int]] = {}
    for number, (keyword, *words) in numbered_lines(re.sub(r"\\[ \t]*\n", " ", read_text(path, comment="#"))):
        match keyword.lower():
            case "v":
                vertices.add(number, words[:3])
            case "f" | "fo":
                for group in groups:
                    regions.setdefault(group, []).append(len(faces))
                faces.add(number, [word.partition("/")[0] for word in words])
                defined.append(len(vertices))
            case "g":
                groups = words
            case "l":
                chain = to_numbers([word.partition("/")[0] for word in words], int, lambda _, line=number: line)
                chain = np.where(chain < 0, chain + len(vertices) + 1, chain)
                for group in groups:
                    contents.boundaries[group].append(np.column_stack([chain[:-1], chain[1:]]))
    indices, sizes = faces.flat()
    indices = np.where(indices < 0, indices + np.repeat(defined, sizes).astype(int) + 1, indices)
    contents.vertices = vertices.table()
    contents.add_cells(Polygons.from_sizes(indices, sizes))
    contents.regions.update({name: [np.array(cells)] for name, cells in regions.items()})
    if len(faces) and not read_text(path).endswith("\n") and len(np.unique(indices)) < len(vertices):
        warn(f"{path}: the last line has no end and some vertices are unused, so the file may be truncated")
    return contents
