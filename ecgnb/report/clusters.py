"""The report's cards for the clusters of beats."""

from typing import Any

import numpy as np

from ecgnb.analysis import Waveform
from ecgnb.beats.clusters import OUTLIER
from ecgnb.beats.shapes import TIMES_S

MOST_CLUSTERS = 12


def cluster_cards(waveform: Waveform) -> list[dict[str, Any]]:
    cards = []
    for label in [*range(min(waveform.clusters.max(initial=OUTLIER) + 1, MOST_CLUSTERS)), OUTLIER]:
        rows = np.flatnonzero((waveform.clusters == label) & ~np.isnan(waveform.shapes[:, 0]))
        if len(rows) == 0:
            continue
        shapes = waveform.shapes[rows[:: 1 + len(rows) // 500]].astype("f4")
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


def _line(heights: np.ndarray) -> str:
    across = np.linspace(0, 170, len(TIMES_S))
    return "M" + " ".join(f"{x:.0f} {y:.1f}" for x, y in zip(across, heights, strict=True))
