"""The paper's numerical claims, each judged case by case from the tables.

A claim holds if every case meets its criterion, holds partly if some do, and fails if none does.
A case with several values meets it only if they all do.
"""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from workflow.scripts.table import label_columns, read_table, write_table


class Claim(NamedTuple):
    text: str
    criterion: str
    quantity: str  # what `measure` gives, in words
    study: str
    measure: Callable[[pd.DataFrame], pd.Series | pd.DataFrame]  # values for each case, indexed by its labels
    lowest: float = -np.inf
    highest: float = np.inf
    claimed: bool = True  # by the paper; the other rows are checks of ours


def _by_case(table: pd.DataFrame) -> pd.DataFrame:
    return table.set_index([name for name in label_columns(table) if table[name].notna().all()])


def _ratio(values: pd.Series, level: str, above: object, below: object) -> pd.Series:
    return values.xs(above, level=level) / values.xs(below, level=level)


def _without(values: pd.Series, level: str) -> pd.core.groupby.SeriesGroupBy:
    return values.groupby([name for name in values.index.names if name != level])


def _rate_gap(table: pd.DataFrame, norm: str) -> pd.Series:
    """The rate between the two finest meshes, less the optimal one."""
    cases = _by_case(table.sort_values("n").assign(gap=table[f"{norm}_rate"] - table["k"] - (norm == "l2")))
    return _without(cases["gap"], "n").last()


def _method_ratio(table: pd.DataFrame, column: str) -> pd.Series:
    return _ratio(_by_case(table)[column], "method", "nonconforming", "conforming")


def _with_excess(table: pd.DataFrame) -> pd.DataFrame:
    """How far Test 2 leaves [0, 1]: in its cell means, and along the cut across its internal layer."""
    under, over = -table["cut_min"], table["cut_max"] - 1
    excess = table[["undershoot", "overshoot"]].max(axis=1)
    return table.assign(excess=excess, cut_undershoot=under, cut_overshoot=over, cut_excess=np.maximum(under, over))


def _spread_over_alpha(table: pd.DataFrame) -> pd.Series:
    groups = _without(_by_case(table)["h1"], "alpha")
    return (groups.max() / groups.min()).where(groups.count() > 1)


