"""Each job as Snakemake sees it: a script with its arguments, the results that it reads, and a key.

The key is a digest of all that makes the job's result: its arguments, the content of its code and of the user's
files, and the keys of the results that it reads. So a change anywhere upstream shows in every key below it,
whether or not the jobs between have run, or failed.
"""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from vemcore import VemError
from workflow import sources, targets
from workflow.plan import Plan

_WITH_REFERENCES = ("benchmark", "adapt", "evolve")
_WITH_PEERS = ("speed", "speed.solid", "speed.ngsolve", "speed.adaptive")


class Task(NamedTuple):
    job: str  # JSON for scripts/run.py, with the key in it
    key: str
    stamp: str  # the file that holds the key
    inputs: list[str]
    results: list[str]  # those of its outputs that other tasks read


class Tasks:
    def __init__(self, plan: Plan, output: str, users_code: Sequence[Path]) -> None:
        """`users_code` are the folders from which a user's function may import."""
        self.plan, self.output, self._users_code = plan, output, tuple(users_code)
        self.figures = {stem: item for name in plan.studies for stem, item in targets.figures_of(plan, name).items()}
        self.scaling_cells = plan.config.get("scaling", {}).get("cells", 1_000_000)
        problems = plan.config["problems"]
        self.solid_problems = {name: problems[name] for name in ("poisson-3d", "test1-3d") if name in problems}
        self._made: dict[str, Task] = {}

    def mesh(self, name: str) -> Task:
        mesh = self.plan.meshes[name]
        made_by = sources.of_mesh() + sources.contents(mesh.files)
        return self._task([f"meshes/{name}.npz", f"meshes/{name}.json"], "mesh", made_by, recipe=mesh.recipe)

    def solve(self, name: str, keep: bool) -> Task:
        solve = self.plan.solves[name]
        mesh = self.mesh(solve.mesh.name)
        # A flow, a stored solution and an initial value each bring in the code of other methods.
        is_plain = solve.driver == "solve" and not (solve.flow or solve.data_files or "initial" in solve.problem)
        made_by = sources.of_solve(solve.options["method"] if is_plain else None) + sources.contents(solve.data_files)
        made_by += "".join(sources.with_imports(file, self._users_code) for file in solve.plugins)
        arguments = {"inputs": solve.inputs, "mesh_file": mesh.results[0]}
        if solve.driver != "solve":
            # The series is no output of the job, so that Snakemake leaves it if the job is stopped.
            results, series = [solve.record, f"histories/{name}.steps"], f"{self.output}/series/{name}.pvd"
            return self._task(results, "in_steps", made_by, [mesh], series=series, **arguments)
        results = [f"solutions/{name}.json", f"solutions/{name}.npz"] if keep else [f"solves/{name}.json"]
        return self._task(results, "solve", made_by, [mesh], **arguments)

    def table(self, study: str) -> Task:
        solves = self._solves(study)
        return self._task([f"tables/{study}.csv"], "table", sources.of_table(), solves, study=self._described(study))

    def probes(self, study: str) -> Task:
        return self._task(
            [f"tables/{study}.probes.csv"], "probes", "", self._solves(study), study=self._described(study)
        )

    def latex(self, study: str) -> Task:
        return self._task([f"tables/{study}.tex"], "latex", "", [self.table(study)], study=self._described(study))

    def claims(self) -> Task:
        tables = {study: self.table(study) for study in targets.claim_studies(self.plan)}
        files = {study: table.results[0] for study, table in tables.items()}
        return self._task(["tables/claims.csv"], "claims", "", list(tables.values()), tables=files)

    def summary(self, name: str) -> Task:
        of_target = self.plan.of_target(targets.SUMMARIES[name])
        studies = [short for short, study in of_target.items() if study.kind in _WITH_REFERENCES]
        tables, described = list(map(self.table, studies)), list(map(self._described, studies))
        return self._task([f"tables/{name}.csv"], "extended", "", tables, studies=described)

    def cheapest(self, target: str) -> Task:
        studies = targets.cost_studies(self.plan, target)
        tables, described = list(map(self.table, studies)), list(map(self._described, studies))
        return self._task([f"tables/{target}.cheapest.csv"], "cheapest", "", tables, studies=described)

    def figure(self, stem: str, suffix: str = ".png") -> Task:
        module, study, family = self.figures[stem]
        module = "animation" if suffix == ".gif" else module
        solutions = [task for task in self._solves(study) if len(task.results) > 1]
        reads, arguments = [self.table(study), *solutions], {"study": self._described(study), "family": family}
        return self._task([f"figures/{stem}{suffix}"], f"figures.{module}", sources.of_figure(), reads, **arguments)

    def paper_figure(self, name: str) -> Task:
        script = "solid_meshes" if name == "meshes.solid" else name
        return self._task([f"figures/{name}.png"], f"figures.{script}", sources.of_paper_figure())

    def peers(self) -> Task:
        return self._task(["peers/installed.txt"], "speed.environment", sources.of_peers())

    def timed(self, table: str) -> Task:
        """A table of the targets `speed` and `scaling`."""
        config, reads = self.plan.config, [self.peers()] if table in _WITH_PEERS else []
        sizes = {"n": 80, "repeats": 5} | config.get("speed", {})
        if table in ("speed.accuracy", "scaling", "growth") and "test1" not in config["problems"]:
            raise VemError(f"{table}.csv is measured on the problem `test1`, which the config lacks")
        test1 = {"problem": config["problems"].get("test1")}
        peers = sizes | {"environment": f"{self.output}/peers"}
        in_3d = {"problems": self.solid_problems, "n": 2 * round(0.32 * self.scaling_cells ** (1 / 3))}
        script, arguments = {
            "speed": ("compare", peers),
            "speed.solid": ("compare_solid", peers | {"n": max(sizes["n"] // 8, 2)}),
            "speed.ngsolve": ("compare_ngsolve", peers),
            "speed.adaptive": ("adaptive", {"environment": peers["environment"]}),
            "speed.accuracy": ("accuracy", test1 | {"n": sizes["n"]}),
            "speed.steps": ("steps", {"n": sizes["n"]}),
            "scaling": ("large", test1 | {"cells": self.scaling_cells}),
            "scaling.solid": ("large_solid", in_3d),
            "growth": ("growth", test1 | {"cells": self.scaling_cells, "repeats": sizes["repeats"]}),
        }[table]
        return self._task([f"tables/{table}.csv"], f"speed.{script}", sources.of_benchmark(), reads, **arguments)

    def timed_figure(self, name: str) -> Task:
        table, script = self.timed(name), "figures.accuracy" if name == "speed.accuracy" else "figures.speed"
        return self._task([f"figures/{name}.png"], script, sources.of_figure(), [table], table_file=table.results[0])

    def _solves(self, study: str) -> list[Task]:
        return [self.solve(solve.name, solve.keep) for solve in self.plan.studies[study].solves]

    def _described(self, study: str) -> dict[str, Any]:
        return self.plan.studies[study].description(self.output) | {"table": f"{self.output}/tables/{study}.csv"}

    def _task(
        self, results: list[str], script: str, made_by: str, reads: Sequence[Task] = (), /, **arguments: Any
    ) -> Task:
        if results[0] not in self._made:
            origin = json.dumps([sources.of_script(script), made_by, [task.key for task in reads], arguments])
            key = hashlib.sha256(origin.encode()).hexdigest()
            self._made[results[0]] = Task(
                job=json.dumps({"script": script, "key": key, **arguments}),
                key=key,
                stamp=f"{self.output}/.keys/{results[0]}.key",
                inputs=list(dict.fromkeys(file for task in reads for file in task.results)),
                results=[f"{self.output}/{file}" for file in results],
            )
        return self._made[results[0]]
