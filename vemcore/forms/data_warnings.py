"""What the user must be told of a problem's data. All of it is known before any solve."""

import numpy as np

from vemcore.forms.discretisation import Discretisation
from vemcore.forms.thin_features import diffusion_warning, dirichlet_warning
from vemcore.problem.data_checks import velocity_warning
from vemcore.problem.flow import pile_up_warning
from vemcore.spaces.quadrature import gauss
from vemcore.support.arrays import point_text

_LARGE_MISS = 0.05  # of the source's ∫ |f|
_LARGE_JUMP = 0.01  # of the flow through the periodic faces


def data_warnings(scheme: Discretisation) -> list[str | None]:
    conditions = scheme.boundary.conditions
    of_velocity = velocity_warning(scheme.data, scheme.options.k) or scheme.context.flow.warning
    of_sinks = pile_up_warning(scheme.data, conditions.has("dirichlet").nonzero()[0])
    return [conditions.warning, of_velocity, of_sinks, _seam_warning(scheme)]


def _seam_warning(scheme: Discretisation) -> str | None:
    """If the water that leaves through a periodic face does not come back through its partner."""
    conditions, geometry, rule = scheme.boundary.conditions, scheme.mesh.geometry, gauss(scheme.space.k + 1)
    if len(seam := conditions.seam) == 0:
        return None
    first, second = (
        np.vecdot(geometry.face_weights(faces, *rule), conditions.outflow_on(faces, rule[0])) for faces in seam.T
    )
    speeds = np.linalg.norm(conditions.advection_on(seam[:, 0], rule[0]), axis=2).max(axis=1)
    if (jumps := np.abs(first + second)).sum() <= _LARGE_JUMP * speeds @ geometry.flat_sizes(seam[:, 0]):
        return None
    place = geometry.on_faces(seam[[jumps.argmax()], 0], np.array([0.5]))[0].mean(axis=0)
    return (
        f"advection is not periodic: its flux through the periodic {geometry.face_noun} at {point_text(place)} "
        "differs from that through its partner, so water is gained or lost there"
    )


def thin_feature_warning(scheme: Discretisation) -> str | None:
    return diffusion_warning(scheme.data) or dirichlet_warning(scheme.data, scheme.space, scheme.boundary)


def source_warning(scheme: Discretisation) -> str | None:
    """If the source is not integrated well."""
    source = scheme.source
    if source.warning or "source" in scheme.method.refined_data or source.miss < _LARGE_MISS:
        return source.warning
    return (
        f"the source varies too fast for the quadrature rule of {scheme.method.label}, "
        "so the solution may be wrong. preset='robust' integrates it adaptively"
    )
