"""Where in a QRS complex a beat is marked, and that it is marked only once."""

import numpy as np

from ecgnb.filters import bandpass
from ecgnb.recording import around


def move_to_apex(
    lead: np.ndarray, fs: float, marks: np.ndarray, reach_s: float = 0.07
) -> np.ndarray:
    """Move each mark to the largest deflection nearby, up or down, of the 4-30 Hz band.

    Of seven bands tried on MIT-BIH's training half, this one agreed best with its annotations.
    """
    reach = round(reach_s * fs)
    nearby = np.abs(around(bandpass(lead, fs, 4.0, 30.0), marks, reach, reach))
    return np.clip(marks + nearby.argmax(axis=1) - reach, 0, len(lead) - 1)


def strongest_apart(candidates: np.ndarray, distance: float) -> np.ndarray:
    """From rows of (sample, strength), the rising samples; of two too close, the stronger."""
    peaks, scores = candidates[np.argsort(candidates[:, 0], kind="stable")].T
    while len(close := np.flatnonzero(np.diff(peaks) < distance)):
        close = close[np.diff(close, prepend=-2) > 1]  # one pair at a time from each crowd
        weaker = close + (scores[close + 1] <= scores[close])
        peaks, scores = np.delete(peaks, weaker), np.delete(scores, weaker)
    return peaks.astype(np.int64)
