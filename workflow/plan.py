"""From the checked config to the jobs of each study. Every mistake shows here, before any job starts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from vemcore import Problem, VemError
from vemcore.toolkit import inputs
from vemcore.toolkit.inputs import FAMILIES, choose, choosing, find_name, known_keys, located
from workflow.config import STUDY_KEYS
from workflow.jobs import MeshJob, SolveJob, slug
from workflow.study_checks import MEASURE_KEYS, QUANTITY_KEYS, check_dimension, check_flow, check_study, check_unique

MAX_SOLVES = 20_000
RUN_KEYS = (*inputs.OWN_KEYS["adapt"], *inputs.OWN_KEYS["evolve"])


@dataclass
class Study:
    name: str
    settings: dict[str, Any]
    rows: list[tuple[dict[str, Any], SolveJob]]  # the table's labels for each solve
    reference: SolveJob | None

    @property
    def kind(self) -> str:
        return self.settings["kind"]

    @property
    def solves(self) -> list[SolveJob]:
        return [solve for _, solve in self.rows] + ([self.reference] if self.reference else [])

    @property
    def families(self) -> dict[str, str]:
        return {slug(labels["family"]): labels["family"] for labels, _ in self.rows}

    def description(self, output: str) -> dict[str, Any]:
        """All that a table or figure job needs to know."""
        return {
            "name": self.name,
            **{
                key: self.settings[key]
                for key in ("kind", "problem", "probes", "error_levels", *MEASURE_KEYS, *QUANTITY_KEYS)
                if key in self.settings
            },
            "parameters": list(self.settings.get("parameters", {})),
            "rows": [{**labels, "record": f"{output}/{solve.record}"} for labels, solve in self.rows],
            "reference_record": self.reference and f"{output}/{self.reference.record}",
        }


class Plan:
    def __init__(self, config: dict[str, Any], folder: Path) -> None:
        self.config, self._folder = config, folder
        self._problems: dict[str, dict[str, Any]] = {}
        self._built: dict[str, Problem] = {}
        self.studies: dict[str, Study] = {}
        with located("config.yaml"):
            for name, problem in config["problems"].items():
                with located(self._place("problems", name)):
                    self._built[name] = inputs.read_problem(problem, folder)
                    self._problems[name] = known_keys(problem, inputs.PROBLEM_KEYS)
            check_unique("studies", config["studies"], reserved=True)
            own = [slug(name).lower() for name in config["families"]]  # these hide the built-in ones
            check_unique("families", [*(name for name in FAMILIES if name not in own), *config["families"]])
            for name, settings in config["studies"].items():
                with located(self._place("studies", name)):
                    self.studies[slug(name)] = self._study(name, settings)
        self.solves = {solve.name: solve for study in self.studies.values() for solve in study.solves}
        self.meshes = {solve.mesh.name: solve.mesh for solve in self.solves.values()}

    def of_target(self, target: str) -> dict[str, Study]:
        return {name: study for name, study in self.studies.items() if study.settings.get("target", "all") == target}

    def _place(self, section: str, name: str) -> str:
        origin = self.config["origins"].get((section, name))
        return f"{section}.{name}" + (f" (from {origin})" if origin else "")

    def _study(self, name: str, settings: dict[str, Any]) -> Study:
        settings = settings | {"problem": choose("problem", settings["problem"], self._problems)}
        check_study(settings, self._problems[settings["problem"]])
        if "flow" in settings:
            with located("flow"):
                settings["flow"] = choose("problem", settings["flow"], self._problems)
                check_flow(settings, self._problems[settings["problem"]], self._built[settings["flow"]])
        rows: dict[tuple[Any, ...], tuple[dict[str, Any], SolveJob]] = {}
        grids: list[dict[str, Any]] = [{}, *settings.get("also", [])]
        for grid in grids:
            for labels, solve in self._grid(settings, grid):
                if rows.setdefault(tuple(labels.items()), (labels, solve))[1].name != solve.name:
                    raise VemError(f"the variant {labels['variant']!r} is given twice, with different options")
                if dimension := solve.mesh.dimension:
                    with located(f"family {solve.mesh.family!r}"):
                        check_dimension(settings, self._built, solve, dimension)
        reference = None
        if fine := settings.get("reference", {}).get("solve"):
            families = [fine["family"]] if "family" in fine else settings["families"]
            if len(families) > 1 or any(len(v) > 1 for v in settings.get("parameters", {}).values()):
                raise VemError("reference.solve needs one family, and one value of each parameter")
            grid = {
                "families": families,
                "n": [fine["n"]],
                "k": [fine["k"]],
                "methods": [fine.get("method", "conforming")],
            }
            with located("reference.solve"):
                reference = next(self._grid(settings, grid | {"variants": {"default": {}}}))[1]
        return Study(name, settings, list(rows.values()), reference)

    def _grid(self, study: dict[str, Any], changes: dict[str, Any]) -> Iterator[tuple[dict[str, Any], SolveJob]]:
        defined = study.get("variants", {"default": {}})
        if not isinstance(defined, dict):
            raise VemError("variants must map each label to its options")
        grid = {"methods": choosing.SPACES, **study, "variants": defined, **changes}
        variants, swept = grid["variants"], study.get("parameters", {}) | changes.get("parameters", {})
        if isinstance(variants, list):
            variants = {(label := choose("variant", name, defined)): defined[label] for name in variants}
        runs = _runs(study, grid)
        meshes = [mesh for family in grid["families"] for mesh in self._meshes(family, grid.get("n"))]
        if math.prod(map(len, [meshes, grid["k"], grid["methods"], variants, runs, *swept.values()])) > MAX_SOLVES:
            raise VemError(f"the study has more solves than the limit of {MAX_SOLVES:,}")

        base, of_flow = self._problems[study["problem"]], self._problems[study["flow"]] if "flow" in study else {}
        declared = _declared(of_flow) | _declared(base)
        with located("parameters"):
            swept = known_keys(swept, declared, f"parameter of the problem {study['problem']!r}:")
        methods = list(map(_method_label, grid["methods"]))
        shared = {key: study[key] for key in sorted(study.keys() - STUDY_KEYS)}
        files = inputs.problem_files(base, self._folder) + inputs.problem_files(of_flow, self._folder)
        keep = study["kind"] in ("layers", "benchmark") or any(key in study for key in QUANTITY_KEYS)
        keep |= "solve" in study.get("reference", {})
        monomials = study["kind"] == "consistency"
        for (variant, own), k, method, (run, driver, of_run) in product(variants.items(), grid["k"], methods, runs):
            given = {**shared, **own, "k": k, "method": method} | of_run
            given = {key: value for key, value in given.items() if key not in of_run or value is not None}
            with located(f"variant {variant!r}" if own else "options"):
                chosen, plugins, of_the_plane = self._options(study, given)
            for values, mesh in product(product(*swept.values()), meshes):
                parameters = dict(zip(swept, values, strict=True))
                problem, flow = _with_values(base, parameters), _with_values(of_flow, parameters) or None
                alpha = declared.get("alpha")
                labels = {"family": mesh.family, "n": mesh.n, "k": k, "method": method}
                labels |= {
                    "alpha": alpha if isinstance(alpha, float) else None,
                    **parameters,
                    **run,
                    "variant": variant,
                }
                how = chosen, plugins, files, monomials, keep, driver
                yield (
                    labels,
                    SolveJob(mesh, study["problem"], problem, *how, flow, of_the_plane, study["kind"] == "cost"),
                )

    def _options(self, study: dict[str, Any], given: dict[str, Any]) -> tuple[dict[str, Any], list[Path], str | None]:
        """The options in one spelling, so that equal solves get equal names; the user's code; and what 3D lacks."""
        loaded = inputs.with_plugins(given, self._folder)
        driver = study["kind"] if study["kind"] in inputs.OWN_KEYS else "solve"
        if misplaced := set(given) & set(RUN_KEYS) - set(inputs.OWN_KEYS[driver]):
            raise VemError(f"a study of kind {study['kind']!r} does not use the key {min(misplaced)!r}")
        chosen = inputs.checked_arguments(driver, loaded, self._built[study["problem"]], self.config["version"])
        options = choosing.checked_options({key: value for key, value in chosen.items() if key not in RUN_KEYS})
        if "fluxes" in study and not options.method.offers("fluxes"):
            raise VemError(f"fluxes need {options.method.what_it_lacks('the function `fluxes`')}")
        # A job is given the names of the user's code, and loads it for itself.
        references = {key: value for key, value in given.items() if inputs.is_reference(value)}
        if "method" in references:
            chosen |= {key: given[key] for key in options.method.options if key in given}
        files = [inputs.plugin_file(reference, self._folder) for reference in references.values()]
        return chosen | references, files, options.of_the_plane

    def _meshes(self, family: str, levels: list[int] | None) -> list[MeshJob]:
        family = find_name(family, self.config["families"]) or choose(
            "family", family, {**FAMILIES, **self.config["families"]}
        )
        source = self.config["families"].get(family, {"family": family})
        with located(f"family {family!r}"):
            source = source if isinstance(source, dict) else {"files": source}
            is_files = "files" in source
            misplaced = {"box", "seed", "domain"} if is_files else {"keep_slits", "dimension"}
            if is_files == ("family" in source) or misplaced & set(source):
                raise VemError(
                    "give either `family`, with `box`, `seed` and `domain`, or `files`, with `keep_slits` and "
                    "`dimension`"
                )
            if is_files:
                shared = {key: value for key, value in source.items() if key != "files"}
                paths = enumerate(map(self._from_folder, source["files"]), 1)
                return [self._mesh(family, n, {"file": path, **shared}) for n, path in paths]
            if not levels:
                raise VemError("the study needs the key `n` for it")
            return [self._mesh(family, n, {**source, "n": n}) for n in levels]

    def _mesh(self, family: str, n: int, description: dict[str, Any]) -> MeshJob:
        recipe = inputs.checked_description(description)
        return MeshJob(family, n, recipe, inputs.files_in(recipe, self._folder))

    def _from_folder(self, text: str) -> str:
        path = inputs.relative_path(text, self._folder)
        return str(path.relative_to(self._folder) if path.is_relative_to(self._folder) else path)


