"""From beats and their classes to episodes of arrhythmia, each with a start and an end."""

import re
from collections import Counter
from dataclasses import astuple, dataclass, fields
from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

from ecgnb.recording import runs
from ecgnb.rhythm.outliers import usual_intervals
from ecgnb.shown import Tabular, counted, data_frame

if TYPE_CHECKING:
    import pandas as pd

FAST_BPM, SLOW_BPM = 100, 60  # tachycardia lies above the first, and bradycardia below the second
RATE_BEATS = 8  # a rate is the mean over so many intervals
SUSTAINED_S = 15  # a rate or fibrillation must last this long; closer episodes are one
LONGEST_GAP_S = 60  # of unusable signal, within one episode
PAUSE_S = 2.0  # a longer interval is a pause
FEWEST_FOR_USUAL = 4  # among fewer intervals, a pause may itself set the median
FIBRILLATION = "atrial fibrillation"
TACHYARRHYTHMIA = "ventricular tachyarrhythmia"  # the kind that only a waveform can show

# Regular expressions over the beats, each written as the letter of its class.
PATTERNS = {
    "ventricular couplet": r"(?<!V)VV(?!V)",
    "ventricular run": r"V{3,}",
    "ventricular bigeminy": r"(?<!V)V(?:NV){2,}(?!V)",
    "ventricular trigeminy": r"(?<!V)V(?:NNV){2,}(?!V)",
    "supraventricular couplet": r"(?<!S)SS(?!S)",
    "supraventricular run": r"S{3,}",
    "supraventricular bigeminy": r"(?<!S)S(?:NS){2,}(?!S)",
    "supraventricular trigeminy": r"(?<!S)S(?:NNS){2,}(?!S)",
}


@dataclass(frozen=True)
class Episode:
    """One `kind` of rhythm, from the beat at `start_s` to the beat at `end_s`: `beats` in all."""

    kind: str
    start_s: float
    end_s: float
    beats: int


class Episodes(Tabular, tuple[Episode, ...]):
    """A tuple of `Episode` that shows itself as a short table."""

    __slots__ = ()

    def to_frame(self) -> "pd.DataFrame":
        """A row for each episode, with its fields as columns."""
        return data_frame(map(astuple, self), columns=[field.name for field in fields(Episode)])

    def _title(self) -> str:
        kinds = Counter(episode.kind for episode in self).most_common()
        listed = ", ".join(f"{kind} {count}" for kind, count in kinds)
        return counted(len(self), "episode") + f": {listed}" * bool(self)

    def __repr__(self) -> str:
        return self._as_text()


def find_episodes(
    times_s: np.ndarray,
    classes: np.ndarray,
    af: np.ndarray,
    unbroken: np.ndarray | None = None,
    *,
    shortest_af_s: float = SUSTAINED_S,
) -> list[Episode]:
    """`af` and `unbroken` have a flag for each interval.

    No pattern of beats and no pause spans a broken one. A lasting rhythm goes on through a short
    gap, since it is likelier to have done so than to have stopped and started again.
    """
    intervals = np.diff(times_s)
    whole = np.ones(len(intervals), bool) if unbroken is None else unbroken
    rate, seen_s = np.full(len(intervals), np.nan), np.zeros(len(intervals))
    spans = [("pause", at, at + 1) for at in np.flatnonzero(whole & (intervals > PAUSE_S)).tolist()]
    for first, last in runs(whole):
        part, letters = intervals[first:last], "".join(classes[first : last + 1])
        # Rounded, so that a rate exactly at a limit does not cross it by a rounding error.
        rate[first:last] = np.round(60 / ndimage.uniform_filter1d(part, RATE_BEATS), 6)
        # A pause counts for no longer than a usual interval, so that it is no bradycardia alone.
        usual = usual_intervals(part) if len(part) >= FEWEST_FOR_USUAL else PAUSE_S
        seen_s[first:last] = np.where(part > PAUSE_S, np.minimum(part, usual), part)
        for kind, pattern in PATTERNS.items():
            found = re.finditer(pattern, letters)
            spans += [(kind, first + each.start(), first + each.end() - 1) for each in found]
    for kind, flags in [("tachycardia", rate > FAST_BPM), ("bradycardia", rate < SLOW_BPM)]:
        lasting = [run for run in runs(flags).tolist() if seen_s[slice(*run)].sum() >= SUSTAINED_S]
        spans += [(kind, a, b) for a, b in _joined(lasting, times_s, whole)]
    for a, b in _joined(runs(af & whole).tolist(), times_s, whole):
        if intervals[a:b][af[a:b] & whole[a:b]].sum() >= shortest_af_s:
            spans.append((FIBRILLATION, a, b))
    episodes = [
        Episode(kind, float(times_s[a]), float(times_s[b]), int(b - a + 1)) for kind, a, b in spans
    ]
    return sorted(episodes, key=lambda episode: episode.start_s)


def burden(classes: np.ndarray) -> dict[str, float]:
    """The percentage of readable beats that are supraventricular, and ventricular."""
    readable = max(np.sum(classes != "Q"), 1)
    return {kind: float(100 * np.sum(classes == kind) / readable) for kind in "SV"}


def _joined(spans: list[list[int]], times_s: np.ndarray, whole: np.ndarray) -> list[list[int]]:
    """Spans of (first beat, last beat), as one where little of another rhythm lies between."""
    joined: list[list[int]] = []
    for first, last in spans:
        end = joined[-1][1] if joined else 0
        between = np.diff(times_s[end : first + 1])
        near = between.sum() <= LONGEST_GAP_S and between[whole[end:first]].sum() < SUSTAINED_S
        if joined and near:
            joined[-1][1] = last
        else:
            joined.append([first, last])
    return joined