def _method_ratios(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({norm: _method_ratio(table, norm) for norm in ("l2", "h1")}).dropna()


def _share_conforming_wins(table: pd.DataFrame) -> pd.Series:
    return pd.Series([(_method_ratios(table) > 1.05).stack().mean()])


def _margin_of_conforming_wins(table: pd.DataFrame) -> pd.Series:
    ratios = _method_ratios(table).max(axis=1)
    return ratios[ratios > 1.05]


CLAIMS = [
    Claim(
        "Both methods are exact for polynomials of degree k",
        "both errors are below 1e-10 for every monomial",
        "the larger relative error",
        "consistency",
        lambda table: _by_case(table)[["l2", "h1"]].max(axis=1),
        highest=1e-10,
    ),
    Claim(
        "The H1 error converges with order k",
        "the rate between the two finest meshes, less k, is at least -0.1",
        "the H1 rate less k",
        "convergence",
        lambda table: _rate_gap(table, "h1"),
        lowest=-0.1,
    ),
    Claim(
        "The L2 error follows the slope k + 1, which the paper draws but does not claim",
        "the rate between the two finest meshes, less k + 1, is at least -0.1",
        "the L2 rate less k + 1",
        "convergence",
        lambda table: _rate_gap(table, "l2"),
        lowest=-0.1,
        claimed=False,
    ),
    *(
        Claim(
            f"The two methods give very close {norm.upper()} errors on any fixed mesh",
            "nonconforming over conforming error is between 0.8 and 1.25",
            f"nonconforming over conforming {norm.upper()} error",
            "convergence",
            lambda table, norm=norm: _method_ratio(table, norm),  # type: ignore[misc]
            0.8,
            1.25,
        )
        for norm in ("h1", "l2")
    ),
    Claim(
        "The conforming method is better in only a few cases",
        "the share of its L2 and H1 errors that are over 5% smaller is above 0 and at most a third",
        "the share of errors in which the conforming method is better",
        "convergence",
        _share_conforming_wins,
        1e-9,
        1 / 3,
    ),
    Claim(
        "Where the conforming method is better, it is only slightly so",
        "in each such case, nonconforming over conforming error is at most 1.25 in both norms",
        "nonconforming over conforming error in those cases",
        "convergence",
        _margin_of_conforming_wins,
        highest=1.25,
    ),
    Claim(
        "Test 1's Péclet number lies in [1e6, 1e7]",
        "a solve's least and greatest β_E/K_E, for unit length, both lie in [1e6, 1e7]",
        "β_E/K_E",
        "convergence",
        lambda table: _by_case(table)[["unit_peclet_min", "unit_peclet_max"]],
        1e6,
        1e7,
    ),
    Claim(
        "Every calculation of Test 1 is convection dominated",
        "the least cell Péclet number β_E h_E/(2 K_E) of each solve is above 1",
        "the least cell Péclet number",
        "convergence",
        lambda table: _by_case(table)["peclet_min"],
        lowest=1,
    ),
    Claim(
        "The H1 error is bounded independently of α, on non-convex cells too",
        "the largest error over the smallest, across α, is at most 1.1",
        "the largest H1 error over the smallest",
        "robustness",
        _spread_over_alpha,
        highest=1.1,
    ),
    Claim(
        "Test 2's Péclet number is about 1e6",
        "the greatest β_E/K_E, for unit length, is within a factor 2 of 1e6",
        "the greatest β_E/K_E",
        "layers",
        lambda table: _by_case(table)["unit_peclet_max"],
        5e5,
        2e6,
    ),
    Claim(
        "Test 2 has undershoots and overshoots near the internal layer",
        "along the cut across that layer, u leaves [0, 1] by more than 0.001 on each side",
        "the distance of u beyond [0, 1]",
        "layers",
        lambda table: _by_case(_with_excess(table))[["cut_undershoot", "cut_overshoot"]],
        lowest=1e-3,
    ),
    Claim(
        "A higher order gives a smoother solution of Test 2",
        "the largest excess of the cell means at k = 3 over that at k = 1 is below 1",
        "the excess at k = 3 over that at k = 1",
        "layers",
        lambda table: _ratio(_by_case(_with_excess(table))["excess"], "k", 3, 1),
        highest=1,
    ),
    Claim(
        "The nonconforming method gives a sharper internal layer",
        "nonconforming over conforming layer width is at most 0.95",
        "nonconforming over conforming width",
        "layers",
        lambda table: _method_ratio(table, "width"),
        highest=0.95,
    ),
    Claim(
        "The nonconforming method oscillates more at the internal layer",
        "nonconforming over conforming excess along the cut across that layer is at least 1.05",
        "nonconforming over conforming excess",
        "layers",
        lambda table: _method_ratio(_with_excess(table), "cut_excess"),
        lowest=1.05,
    ),
    Claim(
        "The formulas as printed converge on Test 1",
        "with the preset `printed`, the H1 rate between the two finest meshes, less k, is at least -0.1",
        "the H1 rate less k",
        "formulation",
        lambda table: _rate_gap(table, "h1").xs("printed", level="variant"),
        lowest=-0.1,
        claimed=False,
    ),
]


def run(outputs: list[Path], tables: dict[str, str]) -> None:
    loaded = {name: read_table(path) for name, path in tables.items()}
    rows = [(claim.text, claim.criterion, *judge(claim, loaded), "yes" if claim.claimed else "no") for claim in CLAIMS]
    for path in outputs:
        write_table(pd.DataFrame(rows, columns=["claim", "criterion", "measured", "verdict", "claimed"]), path)


def judge(claim: Claim, tables: dict[str, pd.DataFrame]) -> tuple[str, str]:
    """The measured value in words, and the verdict."""
    try:
        table = tables[claim.study]
        if claim.study != "formulation":  # the claims are about the method itself, not a user's variants
            table = table[table["variant"] == table["variant"].iloc[0]]
        values = pd.DataFrame(claim.measure(table)).dropna()
    except KeyError:
        values = pd.DataFrame()
    if values.empty:
        return "the config has no such case", "not tested"
    met = ((claim.lowest <= values) & (values <= claim.highest)).all(axis=1)
    verdict = "holds" if met.all() else "partly" if met.any() else "fails"
    least, greatest = values.min(axis=None), values.max(axis=None)
    if values.size == 1:
        return f"{claim.quantity} is {least:.3g}", verdict
    measured = f"{claim.quantity} is from {least:.3g} to {greatest:.3g}; met in {met.sum()} of {len(met)} cases"
    if verdict == "partly":
        missed = values[~met].index.to_frame(index=False).groupby("family", sort=False)["k"].unique()
        measured += "; missed on " + ", ".join(
            f"{name} (k={','.join(map(str, sorted(k)))})" for name, k in missed.items()
        )
    return measured, verdict
