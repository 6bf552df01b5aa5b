"""The wave intervals of a recording, from the beats and the rhythm that the analysis found."""

import numpy as np
from numpy.typing import ArrayLike

from ecgnb.analysis.findings import Findings, Waveform
from ecgnb.analysis.waveform import examine_recording
from ecgnb.beats.waves import LOWEST_HZ, Waves, waves_of
from ecgnb.quality.mend import mended
from ecgnb.recording import Recording, checked_lead, checked_numbers, checked_rate

LEAST_GOOD = 0.7  # a lead is measured if it is good for this share of the time that the best is


def measure_waves(signal: ArrayLike, fs: float) -> Waves:
    """Measure the PR, QRS, QT and corrected QT intervals.

    Beats in unusable signal, ectopic beats and bad leads are left out. Twelve leads give a
    steadier answer than one.

    Parameters
    ----------
    signal
        Samples, or samples x leads, at least 3 s long. Polarity and units do not matter much.
    fs
        The sampling rate in Hz, at least 100.
    """
    signal, fs = checked_numbers(signal), checked_rate(fs, LOWEST_HZ)
    signal = signal.reshape(len(checked_lead(signal)), -1)
    names = tuple(f"lead {number + 1}" for number in range(signal.shape[1]))
    return examine_waves(examine_recording(Recording(signal, fs, names)))


def examine_waves(findings: Findings, most_pieces: int | None = None) -> Waves:
    rhythm, waveform = findings.rhythm, findings.waveform
    assert waveform is not None
    count = len(waveform.rpeaks)
    af = (np.r_[False, rhythm.af] | np.r_[rhythm.af, False])[:count]
    normal = waveform.classes == "N"
    for start, end in rhythm.beats.tachyarrhythmias_s:
        normal &= (rhythm.times_s < start) | (rhythm.times_s > end)
    # QT follows the rate slowly, so the pause after an ectopic beat says nothing about it.
    before = np.r_[np.nan, np.where(rhythm.normal | rhythm.af, rhythm.rr_ms, np.nan)][:count]
    if np.isnan(before).all():
        before[1:] = np.nanmean(rhythm.rr_ms) if np.any(rhythm.rr_ms > 0) else np.nan
    fs = waveform.recording.fs
    return waves_of(_good_leads(waveform), fs, waveform.rpeaks, before, normal, af, most_pieces)


def _good_leads(waveform: Waveform) -> list[np.ndarray]:
    recording = waveform.recording
    shares = np.array([np.mean(each > 0.5) for each in waveform.quality])
    good = np.flatnonzero((shares >= LEAST_GOOD * shares.max()) & (shares > 0.5))
    if len(good) < 2:
        return [waveform.samples]
    return [mended(recording.signal[:, number], recording.fs)[0] for number in good]
