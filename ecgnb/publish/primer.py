"""Real, labelled beats for the chapters that need no download. They are kept in data/primer."""

from pathlib import Path

import numpy as np
import pandas as pd

from ecgnb.analysis.result import example
from ecgnb.datasets import Source
from ecgnb.datasets.splits import DS1, DS2, patient
from ecgnb.filters import bandpass
from ecgnb.recording import around

EXAMPLE_START = 422_820  # the sample of MIT-BIH record 208 at which the example begins
MOST_BEATS = {"N": 60, "V": 15}  # from each record


def labelled_example(root: Path) -> tuple[np.ndarray, float, np.ndarray, np.ndarray]:
    """The example's lead and sampling rate, and the sample and the class of each of its beats."""
    record, beats = example(), pd.read_csv(root / "data" / "primer" / "example.csv")
    return record.signal[:, 0], record.fs, beats["sample"].to_numpy(), beats.label.to_numpy("U1")


def many_patients(root: Path) -> pd.DataFrame:
    """A row for each beat: its patient, its label, and what `measure_beats` gives."""
    return pd.read_csv(root / "data" / "primer" / "patients.csv")


def measure_beats(lead: np.ndarray, fs: float, peaks: np.ndarray) -> pd.DataFrame:
    """Three measurements of each beat. The width is the area of its complex over its height."""
    complexes = around(bandpass(lead, fs), peaks, round(0.1 * fs), round(0.1 * fs))
    height = np.ptp(complexes, axis=1)
    area = np.abs(complexes - np.median(complexes, axis=1, keepdims=True)).sum(axis=1) / fs
    rr = np.diff(peaks, prepend=np.nan) / fs
    return pd.DataFrame({"rr_ms": 1000 * rr, "height_mv": height, "width_ms": 1000 * area / height})


def make_tables(data: Source) -> dict[str, pd.DataFrame]:
    """What the files in data/primer hold, from MIT-BIH itself."""
    beats = data.beats("mitdb", "208")
    marks = pd.DataFrame({"sample": beats.samples - EXAMPLE_START, "label": beats.classes})
    parts = []
    for name in sorted([*DS1, *DS2]):
        record, beats = data.record("mitdb", name), data.beats("mitdb", name)
        rows = measure_beats(record.signal[:, 0], record.fs, beats.samples).round(2)
        rows.insert(0, "label", beats.classes)
        rows.insert(0, "patient", patient("mitdb", name).removeprefix("mitdb/"))
        for label, most in MOST_BEATS.items():
            ours = rows[rows.label == label].dropna()
            parts.append(ours.iloc[np.linspace(0, len(ours) - 1, min(len(ours), most), dtype=int)])
    return {
        "example.csv": marks[marks["sample"].between(0, len(example().signal) - 1)],
        "patients.csv": pd.concat(parts),
    }
