import pytest

from vemcore.support.errors import OutOfMemory, within_memory


@pytest.mark.parametrize(
    ("error", "seen"),
    [(MemoryError(), OutOfMemory), (RuntimeError("std::bad_alloc"), OutOfMemory), (KeyError("other"), KeyError)],
)
def test_only_a_lack_of_memory_is_called_that(error, seen):
    with pytest.raises(seen), within_memory():
        raise error
