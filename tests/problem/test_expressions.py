import math

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import vemcore as vem
from vemcore.expressions.calculus import derivative
from vemcore.expressions.graph import X, Y, evaluate
from vemcore.expressions.intervals import Interval, enclose
from vemcore.expressions.parser import parse


def value(expr, x=0.3, y=0.7):
    return evaluate([expr], {"x": np.float64(x), "t": np.float64(0.5), "y": np.float64(y)})[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2^3^2", 512),
        ("-x^2", -0.09),
        ("exp(900)*erfc(30)/erfcx(30) + erfc(-t)", 1 + math.erfc(-0.5)),
        ("2*x**2 + 1e-7", 0.1800001),
        ("  Sin(PI * X)\n", math.sin(0.3 * math.pi)),
        ("1/2 − x²", 0.41),
        ("ln(e) + max(x, y, 0.5) + atan2(y, x)", 1.7 + math.atan2(0.7, 0.3)),
        ("1 if 0 < x < y and not y > 1 else 2", 1),
        ("where(x > y, 1, 2) + (x < y) + (y < 1)", 4),
        ("+".join(["x"] * 900), 270),
    ],
)
def test_expressions_as_people_type_them(text, expected):
    assert value(parse(text)) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os').getcwd()", "not allowed"),
        ("x.real", "not allowed"),
        ("[x for x in (1,)]", "not allowed"),
        ("'x'", "not allowed"),
        ("1j", "not allowed"),
        ("x # + y", "not allowed"),
        ("sinn(x)", "did you mean 'sin'"),
        ("pii", "did you mean 'pi'"),
        ("2x", r"products with \*"),
        ("0,5", "decimal point"),
        ("sin(x, y)", "takes 1 argument"),
        ("1 if x else 0", "condition"),
        ("", "empty"),
        ("1e999", "too large"),
        ("sin(" * 60 + "x" + ")" * 60, "nested"),
        ("-" * 9000 + "x", "nested"),
        ("x+" * 6000 + "x", "12,001 characters; the limit"),
        ("2*sin", "sin is a function"),
        pytest.param("[" + "-" * 900 + "x]", "a part is not allowed", id="too deep to quote"),
    ],
)
def test_what_is_not_an_expression_is_refused(text, cause):
    with pytest.raises(vem.VemError, match=cause):
        parse(text)


formulas = st.recursive(
    st.sampled_from(["x", "y", "2", "0.5", "pi", "0", "1"]),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*"), inner),
        st.builds("({})/(2 + ({})^2)".format, inner, inner),
        st.builds("{}({})".format, st.sampled_from(["sin", "cos", "tanh", "atan", "erf", "erfc", "-"]), inner),
        st.builds("({})^{}".format, inner, st.integers(0, 3)),
    ),
    max_leaves=6,
)


def assert_matches_sympy(text):
    x, y = sympy.symbols("x y", real=True)
    theirs, ours = sympy.sympify(text, locals={"x": x, "y": y}), parse(text)
    for our_variable, their_variable in ((X, x), (Y, y), (X, x)):
        assert value(ours) == pytest.approx(float(theirs.subs({x: 0.3, y: 0.7})), rel=1e-9, abs=1e-9)
        ours, theirs = derivative(ours, our_variable), theirs.diff(their_variable)


@given(formulas)
def test_values_and_derivatives_match_sympy(text):
    assert_matches_sympy(text)


@pytest.mark.parametrize(
    "text",
    [
        *(f"{name}(x*y)" for name in ("tan", "asin", "acos", "sinh", "cosh", "asinh", "atanh", "exp", "log", "sqrt")),
        *("acosh(1 + x*y)", "x^y", "2^(x*y)", "atan2(x*x, y)", "abs(x*x - y)", "max(x^2*y, y^9)", "min(x^2*y, y)"),
        *(f"(x + y)^{power}" for power in range(-2, 11)),
    ],
)
def test_each_function_matches_sympy(text):
    assert_matches_sympy(text)


