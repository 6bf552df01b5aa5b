"""Build the book. The stored notebooks are plain, so what only Sphinx needs is added to copies."""

import base64
import json
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import nbformat
import yaml

from ecgnb.errors import BookError, InputError
from ecgnb.publish import project, prose, run
from ecgnb.publish.outputs import CAPTION, VALUES_CLASS

COLOUR_CODE = r"\x1b\[[\d;]*m"


def build(root: Path, repository: str | None = None) -> Path:
    """Render the book from a copy of its sources, and return its first page.

    With the address of its `repository`, each page links to its source and to Binder.
    """
    if repository is not None and not re.fullmatch(r"https://[^/\s]+/[^/\s]+/\S+", repository):
        raise InputError(f"the repository must be like https://HOST/OWNER/NAME; got {repository}")
    staged, site = root / "_build" / "source", root / "_build" / "html"
    shutil.rmtree(staged, ignore_errors=True)
    project.copy_sources(root, staged)
    for script in project.chapters(staged):
        if databases := project.needs(script):
            print(f"{script.stem}: shown from its stored run on {', '.join(databases)}", flush=True)
        else:
            print(f"{script.stem}: needs no download, executing", flush=True)
            run.update(script)
    plain = {path: path.read_bytes() for path in staged.glob("notebooks/*.ipynb")}
    for path in plain:
        notebook = _numbered(nbformat.read(path, as_version=4), project.number(path))
        nbformat.write(_for_sphinx(notebook), path)
    toc = staged / "_toc.yml"  # that of release 0.1 asks Sphinx for a second set of numbers
    toc.write_text(re.sub(r"(?m)^ +numbered: .*\n", "", toc.read_text("utf-8")), "utf-8")
    if repository:
        _link_to_repository(staged / "_config.yml", repository.rstrip("/"))
    _render(staged)
    for path, content in plain.items():
        _offer_download(staged / "_build" / "html" / "_sources" / "notebooks" / path.name, content)
    shutil.rmtree(site, ignore_errors=True)
    (staged / "_build" / "html").rename(site)
    shutil.rmtree(staged)
    return site / "index.html"


def _render(staged: Path) -> None:
    jupyter_book = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    done = subprocess.run(
        [*jupyter_book, "build", str(staged), "--warningiserror", "--keep-going", "--quiet"],
        capture_output=True,
        text=True,
    )
    if done.returncode:
        said = done.stderr.partition("Traceback")[0].strip() or done.stderr
        raise BookError(f"Jupyter Book failed:\n{re.sub(COLOUR_CODE, '', said)}")


def _numbered(notebook: Any, number: str) -> Any:
    """Number the title after the file's name, and the figures and tables within the chapter."""
    if number:
        notebook.cells[0].source = re.sub("^# ", f"# {number}. ", notebook.cells[0].source)
    counts: Counter[str] = Counter()
    shown = [cell for cell in notebook.cells if "hide-cell" not in cell.metadata.get("tags", [])]
    for output in (output for cell in shown for output in cell.get("outputs", [])):
        if kind := output.get("metadata", {}).get("ecgnb", {}).get("kind"):
            counts[kind] += 1
            label = f"<strong>{kind} {f'{number}.' * bool(number)}{counts[kind]}.</strong> "
            output.data["text/html"] = output.data["text/html"].replace(CAPTION, CAPTION + label, 1)
    return notebook


def _for_sphinx(notebook: Any) -> Any:
    for cell in notebook.cells:
        if cell.cell_type == "markdown":  # MyST would look for a heading of that name
            cell.source = prose.CITATION.sub(r'<a href="#ref-\2">\1</a>', cell.source)
            continue
        # On a page that cannot be run, the prose already gives these numbers.
        cell.outputs = [
            output
            for output in cell.outputs
            if VALUES_CLASS not in output.get("data", {}).get("text/html", "")
        ]
        tags, first_line = cell.metadata.get("tags", []), cell.source.partition("\n")[0]
        if "solution" in tags:
            cell.metadata.mystnb = {"code_prompt_show": "Show the solution"}
        elif "hide-input" in tags and first_line.startswith("# "):
            cell.metadata.mystnb = {"code_prompt_show": f"Code: {first_line[2:]}"}
    return notebook


def _link_to_repository(config_file: Path, repository: str) -> None:
    config = yaml.safe_load(config_file.read_text(encoding="utf-8"))
    config["repository"] = {"url": repository, "branch": "main"}
    config["html"] |= {"use_repository_button": True}
    config["sphinx"]["config"]["html_theme_options"] = {"use_source_button": True}
    config["sphinx"]["recursive_update"] = True
    config["launch_buttons"] = {
        "binderhub_url": "https://mybinder.org",
        "notebook_interface": "jupyterlab",
    }
    config_file.write_text(yaml.safe_dump(config), encoding="utf-8")


def _offer_download(path: Path, notebook: bytes) -> None:
    """A page opened from disk may load a script, but may not fetch or save a file beside it."""
    if path.exists():
        path.write_bytes(notebook)
        arguments = json.dumps([path.name, base64.b64encode(notebook).decode()])
        path.with_name(f"{path.name}.js").write_text(f"saveNotebook(...{arguments});\n")
