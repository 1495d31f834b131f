"""The code that each job depends on, by its content. Snakemake does not see through an import."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import vemcore

_PACKAGE, _WORKFLOW = Path(vemcore.__file__).parent, Path(__file__).parent
IMPORT_ROOTS = list(dict.fromkeys([_WORKFLOW.parent, _PACKAGE.parent]))
SCRIPTS = _WORKFLOW / "scripts"

# A job depends on all of a package but what it is known not to use, so that a new file counts by default.
_NO_NUMERICS = ("_*.py", "_study/**/*.py", "cli/*.py", "toolkit/inputs.py", "readers/yaml_files.py", "mesh/quality.py")
_PICTURES = ("output/pictures.py", "output/animation.py", "mesh/**/sections.py")
_GENERATORS = ("mesh/generate.py", "mesh/making/*families.py", "mesh/making/hemker.py")
_FITTING = ("mesh/making/fitting.py", "mesh/making/outlines/*.py", "readers/recipes.py")
_READERS = ("readers/meshes/**/[!_]*.py", "mesh/layers.py")
_MEASURES = ("results/line.py", "mesh/**/locate.py")
_SHOCK_CAPTURING = ("*/shock_capturing.py",)
_DG, _HHO = ("methods/dg.py", "spaces/discontinuous.py"), ("methods/hho.py",)
_NOT_OF_METHOD = {  # a user's own method may use any of these
    "nonconforming": ("spaces/*/conforming.py", *_DG, *_HHO),
    "conforming": ("spaces/*/nonconforming.py", *_DG, *_HHO),
    "dg": _HHO,
    "hho": _DG,
}
_SOLVING = ("numpy", "scipy", *["pyamg"] * bool(find_spec("pyamg")))


def of_mesh(from_file: bool) -> str:
    used = ("mesh/**/*.py", "support/*.py", "output/*.py", "expressions/*.py", "readers/meshes/**/*.py", *_FITTING)
    unused = (*_PICTURES, *(_GENERATORS if from_file else _READERS))
    return _package(used, unused, ("numpy", "scipy", "shapely", "meshio"))


def of_solve(method: str, captures_shocks: bool) -> str:
    unused = (*_PICTURES, *_GENERATORS, *_READERS, *_MEASURES, *_NOT_OF_METHOD.get(method, ()), "toolkit/stages.py")
    unused += _FITTING + (() if captures_shocks else _SHOCK_CAPTURING)
    return _package(("**/*.py",), unused, _SOLVING)


def of_data(files: Iterable[Path]) -> str:
    return contents(files) + _package((*_READERS, *_MEASURES, "spaces/*/*.py"), (), ("shapely", "meshio"))


def of_table() -> str:
    return _package(_MEASURES, (), ("pandas",))


def of_figure() -> str:
    return _package(_PICTURES, (), ("matplotlib",))


def of_paper_figure() -> str:
    return of_figure() + of_mesh(from_file=False) + _package(("methods/paper.py",), (), ())


def of_benchmark() -> str:
    peers = contents(sorted(SCRIPTS.glob("speed/peer_*.py")))
    return peers + _package(("**/*.py",), _PICTURES, _SOLVING)


def of_peers() -> str:
    return contents([SCRIPTS / "speed/peers.txt"]) + _package((), (), ("numpy", "scipy"))


def of_script(name: str) -> str:
    return with_imports(SCRIPTS / f"{name.replace('.', '/')}.py", (_WORKFLOW.parent,))


@cache
def with_imports(file: Path, roots: tuple[Path, ...]) -> str:
    """A digest of a Python file and of all that it imports from under the roots, vemcore apart."""
    found = [file]
    for importer in found:  # the list grows as it is read
        found += [path for path in dict.fromkeys(_imported_files(importer, roots)) if path not in found]
    return contents(found)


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


@cache
def _package(used: tuple[str, ...], unused: tuple[str, ...], libraries: tuple[str, ...]) -> str:
    def matching(patterns: Iterable[str]) -> set[Path]:
        return {path for pattern in patterns for path in _PACKAGE.glob(pattern)}

    return " ".join([contents(sorted(matching(used) - matching(_NO_NUMERICS + unused))), *map(version, libraries)])


def _imported_files(importer: Path, roots: tuple[Path, ...]) -> Iterator[Path]:
    for level, name in _imports(importer):
        parts = name.split(".")
        if level == 0 and parts[0] == "vemcore":
            continue
        for root in importer.parents[level - 1 : level] if level else roots:
            for module in (root.joinpath(*parts[:depth]) for depth in range(1, len(parts) + 1)):
                yield from filter(Path.is_file, [module / "__init__.py", module.with_name(f"{module.name}.py")])


@cache
def _imports(file: Path) -> list[tuple[int, str]]:
    """The leading dots and the name of each import. In `from a import b`, b may be a module."""
    found = []
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            found += [(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            found += [(node.level, f"{node.module or ''}.{alias.name}".lstrip(".")) for alias in node.names]
    return found
