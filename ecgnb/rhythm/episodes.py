"""From beats and their classes to episodes of arrhythmia, each with a start and an end."""

import re
from collections import Counter
from dataclasses import astuple, dataclass, fields
from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

from ecgnb.recording import runs
from ecgnb.shown import Tabular, counted, data_frame

if TYPE_CHECKING:
    import pandas as pd

FAST_BPM, SLOW_BPM = 100, 60
RATE_BEATS = 8  # a rate is the mean over so many intervals
SUSTAINED_S = 15  # a rate or fibrillation must last this long; closer episodes are one
PAUSE_S = 2.0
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
    times_s: np.ndarray, classes: np.ndarray, af: np.ndarray, unbroken: np.ndarray | None = None
) -> list[Episode]:
    """`af` and `unbroken` have a flag for each interval. No episode spans a broken one."""
    breaks = np.empty(0, int) if unbroken is None else np.flatnonzero(~unbroken) + 1
    episodes = []
    for first, end in zip([0, *breaks], [*breaks, len(times_s)], strict=True):
        if end - first >= 2:
            times = times_s[first:end]
            spans = _spans(times, classes[first:end], af[first : end - 1])
            episodes += [
                Episode(k, float(times[a]), float(times[b]), int(b - a + 1)) for k, a, b in spans
            ]
    return sorted(episodes, key=lambda episode: episode.start_s)


def burden(classes: np.ndarray) -> dict[str, float]:
    """The percentage of readable beats that are supraventricular, and ventricular."""
    readable = max(np.sum(classes != "Q"), 1)
    return {kind: float(100 * np.sum(classes == kind) / readable) for kind in "SV"}


def _spans(times: np.ndarray, classes: np.ndarray, af: np.ndarray) -> list[tuple[str, int, int]]:
    """(kind, first beat, last beat) within one unbroken stretch."""
    intervals = np.diff(times)
    rate = np.round(60 / ndimage.uniform_filter1d(intervals, RATE_BEATS), 6)
    lasting = {
        "tachycardia": rate > FAST_BPM,
        "bradycardia": rate < SLOW_BPM,
        "atrial fibrillation": af,
    }
    spans = [(kind, a, b) for kind, flags in lasting.items() for a, b in _sustained(flags, times)]
    spans += [("pause", int(at), int(at) + 1) for at in np.flatnonzero(intervals > PAUSE_S)]
    letters = "".join(classes)
    for kind, pattern in PATTERNS.items():
        spans += [(kind, found.start(), found.end() - 1) for found in re.finditer(pattern, letters)]
    return spans


def _sustained(flags: np.ndarray, times: np.ndarray) -> list[list[int]]:
    joined: list[list[int]] = []
    for first, last in runs(flags).tolist():
        if times[last] - times[first] < SUSTAINED_S:
            continue
        if joined and times[first] - times[joined[-1][1]] < SUSTAINED_S:
            joined[-1][1] = last
        else:
            joined.append([first, last])
    return joined
