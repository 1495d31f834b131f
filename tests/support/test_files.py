"""Files are written whole or not at all."""

import numpy as np
import pytest

import vemcore as vem


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def half_written(file, **_):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    (tmp_path / "a.npz").write_text("old")
    monkeypatch.setattr(np, "savez", half_written)
    with pytest.raises(vem.VemError, match="No space"):
        vem.generate_mesh("squares", 1).save(tmp_path / "a.npz")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
