"""A Sphinx extension: alt text, the list of databases, the example report, and one repair."""

from pathlib import Path
from typing import Any

from myst_nb.core.render import MimeData, NbElementRenderer
from sphinx.util.docutils import SphinxDirective

from ecgnb.analysis.result import analyze, example
from ecgnb.datasets.registry import DATABASES


class Databases(SphinxDirective):
    def run(self) -> list[Any]:
        entries = [
            f"`{entry.slug}` {entry.version}: "
            f"[{entry.title}](https://physionet.org/content/{entry.slug}/{entry.version}/)\n"
            f": {entry.content}. {entry.megabytes} MB. Licence: {entry.licence}.\n"
            f": {entry.citation}\n"
            for entry in DATABASES.values()
        ]
        return self.parse_text_to_nodes("\n".join(entries))


def _write_example_report(app: Any, error: Exception | None) -> None:
    if error is None:
        analyze(example()).save(Path(app.outdir) / "example-report.html")


def _without_thebe(app: Any, page: str, template: str, context: dict, doctree: Any) -> None:
    """Jupyter Book loads its unused live-code script twice, which is an error in the browser."""
    scripts = context["script_files"]
    scripts[:] = [js for js in scripts if "thebe" not in f"{js.filename}{js.attributes}".lower()]


def setup(app: Any) -> dict[str, bool]:
    render_image = NbElementRenderer.render_image

    # MyST-NB reads only the width and height from an output's metadata.
    def with_alt(self: NbElementRenderer, data: MimeData) -> list[Any]:
        images = render_image(self, data)
        for image in images:
            image["alt"] = data.output_metadata.get(data.mime_type, {}).get("alt", "")
        return images

    NbElementRenderer.render_image = with_alt  # type: ignore[method-assign]
    app.connect("html-page-context", _without_thebe, priority=900)
    app.connect("build-finished", _write_example_report)
    app.add_directive("databases", Databases)
    return {"parallel_read_safe": True}
