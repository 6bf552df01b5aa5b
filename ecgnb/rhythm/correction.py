"""Mending a list of intervals, by the method of Lipponen and Tarvainen (2019) that Kubios uses."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ecgnb.recording import runs
from ecgnb.rhythm.intervals import checked_intervals
from ecgnb.rhythm.outliers import usual_intervals
from ecgnb.shown import Tabular, counted, data_frame

if TYPE_CHECKING:
    import pandas as pd

DEVIATIONS, AMONG = 5.2, 91  # a threshold is so many quartile deviations of so many intervals
SLOPE, OFFSET = 0.13, 0.17  # of the line that bounds the ectopic beats
LEAST_THRESHOLD = 0.08  # of the usual interval; a very steady rhythm would have none
MOST_MISSED = 3  # beats in a row
FEWEST = 5  # intervals in a row; fewer show no usual one
FAR = 3  # thresholds from the usual interval; so far out, it is wrong even without a sudden step
SPLIT_BELOW = 0.65  # of the usual interval; only a shorter one may be a part that a false beat cut
WORST_FIT = 0.25  # of the usual interval, by which a divided or a joined one may differ from it
KINDS = ("missed", "extra", "ectopic", "long_or_short")


@dataclass(frozen=True, eq=False, repr=False)
class Correction(Tabular):
    """The result of `correct_rr`. Each index counts the intervals that were passed in.

    Attributes
    ----------
    rr_ms
        The corrected intervals.
    missed
        The intervals that held a missed beat, and were divided equally.
    extra
        The intervals that ended at a false beat, and were joined to the next.
    ectopic, long_or_short
        The intervals that were replaced by interpolation: those on both sides of an ectopic
        beat, and others that were out of line.
    changed
        For each interval that was passed in: was it altered in any of these ways?
    """

    rr_ms: np.ndarray
    missed: np.ndarray
    extra: np.ndarray
    ectopic: np.ndarray
    long_or_short: np.ndarray
    changed: np.ndarray

    def to_frame(self) -> "pd.DataFrame":
        """A row for each correction: the index of the `interval`, and its `kind`."""
        rows = [(index, kind) for kind in KINDS for index in getattr(self, kind).tolist()]
        return data_frame(sorted(rows), columns=["interval", "kind"])

    def _title(self) -> str:
        return f"Changed {self.changed.sum():,} of {counted(len(self.changed), 'interval')}"

    def __repr__(self) -> str:
        return self._as_text()


def correct_rr(rr_ms: ArrayLike) -> Correction:
    """Find missed, extra and ectopic beats by their timing, and mend the intervals.

    Nothing else in ecgnb alters an interval: `analyze` leaves such intervals out instead. The
    method is meant for sinus rhythm. Report the share that it changed with any result.

    Parameters
    ----------
    rr_ms
        The intervals between all beats, in ms. NaN marks a gap, which stays as it is.
    """
    rr = checked_intervals(rr_ms)
    kinds, pieces, values = np.full(len(rr), "", object), np.ones(len(rr), int), rr.copy()
    for start, end in runs(~np.isnan(rr)):
        if end - start >= FEWEST:
            kinds[start:end], pieces[start:end] = _classified(rr[start:end])
            values[start:end] = _mended(rr[start:end], kinds[start:end], pieces[start:end])
    found = {kind: np.flatnonzero(kinds == kind) for kind in KINDS}
    return Correction(np.repeat(values, pieces), changed=kinds != "", **found)


def _classified(rr: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The kind of each interval, and into how many it turns."""
    usual = usual_intervals(rr)
    # An interval can be too long by any amount but not too short, so shortness counts double.
    steps, off = np.diff(rr, prepend=usual[0]), np.where(rr < usual, 2, 1) * (rr - usual)
    near = _threshold(np.abs(off), usual)
    limit = _threshold(steps, usual)  # of signed steps, it spans 99.95% of a normal distribution
    # The rhythm is taken to be usual beyond both ends, so that a fault there is seen too.
    jump = np.r_[steps / limit, (usual[-1] - rr[-1]) / limit[-1], 0, 0]
    kinds, pieces = np.full(len(rr), "", object), np.ones(len(rr), int)
    far = np.abs(off) > FAR * near
    suspects = np.flatnonzero((np.abs(jump[: len(rr)]) > 1) | far)
    for at in suspects:
        beats = round(rr[at] / usual[at])
        if 2 <= beats <= MOST_MISSED + 1 and _fits(rr[at] / beats, usual[at], near[at]):
            kinds[at], pieces[at] = "missed", beats
        # A false beat may lie at either end of the short interval.
        pairs = [n for n in (at - 1, at) if 0 <= n < len(rr) - 1 and not any(kinds[n : n + 2])]
        if pairs and rr[at] < SPLIT_BELOW * usual[at]:
            first = min(pairs, key=lambda n: abs(rr[n] + rr[n + 1] - usual[at]))
            if _fits(rr[first] + rr[first + 1], usual[at], 2 * near[at]):
                kinds[first : first + 2], pieces[first] = ("extra", "joined"), 0
    for at in suspects:
        if _swings(jump, at) and at > 0 and not any(kinds[at - 1 : at + 1]):
            kinds[at - 1 : at + 1] = "ectopic"
    for at in suspects:
        stands_out = _returns(jump, at) and np.sign(jump[at]) * off[at] > near[at]
        if not kinds[at] and (far[at] or stands_out):
            kinds[at] = "long_or_short"
    return kinds, pieces


def _swings(jump: np.ndarray, at: np.integer) -> bool:
    """An ectopic beat makes a large step between two that go the other way."""
    way = np.sign(jump[at])
    beside = max(way * jump[at - 1], way * jump[at + 1])
    return way * jump[at] > 1 and beside < -SLOPE * way * jump[at] - OFFSET


def _returns(jump: np.ndarray, at: np.integer) -> bool:
    """A large step that one of the next two undoes, unlike a real change of rate."""
    way = np.sign(jump[at])
    return way * jump[at] > 1 and min(way * jump[at + 1], way * jump[at + 2]) < -1


def _fits(interval: float, usual: float, threshold: float) -> bool:
    """However wide the threshold, half an interval more or less is not a usual one."""
    return abs(interval - usual) < min(threshold, WORST_FIT * usual)


def _threshold(values: np.ndarray, usual: np.ndarray) -> np.ndarray:
    low, high = (
        ndimage.percentile_filter(values, share, min(AMONG, len(values)), mode="mirror")
        for share in (25, 75)
    )
    return np.maximum(DEVIATIONS * (high - low) / 2, LEAST_THRESHOLD * usual)


def _mended(rr: np.ndarray, kinds: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """The length of each piece."""
    values, extra = rr / np.maximum(pieces, 1), np.flatnonzero(kinds == "extra")
    values[extra + 1] += rr[extra]
    wrong = np.isin(kinds, ("ectopic", "long_or_short"))
    sound = np.flatnonzero(~wrong & (pieces > 0))
    if wrong.any() and len(sound) >= 2:
        from scipy.interpolate import PchipInterpolator  # slow to load

        # This cubic, unlike a spline, cannot overshoot its neighbours.
        inside = np.clip(np.flatnonzero(wrong), sound[0], sound[-1])
        values[wrong] = PchipInterpolator(sound, values[sound])(inside)
    return values
