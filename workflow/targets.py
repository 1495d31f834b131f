"""The files that each kind of study makes, relative to the output folder."""

from typing import NamedTuple

from workflow.plan import Study

PAPER_FIGURES = ("dofs", "tau", "meshes", "domain")
CLAIM_STUDIES = ("consistency", "convergence", "robustness", "layers", "formulation")

# For each kind, its figure modules and whether they draw one figure for each family.
_FIGURES = {
    "convergence": {"convergence": True},
    "comparison": {"comparison": False},
    "robustness": {"robustness": False},
    "consistency": {},
    "layers": {"surfaces": True, "cuts": False},
    "benchmark": {"benchmark": True},
}


class FigureJob(NamedTuple):
    module: str
    study: str
    family: str | None


def figures_of(name: str, study: Study) -> dict[str, FigureJob]:
    """By file name without the suffix: `study` or `study.family`."""
    figures = {}
    for module, each_family in _FIGURES[study.kind].items():
        for short, family in study.families.items() if each_family else [("", None)]:
            figures[f"{name}.{short}" if short else name] = FigureJob(module, name, family)
    return figures


def files_of(studies: dict[str, Study]) -> list[str]:
    files = []
    for name, study in studies.items():
        files += [f"tables/{name}.csv", *[f"tables/{name}.tex"] * (study.kind in ("convergence", "comparison"))]
        files += [f"figures/{figure}.png" for figure in figures_of(name, study)]
    return files
