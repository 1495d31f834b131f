"""A problem's flow on a mesh: its wells, its sinks, and the cells in which it jumps."""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.polygons import rounding
from vemcore.problem.advection import Multiple
from vemcore.problem.coefficients import ProblemOnMesh, named
from vemcore.problem.data.field import Field
from vemcore.problem.data.flow_sources import WELL
from vemcore.support.arrays import Bools, Floats, Ints, point_text

_ON_FACE = 1e-9  # of the cell's diameter
_HALVINGS, _LEAST_JUMP = 10, 0.03  # a jump keeps this share of its size while a slope is worn down
_LEAST_SINK = 1e-6  # of all the water that passes through the faces of a cell


class WaterPoints(NamedTuple):
    """The flow's sources at points. One on a face or a vertex is listed once for each cell that meets there."""

    cells: Ints
    places: Floats  # (points, axes)
    rates: Floats
    is_well: Bools

    def part(self, rows: slice | Bools | Ints) -> "WaterPoints":
        return WaterPoints(*(array[rows] for array in self))


def shared_among_cells(mesh: Mesh, places: Floats, homes: Ints) -> tuple[Ints, Ints, Floats]:
    """Points that lie in the cells `homes`, as equal shares: the point of each share, its cell, and its size."""
    slack = _ON_FACE * mesh.cell_diameters[homes] + rounding(mesh.vertices)
    points, cells = mesh.geometry.locator.cells_touching(places, slack)
    return points, cells, 1 / np.bincount(points)[points]


def water_points(data: ProblemOnMesh) -> WaterPoints:
    none = WaterPoints(np.empty(0, dtype=int), np.empty((0, data.mesh.dimension)), np.empty(0), np.empty(0, dtype=bool))
    parts = [_points_of(data, multiple) for multiple in data.equation.flow.multiples]
    return WaterPoints(*map(np.concatenate, zip(none, *filter(None, parts), strict=True)))


def _points_of(data: ProblemOnMesh, multiple: Multiple) -> WaterPoints | None:
    mesh, sources = data.mesh, multiple.velocity.at(data.time).sources
    assert sources is not None
    if len(sources.rates) == 0:
        return None
    is_well, homes = sources.cells == WELL, sources.cells.copy()
    is_unknown = is_well | (not data.is_home[multiple.velocity.key])
    homes[is_unknown] = mesh.geometry.cells_at(sources.places[is_unknown])
    # This mesh may be a part of the flow's own.
    wells, others = np.flatnonzero(is_well & (homes >= 0)), np.flatnonzero(~is_well & (homes >= 0))
    shared, cells, shares = shared_among_cells(mesh, sources.places[wells], homes[wells])
    chosen, cells = np.concatenate([wells[shared], others]), np.concatenate([cells, homes[others]])
    places, rates = sources.places[chosen], sources.rates[chosen] * np.concatenate([shares, np.ones(len(others))])
    (factors,) = data.values([("advection", multiple.factor)], cells, named(places.T[:, :, None]))
    return WaterPoints(cells, places, rates * np.ravel(factors), is_well[chosen])


def jumps_inside(data: ProblemOnMesh, cells: Ints, points: Floats, beta: Floats) -> Bools:
    """(cells,): whether a formula for β jumps between the points (axes, cells, points) at which it has these values."""
    found = np.zeros(len(cells), dtype=bool)
    for formula, values in zip(data.equation.advection, beta, strict=True):
        sizes = np.ptp(values, axis=1)
        rows = np.flatnonzero(~found & (sizes > 1e-9 * np.abs(values).max(axis=1)))
        ends = [(points[:, rows, at], values[rows, at]) for at in (values[rows].argmin(1), values[rows].argmax(1))]
        for _ in range(_HALVINGS):
            if len(rows) == 0:
                break
            (first, low), (second, high) = ends
            middle = (first + second) / 2
            value = data.evaluate([formula], data.variables(cells[rows], named(middle[:, :, None])))[0][:, 0]
            keeps_first = np.abs(value - low) > np.abs(high - value)
            end, other = np.where(keeps_first, first, second), np.where(keeps_first, low, high)
            is_left = np.abs(value - other) > _LEAST_JUMP * sizes[rows]
            rows, ends = rows[is_left], [(end[:, is_left], other[is_left]), (middle[:, is_left], value[is_left])]
        found[rows] = True
    return found


def pile_up_warning(data: ProblemOnMesh, dirichlet_faces: Ints) -> str | None:
    """In the conservative form without `injected`, water that is taken out leaves its u behind."""
    for multiple in data.equation.flow.multiples if data.equation.conservative else []:
        places, rates = _net_sources(
            multiple.velocity.at(data.time), with_lines=bool(data.mesh.topology.is_outer[dirichlet_faces].all())
        )
        cells = data.mesh.geometry.cells_at(places)
        places, rates, cells = places[cells >= 0], rates[cells >= 0], cells[cells >= 0]
        if len(cells) == 0:
            continue
        (factors,) = data.values([("advection", multiple.factor)], cells, named(places.T[:, :, None]))
        if (rates := rates * np.ravel(factors)).min() < 0:
            return (
                f"the flow has sinks, the strongest at {point_text(places[rates.argmin()])}, and the problem is "
                "conservative, so u will pile up there. Give `injected`, which is u in any water that is added: "
                "pumping then takes u out with the water"
            )
    return None


def _net_sources(velocity: Field, with_lines: bool) -> tuple[Floats, Floats]:
    """The places and rates of a velocity's wells, of its cells' other sources, and perhaps of its inner lines."""
    mesh = velocity.mesh
    assert velocity.sources is not None and velocity.outflows is not None
    sources, lines = velocity.sources, mesh.topology.named_inner_faces
    in_cells = velocity.divergence(*mesh.cell_centroids.T, np.arange(mesh.n_cells))[0] * mesh.cell_volumes
    places, rates = [sources.places, mesh.cell_centroids], [sources.rates, in_cells]
    if with_lines and len(lines):
        outflows = velocity.outflows.coefficients[:, 0].reshape(-1, 2)[lines]
        is_source = np.abs(outflows.sum(axis=1)) > _LEAST_SINK * np.abs(outflows).sum(axis=1)
        places.append(mesh.geometry.on_faces(lines, np.array([0.5]))[:, 0])
        rates.append(-outflows.sum(axis=1) * is_source)
    all_rates = np.concatenate(rates)
    is_large = np.abs(all_rates) > _LEAST_SINK * np.abs(all_rates).max()
    return np.concatenate(places)[is_large], all_rates[is_large]
