"""The generated pages: the gallery of figures, the table of claims, and its summary in the README."""

import json
import re
from typing import Any
from urllib.parse import quote

from .._support.text import markdown_table, plain

Rows = list[dict[str, Any]]
GENERATED = "<!-- Written by `segregation reproduce`. Edit the notebooks, not this file. -->\n\n"
STRENGTHS = {
    "proved": "The notebook gives a complete argument, citing only textbook theorems. "
    "Z3 checks its algebra where it can. The written arguments are ours, and are not peer reviewed.",
    "certified": "A proved inequality, evaluated by the computer with round-off accounted for.",
    "observed": "Seen on the finitely many runs that the row names.",
}


def settings(parameters: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {value!r}" for key, value in parameters.items())


def gallery(figures: Rows) -> str:
    parts = [
        GENERATED + "# Figures\n\nAn independent reproduction. The verdicts are in the [table of claims](claims.md)."
    ]
    for figure in figures:
        name, notebook = figure["name"], figure["notebook"]
        files = ", ".join(f"[{file}]({file})" for file in [f"{name}.pdf", *figure["data"]])
        alt = re.sub(r"[\[\]$]", "", plain(figure["caption"]))
        parts.append(
            f"## {name}\n\n![{alt}]({name}.png)\n\n{figure['caption']}\n\n"
            f"- Notebook: [{notebook}](../notebooks/{quote(notebook)}), run `{figure['run']}`\n"
            f"- The notebook's parameters: {_code(settings(figure['parameters']))}\n- Files: {files}"
        )
    return "\n\n".join(parts) + "\n"


def claims_page(claims: Rows) -> str:
    page = GENERATED + (
        "# Claims\n\nEach verdict has a computed check in the notebook that its row links to, which also defines its "
        "symbols. A control changes one thing, and the same check must reject it; otherwise the verdict is "
        "*inconclusive*. The strength is that of our verdict, whichever way it goes, and falls to *observed* when a "
        "check behind it fails.\n\n" + markdown_table(["Strength", "Meaning"], STRENGTHS.items())
    )
    header = ["Claim", "Verdict", "Strength", "Evidence", "Tolerance", "Control"]
    for title, in_paper in ("The paper", True), ("Beyond the paper", False):
        rows = [
            [*_short_row(claim, "../"), claim["evidence"], claim["tolerance"], claim["control"]]
            for claim in claims
            if bool(claim["where"]) == in_paper
        ]
        if rows:
            page += f"\n## {title}\n\n" + markdown_table(header, rows)
    return page


def with_summary(readme: str, claims: Rows) -> str:
    """The README, with the tables between its `claims` markers and between its `extensions` markers rewritten."""
    for marker, in_paper in ("claims", True), ("extensions", False):
        before, opening, rest = readme.partition(f"<!-- {marker} -->\n")
        _, closing, after = rest.partition(f"<!-- /{marker} -->")
        if closing:
            rows = [_short_row(claim, "") for claim in claims if bool(claim["where"]) == in_paper]
            table = markdown_table(["Claim", "Verdict", "Strength"], rows)
            readme = f"{before}{opening}{table}\n{closing}{after}"
    return readme


def as_json(rows: Rows) -> str:
    return json.dumps(rows, indent=1, ensure_ascii=False) + "\n"


def _code(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}" if "`" in text else f"`{text}`"


def _short_row(claim: dict[str, Any], prefix: str) -> list[str]:
    link = f"[{claim['name']}]({prefix}notebooks/{quote(claim['notebook'])})"
    where = f" ({claim['where']})" if claim["where"] else ""
    verdict = claim["verdict"] if claim["verdict"] == "holds" else f"**{claim['verdict']}**"
    return [f"{link}{where}. {claim['claim']}", verdict, claim["strength"]]
