"""Which seconds of a lead may be used, given the quality of its windows."""

import numpy as np
from scipy import ndimage

from ecgnb.beats.shapes import beat_shapes
from ecgnb.quality.cycles import CYCLE_S, bad_stretches
from ecgnb.quality.windows import WINDOW_S
from ecgnb.recording import runs

THRESHOLD = 0.5
SHORTEST_USABLE_S = 3
LONGEST_PAUSE_S = 12
TWIN_REACH, TWIN_DISTANCE = 10, 0.15  # in beats, and as a share of the cycle's size


def usable_seconds(
    quality: np.ndarray,
    lead: np.ndarray,
    fs: float,
    rpeaks: np.ndarray,
    threshold: float = THRESHOLD,
) -> np.ndarray:
    """A flag for each second that the lead begins: do the two windows over it pass, on average?"""
    seconds = int(np.ceil(len(lead) / fs))
    padded = np.pad(quality, (1, seconds - len(quality)), "edge")
    usable = (padded[:-1] + padded[1:]) / WINDOW_S > threshold
    usable |= _repeating(lead, fs, rpeaks, seconds) & (padded[:-1] + padded[1:] > 0)
    for start, end in bad_stretches(rpeaks / fs, np.zeros(len(rpeaks), bool), len(lead) / fs):
        usable[round(start) : round(end + (end * fs >= len(lead) - 1))] = False  # no beat is near
    for start, end in runs(~usable):
        if start > 0 and end < seconds and end - start <= LONGEST_PAUSE_S:
            usable[start:end] = _is_pause(lead, fs, start, end)
    for start, end in runs(usable):  # a moment's calm amid noise is seldom what it seems
        usable[start:end] = end - start >= min(SHORTEST_USABLE_S, seconds)
    return usable


def _repeating(lead: np.ndarray, fs: float, rpeaks: np.ndarray, seconds: int) -> np.ndarray:
    """Seconds in which every beat has a near twin close by.

    The quality model distrusts shapes that it has not seen, but noise does not repeat itself.
    """
    cycles = beat_shapes(lead, fs, rpeaks, CYCLE_S[::2])
    cycles -= cycles.mean(axis=1, keepdims=True)
    nearest = np.full(len(cycles), np.inf)
    for lag in range(1, min(TWIN_REACH, len(cycles) - 1) + 1):
        apart = np.linalg.norm(cycles[lag:] - cycles[:-lag], axis=1)
        nearest[lag:] = np.fmin(nearest[lag:], apart)
        nearest[:-lag] = np.fmin(nearest[:-lag], apart)
    lonely = ~(nearest < TWIN_DISTANCE * np.linalg.norm(cycles, axis=1))
    repeating = np.ones(seconds, bool)
    for start, end in bad_stretches(rpeaks / fs, lonely, len(lead) / fs, farthest_s=0.9):
        repeating[int(start) : int(np.ceil(end))] = False
    return repeating


def _is_pause(lead: np.ndarray, fs: float, start: int, end: int) -> bool:
    """A window without a beat scores badly, yet a real pause must not be hidden.

    A pause is quiet, but not dead, and nothing around it is larger than the beats.
    """
    first, last, margin = round(start * fs), round(end * fs), round(2 * fs)
    before = min(first, margin)
    piece = lead[first - before : last + margin].astype(float)
    if not np.isfinite(piece).all():
        return False
    fast = np.abs(piece - ndimage.uniform_filter1d(piece, round(0.1 * fs) | 1))
    inside = fast[before : before + last - first]
    beats = min(fast[:before].max(), fast[before + last - first :].max(initial=0))
    loudness = ndimage.maximum_filter1d(inside, round(0.2 * fs))
    quiet = runs(loudness < 0.12 * beats)
    alive = np.max(np.diff(runs(np.diff(piece) == 0)), initial=0) < 0.5 * fs
    calm = inside.max() < 1.5 * beats and np.mean(loudness < 0.12 * beats) > 0.7
    # A saturated amplifier is quiet too, but it is thrown off the baseline and drifts back.
    slow = ndimage.median_filter(piece[:: max(int(fs / 20), 1)], 13)
    level = np.ptp(slow) < 0.5 * np.ptp(piece[-round(1.5 * fs) :])
    return bool(
        alive
        and calm
        and level
        and np.max(np.diff(quiet), initial=0) > min(1.2 * fs, 0.9 * len(inside))
    )


def in_usable(usable: np.ndarray, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which beats lie in usable seconds, and which intervals between *those* are unbroken."""
    second = np.minimum(times_s.astype(int), len(usable) - 1)
    kept = usable[second]
    return kept, np.diff(np.cumsum(~usable)[second[kept]]) == 0
