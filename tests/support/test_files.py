"""Files are written whole or not at all."""

import numpy as np
import pytest

import vemcore as vem
from vemcore.support.files import read_bytes


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def half_written(file, **_):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    (tmp_path / "a.npz").write_text("old")
    monkeypatch.setattr(np, "savez", half_written)
    with pytest.raises(vem.VemError, match="No space"):
        vem.generate_mesh("squares", 1).save(tmp_path / "a.npz")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_what_cannot_be_read_is_named(tmp_path):
    (tmp_path / "large").write_bytes(bytes(2**20 + 1))
    for name, cause in (
        ("", "not a file"),
        ("none", "no such file"),
        ("large", "limit of 1 MiB"),
        ("a" * 300, "cannot read"),
    ):
        with pytest.raises(vem.VemError, match=cause):
            read_bytes(tmp_path / name, 2**20)
