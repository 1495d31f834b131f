"""`vemcore solve`: run a case file, print its summary, and write the files that were asked for."""

import argparse
import json
from functools import partial
from typing import Any

import vemcore
from vemcore.cli.case import Case, read_case
from vemcore.drivers.adapt import Steps
from vemcore.results.history import History
from vemcore.results.solution import Solution
from vemcore.results.summary import solution_summary, transport_summary
from vemcore.support.errors import VemError, located

NOT_CONVERGED = 3
_SUFFIXES = {"vtu": ".vtu", "save": ".npz", "series": ".pvd", "animation": ".gif", "probes": ".csv", "history": ".npz"}
_LINES = {
    "method": "method      {method}, k = {k}",
    "cells": "mesh        {cells:,} cells, h = {h:.4g}",
    "dofs": "dofs        {dofs:,}",
    "stopped_by": "adapted     in {steps} steps, stopped by {stopped_by}; estimate {estimate:.3e}",
    "time": "evolved     to t = {time:g} in {steps:,} steps",
    "peclet_min": "Peclet      {peclet_min:.3g} to {peclet_max:.3g} over the cells",
    "min": "u           {min:.6g} to {max:.6g}; cell means {mean_min:.6g} to {mean_max:.6g}",
    "l2": "errors      L2 {l2:.3e}, H1 {h1:.3e} (relative)",
    "integral": "integral    {integral:.6g}",
}
_FLUX = "{total:.6g} (advective {advective:.6g}, diffusive {diffusive:.6g})"


def solve_case(flags: argparse.Namespace) -> int:
    case = _checked_case(flags)
    with located(flags.case):
        solutions = _solutions(case, flags)
        last, summary = solutions[-1], _summary(solutions, case)
    print(json.dumps(summary) if flags.json else _as_text(summary))
    for path in filter(None, (flags.vtu, flags.save)):
        last.save(path)
    if isinstance(solutions, History):
        for path in filter(None, (flags.probes, flags.animation, flags.history)):
            solutions.save(path, cut=flags.cut)
    if flags.plot:
        from vemcore.output.pictures import save_picture

        save_picture(partial(last.plot, edges=case.driver == "adapt", cut=flags.cut), flags.plot)
    return 0 if last.converged else NOT_CONVERGED


def _checked_case(flags: argparse.Namespace) -> Case:
    """The flags are checked first, so that a long solve is not lost to a slip."""
    for flag, suffix in _SUFFIXES.items():
        if (path := getattr(flags, flag)) and path.suffix.lower() != suffix:
            raise VemError(f"{path}: the name must end in {suffix}")
    if flags.plot:
        from vemcore.output.pictures import picture_format

        picture_format(flags.plot)
    case = read_case(flags.case)
    if (flags.plot or flags.animation or flags.cut) and (section := case.mesh.section(flags.cut)):
        section.segments()
    for flag, key in (("series", "t_end"), ("animation", "times"), ("history", "times"), ("probes", "probes")):
        if getattr(flags, flag) and (case.driver != "evolve" if flag == "series" else not case.arguments.get(key)):
            raise VemError(f"{flags.case}: --{flag} needs the key {key!r} in the case file")
    return case


def _solutions(case: Case, flags: argparse.Namespace) -> list[Solution]:
    arguments = case.arguments | {"threads": flags.threads}
    if case.driver == "evolve":
        return vemcore.evolve(case.mesh, case.problem, series=flags.series, **arguments)
    if case.driver == "adapt":
        return vemcore.adapt(case.mesh, case.problem, **arguments)
    return [vemcore.solve(case.mesh, case.problem, **arguments)]


def _summary(solutions: list[Solution], case: Case) -> dict[str, Any]:
    summary = solution_summary(solutions[-1]) | transport_summary(solutions[-1])
    if isinstance(solutions, Steps):
        summary |= {"steps": len(solutions), "stopped_by": solutions.stopped_by}
        summary["seconds"] = sum(sum(solution.timings.values()) for solution in solutions)
    if isinstance(solutions, History):
        summary["steps"] = solutions.steps
        if case.arguments.get("probes"):
            summary["probes"] = solutions.probes.iloc[-1, 1:].to_dict()
    return summary


def _as_text(summary: dict[str, Any]) -> str:
    lines = [line.format(**summary) for key, line in _LINES.items() if key in summary]
    if summary["preset"]:
        lines[0] += f", preset {summary['preset']}"
    lines += [f"  in {name}: {value:.6g}" for name, value in summary["integrals"].items()]
    if "flux" in summary:
        lines.append(f"flux out    {_FLUX.format(**summary['flux'])}")
        lines += [f"  through {part}: {_FLUX.format(**flux)}" for part, flux in summary["fluxes"].items()]
    lines += [f"probe       {name} = {value:.6g}" for name, value in summary.get("probes", {}).items()]
    if summary["iterations"]:
        lines.append(f"iterations  {summary['iterations']}" + ("" if summary["converged"] else ", NOT converged"))
    if "mass_defect" in summary:
        lines.append(f"mass defect {summary['mass_defect']:+.2e} (relative)")
    return "\n".join([*lines, f"residual    {summary['residual']:.1e}", f"time        {summary['seconds']:.3g} s"])
