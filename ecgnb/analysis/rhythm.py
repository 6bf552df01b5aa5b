"""From beats, whatever their source, to episodes and variability."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ecgnb.analysis.findings import Beats, Findings, Rhythm
from ecgnb.errors import InputError
from ecgnb.recording import Intervals
from ecgnb.rhythm.episodes import TACHYARRHYTHMIA, Episode, find_episodes
from ecgnb.rhythm.fibrillation import LONGEST_MS, find_af
from ecgnb.rhythm.intervals import between_sinus_beats, checked_intervals
from ecgnb.rhythm.variability import HRV, hrv

SINUS_MS = (300, 2000)
LEAST_FOR_SPREAD_S = 20  # of normal intervals; below this, only beat-to-beat measures are given
NEEDS_TIME = ("sdnn_ms", "sd2_ms", "dc_ms", "ac_ms")


def examine_beats(beats: Beats) -> Rhythm:
    times_s, classes = beats.times_s, beats.classes
    unbroken = beats.unbroken & (classes[1:] != "Q") & (classes[:-1] != "Q")
    rr = np.where(unbroken, 1000 * np.diff(times_s), np.nan)
    af = find_af(rr) if beats.af is None else beats.af & unbroken
    normal = between_sinus_beats(classes) & ~af & (rr >= SINUS_MS[0]) & (rr <= SINUS_MS[1])
    episodes = find_episodes(times_s, classes, af, unbroken)
    for kind, spans in [
        (TACHYARRHYTHMIA, beats.tachyarrhythmias_s),
        ("pause", beats.open_pauses_s),
    ]:
        for start, end in spans.tolist():
            count = int(np.sum((times_s >= start) & (times_s <= end)))
            episodes.append(Episode(kind, start, end, count))
    in_order = tuple(sorted(episodes, key=lambda episode: episode.start_s))
    return Rhythm(times_s, rr, normal, af, in_order, _variability(1000 * np.diff(times_s), normal))


def rhythm_of(
    times_s: np.ndarray, classes: np.ndarray, unbroken: np.ndarray, shapes: np.ndarray | None = None
) -> Rhythm:
    """`examine_beats` for the notebooks of release 0.1, which also pass the beats' shapes."""
    return examine_beats(Beats(times_s, classes, unbroken))


def examine_intervals(intervals: Intervals) -> Findings:
    """With no waveform, an ectopic or a missed beat can be known only by its timing."""
    rr = checked_intervals(intervals.rr_ms)
    known = rr < LONGEST_MS
    if known.sum() < 2:
        raise InputError("it holds fewer than two RR intervals")
    usual = np.full(len(rr), np.nan)
    usual[known] = ndimage.median_filter(rr[known], 11, mode="mirror")
    early = rr < 0.75 * usual
    normal = known & ~early & ~np.r_[False, early[:-1]] & (rr < 1.4 * usual)
    times_s, af = np.r_[0, np.nancumsum(rr)] / 1000, find_af(rr)
    episodes = tuple(find_episodes(times_s, np.full(len(times_s), "N"), af, known))
    warnings = list(intervals.notes)
    if not normal.all():
        warnings.append(
            f"{np.sum(~normal)} of {len(rr)} intervals are far from their neighbours, and "
            f"were left out of HRV"
        )
    if af.mean() > 0.05:
        warnings.append(
            "the intervals suggest atrial fibrillation, in which HRV does not have its usual "
            "meaning"
        )
    return Findings(
        Rhythm(
            times_s, np.where(known, rr, np.nan), normal, af, episodes, _variability(rr, normal)
        ),
        None,
        warnings,
    )


def _variability(rr_ms: np.ndarray, normal: np.ndarray) -> HRV:
    found = hrv(rr_ms, normal)
    if rr_ms[normal].sum() >= 1000 * LEAST_FOR_SPREAD_S:
        return found
    absent = found.absent | dict.fromkeys(
        NEEDS_TIME, f"needs {LEAST_FOR_SPREAD_S} s of normal rhythm"
    )
    return replace(found, absent=absent, **dict.fromkeys(NEEDS_TIME))  # type: ignore[arg-type]
