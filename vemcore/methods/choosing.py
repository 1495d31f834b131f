"""From the arguments of a call, a case file or a study to the method and the options of a run."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from vemcore.forms.method import Method
from vemcore.forms.options import Bounds, Options
from vemcore.methods.dg import DG
from vemcore.methods.hho import HHO
from vemcore.methods.paper import Paper
from vemcore.methods.printed import CHOICES, PaperWithChoices, Printed
from vemcore.methods.robust import Robust
from vemcore.methods.virtual import FUNCTIONS, VirtualElements
from vemcore.readers.plugins import is_reference, load_plugin
from vemcore.spaces.virtual import VIRTUAL_SPACES
from vemcore.support.errors import (
    VemError,
    choose,
    find_name,
    finite_number,
    known_keys,
    located,
    shown,
    truth_value,
    whole_number,
)

NEWEST_VERSION = 2  # of files that hold options. In version 1 the paper's form is the default.
SPACES = tuple(VIRTUAL_SPACES)  # as names of methods, these take a preset
PRESETS: dict[str, type[VirtualElements]] = {"robust": Robust, "paper": Paper, "printed": Printed}
OTHER_METHODS: dict[str, type[Method]] = {"dg": DG, "hho": HHO}
METHODS = (*SPACES, *OTHER_METHODS)

_OF_RUNS = tuple(field.name for field in fields(Options))
_OF_METHODS = dict.fromkeys(option for kind in (*PRESETS.values(), *OTHER_METHODS.values()) for option in kind.options)
KEYS = (*_OF_RUNS, "preset", *(option for option in _OF_METHODS if option != "space"))
_OF_PAPER = (*CHOICES, "sigma", "stabiliser")  # and supg=False
_RUN_CHOICES = {
    "shock_form": ("virtual", "codina", "burman-ern"),
    "solver": ("auto", "direct", "iterative", "scipy", "pardiso"),
}


def checked_options(given: Mapping[str, Any], version: int = NEWEST_VERSION) -> Options:
    """`version` is that of the file or the call that they come from."""
    chosen = _named_method(given)
    values = known_keys(given, keys_for({"method": chosen}), "option")
    values.pop("method", None)
    if isinstance(chosen, str):
        chosen = _virtual_elements(chosen, values, version)
    elif (preset := values.pop("preset", None)) is not None and not find_name(preset, [chosen.preset or "robust"]):
        raise VemError(f"the preset {shown(preset)} is for the virtual elements, and not for {chosen.label}")

    k = _checked_k(values.pop("k", 1), chosen)
    of_run = {key: _checked(key, values.pop(key), k) for key in _OF_RUNS if key in values}
    for key in [key for key in values if key not in chosen.options]:
        if not _asks_for_nothing(key, values.pop(key)):
            raise VemError(f"{key} is no option of {chosen.label}, which has {', '.join(chosen.options) or 'none'}")
    options = Options(k, chosen.with_options(**values), **of_run)
    if options.shock_capturing:
        options.method.require("shock_scales", "shock_capturing")
    return options


def keys_for(given: Mapping[str, Any]) -> tuple[str, ...]:
    """The names of all options, with those of the method that is given as an object or a class."""
    return tuple(dict.fromkeys([*KEYS, *getattr(_given_method(given), "options", ())]))


def spelled_out(options: Options) -> dict[str, Any]:
    """The least that gives these options again, in one spelling and in a file of any version."""
    method, implied = options.method, vars(Options(options.k, options.method))
    of_run = {key: value for key, value in vars(options).items() if value != implied[key]}
    if not method.is_built_in:
        return {"k": options.k, "method": method, **of_run}
    changed = [key for key in method.options if key != "space" and getattr(method, key) != getattr(type(method), key)]
    preset = {"preset": method.preset} if method.preset else {}
    return {"k": options.k, "method": method.name, **preset, **of_run, **{key: getattr(method, key) for key in changed}}


def with_plugins(given: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The options with each `file.py:name` replaced by what it names. The files are found from `folder`."""
    result = dict(given)
    for key, value in given.items():
        if find_name(key, ["method"]) and is_reference(value):
            with located(key):
                result[key] = load_plugin(value, folder, "Name", _is_method)
        elif find_name(key, FUNCTIONS) and value is not None:
            with located(key):
                result[key] = load_plugin(value, folder, "function", callable)
    return result


