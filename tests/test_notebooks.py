"""What holds for every chapter. nbval checks the stored results themselves."""

import json
import re
from pathlib import Path

import nbformat
import pytest

from ecgnb.publish import claims, project, run

ROOT = Path(__file__).parent.parent
each_chapter = pytest.mark.parametrize("script", project.chapters(ROOT), ids=lambda path: path.stem)


def stored(script):
    return nbformat.read(script.with_suffix(".ipynb"), as_version=4)


def test_every_notebook_has_a_script_and_a_page():
    scripts = [script.stem for script in project.chapters(ROOT)]
    assert sorted(path.stem for path in ROOT.glob("notebooks/*.ipynb")) == scripts
    assert sorted(re.findall(r"notebooks/(\w+)", (ROOT / "_toc.yml").read_text())) == scripts


@each_chapter
def test_the_two_halves_of_the_pair_hold_the_same(script):
    def content(notebook):
        cells = [(c.cell_type, c.source, c.metadata.get("tags", [])) for c in notebook.cells]
        return cells, notebook.metadata.get("ecgnb")

    assert content(stored(script)) == content(project.read_script(script))


@each_chapter
def test_the_stored_run_is_whole_real_and_tidy(script):
    notebook = stored(script)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert run.default_parameters(notebook)["profile"] == "book"
    assert not [out for out in outputs if out.output_type == "error" or out.get("name") == "stderr"]
    assert not re.search(r"DEMO PROFILE|/(home|root|tmp|Users)/|site-packages", json.dumps(outputs))
    assert not re.search("(?i)nbval[-_]", json.dumps(code)), "cells may not opt out of validation"
    assert script.with_suffix(".ipynb").stat().st_size < 1.5e6


@each_chapter
def test_a_chapter_measures_exactly_its_claims(script):
    due = {
        c.id for c in claims.read_claims(ROOT) if c.chapter == script.stem and not c.not_testable
    }
    assert set(claims.measurements([script.with_suffix(".ipynb")])) == due


@each_chapter
def test_the_demo_profile_runs_with_no_data_and_changes_nothing(script, tmp_path, monkeypatch):
    def kept():
        paths = [*ROOT.glob("data/**/*.*"), *ROOT.glob("ecgnb/models/weights/*")]
        return {path: path.stat().st_mtime_ns for path in paths}

    monkeypatch.setenv("ECGNB_DATA", str(tmp_path / "data"))
    before = kept()
    run.execute(script, tmp_path / "demo.ipynb", {"profile": "demo"})
    assert "DEMO PROFILE" in (tmp_path / "demo.ipynb").read_text()
    assert kept() == before and not (tmp_path / "data").exists()
