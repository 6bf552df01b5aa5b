"""From a waveform to its beats: what can be read, where the beats are, and their classes."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import ndimage

from ecgnb.analysis.findings import Beats, Findings, Waveform
from ecgnb.analysis.rhythm import examine_beats
from ecgnb.beats import unet
from ecgnb.beats.classes import classes_of
from ecgnb.beats.clusters import cluster_beats
from ecgnb.beats.detect import doubts
from ecgnb.beats.names import read_names
from ecgnb.beats.pulse import refuse_pulse_wave
from ecgnb.beats.series import refuse_series
from ecgnb.beats.shapes import aligned_shapes
from ecgnb.errors import InputError
from ecgnb.io.words import lead_name
from ecgnb.models.litert import shipped
from ecgnb.quality import gate
from ecgnb.quality.cycles import distorted_beats
from ecgnb.quality.leads import LeadCheck, check_leads
from ecgnb.quality.mend import mended
from ecgnb.quality.windows import window_quality
from ecgnb.recording import TWELVE_LEADS, Recording, checked_lead, checked_rate

STEPS = ("quality", "beats", "classes", "rhythm")
SHORTEST_RECORDING_S = 3


def examine_recording(
    recording: Recording,
    names: Path | None = None,
    step: Callable[[str], object] = lambda name: None,
    given: Beats | None = None,
) -> Findings:
    """Beats that are `given` are taken as they are, with their classes, in place of our own."""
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
    refuse_pulse_wave(raw[best], fs)
    lead, hum_hz = mended(raw[best], fs)

    step("beats")
    detected = unet.find_beats(lead, fs, shipped("rpeaks"))
    usable = gate.usable_seconds(quality[best], lead, fs, detected)
    if usable.mean() < 0.5:
        refuse_series(raw[best], detected, fs)
    kept, unbroken = gate.in_usable(usable, detected / fs)
    peaks = detected[kept]
    if given is not None:
        peaks, unbroken = np.rint(given.times_s * fs).astype(np.int64), given.unbroken

    step("classes")
    shapes, classes = classify_gated(lead, fs, peaks, unbroken)
    classes = classes if given is None else given.classes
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
        recording,
        best,
        lead,
        quality,
        usable,
        peaks,
        classes,
        distorted,
        shapes,
        clusters,
        verdict,
        np.where(usable, "organised", "noise"),
    )
    return Findings(examine_beats(Beats(peaks / fs, classes, unbroken)), waveform, warnings)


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
