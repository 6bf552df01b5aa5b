"""Atrial fibrillation, from the intervals alone."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ecgnb.chunks import BEATS_AT_ONCE, blocks
from ecgnb.models.litert import shipped
from ecgnb.recording import runs
from ecgnb.rhythm.intervals import checked_intervals

WINDOW, MARGIN = 512, 40  # intervals in one call of the network, and its context at each end
CHANNELS = 8
FEWEST = 12  # intervals in a row; fewer cannot show that a rhythm never repeats
LONGEST_MS = 5000  # more than this is a gap in the recording
SMOOTHING = 81  # intervals over which the log-odds are averaged
AROUND = 61  # intervals over which `irregularity` takes its median

Model = Callable[[np.ndarray], np.ndarray]


def find_af(rr_ms: ArrayLike) -> np.ndarray:
    """Say for each interval whether it falls in atrial fibrillation.

    Works from about 30 s of beats. Fewer than 12 intervals in a row are never flagged. It has
    learnt to leave pauses and most ectopy alone, but flutter and the most chaotic ectopy can fool
    it. If you have the waveform, `find_rhythms` also sees the P waves.

    Parameters
    ----------
    rr_ms
        The intervals between all beats, ectopic ones included, in ms. NaN marks a gap.

    Returns
    -------
    numpy.ndarray
        A bool for each interval.
    """
    return af_log_odds(checked_intervals(rr_ms), shipped("fibrillation")) > 0


def af_log_odds(rr: np.ndarray, network: Model, unknown: float = -10) -> np.ndarray:
    """Intervals on either side of a gap are joined: one odd difference does not make a rhythm."""
    known = rr < LONGEST_MS
    odds = np.full(len(rr), float(unknown))
    if known.sum() < FEWEST:
        return odds
    stride, count = WINDOW - 2 * MARGIN, int(known.sum())
    padded = np.pad(_describe_long(rr[known]), ((MARGIN, MARGIN + -count % stride), (0, 0)))
    answers = [
        np.ravel(network(padded[None, None, start : start + WINDOW]))[MARGIN:-MARGIN]
        for start in range(0, count, stride)
    ]
    odds[known] = ndimage.uniform_filter1d(np.concatenate(answers)[:count], SMOOTHING)
    for start, end in runs(known):
        if end - start < FEWEST:
            odds[start:end] = unknown
    return odds


def irregularity(rr: np.ndarray) -> np.ndarray:
    """The median change from one interval to the next, as a share, among the beats around each."""
    changes = np.abs(np.diff(np.log(rr), prepend=np.log(rr[1])))
    return ndimage.median_filter(changes, min(AROUND, len(rr)))


def _describe_long(rr: np.ndarray) -> np.ndarray:
    """`describe` block by block, since it compares each interval with twenty others."""
    parts = []
    for block in blocks(len(rr), BEATS_AT_ONCE):
        before = min(block.start, MARGIN)
        parts.append(
            describe(rr[block.start - before : block.stop + MARGIN])[before:][:BEATS_AT_ONCE]
        )
    return np.vstack(parts)


def describe(rr: np.ndarray) -> np.ndarray:
    """CHANNELS numbers for each interval. Ectopy is irregular too, but it repeats itself."""
    x = np.log(rr)
    level = ndimage.median_filter(x, 15, mode="reflect")
    lags = np.r_[1:11, -10:0][:, None]
    others = np.arange(len(x)) - lags
    apart = np.where((others >= 0) & (others < len(x)), np.abs(x - x.take(others, mode="clip")), 1)
    pairs_apart = np.maximum(apart, np.roll(apart, 1, axis=1))

    def squeezed(distance: np.ndarray) -> np.ndarray:  # 1% and 3% differ as much as 10% and 30%
        return np.log(distance + 0.01) / 1.5 + 2

    return np.stack(
        [
            np.ones(len(x)),  # 0 in the padding beyond a short strip
            2 * (level - np.log(750)),
            np.arcsinh(10 * (x - level)),
            np.arcsinh(20 * np.diff(x, prepend=x[0])) / 1.5,
            squeezed(apart[1]),  # from the interval two before, which bigeminy repeats
            squeezed(apart[2]),
            squeezed(np.sort(apart, axis=0)[2]),
            squeezed(pairs_apart.min(axis=0)),  # has this pair of intervals been seen nearby?
        ],
        axis=1,
    ).astype("f4")
