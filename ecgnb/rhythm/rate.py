"""The heart rate: at its lowest and highest, and between any two moments."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgnb.rhythm.episodes import RATE_BEATS


def running_rate(rr_ms: np.ndarray) -> np.ndarray:
    """For each interval, the rate over the RATE_BEATS around it. NaN if a gap is among them."""
    padded = np.pad(rr_ms, RATE_BEATS // 2, constant_values=np.nan)
    return 60_000 / sliding_window_view(padded, RATE_BEATS).mean(axis=1)[: len(rr_ms)]


def mean_rates(times_s: np.ndarray, rr_ms: np.ndarray, spans_s: np.ndarray) -> np.ndarray:
    """For each (start, end): the rate over the intervals that end after one, and by the other."""
    first, last = np.searchsorted(times_s[1:], np.reshape(spans_s, (-1, 2)), "right").T
    total, count = (np.r_[0, np.nancumsum(each)] for each in (rr_ms, rr_ms > 0))
    seen = count[last] - count[first]
    return 60_000 * seen / np.where(seen, total[last] - total[first], np.nan)
