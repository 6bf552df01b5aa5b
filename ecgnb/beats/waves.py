"""PR, QRS and QT, from the points that the delineator finds in each beat and lead."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

from ecgnb.beats.delineation import (
    POINTS,
    delineate,
    fitted_settings,
    scaled_to_rate,
    wave_intervals_ms,
)
from ecgnb.shown import Tabular, data_frame

if TYPE_CHECKING:
    import pandas as pd

INTERVALS = ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms")
P_POINTS = POINTS[:3]
LOWEST_HZ = 100
PIECE, CONTEXT = 40, 4  # beats that are delineated together, and more on each side
FEWEST_BEATS = 2
LEAST_SHARE = 0.3  # of the normal beats, in which a wave must be found
MOST_PR_SCATTER_MS = 15  # beyond this, what was found is not a P wave that leads to the beat
SCATTER_AMONG = 21  # beats; a slower change of PR is the heart's own, and no scatter
LONGEST_QT = 0.8  # of the RR interval; a longer one has run into the next P wave
SHORTEST_PR_MS, SHORTEST_PR = 80, 0.15  # a PR below both, the second of RR, is a part of the QRS
USUAL_QTC_MS = 380  # stands in for a QT that was not found, to see whether P has room
MARGIN_S = 2  # of signal beyond a piece's outer beats, for their waves and for the filters


@dataclass(frozen=True, eq=False, repr=False)
class Waves(Tabular):
    """The result of `measure_waves`. An interval that cannot be had is None, and `absent` says why.

    Each interval is the median over the normal beats of a lead, and then over the leads.

    Attributes
    ----------
    pr_ms
        From the start of the P wave to that of the QRS complex. None in atrial fibrillation,
        and at a rate so fast that the P wave falls on the T wave before it.
    qrs_ms, qt_ms
        From the start of the QRS complex to its end, and to the end of the T wave.
    qtc_ms
        QT corrected by Fridericia's formula: divided by the cube root of `rr_ms` in seconds.
    rr_ms
        The median interval before the beats whose QT was measured.
    rpeaks, points
        The sample index of each beat, and of its "P onset", "P peak", "P end", "QRS onset",
        "QRS end", "T onset", "T peak" and "T end". A point that was not found is NaN.
    absent
        The name of each interval that is None, and the reason.
    """

    pr_ms: float | None
    qrs_ms: float | None
    qt_ms: float | None
    qtc_ms: float | None
    rr_ms: float | None
    rpeaks: np.ndarray
    points: dict[str, np.ndarray]
    absent: dict[str, str]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each beat, with its R peak and its points."""
        return data_frame({"R peak": self.rpeaks} | self.points)

    def _title(self) -> str:
        return described({name: getattr(self, name) for name in INTERVALS}) or "No waves measured"

    def __repr__(self) -> str:
        return self._as_text()


def described(intervals: dict[str, float | None]) -> str:
    labelled = zip(("PR", "QRS", "QT", "QTc"), map(intervals.get, INTERVALS), strict=True)
    return ", ".join(f"{label} {value:.0f} ms" for label, value in labelled if value is not None)


