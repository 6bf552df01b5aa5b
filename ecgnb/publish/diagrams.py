"""Diagrams of methods and networks. Each is a figure, so `outputs.figure` shows it."""

import textwrap
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch, Rectangle

from ecgnb import plots
from ecgnb.errors import InputError

WIDTH, GAP, LINE, LETTER = 7.0, 0.36, 0.18, 0.077  # inches; the last two of 10-point text
DATA, STEP = ("#f1f1f1", plots.GREY), ("#e1eff8", plots.BLUE)  # a fill and an edge
STRESSED = ("#fdeed2", plots.ORANGE)


def canvas(height: float) -> tuple[Figure, Axes]:
    """A blank figure that is measured in inches from its top left corner."""
    fig = plt.figure(figsize=(WIDTH, height), layout="none")
    ax = fig.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(height, 0))
    ax.set_axis_off()
    return fig, ax


def arrow(ax: Axes, start: Any, end: Any, colour: str = plots.INK, **style: Any) -> None:
    style = {"arrowstyle": "-|>", "mutation_scale": 13, "shrinkA": 1, "shrinkB": 1, **style}
    ax.add_patch(FancyArrowPatch(tuple(start), tuple(end), color=colour, **style))


def flow(
    rows: Sequence[Sequence[str]],
    paths: Sequence[Sequence[str]] | None = None,
    labels: Mapping[tuple[str, str], str] | None = None,
    stressed: Collection[str] = (),
) -> Figure:
    """A grid of boxes, each "Title" or "Title: more words", with "" for an empty place.

    Arrows follow each of the `paths`, which list titles. By default there is one path, along the
    first row, back along the second, and so on. A box where the arrows begin or end is grey.
    """
    pitch = (WIDTH + GAP - 0.1) / max(map(len, rows))
    letters = int((pitch - GAP - 0.12) / LETTER)
    boxes, top = {}, 0.05
    for row in rows:
        texts = [text.partition(": ") for text in row]
        lines = [(_wrapped(t, int(letters * 0.9)), _wrapped(more, letters)) for t, _, more in texts]
        height = LINE * max(len(title) + len(more) for title, more in lines) + 0.2
        half = np.array([pitch - GAP, height]) / 2
        for column, (title, _, _) in enumerate(texts):
            if title:
                boxes[title] = (np.array([0.05 + column * pitch, top]) + half, half, lines[column])
        top += height + GAP
    snake = [text for n, row in enumerate(rows) for text in row[:: (-1) ** n] if text]
    paths = [[text.partition(": ")[0] for text in snake]] if paths is None else paths
    links = [link for path in paths for link in pairwise(path)]
    if unknown := {title for link in links for title in link}.union(stressed) - set(boxes):
        raise InputError(f"the diagram has no box called {', '.join(sorted(unknown))}")

    fig, ax = canvas(top - GAP + 0.05)
    within = {start for start, _ in links} & {end for _, end in links}
    for title, box in boxes.items():
        _box(ax, *box, STRESSED if title in stressed else STEP if title in within else DATA)
    for link in links:
        start, end = _ends(boxes[link[0]][:2], boxes[link[1]][:2])
        arrow(ax, start, end)
        if label := (labels or {}).get(link):
            level = abs(end[1] - start[1]) < 0.01
            x, y = (start + end) / 2 + ((0, -0.14) if level else (0.08, 0))
            ax.text(x, y, label, size=9, ha="center" if level else "left", va="center")
    return fig


def network(
    layers: Sequence[tuple[str, Sequence[int]]], skips: Sequence[tuple[int, int]] = ()
) -> Figure:
    """A row for each layer: what it does, and the shape that comes out, in words and as a block.

    A shape is (samples, channels), or (units,). A skip joins two rows, given by their indices.
    """
    pitch, middle, widest = 0.4, 4.0, 2.0
    fig, ax = canvas(pitch * len(layers) + 0.4)
    for x, heading, side in [(2.85, "layer", "right"), (5.5, "what comes out", "left")]:
        ax.text(x, 0.18, heading, weight="bold", ha=side, va="center")
    longest = max(shape[0] for _, shape in layers)
    deepest = max(2, *(shape[1] if len(shape) > 1 else 1 for _, shape in layers))
    edges = []
    for row, (name, shape) in enumerate(layers):
        y, channels = 0.55 + row * pitch, shape[1] if len(shape) > 1 else 1
        width = widest * (shape[0] / longest) ** 0.5  # roots, or the small ones would vanish
        height = 0.05 + 0.2 * ((channels - 1) / (deepest - 1)) ** 0.5
        fill, edge = STEP if 0 < row < len(layers) - 1 else DATA
        ax.add_patch(
            Rectangle((middle - width / 2, y - height / 2), width, height, fc=fill, ec=edge)
        )
        ax.text(2.85, y, name, ha="right", va="center")
        ax.text(5.5, y, " × ".join(map(str, shape)), va="center")
        edges.append((middle + width / 2, y, height / 2))
    for (_, above, half_above), (_, below, half_below) in pairwise(edges):
        arrow(ax, (middle, above + half_above), (middle, below - half_below), mutation_scale=8)
    for number, (start, end) in enumerate(skips):
        (x0, y0, _), (x1, y1, _), out = edges[start], edges[end], 5.38 - 0.08 * number
        ax.plot([x0, out, out], [y0, y0, y1], color=plots.RED, linewidth=1)
        arrow(ax, (out, y1), (x1, y1), plots.RED, mutation_scale=9, shrinkA=0)
    return fig


def _wrapped(text: str, letters: int) -> list[str]:
    return textwrap.wrap(text, letters, break_long_words=False)


def _box(
    ax: Axes, centre: np.ndarray, half: np.ndarray, lines: tuple, colours: tuple[str, str]
) -> None:
    corner, (width, height), (title, more) = tuple(centre - half), 2 * half, lines
    style = "round,pad=0,rounding_size=0.07"
    ax.add_patch(FancyBboxPatch(corner, width, height, style, fc=colours[0], ec=colours[1]))
    for number, line in enumerate(title + more):
        y = centre[1] + LINE * (number - (len(title + more) - 1) / 2) + 0.05
        weight = "bold" if number < len(title) else "normal"
        ax.text(centre[0], y, line, ha="center", size=10, weight=weight, color=plots.INK)


def _ends(start: tuple, end: tuple) -> tuple[np.ndarray, np.ndarray]:
    """From side to side within a row, and from bottom to top between rows."""
    way = np.sign((end[0] - start[0]).round(6))
    side = way * ((0, 1) if way[1] else (1, 0))
    aside = way * (0.5, 0) * abs(way[1])  # so that slanting arrows keep clear of straight ones
    return start[0] + (side + aside) * start[1], end[0] - (side + aside) * end[1]
