"""The progress bar."""

import io
import sys

import pytest

import vemcore as vem
from vemcore.support import progress


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_shows_only_on_a_terminal(terminal, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    vem.solve(vem.generate_mesh("squares", 2), vem.Problem(dirichlet=1))
    assert ("assembling" in screen.getvalue()) == terminal
