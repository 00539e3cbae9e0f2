"""The runner, on a checkout whose only notebook is a toy."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import nbformat
import pytest
from conftest import ROOT, run_python
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

TOY = """
import sys
from segregation.page import claim, publish
from segregation.plots import Picture
picture = Picture(1, 1)
picture.subplots().plot([0, tol])
publish(picture, "toy", "A line.", {"tol": [tol]})
claim("Toy", "A | B.", where="Lemma 0", evidence="e", tolerance="t", control="c", holds=tol < 1, control_rejected=True)
print(sys.executable, "leaked" in globals(), picture.axes[0].get_facecolor())
"""


def write_toy(checkout, third_cell="pass", verdict="holds", first_cell=TOY):
    cells = [new_code_cell("tol = 0.5\nn = 3", metadata={"tags": ["parameters"]}), new_code_cell(first_cell)]
    cells += [new_code_cell(third_cell), new_code_cell("1"), new_markdown_cell(f"**Toy: {verdict}.**")]
    nbformat.write(new_notebook(cells=cells), checkout / "notebooks/toy.ipynb")


@pytest.fixture
def checkout(package_copy):
    for folder in "notebooks", "figures":
        (package_copy / folder).mkdir()
    (package_copy / "notebooks/runs.toml").write_text('toy = { notebook = "toy.ipynb" }')
    (package_copy / "figures/toy.png").write_text("the earlier picture")
    (package_copy / "README.md").write_text("before\n<!-- claims -->\n<!-- /claims -->\nafter\n")
    write_toy(package_copy)
    return package_copy


def reproduce(checkout, *arguments, **options):
    return run_python("-m", "segregation", "reproduce", *arguments, cwd=checkout, **options)


def contents(checkout):
    files = [checkout / "README.md", *checkout.glob("figures/*"), *checkout.glob("notebooks/*")]
    return {file: file.read_bytes() for file in files}


def test_a_rerun_changes_nothing_whatever_the_users_settings(checkout, tmp_path):
    assert "holds  observed   Toy" in reproduce(checkout).stdout
    first = contents(checkout)
    assert first[checkout / "figures/toy.pdf"].startswith(b"%PDF")
    assert "(Lemma 0). A \\| B. | holds | observed" in (checkout / "README.md").read_text()

    settings = {
        "kernels/python3/kernel.json": json.dumps({"argv": ["false"], "display_name": "other", "language": "python"}),
        "profile_default/startup/leak.py": "leaked = True",
        "matplotlibrc": "axes.facecolor: red\nsavefig.bbox: tight",
    }
    for name, text in settings.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    variables = dict.fromkeys(["JUPYTER_PATH", "IPYTHONDIR", "MATPLOTLIBRC"], str(tmp_path)) | {"MPLBACKEND": "svg"}
    result = reproduce(checkout, env=os.environ | variables)
    assert (result.returncode, result.stderr) == (0, "")
    assert contents(checkout) == first


def test_parameters_go_elsewhere_and_may_change_a_verdict(checkout):
    before = contents(checkout)
    result = reproduce(checkout, "-p", "tol", "2e0", "toy", "-p", "n", "1e2")
    assert result.returncode == 0 and "note: the text describes the default parameters" in result.stdout
    assert (checkout / "reproduced/figures/toy.csv").read_text() == "tol\n2\n"
    assert contents(checkout) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["figure9"], "unknown run 'figure9'; the runs are: toy"),
        (["-p", "N", "5"], "unknown parameter 'N'; the parameters are:\n  toy: tol, n"),
        (["-p", "tol", "small"], "tol must be a number"),
        (["-p", "tol", "1", "--out", "."], "would overwrite the committed results"),
    ],
)
def test_a_mistake_is_explained(checkout, arguments, message):
    result = reproduce(checkout, *arguments)
    assert result.returncode == 1 and message in result.stderr and "Traceback" not in result.stderr


@pytest.mark.parametrize(
    ("toy", "message"),
    [
        ({"third_cell": "1 / 0"}, "toy.ipynb, cell 3 (1 / 0): ZeroDivisionError"),
        ({"first_cell": "import sys; sys.exit(0)"}, "cell 2 (import sys; sys.exit(0)): the notebook exited before"),
        ({"first_cell": "import os; os._exit(1)"}, "cell 2 (import os; os._exit(1)): DeadKernelError"),
        (
            {"verdict": "does not hold"},
            "says 'does not hold (observed)', but the computed verdict is 'holds (observed)'",
        ),
        ({"verdict": "holds (proved)"}, "says 'holds (proved)', but the computed verdict is 'holds (observed)'"),
        ({"first_cell": "pass"}, "the text says 'holds (observed)', but no cell computes it"),
    ],
)
def test_a_failure_is_named_and_replaces_nothing(checkout, toy, message):
    write_toy(checkout, **toy)
    before, result = contents(checkout), reproduce(checkout)
    assert result.returncode == 1 and message in result.stderr
    assert contents(checkout) == before


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_an_interrupt_is_named_replaces_nothing_and_stops_the_kernel(checkout, tmp_path):
    marker = tmp_path / "pid"
    write_toy(checkout, f"import os, pathlib\npathlib.Path({str(marker)!r}).write_text(str(os.getpid()))\nwhile 1: 0")
    before = contents(checkout)
    command = [sys.executable, "-m", "segregation", "reproduce"]
    process = subprocess.Popen(command, cwd=checkout, stderr=subprocess.PIPE, text=True)
    while process.poll() is None and not (marker.exists() and marker.read_text()):
        time.sleep(0.1)
    process.send_signal(signal.SIGINT)
    assert "toy.ipynb, cell 3" in process.communicate(timeout=60)[1]
    assert process.returncode == 130 and contents(checkout) == before
    with pytest.raises(ProcessLookupError):
        os.kill(int(marker.read_text()), 0)


def test_plain_papermill_takes_an_exponent_from_yaml(tmp_path):
    source, out = ROOT / "notebooks/00_overview.ipynb", tmp_path / "out.ipynb"
    result = run_python("-m", "papermill", source, out, "-y", "tol: 1e-3", "-p", "n", "1e1", cwd=tmp_path)
    assert result.returncode == 0 and "on 10 × 10 intervals" in out.read_text("utf-8")


def test_plain_papermill_on_figure_3_gives_figure_3(tmp_path):
    source, out = ROOT / "notebooks/03_figure3.ipynb", tmp_path / "out.ipynb"
    assert run_python("-m", "papermill", source, out, "-p", "n", "20", cwd=tmp_path).returncode == 0
    shown = str([cell.get("outputs") for cell in nbformat.read(out, 4).cells])
    assert nbformat.read(out, 4).cells[0].source.startswith("# Figure 3")
    assert "Figure 3. " in shown and "Figure 2. " not in shown and "on 20 × 20 intervals" in shown


@pytest.mark.parametrize(
    ("run", "fault"),
    [
        ("figure3", "max(-node.f * node.tau + node.average, 0)"),
        ("lemmas", "max(-node.f * node.tau + node.average, 0)"),
        ("descent", "max(-node.f * node.tau + node.average - node.rival_average, 0) * 0.999"),
    ],
)
def test_with_a_readers_parameters_a_broken_scheme_exits_non_zero(package_copy, run, fault):
    shutil.copytree(ROOT / "notebooks", package_copy / "notebooks")
    source, rule = (
        package_copy / "segregation/scheme.py",
        "max(-node.f * node.tau + node.average - node.rival_average, 0)",
    )
    source.write_text(source.read_text("utf-8").replace(rule, fault), "utf-8")
    fewer = [] if run == "figure3" else ["-p", "random_problems", "0"]
    env = os.environ | {"NUMBA_DISABLE_JIT": "1"}  # saves compiling the mutant
    result = reproduce(package_copy, run, "-p", "f1", "1", "-p", "n", "10", *fewer, env=env)
    assert result.returncode == 1 and "AssertionError" in result.stderr and "FAILS" in result.stderr, result.stderr
