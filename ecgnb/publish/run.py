"""Execute chapters, and rewrite their stored notebooks."""

import ast
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill

from ecgnb.datasets import download
from ecgnb.errors import BookError, InputError, StaleRun
from ecgnb.files import write_whole
from ecgnb.publish import kernel, project, prose
from ecgnb.publish.compare import WIDGET


def execute(
    script: Path,
    target: Path,
    parameters: Mapping[str, Any] | None = None,
    progress: bool = False,
    validating: bool = False,
) -> None:
    """Run a chapter's script and write the notebook to `target`, only if every cell succeeds."""
    write_whole(target, nbformat.writes(_executed(script, parameters, progress, validating)) + "\n")


def update(script: Path, progress: bool = False) -> None:
    """Store a fresh run, and put its numbers into the prose of both halves of the pair."""
    root, text = script.parent.parent, script.read_text(encoding="utf-8")
    notebook = _executed(script, None, progress, validating=True)
    if script.read_text(encoding="utf-8") != text:
        raise BookError(f"{script.name} was edited while it ran, so nothing was stored: run again")
    for cell, right in list(prose.refreshed_cells(notebook, root)):
        text, cell.source = text.replace(_commented(cell.source), _commented(right)), right
    write_whole(script.with_suffix(".ipynb"), nbformat.writes(notebook) + "\n")
    write_whole(script, text)
    for page, right in prose.refreshed_pages(root).items():
        write_whole(page, right)


def default_parameters(notebook: Any) -> dict[str, Any]:
    cells = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    return {
        ast.unparse(line.targets[0]): ast.literal_eval(line.value)
        for cell in cells
        for line in ast.parse(cell.source).body
        if isinstance(line, ast.Assign)
    }


def _executed(
    script: Path, parameters: Mapping[str, Any] | None, progress: bool, validating: bool
) -> Any:
    notebook = project.read_script(script)
    defaults = default_parameters(notebook)
    changed = {k: v for k, v in (parameters or {}).items() if k not in defaults or v != defaults[k]}
    for name, value in changed.items():
        _check_parameter(script.stem, name, value, defaults)
    if changed.get("profile") != "demo":
        for slug, patterns in project.needs(script).items():
            download.fetch(slug, patterns)
    told = {project.CALLER_FOLDER: str(Path.cwd()), project.VALIDATING: "1" * validating}
    label = script.stem if progress else None
    try:
        executed = kernel.executed(notebook, changed, script.parent, os.environ | told, label)
    except papermill.PapermillExecutionError as error:
        if error.ename == StaleRun.__name__:
            raise StaleRun(error.evalue) from error
        cause = re.sub(r"\s+", " ", f"{error.ename}: {error.evalue}")
        place = f"code cell {error.exec_count} (`{error.source.splitlines()[0]}`)"
        raise BookError(f"{script.stem} failed in {place}: {cause}") from error
    except RuntimeError as error:  # the kernel died, most often for lack of memory
        raise BookError(f"{script.stem} failed: {error}") from error
    return _tidied(executed, notebook.metadata)


def _check_parameter(chapter: str, name: str, value: Any, defaults: Mapping[str, Any]) -> None:
    if name not in defaults:
        raise InputError(f"{chapter} has no parameter {name!r}; it has {', '.join(defaults)}")
    default = defaults[name]
    fits = (int, float) if isinstance(default, float) else type(default)
    if default is not None and not isinstance(value, fits):
        raise InputError(
            f"{name} must be of the same kind as its default {default!r}; got {value!r}"
        )


def _tidied(notebook: Any, metadata: Any) -> Any:
    """Drop clock times, paths and random ids, so that a rerun changes only what really changed."""
    notebook.metadata = metadata
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        for key in ("papermill", "execution", "lines_to_next_cell"):
            cell.metadata.pop(key, None)
        tags = cell.metadata.get("tags") or cell.metadata.pop("tags", None) or []
        if {"hide-input", "hide-cell"} & set(tags):  # JupyterLab's way of folding a cell
            cell.metadata.jupyter = {"source_hidden": True, "outputs_hidden": "hide-cell" in tags}
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)  # it died with the kernel; its picture stays
    return notebook


def _commented(markdown: str) -> str:
    return "\n".join(f"# {line}".rstrip() for line in markdown.splitlines())
