"""The choices that make up a variant of the method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from vemcore.errors import VemError, choose, finite_number, known_keys, shown, whole_number

MAX_K = 8
METHODS = ("nonconforming", "conforming")
CHOICES = {
    "advection_form": ("direct", "skew", "skew-corrected", "boundary-corrected"),
    "stabiliser_projector": ("elliptic", "l2-lower"),
    "value_projector": ("l2", "l2-lower"),
    "edge_moments": ("legendre", "monomial"),
    "shock_form": ("virtual", "codina", "burman-ern"),
    "solver": ("scipy", "pardiso"),
}
PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    "printed": {
        "advection_form": "skew",
        "stabiliser_projector": "l2-lower",
        "value_projector": "l2-lower",
        "sigma": 1.0,
        "edge_moments": "monomial",
    },
}
FUNCTIONS = ("tau", "stabiliser")


@dataclass(frozen=True)
class Options:
    """docs/method.md explains each."""

    k: int = 1
    method: str = "nonconforming"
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
    solver: str = "scipy"

    @property
    def degree(self) -> int:
        return self.quadrature_degree or 2 * self.k


KEYS = ("preset", *(field.name for field in fields(Options)))


def checked_options(given: Mapping[str, Any]) -> Options:
    """The preset's options, overridden by the others."""
    values = known_keys(given, KEYS, "option")
    values = PRESETS[choose("preset", values.pop("preset", "default"), PRESETS)] | values
    k = whole_number("k", values.get("k", 1), 1, MAX_K)
    options = Options(**{key: _checked(key, value, k) for key, value in values.items()})
    if options.advection_form == "boundary-corrected" and options.method != "conforming":
        raise VemError("advection_form 'boundary-corrected' needs the trace of u, so method 'conforming'")
    if options.tau is not None and not options.supg:
        raise VemError("tau is given, but supg is off")
    return options


def _checked(key: str, value: Any, k: int) -> Any:
    if value is None and getattr(Options, key) is None:
        return None
    if key == "k":
        return k
    if key == "method":
        return choose(key, value, METHODS)
    if key in CHOICES:
        return choose(key, value, CHOICES[key])
    if key == "quadrature_degree":
        return whole_number(key, value, 2 * k, 40)
    if key == "max_iterations":
        return whole_number(key, value, 1, 10_000)
    if key in ("sigma", "c_tau"):
        if (number := finite_number(key, value)) <= 0:
            raise VemError(f"{key} must be positive, not {shown(value)}")
        return number
    if key in FUNCTIONS:
        if not callable(value):
            raise VemError(f"{key} must be a function of the cells, not {shown(value)}")
        return value
    return truth_value(key, value)


def truth_value(what: str, value: Any) -> bool:
    """Nested `--config` values of Snakemake arrive as text."""
    if isinstance(value, bool | np.bool_ | str) and str(value).lower() in ("true", "false"):
        return str(value).lower() == "true"
    raise VemError(f"{what} must be true or false, not {shown(value)}")
