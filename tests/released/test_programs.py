"""What was written against a release still runs: programs, imports, and calls of chapters."""

import pkgutil
import runpy
from pathlib import Path

import pytest

from ecgnb.publish import claims, project, run

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/program.py"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def test_the_programs_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ECGNB_DATA", str(tmp_path / "no data"))
    runpy.run_path(str(RELEASES[-1] / "program.py"))  # each starts with the one before it


@each_release
def test_every_import_path_of_its_chapters_and_reference_resolves(release):
    for path in (release / "import_paths.txt").read_text().split():
        assert pkgutil.resolve_name(path) is not None


@each_release
def test_its_chapters_keep_their_names_and_parameters(release, root):
    for name, *parameters in map(str.split, (release / "chapters.txt").read_text().splitlines()):
        number, _, topic = name.partition("_")
        (script,) = {
            project.find_chapter(root, each) for each in (name, topic, number, number.lstrip("0"))
        }
        assert set(parameters) <= set(run.default_parameters(project.read_script(script))), name


@pytest.mark.parametrize("old", sorted(HERE.glob("*/book")), ids=lambda path: path.parent.name)
def test_its_claims_are_all_still_known(old, root):
    then, now = ({c.id for c in claims.read_claims(book)} for book in (old, root))
    assert "validator-accuracy" in then and then <= now
