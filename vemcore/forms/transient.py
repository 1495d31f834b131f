"""A problem in time as M u′ + A u = b, batch by batch. Moving on in time assembles only what depends on t."""

from dataclasses import dataclass

import numpy as np

from vemcore.forms import LocalForm, RobustForm
from vemcore.forms.discretisation import Discretisation, Further
from vemcore.support.arrays import Floats
from vemcore.support.progress import each

# Data that switch just at the end of a step are read as they were during it.
JUST_BEFORE = 1 - 2**-49
# The data that each part depends on. Through τ, the matrix, the mass and the load depend on all the coefficients.
_OF_FORM = {"diffusion", "advection", "reaction", "storage"}
_OF_CELLS = {*_OF_FORM, "source", "injected"}
_OF_FLUXES = {"neumann", "robin", "robin coefficient", "total_flux", "inlet"}
_COPIES, _COPIES_IN_A_FORM = 4, 12  # of the local matrices, as measured


def matrix_moves(moving: set[str]) -> bool:
    """Whether M or A depends on t, if the data of these names do."""
    return bool(moving & {*_OF_FORM, "robin coefficient"})


def copies_kept(moving: set[str]) -> int:
    return _COPIES + _COPIES_IN_A_FORM * bool(moving & _OF_CELLS)


@dataclass
class Terms:
    """Of a batch: matrices (cells, dofs, dofs), and the load (cells, dofs) of the source."""

    form: RobustForm | None  # kept only if it is needed again
    matrix: Floats
    mass: Floats
    load: Floats
    further: Further


class Transient:
    def __init__(self, scheme: Discretisation, threads: int) -> None:
        self.scheme, self._threads = scheme, threads
        self.moving = scheme.data.equation.in_time()
        self.matrix_moves = matrix_moves(self.moving)
        self.source_warning = scheme.source_warning  # the first, at any time
        self.terms = list(each(self._first_terms, list(range(len(scheme.batches))), "assembling", threads))
        self._dofs = list(map(scheme.space.local_dofs, scheme.batches))
        self.load = self._whole_load()  # b

    def move_to(self, time: float) -> None:
        scheme, moving = self.scheme, self.moving
        scheme.data.time = time
        if "advection" in moving:
            scheme.read_flow()
        if moving & {"advection", "diffusion"}:
            scheme.boundary.follow_coefficients(scheme.context)
        else:
            if "dirichlet" in moving:
                scheme.boundary.read_dirichlet()
            if moving & _OF_FLUXES:
                scheme.boundary.read_fluxes()
        if scheme.points and "point_sources" in moving:
            scheme.points.read_strengths()
        if moving & {"source", "reaction", "storage"}:
            scheme.read_pieces(moving)
            self.source_warning = self.source_warning or (
                scheme.source_warning and f"at t = {time:g}, {scheme.source_warning}"
            )
        if moving & _OF_CELLS:
            list(each(self._update, self.terms, None, self._threads))
        if moving - {"exact"}:
            self.load = self._whole_load()

    def local_loads(self) -> list[Floats]:
        """Of each batch of cells."""
        factor = self.scheme.data.source_factor()
        loads = [factor * terms.load for terms in self.terms]
        for terms, load in zip(self.terms, loads, strict=True):
            self.scheme.add_further_loads(terms.further, load)
        return loads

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
        of_faces = [(terms.dofs, terms.load) for terms in self.scheme.boundary.face_terms]
        load = np.zeros(self.scheme.space.n_dofs)
        for dofs, part in [*zip(self._dofs, self.local_loads(), strict=True), *of_faces]:
            np.add.at(load, dofs.ravel(), part.ravel())
        return load

    def _first_terms(self, index: int) -> Terms:
        return self._terms_of(self.scheme.form(self.scheme.batches[index]))

    def _terms_of(self, form: LocalForm) -> Terms:
        assert isinstance(form, RobustForm)
        matrix, load, further = self.scheme.terms_of(form)
        mass = form.mass()
        self.scheme.singularities.has_storage[form.element.group.cells] = mass.any(axis=(1, 2))
        return Terms(form if self.moving & _OF_CELLS else None, matrix, mass, load, further)

    def _update(self, terms: Terms) -> None:
        assert terms.form is not None
        batch = terms.form.element.group
        if self.moving & _OF_FORM:
            vars(terms).update(vars(self._terms_of(self.scheme.form(batch, like=terms.form))))
            return
        if "source" in self.moving:
            pieces = self.scheme.context.pieces
            terms.form.integration.read_source(pieces and pieces.inside(batch.cells))
            terms.load = terms.form.load()
        if "injected" in self.moving:
            terms.further = terms.further._replace(injection=terms.form.injection())
