"""Keep the computed parts of the prose true. It is plain Markdown, so it reads the same anywhere.

A number stands in `<span data-value="name">0.93</span>`, and comes from the output of that name. A
page that is not a chapter writes `04_detector/name`. A citation is a link to `#ref-key`, and the
list under "## References" follows from those links and book/references.bib.
"""

import html
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import nbformat

from ecgnb.datasets.registry import database
from ecgnb.errors import BookError

SPAN = re.compile(r'<span data-value="([^"]+)">([^<]*)</span>')
CITATION = re.compile(r"\[([^\]\[]+)\]\(#ref-([\w-]+)\)")
REFERENCES = "## References"


def anchor(heading: str) -> str:
    """What follows the # in a link to this heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def named_values(notebook: Any) -> dict[str, str]:
    return {
        name: text
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        for name, text in output.get("metadata", {}).get("ecgnb", {}).get("values", {}).items()
    }


def refreshed_cells(notebook: Any, root: Path) -> Iterator[tuple[Any, str]]:
    """Each Markdown cell of an executed notebook that is out of date, and its right text."""
    cells, values = [c for c in notebook.cells if c.cell_type == "markdown"], named_values(notebook)
    cited = {key for cell in cells for _, key in CITATION.findall(cell.source)}
    for cell in cells:
        text = _filled(cell.source, values.get)
        if text.startswith(REFERENCES) and cited:
            text = f"{REFERENCES}\n\n{_reference_list(cited, root)}"
        if text != cell.source:
            yield cell, text


def stale(notebook: Any, root: Path) -> list[str]:
    """What the prose says that the notebook's own outputs do not."""
    found = []
    for cell, text in refreshed_cells(notebook, root):
        pairs = zip(SPAN.findall(cell.source), SPAN.findall(text), strict=False)
        found += [
            f"the prose gives {name} as {old!r}, but its stored output is {new!r}"
            for (name, old), (_, new) in pairs
            if old != new
        ] or ["the list of references is out of date"]
    return found


def refreshed_pages(root: Path) -> dict[Path, str]:
    """Each page outside the chapters whose numbers are out of date, and its right text."""
    chapters: dict[str, dict[str, str]] = {}

    def look_up(reference: str) -> str | None:
        chapter, _, name = reference.partition("/")
        path = root / "notebooks" / f"{chapter}.ipynb"
        if chapter not in chapters and path.exists():
            notebook = nbformat.read(path, as_version=4)
            needs = notebook.metadata.get("ecgnb", {}).get("needs", {})
            megabytes = sum(database(slug).megabytes for slug in needs)
            chapters[chapter] = {"download_mb": str(megabytes)} | named_values(notebook)
        return chapters.get(chapter, {}).get(name)

    pages = [*root.glob("README.md"), *sorted(root.glob("book/*.md"))]
    texts = {page: page.read_text(encoding="utf-8") for page in pages}
    right = {page: _filled(text, look_up) for page, text in texts.items()}
    return {page: text for page, text in right.items() if text != texts[page]}


def _filled(text: str, look_up: Callable[[str], str | None]) -> str:
    def span(found: re.Match) -> str:
        if text[found.start() - 1 : found.start()] == "`":  # shown as code, in the manual
            return found[0]
        value = look_up(found[1])
        if value is None:
            raise BookError(f"the prose uses the value {found[1]}, which no cell computes")
        return f'<span data-value="{found[1]}">{html.escape(value, quote=False)}</span>'

    return SPAN.sub(span, text)


def _reference_list(keys: set[str], root: Path) -> str:
    from pybtex.database import parse_file
    from pybtex.style.formatting.plain import Style

    entries = parse_file(root / "book" / "references.bib").entries
    if unknown := keys - set(entries):
        raise BookError(f"book/references.bib has no entry called {', '.join(sorted(unknown))}")
    listed = "\n".join(
        f'- <span id="ref-{entry.key}"></span>{entry.text.render_as("text")}'
        for entry in Style().format_entries([entries[key] for key in sorted(keys)])
    )
    listed = re.sub(r"URL: (\S+?)([.,])(?=\s|$)", r"<\1>\2", listed)
    return re.sub(r"doi:(\S+)\.(?=\s|$)", r"<https://doi.org/\1>.", listed)
