"""The generated pages: the gallery of figures, the table of claims, and its summary in the README."""

import json
import re
from typing import Any
from urllib.parse import quote

Rows = list[dict[str, Any]]
GENERATED = "<!-- Written by `segregation reproduce`. Edit the notebooks, not this file. -->\n\n"


def settings(parameters: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {value!r}" for key, value in parameters.items())


def gallery(figures: Rows) -> str:
    parts = [
        GENERATED + "# Figures\n\nAn independent reproduction. The verdicts are in the [table of claims](claims.md)."
    ]
    for figure in figures:
        name, notebook = figure["name"], figure["notebook"]
        files = ", ".join(f"[{file}]({file})" for file in [f"{name}.pdf", *figure["data"]])
        alt = re.sub(r"[\[\]$]", "", figure["caption"])
        parts.append(
            f"## {name}\n\n![{alt}]({name}.png)\n\n{figure['caption']}\n\n"
            f"- Notebook: [{notebook}](../notebooks/{quote(notebook)}), run `{figure['run']}`\n"
            f"- Parameters: {_code(settings(figure['parameters']))}\n- Files: {files}"
        )
    return "\n\n".join(parts) + "\n"


def claims_page(claims: Rows) -> str:
    page = GENERATED + (
        "# Claims\n\nEach verdict is computed by the notebook that its row links to. A control is a deliberately "
        "broken scheme or hypothesis; if the check fails to reject it, the verdict is *inconclusive*.\n"
    )
    for title, in_paper in (("The paper's claims", True), ("Extensions, which the paper does not claim", False)):
        rows = [
            [
                f"{_link(c, '../')}. {c['claim']}" + (f" ({c['where']})" if in_paper else ""),
                c["evidence"],
                c["tolerance"],
                c["control"],
                _verdict(c),
            ]
            for c in claims
            if bool(c["where"]) == in_paper
        ]
        if rows:
            page += f"\n## {title}\n\n" + _table(["Claim", "Evidence", "Tolerance", "Control", "Verdict"], rows)
    return page


def with_summary(readme: str, claims: Rows) -> str:
    """The README, with the block between its two `claims` markers rewritten."""
    rows = [[f"{_link(c, '')}. {c['claim']}", c["where"], _verdict(c)] for c in claims if c["where"]]
    extensions = [c for c in claims if not c["where"]]
    block = _table(["The paper's claim", "Where", "Verdict"], rows) + (
        f"\nOf {len(extensions)} further statements, which the paper does not make, "
        f"{sum(c['verdict'] == 'holds' for c in extensions)} hold.\n"
    )
    return re.sub(r"(?s)(<!-- claims -->\n).*?(<!-- /claims -->)", lambda m: f"{m[1]}{block}\n{m[2]}", readme)


def as_json(rows: Rows) -> str:
    return json.dumps(rows, indent=1, ensure_ascii=False) + "\n"


def _code(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}" if "`" in text else f"`{text}`"


def _link(claim: dict[str, Any], prefix: str) -> str:
    return f"[{claim['name']}]({prefix}notebooks/{quote(claim['notebook'])})"


def _verdict(claim: dict[str, Any]) -> str:
    return claim["verdict"] if claim["verdict"] == "holds" else f"**{claim['verdict']}**"


def _table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |\n" for line in lines)
