"""The lock and the digests, where the file system does not play along."""

import errno
import fcntl

import pytest

import vemcore as vem
from workflow import sources
from workflow.stamps import lock


def test_a_folder_in_use_or_out_of_reach_is_refused(tmp_path):
    lock(tmp_path / "a")
    with pytest.raises(vem.VemError, match="another run is using"):
        lock(tmp_path / "a/../a")
    with pytest.raises(vem.VemError, match="cannot write to the output folder"):
        lock(tmp_path / "a/.lock/below")


def test_a_file_system_with_no_locks_is_used_with_a_warning(tmp_path, monkeypatch, capsys):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", no_locks)
    lock(tmp_path)
    assert "has no locks" in capsys.readouterr().err


def test_a_file_that_cannot_be_read_differs_from_an_empty_one(tmp_path):
    (tmp_path / "empty").touch()
    assert sources.contents([tmp_path / "gone"]) != sources.contents([tmp_path / "empty"])
