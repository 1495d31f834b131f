"""A problem's coefficients, source and boundary conditions, as expressions."""

import copy
from collections.abc import Mapping
from functools import cached_property
from operator import add
from typing import Any, NamedTuple

from vemcore.expressions.calculus import derivative, divergence, factored, gradient, inner
from vemcore.expressions.graph import ONE, ZERO, Expr, T, U, apply, depends_on_time, depends_on_u, substitute
from vemcore.problem.advection import Advection
from vemcore.problem.data.arguments import is_list
from vemcore.problem.data.nodes import NORMAL
from vemcore.problem.fields import OTHERWISE, Fields, Names, part_key, scalar
from vemcore.problem.point_sources import read_point_sources
from vemcore.support.arrays import slices
from vemcore.support.errors import VemError, find_name, finite_number, known_keys, located, shown, truth_value

KINDS = ("dirichlet", "neumann", "robin", "total_flux", "inlet")
_MAY_DEPEND_ON_U = ("diffusion", "reaction", "source", "neumann", "robin", "robin coefficient", "total_flux")


class Condition(NamedTuple):
    """u = value for "dirichlet"; else K∇u·n + coefficient·u = value, with (K∇u − βu)·n for "total_flux".

    For "inlet", the value is u in the water that enters: K∇u·n + max(−β·n, 0)(u − value) = 0.
    """

    kind: str
    part: str
    value: Expr
    coefficient: Expr = ZERO

    @property
    def label(self) -> str:
        return self.kind if self.part == OTHERWISE else f"{self.kind}[{self.part!r}]"


