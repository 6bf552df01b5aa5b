"""The book's files that are new in release 0.2, or changed, go on working. These are its own."""

import json
import shutil
from pathlib import Path

import pytest

from ecgnb.errors import StaleRun
from ecgnb.publish import claims, lab, project, stored
from ecgnb.publish.chapter import Chapter

HERE = Path(__file__).parent / "0.2"


def test_its_claims_and_its_measurements_open(old_book):
    listed = {claim.id: claim for claim in claims.read_claims(old_book)}
    claim = listed["validator-accuracy"]
    measured = claims.measurements(old_book.glob("notebooks/*.ipynb"))[claim.id]
    assert len(listed) == 45 and claims.OWN in {each.source for each in listed.values()}
    assert len(claim.choices) == 4 and tuple(measured.choices) == claim.choices
    assert "any lead is flat" in claim.control and measured.control.value == 0
    assert measured.value == pytest.approx(0.882766) and claim.verdict(measured) == "reproduced"


def test_its_result_opens_whole(old_book):
    path = old_book / "data/results/validator_training.json"
    assert json.loads(path.read_text()).items() <= stored.read_result(path).items()


def test_a_readers_own_stored_run_is_loaded_while_it_applies(old_book, monkeypatch):
    monkeypatch.setenv(project.VALIDATING, "1")  # or a quick run would stand in for it
    chapter = Chapter("00_own", "book", 3)

    def squares():
        return [n * n for n in range(chapter.sized(6, 2))]

    assert chapter.stored_run("squares", squares, power=2) == [0, 1, 4, 9, 16, 25]
    with pytest.raises(StaleRun, match="power 2, not 3"):
        chapter.stored_run("squares", squares, power=3)


def test_its_handout_is_renewed_and_stays_without_solutions(old_book, root, tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    course = shutil.copytree(HERE / "handout", tmp_path / "course")
    (course / "example-report.html").touch()
    for path in root.glob("notebooks/01b_scoring.*"):
        shutil.copy(path, old_book / "notebooks")
    assert lab.prepare(old_book, course) == []
    assert "02_validator" not in (course / "start.ipynb").read_text("utf-8")
    copy = (course / "notebooks/01b_scoring.ipynb").read_text("utf-8")
    assert "chapter.check(1" in copy and "A solution" not in copy
