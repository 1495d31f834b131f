"""The code that each job depends on, by its content. Snakemake does not see through an import.

The files are found by following the imports in the source, so no list of them is kept.
"""

import ast
import hashlib
import inspect
import re
import sys
from collections.abc import Callable, Iterable
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import vemcore
from vemcore.toolkit import jobs
from vemcore.toolkit.jobs import mesh_from

_PACKAGE, _WORKFLOW = Path(vemcore.__file__).parent, Path(__file__).parent
IMPORT_ROOTS = list(dict.fromkeys([_WORKFLOW.parent, _PACKAGE.parent]))
SCRIPTS = _WORKFLOW / "scripts"

_SOLVING = ("numpy", "scipy", "shapely", "meshio", *["pyamg"] * bool(find_spec("pyamg")))
_IMPORT = re.compile(r"^( *)(from [\w.]+ import (?:\([^)]*\)|.*)|import [\w.]+(?: as \w+)?$)", re.MULTILINE)
_version = cache(version)
_DRAWING = ("matplotlib", "PIL")


@cache
def of_mesh() -> str:
    """All of vemcore that making a mesh can reach, by its imports."""
    return _digest(_reached_from(mesh_from.__module__) - _drawing(), ("numpy", "scipy", "shapely", "meshio"))


@cache
def of_solve(method: str | None) -> str:
    """The same for a solve. One that is known to use only this built-in method leaves out the code of the others."""
    files = _reached_from(vemcore.__name__, jobs.__name__) - _drawing()
    if method not in jobs.CLASSES_OF_METHOD:
        return _digest(files, _SOLVING)
    own, others = set[Path](), set[Path]()
    for name, classes in jobs.CLASSES_OF_METHOD.items():
        (own if name == method else others).update(Path(inspect.getfile(kind)) for kind in classes)
    borrowed = {file for importer in own for file in _imported_files(importer, (_PACKAGE.parent,))}
    return _digest(files - (others - own - borrowed), _SOLVING)


def of_table() -> str:
    return _version("pandas")


@cache
def of_figure() -> str:
    return _digest(_drawing(), ("matplotlib",))


def of_paper_figure() -> str:
    return of_figure() + of_solve(None)


def of_benchmark() -> str:
    return contents(sorted(SCRIPTS.glob("speed/peer_*.py"))) + of_solve(None)


def of_peers() -> str:
    return contents([SCRIPTS / "speed/peers.txt"]) + _digest((), ("numpy", "scipy"))


def of_script(name: str) -> str:
    return with_imports(SCRIPTS / f"{name.replace('.', '/')}.py", (_WORKFLOW.parent,))


@cache
def with_imports(file: Path, roots: tuple[Path, ...]) -> str:
    """A digest of a Python file and of all that it imports from under the roots, vemcore apart."""
    return contents(_followed([file], roots, lambda path: not path.is_relative_to(_PACKAGE)))


def _followed(files: list[Path], roots: tuple[Path, ...], counts: Callable[[Path], bool]) -> list[Path]:
    found, seen = list(files), set(files)
    for importer in found:  # the list grows as it is read
        new = [path for path in _imported_files(importer, roots) if path not in seen and counts(path)]
        found += new
        seen.update(new)
    return found


@cache
def _reached_from(*modules: str) -> frozenset[Path]:
    """All files of each of vemcore's packages that the modules reach. Some are imported by a name that is computed.

    vemcore's own `__init__.py` imports all of it, so that is followed only if it is named.
    """
    files, top = [Path(inspect.getfile(sys.modules[name])) for name in modules], Path(vemcore.__file__)
    reached = _followed(files, (_PACKAGE.parent,), lambda path: path.is_relative_to(_PACKAGE) and path != top)
    names = {file.relative_to(_PACKAGE).parts[0] for file in reached}
    parts = [_PACKAGE / name for name in names if not name.startswith("_")]
    return frozenset(file for part in parts for file in (part.rglob("*.py") if part.is_dir() else [part]))


@cache
def _drawing() -> frozenset[Path]:
    """The files that draw. Others import matplotlib only inside a function, or to name its types."""
    files = _reached_from(vemcore.__name__, jobs.__name__)
    return frozenset(
        file for file in files if any(own.is_at_top and own.name.startswith(_DRAWING) for own in _imports(file))
    )


def _digest(files: Iterable[Path], libraries: Iterable[str]) -> str:
    return " ".join([contents(sorted(files)), *map(_version, libraries)])


def contents(files: Iterable[Path]) -> str:
    """A digest of the files' contents in their order, and of neither their names nor their dates."""
    return hashlib.sha256("".join(map(_content, files)).encode()).hexdigest()


@cache
def _content(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:  # the job that reads it will say so
        return type(error).__name__


class _Import(NamedTuple):
    level: int  # its leading dots
    name: str  # for `from a import b` it is a.b, as b may be a module
    is_at_top: bool


@cache
def _imported_files(importer: Path, roots: tuple[Path, ...]) -> list[Path]:
    found: list[Path] = []
    for level, name, _ in _imports(importer):
        for root in importer.parents[level - 1 : level] if level else roots:
            found += _files_of_module(root, name)
    return list(dict.fromkeys(found))


@cache
def _files_of_module(root: Path, name: str) -> list[Path]:
    """Its own, and those of the packages that it is in."""
    outer, _, _ = name.rpartition(".")
    module = root.joinpath(*name.split("."))
    own = [file for file in (module / "__init__.py", module.with_name(f"{module.name}.py")) if file.is_file()]
    return [*(_files_of_module(root, outer) if outer else []), *own]


@cache
def _imports(file: Path) -> list[_Import]:
    """Of the package's own files, which ruff formats, only the import lines are parsed. All would take a second."""
    pieces: dict[bool, str | bytes]  # by whether their imports are at the top
    if file.is_relative_to(_PACKAGE):
        lines = _IMPORT.findall(file.read_text(encoding="utf-8"))
        pieces = {top: "\n".join(line for indent, line in lines if top != bool(indent)) for top in (True, False)}
    else:
        pieces = {False: file.read_bytes()}
    found = []
    for is_at_top, text in pieces.items():
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                found += [_Import(0, alias.name, is_at_top) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                found += [
                    _Import(node.level, f"{node.module or ''}.{alias.name}".lstrip("."), is_at_top)
                    for alias in node.names
                ]
    return found
