"""How many threads NumPy's matrix products may use."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any


def blas_threads(count: int) -> AbstractContextManager[Any]:
    return _controller().limit(limits=count, user_api="blas")


@cache
def _controller() -> Any:
    """Finding the loaded libraries takes milliseconds, so it is done once."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
