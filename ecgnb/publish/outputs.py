"""How a chapter shows a result. Each output carries the tolerance to which it is validated.

`tol` is absolute and `rel` relative; `exempt` is for timings and training traces only.
"""

import html
import inspect
import io
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from PIL import Image

from ecgnb.publish.compare import GLUE_PREFIX

DPI = 130


def tolerance(tol: float = 0, rel: float = 0, exempt: bool = False) -> dict[str, Any]:
    return {"ecgnb": {"abs": tol, "rel": rel, "exempt": exempt}}


def glue(
    spec: str = ".3f", *, tol: float = 0, rel: float = 0, exempt: bool = False, **values: Any
) -> None:
    """Make each value available to the prose, as {glue:text}`name`."""
    for name, value in values.items():
        metadata = {"scrapbook": {"name": name, "mime_prefix": GLUE_PREFIX}}
        content = {GLUE_PREFIX + "text/plain": formatted(value, spec)}
        display(content, raw=True, metadata=metadata | tolerance(tol, rel, exempt))


def formatted(value: Any, spec: str) -> str:
    if isinstance(value, str | bool | np.bool_ | Integral):
        return str(value)
    if value is None or (isinstance(value, float | np.floating) and np.isnan(value)):
        return "–"
    return format(value, spec)


def table(
    rows: pd.DataFrame | Mapping[Any, Mapping[str, Any]],
    caption: str,
    spec: str | Mapping[str, str] = ".3f",
    *,
    tol: float = 0,
    rel: float = 0,
    exempt: bool = False,
) -> None:
    """Show a data frame, or row name -> column name -> value. `spec` may differ by column."""
    if not isinstance(rows, pd.DataFrame):
        rows = pd.DataFrame(list(rows.values()), list(rows), dtype=object)
    text = pd.DataFrame(index=rows.index.rename(None) if rows.index.nlevels == 1 else rows.index)
    for column in rows:
        own = spec if isinstance(spec, str) else spec.get(column, ".3f")
        text[column] = [formatted(value, own) for value in rows[column]]
    # An interval goes under its value, so that wide tables fit the page.
    grid = text.map(lambda cell: _with_small_interval(html.escape(cell)))
    grid = grid.rename(index=_escaped, columns=_escaped).to_html(escape=False, border=0)
    page = f'{_caption(caption, tol, rel, exempt)}<div class="ecgnb-table">{grid}</div>'
    content = {"text/html": page, "text/plain": text.to_string()}
    display(content, raw=True, metadata=tolerance(tol, rel, exempt))


def figure(
    fig: Figure, caption: str, alt: str, *, rel: float = 0.001, exempt: bool = False
) -> None:
    """Show and close a figure. Pixels differ between machines, so its data are what is checked."""
    picture = _picture(fig, DPI).quantize(128, Image.Quantize.FASTOCTREE)
    palette = np.reshape(picture.getpalette() or [], (-1, 3))
    palette[(palette >= 250).all(axis=1)] = 255  # quantising greys the background
    picture.putpalette(palette.ravel().tolist())
    file = io.BytesIO()
    picture.save(file, "png", optimize=True)
    _show_picture(file.getvalue(), fig, caption, alt, rel, exempt)
    plt.close(fig)


def animation(frames: Sequence[Figure], caption: str, alt: str) -> None:
    """Show figures one after another, two a second, as an animated PNG."""
    pictures = [_picture(frame, 100) for frame in frames]
    file = io.BytesIO()
    pictures[0].save(file, "png", save_all=True, append_images=pictures[1:], duration=500)
    _show_picture(file.getvalue(), frames[-1], caption, alt, 0.001, False)


def source(*functions: Callable) -> None:
    """Show the code that the package really runs."""
    code = "\n\n".join(inspect.getsource(function) for function in functions)
    display({"text/markdown": f"```python\n{code}```"}, raw=True)


def _picture(fig: Figure, dpi: int) -> Image.Image:
    file = io.BytesIO()
    fig.savefig(file, format="png", dpi=dpi, facecolor="white")
    return Image.open(file).convert("RGB")


def _show_picture(
    png: bytes, fig: Figure, caption: str, alt: str, rel: float, exempt: bool
) -> None:
    summary = "; ".join(_summary(ax) for ax in fig.axes)
    metadata = {"image/png": {"alt": alt, "width": round(100 * fig.get_figwidth())}}
    content = {"image/png": png, "text/plain": f"Figure data (RMS of x, y): {summary}"}
    display(content, raw=True, metadata=metadata | tolerance(1e-9, rel, exempt))
    display({"text/html": _caption(caption)}, raw=True, metadata=tolerance(0, rel, exempt))


def _escaped(label: Any) -> str:
    return html.escape(str(label))


def _with_small_interval(cell: str) -> str:
    value, bracket, interval = cell.partition(" (")
    is_interval = " to " in interval and value[-1:] in "0123456789%"
    return f"{value}<br><small>{interval[:-1]}</small>" if bracket and is_interval else cell


def _caption(text: str, tol: float = 0, rel: float = 0, exempt: bool = False) -> str:
    limits = [f"±{tol:g}"] * bool(tol) + [f"±{rel:.0%}"] * bool(rel)
    note = f" A rerun must agree to {' or '.join(limits)}." if limits else ""
    note = " Timings vary from run to run." if exempt else note
    return f'<p class="ecgnb-caption">{html.escape(text)}<small>{note}</small></p>'


def _summary(ax: Axes) -> str:
    points = [np.empty((0, 2))]
    points += [np.asarray(line.get_xydata()) for line in ax.lines]
    points += [np.asarray(collection.get_offsets()) for collection in ax.collections]
    points += [np.asarray(path.vertices) for each in ax.collections for path in each.get_paths()]
    points += [bar.get_bbox().get_points() for bar in ax.patches if isinstance(bar, Rectangle)]
    points += [np.repeat(np.asarray(image.get_array()), 2).reshape(-1, 2) for image in ax.images]
    joined = np.vstack(points)
    joined = joined[np.isfinite(joined).all(axis=1)]
    return " ".join(f"{v:.3e}" for v in np.sqrt(np.sum(joined**2, axis=0) / max(len(joined), 1)))
