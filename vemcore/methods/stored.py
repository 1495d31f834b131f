"""What stands for a user's own method in a solution that was loaded. No code is kept in a stored solution."""

from typing import Any, NoReturn

from vemcore.forms.method import Method
from vemcore.support.errors import VemError


class StoredMethod(Method):
    is_built_in = False

    def __init__(self, name: str, preset: str | None) -> None:
        self._name, self.preset = name, preset

    @property
    def name(self) -> str:
        return self._name

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise VemError(f"a saved solution does not keep the code of {self.label}")

    unknowns = matrix = load = _refuse

    def what_it_lacks(self, missing: str) -> str:
        return f"the code of {self.label}, which a saved solution does not keep"
