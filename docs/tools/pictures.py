"""Remake every picture of the manual: ./run python docs/tools/pictures.py."""

import re
import runpy
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import Any

import matplotlib
from PIL import Image

import vemcore as vem
from vemcore.cli import main as command

matplotlib.use("Agg")
from matplotlib import pyplot as plt

ROOT = Path(__file__).resolve().parents[2]
WIDEST = 1280  # pixels
# For each picture: the pipeline's figures that stand side by side in it, and the overlay that they need.
OF_PIPELINE = {
    "paper": (["convergence.hexagons", "layers.hexagons"], None),
    "families": (["meshes"], None),
    "polyhedra": (["meshes.solid"], None),
    "forms": (["forms"], None),
    "well-pair": (["well-pair.aquifer"], None),
    "cost": (["cost-outflow-layer"], None),
    "own_stabiliser": (["mine"], "examples/own_stabiliser/study.yaml"),
    "own_method": (["cip"], "examples/own_method/study.yaml"),
}


def keep(name: str, files: list[Path]) -> None:
    """Side by side, and with a palette, which takes a third of the room."""
    images = [Image.open(file).convert("RGB") for file in files]
    height = min(image.height for image in images)
    images = [image.resize((image.width * height // image.height, height)) for image in images]
    whole, left = Image.new("RGB", (sum(image.width for image in images), height)), 0
    for image in images:
        whole.paste(image, (left, 0))
        left += image.width
    whole.thumbnail((WIDEST, WIDEST))
    whole.quantize(256).save(ROOT / f"docs/img/{name}.png", optimize=True)


def keep_figure(name: str) -> None:
    plt.savefig("picture.png", dpi=110, bbox_inches="tight")
    plt.close("all")
    keep(name, [Path("picture.png")])


def run_page(page: str) -> dict[str, Any]:
    """The names that the first Python block of a page defines."""
    code = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)[0]
    Path("page.py").write_text(code, encoding="utf-8")
    names = runpy.run_path("page.py")
    plt.close("all")
    return names


def of_examples() -> None:
    for script in sorted(ROOT.glob("examples/*.py")):
        runpy.run_path(str(script))
        keep_figure(script.stem)
    command(["solve", str(ROOT / "examples/own_mesh/case.yaml"), "--plot", "picture.png"])
    keep("own_mesh", [Path("picture.png")])


def of_pages() -> None:
    vem.generate_mesh("voronoi", 20).save("channel.vtu")
    run_page("your-own-problem.md")
    keep("channel", [Path("u.png")])

    names = run_page("outlines.md")
    for ax, mesh in zip(plt.subplots(1, 2, figsize=(9, 4))[1], (names["ring"], names["mesh"]), strict=True):
        mesh.plot(ax)
    keep_figure("outlines")

    names = run_page("adaptivity.md")
    even = vem.adapt(names["steps"][0].mesh, names["problem"], k=2, max_dofs=3000, anisotropic=False)
    runs = {"cuts along the layer": names["steps"], "anisotropic=False": even}
    for ax, (title, steps) in zip(plt.subplots(1, 2, figsize=(9, 4.5))[1], runs.items(), strict=True):
        steps[-1].mesh.plot(ax).set_title(f"{title}: estimate {steps[-1].estimate().total:.1e}")
    keep_figure("cuts")


def of_pipeline() -> None:
    for name, (figures, overlay) in OF_PIPELINE.items():
        files = [f"results/figures/{figure}.png" for figure in figures]
        more = ["--configfile", overlay] if overlay else []
        subprocess.run([sys.executable, "-m", "snakemake", *files, "--cores", "all", *more], cwd=ROOT, check=True)
        keep(name, [ROOT / file for file in files])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        of_examples()
        of_pages()
    of_pipeline()
