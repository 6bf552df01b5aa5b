"""The methods joined up: quality, then beats, classes, rhythm and variability."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from scipy import ndimage

from ecgnb.beats import unet
from ecgnb.beats.classes import classes_of
from ecgnb.beats.clusters import cluster_beats
from ecgnb.beats.detect import doubts
from ecgnb.beats.names import read_names
from ecgnb.beats.series import refuse_series
from ecgnb.beats.shapes import aligned_shapes, has_p_waves
from ecgnb.errors import InputError
from ecgnb.io.words import lead_name
from ecgnb.models.litert import shipped
from ecgnb.quality import gate
from ecgnb.quality.cycles import distorted_beats
from ecgnb.quality.leads import LeadCheck, check_leads
from ecgnb.quality.mend import mended
from ecgnb.quality.windows import window_quality
from ecgnb.recording import TWELVE_LEADS, Intervals, Recording, checked_lead, checked_rate
from ecgnb.rhythm.episodes import Episode, find_episodes
from ecgnb.rhythm.fibrillation import LONGEST_MS, find_af, unless_ectopy
from ecgnb.rhythm.intervals import between_sinus_beats, checked_intervals
from ecgnb.rhythm.variability import HRV, hrv

STEPS = ("quality", "beats", "classes", "rhythm")
SHORTEST_RECORDING_S = 3
SINUS_MS = (300, 2000)
LEAST_FOR_SPREAD_S = 20  # of normal intervals; below this, only beat-to-beat measures are given
NEEDS_TIME = ("sdnn_ms", "sd2_ms", "dc_ms", "ac_ms")


@dataclass(frozen=True, eq=False)
class Rhythm:
    """What follows from the beats. `rr_ms` is NaN where an interval spans unusable signal."""

    times_s: np.ndarray
    rr_ms: np.ndarray
    normal: np.ndarray
    af: np.ndarray
    episodes: tuple[Episode, ...]
    hrv: HRV


@dataclass(frozen=True, eq=False)
class Waveform:
    """What needs the signal itself."""

    recording: Recording
    lead: int
    samples: np.ndarray  # of that lead, as analysed
    quality: list[np.ndarray]  # of every lead
    usable: np.ndarray  # for each second
    rpeaks: np.ndarray
    classes: np.ndarray
    distorted: np.ndarray
    shapes: np.ndarray
    clusters: np.ndarray
    lead_check: LeadCheck | None


@dataclass(frozen=True, eq=False)
class Findings:
    rhythm: Rhythm
    waveform: Waveform | None
    warnings: list[str] = field(default_factory=list)


def examine_recording(
    recording: Recording,
    names: Path | None = None,
    step: Callable[[str], object] = lambda name: None,
) -> Findings:
    length, fs = len(checked_lead(recording.signal)), checked_rate(recording.fs, 40)
    raw = np.asarray(recording.signal).reshape(length, -1).T
    if len(raw) != len(recording.leads):
        raise InputError(f"the signal has {len(raw)} leads, but {len(recording.leads)} are named")
    if length < SHORTEST_RECORDING_S * fs:
        refuse_series(raw[0], np.empty(0, int), fs)
        raise InputError(
            f"it lasts {length / fs:.2f} s at {fs:g} Hz, and at least {SHORTEST_RECORDING_S} "
            f"s are needed"
        )
    named = names and read_names(names, raw)

    step("quality")
    quality = [window_quality(mended(lead, fs)[0], fs) for lead in raw]
    best = _best_lead(quality, recording.leads)
    lead, hum_hz = mended(raw[best], fs)

    step("beats")
    detected = unet.find_beats(lead, fs, shipped("rpeaks"))
    usable = gate.usable_seconds(quality[best], lead, fs, detected)
    if usable.mean() < 0.5:
        refuse_series(raw[best], detected, fs)
    kept, unbroken = gate.in_usable(usable, detected / fs)
    peaks = detected[kept]

    step("classes")
    shapes, classes = classify_gated(lead, fs, peaks, unbroken)
    classes = named.applied(classes, peaks) if named else classes
    clusters, distorted = cluster_beats(shapes, peaks), distorted_beats(lead, fs, peaks)

    step("rhythm")
    warnings = [*recording.notes, *doubts(detected, fs)]
    warnings += [f"mains hum at {hum_hz} Hz was filtered out"] * bool(hum_hz)
    if usable.mean() < 0.2:
        warnings.append(
            f"little or none of it looks like an ECG at {fs:g} Hz: check the electrodes, and "
            f"that fs is right"
        )
    verdict = _twelve_lead_verdict(raw, fs, recording.leads, warnings)
    waveform = Waveform(
        recording, best, lead, quality, usable, peaks, classes, distorted, shapes, clusters, verdict
    )
    return Findings(rhythm_of(peaks / fs, classes, unbroken, shapes), waveform, warnings)


def classify_gated(
    lead: np.ndarray, fs: float, peaks: np.ndarray, unbroken: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Shapes and classes. A broken interval counts as a usual one, so that no beat seems late."""
    if len(peaks) == 0:
        return np.empty((0, 1)), np.empty(0, "U1")
    rr = np.diff(peaks) / fs
    if unbroken.any():
        usual = ndimage.median_filter(rr[unbroken], 11)
        rr[~unbroken] = np.interp(np.flatnonzero(~unbroken), np.flatnonzero(unbroken), usual)
    shapes = aligned_shapes(lead, fs, peaks)
    return shapes, classes_of(shapes, np.r_[0, np.cumsum(rr)])


def rhythm_of(
    times_s: np.ndarray, classes: np.ndarray, unbroken: np.ndarray, shapes: np.ndarray | None = None
) -> Rhythm:
    """With `shapes`, clear P waves overrule intervals that look like fibrillation."""
    unbroken = unbroken & (classes[1:] != "Q") & (classes[:-1] != "Q")
    rr = np.where(unbroken, 1000 * np.diff(times_s), np.nan)
    af = unless_ectopy(find_af(rr), rr, classes)
    if shapes is not None:
        af &= ~has_p_waves(shapes, times_s)
    normal = between_sinus_beats(classes) & ~af & (rr >= SINUS_MS[0]) & (rr <= SINUS_MS[1])
    episodes = tuple(find_episodes(times_s, classes, af, unbroken))
    return Rhythm(times_s, rr, normal, af, episodes, _variability(1000 * np.diff(times_s), normal))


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


def _best_lead(quality: list[np.ndarray], leads: tuple[str, ...]) -> int:
    """Lead II, or else the first, unless another is clearly better: the models know those best."""
    scores = np.array([each.mean() for each in quality])
    scores[next((n for n, name in enumerate(leads) if name in ("II", "MLII")), 0)] += 0.03
    return int(scores.argmax())


def _twelve_lead_verdict(
    raw: np.ndarray, fs: float, leads: tuple[str, ...], warnings: list[str]
) -> LeadCheck | None:
    names = [lead_name(name) for name in leads]
    if set(TWELVE_LEADS) <= set(names):
        order = [names.index(name) for name in TWELVE_LEADS]
    elif len(leads) == 12 and not any(names):
        order = list(range(12))
        warnings.append(
            "its twelve leads have no names, and were taken to be I, II, III, aVR, aVL, aVF, "
            "V1 to V6"
        )
    else:
        return None
    try:
        return check_leads((raw if order == list(range(len(raw))) else raw[order]).T, fs)
    except InputError as error:
        warnings.append(f"the twelve leads were not checked: {error}")
        return None
