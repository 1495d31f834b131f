"""Arithmetic without overflow, for expressions such as exp(x/ε)/exp(1/ε) whose parts are too large for a float.

A number is fraction · 2^exponent. Within the range of floats the results are theirs, to rounding.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

_SAFE = 700  # exp is finite and not zero within this
_HUGE = 1e290  # exponents stop here, short of that of zero


class Wide(NamedTuple):
    fraction: Any
    exponent: Any  # a float, so that it cannot wrap round


def widened(value: Any, exponent: Any = 0.0) -> Wide:
    if isinstance(value, Wide):
        return value
    fraction, own = np.frexp(value)
    return Wide(fraction, np.where(fraction == 0, -1e300, own + exponent))


def narrowed(value: Any) -> Any:
    if not isinstance(value, Wide):
        return value
    return np.ldexp(value.fraction, np.nan_to_num(value.exponent).clip(-2000, 2000).astype(np.int32))


def _add(a: Wide, b: Wide) -> Wide:
    top = np.maximum(a.exponent, b.exponent)
    return widened(sum(narrowed(Wide(term.fraction, term.exponent - top)) for term in (a, b)), top)


def _negative(a: Wide) -> Wide:
    return Wide(-a.fraction, a.exponent)


def _exp(a: Wide) -> Wide:
    value = np.clip(narrowed(a), -_HUGE, _HUGE)
    twos = np.where(np.abs(value) < _SAFE, 0, np.round(value / np.log(2)))
    return widened(np.exp(np.clip(value - twos * np.log(2), -_SAFE, _SAFE)), twos)


def _log(a: Wide) -> Any:
    return np.where(np.abs(a.exponent) < _SAFE, np.log(narrowed(a)), np.log(a.fraction) + a.exponent * np.log(2))


def _power(a: Wide, b: Wide) -> Wide:
    power = narrowed(b)
    # The fraction's own power may be out of range too. Then all but its sign goes into the exponent.
    moved = np.where((np.abs(power) > _SAFE) & (a.fraction != 0), np.abs(a.fraction), 1)
    twos = np.where(a.fraction == 0, 0, (a.exponent + np.log2(moved)) * power).clip(-_HUGE, _HUGE)
    return widened((a.fraction / moved) ** power * 2 ** (twos % 1), np.floor(twos))


def _erfc(a: Wide) -> Wide:
    from scipy.special import erfc, erfcx

    x = narrowed(a)
    tail = _exp(widened(-(x.clip(min=0) ** 2)))
    return widened(np.where(x > 0, erfcx(x), erfc(x)) * tail.fraction, tail.exponent)


def _near_zero_else(plain: Callable[[Any], Any], far: Callable[[Wide], Wide]) -> Callable[[Wide], Wide]:
    """`plain` keeps the digits that `far` would cancel."""

    def operation(a: Wide) -> Wide:
        is_near = np.abs(narrowed(a)) < _SAFE
        return Wide(*(np.where(is_near, *pair) for pair in zip(widened(plain(narrowed(a))), far(a), strict=True)))

    return operation


def _half_exp(a: Wide, sign: Any) -> Wide:
    fraction, exponent = _exp(Wide(np.abs(a.fraction), a.exponent))
    return Wide(sign * fraction, exponent - 1)


WIDE_OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": _add,
    "subtract": lambda a, b: _add(a, _negative(b)),
    "negative": _negative,
    "multiply": lambda a, b: widened(a.fraction * b.fraction, a.exponent + b.exponent),
    "divide": lambda a, b: widened(a.fraction / b.fraction, a.exponent - b.exponent),
    "power": _power,
    "sqrt": lambda a: _power(a, widened(0.5)),
    "absolute": lambda a: Wide(np.abs(a.fraction), a.exponent),
    "exp": _exp,
    "expm1": _near_zero_else(np.expm1, lambda a: _add(_exp(a), widened(-1.0))),
    "sinh": _near_zero_else(np.sinh, lambda a: _half_exp(a, np.sign(a.fraction))),
    "cosh": _near_zero_else(np.cosh, lambda a: _half_exp(a, 1)),
    "erfc": _erfc,
    "log": _log,
    "log1p": lambda a: np.where(a.exponent < _SAFE, np.log1p(narrowed(a)), _log(a)),
    "where": lambda truth, a, b: Wide(*(np.where(truth.fraction, *pair) for pair in zip(a, b, strict=True))),
}
