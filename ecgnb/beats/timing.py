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


def align_rpeaks(lead: np.ndarray, fs: float, rpeaks: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """`rpeaks` to a fraction of a sample, with each `normal` beat where it best fits the others.

    Where R and S are of a size, a detector marks now one and now the other. And at a low sampling
    rate, every mark is rounded by some milliseconds. Both would be added to RMSSD.
    """
    shifts = np.zeros(len(rpeaks))
    if normal.sum() >= FEWEST:
        offsets, match = alignment(lead, fs, rpeaks[normal])
        shifts[normal] = offsets * fs * (match >= LEAST_MATCH)
    # A small shift is limited to half a sample, so that it rounds to the detector's own mark.
    moved = rpeaks + np.where(np.abs(shifts) < LEAST_MOVE_S * fs, shifts.clip(-0.49, 0.49), shifts)
    crowded = np.diff(np.rint(moved), prepend=-1, append=len(lead)) <= 0
    return np.where(crowded[1:] | crowded[:-1], rpeaks, np.maximum(moved, 0))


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
    # A parabola through the best fit and its neighbours gives the fraction of a step.
    before, top, after = (fit[rows, np.clip(best + n, 0, 2 * REACH)] for n in (-1, 0, 1))
    lags = best + (after - before) / (2 * (2 * top - before - after) + 1e-30)
    return lags - np.percentile(lags, 50, method="lower"), top / (sizes + 1e-30)
