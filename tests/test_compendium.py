"""What nbval cannot see: hidden cells, the numbers behind pictures, and the generated pages."""

import ast
import json
import re

import nbformat
import numpy as np
import pytest
from conftest import ROOT, run_python
from pictures import differences

from segregation._runner import catalogue, summary

RUNS = catalogue.load(ROOT)
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def test_every_notebook_is_the_result_of_a_run():
    assert sorted(run.stored_as for run in RUNS.values()) == [path.name for path in NOTEBOOKS]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_no_cell_is_hidden_unexecuted_or_unreadable(path):
    notebook = nbformat.read(path, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert "widgets" not in notebook.metadata and path.stat().st_size < 500_000
    assert any("## What we found" in cell.source for cell in notebook.cells)
    for cell in code:
        assert set(cell.metadata.get("tags", [])) <= {"parameters"}
        assert not re.search("nbval|pytest_validate", cell.source, re.IGNORECASE)
        for output in cell.outputs:
            assert output.output_type in ("display_data", "execute_result")
            assert set(output.data) <= {"text/plain", "text/markdown", "image/png"}
            assert "image/png" not in output.data or len(output.metadata["image/png"]["alt"]) > 20


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_imports_only_documented_names(path):
    manual = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/*.md"))
    documented = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", manual))))
    tree = ast.parse("\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"))
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = ".".join([getattr(node, "module", ""), *(alias.name for alias in node.names)]).split(".")
            assert not [name for name in names if name.startswith("_")]
            assert "segregation" not in names or set(names) - {""} <= documented
        assert not (isinstance(node, ast.Attribute) and node.attr.startswith("_"))


def test_every_claim_has_one_row_and_a_strength():
    claims = json.loads((ROOT / "figures/claims.json").read_bytes())
    assert len({claim["name"] for claim in claims}) == len(claims)
    assert {claim["strength"] for claim in claims} == set(summary.STRENGTHS)
    assert "inconclusive" not in {claim["verdict"] for claim in claims}


def test_nbval_is_strict(pytestconfig):
    options = pytestconfig.getini("addopts")
    assert "--nbval" in options and not [word for word in options if "lax" in word or "sanitize" in word]


def test_a_regeneration_matches_everything_that_is_stored(tmp_path):
    result = run_python("-m", "segregation", "reproduce", "--out", tmp_path, cwd=ROOT)
    assert result.returncode == 0, result.stderr
    stored, fresh = ({p.name: p for p in (root / "figures").glob("[!.]*")} for root in (ROOT, tmp_path))
    assert stored.keys() == fresh.keys()
    for name, path in stored.items():
        if path.suffix == ".csv":
            old, new = (np.genfromtxt(file, delimiter=",", names=True) for file in (path, fresh[name]))
            assert old.dtype.names == new.dtype.names
            for column in old.dtype.names:
                # Eight digits are stored, and another processor may round the last, or a zero, differently.
                np.testing.assert_allclose(new[column], old[column], rtol=2e-7, atol=1e-12, err_msg=f"{name}: {column}")
        elif path.suffix in (".md", ".json"):
            assert path.read_text("utf-8") == fresh[name].read_text("utf-8"), name
    pictures = [path for path in stored.values() if path.suffix in (".png", ".pdf")] + NOTEBOOKS
    assert [line for path in pictures for line in differences(path, tmp_path / path.relative_to(ROOT))] == []
    for path in NOTEBOOKS:
        old, new = (nbformat.read(file, 4).cells for file in (path, tmp_path / "notebooks" / path.name))
        assert [cell.source for cell in old] == [cell.source for cell in new], path.name
        assert [len(cell.get("outputs", [])) for cell in old] == [len(cell.get("outputs", [])) for cell in new]


def test_the_readme_shows_the_current_claims():
    readme, claims = (ROOT / "README.md").read_text("utf-8"), json.loads((ROOT / "figures/claims.json").read_bytes())
    assert summary.with_summary(readme, claims) == readme != summary.with_summary(readme, claims[1:])
