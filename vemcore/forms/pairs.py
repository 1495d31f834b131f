"""Inner faces seen from both sides, for the terms that couple two cells.

As each batch of cells is assembled, the method says what those cells show on their faces. The two sides of a face are
then matched by the mesh's numbers for the points of the rule.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.context import Context
from vemcore.spaces.batches import BATCH_ENTRIES
from vemcore.spaces.periodic import transfer
from vemcore.spaces.quadrature import Batch, points_per_side
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats, Ints, slices
from vemcore.support.errors import VemError, unknown
from vemcore.support.tables import integral


class Shown(NamedTuple):
    """What a batch of cells shows at the points of its faces."""

    places: Ints  # (cells, points): twice the point's number in the mesh, and one more on the face's second side
    weights: Floats  # (cells, points)
    named: dict[str, Floats]  # values (cells, points) and tables (cells, points, dofs)
    n_dofs: int

    @classmethod
    def of(cls, cells: Cells, traces: Mapping[str, Any]) -> "Shown":
        rule, n_dofs, named = cells.faces.rule, cells.element.G.shape[2], {}
        shape = rule.weights.shape
        for name, given in traces.items():
            values = np.asarray(given, dtype=float)
            if values.shape not in ((), shape[:1], shape, (*shape, n_dofs)):
                raise VemError(
                    f"the trace {name!r} has the shape {values.shape}, but must be (cells,), (cells, points) or "
                    f"(cells, points, dofs), which here is {(*shape, n_dofs)}"
                )
            named[name] = values if values.ndim > 1 else np.broadcast_to(values.reshape(-1, 1), shape)
        return cls(2 * rule.point_numbers + rule.at_points(cells.batch.half_faces % 2), rule.weights, named, n_dofs)


class PairBatch(NamedTuple):
    """Inner faces that have as many points, and as many dofs on each side."""

    faces: Ints  # (pairs,)
    partners: Ints | None  # (pairs,): the faces of the second cells, if the faces are periodic
    sides: Ints  # (pairs, 2): which of the face's two cells is the first, and which the second
    cells: Ints  # (pairs, 2)
    dofs: Ints  # (pairs, dofs): the first cell's, and then the second's
    n_first: int  # dofs of the first cell


def pair_batches(space: Space, batches: list[Batch], inner: Ints, seam: Ints) -> list[PairBatch]:
    """For these inner faces, and for the pairs (pairs, 2) of periodic ones."""
    mesh = space.mesh
    faces = np.concatenate([np.column_stack([inner, inner]), seam])
    sides = np.concatenate([np.tile([0, 1], (len(inner), 1)), mesh.topology.face_cells[seam].argmax(axis=2)])
    tables = [space.local_dofs(batch) for batch in batches]
    n_dofs, start, offset = np.empty(mesh.n_cells, dtype=int), np.empty(mesh.n_cells, dtype=int), 0
    for batch, table in zip(batches, tables, strict=True):
        n_dofs[batch.cells], start[batch.cells] = table.shape[1], offset + table.shape[1] * np.arange(len(table))
        offset += table.size
    all_dofs = np.concatenate([table.ravel() for table in tables])

    # The cell with fewer dofs comes first, which halves the number of kinds.
    order = np.argsort(n_dofs[mesh.topology.face_cells[faces, sides]], axis=1, kind="stable")
    faces, sides = np.take_along_axis(faces, order, axis=1), np.take_along_axis(sides, order, axis=1)
    cells = mesh.topology.face_cells[faces, sides]
    shapes = np.column_stack([n_dofs[cells], *map(mesh.geometry.n_patches, faces.T), faces[:, 0] != faces[:, 1]])
    keys, result = np.ravel_multi_index(tuple(shapes.T), tuple(shapes.max(axis=0, initial=0) + 1)), []
    for key in np.unique(keys):
        alike = np.flatnonzero(keys == key)
        n_first, n_second, *_, is_periodic = shapes[alike[0]].tolist()
        for part in slices(len(alike), max(2 * BATCH_ENTRIES // (n_first + n_second) ** 2, 1)):
            rows = alike[part]
            first, second = start[cells[rows]].T[:, :, None]
            dofs = all_dofs[np.hstack([first + np.arange(n_first), second + np.arange(n_second)])]
            partners = faces[rows, 1] if is_periodic else None
            result.append(PairBatch(faces[rows, 0], partners, sides[rows], cells[rows], dofs, n_first))
    return result


class Side:
    """What one of the two cells shows, as attributes."""

    def __init__(self, traces: dict[str, Floats]) -> None:
        vars(self).update(traces)

    def __getattr__(self, name: str) -> Floats:
        """Python calls this only for a name that is not there."""
        raise AttributeError(f"{unknown('trace', name, vars(self))}; a side of a pair has what `traces` returns")


class Pairs:
    """A batch of inner faces, which vemcore passes to a method's `pair_matrix` and `pair_load`.

    Attributes:
        first, second: What the face's two cells show there, under the names that the method's `traces` gave.
            A value is (pairs, points). A table is (pairs, points, dofs) over the dofs of both cells, so the tables
            of the two sides can be added.
        weights: The quadrature weights (pairs, points).
        numbers, cells: The numbers in the mesh of each face (pairs,), and of its cells (pairs, 2).

    >>> class Penalised(vem.Robust):
    ...     def traces(self, cells):
    ...         return {"slope": cells.faces.normal_gradient}
    ...
    ...     def pair_matrix(self, pairs):
    ...         jump = pairs.first.slope + pairs.second.slope  # their normals are opposite
    ...         return pairs.integral(1e-3, jump, jump)
    >>> vem.solve(vem.generate_mesh("squares", 3), vem.Problem(exact="x"), method=Penalised()).errors().h1 < 1e-10
    True
    """

    def __init__(self, context: Context, batch: PairBatch, weights: Floats, sides: list[dict[str, Floats]]) -> None:
        self.numbers, self.cells, self.weights = batch.faces, batch.cells, weights
        self.first, self.second = map(Side, sides)
        self.k, self.conservative = context.k, context.data.equation.conservative

    def integral(self, weight: Floats | float, trial: Floats, test: Floats | None = None) -> Floats:
        """∫_F weight · trial · test as (pairs, test dofs, trial dofs). With one table it is a load (pairs, dofs)."""
        return integral(self.weights, weight, trial, test)


class BothSides:
    """What all cells show, in one array for each name and each number of dofs."""

    def __init__(self, context: Context, shown: list[Shown]) -> None:
        self._context, self._count = context, points_per_side(context.degree)
        size = 2 * context.space.mesh.geometry.n_face_points(self._count)
        self._row, self._weights = np.empty(size, dtype=np.int64), np.empty(size)
        self._arrays: dict[int, dict[str, Floats]] = {}
        for n_dofs in {own.n_dofs for own in shown}:
            alike = [own for own in shown if own.n_dofs == n_dofs]
            places = np.concatenate([own.places.ravel() for own in alike])
            self._row[places] = np.arange(len(places))
            self._weights[places] = np.concatenate([own.weights.ravel() for own in alike])
            self._arrays[n_dofs] = {
                name: np.concatenate([own.named[name].reshape(-1, *values.shape[2:]) for own in alike])
                for name, values in alike[0].named.items()
            }

    def pairs(self, batch: PairBatch, of_second: "BothSides") -> Pairs:
        mesh = self._context.space.mesh
        ours = mesh.geometry.point_numbers(batch.faces, self._count)
        theirs = ours if batch.partners is None else mesh.geometry.point_numbers(batch.partners, self._count)
        first, second = 2 * ours + batch.sides[:, :1], 2 * theirs + batch.sides[:, 1:]
        n_dofs = batch.dofs.shape[1]
        sides = [self.side(first, 0, batch.n_first, n_dofs), of_second.side(second, batch.n_first, n_dofs, n_dofs)]
        if batch.partners is not None:
            carry = transfer(mesh, np.column_stack([batch.faces, batch.partners]), self._count)
            sides[1] = {name: np.einsum("fpq,fq...->fp...", carry, values) for name, values in sides[1].items()}
        return Pairs(self._context, batch, self._weights[first], sides)

    def side(self, places: Ints, start: int, end: int, n_dofs: int) -> dict[str, Floats]:
        """That of the cells whose dofs run from `start` to `end` among those of the pair."""
        rows, side = self._row[places], {}
        for name, values in self._arrays[end - start].items():
            if values.ndim == 1:
                side[name] = values[rows]
            else:
                side[name] = np.zeros((*rows.shape, n_dofs))
                side[name][:, :, start:end] = values[rows]
        return side
