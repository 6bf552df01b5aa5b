"""`ecgnb lab` as a reader meets it: real JupyterLab, in Chromium, on loopback, with no data."""

import json
import os
import re
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

RAW_MARKUP = r"\{glue|\{cite|\{doc|:::|</?(span|div|details)|\]\(|\*\*\w|\$\$"
SLOW_MS = 300_000


def stop(server):
    """Jupyter's server hangs if it is told to stop while a kernel is starting."""
    server.terminate()
    try:
        server.wait(15)
    except subprocess.TimeoutExpired:
        server.kill()  # its kernels end by themselves once it has gone
        server.wait()


@pytest.fixture(scope="module")
def lab(tmp_path_factory, root, browser):
    home = tmp_path_factory.mktemp("lab")
    settings = home / "settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
    settings.parent.mkdir(parents=True)
    settings.write_text('{"windowingMode": "none"}')  # or cells out of view are not in the page
    environment = os.environ | {
        "ECGNB_DATA": str(home / "no data"),
        "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
        "JUPYTER_DATA_DIR": str(home / "jupyter"),
    }
    book = {path: path.read_bytes() for path in root.glob("notebooks/*.*")}
    command = [sys.executable, "-m", "ecgnb", "lab", home / "workbook", "--no-browser", "--port=0"]
    with (home / "log").open("w") as log:
        server = subprocess.Popen(command, cwd=root, env=environment, stdout=log, stderr=log)
    try:
        while not (
            found := re.search(r"http://127.0.0.1:\d+/\S+token=\w+", (home / "log").read_text())
        ):
            assert server.poll() is None, (home / "log").read_text()
            time.sleep(0.2)
        page = browser.new_page(viewport={"width": 1400, "height": 1000})
        page.set_default_timeout(60_000)
        page.goto(found[0])
        yield SimpleNamespace(page=page, folder=home / "workbook")
        page.close()
    finally:
        stop(server)
    assert {path: path.read_bytes() for path in root.glob("notebooks/*.*")} == book


def open_chapter(page, title):
    """From the start page, as a reader would."""
    page.get_by_role("tab", name="start.ipynb").click()
    page.get_by_role("link", name=title).click()
    notebook = page.locator(".jp-NotebookPanel", has=page.locator("h1", has_text=title))
    notebook.locator('.jp-Notebook-ExecutionIndicator[data-status="idle"]').wait_for()
    return notebook


def retype(notebook, old, new):
    line = notebook.locator(".cm-line", has_text=re.compile(f"^{re.escape(old)}")).first
    line.click()
    for key in ("End", "Shift+Home"):
        notebook.page.keyboard.press(key)
    notebook.page.keyboard.insert_text(new)


def run_all(notebook, until=None):
    notebook.page.get_by_role("menuitem", name="Run", exact=True).click()
    notebook.page.locator('[data-command="runmenu:run-all"]').click()
    if until:
        notebook.locator(".jp-OutputArea", has_text=until).first.wait_for(timeout=SLOW_MS)


def printed_by(notebook, code, words):
    """JupyterLab fills in printed text only once it is scrolled into view."""
    cell = notebook.locator(".jp-CodeCell", has=notebook.page.locator(".cm-line", has_text=code))
    cell.locator(".jp-RenderedText").last.wait_for(state="attached")
    for _ in range(600):
        cell.evaluate("cell => cell.scrollIntoView({block: 'end'})")
        if words in (text := cell.locator(".jp-OutputArea").inner_text()):
            return text
        time.sleep(0.1)
    raise AssertionError(f"{code} printed {text!r}")


def run_demo(page, title):
    notebook = open_chapter(page, title)
    retype(notebook, 'profile = "book"', 'profile = "demo"')
    run_all(notebook, "Profile demo")
    return notebook


def readable_text(notebook):
    rendered = notebook.locator(".jp-RenderedMarkdown, .jp-RenderedHTML")
    return "\n".join(rendered.all_inner_texts())


