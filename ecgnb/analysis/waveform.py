"""From a waveform to its beats: what can be read, where the beats are, and their classes."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgnb.analysis.beats import Decoded, decode_leads, with_rhythms
from ecgnb.analysis.findings import Beats, Findings, Waveform
from ecgnb.analysis.leads import Lead, beats_differ, pieced_together, rank_leads, read_lead
from ecgnb.analysis.rhythm import examine_beats
from ecgnb.beats.detect import doubts
from ecgnb.beats.names import read_names
from ecgnb.beats.series import refuse_series
from ecgnb.beats.timing import align_rpeaks
from ecgnb.coded import side_by_side
from ecgnb.errors import InputError
from ecgnb.io.words import called, lead_name
from ecgnb.quality.leads import LeadCheck, check_leads
from ecgnb.recording import (
    SHORTEST_RECORDING_S,
    TWELVE_LEADS,
    Recording,
    checked_leads,
    checked_rate,
)
from ecgnb.rhythm.decoder import NOISE, ORGANISED, find_silences
from ecgnb.rhythm.episodes import FIBRILLATION
from ecgnb.shown import clock

STEPS = ("beats", "classes", "episodes")
LITTLE = 0.2  # of the recording; if less can be read, the fault is seldom the patient's movement
LEAST_PACED = 0.1  # the share of the beating seconds from which pacing is worth a warning
SURELY_PULSE = 0.9  # a chance of a pulse wave which, in most seconds, refuses a recording
NO_HEARTBEAT = "no heartbeat seen: electrodes off, or asystole"
MOST_LISTED = 3  # stretches whose times a warning gives


def examine_recording(
    recording: Recording,
    names: Path | None = None,
    step: Callable[[str], object] = lambda name: None,
    given: Beats | None = None,
) -> Findings:
    """Beats that are `given` are taken as they are, with their classes, in place of our own."""
    raw, fs = checked_leads(recording.signal), checked_rate(recording.fs)
    length = len(raw[0])
    if len(raw) != len(recording.leads):
        raise InputError(f"the signal has {len(raw)} leads, but {len(recording.leads)} are named")
    if length < SHORTEST_RECORDING_S * fs:
        refuse_series(raw[0], np.empty(0, int), fs)
        raise InputError(
            f"it lasts {length / fs:.2f} s at {fs:g} Hz, and at least {SHORTEST_RECORDING_S} "
            "s are needed" + "".join(f"; {note}" for note in recording.notes if "--fs" in note)
        )
    named = names and read_names(names, raw)

    step("beats")
    leads = [read_lead(lead, fs) for lead in raw]
    best, *others = rank_leads(leads, recording.leads)
    foreign = [n for n in others if beats_differ(leads[best], leads[n], fs)]
    order = [n for n in (best, *others) if n not in foreign]
    quality = [(1 - lead.reading().noise) * (n in order) for n, lead in enumerate(leads)]
    leads = [leads[n] for n in order]

    step("classes")
    found = decode_leads(leads, fs)
    _refuse_if_no_ecg(raw[best], leads[0], found)
    samples = pieced_together(leads, found.source, fs)
    warnings = [*_warn_of_silence(found, length / fs), *recording.notes, *_doubts(leads[0], found)]
    del leads  # which frees their resampled copies

    step("episodes")
    if given is None:
        classes = named.applied(found.classes, found.rpeaks) if named else found.classes
        aligned = align_rpeaks(samples, fs, found.rpeaks, classes == "N")
        times_s, unbroken = np.rint(aligned) / fs, found.contiguous
        rr_ms: np.ndarray | None = 1000 * np.diff(aligned) / fs
    else:
        times_s, classes, unbroken, rr_ms = (
            given.times_s,
            given.classes,
            given.unbroken,
            given.rr_ms,
        )
    peaks = np.minimum(np.rint(times_s * fs).astype(np.int64), length - 1)
    for place in np.unique(found.source[found.source > 0]):
        warnings.append(
            f"{called(recording.leads[order[place]])} stands in for {recording.leads[best]} during "
            f"{np.sum(found.source == place)} s"
        )
    warnings += [
        f"the beats of {called(recording.leads[number])} do not coincide with those of "
        f"{recording.leads[best]}, so it was left out: if it is another person's, see --lead"
        for number in foreign
    ]
    verdict = _twelve_lead_verdict(raw, fs, recording.leads, warnings)
    usable = found.rhythms != NOISE
    waveform = Waveform(
        recording, best, samples, quality, usable, peaks, classes, verdict, found.rhythms
    )
    beats = with_rhythms(times_s, classes, unbroken, found.rhythms, length / fs)
    beats = replace(beats, rr_ms=rr_ms)
    return Findings(examine_beats(beats), waveform, warnings, recording.start_time)


def _refuse_if_no_ecg(raw: np.ndarray, lead: Lead, found: Decoded) -> None:
    if np.median(found.reading.pulse) > SURELY_PULSE and np.mean(found.rhythms != NOISE) < LITTLE:
        raise InputError(
            f"at {lead.fs:g} Hz this looks like a pulse wave (PPG or blood pressure), not an ECG: "
            "it has no QRS complexes"
        )
    if np.mean(_is_beating(found.rhythms)) < 0.5:
        refuse_series(raw, lead.detected, lead.fs)


def _is_beating(rhythms: np.ndarray) -> np.ndarray:
    return (rhythms == ORGANISED) | (rhythms == FIBRILLATION)


def paced_share(found: Decoded) -> float:
    """Of the seconds with beats, those that the network takes for a pacemaker's."""
    beating = _is_beating(found.rhythms)
    return float(np.sum(found.reading.paced[beating] > 0.5) / max(beating.sum(), 1))


def _warn_of_silence(found: Decoded, duration_s: float) -> list[str]:
    silences = np.minimum(find_silences(found.rhythms, found.reading), duration_s).tolist()
    if not silences:
        return []
    longest = sorted(sorted(silences, key=lambda span: span[0] - span[1])[:MOST_LISTED])
    times = ", ".join(f"from {clock(start)} to {clock(end)}" for start, end in longest)
    shorter = f" (the longest of {len(silences)} stretches)" * (len(silences) > MOST_LISTED)
    return [f"{NO_HEARTBEAT}, {times}{shorter}"]


def _doubts(lead: Lead, found: Decoded) -> list[str]:
    warnings = doubts(lead.samples, lead.detected, lead.fs)
    if lead.hum_hz:
        warnings.append(f"mains hum at {lead.hum_hz} Hz was filtered out")
    if np.mean(found.rhythms != NOISE) < LITTLE:
        warnings.append(
            f"little or none of it looks like an ECG at {lead.fs:g} Hz: check the electrodes, and "
            f"that fs is right"
        )
    if (share := paced_share(found)) > LEAST_PACED:
        warnings.append(
            f"{share:.0%} of it looks paced. Paced beats count as normal, so the classes and HRV "
            f"may not have their usual meaning"
        )
    return warnings


def _twelve_lead_verdict(
    raw: list[np.ndarray], fs: float, leads: tuple[str, ...], warnings: list[str]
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
        return check_leads(side_by_side([raw[n] for n in order]), fs)
    except InputError as error:
        warnings.append(f"the twelve leads were not checked: {error}")
        return None
