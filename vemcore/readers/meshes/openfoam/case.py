"""Where an OpenFOAM case keeps its mesh and its fields."""

import re
from pathlib import Path
from typing import NamedTuple

from vemcore.readers.meshes.cursor import beside
from vemcore.readers.meshes.packed import first_bytes, without_packing
from vemcore.support.errors import VemError
from vemcore.support.files import decode

NEEDED, ZONES = ("points", "faces", "owner", "neighbour", "boundary"), ("cellZones", "faceZones")
_TIME = re.compile(r"-?\d+(\.\d*)?([eE][-+]?\d+)?")
_MARKERS = (".foam", ".openfoam")  # empty files that stand for the case in ParaView


class Case(NamedTuple):
    mesh_files: dict[str, Path]  # by OpenFOAM's name for each; the zones only if they are there
    field_files: list[Path]

    @property
    def files(self) -> list[Path]:
        return [*self.mesh_files.values(), *self.field_files]


def is_of_a_case(path: Path) -> bool:
    """Whether it is a case, its polyMesh or a time folder, or a file in one of those two."""
    if not path.is_dir():
        return path.is_file() and _has_header(path)
    path = path.resolve()
    is_mesh = path.name == "polyMesh" or any(beside(path / name).is_file() for name in ("owner", "neighbour"))
    return is_mesh or any((path / name).is_dir() for name in ("constant", "polyMesh")) or _time_of(path) is not None


def field_named_by(path: Path) -> str | None:
    """The name of the field, if the path is that of a field's file."""
    is_field = path.is_file() and _time_of(path.resolve().parent) is not None and _has_header(path)
    return without_packing(path).name if is_field else None


def find_case(path: Path) -> Case:
    """A case gives its latest time, and a polyMesh folder the mesh alone."""
    folder = (path if path.is_dir() else path.parent).resolve()
    if (time := _time_of(folder)) is not None:
        return _at_time(time, folder.relative_to(time), [path] if field_named_by(path) else _fields_in(folder))
    if (folder / "constant").is_dir():
        times = _times_in(folder)
        return _at_time(times[0], Path(), _fields_in(times[0])) if times else _at_time(folder / "constant", Path(), [])
    if path.suffix.lower() in _MARKERS:
        raise VemError("this marks an OpenFOAM case, but there is no folder `constant` beside it")
    return Case(_mesh_files([folder / "polyMesh" if (folder / "polyMesh").is_dir() else folder]), [])


def _at_time(time: Path, region: Path, fields: list[Path]) -> Case:
    """A mesh that moves or is refined has some or all of its files in time folders. The latest of each counts."""
    root = time.parent
    earlier = [other for other in _times_in(root) if time.name != "constant" and float(other.name) <= float(time.name)]
    folders = [folder / region / "polyMesh" for folder in (*earlier, root / "constant")]
    if not any(folder.is_dir() for folder in folders):
        if regions := sorted(found.parent.name for found in root.glob("constant/*/polyMesh")):
            raise VemError(f"this OpenFOAM case has the regions {', '.join(regions)}; give constant/NAME or TIME/NAME")
        advice = "run reconstructParMesh" if (root / "processor0").is_dir() else "run its mesher, such as blockMesh"
        raise VemError(f"this OpenFOAM case has no constant/polyMesh; {advice}")
    return Case(_mesh_files(folders), fields)


def _mesh_files(folders: list[Path]) -> dict[str, Path]:
    found = {}
    for name in NEEDED + ZONES:
        if files := [file for folder in folders if (file := beside(folder / name)).is_file()]:
            found[name] = files[0]
        elif name in NEEDED:
            raise VemError(f"the OpenFOAM mesh has no file {folders[-1] / name}")
    return found


def _time_of(folder: Path) -> Path | None:
    """The time folder that this is, or that holds it as the folder of a region."""
    for time in (folder, folder.parent):
        has_mesh = (time.parent / "constant" / folder.relative_to(time)).is_dir()
        if _TIME.fullmatch(time.name) and has_mesh and folder.name != "polyMesh":
            return time
    return None


def _times_in(root: Path) -> list[Path]:
    """The latest first."""
    times = [folder for folder in root.iterdir() if folder.is_dir() and _TIME.fullmatch(folder.name)]
    return sorted(times, key=lambda folder: -float(folder.name))


def _fields_in(folder: Path) -> list[Path]:
    return [
        file for file in sorted(folder.iterdir()) if file.is_file() and file.suffix != ".orig" and _has_header(file)
    ]


def _has_header(file: Path) -> bool:
    """A file that is cut off within its banner or its compression has one too, so that it is refused."""
    try:
        start = decode(first_bytes(file, 2048))
    except OSError:
        return False
    except VemError:
        return not without_packing(file).suffix
    return bool(re.search(r"(?m)^\s*FoamFile\b", start) or re.match(r"\s*/\*-+\*- C\+\+(?!.*\*/)", start, re.DOTALL))
