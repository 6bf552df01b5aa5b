"""Pictures for the widgets, drawn without pyplot so that no stray figure appears in a notebook."""

import io
from typing import Any

import ipywidgets as widgets
from matplotlib import font_manager
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFont

SHARPNESS = 2  # picture pixels for each pixel of the page, as on a dense screen
PAGE_DPI = 90
GAP, LINE = 8 * SHARPNESS, 28 * SHARPNESS  # around and of a control, in a still
STILL_PARTS = 4  # of a longer list, a still shows only the first


def picture() -> widgets.Image:
    return widgets.Image(format="png", layout={"object_fit": "contain", "flex": "0 0 auto"})


def draw(image: widgets.Image, fig: Figure) -> widgets.Image:
    """Show the figure at its own size. Left alone, an image is stretched to fill its box."""
    file = io.BytesIO()
    fig.savefig(file, format="png", dpi=SHARPNESS * PAGE_DPI, facecolor="white")
    image.layout.width, image.layout.max_width = f"{fig.get_figwidth() * PAGE_DPI:.0f}px", "100%"
    image.value = file.getvalue()
    return image


class Panel(widgets.VBox):
    """A widget that leaves a picture of itself for wherever no kernel runs."""

    _about = ""

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict, dict]:
        still, file = _still(self), io.BytesIO()
        still.quantize(64, Image.Quantize.MEDIANCUT).save(file, "png", optimize=True)
        bundle = super()._repr_mimebundle_(**options)
        about = {"alt": self._about, "width": still.width // SHARPNESS}
        return bundle | {"image/png": file.getvalue(), "text/plain": self._about}, {
            "image/png": about
        }


def _still(widget: widgets.Widget) -> Image.Image:
    if isinstance(widget, widgets.Image):
        return Image.open(io.BytesIO(widget.value)).convert("RGB")
    if isinstance(widget, widgets.Box):
        parts = [_still(child) for child in widget.children[:STILL_PARTS]]
        return _joined(parts, across=isinstance(widget, widgets.HBox))
    if isinstance(widget, widgets.Label):
        return _text(widget.value, "white")
    if isinstance(widget, widgets.Dropdown):
        return _text(f"{widget.label}  ▾", "#eeeeee")
    return _text(widget.description or "▶", "#eeeeee")


def _text(text: str, ground: str) -> Image.Image:
    font = ImageFont.truetype(font_manager.findfont("DejaVu Sans"), 13 * SHARPNESS)
    image = Image.new("RGB", (round(font.getlength(text)) + 4 * GAP, LINE), ground)
    ImageDraw.Draw(image).text((2 * GAP, LINE / 2), text, "#222222", font, "lm")
    return image


def _joined(parts: list[Image.Image], across: bool) -> Image.Image:
    lengths = [(part.width if across else part.height) + GAP for part in parts]
    size = sum(lengths), max(part.height if across else part.width for part in parts)
    whole = Image.new("RGB", size if across else size[::-1], "white")
    for number, part in enumerate(parts):
        at = sum(lengths[:number])
        whole.paste(part, (at, 0) if across else (0, at))
    return whole
