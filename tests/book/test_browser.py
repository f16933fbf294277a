"""In headless Chromium, an explorer follows its slider in JupyterLab and on the site."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright

from tools import ROOT
from tools.site import fresh, pages

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
PATIENCE = 180_000  # milliseconds; the other tests share the cores
pytestmark = pytest.mark.skipif(
    BROWSER is None and not os.environ.get("REQUIRE_BROWSER"), reason="needs chromium on the PATH"
)


@pytest.fixture
def notebook_url(tmp_path):
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell("import doesample as ds\nds.widgets.explore()")],
        metadata={"kernelspec": {"name": "python3", "display_name": "Python 3"}},
    )
    nbformat.write(notebook, tmp_path / "explore.ipynb")
    token = secrets.token_hex()
    folders = ["JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR"]
    environment = {**os.environ, "JUPYTER_TOKEN": token, **dict.fromkeys(folders, str(tmp_path))}
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as server:
        try:
            record = tmp_path / f"jpserver-{server.pid}.json"
            deadline = time.monotonic() + PATIENCE / 1000
            while not (record.exists() and record.read_text().endswith("}")):
                assert server.poll() is None and time.monotonic() < deadline
                time.sleep(0.2)
            yield f"{json.loads(record.read_text())['url']}lab/tree/explore.ipynb?token={token}"
        finally:
            server.terminate()


def test_moving_a_slider_redraws_the_figure(notebook_url):
    assert BROWSER
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=OFFLINE)
        page = browser.new_page()
        page.set_default_timeout(PATIENCE)
        page.goto(notebook_url)
        page.get_by_text(re.compile(r"Python 3.* \| Idle")).wait_for()
        # JupyterLab drops a request that comes before it has quite connected, so ask until it runs.
        prompt = page.locator(".jp-CodeCell .jp-InputPrompt").first
        for _ in range(60):
            page.locator(".jp-CodeCell .cm-content").first.click()
            page.keyboard.press("Control+Enter")
            page.wait_for_timeout(2000)
            if re.search(r"[*\d]", prompt.inner_text()):
                break

        figure = page.locator("img.widget-image")
        expect(figure).to_have_js_property("complete", True, timeout=PATIENCE)
        address, before = figure.get_attribute("src"), figure.screenshot()
        readout = page.locator(".widget-readout").first
        start = readout.inner_text()
        page.locator(".noUi-base").first.click(position={"x": 4, "y": 2})

        expect(readout).not_to_have_text(start, timeout=PATIENCE)
        expect(figure).not_to_have_attribute("src", address, timeout=PATIENCE)
        assert figure.screenshot() != before
        browser.close()


EXPLORER = """#| fig-cap: A "random" plan.
import doesample as ds

def draw(n=20, seed=0, bins=1, title="a"):
    return ds.plot.plan(ds.random_uniform(n, 2, rng=seed), bins=bins, title=title)

ds.widgets.Explorer(draw, n=(1, 300), seed=(0, 20), bins=[1, 2, 4], title=["a", "b", "c"])"""
WIDE_TABLE = "import pandas as pd\npd.DataFrame([['x' * 40] * 9])  # " + "x" * 66  # 100 columns


@pytest.fixture
def site_url(tmp_path, monkeypatch):
    """A site of one small part, built as the book's parts are."""
    cells = nbformat.v4
    stored_figure = cells.new_output("display_data", {"image/png": ""})
    notebook = cells.new_notebook(
        cells=[
            cells.new_markdown_cell("# A part"),
            cells.new_code_cell(EXPLORER, outputs=[stored_figure]),
            cells.new_code_cell(WIDE_TABLE),
            cells.new_markdown_cell("## Inside the library\n\nHow it is done."),
            cells.new_code_cell("#| export\ndef answer():\n    return 42"),
        ]
    )
    source, site, part = tmp_path / "nbs", tmp_path / "site", Path("part.ipynb")
    source.mkdir()
    nbformat.write(notebook, source / part)
    monkeypatch.setattr(fresh, "ROOT", tmp_path)
    monkeypatch.setattr(fresh, "CACHE", tmp_path / "cache")
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    nbformat.write(pages.as_page(fresh.run_afresh(part, site), part), source / part)
    options = ["-Q", "--conf-dir", ROOT / "nbs", "-D", "root_doc=part"]
    subprocess.run([sys.executable, "-m", "sphinx", *options, source, site], check=True)
    return (site / "part.html").as_uri()


def test_a_page_of_the_site_responds_with_no_server(site_url):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=OFFLINE)
        page = browser.new_page()
        page.set_default_timeout(PATIENCE)
        page.goto(site_url)
        figure, readout = page.locator(".explorer img"), page.locator(".explorer output").first
        menus, seen = page.locator(".explorer select"), set()

        def expect_a_new_sharp_figure():
            page.wait_for_function("image => image.complete", arg=figure.element_handle())
            assert figure.evaluate("image => image.naturalWidth >= 2 * image.width")
            picture = figure.screenshot()
            assert picture not in seen
            seen.add(picture)

        assert readout.inner_text() == "20" and figure.get_attribute("alt") == 'A "random" plan.'
        expect_a_new_sharp_figure()
        page.locator(".explorer input").first.press("End")
        expect(readout).to_have_text("300")
        expect_a_new_sharp_figure()
        for menu in menus.all():  # these were drawn in all their combinations, at the first n only
            menu.select_option(index=2)
            expect_a_new_sharp_figure()
        assert [menu.input_value() for menu in menus.all()] == ["2", "2"]
        expect(readout).to_have_text("20")

        code = page.locator("details.library .highlight").first
        expect(code).to_be_hidden()
        page.goto(f"{site_url}#source-answer")
        expect(code).to_be_visible()

        end_of_long_line = page.locator(".cell_input .c1")
        for width in (390, 1280, 1366, 1920):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert end_of_long_line.evaluate("span => span.getClientRects().length") == 1
            overflow = "span => span.parentElement.scrollWidth - span.parentElement.clientWidth"
            assert width == 390 or end_of_long_line.evaluate(overflow) == 0
        browser.close()
