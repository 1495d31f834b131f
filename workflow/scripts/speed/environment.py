"""The peers' own virtual environment, with the NumPy and SciPy that vemcore runs on."""

import subprocess
import venv
from pathlib import Path

import numpy
import scipy

from vemcore.toolkit.jobs import write_text


def run(outputs: list[Path]) -> None:
    folder = outputs[0].parent
    venv.create(folder, clear=True, with_pip=True, symlinks=True)
    pip = [str(folder / "bin/python"), "-m", "pip"]
    same = [f"{module.__name__}=={module.__version__}" for module in (numpy, scipy)]
    subprocess.run([*pip, "install", "--quiet", "-r", str(Path(__file__).with_name("peers.txt")), *same], check=True)
    write_text(outputs[0], subprocess.check_output([*pip, "freeze"], text=True))
