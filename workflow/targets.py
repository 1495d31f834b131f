"""The files that each target and kind of study makes, relative to the output folder, and their part of the report."""

from typing import NamedTuple

from workflow.plan import Plan

PAPER_FIGURES = ("dofs", "tau", "meshes", "domain")
CLAIM_STUDIES = ("consistency", "convergence", "robustness", "layers", "formulation")
# The report's menu sorts its parts by name, and the paper must come first.
PAPER, PERFORMANCE = "Paper", "Timings"
YOURS, EXTENDED, SOLID = "Studies: your own", "Studies: extended", "Studies: solid"
COMPARED = "Studies: methods compared"
PARTS = PAPER, YOURS, EXTENDED, SOLID, COMPARED, PERFORMANCE
# The table of all of a target's benchmarks. No study's name has a dot, so the second is taken from nobody.
SUMMARIES = {"extended": "extended", "solid.benchmarks": "solid"}

# For each kind, its figure modules and whether they draw one figure for each family.
_FIGURES = {
    "convergence": {"convergence": True},
    "comparison": {"comparison": False},
    "robustness": {"robustness": False},
    "consistency": {},
    "layers": {"surfaces": True, "cuts": False},
    "benchmark": {"benchmark": True},
    "adapt": {"adapt": True},
    "evolve": {"evolve": True},
    "cost": {"cost": False},
}


class FigureJob(NamedTuple):
    module: str
    study: str
    family: str | None


def figures_of(plan: Plan, name: str) -> dict[str, FigureJob]:
    """By file name without the suffix: `study` or `study.family`."""
    study, figures = plan.studies[name], {}
    for module, each_family in _FIGURES[study.kind].items():
        for short, family in study.families.items() if each_family else [("", None)]:
            figures[f"{name}.{short}" if short else name] = FigureJob(module, name, family)
    return figures


def animations_of(plan: Plan, name: str) -> list[str]:
    """A study that keeps several times has one beside each of its figures."""
    return list(figures_of(plan, name)) if plan.studies[name].settings.get("times") else []


def claim_studies(plan: Plan) -> list[str]:
    return [name for name in CLAIM_STUDIES if name in plan.of_target("all")]


def cost_studies(plan: Plan, target: str) -> list[str]:
    return [name for name, study in plan.of_target(target).items() if study.kind == "cost"]


def part_of(plan: Plan, name: str) -> str:
    if name in plan.of_target("extended"):
        return EXTENDED
    if name in plan.of_target("solid"):
        return SOLID
    if name in plan.of_target("compare"):
        return COMPARED
    return PAPER if name in CLAIM_STUDIES else YOURS


def files_of(plan: Plan, target: str) -> list[str]:
    files = []
    for name, study in plan.of_target(target).items():
        files += [f"tables/{name}.csv", *[f"tables/{name}.tex"] * (study.kind in ("convergence", "comparison"))]
        files += [f"figures/{figure}.png" for figure in figures_of(plan, name)]
        files += [f"figures/{figure}.gif" for figure in animations_of(plan, name)]
        files += [f"tables/{name}.probes.csv"] * ("probes" in study.settings)
    files += [f"tables/{name}.{kind}" for name, own in SUMMARIES.items() if own == target for kind in ("csv", "html")]
    if cost_studies(plan, target):
        files += [f"tables/{target}.cheapest.csv", f"tables/{target}.cheapest.html"]
    if target == "solid" and plan.config["paper_figures"]:
        files += ["figures/meshes.solid.png"]
    if target == "all" and plan.config["paper_figures"]:
        files += [f"figures/{name}.png" for name in PAPER_FIGURES]
    if target == "all" and claim_studies(plan):
        files += ["tables/claims.csv", "tables/claims.html"]
    return files
