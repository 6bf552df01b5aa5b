"""Working copies of the chapters, and JupyterLab to open them in."""

import contextlib
import hashlib
import json
import os
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import nbformat
from nbformat.sign import NotebookNotary

from ecgnb.analysis.result import analyze, example
from ecgnb.datasets.registry import database
from ecgnb.errors import InputError
from ecgnb.files import read_stored, write_whole
from ecgnb.publish import exercises, project, prose

KIND, FORMAT = "ecgnb workbook", 1
START = "start.ipynb"
SETTINGS = Path(__file__).parent / "lab_settings"
WELCOME = """# Start here

These notebooks are your own copies of the book's chapters. Run them, change them and save them:
the book itself stays as it is, and `ecgnb lab` never overwrites a file that you have changed. To
get a fresh copy of a chapter, delete yours and start `ecgnb lab` again.

1. Open a chapter. It already shows its stored results.
2. Choose **Run → Run All Cells**. The first run downloads the chapter's recordings from PhysioNet.
   With no network, set `profile = "demo"` in the first cell, which uses simulated signals.
3. Change a parameter in that cell, and run all cells again. Your numbers appear under the cells,
   and your verdicts at the end, beside the stored ones. The text goes on describing the stored run.
4. Work the exercises. Each has a cell to fill in, and a check to run.

A grey line that starts with `#` is folded code, mostly for drawing. Click it to unfold it.

| Chapter | Download, at most |
|---|---|
"""


def prepare(root: Path, folder: Path, solutions: bool = True) -> list[str]:
    """Fill `folder` from the book at `root`. Returns the edited files that the book has outrun.

    A folder that was once filled without `solutions` stays without them.
    """
    mark = folder / project.WORKBOOK_MARK
    if not mark.exists() and folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder} is not a workbook, and is not empty: choose another folder")
    state = read_stored(mark, KIND, FORMAT) if mark.exists() else {}
    written, solutions = state.get("written", {}), solutions and state.get("solutions", True)
    outrun = []
    try:
        for name, content in _files(root, solutions).items():
            path = folder / name
            if not path.exists() or _digest(path.read_bytes()) == written.get(name):
                write_whole(path, content)
                written[name] = _digest(content)
                if b"ecgnb-slider" in content and path.suffix == ".ipynb":
                    _trust(content)
            elif written.get(name) != _digest(content):
                outrun.append(name)
    finally:
        state = {"kind": KIND, "format": FORMAT, "written": written, "solutions": solutions}
        write_whole(mark, json.dumps(state))
    if not (folder / "example-report.html").exists():
        analyze(example()).save(folder / "example-report.html")
    return outrun


def launch(folder: Path, browser: bool = True, port: int | None = None) -> int:
    """Run JupyterLab on the workbook, until it is stopped."""
    import_module("jupyterlab")  # its absence is then reported as that of any other extra
    options = [
        f"--ServerApp.root_dir={folder}",
        f"--LabApp.default_url=/lab/tree/{START}",
        f"--LabApp.app_settings_dir={SETTINGS}",
        f"--LabApp.workspaces_dir={folder / '.workspaces'}",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        *["--no-browser"] * (not browser),
        *[f"--port={port}"] * (port is not None),
        *["--allow-root"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
    ]
    # The kernel must be this Python, not one that the user has installed under the same name.
    told = {"JUPYTER_PREFER_ENV_PATH": "1", project.VALIDATING: "", project.CALLER_FOLDER: "."}
    command = [sys.executable, "-m", "jupyterlab", *options]
    if os.name == "posix":  # JupyterLab then has Ctrl-C to itself, and asks before it stops
        sys.stdout.flush()
        os.execve(sys.executable, command, os.environ | told)
    return subprocess.call(command, env=os.environ | told)


def working_copy(stored: Any, with_solutions: bool = True) -> Any:
    """With no script to keep in step with, and with the exercises left to be done."""
    solutions, cells = exercises.solutions(stored), []
    for cell in stored.cells:
        number = solutions.index(cell) + 1 if cell in solutions else 0
        cells += exercises.to_work_on(cell, number, with_solutions) if number else [cell]
    return _notebook(cells, stored.metadata.kernelspec)


def _files(root: Path, solutions: bool) -> dict[str, bytes]:
    files, rows = {}, []
    for script in project.chapters(root):
        stored = nbformat.read(script.with_suffix(".ipynb"), as_version=4)
        name, title = f"notebooks/{script.stem}.ipynb", stored.cells[0].source.splitlines()[0][2:]
        files[name] = nbformat.writes(working_copy(stored, solutions)).encode()
        megabytes = sum(database(slug).megabytes for slug in project.needs(script))
        number = f"{project.number(script)}. " * bool(project.number(script))
        rows.append(f"| [{number}{title}]({name}) | {f'{megabytes} MB' if megabytes else 'none'} |")
    welcome = nbformat.v4.new_markdown_cell(WELCOME + "\n".join(rows))
    files[START] = nbformat.writes(_notebook([welcome], stored.metadata.kernelspec)).encode()
    return files | {f"book/{page.name}": _with_anchors(page) for page in root.glob("book/*.md")}


def _with_anchors(page: Path) -> bytes:
    """Links name a heading in lower case, as GitHub and the book do. JupyterLab keeps its case."""
    return re.sub(
        r"(?m)^##+ (.+)$",
        lambda heading: f'<span id="{prose.anchor(heading[1])}"></span>\n\n{heading[0]}',
        page.read_text(encoding="utf-8"),
    ).encode()


def _trust(notebook: bytes) -> None:
    """JupyterLab locks the sliders of a notebook until it is trusted or has been run."""
    with contextlib.suppress(OSError), contextlib.closing((notary := NotebookNotary()).store):
        notary.sign(nbformat.reads(notebook.decode(), as_version=4))


def _notebook(cells: list[Any], kernelspec: Any) -> Any:
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernelspec})


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
