"""What the two forms for virtual elements share: the choice of the space, and a τ that a user may replace."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.method import Method
from vemcore.spaces.virtual import VIRTUAL_SPACES
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, choose, positive_number, shown

FUNCTIONS = ("tau", "stabiliser")  # the options that are functions of the cells
_SIGMA = {"nonconforming": 10.0, "conforming": 1.0}


class VirtualElements(Method):
    space = "nonconforming"
    c_tau = 0.5
    tau: Callable[[Cells], Any] | None = None  # the user's

    @abstractmethod
    def own_tau(self, cells: Cells) -> Floats:
        """(cells,): τ, unless the user gives one."""

    def steady_tau(self, cells: Cells) -> Floats:
        """The user's τ or the form's own; 0 where β vanishes."""
        is_still = cells.speed == 0
        if is_still.all():
            return np.zeros(len(is_still))
        if self.tau is None:
            return np.where(is_still, 0, self.own_tau(cells))
        return from_user("tau", self.tau, self.as_users_see(cells), [cells.h.shape], ignored=is_still)

    @property
    def sigma_in_use(self) -> float:
        """σ of the paper's stabiliser."""
        return _SIGMA[self.space]

    def as_users_see(self, cells: Cells) -> Cells:
        return cells.showing(method=self.space, sigma=self.sigma_in_use, c_tau=self.c_tau)

    def checked(self, option: str, value: Any) -> Any:
        if option == "space":
            return choose(option, value, VIRTUAL_SPACES)
        if option == "c_tau":
            return positive_number(option, value)
        if option in FUNCTIONS and not (value is None or callable(value)):
            raise VemError(f"{option} must be a function of the cells, not {shown(value)}")
        return value

    @property
    def name(self) -> str:
        return self.space if self.is_built_in else super().name

    @property
    def label(self) -> str:
        return f"the preset {self.preset!r}" if self.is_built_in else super().label


def from_user(
    name: str, function: Callable[[Cells], Any], cells: Cells, shapes: list[tuple[int, ...]], ignored: Any = False
) -> Floats:
    """What a user's function gives for the cells, checked to have one of these shapes."""
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(cells), dtype=float)
    except Exception as error:
        raise VemError(f"the function given as {name} failed: {error!r}") from error
    if values.ndim and values.shape not in shapes:
        raise VemError(f"{name} returned the shape {values.shape}, not {' or '.join(map(str, shapes))}")
    values = np.where(ignored, 0, values if values.ndim else np.full(shapes[0], values))
    wrong = ~np.isfinite(values) | ((values < 0) & (values.ndim < 3))
    if wrong.any():
        raise VemError(f"{name} is negative or not finite in cell {cells.numbers[np.argwhere(wrong)[0, 0]]}")
    return values
