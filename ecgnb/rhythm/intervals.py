"""RR intervals: checking a user's, and deriving them from beats."""

import numpy as np
from numpy.typing import ArrayLike

from ecgnb.errors import InputError
from ecgnb.recording import checked_numbers

LONGEST_HOLE_S = 5  # a measure over many beats bridges an ectopic one, but nothing longer than this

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
    if len(known) and np.median(known) < 10:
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
    if count < 2 or np.mean(steps > 0) < 0.95:  # a list of beats may hold one twice
        return False
    if np.median(values) > 5000:
        return True
    if count >= 3 and values[-1] >= (3 if count < 5 else 2) * values[0] and not _is_ramp(values):
        return True
    if count >= 5 and (values[-1] > 2500 or values[-1] > 5 * values[0]):
        return True
    # What is left lies where intervals do, so it is told by steps that are like a heartbeat's.
    low, middle, high = np.percentile(steps, [25, 50, 75])
    beat_like = middle > 0.05 and high < 2.5 * low and not _is_ramp(values)
    return bool(beat_like and (count >= 12 or (count >= 5 and middle < 2.5)))


def _is_ramp(values: np.ndarray) -> bool:
    """Plausible intervals that grow in equal small steps, as a made-up series may."""
    steps = np.diff(values)
    return bool(values[0] >= 250 and np.ptp(steps) < 1e-6 and steps[0] <= 100)
