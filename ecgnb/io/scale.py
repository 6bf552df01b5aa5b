"""From a file's numbers to millivolts."""

import numpy as np

from ecgnb.beats.series import series_kind
from ecgnb.io import words
from ecgnb.io.columns import Column, precision
from ecgnb.io.gaps import PROBE

SIGNAL_UNITS = {"mV": 1.0, "uV": 0.001, "V": 1000.0}
PLAUSIBLE_MV = (0.05, 30)  # the height of a beat


def in_millivolts(
    leads: list[Column], samples: list[np.ndarray], fs: float, units: str | None
) -> tuple[np.ndarray, list[str]]:
    """Leads x samples, and notes.

    RR intervals are later told from a waveform by their values. So they must not lose those
    here, and a waveform must not gain them.
    """
    sizes, notes = _units(leads, fs, units)
    signal = np.empty((len(samples), len(samples[0])), precision(len(samples[0])))
    for row, lead, values, size in zip(signal, leads, samples, sizes, strict=True):
        declared = lead.mv or words.millivolts(lead.heading) or words.is_ecg(lead.heading)
        if len(leads) == 1 and not (declared or units) and series_kind(values):
            row[:], notes = values, ["it states no unit, and was left as it is: see --units"]
            continue
        np.multiply(values, np.float64(size), out=row, casting="unsafe")
        if series_kind(row):
            row -= np.nanmedian(row[:PROBE])
    return signal, notes


def _units(leads: list[Column], fs: float, units: str | None) -> tuple[list[float], list[str]]:
    """How many mV one unit of each lead is. Beats are found alike in any unit."""
    if units in SIGNAL_UNITS:
        return [SIGNAL_UNITS[units]] * len(leads), []
    stated = [words.millivolts(column.heading) or column.mv for column in leads]
    heights = [
        _height(column.values, fs) * (size or 1) for column, size in zip(leads, stated, strict=True)
    ]
    height = float(np.median([each for each in heights if each > 0] or [1]))
    if PLAUSIBLE_MV[0] <= height <= PLAUSIBLE_MV[1]:
        return [size or 1.0 for size in stated], []
    if all(stated):
        return [size or 1.0 for size in stated], [
            f"its unit makes the signal {height:.3g} mV high, which is unlikely: see --units"
        ]
    probe = leads[0].values[:PROBE].astype(float)
    counts = np.all((probe >= 0) & (probe % 1 == 0))
    for name, size in (("volts", 1000.0), ("µV", 0.001)):
        if PLAUSIBLE_MV[0] <= height * size <= PLAUSIBLE_MV[1] and not counts:
            return [each or size for each in stated], [
                f"it states no unit, and was taken to be in {name}: see --units"
            ]
    note = "it seems to hold converter counts, so the beats were scaled to 1 mV: see --units"
    return [each or 1 / height for each in stated], [note]


def _height(values: np.ndarray, fs: float) -> float:
    """The usual range of two seconds, where the lead is alive."""
    length = min(max(round(2 * fs), 2), len(values))
    windows = values[: len(values) // length * length].reshape(-1, length)
    with np.errstate(invalid="ignore"):
        ranges = np.ptp(windows[:: 1 + len(windows) // 500].astype(float), axis=1)
    return float(np.median(ranges[ranges > 0])) if np.any(ranges > 0) else 0.0
