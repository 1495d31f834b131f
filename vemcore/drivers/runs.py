"""The arguments of `solve`, `adapt` or `evolve` as a case file or a study gives them, checked before any work."""

from collections.abc import Mapping
from typing import Any

from vemcore.drivers.adapt import adapt_options, checked_limits
from vemcore.drivers.evolve import evolve_options
from vemcore.drivers.initial import start_time
from vemcore.drivers.schedule import Schedule
from vemcore.drivers.stepping import STEPPERS
from vemcore.methods.choosing import checked_options, spelled_out
from vemcore.problem.problem import BaseProblem
from vemcore.results.points import as_points
from vemcore.support.errors import VemError, choose, located, truth_value

OWN_KEYS = {
    "solve": (),
    "adapt": ("max_dofs", "tolerance", "anisotropic"),
    "evolve": ("t_end", "dt", "step_tolerance", "times", "stepper", "probes"),
}


def driver_for(given: Mapping[str, Any]) -> str:
    """The one that these keys ask for."""
    asking = {name: found[0] for name, keys in OWN_KEYS.items() if (found := [key for key in keys if key in given])}
    if len(asking) > 1:
        raise VemError(
            "adapt and evolve do not combine, but {adapt} is for one and {evolve} for the other".format(**asking)
        )
    return next(iter(asking), "solve")


def checked_arguments(driver: str, given: Mapping[str, Any], problem: BaseProblem, version: int) -> dict[str, Any]:
    """All but the mesh and the problem, in one spelling. `version` is that of their file."""
    own = {key: given[key] for key in OWN_KEYS[driver] if key in given}
    options = {key: value for key, value in given.items() if key not in own}
    if driver == "evolve":
        Schedule(start_time(problem), own.get("t_end", 1), own.get("dt"), own.get("times"), own.get("step_tolerance"))
        choose("stepper", own.get("stepper", STEPPERS[0]), STEPPERS)
        if own.get("probes") is not None:
            with located("probes"):
                as_points(own["probes"])
        return spelled_out(evolve_options(options)) | own
    problem.equation.require_steady()
    if driver == "adapt":
        chosen = adapt_options(options)
        # adapt has another default for it.
        outflow = {key: value for key, value in vars(chosen.method).items() if key == "outflow"}
        cuts = {} if truth_value("anisotropic", own.pop("anisotropic", True)) else {"anisotropic": False}
        return spelled_out(chosen) | outflow | cuts | checked_limits(**own)._asdict()
    return spelled_out(checked_options(options, version))