class Equation:
    """From the `arguments` of a Problem that were given. What they leave out is derived from `exact`."""

    def __init__(self, arguments: Mapping[str, Any], dimension: int) -> None:
        self.dimension = dimension
        self.fields = fields = Fields(Names(arguments.get("parameters", {}), dimension))
        self.diffusion = fields.read("diffusion", arguments.get("diffusion"), rank=2)  # row by row
        self.advection = fields.read("advection", arguments.get("advection"), rank=1)
        self.flow = Advection(self.advection)
        self.molecular_diffusion, self.dispersivity = self.diffusion, list[Expr]()
        if "dispersivity" in arguments:
            self.dispersivity = fields.read_pair("dispersivity", arguments["dispersivity"], "along and across the flow")
            self.diffusion = list(map(add, self.diffusion, self.flow.dispersion(*self.dispersivity)))
        self.injected = fields.read("injected", arguments["injected"])[0] if "injected" in arguments else None
        (self.reaction,) = fields.read("reaction", arguments.get("reaction"))
        self.exact = fields.read("exact", arguments["exact"])[0] if "exact" in arguments else None
        # With `injected` the two forms are one equation, which is written in the advective form.
        is_asked = truth_value("conservative", arguments.get("conservative", False))
        self.conservative = is_asked and self.injected is None
        self.point_sources = read_point_sources(arguments.get("point_sources", []), fields.names)
        (self.storage,) = fields.read("storage", arguments.get("storage", 1))
        self.initial = fields.read("initial", arguments["initial"])[0] if "initial" in arguments else self.exact
        given_gradient = arguments.get("exact_gradient")
        self._given_gradient = None if given_gradient is None else fields.read("exact_gradient", given_gradient, 1)
        _refuse_dependence_on_u(
            {"advection": self.advection, "storage": [self.storage], "exact": [self.exact or ZERO]}
            | {"exact_gradient": self._given_gradient or [], "initial": [self.initial or ZERO]}
        )
        self.source_is_derived = "source" not in arguments
        self.source_name, self.source_factor = "source", ONE
        if self.source_is_derived:
            self.source = ZERO if self.exact is None else self._derived_source(self.exact)
        else:
            (self.source,) = fields.read("source", arguments["source"])
        self.conditions = [
            condition
            for kind in KINDS
            if kind in arguments
            for condition in self._read_conditions(kind, arguments[kind])
        ]
        self.periodic = _read_periodic(arguments.get("periodic", []))
        self.conditions += self._periodic_conditions
        self.mean = _read_mean(arguments["mean"], fields.names) if "mean" in arguments else None
        rest = [condition.kind for condition in self.conditions if condition.part == OTHERWISE]
        if len(rest) > 1:
            raise VemError(f"both {rest[0]} and {rest[1]} are given for the whole boundary: name their parts")
        if not rest and self.exact is not None:
            self.conditions.append(Condition("dirichlet", OTHERWISE, self.exact))

        self.nonlinear = self._of_u()

    def _of_u(self) -> set[str]:
        """The names of the data that depend on u."""
        found = {name: exprs for name, exprs in self.named_data().items() if depends_on_u(exprs)}
        _refuse_dependence_on_u({name: exprs for name, exprs in found.items() if name not in _MAY_DEPEND_ON_U})
        return set(found)

    @property
    def needs_newton(self) -> bool:
        """A free constant is found by Newton's method too, in one step."""
        return bool(self.nonlinear) or self.mean is not None

    def in_time(self) -> set[str]:
        """The names of the data that depend on t."""
        return {name for name, exprs in self.named_data().items() if depends_on_time(exprs)}

    def named_data(self) -> dict[str, list[Expr]]:
        """The value of a Robin condition is `robin`."""
        data = {"diffusion": self.diffusion, "advection": self.advection, "reaction": [self.reaction]}
        data |= {"storage": [self.storage], "source": [self.source], "exact": [self.exact or ZERO]}
        data |= {"source factor": [self.source_factor], "point_sources": self.point_sources.strengths}
        data["injected"] = [self.injected or ZERO]
        data["robin coefficient"] = [condition.coefficient for condition in self.conditions]
        for condition in self.conditions:
            data.setdefault(condition.kind, []).append(condition.value)
        return data

    @property
    def features(self) -> list[str]:
        """The names of those of its features that not every method has."""
        used = {"conservative": self.conservative, "point_sources": bool(self.point_sources.strengths)}
        used |= {kind: any(condition.kind == kind for condition in self.conditions) for kind in ("total_flux", "inlet")}
        used["injected"] = self.injected is not None
        return [name for name, is_used in used.items() if is_used]

    def require_steady(self) -> None:
        if moving := self.in_time() - {"storage"}:
            raise VemError(
                f"{'exact' if 'exact' in moving else min(moving)} depends on t, so the problem is not steady: "
                "use evolve, t_end in a case file, or a study of kind evolve"
            )

    def with_source_factored(self) -> "Equation":
        """For a source a(t) g(x), an equation whose `source` is g and whose `source_factor` is a."""
        other, (factor, rest) = copy.copy(self), factored(self.source)
        if not (depends_on_time([rest]) or self.nonlinear):
            other.source_factor, other.source = factor, rest
        return other

    def with_source(self, source: Expr, name: str) -> "Equation":
        other = copy.copy(self)
        other.source, other.source_name, other.source_is_derived, other.source_factor = source, name, False, ONE
        return other

    def of_initial_value(self, least_storage: float) -> "Equation":
        """s u = s · `initial`, as an equation with reaction alone. Its discrete solution is the projection."""
        assert self.initial is not None
        weight = apply("maximum", self.storage, least_storage) if self.storage.op != "constant" else ONE
        other = self.with_periodic_parts_alone().with_source(weight * self.initial, "initial value")
        other.reaction, other.nonlinear = weight, set()
        return other

    def with_periodic_parts_alone(self) -> "Equation":
        """With no diffusion, no flow and no other boundary data."""
        other = copy.copy(self)
        other.diffusion, other.advection = [ZERO] * self.dimension**2, [ZERO] * self.dimension
        other.flow, other.molecular_diffusion, other.dispersivity = Advection(other.advection), other.diffusion, []
        other.conservative, other.injected, other.point_sources = False, None, read_point_sources([], self.fields.names)
        other.conditions, other.mean = [Condition("neumann", OTHERWISE, ZERO), *self._periodic_conditions], None
        return other

    @property
    def _periodic_conditions(self) -> list[Condition]:
        return [Condition("periodic", part, ZERO) for pair in self.periodic for part in pair]

    @cached_property
    def exact_gradient(self) -> list[Expr]:
        assert self.exact is not None
        return self._given_gradient or gradient(self.exact, self.dimension)

    @property
    def _exact_flux(self) -> list[Expr]:
        K = list(map(self._at_exact, self.diffusion))
        return [inner(K[row], self.exact_gradient) for row in slices(self.dimension**2, self.dimension)]

    def _at_exact(self, coefficient: Expr) -> Expr:
        assert self.exact is not None
        return substitute(coefficient, {U: self.exact}) if depends_on_u([coefficient]) else coefficient

    def _derived_source(self, u: Expr) -> Expr:
        steady = (
            inner(self.advection, self.exact_gradient)
            + self._at_exact(self.reaction) * u
            - divergence(self._exact_flux)
        )
        if self.conservative:
            steady += self.flow.divergence * u
        if self.injected is not None:
            steady += apply("maximum", self.flow.divergence, 0) * (u - self.injected)
        return self.storage * derivative(u, T) + steady

    def _read_conditions(self, kind: str, given: Any) -> list[Condition]:
        is_one_robin = (
            kind == "robin" and isinstance(given, Mapping) and any(find_name(key, ["coefficient"]) for key in given)
        )
        if is_list(given) and kind != "robin":
            if self.exact is None:
                raise VemError(f"{kind}: a list of parts takes its data from `exact`; else map parts to values")
            parts = [(part, "exact") for part in given]
        elif isinstance(given, Mapping) and not is_one_robin:
            parts = list(given.items())
        else:
            parts = [(OTHERWISE, given)]
        conditions = []
        for part, data in parts:
            with located(kind if part == OTHERWISE else f"{kind}[{shown(part)}]"):
                conditions.append(self._read_condition(kind, part_key(part), data))
        return conditions

    def _read_condition(self, kind: str, part: str, data: Any) -> Condition:
        names = self.fields.names if kind == "dirichlet" else self.fields.names.with_normal()
        coefficient = ZERO
        if kind == "robin":
            if is_list(data) and len(data) == 2:
                data = {"coefficient": data[0], "value": data[1]}
            data = known_keys(data, ["coefficient", "value"])
            if "coefficient" not in data or ("value" not in data and self.exact is None):
                raise VemError("K∇u·n + coefficient·u = value needs the keys `coefficient` and `value`")
            coefficient, data = scalar(data["coefficient"], names, kind), data.get("value", "exact")
        if not find_name(data, ["exact"]):
            value = scalar(data, names, kind)
            return Condition(kind, part, -value if kind == "total_flux" else value, coefficient)  # given outwards
        if self.exact is None:
            raise VemError("the value 'exact' needs the problem to have an exact solution")
        if kind == "dirichlet":
            return Condition(kind, part, self.exact)
        flux, normal = self._exact_flux, list(NORMAL.values())[: self.dimension]
        if kind == "inlet":
            inflow = -inner(self.advection, normal)
            excess = apply("where", apply("greater", inflow, 0), inner(flux, normal) / inflow, 0)
            return Condition(kind, part, self.exact + excess)
        if kind == "total_flux":
            flux = [part - speed * self.exact for part, speed in zip(flux, self.advection, strict=True)]
        return Condition(kind, part, inner(flux, normal) + self._at_exact(coefficient) * self.exact, coefficient)


