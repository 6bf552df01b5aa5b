"""What a student relies on: the parts of a chapter, the glossary and the references."""

import re
from pathlib import Path

import nbformat
import pytest
from pybtex.database import parse_file

from ecgnb.datasets.registry import DATABASES
from ecgnb.publish import exercises, project, prose

ROOT = Path(__file__).parent.parent
CHAPTERS = [script for script in project.chapters(ROOT) if project.number(script)]
each_lesson = pytest.mark.parametrize(
    "script",
    CHAPTERS,
    ids=lambda path: path.stem,
)
TERMS = re.findall(r"(?m)^## (.+)$", (ROOT / "book/glossary.md").read_text("utf-8"))
PAPERS = {"challenge-2011": "silva", "challenge-2017": "clifford"}


def key_of(slug):
    return PAPERS.get(DATABASES[slug].part_of or slug, slug)


def read(script):
    notebook = nbformat.read(script.with_suffix(".ipynb"), as_version=4)
    return notebook, "\n".join(c.source for c in notebook.cells if c.cell_type == "markdown")


@each_lesson
def test_a_chapter_has_the_parts_that_a_student_expects(script):
    notebook, text = read(script)
    parts = ["**Before you start:**", "admonition-title", "## What to take away", "## Exercises"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places) and "glossary.md#" in text
    built = [cell for cell in exercises.solutions(notebook) if exercises.stubs(cell)]
    assert len(built) == text.count("**Build it.**") > 0


@each_lesson
def test_a_chapter_cites_each_database_that_it_reads(script):
    notebook, text = read(script)
    needs = notebook.metadata.get("ecgnb", {}).get("needs", {})
    assert {key_of(slug) for slug in needs} <= {key for _, key in prose.CITATION.findall(text)}


def test_every_database_has_a_reference_with_a_doi_or_a_link():
    entries = parse_file(ROOT / "book/references.bib").entries
    assert [s for s in DATABASES if not {"doi", "url"} & set(entries[key_of(s)].fields)] == []


def test_the_glossary_is_in_order_and_has_every_term_that_is_linked():
    anchors = [prose.anchor(term) for term in TERMS]
    assert sorted(TERMS, key=str.lower) == TERMS and len(set(anchors)) == len(anchors)
    for path in [*CHAPTERS, *ROOT.glob("book/*.md")]:
        link = r"\]\(#([^)]+)" if path.name == "glossary.md" else r"[^`]\(\S*glossary\.md#([^)]+)"
        text = re.sub(r"`[^`\n]*`", "", path.read_text("utf-8"))
        assert set(re.findall(link, text)) <= set(anchors), path.name


def test_teachers_are_told_of_every_chapter_under_its_number():
    page = (ROOT / "book/teachers.md").read_text("utf-8")
    for script in CHAPTERS:
        row = rf"\| \[{project.number(script)}\. [^]]+\]\(../notebooks/{script.stem}.ipynb\)"
        assert re.search(rf"{row}.*{script.stem}/download_mb", page), script.stem


def test_each_number_runs_its_own_chapter():
    assert [project.find_chapter(ROOT, project.number(script)) for script in CHAPTERS] == CHAPTERS
    assert project.find_chapter(ROOT, "1").stem == "01_signal"