@pytest.mark.parametrize("text", ["hypot(x, y)", "log10(x)", "log2(x)", "log1p(x)", "expm1(x)", "(5*x) % x^0.5"])
def test_other_derivatives_match_a_difference_quotient(text):
    expr = parse(text)
    assert value(derivative(expr, X)) == pytest.approx((value(expr, 0.3 + 1e-6) - value(expr, 0.3 - 1e-6)) / 2e-6)


@pytest.mark.parametrize(
    "text",
    [
        "exp(4000*x)/exp(4000*x + y)",
        "exp(-4000*x)/(exp(-4000*x - y) - 3*exp(-4000*x))",
        "cosh(4000*x)/sinh(y - 4000*x)",
        "expm1(4000*x)/expm1(1201)",
        "log(1 + exp(4000*x)) - log1p(exp(3000*y))",
        "sqrt(exp(4000*x))/abs(-exp(2000*x + y))",
        "(-x)^1001/x^1000.5",
        "exp(4000*x)^y/exp(840)",
        "(exp(4000*x) if x < y else 1)/exp(1200)",
    ],
)
def test_parts_too_large_or_small_for_a_float_do_no_harm(text):
    if " if " in text:
        theirs = 1
    else:
        names = {"expm1": lambda a: sympy.exp(a) - 1, "log1p": lambda a: sympy.log(1 + a)}
        theirs = sympy.sympify(text, locals=names).evalf(
            30, subs={"x": sympy.Float(0.3, 30), "y": sympy.Float(0.7, 30)}
        )
    assert value(parse(text)) == pytest.approx(float(theirs), rel=1e-11)


pieces = st.one_of(
    formulas,
    st.builds("{}({}, {})".format, st.sampled_from(["min", "max", "hypot"]), formulas, formulas),
    st.builds("{}({})".format, st.sampled_from(["abs", "cosh", "sign", "floor", "sqrt"]), formulas),
    st.builds("({} if {} {} y else x)".format, formulas, formulas, st.sampled_from(["<", "<=", ">", ">=", "==", "!="])),
    st.builds("(x < {} and not y < {} or x > y)/({})".format, formulas, formulas, formulas),
)


@settings(max_examples=300)
@given(pieces, st.integers(0, 10**6))
def test_bounds_on_a_box_hold_every_value_in_it(text, seed):
    rng = np.random.default_rng(seed)
    low, width = rng.uniform(-2, 2, (2, 20)), 10 ** rng.uniform(-3, 1, (2, 20))
    bounds, _ = enclose(parse(text), {name: Interval(a, a + b) for name, a, b in zip("xy", low, width, strict=True)})
    values = evaluate(
        [parse(text)], dict(zip("xy", rng.random((2, 50, 1)) * width[:, None] + low[:, None], strict=True))
    )[0]
    slack = 1e-12 * (1 + np.nan_to_num(bounds.size, posinf=0))
    assert not np.any((values < bounds.low - slack) | (values > bounds.high + slack))


@settings(max_examples=400)
@given(st.text(max_size=12) | st.text("xy01.e+-*/^()<>=, ifnot_[]'", max_size=14))
def test_any_text_is_parsed_or_refused(text):
    try:
        expr = parse(text)
    except vem.VemError as error:
        assert str(error).startswith("in ")
    else:
        assert np.ndim(value(expr)) == 0


@pytest.mark.parametrize("exact", ["max(0, x - 0.5)^1.5", "sqrt(max(x - 0.5, 0))^3", "(x - 0.5 if x > 0.5 else 0)^1.5"])
def test_a_root_of_what_is_zero_on_one_side_has_a_source_there(exact):
    coarse, fine = (vem.solve(vem.generate_mesh("squares", n), vem.Problem(exact=exact), 2).errors().h1 for n in (4, 8))
    assert coarse / fine == pytest.approx(2, rel=0.05)  # u is just short of H², which allows the rate 1
