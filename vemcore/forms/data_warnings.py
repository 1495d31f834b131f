"""What the user must be told of a problem's data. All of it is known before any solve."""

from vemcore.forms.discretisation import Discretisation
from vemcore.forms.thin_features import diffusion_warning, dirichlet_warning
from vemcore.problem.data_checks import velocity_warning
from vemcore.problem.flow import pile_up_warning

_LARGE_MISS = 0.05  # of the source's ∫ |f|


def data_warnings(scheme: Discretisation) -> list[str | None]:
    conditions = scheme.boundary.conditions
    of_velocity = velocity_warning(scheme.data, scheme.options.k) or scheme.context.flow.warning
    of_sinks = pile_up_warning(scheme.data, conditions.has("dirichlet").nonzero()[0])
    return [conditions.warning, of_velocity, of_sinks]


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
