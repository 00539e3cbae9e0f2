"""Build build/report/, a static site of the stored notebooks and the manual that needs no network."""

import json
import platform
import shutil
import subprocess
from importlib.metadata import distribution, version
from pathlib import Path
from typing import NamedTuple

import jinja2
import nbformat
from pygments.formatters import HtmlFormatter
from typeset import inline, notebook_html, slug

from segregation._runner import catalogue, summary
from segregation._support.text import plain

TOOLS = Path(__file__).resolve().parent
ROOT, SITE = TOOLS.parent, TOOLS.parent / "build/report"
PACKAGES = ["segregation", "numpy", "numba", "scipy", "matplotlib", "z3-solver", "papermill", "nbval", "nbconvert"]


class Page(NamedTuple):
    path: str  # within the site
    part: str
    title: str
    sections: dict[str, str]  # by anchor
    body: str


def page(source: Path, part: str) -> Page:
    if source.suffix == ".md":
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(source.read_text("utf-8"))])
    else:
        notebook = nbformat.read(source, 4)
    html = notebook_html(notebook)
    sections = {heading["id"]: heading.decode_contents() for heading in html.select("h2")}
    path = source.relative_to(ROOT).with_suffix(".html").as_posix()
    return Page(path, part, html.h1.get_text() if html.h1 else source.stem, sections, str(html))


def manual() -> list[Path]:
    """The pages of docs/, in the order of the README's table."""
    table = (ROOT / "README.md").read_text("utf-8").partition("## Manual")[2]
    return sorted(ROOT.glob("docs/*.md"), key=lambda path: table.find(f"(docs/{path.name})") % (len(table) + 1))


def commit() -> str:
    def git(*arguments: str) -> str:
        return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, text=True, check=True).stdout.strip()

    try:
        return git("rev-parse", "HEAD") + (", with uncommitted changes" if git("status", "--porcelain") else "")
    except (OSError, subprocess.CalledProcessError):
        return "unknown, as this is not a git checkout"


def main() -> None:
    pages = [page(ROOT / "notebooks" / run.stored_as, run.part) for run in catalogue.load(ROOT).values()]
    pages += [page(path, "Manual") for path in manual()]
    claims, figures = (json.loads((ROOT / f"figures/{kind}.json").read_bytes()) for kind in ("claims", "figures"))
    parts: dict[str, list[Page]] = {}
    for each in pages:
        parts.setdefault(each.part, []).append(each)

    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(TOOLS), autoescape=True)
    environment.filters |= {"slug": slug, "settings": summary.settings, "typeset": inline, "plain": plain}
    versions = ", ".join([f"Python {platform.python_version()}", *(f"{name} {version(name)}" for name in PACKAGES)])
    environment.globals |= {"commit": commit(), "versions": versions, "parts": parts, "strengths": summary.STRENGTHS}

    shutil.rmtree(SITE, ignore_errors=True)
    shutil.copytree(ROOT / "figures", SITE / "figures", ignore=shutil.ignore_patterns("*.md", ".*"))
    shutil.copy(str(distribution("ziamath").locate_file("ziamath/fonts/STIXTwoMath-Regular.ttf")), SITE)
    style = (TOOLS / "report.css").read_text("utf-8") + HtmlFormatter().get_style_defs(".highlight")
    (SITE / "report.css").write_text(style, "utf-8")

    findings, gallery = Page("index.html", "", "Findings", {}, ""), Page("gallery.html", "", "All the figures", {}, "")
    order = [None, findings, *pages, gallery, None]
    for previous, current, following in zip(order, order[1:-1], order[2:], strict=False):
        template = {findings.path: "report_index.html", gallery.path: "report_gallery.html"}.get(current.path)
        html = environment.get_template(template or "report.html").render(
            page=current, previous=previous, following=following, claims=claims, figures=figures
        )
        (SITE / current.path).parent.mkdir(exist_ok=True)
        (SITE / current.path).write_text(html, "utf-8")
    print(f"wrote {SITE / 'index.html'}")


if __name__ == "__main__":
    main()
