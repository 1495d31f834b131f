"""The flow −K∇u of a solution, as data for a problem of transport.

In a cell it is −Π(K Gu). On the faces, a nonconforming solution's equations give a normal flux that two cells
share, and that balances the source against every polynomial of degree k. A conforming solution has no such
flux, so its problem is solved again.
"""

from dataclasses import replace

import numpy as np

from vemcore.algebra.stage import LinearStage
from vemcore.forms.discretisation import Discretisation
from vemcore.problem.data.field import Field
from vemcore.problem.expressions.graph import ZERO
from vemcore.results.fluxes import State
from vemcore.results.piecewise import Piecewise
from vemcore.spaces import Nonconforming, SolidNonconforming
from vemcore.support.errors import VemError


def velocity(state: State) -> Field:
    scheme = state.scheme
    if any(part is not ZERO for part in scheme.data.equation.advection):
        raise VemError("velocity() is the flow −K∇u of a problem without advection, but this one has advection")
    if scheme.options.method == "conforming":
        if state.rates is not None:
            raise VemError("velocity() of a solution in time needs the method 'nonconforming', whose faces have fluxes")
        scheme = Discretisation(scheme.data, replace(scheme.options, method="nonconforming"), scheme.source)
        state = State(scheme, LinearStage(scheme, threads=1).solve(), None, None)
    space, k = scheme.space, scheme.space.k
    assert isinstance(space, Nonconforming | SolidNonconforming)
    vectors, outflows = Piecewise.blank(space.mesh, k), np.zeros((2 * space.mesh.n_faces, space.dofs_per_side))
    for index, batch in enumerate(state.scheme.batches):
        form, residual = state.form_and_residual(index)
        element, u = form.element, state.unknowns[space.local_dofs(batch)]
        vectors.fill(element, state.unknowns)
        flux = -np.matvec(form.flux, np.matvec(element.G, u)).reshape(len(u), element.axes, -1)
        vectors.coefficients[batch.cells, 1:, : element.low] = element.basis.to_monomials(flux)
        moments = -residual[:, : element.outer].reshape(*batch.faces.shape, -1)
        outflows[batch.banks] = moments / form.faces.by_face(form.faces.weights)[..., None]
    origin, centre, axes = vectors.frames
    in_cells = vectors.coefficients[:, 1:, : element.low].copy()
    return Field(
        "the earlier solution", space.mesh, origin + centre, axes, in_cells, outflows=space.as_outflows(outflows)
    )
