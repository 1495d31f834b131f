"""Copies of the project, and Snakemake run in them with the default profile, as users run it."""

import os
import re
import shutil
import subprocess
import sys

import yaml
from forked import run_snakemake
from helpers import ROOT

REDUCED = ("--configfile", "workflow/reduced.yaml")
TINY = {
    "paper_figures": False,
    "problems": {"smooth": {"diffusion": "alpha", "exact": "sin(x)*y", "parameters": {"alpha": 1}}},
    "studies": {"tiny": {"kind": "convergence", "problem": "smooth", "families": ["squares"], "n": [2, 4], "k": [1]}},
}


def copy_project(folder):
    for name in ("vemcore", "workflow", "profiles", "examples"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("Snakefile", "config.yaml", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    return folder


def start(folder, *arguments, **environment):
    return subprocess.Popen(
        [sys.executable, "-m", "snakemake", "--cores", "2", *map(str, arguments)],
        cwd=folder,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def snakemake(folder, *arguments, fails=False, **environment):
    if "PYTHONPATH" in environment:  # which only a new interpreter reads
        process = start(folder, *arguments, **environment)
        output, status = process.communicate(timeout=400)[0], process.returncode
    else:
        status, output = run_snakemake(folder, ["--cores", "2", *map(str, arguments)], os.environ | environment)
    assert bool(status) == fails, output[-4000:]
    return output


def jobs(folder, *arguments, **environment):
    """How many jobs of each rule a run starts."""
    rows = re.findall(r"^(\w+) +(\d+)$", snakemake(folder, *arguments, **environment), re.MULTILINE)
    return {rule: int(count) for rule, count in rows if rule not in ("all", "total")}


def edit(path, old="\n", new="\n\n"):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def tiny_project(folder, config=TINY):
    (copy_project(folder) / "config.yaml").write_text(yaml.safe_dump(config))
    return folder
