"""From the networks' reading of each lead to one list of beats with classes, and their rhythms."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.special import log_softmax

from ecgnb.analysis.findings import Beats
from ecgnb.analysis.leads import NO_LEAD, Lead, choose_sources, shows_rhythm
from ecgnb.beats.classes import classify_lead, is_cut
from ecgnb.beats.network import CLASSES, beat_logits
from ecgnb.beats.shapes import aligned_shapes
from ecgnb.beats.unet import REFRACTORY_S
from ecgnb.models.litert import shipped
from ecgnb.quality.gate import at_times, begins_between
from ecgnb.recording import runs
from ecgnb.rhythm.decoder import (
    ASYSTOLE,
    CUT_IS_UNREADABLE,
    DEAD_IS_NOISE,
    NO_BEATS_IN_VF,
    NO_S_IN_AF,
    NOISE,
    ORGANISED,
    PAUSE_MUST_BE_SEEN,
    SHIPPED,
    V_IN_TACHYARRHYTHMIA,
    Decoder,
    decode_af,
    decode_rhythms,
)
from ecgnb.rhythm.episodes import FIBRILLATION, PAUSE_S, TACHYARRHYTHMIA
from ecgnb.rhythm.reading import Reading, fuse_readings, lead_weights

SHORTEST_OPEN_PAUSE_S = 3
LONGEST_RUN_S = 8  # a shorter tachyarrhythmia keeps its beats, however uneven
SLOWEST_RUN_S, STEADY = 0.7, 0.1  # a tachycardia's intervals are shorter, and change by less


@dataclass(frozen=True, eq=False)
class Decoded:
    """What the networks and the decoder make of a waveform."""

    reading: Reading  # of all leads together
    rhythms: np.ndarray  # a label for each second
    source: np.ndarray  # for each second, the place in the list of the lead that it is taken from
    rpeaks: np.ndarray
    classes: np.ndarray
    contiguous: np.ndarray  # for each interval: was one lead watched all the way through it?


def decode_leads(leads: list[Lead], fs: float, decoder: Decoder = SHIPPED) -> Decoded:
    """`leads` show one heart, and the best comes first."""
    readings = [lead.reading(decoder) for lead in leads]
    reading = fuse_readings(readings)
    rhythms = decode_rhythms(reading, decoder)
    shown = [rhythms != NOISE]
    if len(leads) > 1:
        shown = [shows_rhythm(each, rhythms, decoder) for each in readings]
    source = choose_sources(shown)
    rhythms[(source == NO_LEAD) & (rhythms != TACHYARRHYTHMIA)] = NOISE

    rpeaks, contiguous = _select_beats(leads, source, rhythms, fs, decoder)
    times_s = rpeaks / fs
    weights = [at_times(each, times_s) for each in lead_weights(readings) * shown]
    logits = _vote(leads, weights, rpeaks, contiguous)

    beating = np.flatnonzero(rhythms == ORGANISED)
    odds = af_log_odds(reading, times_s, logits[:, -1])
    rhythms[beating[decode_af(odds[beating], decoder)]] = FIBRILLATION

    classes = CLASSES[logits[:, : len(CLASSES)].argmax(axis=1)]
    if NO_S_IN_AF in decoder.rules:
        classes[(classes == "S") & at_times(rhythms == FIBRILLATION, times_s)] = "N"
    if V_IN_TACHYARRHYTHMIA in decoder.rules:
        classes[at_times(_amid_tachyarrhythmia(rhythms), times_s)] = "V"
    if CUT_IS_UNREADABLE in decoder.rules:
        classes[is_cut(times_s, len(leads[0].samples) / fs)] = "Q"
    if PAUSE_MUST_BE_SEEN in decoder.rules:  # brief noise is let pass, but may hide beats
        for n in np.flatnonzero(np.diff(times_s) > PAUSE_S):
            seconds = slice(round(times_s[n]), round(times_s[n + 1]))
            contiguous[n] &= reading.noise[seconds].mean() < 0.5
    return Decoded(reading, rhythms, source, rpeaks, classes, contiguous)


def _select_beats(
    leads: list[Lead], source: np.ndarray, rhythms: np.ndarray, fs: float, decoder: Decoder
) -> tuple[np.ndarray, np.ndarray]:
    """Each second's detections from its own lead, and which intervals are contiguous."""
    found = [
        lead.detected[at_times(source, lead.detected / fs) == n] for n, lead in enumerate(leads)
    ]
    rpeaks = np.sort(np.concatenate(found))
    rpeaks = rpeaks[np.diff(rpeaks, prepend=-fs) >= 0.9 * REFRACTORY_S * fs]  # not in two leads
    kept = np.ones(len(rpeaks), bool)
    if NO_BEATS_IN_VF in decoder.rules:
        long = ndimage.binary_opening(_amid_tachyarrhythmia(rhythms), np.ones(LONGEST_RUN_S))
        kept = ~at_times(long, rpeaks / fs) | _is_steady(rpeaks / fs)
    rpeaks = rpeaks[kept]
    changes = np.diff(source, prepend=source[0]) != 0  # leads put the R peak at different moments
    contiguous = (np.diff(np.flatnonzero(kept)) == 1) & ~begins_between(changes, rpeaks / fs)
    if DEAD_IS_NOISE in decoder.rules:  # even if it is too short to cost a whole second
        for number, lead in enumerate(leads):
            spanned = np.diff(np.searchsorted(np.sort(lead.dead[:, 0]), rpeaks)) > 0
            contiguous &= ~spanned | (at_times(source, rpeaks[1:] / fs) != number)
    return rpeaks, contiguous


