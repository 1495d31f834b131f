"""Verdicts on tables whose answer is plain."""

import pandas as pd
import pytest

from workflow.scripts import claims


def verdict_on(words, rows):
    (claim,) = (claim for claim in claims.CLAIMS if words in claim.text)
    start = {"family": "hexagons", "n": 5, "k": 2, "method": "conforming", "variant": "default", "h": 1}
    assert claims.judge(claim, {})[1] == "not tested"
    return claims.judge(claim, {claim.study: pd.DataFrame([start | row for row in rows])})[1]


@pytest.mark.parametrize(("rates", "verdict"), [((2, 1.95), "holds"), ((2, 1.8), "partly"), ((1, 1), "fails")])
def test_a_verdict_follows_the_rate_on_the_finest_meshes(rates, verdict):
    rows = [
        {"family": family, "n": n, "h": 1 / n, "h1_rate": rate}
        for family, last in zip(("hexagons", "kershaw"), rates, strict=True)
        for n, rate in ((20, last), (10, 0))
    ]
    assert verdict_on("H1 error converges", rows) == verdict


@pytest.mark.parametrize(("ends", "verdict"), [((2e6, 9e6), "holds"), ((2e5, 9e6), "fails"), ((2e6, 2e7), "fails")])
def test_a_range_needs_both_of_its_ends(ends, verdict):
    rows = [{"n": n, "unit_peclet_min": ends[0], "unit_peclet_max": ends[1]} for n in (5, 10)]
    assert verdict_on("Péclet number lies in", rows) == verdict


@pytest.mark.parametrize(
    ("ratios", "few", "slightly"),
    [((1.1, 1, 1, 1), "holds", "holds"), ((3, 1, 1, 1), "holds", "fails"), ((1.1, 1.1, 2, 1), "fails", "partly")],
)
def test_slightly_better_in_a_few_cases(ratios, few, slightly):
    rows = [
        {"n": n, "method": method, "l2": error, "h1": error}
        for n, ratio in enumerate(ratios)
        for method, error in (("conforming", 1), ("nonconforming", ratio))
    ]
    assert (verdict_on("a few cases", rows), verdict_on("slightly", rows)) == (few, slightly)


def test_overshoots_at_the_wall_are_not_those_of_the_internal_layer():
    row = {"undershoot": 0.2, "overshoot": 0.2, "cut_min": 0, "cut_max": 1}
    assert verdict_on("undershoots and overshoots", [row]) == "fails"
    assert verdict_on("undershoots and overshoots", [row | {"cut_min": -0.1, "cut_max": 1.1}]) == "holds"


def test_what_the_paper_does_not_claim_is_marked():
    assert [claim.text[:12] for claim in claims.CLAIMS if not claim.claimed] == ["The L2 error", "The formulas"]


def test_a_measured_value_says_what_it_measures():
    rows = [{"family": "hexagons", "n": 5, "k": k, "variant": "default", "h": 1, "h1_rate": 1.5} for k in (1, 2)]
    measured, _ = claims.judge(claims.CLAIMS[1], {"convergence": pd.DataFrame(rows)})
    assert measured == "the H1 rate less k is from -0.5 to 0.5; met in 1 of 2 cases; missed on hexagons (k=2)"
