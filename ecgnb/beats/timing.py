"""Marking every normal beat at the same point of its complex."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgnb.beats.shapes import BAND_HZ
from ecgnb.filters import median, sampling_matrix
from ecgnb.recording import around

STEP_S = 0.004
HALF_WIDTH, REACH = 16, 14  # in steps: of the complex that is compared, and of the search
GROUP, FEWEST = 300, 5  # beats that share one usual complex; fewer have none
LEAST_MOVE_S = 0.012  # a smaller offset is within the detector's own precision
LEAST_MATCH = 0.7  # correlation; below it a beat has another shape, and stays where it is


def steadied(lead: np.ndarray, fs: float, rpeaks: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """`rpeaks`, with those of the `normal` beats moved that are out of line with the others.

    Where R and S are of a size, a detector marks now one and now the other. That hardly matters to
    a count of beats, but it adds their distance to RMSSD.
    """
    if normal.sum() < FEWEST:
        return rpeaks
    offsets, match = alignment(lead, fs, rpeaks[normal])
    astray = (np.abs(offsets) >= LEAST_MOVE_S) & (match >= LEAST_MATCH)
    moved = rpeaks.copy()
    moved[normal] += np.rint(offsets * fs * astray).astype(moved.dtype)
    crowded = np.diff(moved, prepend=-1, append=len(lead)) <= 0
    return np.where(crowded[1:] | crowded[:-1], rpeaks, moved)


def alignment(lead: np.ndarray, fs: float, rpeaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How many seconds after its mark each beat fits the usual complex best, and how well."""
    span = HALF_WIDTH + REACH
    matrix = sampling_matrix(fs, STEP_S * np.arange(-span, span + 1), BAND_HZ[1])
    to_slopes, reach = matrix[:, 2:] - matrix[:, :-2], len(matrix) // 2
    groups = []
    for peaks in np.array_split(rpeaks, 1 + len(rpeaks) // GROUP):
        # A wandering baseline hardly changes slopes, so the lead need not be filtered first.
        rows = around(lead, peaks, reach, reach)
        with np.errstate(invalid="ignore"):
            slopes = np.subtract(rows, rows[:, [reach]], dtype=float).astype("f4") @ to_slopes
        groups.append(_aligned(np.nan_to_num(slopes, posinf=0, neginf=0)))
    lags, match = map(np.concatenate, zip(*groups, strict=True))
    return STEP_S * lags, match


def _aligned(slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    slid = sliding_window_view(slopes, slopes.shape[1] - 2 * REACH, axis=1)
    rows, best = np.arange(len(slopes)), np.full(len(slopes), REACH)
    for _ in range(2):  # the first usual complex is blurred by the marks that are astray
        usual = median(slid[rows, best], axis=0)
        fit = slid @ usual
        best = fit.argmax(axis=1)
    sizes = np.linalg.norm(slid[rows, best], axis=1) * np.linalg.norm(usual)
    # Neighbouring lags vote together, and of equals the middle one wins.
    commonest = np.convolve(np.bincount(best, minlength=3), [1, 1.1, 1], "same").argmax()
    return best - commonest, fit[rows, best] / (sizes + 1e-30)
