"""An Abaqus input file, rewritten so that meshio reads it right.

meshio keeps only the last *NODE and the last set of a name, knows few element types, and mixes up their sets.
"""

import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

from vemcore.readers.meshes.cursor import read_text
from vemcore.readers.meshes.formats import ABAQUS_INCLUDE
from vemcore.support.errors import VemError, located, warn
from vemcore.support.files import relative_path

_PLANE_TYPE = re.compile(r"(?:CPS|CPE|CPEG|CAX|DC2D|DCC2D|DCAX|AC2D|M3D|DS|S)(\d)[A-Z]*\d?")
_KNOWN_AS = {"3": "CPS3", "4": "CPS4", "6": "CPE6", "8": "S8R", "9": "S9R5"}  # by the number of nodes
_SOLID_TYPE = re.compile(r"(?:C3D|DC3D|DCC3D|AC3D)(4|6|8|10|15|20)[A-Z]*")
_CURVED_LINE = re.compile(r"(?:T[23]D3|DC1D3|B[23]2)[A-Z]*")
_MAKING_OR_MOVING = ("SYSTEM", "NMAP", "NGEN", "NFILL", "NCOPY", "ELGEN", "ELCOPY")
_SET_OF = {"NODE": "NSET", "ELEMENT": "ELSET", "NSET": "NSET", "ELSET": "ELSET"}


class _Block(NamedTuple):
    keyword: str
    options: dict[str, str]
    rows: list[list[str]]


def rewritten(text: str, path: Path) -> str:
    """One block of nodes, then the elements, and then each set once."""
    blocks = list(map(_block, re.split(r"(?m)^\s*\*", "\n" + _whole(text, path))[1:]))
    _check(blocks, path)
    blocks = _of_the_part(blocks)
    nodes = [[*row, "0"][:4] for block in blocks if block.keyword == "NODE" for row in block.rows]
    if twice := [label for label, count in Counter(row[0] for row in nodes).items() if count > 1]:
        raise VemError(f"node {twice[0]} is defined twice")
    lines, used = ["*NODE", *map(",".join, nodes)], set[str]()
    for _, options, rows in (block for block in blocks if block.keyword == "ELEMENT" and block.rows):
        used.update(label for row in rows for label in row[1:])
        kind = options.get("TYPE", "").upper()
        if _CURVED_LINE.fullmatch(kind):  # it lists an end, its middle, and the other end
            kind, rows = "T3D2", [[*row[:2], *row[3:4]] for row in rows]
        lines += [f"*ELEMENT, TYPE={_known_type(kind)}", *map(",".join, rows)]
    if blocks and blocks[-1].keyword == "ELEMENT" and len(used) < len(nodes):
        warn(f"{path}: it ends among its elements and some nodes are unused, so it may be truncated")
    lines += [f"*{kind}, {kind}={name}\n{','.join(labels)}" for (kind, name), labels in _sets(blocks).items() if labels]
    return "\n".join([*lines, ""])


def _known_type(kind: str) -> str:
    """One with the same nodes that meshio knows."""
    if plane := _PLANE_TYPE.fullmatch(kind):
        return _KNOWN_AS.get(plane[1], kind)
    return f"C3D{solid[1]}" if (solid := _SOLID_TYPE.fullmatch(kind)) else kind


def _whole(text: str, path: Path, depth: int = 0) -> str:
    """Without comments, and with the files that it includes."""

    def included(line: re.Match[str]) -> str:
        with located(file := relative_path(line[1].strip(), path.parent)):
            if depth == 5:
                raise VemError("the files include each other too deeply")
            return _whole(read_text(file), file, depth + 1)

    return re.sub(ABAQUS_INCLUDE, included, re.sub(r"(?m)^\s*\*\*.*", "", text))


def _block(text: str) -> _Block:
    head, *lines = text.split("\n")
    keyword, *options = (part.strip() for part in head.split(","))
    named = {key.strip().upper(): value.strip(' "') for key, _, value in (option.partition("=") for option in options)}
    return _Block(keyword.upper(), named, [row for line in lines if (row := line.replace(",", " ").split())])


def _check(blocks: list[_Block], path: Path) -> None:
    counts = Counter(block.keyword for block in blocks)
    is_moved = any(block.keyword == "INSTANCE" and block.rows for block in blocks)
    if counts["PART"] > 1 or counts["INSTANCE"] > 1 or is_moved:
        raise VemError("this Abaqus file assembles parts, which meshio does not place; write it without parts")
    if unread := [block.keyword for block in blocks if block.rows and block.keyword in _MAKING_OR_MOVING]:
        raise VemError(f"this Abaqus file has *{unread[0]}, which meshio passes over; write it with every node listed")
    if surfaces := [block.options.get("NAME", "") for block in blocks if block.keyword == "SURFACE"]:
        warn(f"{path}: the surfaces {', '.join(surfaces)} are left out; a set of nodes names a boundary")


def _of_the_part(blocks: list[_Block]) -> list[_Block]:
    """The assembly's own nodes, such as reference points, are numbered apart and belong to no cell."""
    end = next((number for number, block in enumerate(blocks) if block.keyword == "END INSTANCE"), len(blocks))
    return blocks[: end + 1] + [block for block in blocks[end + 1 :] if "INSTANCE" in block.options]


def _sets(blocks: list[_Block]) -> dict[tuple[str, str], list[str]]:
    """The labels in each set, by its kind and its name."""
    sets: dict[tuple[str, str], list[str]] = defaultdict(list)
    for keyword, options, rows in blocks:
        if (kind := _SET_OF.get(keyword, "no set")) not in options or "INTERNAL" in options:
            continue
        if kind != keyword:
            labels = [row[0] for row in rows]
        elif "GENERATE" in options:
            labels = [str(label) for row in rows for label in _generated(row, options[kind])]
        else:
            labels = [label for row in rows for word in row for label in sets.get((kind, word), [word])]
        sets[kind, options[kind]] += labels
    return sets


def _generated(row: list[str], name: str) -> range:
    numbers = [int(word) for word in [*row, "1"][:3] if word.isdecimal() and len(word) < 9]
    if len(numbers) != 3 or numbers[2] == 0:
        raise VemError(f"the set {name!r} is not generated by first, last, step")
    return range(numbers[0], numbers[1] + 1, numbers[2])
