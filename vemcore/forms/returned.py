"""Check a method and what it returns, so that a slip in a user's own is named where it is made."""

from dataclasses import replace
from typing import Any

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.context import Context
from vemcore.forms.method import FEATURES, Method
from vemcore.forms.sums import Term
from vemcore.spaces.quadrature import Batch
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, choose, located, shown


def check_parts(method: Method, space: Space) -> None:
    """A function whose name is misspelt is never called, and the solution would be wrong without a sign."""
    with located(f"`features` of {method.label}"):
        for feature in [method.features] if isinstance(method.features, str) else method.features:
            choose("feature", feature, FEATURES)
    for function in filter(method.offers, ("traces", "pair_load")):
        method.require("pair_matrix", f"`{function}`")
    if space.n_face_dofs == 0:
        method.require("pair_matrix", "a space of discontinuous unknowns")


def check_use_of_dirichlet_data(method: Method, context: Context, batches: list[Batch]) -> None:
    """For data that are all weak. With NaN in their place, a load that uses them holds a NaN."""
    dirichlet = context.boundary.dirichlet
    marked = dirichlet._replace(weak_values=np.full_like(dirichlet.weak_values, np.nan))
    context = replace(context, boundary_terms=replace(context.boundary, dirichlet=marked))
    loads = (np.asarray(method.load(Cells(context, batch)), dtype=float) for batch in batches)
    if dirichlet.is_weak.any() and not any(np.isnan(load).any() for load in loads):
        raise VemError(
            f"`load` of {method.label} does not use the Dirichlet data, which fix no discontinuous unknowns. "
            "Impose them with terms.nitsche and terms.nitsche_load, or with cells.faces.dirichlet"
        )


def checked_array(method: Method, function: str, value: Any, shape: tuple[int, ...]) -> Floats:
    """What this function of the method returned, as an array of this shape that the caller may change."""
    is_fresh = isinstance(value, Term)
    for part in value.blocks if is_fresh else [value]:
        check_shape(method, function, part, shape)
    array = value.evaluated() if is_fresh else np.array(value, dtype=float)
    if array.shape != shape:
        array = np.broadcast_to(array, shape).copy()
    if not method.is_built_in and not np.isfinite(array).all():
        raise VemError(f"`{function}` of {method.label} returned values that are not finite")
    return array


def check_shape(method: Method, function: str, value: Any, shape: tuple[int, ...]) -> None:
    """A plain 0 stands for zeros."""
    if isinstance(value, int | float) and value == 0:
        return
    if not hasattr(value, "__array__"):
        raise VemError(f"`{function}` of {method.label} must return an array of the shape {shape}, not {shown(value)}")
    if np.shape(value) != shape:
        raise VemError(f"`{function}` of {method.label} returned the shape {np.shape(value)}, where {shape} is needed")
