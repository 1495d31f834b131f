"""What the formula of β tells: the computed velocities in it, its divergence, and the dispersion that it causes."""

from contextlib import suppress
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from vemcore.expressions.calculus import derivative, divergence, gradient, inner
from vemcore.expressions.graph import ZERO, Expr, T, apply, in_order, substitute, variable
from vemcore.problem.data import nodes
from vemcore.problem.data.field import Field
from vemcore.support.errors import VemError

_LEAST_ACROSS = 1e-12  # of the dispersivity along the flow; it keeps the tensor definite


class Multiple(NamedTuple):
    """A computed velocity times a scalar, such as one over the porosity."""

    velocity: Field
    components: list[Expr]
    factor: Expr

    @property
    def is_uniform(self) -> bool:
        return all(item is T for item in in_order([self.factor]) if item.op == "variable")

    @property
    def divergence(self) -> Expr:
        """Away from the velocity's sources at points."""
        dimension, own = len(self.components), self.velocity.divergence
        of_velocity = nodes.components(own, 0, dimension)[0] if not own.is_zero else ZERO
        return self.factor * of_velocity + inner(gradient(self.factor, dimension), self.components)


class Advection:
    """β `is_data` if it reads an array, a file or a solution.

    It `is_computed` if it is a sum of `multiples`. Only then are its true sources and its face fluxes known.
    """

    def __init__(self, parts: list[Expr]) -> None:
        self.parts, self.multiples = parts, list[Multiple]()
        self.is_data, self.is_computed = bool(nodes.fields_in(parts)), False
        symbols: dict[Expr, Expr] = {}
        velocities: dict[str, dict[int, tuple[Field, Expr]]] = {}
        for item in in_order(parts):
            if (found := nodes.component_at(item)) and found[0].sources is not None:
                field, axis = found
                symbols[item] = variable(f"{axis} of {field.fingerprint}")
                velocities.setdefault(field.fingerprint, {})[axis] = field, item
        general = [substitute(part, symbols) for part in parts] if symbols else parts
        with suppress(VemError):  # a Python function in the factor may have no derivative
            for read in (read for read in velocities.values() if len(read) == len(parts)):
                components = [read[axis][1] for axis in range(len(parts))]
                factor = _common_factor(general, [symbols[item] for item in components])
                if factor and set(symbols.values()).isdisjoint(in_order([factor])):
                    self.multiples.append(Multiple(read[0][0], components, factor))
            if velocities and len(self.multiples) == len(velocities):
                self._true_divergence = sum((multiple.divergence for multiple in self.multiples), ZERO)
                rest = [substitute(part, dict.fromkeys(symbols, ZERO)) for part in parts]
                self.is_computed = all(part is ZERO for part in rest)

    @property
    def divergence(self) -> Expr:
        return self._true_divergence if self.is_computed else divergence(self.parts)

    @property
    def has_shared_fluxes(self) -> bool:
        """Whether it is computed, and no factor that varies in space parts the fluxes on a face's two sides."""
        return self.is_computed and all(multiple.is_uniform for multiple in self.multiples)

    def dispersion(self, along: Expr, across: Expr) -> list[Expr]:
        """Scheidegger's tensor, row by row: |β| (α_T I + (α_L − α_T) e eᵀ), with e the direction of β."""
        speed = reduce(partial(apply, "hypot"), self.parts)
        direction = [apply("where", apply("greater", speed, 0), part / speed, 0) for part in self.parts]
        across = apply("maximum", across, along * _LEAST_ACROSS)
        along = apply("maximum", along, across * _LEAST_ACROSS)
        size = len(self.parts)
        return [
            speed * ((along - across) * (direction[min(i, j)] * direction[max(i, j)]) + across * float(i == j))
            for i, j in np.ndindex(size, size)
        ]


def _common_factor(vector: list[Expr], symbols: list[Expr]) -> Expr | None:
    """a, if the derivative of the vector by the symbols is a times the identity."""
    slopes = {(i, j): derivative(vector[i], symbols[j]) for i, j in np.ndindex(len(vector), len(symbols))}
    return (
        slopes[0, 0] if all(slope is (slopes[0, 0] if i == j else ZERO) for (i, j), slope in slopes.items()) else None
    )
