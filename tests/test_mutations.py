"""The suite notices an edited output, and a wrong sign or factor in the code."""

import os
import shutil

import pytest
from conftest import ROOT, run_python


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("00_overview", "after 560 sweeps", "after 561 sweeps"),
        ("01_figure1", "| 1945 ", "| 1946 "),
    ],
)
def test_an_edited_digit_fails(tmp_path, name, old, new):
    text = (ROOT / f"notebooks/{name}.ipynb").read_text("utf-8")
    assert old in text
    (tmp_path / "edited.ipynb").write_text(text.replace(old, new, 1), "utf-8")
    result = run_python("-m", "pytest", "-c", ROOT / "pyproject.toml", "--rootdir=.", "edited.ipynb", cwd=tmp_path)
    assert "1 failed" in result.stdout, result.stdout


@pytest.mark.parametrize(
    ("module", "old", "new", "test"),
    [
        ("_scheme", "value -= average[rival]", "value += average[rival]", "single_sweeps"),
        ("_scheme", "-f[l, node] * tau", "-f[l, node] * tau * 2", "single_sweeps"),
        ("_energy", "force = f[l, node] - ", "force = -f[l, node] - ", "papers_functional"),
        ("_energy", "v[l, ahead]) / 2", "v[l, ahead]) / 4", "papers_functional"),
    ],
)
def test_a_changed_sign_or_factor_fails(package_copy, module, old, new, test):
    source = package_copy / f"segregation/{module}.py"
    text = source.read_text("utf-8")
    assert text.count(old) == 1
    source.write_text(text.replace(old, new), "utf-8")
    shutil.copytree(ROOT / "tests", package_copy / "tests", ignore=shutil.ignore_patterns("__pycache__"))
    env = os.environ | {"NUMBA_DISABLE_JIT": "1"}  # saves compiling each mutant
    result = run_python("-m", "pytest", "-x", "tests/test_scheme.py", "-k", test, cwd=package_copy, env=env)
    assert "1 failed" in result.stdout and "AssertionError" in result.stdout, result.stdout