def _method_label(text: str) -> str:
    with located("methods"):
        return text.strip() if inputs.is_reference(text) else choose("method", text, choosing.METHODS)


def _declared(problem: dict[str, Any]) -> dict[str, Any]:
    """Its parameters. A swept value is a float, and must name the same solve as the declared value that it equals."""
    return {name: float(v) if isinstance(v, int) else v for name, v in problem.get("parameters", {}).items()}


def _with_values(problem: dict[str, Any], swept: dict[str, float]) -> dict[str, Any]:
    parameters = {name: swept.get(name, value) for name, value in _declared(problem).items()}
    return problem | {"parameters": parameters} if parameters else problem


def _runs(study: dict[str, Any], grid: dict[str, Any]) -> list[tuple[dict[str, Any], str, dict[str, Any]]]:
    """What the study's kind makes of each case: each run's further labels, its driver, and its own arguments."""
    if study["kind"] == "adapt":
        cuts = list(dict.fromkeys(study.get("anisotropic", [True])))
        labels = {True: "anisotropic", False: "isotropic"} if len(cuts) > 1 else {cuts[0]: "adaptive"}
        adaptive = [({"refinement": labels[cut]}, "adapt", {"anisotropic": cut}) for cut in cuts]
        return [*adaptive, ({"refinement": "uniform"}, "uniform", {"anisotropic": None})]
    if study["kind"] != "evolve":
        return [({}, "solve", {})]
    has_tolerance = any("step_tolerance" in own for own in (study, *study.get("also", [])))
    names = ["dt", "step_tolerance"] if has_tolerance else ["dt"]
    lists = [grid.get(name, [None]) for name in names]
    steps = [dict(zip(names, values, strict=True)) for values in product(*lists)]
    return [(step, "evolve", step) for step in steps]
