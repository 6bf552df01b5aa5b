"""RR intervals: checking a user's, and deriving them from beats."""

import numpy as np
from numpy.typing import ArrayLike

from ecgnb.errors import InputError
from ecgnb.recording import checked_numbers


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
    if len(known) >= 10 and np.all(np.diff(known) > 0) and known[-1] > 5 * known[0]:
        raise InputError("rr_ms only ever rises, like beat times: pass their differences, in ms")
    if len(known) and np.median(known) < 10:
        raise InputError(
            f"the intervals look like seconds (median {np.median(known):.3g}), "
            "but must be in milliseconds: multiply them by 1000"
        )
    return rr


def between_sinus_beats(classes: np.ndarray) -> np.ndarray:
    """For each interval: are the beats at both its ends normal?"""
    return (classes[:-1] == "N") & (classes[1:] == "N")
