"""The choices that make up a variant of the method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from vemcore.readers.plugins import load_plugin
from vemcore.support.errors import (
    VemError,
    choose,
    find_name,
    finite_number,
    known_keys,
    located,
    positive_number,
    shown,
    truth_value,
    whole_number,
)

MAX_K = 8
METHODS = ("nonconforming", "conforming")
CHOICES = {
    "outflow": ("strong", "weak"),
    "advection_form": ("direct", "skew", "skew-corrected", "boundary-corrected"),
    "stabiliser_projector": ("elliptic", "l2-lower"),
    "value_projector": ("l2", "l2-lower"),
    "edge_moments": ("legendre", "monomial"),
    "shock_form": ("virtual", "codina", "burman-ern"),
    "solver": ("auto", "direct", "iterative", "scipy", "pardiso"),
}
PRESETS: dict[str, dict[str, Any]] = {
    "robust": {},
    "paper": {},
    "printed": {
        "advection_form": "skew",
        "stabiliser_projector": "l2-lower",
        "value_projector": "l2-lower",
        "sigma": 1.0,
        "edge_moments": "monomial",
    },
}
FUNCTIONS = ("tau", "stabiliser")
# These, and supg=False, belong to the paper's form.
PAPER_CHOICES = ("advection_form", "stabiliser_projector", "value_projector", "edge_moments")
PAPER_OPTIONS = (*PAPER_CHOICES, "sigma", "stabiliser")
NEWEST_VERSION = 2  # of files that hold options. In version 1 the paper's form is the default.

Bounds = tuple[float | None, float | None]


@dataclass(frozen=True)
class Options:
    """docs/method.md explains each."""

    k: int = 1
    method: str = "nonconforming"
    preset: str = "robust"
    outflow: str = "strong"
    keep_within: Bounds | None = None
    supg: bool = True
    advection_form: str = "direct"
    stabiliser_projector: str = "elliptic"
    value_projector: str = "l2"
    edge_moments: str = "legendre"
    sigma: float | None = None  # None takes the space's own
    c_tau: float = 0.5
    quadrature_degree: int | None = None  # None is 2k
    tau: Callable[..., Any] | None = None
    stabiliser: Callable[..., Any] | None = None
    shock_capturing: bool = False
    shock_form: str = "virtual"
    max_iterations: int = 200
    solver: str = "auto"
    # No option, but the mark of a solution that release 2 stored. Its fluxes come from the form that it solved.
    as_in_release_2: bool = False

    @property
    def degree(self) -> int:
        return self.quadrature_degree or 2 * self.k

    @property
    def bounds(self) -> tuple[float, float]:
        """`keep_within`, with infinities for what is not bounded."""
        lowest, highest = self.keep_within or (None, None)
        return -np.inf if lowest is None else lowest, np.inf if highest is None else highest

    @property
    def varies_the_paper(self) -> bool:
        return any(getattr(self, key) != getattr(Options, key) for key in PAPER_CHOICES)

    @property
    def of_the_plane(self) -> str | None:
        """The first of them that 3D meshes do not have."""
        if self.preset != "robust":
            return f"the preset {self.preset!r}"
        return "shock_capturing" if self.shock_capturing else None

    def spelled_out(self) -> dict[str, Any]:
        """The least that gives these options again, in one spelling and in a file of any version."""
        implied = vars(Options()) | PRESETS[self.preset]
        always = ("k", "method", "preset")
        return {key: value for key, value in vars(self).items() if key in always or value != implied[key]}


KEYS = tuple(field.name for field in fields(Options) if field.name != "as_in_release_2")


def checked_options(given: Mapping[str, Any], version: int = NEWEST_VERSION) -> Options:
    """The preset's options, overridden by the others. `version` is that of the file or the call they come from."""
    values = known_keys(given, KEYS, "option")
    k = whole_number("k", values.get("k", 1), 1, MAX_K)
    values = {key: _checked(key, value, k) for key, value in values.items()}
    preset = _preset(values, version)
    values = {**PRESETS[preset], **values, "preset": preset}
    options = Options(**values)
    if options.advection_form == "boundary-corrected" and options.method != "conforming":
        raise VemError("advection_form 'boundary-corrected' needs the trace of u, so method 'conforming'")
    if options.tau is not None and not options.supg:
        raise VemError("tau is given, but supg is off")
    return options


def robust_options(feature: str, given: Mapping[str, Any], **defaults: Any) -> Options:
    """The options of a feature that only the robust form has, whatever the version of their file."""
    values = known_keys(given, KEYS, "option")
    if (preset := checked_options(values).preset) != "robust":
        raise VemError(f"{feature} needs the preset 'robust', but these options are of the preset {preset!r}")
    return checked_options(defaults | values)


def _preset(values: Mapping[str, Any], version: int) -> str:
    """The preset that is named or implied, once it is known to suit the other options."""
    of_paper = [key for key in PAPER_OPTIONS if values.get(key) is not None]
    of_paper += ["supg=False"] if values.get("supg") is False else []
    of_robust = ["outflow='weak'"] if values.get("outflow") == "weak" else []
    of_robust += ["keep_within"] if values.get("keep_within") else []
    if "preset" in values:
        preset, reason = values["preset"], f"the preset is {values['preset']!r}"
    elif of_paper:
        preset, reason = "paper", f"{of_paper[0]} belongs to 'paper'"
    else:
        preset, reason = "paper" if version == 1 else "robust", "in a file of version 1 the default is 'paper'"
    if preset not in ("paper", "printed") and of_paper:
        raise VemError(f"{of_paper[0]} belongs to the preset 'paper', but {reason}")
    if preset != "robust" and of_robust:
        raise VemError(f"{of_robust[0]} needs the preset 'robust', but {reason}")
    return preset


def _checked(key: str, value: Any, k: int) -> Any:
    if value is None and getattr(Options, key) is None:
        return None
    if key == "k":
        return k
    if key == "method":
        return choose(key, value, METHODS)
    if key == "preset":  # "default" is release 1's name for the paper's form
        return "paper" if find_name(value, ["default"]) else choose(key, value, PRESETS)
    if key == "keep_within":
        return _checked_bounds(value)
    if key in CHOICES:
        return choose(key, value, CHOICES[key])
    if key == "quadrature_degree":
        return whole_number(key, value, 2 * k, 40)
    if key == "max_iterations":
        return whole_number(key, value, 1, 10_000)
    if key in ("sigma", "c_tau"):
        return positive_number(key, value)
    if key in FUNCTIONS:
        if not callable(value):
            raise VemError(f"{key} must be a function of the cells, not {shown(value)}")
        return value
    return truth_value(key, value)


def _checked_bounds(value: Any) -> Bounds | None:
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


def with_functions(options: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The options with each reference replaced by its function."""
    result = dict(options)
    for key in FUNCTIONS:
        if options.get(key) is not None:
            with located(key):
                result[key] = load_plugin(options[key], folder, "function", callable)
    return result
