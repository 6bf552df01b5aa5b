"""The working copies, short of JupyterLab itself."""

import nbformat
import numpy as np
import pytest

from ecgnb import InputError, cli
from ecgnb.publish import exercises, lab, project


@pytest.fixture
def workbook(tiny_book):
    folder = tiny_book / "workbook"
    assert lab.prepare(tiny_book, folder) == []
    return folder


def test_a_readers_edits_are_never_overwritten(tiny_book, workbook, edit):
    copy, stored = (folder / "notebooks/01_tiny.ipynb" for folder in (workbook, tiny_book))
    edit(stored, "# Tiny", "# Second edition")
    assert lab.prepare(tiny_book, workbook) == [] and "Second edition" in copy.read_text()
    edit(copy, "Second edition", "Mine")
    assert lab.prepare(tiny_book, workbook) == [] and "Mine" in copy.read_text()
    edit(stored, "Second edition", "Third edition")
    assert lab.prepare(tiny_book, workbook) == ["notebooks/01_tiny.ipynb"]
    assert "Mine" in copy.read_text()
    copy.unlink()
    assert lab.prepare(tiny_book, workbook) == [] and "Third edition" in copy.read_text()


def test_somebody_elses_folder_is_left_alone(tiny_book):
    with pytest.raises(InputError, match="not a workbook"):
        lab.prepare(tiny_book, tiny_book / "notebooks")


def test_every_exercise_gets_a_blank_a_check_and_a_folded_solution(root):
    for script in project.chapters(root):
        stored = nbformat.read(script.with_suffix(".ipynb"), as_version=4)
        solutions = [cell.source for cell in exercises.solutions(stored)]
        copy = lab.working_copy(stored)
        nbformat.validate(copy)
        code = [cell.source for cell in copy.cells if cell.cell_type == "code"]
        folded = [cell.source for cell in copy.cells if cell.source.startswith("<details>")]
        assert "jupytext" not in copy.metadata and not set(solutions) & set(code)
        assert sum(source.endswith("answer = ...") for source in code) == len(solutions)
        assert sum(source.startswith("chapter.check(") for source in code) == len(solutions)
        assert all(solution in text for solution, text in zip(solutions, folded, strict=True))


def test_a_handout_has_no_solution_and_stays_so_in_the_students_lab(root, tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    monkeypatch.chdir(root)
    assert cli.main(["handout", str(tmp_path / "course")]) == 0
    assert lab.prepare(root, tmp_path / "course") == []
    for script in project.chapters(root):
        copy = nbformat.read(tmp_path / "course/notebooks" / f"{script.stem}.ipynb", as_version=4)
        text = "\n".join(cell.source for cell in copy.cells)
        solutions = exercises.solutions(nbformat.read(script.with_suffix(".ipynb"), as_version=4))
        assert text.count("chapter.check(") == len(solutions)
        assert not any(solution.source in text for solution in solutions)


def test_a_function_to_build_keeps_only_its_first_lines():
    code = 'def twice(\n    x,\n):\n    """Double it."""\n    return 2 * x\n\n\nanswer = twice(4)'
    solution = nbformat.v4.new_code_cell(code, metadata={"answer": "twice 4"})
    blank = exercises.to_work_on(solution, 1)[0].source
    assert blank.startswith('def twice(\n    x,\n):\n    """Double it."""\n    ...')
    exec(blank, variables := {})
    assert variables["twice"](4) is None and variables["answer"] is ...


@pytest.mark.parametrize(
    ("given", "expected", "right"),
    [
        (0.51, 0.5, True),
        (0.55, 0.5, False),
        (100, 101, False),
        ((1, 2), np.array([1, 2]), True),
        (1, [1, 1], False),
        (False, np.False_, True),
        (True, False, False),
        (" n", "N", True),
        ("many", 3, False),
        (None, 3.0, False),
    ],
)
def test_what_counts_as_the_right_answer(given, expected, right):
    assert bool(exercises.agrees(given, expected, 0.03)) is right
