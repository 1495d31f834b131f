"""A problem in time as M u′ + A u = b, batch by batch. Moving on in time assembles only what depends on t."""

from typing import NamedTuple

import numpy as np

from vemcore.forms.blocks import FaceBlocks
from vemcore.forms.cells import Cells
from vemcore.forms.data_warnings import source_warning
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.pairs import Shown
from vemcore.forms.singular import Traits
from vemcore.forms.sums import Load
from vemcore.spaces.element import Element
from vemcore.support.arrays import Floats
from vemcore.support.progress import each

# Data that switch just at the end of a step are read as they were during it.
JUST_BEFORE = 1 - 2**-49
# Through τ, the matrix, the mass and the load may each depend on all the coefficients.
_COEFFICIENTS = {"diffusion", "advection", "reaction", "storage"}
_COPIES, _COPIES_IN_CELLS = 4, 12  # of the local matrices, as measured


def matrix_moves(moving: set[str]) -> bool:
    """Whether M or A depends on t, if the data of these names do."""
    return bool(moving & {*_COEFFICIENTS, "robin coefficient"})


def copies_kept(moving: set[str]) -> int:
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
        self.moving = scheme.moving - {"exact"}
        self.matrix_moves = matrix_moves(self.moving)
        self.source_warning = source_warning(scheme)  # the first, at any time
        self._reassembles = bool(self.moving if scheme.method.offers("pair_load") else self.moving & _COEFFICIENTS)
        self._dofs = list(map(scheme.space.local_dofs, scheme.batches))
        self._assemble([None] * len(scheme.batches), "assembling")
        self.load = self._whole_load()  # b

    def move_to(self, time: float) -> None:
        if not self.moving:
            return
        self.scheme = self.scheme.at(time)
        if not self.source_warning and (warning := source_warning(self.scheme)):
            self.source_warning = f"at t = {time:g}, {warning}"
        if self._reassembles:
            self._assemble([terms.element for terms in self.terms], None)
        elif any(terms.cells for terms in self.terms):
            self.terms = list(each(self._with_new_load, self.terms, None, self._threads))
        self.load = self._whole_load()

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
            load, mass = scheme.load_of(cells), scheme.mass_of(cells)
            matrix, _, traits, shown = scheme.system_of(cells, load)
            traits = traits._replace(has_storage=np.abs(mass).max(axis=(1, 2)) > 0)
            if self._reassembles:
                return Terms(matrix, mass, load, traits, cells.element, None), shown
            return Terms(matrix, mass, load, traits, None, cells if load.goes_stale(self.moving) else None), shown

        parts = list(each(assembled, list(range(len(elements))), label, self._threads))
        self.terms = [terms for terms, _ in parts]
        self.traits = Traits.joined([terms.traits for terms in self.terms])
        self.pair_blocks = scheme.pair_blocks([shown for _, shown in parts], self._threads)

    def _with_new_load(self, terms: Terms) -> Terms:
        if terms.cells is None:
            return terms
        cells = terms.cells.with_data_of(self.scheme.context)
        return terms._replace(load=terms.load.renewed(cells, self.moving) or self.scheme.load_of(cells))
