"""Build build/report/, a static site of the stored notebooks that needs no network.

nbconvert renders the pages. Formulas become MathML, which browsers draw themselves, in a font
that travels with the site.
"""

import json
import platform
import re
import shutil
import subprocess
from importlib.metadata import distribution, version
from pathlib import Path
from typing import Any

import jinja2
import nbformat
from bs4 import BeautifulSoup
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from pygments.formatters import HtmlFormatter

from segregation._runner.summary import settings

TOOLS = Path(__file__).resolve().parent
ROOT, SITE = TOOLS.parent, TOOLS.parent / "build/report"
PACKAGES = ["segregation", "numpy", "numba", "scipy", "matplotlib", "z3-solver", "papermill", "nbval", "nbconvert"]
FORMULA = re.compile(r"(?s)(```.*?```|`[^`\n]*`)|\$\$(.+?)\$\$|\$([^$\n]+)\$")  # code first, to leave it alone


def slug(text: str) -> str:
    """The anchor that git hosts give a heading."""
    return re.sub(r"[^\w-]", "", text.strip().lower().replace(" ", "-"))


def render(notebook: Any) -> BeautifulSoup:
    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        if match[1]:
            return match[0]
        formulas.append(convert(match[2] or match[3], display="block" if match[2] else "inline"))
        return f"FORMULA{len(formulas) - 1}END"

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = FORMULA.sub(set_aside, cell.source)
        elif cell.source.strip() and cell.execution_count is None:
            raise SystemExit("A stored notebook has a cell that was not executed. Run `make figures` first.")
    exporter = HTMLExporter(
        template_name="basic", exclude_input_prompt=True, exclude_output_prompt=True, exclude_anchor_links=True
    )
    html = re.sub(r"FORMULA(\d+)END", lambda match: formulas[int(match[1])], exporter.from_notebook_node(notebook)[0])
    page = BeautifulSoup(html, "html.parser")

    for heading in page.select("h1, h2, h3"):
        heading["id"] = slug(heading.get_text())
    for name in page.select("blockquote > p > strong:first-child"):
        name.parent.parent["id"] = "claim-" + slug(name.get_text())
    for link in page.select("a[href]:not([href*='://'])"):
        target = re.sub(r"(figures/claims|figures/README|README)\.md", "index.html", link["href"])
        link["href"] = re.sub(r"\.(ipynb|md)(?=#|$)", ".html", target)
    for code in page.select(".code_cell > .input")[1:]:  # the first holds the parameters
        code.wrap(page.new_tag("details")).insert(0, page.new_tag("summary", string="code"))
    for wide in page.select("table, math[display=block]"):
        wide.wrap(page.new_tag("div", attrs={"class": "scroll"}))
    return page


def commit() -> str:
    def git(*arguments: str) -> str:
        return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, text=True, check=True).stdout.strip()

    try:
        return git("rev-parse", "HEAD") + (", with uncommitted changes" if git("status", "--porcelain") else "")
    except (OSError, subprocess.CalledProcessError):
        return "unknown, as this is not a git checkout"


def main() -> None:
    notebooks = {path: nbformat.read(path, 4) for path in sorted(ROOT.glob("notebooks/*.ipynb"))}
    manual = {
        path: nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(path.read_text("utf-8"))])
        for path in sorted(ROOT.glob("docs/*.md"))
    }
    pages = {
        path.relative_to(ROOT).with_suffix(".html"): render(source) for path, source in (notebooks | manual).items()
    }
    claims, figures = (json.loads((ROOT / f"figures/{kind}.json").read_bytes()) for kind in ("claims", "figures"))
    titles = {path: page.h1.get_text() if page.h1 else path.stem for path, page in pages.items()}

    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(TOOLS), autoescape=True)
    environment.filters |= {"slug": slug, "settings": settings}
    versions = ", ".join([f"Python {platform.python_version()}", *(f"{name} {version(name)}" for name in PACKAGES)])
    template = environment.get_template("report.html", globals={"commit": commit(), "versions": versions})

    shutil.rmtree(SITE, ignore_errors=True)
    shutil.copytree(ROOT / "figures", SITE / "figures", ignore=shutil.ignore_patterns("*.md", ".*"))
    shutil.copy(str(distribution("ziamath").locate_file("ziamath/fonts/STIXTwoMath-Regular.ttf")), SITE)
    style = (TOOLS / "report.css").read_text("utf-8") + HtmlFormatter().get_style_defs(".highlight")
    (SITE / "report.css").write_text(style, "utf-8")
    for path, page in pages.items():
        (SITE / path).parent.mkdir(exist_ok=True)
        (SITE / path).write_text(template.render(title=titles[path], body=str(page), up="../"), "utf-8")
    index = template.render(title="Spatial segregation: findings", claims=claims, figures=figures, titles=titles, up="")
    (SITE / "index.html").write_text(index, "utf-8")
    print(f"wrote {SITE / 'index.html'}")


if __name__ == "__main__":
    main()
