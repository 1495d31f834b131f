"""Jobs that start from the warm process behave as those that start cold."""

import os
import signal
import time

import pandas as pd
import psutil
import pytest
from studies import TINY, snakemake, start, tiny_project

TABLE = "results/tables/tiny.csv"


def project_with(folder, body):
    study = TINY["studies"]["tiny"] | {"n": [2], "stabiliser": "mine.py:weights"}
    tiny_project(folder, TINY | {"studies": {"tiny": study}})
    (folder / "mine.py").write_text(f"import os, sys, time\ndef weights(cells):\n    {body}\n    return 1\n")
    return folder


@pytest.mark.parametrize(("hooks", "main"), [((), "warm/server.py"), (("--no-hooks",), "scripts/run.py")])
def test_each_job_has_a_process_and_a_log_of_its_own(hooks, main, tmp_path):
    body = "print(sys.argv[0], hasattr(sys, 'seen'), file=sys.stderr); sys.seen = True"
    folder = project_with(tmp_path, body)
    snakemake(folder, TABLE, *hooks)
    logs = [log.read_text() for log in folder.glob("results/logs/solves/*/*.log")]
    assert [log.count(f"{main} False") for log in logs] == [1, 1]
    assert len(pd.read_csv(folder / TABLE)) == 2


@pytest.mark.parametrize(
    ("body", "words"), [("os.kill(os.getpid(), 9)", "it may have been killed"), ("sys.exit('gave up')", "gave up")]
)
def test_a_job_that_dies_fails_the_run(body, words, tmp_path):
    assert words in snakemake(project_with(tmp_path, body), TABLE, fails=True)


def test_nothing_outlives_a_run_whose_own_processes_are_killed(tmp_path):
    process = start(project_with(tmp_path, "open('waiting', 'w').close(); time.sleep(300)"), TABLE)
    try:
        while not (tmp_path / "waiting").exists():
            assert process.poll() is None
            time.sleep(0.05)
        family = psutil.Process(process.pid).children(recursive=True)
        warm = [member for member in family if "workflow.warm.server" in member.cmdline()]
        assert len(warm) >= 2
        for member in [psutil.Process(process.pid), *(set(family) - set(warm))]:
            member.kill()
        deadline = time.time() + 20
        while any(map(is_alive, warm)):
            assert time.time() < deadline
            time.sleep(0.05)
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
