"""The pages are written for GitHub. These hooks give the site what they link to outside docs/, and their formulas."""

import html
import posixpath
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[2]
_MARKDOWN = {"README.md": "index.md", "results/README.md": "results/README.md"}  # from the repository to the site
_LINK = re.compile(r"(?<=\]\()(?!\w+:)([^)#\s]+)")
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
# Without a font for mathematics, a browser draws the bar of a mean inside its letter.
_BARRED = re.compile(r'<mover><mi>(\w)</mi><mo stretchy="true">&#x000AF;</mo></mover>')
_STYLE = """
.wy-nav-content {max-width: 60em}
mi.barred {border-top: 1px solid; padding-top: 0.12em}
.rst-content table.docutils td, .rst-content table.docutils th {white-space: normal}
.rst-content td img {min-width: 24em}
math {font-size: 1.1em}
math[display=block] {margin-bottom: 1.5em}
"""


def on_files(files: Files, config: Any) -> Files:
    pages = {page: (ROOT / file).read_text(encoding="utf-8") for file, page in _MARKDOWN.items()}
    for file in (file for file in ROOT.glob("examples/**/*") if file.suffix in (".py", ".yaml")):
        name = file.relative_to(ROOT).as_posix()
        pages[f"{name}.md"] = f"# {name}\n\n```{file.suffix[1:]}\n{file.read_text(encoding='utf-8')}```\n"
    for name, content in (pages | {"site.css": _STYLE}).items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Each link is followed in the repository, and then led to that file's page."""
    own = page.file.src_uri
    source = next((file for file, name in _MARKDOWN.items() if name == own), f"docs/{own}")

    def on_the_site(link: re.Match[str]) -> str:
        file = posixpath.normpath(posixpath.join(posixpath.dirname(source), link[0]))
        target = f"{file}.md" if file.startswith("examples/") else _MARKDOWN.get(file, file.removeprefix("docs/"))
        return posixpath.relpath(target, posixpath.dirname(own) or ".")

    return markdown if own.startswith("examples/") else _LINK.sub(on_the_site, markdown)


def on_page_content(content: str, **_: Any) -> str:
    """As MathML, which needs no script and so works offline."""
    return _FORMULA.sub(_as_mathml, content)


def _as_mathml(formula: re.Match[str]) -> str:
    mathml = convert(html.unescape(formula[2]), display="block" if formula[1] == "div" else "inline")
    return _BARRED.sub(r'<mi class="barred">\1</mi>', mathml)