def _vote(
    leads: list[Lead], weights: list[np.ndarray], rpeaks: np.ndarray, contiguous: np.ndarray
) -> np.ndarray:
    """The beat network's answers, averaged over the leads that show each beat."""
    total, breaks = np.zeros((len(rpeaks), len(CLASSES) + 1), "f4"), np.cumsum(~contiguous)
    for lead, weight in zip(leads, weights, strict=True):
        seen = np.flatnonzero(weight > 0)
        whole = (np.diff(seen) == 1) & (np.diff(np.r_[0, breaks][seen]) == 0)
        logits = beat_logits(lead.resampled, rpeaks[seen], whole, shipped("beats"))
        if len(seen):
            logits[:, :-1] = log_softmax(logits[:, :-1], axis=1)
            total[seen] += weight[seen, None] * logits
    return total / np.sum(weights, axis=0)[:, None]


def af_log_odds(reading: Reading, times_s: np.ndarray, of_beats: np.ndarray) -> np.ndarray:
    """For each second, the mean of the two networks' log-odds of AF."""
    organised, fibrillating = reading.chances.T[:2] + 1e-9
    middles = np.arange(len(organised)) + 0.5
    by_beats = np.interp(middles, times_s, of_beats) if len(times_s) else 0
    return (np.log(fibrillating / organised) + by_beats) / 2


def _amid_tachyarrhythmia(rhythms: np.ndarray) -> np.ndarray:
    """Without each episode's first and last second, which may hold beats of the rhythm around."""
    return ndimage.binary_erosion(rhythms == TACHYARRHYTHMIA, border_value=1)


def _is_steady(times_s: np.ndarray) -> np.ndarray:
    """A tachycardia has beats that can be counted, and fibrillation has none."""
    if len(times_s) < 5:
        return np.zeros(len(times_s), bool)
    rr = np.diff(times_s)
    changes = np.where(rr[1:] < SLOWEST_RUN_S, np.abs(np.diff(np.log(rr))), 1)
    return np.pad(ndimage.median_filter(changes, 9, mode="mirror") < STEADY, 1, "edge")


def classify_gated(
    lead: np.ndarray,
    fs: float,
    peaks: np.ndarray,
    unbroken: np.ndarray,
    fibrillating: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """`classify_lead` for the notebooks of releases up to 0.3, which also take the shapes."""
    classes = classify_lead(lead, fs, peaks, unbroken)
    if fibrillating is not None:
        classes[fibrillating & (classes == "S")] = "N"
    return aligned_shapes(lead, fs, peaks), classes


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
