"""The report's fixed charts, as path data for the SVG in its template."""

from typing import Any

import numpy as np

from ecgnb.analysis import Rhythm, Waveform
from ecgnb.beats.clusters import OUTLIER
from ecgnb.beats.shapes import TIMES_S
from ecgnb.report.summary import clock

WIDTH = 1000  # of a chart over time, in its own units
MOST_CLUSTERS = 12


def time_ticks(duration_s: float) -> list[tuple[float, str]]:
    steps = (
        1,
        2,
        5,
        10,
        30,
        60,
        120,
        300,
        600,
        1800,
        3600,
        4 * 3600,
        12 * 3600,
        86_400,
        4 * 86_400,
    )
    step = next((step for step in steps if duration_s / step <= 6), steps[-1])
    return [
        (round(100 * at / duration_s, 2), clock(at)) for at in np.arange(0, 0.93 * duration_s, step)
    ]


def quality_outline(quality: np.ndarray) -> str:
    """The outline of an area 40 high, filled up to the mean quality of each column."""
    columns = [part.mean() for part in np.array_split(quality, min(len(quality), WIDTH))]
    edges = np.linspace(0, WIDTH, len(columns) + 1)[1:]
    return (
        "M0 40"
        + "".join(f"V{40 - 40 * q:.0f}H{x:.1f}" for q, x in zip(columns, edges, strict=True))
        + "V40z"
    )


def interval_charts(rhythm: Rhythm, duration_s: float) -> dict[str, Any] | None:
    """The rhythmogram and the Poincaré plot, 250 high, each as dots for normal and for other."""
    rr, normal = rhythm.rr_ms, rhythm.normal
    if np.isnan(rr).all():
        return None
    low, high = np.nanpercentile(rr, [0.1, 99.7])
    low, high = 200 * (low // 200), 200 * (high // 200 + 1)
    y, x = (
        250 * (high - np.clip(rr, low, high)) / (high - low),
        WIDTH * rhythm.times_s[1:] / duration_s,
    )
    both = normal[1:] & normal[:-1]
    return {
        "low": int(low),
        "high": int(high),
        "dot": 2 if len(rr) > 3000 else 4,
        "over_time": [_dots(x[rows], y[rows]) for rows in (~normal, normal)],
        "poincare": [_dots(250 - y[:-1][rows], y[1:][rows]) for rows in (~both, both)],
    }


def cluster_cards(waveform: Waveform) -> list[dict[str, Any]]:
    cards = []
    for label in [*range(min(waveform.clusters.max(initial=OUTLIER) + 1, MOST_CLUSTERS)), OUTLIER]:
        rows = np.flatnonzero((waveform.clusters == label) & ~np.isnan(waveform.shapes[:, 0]))
        if len(rows) == 0:
            continue
        shapes = waveform.shapes[rows[:: 1 + len(rows) // 500]]
        scale = 45 / max(np.percentile(np.abs(shapes).max(axis=1), 90), 1)
        kinds, counts = np.unique(waveform.classes[rows], return_counts=True)
        cards.append(
            {
                "title": "Outliers" if label == OUTLIER else f"Cluster {label + 1}",
                "classes": ", ".join(f"{counts[n]:,} {kinds[n]}" for n in np.argsort(-counts)),
                "beats": "".join(
                    _line(50 - scale * shape) for shape in shapes[:: 1 + len(shapes) // 25]
                ),
                "median": _line(50 - scale * np.median(shapes, axis=0)),
                "example_s": round(
                    waveform.rpeaks[rows[len(rows) // 2]] / waveform.recording.fs, 2
                ),
            }
        )
    return cards


def _dots(x: np.ndarray, y: np.ndarray) -> str:
    """Dots that would fall on one spot are drawn once."""
    grid = 2 if len(x) > 3000 else 1
    spots = np.unique(np.rint((x + 1j * y)[np.isfinite(x + y)] / grid)) * grid
    return "".join(f"M{spot.real:.0f} {spot.imag:.0f}h0" for spot in spots)


def _line(heights: np.ndarray) -> str:
    across = np.linspace(0, 170, len(TIMES_S))
    return "M" + " ".join(f"{x:.0f} {y:.1f}" for x, y in zip(across, heights, strict=True))
