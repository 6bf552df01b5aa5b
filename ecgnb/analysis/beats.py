"""Given the rhythm of each second: which beats count, their classes, and what lies between them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ecgnb.analysis.findings import Beats
from ecgnb.analysis.leads import NO_LEAD, Lead
from ecgnb.beats.classes import classes_of, is_cut
from ecgnb.beats.shapes import TIMES_S, aligned_shapes
from ecgnb.beats.unet import REFRACTORY_S
from ecgnb.quality.gate import at_times, begins_between, in_usable
from ecgnb.quality.mend import dead_stretches
from ecgnb.recording import runs
from ecgnb.rhythm.fibrillation import find_af
from ecgnb.rhythm.rhythms import ASYSTOLE, FIBRILLATION, TACHYARRHYTHMIA

LONGEST_UNSEEN_S = 4.5  # a longer pause has seconds of asystole, or else beats were missed in it
SHORTEST_OPEN_PAUSE_S = 3
LONGEST_RUN_S = 8  # a shorter tachyarrhythmia keeps its beats, however uneven


@dataclass(frozen=True, eq=False)
class Classified:
    peaks: np.ndarray
    classes: np.ndarray
    shapes: np.ndarray


def classified(
    leads: list[Lead], shown: list[np.ndarray], source: np.ndarray, rhythms: np.ndarray, fs: float
) -> Classified:
    """Each lead's beats are judged against its own, and kept for the seconds that it stands for."""
    parts = [(np.empty(0, np.int64), np.empty(0, "U1"), np.empty((0, len(TIMES_S)), "f4"))]
    for number in np.unique(source[source != NO_LEAD]):
        peaks, classes, shapes = _of_lead(leads[number], shown[number], rhythms, fs)
        used = at_times(source, peaks / fs) == number
        parts.append((peaks[used], classes[used], shapes[used]))
    peaks, *others = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(peaks)
    order = order[np.diff(peaks[order], prepend=-fs) >= 0.9 * REFRACTORY_S * fs]  # not in two leads
    return Classified(peaks[order], *(each[order] for each in others))


def _of_lead(
    lead: Lead, shown: np.ndarray, rhythms: np.ndarray, fs: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    peaks = lead.detected
    # The first and last second of an episode may hold beats of the rhythm around it.
    racing, still = (
        ndimage.binary_erosion(rhythms == kind, border_value=1)
        for kind in (TACHYARRHYTHMIA, ASYSTOLE)
    )
    # A long tachycardia must not become the usual beat, against which the others are judged.
    watched = shown & ~racing
    if at_times(still & watched, peaks / fs).any():  # amid asystole it is a P wave or a twitch
        peaks = peaks[~at_times(still, peaks / fs)]
    times_s = peaks / fs
    ordinary, unbroken = in_usable(watched, times_s)
    classes, shapes = np.full(len(peaks), "V"), np.full((len(peaks), len(TIMES_S)), np.nan, "f4")
    fibrillating = at_times(rhythms, times_s[ordinary]) == FIBRILLATION
    shapes[ordinary], classes[ordinary] = classify_gated(
        lead.samples, fs, peaks[ordinary], unbroken, fibrillating
    )
    classes[is_cut(times_s, len(lead.samples) / fs)] = "Q"
    lasting = ndimage.binary_opening(racing, np.ones(LONGEST_RUN_S, bool))
    kept = ordinary | (at_times(shown, times_s) & (~at_times(lasting, times_s) | _steady(times_s)))
    return peaks[kept], classes[kept], shapes[kept]


def _steady(times_s: np.ndarray) -> np.ndarray:
    """A tachycardia has beats that can be counted, and fibrillation has none."""
    if len(times_s) < 5:
        return np.zeros(len(times_s), bool)
    rr = np.diff(times_s)
    changes = np.where(rr[1:] < 0.7, np.abs(np.diff(np.log(rr))), 1)
    return np.pad(ndimage.median_filter(changes, 9, mode="mirror") < 0.1, 1, "edge")


def classify_gated(
    lead: np.ndarray,
    fs: float,
    peaks: np.ndarray,
    unbroken: np.ndarray,
    fibrillating: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Shapes and classes. A broken interval counts as a usual one, so that no beat seems late."""
    if len(peaks) == 0:
        return np.empty((0, len(TIMES_S))), np.empty(0, "U1")
    rr = np.diff(peaks) / fs
    if unbroken.any():
        usual = ndimage.median_filter(rr[unbroken], 11)
        rr[~unbroken] = np.interp(np.flatnonzero(~unbroken), np.flatnonzero(unbroken), usual)
    if fibrillating is None:
        fibrillating = np.r_[False, find_af(1000 * rr)]
    shapes = aligned_shapes(lead, fs, peaks)
    return shapes, classes_of(shapes, np.r_[0, np.cumsum(rr)], fibrillating)


def unbroken_intervals(
    found: Classified, samples: np.ndarray, source: np.ndarray, rhythms: np.ndarray, fs: float
) -> np.ndarray:
    """Was one lead watched from each beat to the next, and can no beat have been lost between?"""
    times_s = found.peaks / fs
    rr = np.diff(times_s)
    dead = np.searchsorted(np.sort(dead_stretches(samples, fs)[:, 0]), found.peaks)
    changes = np.diff(source, prepend=source[0]) != 0  # leads put the R peak at different moments
    return (
        ~begins_between(changes, times_s)
        & (np.diff(dead) == 0)
        & ~(begins_between(rhythms == TACHYARRHYTHMIA, times_s) & (rr > 1.5))
        & (begins_between(rhythms == ASYSTOLE, times_s) | (rr <= LONGEST_UNSEEN_S))
    )


def with_rhythms(
    times_s: np.ndarray,
    classes: np.ndarray,
    unbroken: np.ndarray,
    rhythms: np.ndarray,
    duration_s: float,
) -> Beats:
    """The beats, and all that only the waveform could tell about the time between them."""
    af = at_times(rhythms, (times_s[1:] + times_s[:-1]) / 2) == FIBRILLATION
    still = runs(rhythms == ASYSTOLE).astype(float)
    # A pause between two beats is an interval. One that runs into noise or an end has no such.
    enclosed = np.r_[False, unbroken, False][np.searchsorted(times_s, still.mean(axis=1))]
    open_pauses = still[~enclosed & (np.diff(still)[:, 0] >= SHORTEST_OPEN_PAUSE_S)]
    return Beats(
        times_s,
        classes,
        unbroken,
        af=af,
        asystole=begins_between(rhythms == ASYSTOLE, times_s),
        tachyarrhythmias_s=np.minimum(runs(rhythms == TACHYARRHYTHMIA), duration_s),
        open_pauses_s=np.minimum(open_pauses, duration_s),
    )
