"""A field that changes in time. It is known at some times, and is interpolated or held between them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from hashlib import sha256
from typing import Any

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.output.archives import in_folders
from vemcore.problem.data.field import Field
from vemcore.problem.data.flow_sources import FlowSources
from vemcore.problem.data.timeline import Timeline
from vemcore.support.arrays import Floats


@dataclass(eq=False, repr=False, kw_only=True)
class MovingField(Field):
    """Its own arrays are those of its first snapshot, and tell only their shapes. It is called with t last."""

    timeline: Timeline
    snapshots: Sequence[Field]
    is_rate: bool = False  # whether it stands for the derivative by t

    @classmethod
    def of(cls, timeline: Timeline, snapshots: Sequence[Field]) -> "MovingField":
        searches = snapshots[0].searches or {}
        first: dict[str, Any] = {field.name: getattr(snapshots[0], field.name) for field in fields(Field)}
        first["name"] = timeline.name
        return cls(**first, timeline=timeline, snapshots=[replace(own, searches=searches) for own in snapshots])

    def __call__(self, x: Any, y: Any, *more: Any) -> list[Floats]:
        *more_but_t, t = more
        before, after, share, rate = self.timeline.between(np.ravel(t)[0])
        weights = (-rate, rate) if self.is_rate else (1 - share, share)
        total = np.zeros((self.coefficients.shape[1], *np.shape(x)))
        for snapshot, weight in zip((self.snapshots[int(before)], self.snapshots[int(after)]), weights, strict=True):
            # The numbers of cells and faces are those of the first mesh.
            arguments = more_but_t if snapshot.mesh is self.mesh else more_but_t[: self.mesh.dimension - 2]
            total += weight * np.array(snapshot(x, y, *arguments)) if weight else 0
        return list(total)

    def at(self, time: float | None) -> Field:
        """For a velocity, all of whose snapshots have one mesh and one degree."""
        before, after, share, _ = self.timeline.between(time)
        first, second = self.snapshots[int(before)], self.snapshots[int(after)]
        assert first.outflows and second.outflows and first.sources and second.sources

        def blend(ours: Floats, theirs: Floats) -> Floats:
            return (1 - share) * ours + share * theirs

        return replace(
            first,
            coefficients=blend(first.coefficients, second.coefficients),
            outflows=first.outflows._replace(
                coefficients=blend(first.outflows.coefficients, second.outflows.coefficients)
            ),
            sources=_blended(first.sources, second.sources, float(share)),
            key=self.key,
        )

    @property
    def jumps(self) -> Floats:
        return self.timeline.times[1:] if self.timeline.holds else np.empty(0)

    @property
    def is_zero(self) -> bool:
        return all(snapshot.is_zero for snapshot in self.snapshots)

    def on_same_cells(self, mesh: Mesh) -> Field:
        return self._mapped(lambda own: own.on_same_cells(mesh) if own.mesh is self.mesh else own)

    def range_in(self, number: int, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        return np.full(len(low), np.nan), np.full(len(low), np.nan)

    def refuse_outside(self, label: str, points: Floats) -> None:
        for snapshot in {id(own.mesh): own for own in self.snapshots}.values():
            snapshot.refuse_outside(label, points)

    @cached_property
    def slopes(self) -> list[Field]:
        def slope(axis: int) -> Field:
            return self._mapped(lambda own: own.slopes[axis])

        return list(map(slope, range(self.mesh.dimension)))

    @cached_property
    def rate(self) -> Field:
        """∂/∂t."""
        return replace(self, is_rate=True, outflows=None, sources=None)

    @cached_property
    def divergence(self) -> Field:
        return replace(self._mapped(lambda own: own.divergence), chosen=None)

    @cached_property
    def fingerprint(self) -> str:
        return sha256("".join(snapshot.fingerprint for snapshot in self.snapshots).encode()).hexdigest()

    def _mapped(self, change: Callable[[Field], Field]) -> "MovingField":
        changed = MovingField.of(self.timeline, list(map(change, self.snapshots)))
        return replace(changed, chosen=self.chosen, key=self.key, is_rate=self.is_rate)

    def around(self, time: float) -> "MovingField":
        """With only the snapshots that are read at this time."""
        rows = self.timeline.around(time)
        return replace(MovingField.of(self.timeline.part(rows), self.snapshots[rows]), chosen=self.chosen)

    def to_arrays(self, home: Mesh) -> dict[str, Any]:
        """Later snapshots leave out a mesh that is the first's."""
        arrays = self.timeline.to_arrays() | ({} if self.chosen is None else {"chosen": self.chosen})
        for number, snapshot in enumerate(self.snapshots):
            own = snapshot.to_arrays(self.mesh if number else home)
            arrays |= {f"{number}/{name}": array for name, array in own.items()}
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any], home: Mesh) -> Field:
        timeline, snapshots = Timeline.from_arrays(arrays), list[Field]()
        for own in in_folders(arrays):
            snapshots.append(Field.from_arrays(own, snapshots[0].mesh if snapshots else home))
        return replace(cls.of(timeline, snapshots), chosen=int(arrays["chosen"]) if "chosen" in arrays else None)


def _blended(first: FlowSources, second: FlowSources, share: float) -> FlowSources:
    """A well that both have stays one well."""
    keys = np.concatenate([np.column_stack([own.places, own.cells]) for own in (first, second)])
    keys, same = np.unique(keys, axis=0, return_inverse=True)
    rates = np.bincount(same, np.append((1 - share) * first.rates, share * second.rates), len(keys))
    distributed = (1 - share) * first.distributed + share * second.distributed
    return FlowSources(distributed, keys[rates != 0, :-1], rates[rates != 0], keys[rates != 0, -1].astype(int))
