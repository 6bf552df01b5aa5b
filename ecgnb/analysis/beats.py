"""Given the rhythm of each second: which beats count, their classes, and what lies between them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ecgnb.analysis.findings import Beats
from ecgnb.analysis.leads import NO_LEAD, Lead
from ecgnb.beats.classes import classes_of, is_cut
from ecgnb.beats.shapes import TIMES_S, aligned_shapes
from ecgnb.beats.unet import REFRACTORY_S
from ecgnb.quality.cycles import flagging
from ecgnb.quality.gate import at_times, begins_between, in_usable
from ecgnb.quality.mend import dead_stretches
from ecgnb.recording import runs
from ecgnb.rhythm.fibrillation import find_af
from ecgnb.rhythm.rhythms import ASYSTOLE, FIBRILLATION, TACHYARRHYTHMIA

LONGEST_UNSEEN_S = 4.5  # a longer pause has seconds of asystole, or else beats were missed in it
SHORTEST_OPEN_PAUSE_S = 3
LONGEST_RUN_S = 8  # a shorter tachyarrhythmia keeps its beats, however uneven
SLOWEST_RACING_S, STEADY = 0.7, 0.1  # a tachycardia's intervals are shorter, and change by less
LONGEST_RACING_S = 1.5  # a longer interval in a tachyarrhythmia has lost beats


@dataclass(frozen=True, eq=False)
class Classified:
    peaks: np.ndarray
    classes: np.ndarray
    distorted: np.ndarray
    shapes: np.ndarray


def classified(
    leads: list[Lead], shown: list[np.ndarray], source: np.ndarray, rhythms: np.ndarray, fs: float
) -> Classified:
    """Each lead's beats are judged against its own, and kept for the seconds that it stands for."""
    numbers = np.unique(source[source != NO_LEAD]).tolist() or [0]
    parts = [_of_lead(leads[n], shown[n], rhythms, fs) for n in numbers]
    peaks = np.concatenate([part.peaks for part in parts])
    lead_of = np.repeat(numbers, [len(part.peaks) for part in parts])
    order = np.flatnonzero(at_times(source, peaks / fs) == lead_of)
    order = order[np.argsort(peaks[order])]
    order = order[np.diff(peaks[order], prepend=-fs) >= 0.9 * REFRACTORY_S * fs]  # not in two leads
    if len(parts) == 1 and len(order) == len(peaks):
        return parts[0]  # which saves a copy of the shapes
    fields = zip(*(vars(part).values() for part in parts), strict=True)
    return Classified(*(np.concatenate(each)[order] for each in fields))


def as_given(samples: np.ndarray, fs: float, peaks: np.ndarray, classes: np.ndarray) -> Classified:
    distorted = np.ones(len(peaks), bool)
    shapes = aligned_shapes(samples, fs, peaks, also=flagging(distorted))
    return Classified(peaks, classes, distorted, shapes)


def _of_lead(lead: Lead, shown: np.ndarray, rhythms: np.ndarray, fs: float) -> Classified:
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
    lasting = ndimage.binary_opening(racing, np.ones(LONGEST_RUN_S, bool))
    kept = ordinary | (at_times(shown, times_s) & (~at_times(lasting, times_s) | _steady(times_s)))
    peaks, times_s, ordinary = peaks[kept], times_s[kept], ordinary[kept]

    distorted, mended_s = np.ones(len(peaks), bool), np.zeros(len(peaks))
    shapes = aligned_shapes(lead.samples, fs, peaks, left_out=~ordinary, also=flagging(distorted))
    mended_s[ordinary] = np.cumsum(np.r_[0, _mended_rr(peaks[ordinary], fs, unbroken)])[
        : ordinary.sum()
    ]
    classes = classes_of(shapes, mended_s, at_times(rhythms, times_s) == FIBRILLATION)
    classes[~ordinary] = "V"
    classes[is_cut(times_s, len(lead.samples) / fs)] = "Q"
    return Classified(peaks, classes, distorted, shapes)


def _mended_rr(peaks: np.ndarray, fs: float, unbroken: np.ndarray) -> np.ndarray:
    """In seconds. A broken interval counts as a usual one, so that no beat seems late."""
    rr = np.diff(peaks) / fs
    if unbroken.any():
        usual = ndimage.median_filter(rr[unbroken], 11)
        rr[~unbroken] = np.interp(np.flatnonzero(~unbroken), np.flatnonzero(unbroken), usual)
    return rr


def _steady(times_s: np.ndarray) -> np.ndarray:
    """A tachycardia has beats that can be counted, and fibrillation has none."""
    if len(times_s) < 5:
        return np.zeros(len(times_s), bool)
    rr = np.diff(times_s)
    changes = np.where(rr[1:] < SLOWEST_RACING_S, np.abs(np.diff(np.log(rr))), 1)
    return np.pad(ndimage.median_filter(changes, 9, mode="mirror") < STEADY, 1, "edge")


def classify_gated(
    lead: np.ndarray,
    fs: float,
    peaks: np.ndarray,
    unbroken: np.ndarray,
    fibrillating: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Shapes and classes of beats that some other gate has let through."""
    if len(peaks) == 0:
        return np.empty((0, len(TIMES_S))), np.empty(0, "U1")
    rr = _mended_rr(peaks, fs, unbroken)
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
        & ~(begins_between(rhythms == TACHYARRHYTHMIA, times_s) & (rr > LONGEST_RACING_S))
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