def waves_of(
    leads: Sequence[np.ndarray],
    fs: float,
    rpeaks: np.ndarray,
    rr_ms: np.ndarray,
    normal: np.ndarray,
    af: np.ndarray,
    most_pieces: int | None = None,
) -> Waves:
    """For each beat: the interval before it, whether it is `normal`, and whether it is in `af`.

    With `most_pieces`, only so many evenly spread pieces are delineated.
    """
    starts = _piece_starts(len(rpeaks), normal, most_pieces)
    rows = np.array([n for start in starts for n in range(start, start + PIECE)], int)
    rows = rows[rows < len(rpeaks)]
    each = [_points(lead, fs, rpeaks, starts) for lead in leads]
    points = {name: np.array([lead[name] for lead in each]) for name in POINTS}  # leads x beats
    for name in P_POINTS:
        points[name][:, af[rows]] = np.nan
    # A lead in which the P wave is too small to see must not spoil the others.
    lengths = {k: v[:, normal[rows]] for k, v in wave_intervals_ms(points, fs).items()}
    erratic = np.array([_scatter(row) > MOST_PR_SCATTER_MS for row in lengths["PR"]])
    no_steady_p = erratic.mean() > 0.5  # in most leads
    for values in (lengths["PR"], *(points[name] for name in P_POINTS)):
        values[erratic & ~no_steady_p] = np.nan
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a median of nothing
        found = {f"{name.lower()}_ms": _median(values, name) for name, values in lengths.items()}
        rr = float(np.nanmedian(rr_ms[rows][normal[rows]]))
        if normal.any() and af[normal].mean() > 1 - LEAST_SHARE:
            found["pr_ms"] = "there is no P wave in atrial fibrillation"
        elif no_steady_p:
            found["pr_ms"] = "no P wave keeps a steady distance from the QRS complex"
        middle = {name: np.nanmedian(values, axis=0) for name, values in points.items()}
    found |= _withhold_overlapping(found["pr_ms"], found["qt_ms"], rr)
    qt = found["qt_ms"]
    found["qtc_ms"] = qt if isinstance(qt, str) else float(qt / np.cbrt(rr / 1000))
    if np.isnan(rr):
        found["qtc_ms"] = "needs two beats in a row"
    absent = {name: value for name, value in found.items() if isinstance(value, str)}
    pr, qrs, qt_ms, qtc = (None if name in absent else float(found[name]) for name in INTERVALS)
    return Waves(pr, qrs, qt_ms, qtc, None if np.isnan(rr) else rr, rpeaks[rows], middle, absent)


def _withhold_overlapping(pr: float | str, qt: float | str, rr: float) -> dict[str, str]:
    """At a fast rate each P wave falls on the T wave before it, and one passes for the other."""
    reasons, reason = (
        {},
        f"at {60_000 / rr:.0f} a minute, the P wave cannot be told from the T wave",
    )
    length = USUAL_QTC_MS * np.cbrt(rr / 1000) if isinstance(qt, str) else qt
    if not isinstance(qt, str) and qt > LONGEST_QT * rr:
        reasons["qt_ms"] = reason
    if not isinstance(pr, str) and pr + length > rr:
        reasons["pr_ms"] = reason
    elif not isinstance(pr, str) and pr < min(SHORTEST_PR_MS, SHORTEST_PR * rr):
        reasons["pr_ms"] = "no P wave stands clear of the QRS complex"
    return reasons


def _piece_starts(beats: int, normal: np.ndarray, most: int | None) -> list[int]:
    """The first beat of every piece, or of the `most` that are spread over the normal beats."""
    if most is None:
        return list(range(0, beats, PIECE))
    starts = [n for n in range(0, beats, PIECE) if normal[n : n + PIECE].any()]
    if len(starts) > most:
        return [starts[n] for n in np.linspace(0, len(starts) - 1, most).astype(int)]
    return starts


def _points(
    lead: np.ndarray, fs: float, rpeaks: np.ndarray, starts: list[int]
) -> dict[str, np.ndarray]:
    """Piece by piece, so that a day needs no more memory than a minute."""
    settings, parts = fitted_settings(), [dict.fromkeys(POINTS, np.empty(0))]
    for start in starts:
        lead_in = min(start, CONTEXT)
        peaks = rpeaks[start - lead_in : start + PIECE + CONTEXT]
        first = max(int(peaks[0] - MARGIN_S * fs), 0)
        scaled = scaled_to_rate(settings, np.median(np.diff(peaks)) / fs if len(peaks) > 1 else 1)
        found = delineate(lead[first : int(peaks[-1] + MARGIN_S * fs)], fs, peaks - first, scaled)
        parts.append({name: first + at[lead_in : lead_in + PIECE] for name, at in found.items()})
    return {name: np.concatenate([part[name] for part in parts]) for name in POINTS}


def _median(lengths: np.ndarray, name: str) -> float | str:
    """Of leads x beats."""
    enough = np.sum(~np.isnan(lengths), axis=1) >= max(FEWEST_BEATS, LEAST_SHARE * lengths.shape[1])
    if not enough.any():
        return f"too few normal beats show a {name} interval"
    return float(np.median(np.nanmedian(lengths[enough], axis=1)))


def _scatter(lengths: np.ndarray) -> float:
    """How far a beat's value usually lies from those of the beats around it."""
    known = lengths[~np.isnan(lengths)]
    if len(known) == 0:
        return 0
    usual = ndimage.median_filter(known, min(SCATTER_AMONG, 2 * len(known) - 1))
    return float(np.median(np.abs(known - usual)))
