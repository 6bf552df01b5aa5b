"""Exercises. A solution is a cell that sets `answer`; a working copy gets a blank and a check."""

import ast
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from IPython import get_ipython
from IPython.utils.capture import capture_output

from ecgnb.errors import InputError
from ecgnb.publish import project

CLOSE_ENOUGH = 0.03  # as a share of a number; a solution's `within` sets another


def solutions(notebook: Any) -> list[Any]:
    return [cell for cell in notebook.cells if "solution" in cell.metadata.get("tags", [])]


def to_work_on(solution: Any, number: int, with_solution: bool = True) -> list[Any]:
    """The cells that take a solution's place in a working copy."""
    blank = f"# Work it out here, and set `answer` to {solution.metadata['answer']}.\nanswer = ..."
    folded = f"<details>\n<summary>A solution</summary>\n\n```python\n{solution.source}\n```\n\n"
    return [
        nbformat.v4.new_code_cell("\n\n\n".join([*stubs(solution), blank])),
        nbformat.v4.new_code_cell(f"chapter.check({number}, answer)"),
        *[nbformat.v4.new_markdown_cell(f"{folded}</details>")] * with_solution,
    ]


def stubs(solution: Any) -> list[str]:
    """What the reader is to build: each function that has a docstring, without its body."""
    lines = solution.source.splitlines()
    return [
        "\n".join([*lines[node.lineno - 1 : node.body[0].end_lineno], "    ...  # your code"])
        for node in ast.parse(solution.source).body
        if isinstance(node, ast.FunctionDef) and ast.get_docstring(node)
    ]


def check(script: Path, number: int, answer: Any) -> None:
    """Run the solution on the reader's own variables, out of sight, and compare the answers."""
    cells = solutions(project.read_script(script))
    if number not in range(1, len(cells) + 1):
        raise InputError(f"this chapter has exercises 1 to {len(cells)}, not {number}")
    solution = cells[number - 1]
    if answer is ...:
        print("Not answered yet: replace the three dots in the cell above.")
        return
    variables = dict(get_ipython().user_ns)
    with capture_output() as explanation:
        exec(solution.source, variables)
    if agrees(answer, variables["answer"], solution.metadata.get("within", CLOSE_ENOUGH)):
        print("Right.")
        explanation.show()
    else:
        print(f"Not yet. The answer is {solution.metadata['answer']}; you gave {answer!r}.")


def agrees(given: Any, expected: Any, within: float) -> bool:
    if isinstance(expected, str):
        return isinstance(given, str) and given.strip().lower() == expected.lower()
    try:
        ours, theirs = np.asarray(expected), np.asarray(given, float)
    except (TypeError, ValueError):
        return False
    share = within if ours.dtype.kind == "f" else 0  # a count must be exact
    return ours.shape == theirs.shape and np.allclose(theirs, ours, share, 1e-9, equal_nan=True)
