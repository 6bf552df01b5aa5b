"""RR intervals: checking a user's, and deriving them from beats."""

import numpy as np
from numpy.typing import ArrayLike

from ecgnb.errors import InputError
from ecgnb.recording import checked_numbers

LONGEST_HOLE_S = 5  # a measure over many beats bridges an ectopic one, but nothing longer than this
LEAST_MEDIAN_MS = 10  # no heart is so fast, so smaller numbers are seconds
MOST_MEDIAN_MS = 5000  # nor so slow, so larger numbers that rise are positions
LEAST_RISING = 0.95  # of the steps between positions; not all, as a list may hold a beat twice

Stretch = tuple[np.ndarray, np.ndarray]  # when each interval ends in s, and its length in ms


def checked_intervals(rr_ms: ArrayLike) -> np.ndarray:
    """The intervals as floats, with NaN for a gap of unknown length."""
    rr = checked_numbers(rr_ms, "rr_ms").astype(float)
    if rr.ndim == 2 and rr.shape[1] == 1:
        rr = rr[:, 0]
    if rr.ndim != 1:
        raise InputError(f"rr_ms must be one list of intervals; got shape {rr.shape}")
    known = rr[~np.isnan(rr)]
    wrong = np.flatnonzero((rr <= 0) | np.isinf(rr))
    if len(wrong):
        raise InputError(
            f"an interval must be positive and finite; rr_ms[{wrong[0]}] is {rr[wrong[0]]:g}"
        )
    if _like_positions(known):
        raise InputError(
            "rr_ms only ever rises, like beat times or peak indices: pass their differences, in ms"
        )
    if len(known) and np.median(known) < LEAST_MEDIAN_MS:
        raise InputError(
            f"the intervals look like seconds (median {np.median(known):.3g}), "
            "but must be in milliseconds: multiply them by 1000"
        )
    return rr


def between_sinus_beats(classes: np.ndarray) -> np.ndarray:
    """For each interval: are the beats at both its ends normal?"""
    return (classes[:-1] == "N") & (classes[1:] == "N")


def stretches_of(rr: np.ndarray, nn: np.ndarray) -> list[Stretch]:
    """The normal intervals, cut at each long hole. `nn` is `rr` with NaN for the excluded ones."""
    known = ~np.isnan(nn)
    at = (np.nancumsum(rr) / 1000)[known]
    unknown_gap = np.diff(np.cumsum(np.isnan(rr))[known]) > 0
    holes = np.flatnonzero((np.diff(at) > LONGEST_HOLE_S) | unknown_gap) + 1
    return list(zip(np.split(at, holes), np.split(nn[known], holes), strict=True))


def _like_positions(values: np.ndarray) -> bool:
    """Intervals rise for a few beats at most, and not far. Where beats lie rises for ever."""
    steps, count = np.diff(values), len(values)
    if count < 2 or np.mean(steps > 0) < LEAST_RISING:
        return False
    return (
        bool(np.median(values) > MOST_MEDIAN_MS) or _rises_far(values) or _steps_like_beats(values)
    )


def _rises_far(values: np.ndarray) -> bool:
    """Further than a heart slows without once speeding up. More is asked of a few values."""
    first, last, few = values[0], values[-1], len(values) < 5
    multiplied = len(values) >= 3 and last >= (3 if few else 2) * first
    if multiplied and not _is_ramp(values):
        return True
    beyond_any_ramp = last > 2500 or last > 5 * first
    return bool(beyond_any_ramp and not few)


def _steps_like_beats(values: np.ndarray) -> bool:
    """Positions that lie where intervals do are told by steps that are like a heartbeat's."""
    low, middle, high = np.percentile(np.diff(values), [25, 50, 75])
    beat_like = middle > 0.05 and high < 2.5 * low and not _is_ramp(values)  # large, and even
    like_seconds = middle < 2.5  # intervals in ms hardly rise so gently, so fewer steps will do
    return bool(beat_like and len(values) >= (5 if like_seconds else 12))


def _is_ramp(values: np.ndarray) -> bool:
    """Plausible intervals that grow in equal small steps, as a made-up series may."""
    steps = np.diff(values)
    return bool(values[0] >= 250 and np.ptp(steps) < 1e-6 and steps[0] <= 100)