def _given_method(given: Mapping[str, Any]) -> Any:
    return next((value for key, value in given.items() if find_name(key, ["method"])), SPACES[0])


def _is_method(value: Any) -> bool:
    return isinstance(value, Method) or (isinstance(value, type) and issubclass(value, Method))


def _named_method(given: Mapping[str, Any]) -> Method | str:
    """The method, or the name of a virtual element space, whose form the other options decide."""
    value = _given_method(given)
    if is_reference(value):
        value = with_plugins({"method": value}, Path())["method"]
    if isinstance(value, Method):
        return value
    if _is_method(value):
        if missing := sorted(value.__abstractmethods__):
            raise VemError(f"the method {value.__name__!r} must have the function `{missing[0]}`")
        return value()
    if not isinstance(value, str):
        raise VemError(
            f"method must be one of {', '.join(METHODS)}, a vemcore.Method or 'file.py:Name', not {shown(value)}"
        )
    name = choose("method", value, METHODS)
    return OTHER_METHODS[name]() if name in OTHER_METHODS else name


def _checked_k(value: Any, method: Method) -> int:
    what = "k" if method.is_built_in else f"k, by `lowest_k` and `highest_k` of {method.label},"
    return whole_number(what, value, method.lowest_k, min(method.highest_k, Method.highest_k))


def _virtual_elements(space: str, values: dict[str, Any], version: int) -> Method:
    """In the preset that is named or implied, once it is known to suit the other options. It takes `preset` out."""
    of_paper = [key for key in _OF_PAPER if values.get(key) is not None]
    if not truth_value("supg", values.get("supg", True)):
        of_paper.append("supg=False")
    of_robust = ["outflow='weak'"] if Robust(outflow=values.get("outflow", "strong")).outflow == "weak" else []
    if values.get("keep_within") is not None and checked_bounds(values["keep_within"]):
        of_robust.append("keep_within")

    if "preset" in values:  # "default" is release 1's name for the paper's form
        named = values.pop("preset")
        preset = "paper" if find_name(named, ["default"]) else choose("preset", named, PRESETS)
        reason = f"the preset is {preset!r}"
    elif of_paper:
        preset, reason = "paper", f"{of_paper[0]} belongs to 'paper'"
    else:
        preset, reason = "paper" if version == 1 else "robust", "in a file of version 1 the default is 'paper'"
    if preset == "robust" and of_paper:
        raise VemError(f"{of_paper[0]} belongs to the preset 'paper', but {reason}")
    if preset != "robust" and of_robust:
        raise VemError(f"{of_robust[0]} needs the preset 'robust', but {reason}")
    has_choices = preset == "paper" and not values.keys().isdisjoint(CHOICES)
    return PaperWithChoices(space=space) if has_choices else PRESETS[preset](space=space)


def _asks_for_nothing(key: str, value: Any) -> bool:
    """Whether this is what a method without the option does anyway, so that one call can serve several methods."""
    if key == "outflow":
        return bool(find_name(value, ["strong"]))
    return truth_value(key, value) if key == "supg" else value is None


def _checked(key: str, value: Any, k: int) -> Any:
    if value is None and getattr(Options, key) is None:
        return None
    if key == "keep_within":
        return checked_bounds(value)
    if key in _RUN_CHOICES:
        return choose(key, value, _RUN_CHOICES[key])
    if key == "quadrature_degree":
        return whole_number(key, value, 2 * k, 40)
    if key == "max_iterations":
        return whole_number(key, value, 1, 10_000)
    return truth_value(key, value)


def checked_bounds(value: Any) -> Bounds | None:
    if not (isinstance(value, list | tuple | np.ndarray) and np.iterable(value) and len(value) == 2):
        raise VemError(f"keep_within must be a pair (lowest, highest), either of which may be None, not {shown(value)}")

    def bound(given: Any, infinity: str) -> float | None:
        # YAML has `null` and `.inf`, and people type `None` and `inf` there too.
        is_absent = str(given).strip().lower().lstrip("+") in ("none", "null", infinity)
        return None if is_absent else finite_number("each bound of keep_within", given)

    lowest, highest = bound(value[0], "-inf"), bound(value[1], "inf")
    if lowest is not None and highest is not None and lowest >= highest:
        raise VemError(f"keep_within must be (lowest, highest) with lowest < highest, not {shown(value)}")
    return None if lowest is None and highest is None else (lowest, highest)
