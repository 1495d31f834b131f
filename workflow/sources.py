"""The source files that each job depends on. Snakemake does not see through an import, so they are inputs."""

from functools import cache
from pathlib import Path

import vemcore
from vemcore.options import METHODS
from workflow.jobs import MeshJob, SolveJob

_PACKAGE = Path(vemcore.__file__).parent
SCRIPTS = Path(__file__).parent / "scripts"
_GENERATORS = ("mesh/families.py", "mesh/generate.py", "mesh/hemker.py")
_READERS = ("mesh/readers/*.py", "mesh/mending.py", "mesh/inputs.py", "mesh/cell_checks.py", "mesh/seams.py")
_MEASURES = ("layers.py", "mesh/locate.py")
_NO_NUMERICS = (
    *("__*.py", "_version.py", "_study/**/*.py", "case.py", "cli.py", "plotting.py", "scaffold.py"),
    *("yaml_files.py", "mesh/quality.py"),
)


@cache
def package(*patterns: str) -> frozenset[str]:
    return frozenset(str(path) for pattern in patterns for path in _PACKAGE.glob(pattern))


def scripts(*modules: str) -> list[str]:
    return [str(SCRIPTS / f"{module.replace('.', '/')}.py") for module in modules]


def of_mesh(job: MeshJob) -> list[str]:
    makers = package(*(_READERS if job.files else _GENERATORS))
    shared = package("mesh/mesh.py", "mesh/polygons.py", "mesh/edges.py", "mesh/storage.py")
    return [*sorted(makers | shared), *scripts("mesh"), *map(str, job.files)]


def of_solve(job: SolveJob) -> list[str]:
    """All of the package but what this solve is known not to use, so that a new file counts by default."""
    unused = [f"spaces/{method}.py" for method in METHODS if method != job.options["method"]]
    unused += [] if job.options.get("shock_capturing") else ["shock_capturing.py"]
    used = package("**/*.py") - package(*_NO_NUMERICS, *_GENERATORS, *_READERS, *_MEASURES, *unused)
    return [*sorted(used), *scripts("solve"), *map(str, job.plugins)]


def of_table() -> list[str]:
    return [*sorted(package(*_MEASURES)), *scripts("table", "measures")]


def of_figure(module: str) -> list[str]:
    return [*sorted(package("plotting.py")), *scripts(f"figures.{module}", "figures.style")]
