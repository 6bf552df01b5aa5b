"""From beats, whatever their source, to episodes and the intervals that HRV may use."""

from dataclasses import dataclass, fields

import numpy as np

from ecgnb.analysis.findings import Beats, Findings, Rhythm
from ecgnb.analysis.sources import beats_of
from ecgnb.recording import Intervals, runs
from ecgnb.rhythm import fibrillation
from ecgnb.rhythm.episodes import PAUSE_S, SUSTAINED_S, TACHYARRHYTHMIA, Episode, find_episodes
from ecgnb.rhythm.intervals import between_sinus_beats
from ecgnb.rhythm.outliers import missed_beats, out_of_line
from ecgnb.rhythm.variability import HRV

MOST_ATRIAL_IN_AF = 0.1  # a few aberrant beats are marked so


def examine_beats(beats: Beats) -> Rhythm:
    times_s, classes = beats.times_s, beats.classes
    rr = 1000 * np.diff(times_s) if beats.rr_ms is None else beats.rr_ms
    still = np.zeros(len(rr), bool) if beats.asystole is None else beats.asystole
    # An unreadable beat may be no beat at all, unless a person says that it is one.
    sure = (classes != "Q") | (beats.doubted is not None)
    racing = _overlapping(times_s, beats.tachyarrhythmias_s)
    unbroken = beats.unbroken & ((sure[1:] & sure[:-1]) | still)
    unbroken &= ~(racing & (rr > 500 * PAUSE_S))  # fibrillation has no beats, but is no pause
    rr = np.where(unbroken, rr, np.nan)

    af = (_af_from_intervals(beats, rr) if beats.af is None else beats.af) & unbroken & ~racing
    sinus = between_sinus_beats(classes) & unbroken & ~af & ~racing
    doubted = sinus & still
    doubted[sinus & ~still] = _doubted(beats, rr, sinus & ~still)

    shortest_af_s = SUSTAINED_S if beats.af is None else 0
    episodes = find_episodes(times_s, classes, af, unbroken, shortest_af_s=shortest_af_s)
    for kind, spans in [
        (TACHYARRHYTHMIA, beats.tachyarrhythmias_s),
        ("pause", beats.open_pauses_s),
    ]:
        for start, end in spans.tolist():
            count = int(np.sum((times_s >= start) & (times_s <= end)))
            episodes.append(Episode(kind, float(start), float(end), count))
    in_order = tuple(sorted(episodes, key=lambda episode: episode.start_s))
    return Rhythm(times_s, rr, sinus & ~doubted, af, in_order, doubted, beats)


@dataclass(frozen=True, eq=False)
class _WithHRV(Rhythm):
    """The notebooks of release 0.1 put another `hrv` in with `dataclasses.replace`."""

    hrv: HRV


def rhythm_of(
    times_s: np.ndarray, classes: np.ndarray, unbroken: np.ndarray, shapes: np.ndarray | None = None
) -> Rhythm:
    """`examine_beats` for the notebooks of release 0.1, which also pass the beats' shapes."""
    found = examine_beats(Beats(times_s, classes, unbroken))
    return _WithHRV(**{f.name: getattr(found, f.name) for f in fields(found)}, hrv=found.hrv)


def examine_intervals(intervals: Intervals) -> Findings:
    rhythm = examine_beats(beats_of(intervals))
    warnings = [*intervals.notes, *doubts_about_classes(rhythm)]
    if rhythm.doubted.any() and not rhythm.beats.classified:
        warnings.append(
            f"{rhythm.doubted.sum()} of {len(rhythm.rr_ms)} intervals are far from their "
            f"neighbours, and were left out of HRV"
        )
    if rhythm.beats.af is None and rhythm.af.mean() > 0.05:
        warnings.append(
            "the intervals suggest atrial fibrillation, which only a waveform can confirm; they "
            "were left out of HRV, but ecgnb.hrv measures whatever it is given"
        )
    return Findings(rhythm, None, warnings, intervals.start_time)


def doubts_about_classes(rhythm: Rhythm) -> list[str]:
    """Given classes are respected, but many programs write N for every beat."""
    beats = rhythm.beats
    if beats.doubted is None or np.any(beats.classes != "N"):
        return []
    count = out_of_line(rhythm.rr_ms[rhythm.normal], classified=True).sum()
    note = f"every beat is marked N, so HRV includes {count} intervals that look ectopic"
    return [note] * bool(count)


def _af_from_intervals(beats: Beats, rr: np.ndarray) -> np.ndarray:
    if np.sum(~np.isnan(rr)) < fibrillation.FEWEST:
        return np.zeros(len(rr), bool)
    af = fibrillation.find_af(rr)
    # Fibrillating atria have no ectopic beats, so whoever marked many saw no fibrillation.
    if beats.doubted is not None:
        for first, last in runs(af):
            af[first:last] = np.mean(beats.classes[first:last] == "S") < MOST_ATRIAL_IN_AF
    return af


def _doubted(beats: Beats, rr: np.ndarray, among: np.ndarray) -> np.ndarray:
    if beats.doubted is None:
        return out_of_line(rr[among], beats.classified)
    said = beats.doubted[among]
    return np.where(np.isnan(said), missed_beats(rr[among]), said > 0)


def _overlapping(times_s: np.ndarray, spans_s: np.ndarray) -> np.ndarray:
    """For each interval: does any of the spans reach into it?"""
    begun = np.searchsorted(np.sort(spans_s[:, 0]), times_s[1:])
    return begun > np.searchsorted(np.sort(spans_s[:, 1]), times_s[:-1], "right")
