"""What a notebook reads and shows: parameters, sentences, tables, figures and claims.

Files are written only under the runner, which names a folder in SEGREGATION_OUTPUT. Opening or
testing a notebook therefore changes nothing.
"""

import ast
import json
import math
import os
import re
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from IPython.display import display
from tabulate import tabulate

from .._style import STYLE, Picture
from .measure import points

matplotlib.style.use(STYLE)


def numbers(**parameters: Any) -> list[Any]:
    """The values as numbers, or lists of them. papermill delivers 1e-6 and [1, 2] as text by some routes."""

    def convert(value: Any) -> Any:
        if isinstance(value, str):
            value = ast.literal_eval(value.strip())
        if isinstance(value, list | tuple) and value:
            return [convert(item) for item in value]
        if isinstance(value, bool) or not math.isfinite(value):
            raise ValueError
        return int(value) if value == int(value) and abs(value) < 1e15 else value

    values = []
    for name, value in parameters.items():
        try:
            values.append(convert(value))
        except (ValueError, TypeError, SyntaxError):
            raise ValueError(f"{name} must be a number or a list of numbers, got {value!r}") from None
    return values


def say(text: str) -> None:
    """Show Markdown. As an output it is recomputed, and guarded, like any number."""
    display({"text/markdown": text, "text/plain": text}, raw=True)


def table(header: list[str], rows: Any) -> None:
    say(tabulate([[str(cell) for cell in row] for row in rows], header, tablefmt="github", disable_numparse=True))


def publish(picture: Picture, name: str, caption: str, data: dict[str, Any], **more_data: dict[str, Any]) -> None:
    """Show a figure. The runner also gets its PNG, its PDF, and its columns of numbers as CSV."""
    if not re.fullmatch(r"[A-Za-z0-9][\w-]*", name, re.ASCII):
        raise ValueError(f"name must be letters, digits, - and _, because it names files; got {name!r}")
    picture.description = caption
    display(picture)
    say(f"*{caption}*")
    if (folder := _output()) is None:
        return
    (folder / f"{name}.png").write_bytes(picture.png(dpi=200))
    picture.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None, "Creator": None, "Producer": None})
    tables = {f"{name}.csv": data} | {f"{name}_{key}.csv": columns for key, columns in more_data.items()}
    for file, columns in tables.items():
        values = np.column_stack([np.ravel(column) for column in columns.values()]).astype(float)
        with (folder / file).open("w", encoding="utf-8", newline="\n") as stream:
            np.savetxt(stream, values, fmt="%.8g", delimiter=",", header=",".join(columns), comments="")
    _record("figures", {"name": name, "caption": caption, "data": list(tables)})


def nodal(solution: Any) -> dict[str, np.ndarray]:
    """A solution as columns for `publish`."""
    coordinates = dict(zip("xyz", points(solution), strict=False))
    return coordinates | {f"u{l + 1}": density for l, density in enumerate(solution.u)}


def stacked(parts: list[dict[str, Any]]) -> dict[str, np.ndarray]:
    """Several sets of columns, one below the other. A single number fills its column."""
    filled = [dict(zip(part, np.broadcast_arrays(*part.values()), strict=True)) for part in parts]
    return {key: np.concatenate([part[key].ravel() for part in filled]) for key in parts[0]}


def claim(
    name: str,
    statement: str,
    *,
    where: str | None,
    evidence: str,
    tolerance: str,
    control: str,
    holds: Any,
    control_rejected: Any,
) -> None:
    """Add a row to the table of claims. `where` is its place in the paper, or None for an extension."""
    verdict = "inconclusive" if not control_rejected else "holds" if holds else "does not hold"
    control += " (rejected)" if control_rejected else " (NOT rejected)"
    say(
        f"> **{name}.** {statement}\n>\n> - Evidence: {evidence}\n> - Tolerance: {tolerance}\n"
        f"> - Control: {control}\n> - Computed verdict: **{verdict}**"
    )
    row = {"name": name, "claim": statement, "where": where, "evidence": evidence, "tolerance": tolerance}
    _record("claims", row | {"control": control, "verdict": verdict})


def _output() -> Path | None:
    folder = os.environ.get("SEGREGATION_OUTPUT")
    return Path(folder) if folder else None


def _record(kind: str, entry: dict[str, Any]) -> None:
    if (folder := _output()) is not None:
        with (folder / f"{kind}.jsonl").open("a", encoding="utf-8") as file:
            print(json.dumps(entry), file=file)
