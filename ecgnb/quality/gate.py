"""Which seconds of a lead may be used, given the quality of its windows."""

import numpy as np

from ecgnb.quality.cycles import bad_stretches
from ecgnb.quality.windows import WINDOW_S
from ecgnb.recording import lasting

THRESHOLD = 0.5  # above this, a second is likelier good than bad
SHORTEST_USABLE_S = 3  # a moment's calm amid noise is seldom what it seems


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
    usable = by_second(quality, int(np.ceil(len(lead) / fs))) > threshold
    for start, end in bad_stretches(rpeaks / fs, np.zeros(len(rpeaks), bool), len(lead) / fs):
        at_the_end = end * fs >= len(lead) - 1  # then the last, partial second goes too
        usable[round(start) : round(end + at_the_end)] = False  # no beat is near
    return lasting(usable, SHORTEST_USABLE_S)


def by_second(quality: np.ndarray, seconds: int) -> np.ndarray:
    """For each second, the mean of the two windows over it."""
    padded = np.pad(quality, (1, seconds - len(quality)), "edge")
    return (padded[:-1] + padded[1:]) / WINDOW_S


def in_usable(usable: np.ndarray, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which beats lie in usable seconds, and which intervals between *those* are unbroken."""
    kept = at_times(usable, times_s)
    return kept, ~begins_between(~usable, times_s[kept])


def at_times(each_second: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """The entry for the second that each time falls in."""
    return each_second[np.minimum(times_s.astype(int), len(each_second) - 1)]


def begins_between(flags: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """For each interval between the times: does a flagged second begin in it?"""
    return np.diff(at_times(np.cumsum(flags), times_s)) > 0
