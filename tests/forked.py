"""Snakemake in a fork of a process that has imported it and the libraries, which takes longer than most runs do.

Nothing of the project is imported there, so a run still uses the copy in its own folder.
"""

import gc
import multiprocessing
import os
import sys
from tempfile import NamedTemporaryFile

_CONTEXT = multiprocessing.get_context("forkserver")
_OF_SNAKEMAKE = ("cli", "assets", "profiles", "report", "report.html_reporter", "storage")
_LIBRARIES = ("pandas", "scipy.linalg", "scipy.sparse", "jsonschema", "shapely", "smart_open", "yte", "dpath")
_CONTEXT.set_forkserver_preload([*(f"snakemake.{name}" for name in _OF_SNAKEMAKE), *_LIBRARIES])


def run_snakemake(folder, arguments, environment):
    """Its exit status and its output."""
    with NamedTemporaryFile("r") as output:
        process = _CONTEXT.Process(target=_run, args=(str(folder), arguments, environment, output.name))
        process.start()
        process.join(timeout=400)
        process.kill()
        process.join()
        return process.exitcode, output.read()


def _run(folder, arguments, environment, output):
    from snakemake.cli import main

    gc.freeze()  # a collection would copy every page of the server
    os.setsid()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    file = os.open(output, os.O_WRONLY | os.O_APPEND)
    for stream in (1, 2):
        os.dup2(file, stream)
    sys.path[:0], sys.argv = [folder], ["snakemake", *arguments]
    main()
