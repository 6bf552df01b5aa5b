"""Which seconds of a lead may be used, given the quality of its windows."""

import numpy as np

from ecgnb.quality.cycles import bad_stretches
from ecgnb.quality.windows import WINDOW_S
from ecgnb.recording import runs

THRESHOLD = 0.5
SHORTEST_USABLE_S = 3


def usable_seconds(
    quality: np.ndarray,
    lead: np.ndarray,
    fs: float,
    rpeaks: np.ndarray,
    threshold: float = THRESHOLD,
) -> np.ndarray:
    """A flag for each second that the lead begins: do the two windows over it pass, on average?

    This gate drops pauses and ventricular tachyarrhythmias too, so `analyze` does not use it.
    """
    seconds = int(np.ceil(len(lead) / fs))
    padded = np.pad(quality, (1, seconds - len(quality)), "edge")
    usable = (padded[:-1] + padded[1:]) / WINDOW_S > threshold
    for start, end in bad_stretches(rpeaks / fs, np.zeros(len(rpeaks), bool), len(lead) / fs):
        usable[round(start) : round(end + (end * fs >= len(lead) - 1))] = False  # no beat is near
    for start, end in runs(usable):  # a moment's calm amid noise is seldom what it seems
        usable[start:end] = end - start >= min(SHORTEST_USABLE_S, seconds)
    return usable


def in_usable(usable: np.ndarray, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which beats lie in usable seconds, and which intervals between *those* are unbroken."""
    second = np.minimum(times_s.astype(int), len(usable) - 1)
    kept = usable[second]
    return kept, np.diff(np.cumsum(~usable)[second[kept]]) == 0