def _refuse_dependence_on_u(named: Mapping[str, list[Expr]]) -> None:
    for name, exprs in named.items():
        if depends_on_u(exprs):
            raise VemError(
                f"{name} depends on u, but only diffusion, reaction, source, neumann, robin and total_flux may"
            )


def _read_periodic(given: Any) -> list[tuple[str, str]]:
    """From a list of pairs of parts, one such pair, or a mapping from each first part to its second."""
    pairs = list(given.items()) if isinstance(given, Mapping) else given
    if is_list(pairs) and len(pairs) == 2 and not any(map(is_list, pairs)):
        pairs = [pairs]
    with located("periodic"):
        if not (is_list(pairs) and all(is_list(pair) and len(pair) == 2 for pair in pairs)):
            raise VemError(f"expected a list of pairs of parts, such as [('left', 'right')], not {shown(given)}")
        named = [(part_key(first), part_key(second)) for first, second in pairs]
        if any(OTHERWISE in pair for pair in named):
            raise VemError("each part needs a name or a condition, and cannot be 'otherwise'")
    return named


def _read_mean(given: Any, names: Names) -> float:
    with located("mean"):
        mean = scalar(given, names, "mean")
        if mean.op != "constant":
            raise VemError(f"expected a number, which is the mean of u over the domain, not {shown(given)}")
        return finite_number("the value", mean.value)
