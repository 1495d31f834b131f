"""The examples and the code in the docs run, and show what they say."""

import re
import runpy

import pytest
from helpers import ROOT

import vemcore as vem


@pytest.mark.parametrize(
    ("name", "check"),
    [
        ("first_solve", lambda numbers: numbers[-1] < 1e-3),
        ("regions_and_boundaries", lambda numbers: numbers[0] == numbers[1]),
        ("adapt", lambda numbers: numbers[-1] < numbers[-2] <= 5e-3),
        ("evolve", lambda numbers: numbers[1] == pytest.approx(0.2 + 0.6, abs=0.02)),
        ("darcy_transport", lambda numbers: numbers[0] == pytest.approx(numbers[1], abs=2e-4)),
        ("nonlinear", lambda numbers: numbers[0] == pytest.approx(0.7971, abs=2e-4) and numbers[1] > 2),
        ("periodic", lambda numbers: numbers[0] == numbers[1]),
        ("tutorial_paper", lambda numbers: numbers[1] > 1.9 and numbers[3] < 1.7),
        ("tutorial_outline", lambda numbers: [numbers[-3], sum(numbers[-2:])] == pytest.approx([1.005] * 2, abs=2e-3)),
        ("tutorial_method", lambda numbers: numbers[0] < 2.5 and numbers[1] > 7),
        ("tutorial_well", lambda numbers: numbers[1] + numbers[2] == pytest.approx(numbers[0], rel=0.03)),
        ("solid", lambda numbers: numbers[0] == pytest.approx(1, abs=0.01)),
        ("keep_within", lambda numbers: numbers[1] > 1.05 and numbers[3:5] == [0, 1]),
        ("shock_capturing", lambda numbers: numbers[2] - 1 < (numbers[0] - 1) / 2),
    ],
)
def test_the_examples_show_what_they_teach(name, check, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / f"examples/{name}.py"))
    assert check([float(text) for text in re.findall(r"\d\.\d+(?:e-\d+)?", capsys.readouterr().out)])


@pytest.mark.parametrize(
    "page",
    [
        *("README.md", "docs/your-own-problem.md", "docs/adaptivity.md", "docs/time.md"),
        *("docs/transport.md", "docs/three-dimensions.md", "docs/extending.md", "docs/outlines.md"),
        "docs/nonlinear.md",
    ],
)
def test_the_python_in_the_docs_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    vem.generate_mesh("voronoi", 6).save("channel.vtu")
    code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL))
    (tmp_path / "page.py").write_text(code, encoding="utf-8")
    assert runpy.run_path("page.py")["solution"].residual < 1e-10


@pytest.mark.parametrize("name", ["paper", "outline", "method", "well"])
def test_a_tutorial_quotes_its_script(name):
    page, script = (
        (ROOT / file).read_text(encoding="utf-8")
        for file in (f"docs/tutorials/{name}.md", f"examples/tutorial_{name}.py")
    )
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert blocks and all(block in script for block in blocks)


def test_the_gallery_has_every_example_and_the_pictures_are_small():
    gallery = (ROOT / "docs/gallery.md").read_text(encoding="utf-8")
    assert all(f"img/{example.stem}.png" in gallery for example in ROOT.glob("examples/[!_]*"))
    assert sum(picture.stat().st_size for picture in ROOT.glob("docs/img/*")) < 3e6
