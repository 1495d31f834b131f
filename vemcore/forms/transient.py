"""A problem as M u′ + A u = b, batch by batch. Only what depends on t or on u is assembled again.

Newton's method uses it for a steady problem too, in which M is zero.
"""

from typing import NamedTuple

import numpy as np

from vemcore.forms.blocks import FaceBlocks
from vemcore.forms.cells import Cells
from vemcore.forms.data_warnings import source_warning
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.iterate import DiscreteIterate
from vemcore.forms.pairs import Shown
from vemcore.forms.singular import Traits
from vemcore.forms.sums import Load
from vemcore.problem.linearisation import RangeOfU
from vemcore.spaces.element import Element
from vemcore.support.arrays import Floats
from vemcore.support.progress import each

# Data that switch just at the end of a step are read as they were during it.
JUST_BEFORE = 1 - 2**-49
# Through τ, the matrix, the mass and the load may each depend on all the coefficients.
_COEFFICIENTS = {"diffusion", "advection", "reaction", "storage"}
_COPIES, _COPIES_IN_CELLS = 4, 12  # of the local matrices, as measured
COPIES_FOR_NEWTON = _COPIES + _COPIES_IN_CELLS


def matrix_moves(moving: set[str]) -> bool:
    """Whether M or A depends on t, if the data of these names do."""
    return bool(moving & {*_COEFFICIENTS, "robin coefficient"})


def copies_kept(moving: set[str]) -> int:
    """Of the local matrices, if the data of these names change."""
    return _COPIES + _COPIES_IN_CELLS * bool(moving & {*_COEFFICIENTS, "source", "injected"})


class Terms(NamedTuple):
    """Of a batch. The last two are kept only if they are needed again."""

    matrix: Floats  # (cells, dofs, dofs)
    mass: Floats  # (cells, dofs, dofs)
    load: Load
    traits: Traits
    element: Element | None
    cells: Cells | None


class Transient:
    """Its `scheme`, `terms` and `load` are those of the time that it was last moved to."""

    terms: list[Terms]

    def __init__(self, scheme: Discretisation, threads: int) -> None:
        self.scheme, self._threads = scheme, threads
        self.moving = scheme.moving - {"exact"} if scheme.data.time is not None else set()
        self.matrix_moves = matrix_moves(self.moving)
        self.source_warning = source_warning(scheme)  # the first, at any time
        self._cells_follow_u = bool(scheme.data.equation.nonlinear & {"diffusion", "reaction", "source"})
        self._reassembles = bool(self.moving if scheme.method.offers("pair_load") else self.moving & _COEFFICIENTS)
        self._reassembles |= self._cells_follow_u
        self._dofs = list(map(scheme.space.local_dofs, scheme.batches))
        self._assemble([None] * len(scheme.batches), "assembling")
        self.load = self._whole_load()  # b

    def move_to(self, time: float) -> None:
        if not self.moving:
            return
        self.scheme = self.scheme.at(time)
        if not self.source_warning and (warning := source_warning(self.scheme)):
            self.source_warning = f"at t = {time:g}, {warning}"
        if self._cells_follow_u:  # they are assembled once u is known
            return
        if self._reassembles:
            self._assemble([terms.element for terms in self.terms], None)
        elif any(terms.cells for terms in self.terms):
            self.terms = list(each(self._with_new_load, self.terms, None, self._threads))
        self.load = self._whole_load()

    def linearise(self, unknowns: Floats, range_of_u: RangeOfU, source_shift: float) -> None:
        """Assemble what depends on u, about these unknowns."""
        iterate = DiscreteIterate(self.scheme.space, self.elements, unknowns)
        has_changed = self._cells_follow_u or source_shift != self.scheme.data.source_shift
        self.scheme = self.scheme.about(iterate, range_of_u, source_shift)
        if has_changed:
            self._assemble(list(self.elements), None)
        self.load = self._whole_load()

    @property
    def elements(self) -> list[Element]:
        """Of each batch, if Newton's method solves the problem."""
        return [terms.element for terms in self.terms if terms.element]

    @property
    def face_blocks(self) -> list[FaceBlocks]:
        return self.scheme.boundary.natural.blocks + self.pair_blocks

    def capacities(self) -> Floats:
        """(cells,): ∫ s."""
        return self.masses(self.scheme.space.is_value.astype(float))

    def masses(self, unknowns: Floats) -> Floats:
        """(cells,): ∫ s Πu, which is the mass form tested with 1."""
        masses, is_value = np.empty(self.scheme.mesh.n_cells), self.scheme.space.is_value
        for batch, dofs, terms in zip(self.scheme.batches, self._dofs, self.terms, strict=True):
            masses[batch.cells] = np.vecdot(is_value[dofs], np.matvec(terms.mass, unknowns[dofs]))
        return masses

    def _whole_load(self) -> Floats:
        of_cells = zip(self._dofs, (terms.load.evaluated(self.scheme.context) for terms in self.terms), strict=True)
        load = np.zeros(self.scheme.space.n_dofs)
        for dofs, part in [*of_cells, *((blocks.dofs, blocks.load) for blocks in self.face_blocks)]:
            np.add.at(load, dofs.ravel(), part.ravel())
        return load

    def _assemble(self, elements: list[Element | None], label: str | None) -> None:
        """The elements are those of an earlier time, if there are any."""
        scheme = self.scheme

        def assembled(index: int) -> tuple[Terms, Shown | None]:
            cells = Cells(scheme.context, scheme.batches[index], elements[index])
            load = scheme.load_of(cells)
            matrix, _, traits, shown = scheme.system_of(cells, load)
            mass = np.broadcast_to(0.0, matrix.shape) if scheme.data.time is None else scheme.mass_of(cells)
            traits = traits._replace(has_storage=np.abs(mass).max(axis=(1, 2)) > 0)
            element = cells.element if self._reassembles or scheme.data.equation.needs_newton else None
            renews_load = not self._reassembles and load.goes_stale(self.moving)
            return Terms(matrix, mass, load, traits, element, cells if renews_load else None), shown

        parts = list(each(assembled, list(range(len(elements))), label, self._threads))
        self.terms = [terms for terms, _ in parts]
        self.traits = Traits.joined([terms.traits for terms in self.terms])
        shown = [shown for _, shown in parts]
        self.pair_blocks = scheme.pair_blocks(shown, self._threads)
        self.shown = shown if "diffusion" in scheme.data.equation.nonlinear else []

    def _with_new_load(self, terms: Terms) -> Terms:
        if terms.cells is None:
            return terms
        cells = terms.cells.with_data_of(self.scheme.context)
        return terms._replace(load=terms.load.renewed(cells, self.moving) or self.scheme.load_of(cells))
