"""The real JupyterLab, and the report, in headless Chromium: from PATH, or wherever CHROMIUM says."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import unquote, urlparse

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
expect.set_options(timeout=120_000)


@pytest.fixture
def page():
    found = (shutil.which(name) for name in ["chromium", "chromium-browser", "google-chrome"])
    executable = os.environ.get("CHROMIUM") or next(filter(None, found), None)
    assert executable, "install Chromium, or set CHROMIUM to its path"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=[*QUIET, "--no-first-run"])
        yield browser.new_page(viewport={"width": 1280, "height": 1000})
        browser.close()


@pytest.fixture
def run_in_lab(page, tmp_path):
    """Open a notebook in a JupyterLab of its own, on loopback, and run all its cells."""
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"]
    options = [
        "--no-browser", "--allow-root", "--ip=127.0.0.1", "--expose-app-in-browser", "--LabApp.news_url=",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate", "--LabApp.extension_manager=readonly",
    ]  # fmt: skip
    env = os.environ | dict.fromkeys(folders, str(tmp_path / "settings"))
    server = subprocess.Popen([sys.executable, "-m", "jupyterlab", *options], cwd=tmp_path, env=env)

    def run(notebook):
        nbformat.write(notebook, tmp_path / "it.ipynb")
        while not (files := [file for file in tmp_path.glob("settings/jpserver-*.json") if file.stat().st_size]):
            assert server.poll() is None
            time.sleep(0.2)
        address = json.loads(files[0].read_text())
        page.goto(f"{address['url']}lab/tree/it.ipynb?token={address['token']}")
        expect(page.get_by_text("| Idle")).to_be_visible()
        page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")

    yield run
    server.terminate()
    server.wait(60)


def test_a_slider_changes_the_picture(page, run_in_lab):
    run_in_lab(nbformat.read(ROOT / "notebooks/15_explorer.ipynb", 4))
    sentence, image = page.locator(".widget-html-content"), page.locator("img.widget-image")
    expect(sentence).to_contain_text("f = (4, 12)")
    image.scroll_into_view_if_needed()
    before, earlier_sentence = image.screenshot(), sentence.inner_text()

    page.locator(".widget-slider", has_text="f1").locator(".noUi-handle").drag_to(
        page.get_by_text("f2", exact=True).last
    )
    expect(sentence).not_to_have_text(earlier_sentence)
    page.wait_for_function("document.querySelector('img.widget-image').complete")
    assert image.screenshot() != before and "error bound" in sentence.inner_text()

    page.locator(".widget-dropdown select").select_option("interval")
    expect(sentence).to_contain_text("length")


def test_a_long_solve_shows_progress_and_then_removes_it(page, run_in_lab):
    code = "from segregation import examples, solve\nsolve(examples.square(0, 5), 3000, tol=1e-12)"
    notebook = nbformat.read(ROOT / "notebooks/15_explorer.ipynb", 4)
    notebook.cells = [nbformat.v4.new_code_cell(code)]
    run_in_lab(notebook)
    output = page.locator(".jp-OutputArea")
    expect(output).to_contain_text(", tol 1e-12")
    page.evaluate("void jupyterapp.commands.execute('notebook:interrupt-kernel')")
    expect(output).to_contain_text("KeyboardInterrupt")
    expect(output).not_to_contain_text(", tol 1e-12")


@pytest.mark.parametrize("width", [1280, 375])
def test_the_report_reads_from_disk(page, width):
    site = ROOT / "build/report"
    problems = []
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or problems.append(request.url))
    page.on("requestfailed", lambda request: problems.append(request.url))
    page.set_viewport_size({"width": width, "height": 800})
    pages, formulas = sorted(site.rglob("*.html")), 0
    for path in pages:
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= width, path.name
        assert page.evaluate("[...document.images].every(i => i.naturalWidth && i.alt.length > 20)"), path.name
        prose = " ".join(page.locator("p, li, td").all_text_contents())
        assert "$" not in prose and "\\" not in prose and "FORMULA" not in prose, path.name
        assert page.locator(".beside" if width > 1000 else ".above summary").is_visible(), path.name
        formulas += page.locator("math").count()
        for link in map(urlparse, page.evaluate("[...document.links].map(link => link.href)")):
            if link.scheme == "file":
                content = Path(unquote(link.path)).read_bytes()
                assert not link.fragment or f'id="{unquote(link.fragment)}"'.encode() in content, link
    assert problems == [] and formulas > 100

    page.goto((site / "index.html").as_uri())
    assert page.locator(".claims tr:has(td)").count() == len(json.loads((ROOT / "figures/claims.json").read_bytes()))
    page.locator(".claims").get_by_role("link", name="Strict separation in Figure 3").click()
    expect(page.locator("blockquote:target")).to_contain_text("does not hold")


def test_the_report_opens_on_one_screen_and_reads_from_cover_to_cover(page):
    site = ROOT / "build/report"
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto((site / "index.html").as_uri())
    opening = page.locator(".opening").bounding_box()
    assert opening["y"] + opening["height"] <= 720
    assert page.locator("main h2").all_text_contents() == ["The paper", "Beyond the paper", "Your own problem"]

    seen = [page.url]
    while page.locator("[rel=next]").count():
        page.goto(page.locator("[rel=next]").evaluate("link => link.href"))
        assert page.locator("[rel=prev]").evaluate("link => link.href") == seen[-1]
        seen.append(page.url)
    assert sorted(seen) == sorted(path.as_uri() for path in site.rglob("*.html"))

    page.emulate_media(media="print")
    assert not page.locator(".beside").is_visible() and not page.locator(".turn").is_visible()
