"""Intervals that a sinus node did not make, told by their timing alone.

Every limit is relative to the intervals nearby, so it holds for a mouse as for an athlete.
Breathing moves the rate far but smoothly, whereas a fault is also a sudden step.
"""

import numpy as np
from scipy import ndimage

NEARBY, SPREAD_AMONG = 11, 91  # intervals
SPREADS = 8  # an interval is out of line at so many times the median distance from the usual one
LEAST, MOST = 1.2, 1.4  # but that limit, as a ratio, stays between these
LEAST_IF_CLASSIFIED = 1.3  # the shapes have found the early beats, so timing may be more lenient
SUDDEN, DOUBLED = 1.18, 1.7  # ratios to the interval beside it
SWING_STEPS, LEAST_SWING = 12, 1.25  # a swing is so many calm steps, and at least this ratio
CALM_PERCENTILE = 30  # of the steps; low, so that frequent early beats do not set it
FEWEST = 3  # intervals; among fewer, none can be told as the odd one


def missed_beats(rr: np.ndarray) -> np.ndarray:
    """For each interval: is it so long that a beat seems to be missing from it?"""
    return rr > DOUBLED * usual_intervals(rr)


def out_of_line(rr: np.ndarray, classified: bool = False) -> np.ndarray:
    """For each interval: does it hold a missed beat, or lie beside an early or a false one?

    If the beats were `classified` from their shapes, only gross faults are left to find.
    """
    if len(rr) < FEWEST:
        return np.zeros(len(rr), bool)
    usual = usual_intervals(rr)
    spread = ndimage.median_filter(np.abs(np.log(rr / usual)), min(SPREAD_AMONG, len(rr)))
    limit = np.clip(np.exp(SPREADS * spread), LEAST_IF_CLASSIFIED if classified else LEAST, MOST)
    before, after = np.r_[usual[0], rr[:-1]], np.r_[rr[1:], usual[-1]]
    # An early beat ends an interval that is short, and suddenly so.
    short = rr * limit < usual
    early = short & (rr * SUDDEN < np.maximum(before, after))
    early |= rr * MOST < np.minimum(before, after)  # in bigeminy no interval is the usual one
    early &= rr < usual
    if not classified:
        early |= _swings(rr, before, after)
    for _ in range(2):  # the rest of a short run
        early |= short & np.r_[False, early[:-1]]
    after_early, before_early = np.r_[False, early[:-1]], np.r_[early[1:], False]
    split = before_early & (rr + after < LEAST * usual)  # by a false beat
    # A missed beat or a pause: far longer than both neighbours, or about double one of them.
    late = (rr > limit * usual) & (rr > MOST * np.maximum(before, after))
    leaps = (rr > DOUBLED * before) | ((rr > DOUBLED * after) & ~before_early)
    return early | after_early | split | late | leaps | (rr > DOUBLED * usual)


def _swings(rr: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Short, long and back again, by far more than this rhythm's smaller steps would allow."""
    steps = np.abs(np.log(rr / before))
    calm = ndimage.percentile_filter(steps, CALM_PERCENTILE, min(SPREAD_AMONG, len(rr)))
    limit = np.maximum(np.exp(SWING_STEPS * calm), LEAST_SWING)
    share = limit**0.25  # the steps into and out of the swing are smaller
    return (after > limit * rr) & (before > share * rr) & (after > share * np.r_[after[1:], rr[-1]])


def usual_intervals(rr: np.ndarray) -> np.ndarray:
    """The median around each interval."""
    if len(rr) < NEARBY:
        return np.full(len(rr), np.median(rr)) if len(rr) else rr
    return ndimage.median_filter(rr, NEARBY, mode="mirror")
