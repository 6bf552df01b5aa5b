"""What the learned 12-lead classifier sees."""

import numpy as np

from ecgnb.filters import bandpass, resample
from ecgnb.quality import stages

RATE = 125.0  # every record is measured at one rate, so that a feature means one thing
TINY = 1e-3  # mV; keeps ratios and logarithms finite on dead leads
DRIFT_HZ, FUZZ_HZ = 0.7, 25.0  # the heart's waves lie between these
RANKS = [0, 1, 3, 6, 8, 10, 11]  # of the twelve sorted leads: both extremes, and a few between


def measure_leads(signal: np.ndarray, fs: float) -> dict[str, np.ndarray]:
    """Named measurements, each with one value for each lead. None depends on a lead's offset."""
    signal = np.asfortranarray(signal)  # each lead in one piece: several times faster
    signal = signal - np.median(signal[:: max(1, int(fs / RATE))], axis=0)
    span = np.ptp(signal, axis=0)
    # A saturated amplifier dwells within a thousandth of the lead's extremes.
    at_rail = (signal >= signal.max(axis=0) - span / 1e3) | (
        signal <= signal.min(axis=0) + span / 1e3
    )
    x = resample(signal, fs, RATE)
    drift = bandpass(x, RATE, None, DRIFT_HZ)
    waves = bandpass(x - drift, RATE, None, FUZZ_HZ)
    fuzz = x - drift - waves
    envelope = stages.qrs_envelope(x, RATE)
    heights = np.ptp(stages.segments(waves, RATE), axis=1)
    height = np.median(heights, axis=0) + TINY
    each_second = stages.segments(envelope, RATE, 1.0)
    # The envelope between the beats, as a share of its peaks: near 0 if they stand clear.
    murk = np.median(each_second, axis=1) / (np.median(each_second.max(axis=1), axis=0) + TINY / 10)
    partners = stages.best_partner(x, RATE)
    return {
        "flat": stages.flatness(signal, fs),
        "off chart": stages.off_chart(x, RATE),
        "uneven": np.log(stages.unevenness(x, RATE) + TINY),
        "no rhythm": stages.aperiodicity(x, RATE),
        "unrelated": 1 - partners.min(axis=0),
        "usually unrelated": 1 - np.median(partners, axis=0),
        "out of step": _out_of_step(envelope),
        "at rail": at_rail.mean(axis=0),
        "height": np.log(height),
        "burst": np.log(heights.max(axis=0) / height + TINY),
        "drift": np.log(np.ptp(drift, axis=0) + TINY),
        "usual drift": np.log(
            np.median(np.ptp(stages.segments(drift, RATE), axis=1), axis=0) + TINY
        ),
        "fuzz": np.log(np.median(np.abs(fuzz), axis=0) + TINY),
        "worst fuzz": np.log(
            stages.segments(np.abs(fuzz), RATE, 1.0).mean(axis=1).max(axis=0) + TINY
        ),
        "qrs": np.log(np.median(each_second.max(axis=1), axis=0) + TINY / 10),
        "murk": np.log(np.median(murk, axis=0) + TINY),
        "worst murk": np.log(murk.max(axis=0) + TINY),
        "kurtosis": np.log((waves**4).mean(axis=0) / (waves.var(axis=0) + TINY**2) ** 2 + 1),
    }


def describe_record(measures: dict[str, np.ndarray]) -> np.ndarray:
    """Sort each measurement across the leads: how bad they are matters more than which they are."""
    return np.sort(list(measures.values()), axis=1)[:, RANKS].ravel()


def out_of_step_with(signal: np.ndarray, fs: float, sound: np.ndarray) -> np.ndarray:
    """Like the measurement "out of step", but compared with the `sound` leads alone."""
    envelope = stages.qrs_envelope(resample(signal - np.median(signal, axis=0), fs, RATE), RATE)
    unit = stages.standardised(stages.segments(envelope, RATE))
    numbers = np.arange(len(sound))
    others = [np.median(unit[..., sound & (numbers != n)], axis=2) for n in numbers]
    return _disagreement(unit, np.stack(others, axis=2))


def _out_of_step(envelope: np.ndarray) -> np.ndarray:
    """1 minus the correlation of a lead's QRS envelope with the median of the other leads'.

    Only the better half of the segments counts, so a lead scores high if it never shows the beats.
    """
    unit = stages.standardised(stages.segments(envelope, RATE))
    # The median of the other eleven is the 7th of all twelve, or the 6th for the upper half.
    ordered = np.sort(unit, axis=2)
    others = np.where(unit <= ordered[..., 5:6], ordered[..., 6:7], ordered[..., 5:6])
    return _disagreement(unit, others)


def _disagreement(unit: np.ndarray, others: np.ndarray) -> np.ndarray:
    correlations = np.sort((unit * stages.standardised(others)).sum(axis=1), axis=0)
    return 1 - correlations[len(correlations) // 2 :].mean(axis=0)
