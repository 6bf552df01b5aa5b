"""Execute chapters with papermill."""

import ast
import logging
import os
import re
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

from ecgnb.datasets import download
from ecgnb.errors import BookError, InputError
from ecgnb.files import write_whole
from ecgnb.publish import project


class ThisPython(AsyncKernelManager):
    """Starts the kernel from the running environment, whatever kernels the user has installed."""

    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        # What a cell writes lands in the notebook. The rest is the kernel's own chatter.
        await super().start_kernel(**options, stderr=subprocess.DEVNULL)


def fetch_needs(script: Path) -> None:
    for slug, patterns in project.needs(script).items():
        download.fetch(slug, patterns)


def execute(
    script: Path, target: Path, parameters: Mapping[str, Any] | None = None, progress: bool = False
) -> None:
    """Run a chapter's script and write the notebook to `target`, only if every cell succeeds."""
    notebook = project.read_script(script)
    defaults = default_parameters(notebook)
    changed = {k: v for k, v in (parameters or {}).items() if k not in defaults or v != defaults[k]}
    for name, value in changed.items():
        _check_parameter(script.stem, name, value, defaults)
    if changed.get("profile") != "demo":
        fetch_needs(script)
    os.environ[project.CALLER_FOLDER] = str(Path.cwd())
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    with tempfile.TemporaryDirectory() as folder:
        unexecuted = Path(folder) / "chapter.ipynb"
        nbformat.write(notebook, unexecuted)
        try:
            executed = papermill.execute_notebook(
                unexecuted,
                None,
                changed,
                kernel_name="python3",
                cwd=script.parent,
                progress_bar={"desc": script.stem, "leave": False} if progress else False,
                kernel_manager_class=ThisPython,
            )
        except papermill.PapermillExecutionError as error:
            cause = re.sub(r"\s+", " ", f"{error.ename}: {error.evalue}")
            place = f"code cell {error.exec_count} (`{error.source.splitlines()[0]}`)"
            raise BookError(f"{script.stem} failed in {place}: {cause}") from error
        except RuntimeError as error:  # the kernel died, most often for lack of memory
            raise BookError(f"{script.stem} failed: {error}") from error
    # papermill swallows Ctrl-C and hands back what it has, which must not pass for a result.
    if any(cell.metadata.papermill["status"] != "completed" for cell in executed.cells):
        raise KeyboardInterrupt
    write_whole(target, nbformat.writes(_tidied(executed, notebook.metadata)) + "\n")


def default_parameters(notebook: Any) -> dict[str, Any]:
    cells = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    return {
        ast.unparse(line.targets[0]): ast.literal_eval(line.value)
        for cell in cells
        for line in ast.parse(cell.source).body
        if isinstance(line, ast.Assign)
    }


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
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
    return notebook
