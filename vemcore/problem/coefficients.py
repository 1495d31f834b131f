"""A problem's data at points inside the cells of a mesh."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from vemcore.arrays import Floats, Ints, point_text
from vemcore.errors import VemError
from vemcore.expressions.graph import Expr, evaluate
from vemcore.mesh.mesh import Mesh
from vemcore.problem.fields import piece_variable
from vemcore.problem.problem import Problem
from vemcore.problem.selection import Claim, Items, share_out


class Coefficients(NamedTuple):
    """Each is (cells, points), or a scalar where the problem's is constant."""

    kxx: Floats
    kxy: Floats
    kyy: Floats
    bx: Floats
    by: Floats
    gamma: Floats
    f: Floats


def cell_items(mesh: Mesh) -> Items:
    """A condition picks the cells whose centroids satisfy it."""
    return Items(
        "cell",
        "region",
        mesh.n_cells,
        mesh.regions,
        lambda condition: evaluate([condition], dict(zip("xy", mesh.cell_centroids.T, strict=True)))[0],
        lambda cell: f"cell {cell} at {point_text(mesh.cell_centroids[cell])}",
    )


class ProblemOnMesh:
    def __init__(self, problem: Problem, mesh: Mesh) -> None:
        self.problem, self.mesh = problem, mesh
        self._piece_of_cell = {}
        items = cell_items(mesh)
        for label, pieces in problem._fields.pieces.items():
            claims = [Claim(f"{label}[{key!r}]", key, data) for key, data in pieces.items()]
            owner = share_out(items, claims, problem._fields.names)
            if (owner < 0).any():
                raise VemError(
                    f"{label} has no value in {items.describe(int(owner.argmin()))}: "
                    "add its region, or the key 'otherwise'"
                )
            self._piece_of_cell[piece_variable(label)] = owner

    def values(self, labelled: Sequence[tuple[str, Expr]], cells: Ints, at: Mapping[str, Any]) -> list[Floats]:
        """The expressions at the points `at["x"]`, `at["y"]` (cells, points), checked to be finite."""
        pieces = {name: owner[cells, None] for name, owner in self._piece_of_cell.items()}
        results = evaluate([expr for _, expr in labelled], {**at, **pieces})
        for (label, _), result in zip(labelled, results, strict=True):
            if not np.isfinite(result).all():
                raise VemError(f"{label} is not finite at {_first_place(~np.isfinite(result), cells, at)}")
        return results

    def coefficients(self, cells: Ints, x: Floats, y: Floats) -> Coefficients:
        problem, at = self.problem, {"x": x, "y": y}
        labelled = [
            *(("diffusion", part) for part in problem._diffusion),
            *(("advection", part) for part in problem._advection),
            ("reaction", problem._reaction),
            ("source" if "source" in problem._arguments else "the source derived from exact", problem._source),
        ]
        kxx, kxy, kyx, kyy, *others = self.values(labelled, cells, at)
        if kxy is not kyx and np.any(wrong := np.abs(kxy - kyx) > 1e-12 * (np.abs(kxx) + np.abs(kyy))):
            raise VemError(
                "diffusion must be symmetric positive definite, "
                f"but is not symmetric at {_first_place(wrong, cells, at)}"
            )
        with np.errstate(all="ignore"):
            definite = (kxx > 0) & (kxy / kxx * kxy < kyy)
        if not np.all(definite):
            raise VemError(f"diffusion is not positive definite at {_first_place(~definite, cells, at)}")
        return Coefficients(kxx, kxy, kyy, *others)


def _first_place(wrong: Any, cells: Ints, at: Mapping[str, Any]) -> str:
    row, column = np.argwhere(np.broadcast_to(wrong, at["x"].shape))[0]
    return f"(x, y) = {point_text((at['x'][row, column], at['y'][row, column]))} in cell {cells[row]}"