def test_a_chapter_reads_runs_and_shows_what_a_change_did(lab):
    notebook = open_chapter(lab.page, "The ECG signal")
    assert re.search(r"Verdict\s+Kryvush.* by \d+ µV", readable_text(notebook))
    assert not re.search(RAW_MARKUP, readable_text(notebook))
    slider = notebook.locator(".ecgnb-slider")  # before any cell has run
    slider.get_by_role("slider").press("ArrowRight")
    assert slider.locator("img:visible").get_attribute("title") == "cut-off 0.7 Hz"
    assert "A notch is narrow, so it has to be set" not in notebook.inner_text()
    notebook.get_by_role("link", name="Kryvush (2022)").click()
    lab.page.wait_for_function(
        "item => item.getBoundingClientRect().top < innerHeight",
        arg=notebook.locator("li", has_text="Vinnytsia").element_handle(),
    )

    run_all(notebook)
    assert "Traceback" not in printed_by(notebook, "chapter = Chapter(", 'profile = "demo"')
    retype(notebook, 'profile = "book"', 'profile = "demo"')
    run_all(notebook, "Profile demo")
    assert "step_uv 3.22" in readable_text(notebook)  # 3300 mV in 4096 steps, over a gain of 250
    printed_by(notebook, "chapter.check(1", "Not answered yet")

    retype(notebook, "gain = 250", "gain = 500")
    retype(notebook, "answer = ...", "answer = 0.98")
    retype(notebook, "answer = ...", "answer = [1, 2, 3]")
    run_all(notebook, "step_uv 1.61")
    assert "Right." in printed_by(notebook, "chapter.check(1", "A notch is narrow")
    assert "shifts of" not in printed_by(notebook, "chapter.check(2", "Not yet.").lower()
    lab.page.keyboard.press("ControlOrMeta+s")
    saved = lab.folder / "notebooks/01_signal.ipynb"
    for _ in range(100):
        time.sleep(0.1 * ("gain = 500" not in saved.read_text()))
    assert "gain = 500" in saved.read_text()


def test_a_term_opens_the_glossary_at_its_entry(lab):
    open_chapter(lab.page, "Scoring a classifier").get_by_role("link", name="ROC curve").click()
    lab.page.wait_for_function(
        "entry => Math.abs(entry.getBoundingClientRect().top - innerHeight / 2) < innerHeight / 2",
        arg=lab.page.locator(".jp-MarkdownViewer h2", has_text="ROC curve").element_handle(),
    )


def test_the_monitor_plays_and_the_labeller_saves(lab):
    notebook = run_demo(lab.page, "Contact, a live monitor")
    for picture in notebook.locator("img.widget-image").all():
        width, height, own_width, own_height = picture.evaluate(
            "i => [i.width, i.height, i.naturalWidth, i.naturalHeight]"
        )
        assert own_width >= width and width / height == pytest.approx(own_width / own_height, 0.02)
    screen = notebook.locator("img.widget-image").first
    before = screen.get_attribute("src")
    notebook.locator(".widget-play button").first.click()
    screen.and_(notebook.locator(f':not([src="{before}"])')).wait_for()
    notebook.locator(".widget-play button").nth(1).click()

    for name in ("Good", "Bad"):
        notebook.get_by_role("button", name=name, exact=True).click()
    notebook.get_by_text("Window 3 of 23: 1 good, 0 medium, 1 bad").wait_for()
    saved = json.loads((lab.folder / "notebooks/my_files/demo_my_labels.json").read_text())
    assert (saved["good"], saved["bad"]) == ([0], [1])


def test_the_clusters_can_be_named(lab):
    notebook = run_demo(lab.page, "Sorting a day of beats")
    menu = notebook.locator(".widget-dropdown select").first
    assert menu.evaluate("menu => menu.selectedOptions[0].text").split() == ["leave", "automatic"]
    menu.select_option(index=2)
    notebook.get_by_text("Saved in demo_names.json").wait_for()
    assert not re.search(RAW_MARKUP, readable_text(notebook))


def test_the_scoreboard_shows_no_raw_markup(lab):
    text = readable_text(open_chapter(lab.page, "Scoreboard"))
    assert "inconclusive" in text and not re.search(RAW_MARKUP, text)
