"""Notebooks and Markdown as HTML for the report.

nbconvert renders them. Formulas become MathML, which browsers draw themselves, in a font that
travels with the site.
"""

import html
import re

from bs4 import BeautifulSoup
from latex2mathml.converter import convert
from markupsafe import Markup
from nbconvert import HTMLExporter
from nbformat import NotebookNode

FORMULA = re.compile(r"(?s)(```.*?```|`[^`\n]*`)|\$\$(.+?)\$\$|\$([^$\n]+)\$")  # code first, to leave it alone
BOOKKEEPING = re.compile(r"(?m)^(from|import) |\b(claim|publish)\(|\A(say|table)\(")  # cells that the report folds
LINKS = {
    "figures/claims.md": "index.html#claims",
    "figures/README.md": "gallery.html",
    "README.md": "index.html",
    ".ipynb": ".html",
    ".md": ".html",
}


def slug(text: str) -> str:
    """The anchor that git hosts give a heading."""
    return re.sub(r"[^\w-]", "", text.strip().lower().replace(" ", "-"))


def mathml(match: re.Match[str]) -> str:
    formula = convert(match[2] or match[3], display="block" if match[2] else "inline")
    # A browser would pad bars and slashes like binary operators, and leave no room around ln or sin.
    formula = re.sub(
        r"<mo[^>]*>(&#x0007C;|&#x02016;|&#x0002F;)", r'<mo stretchy="false" lspace="0" rspace="0">\1', formula
    )
    formula = re.sub(r"<mo>(max|min|dist)</mo>", r'<mo lspace="0" rspace="0.1em">\1</mo>', formula)
    return re.sub(r"<mi>(ln|sin|cos)</mi>", r'<mo lspace="0.15em" rspace="0.15em">\1</mo>', formula)


def inline(text: str) -> Markup:
    """One line of text, in which only $formulas$ and `code` have a meaning."""
    parts, end = [], 0
    for match in FORMULA.finditer(text):
        code = f"<code>{html.escape(match[0].strip('`'))}</code>"
        parts += [html.escape(text[end : match.start()]), code if match[1] else mathml(match)]
        end = match.end()
    return Markup("".join(parts) + html.escape(text[end:]))


def notebook_html(notebook: NotebookNode) -> BeautifulSoup:
    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:  # from Markdown, which would read its _ and \ as markup
        if match[1]:
            return match[0]
        formulas.append(mathml(match))
        return f"FORMULA{len(formulas) - 1}END"

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = FORMULA.sub(set_aside, cell.source)
        elif cell.source.strip() and cell.execution_count is None:
            raise SystemExit("A stored notebook has a cell that was not executed. Run `make figures` first.")
        for output in cell.get("outputs", []):
            if "text/markdown" in output.get("data", {}):
                output.data["text/markdown"] = FORMULA.sub(set_aside, output.data["text/markdown"])
    exporter = HTMLExporter(
        template_name="basic", exclude_input_prompt=True, exclude_output_prompt=True, exclude_anchor_links=True
    )
    text = re.sub(r"FORMULA(\d+)END", lambda match: formulas[int(match[1])], exporter.from_notebook_node(notebook)[0])
    return _arranged(BeautifulSoup(text, "html.parser"))


def _arranged(page: BeautifulSoup) -> BeautifulSoup:
    for heading in page.select("h1, h2, h3"):
        heading["id"] = slug(heading.get_text())
    for name in page.select("blockquote > p > strong:first-child"):
        name.parent.parent["id"] = "claim-" + slug(name.get_text())
    for link in page.select("a[href]:not([href*='://'])"):
        for source, target in LINKS.items():
            link["href"] = re.sub(rf"{re.escape(source)}(?=#|$)", target, link["href"])
    for code in page.select(".code_cell > .input"):
        if BOOKKEEPING.search(code.get_text()):
            code.wrap(page.new_tag("details")).insert(0, page.new_tag("summary", string="code"))
    for wide in page.select("table, math[display=block]"):
        wide.wrap(page.new_tag("div", attrs={"class": "scroll"}))
    return page
