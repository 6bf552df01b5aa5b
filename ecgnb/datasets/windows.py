"""Two-second windows of real ECG and of real noise, and ways to spoil the first with the second."""

import zlib
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import ndimage

from ecgnb.datasets import Source
from ecgnb.datasets.splits import is_test_record, patient, stress_test_noise
from ecgnb.filters import bandpass, resample_rows
from ecgnb.recording import AAMI_CLASS_OF

Random = np.random.Generator


def list_windows(data: Source, slug: str, seconds: float = 2, every_s: float = 1) -> pd.DataFrame:
    """A row for each window of each record's first lead, with its `samples` at the rate `fs`.

    `clean` follows MIT-BIH's noise annotations, and elsewhere the rule `looks_clean`.
    `content` is "ventricular", "AF" or "other"; `label` is people's label for the whole record.
    """
    labels = data.labels(slug) if slug.startswith("challenge") else {}
    tables = []
    for name in labels or data.names(slug):
        record = data.record(slug, name)
        length, step = round(seconds * record.fs), round(every_s * record.fs)
        lead = record.signal[:, zlib.crc32(name.encode()) % 12 if len(record.leads) == 12 else 0]
        windows = np.lib.stride_tricks.sliding_window_view(lead.astype("f4"), length)[::step]
        starts, label = np.arange(len(windows)) * step, labels.get(name, "")
        if slug == "mitdb":
            clean, content = _annotated(data, name, starts, length)
        else:
            clean = looks_clean(lead, record.fs, length, step) & (
                label not in ("~", "unacceptable")
            )
            content = np.full(len(starts), "AF" if label == "A" else "other")
        tables.append(
            {
                "database": [slug] * len(starts),
                "patient": [patient(slug, name)] * len(starts),
                "test": [is_test_record(slug, name)] * len(starts),
                "label": [label] * len(starts),
                "fs": [record.fs] * len(starts),
                "clean": clean.tolist(),
                "content": content.tolist(),
                "samples": list(windows),
            }
        )
    return pd.DataFrame({key: [v for table in tables for v in table[key]] for key in tables[0]})


def looks_clean(lead: np.ndarray, fs: float, length: int, step: int) -> np.ndarray:
    """Quiet between the beats, of the record's usual height, and without a slow swing."""

    def windows(low: float, high: float) -> np.ndarray:
        return np.lib.stride_tricks.sliding_window_view(bandpass(lead, fs, low, high), length)[
            ::step
        ]

    fast, height = np.abs(windows(8, 60)), np.ptp(windows(0.5, 40), axis=1)
    quiet = np.median(fast, axis=1) < 0.03 * fast.max(axis=1)
    usual = np.abs(height - np.median(height)) < 0.25 * np.median(height)
    level = np.ptp(windows(0.5, 2), axis=1) < 0.3 * height
    return quiet & usual & level


def _annotated(data: Source, name: str, starts: np.ndarray, length: int) -> tuple:
    marks = data.marks("mitdb", name)

    def holds(samples: np.ndarray) -> np.ndarray:
        return np.searchsorted(samples, starts + length) > np.searchsorted(samples, starts)

    beats = marks.only(AAMI_CLASS_OF)
    clean = (marks.note_at("~", starts) != "noisy") & ~holds(marks.only("~|!").samples)
    content = np.where(marks.note_at("+", starts) == "(AFIB", "AF", "other")
    content = np.where(holds(beats.samples[beats.classes == "V"]), "ventricular", content)
    return clean & holds(beats.samples), content


def stacked(rows: pd.DataFrame, length: int) -> np.ndarray:
    """The windows of a table as one array, each resampled to `length` samples."""
    result = np.empty((len(rows), length), np.float32)
    for fs in rows.fs.unique():
        same = (rows.fs == fs).to_numpy()
        result[same] = resample_rows(np.stack(list(rows.samples[same])), length)
    return result


def noise_windows(
    data: Source, kind: str, test: bool, seconds: float, length: int, every_s: float = 0.5
) -> np.ndarray:
    """Windows of nstdb's "em", "ma" or "bw". The minutes of its stress test are for tests."""
    record = data.record("nstdb", kind)
    size = round(seconds * record.fs)
    ours = stress_test_noise(len(record.signal), record.fs) == test
    starts = np.arange(0, len(ours) - size, round(every_s * record.fs))
    starts = starts[ours[starts] & ours[starts + size]]
    windows = np.lib.stride_tricks.sliding_window_view(record.signal, size, axis=0)[starts]
    return resample_rows(windows.reshape(-1, size), length)


def strength(windows: np.ndarray, fs: float) -> np.ndarray:
    """The root mean square of each row, without the drift that any filter would remove."""
    return (windows - ndimage.uniform_filter1d(windows, round(fs / 2) | 1)).std(1, keepdims=True)


def with_noise(
    clean: np.ndarray, noise: np.ndarray, snr_db: Sequence | np.ndarray, fs: float
) -> np.ndarray:
    """Add each row of noise to its clean row, at that ratio of powers."""
    gain = strength(clean, fs) / np.maximum(strength(noise, fs), 1e-9)
    return clean + noise * gain * 10 ** (-np.reshape(snr_db, (-1, 1)) / 20)


def mains(shape: tuple[int, ...], fs: float, rng: Random) -> np.ndarray:
    hz, phase = rng.choice([50, 60], (shape[0], 1)), rng.uniform(0, 7, (shape[0], 1))
    return np.sin(2 * np.pi * hz * np.arange(shape[1]) / fs + phase)


def without_contact(clean: np.ndarray, rng: Random) -> np.ndarray:
    """The trace jumps and then stays level, for 40 to 90% of each window."""
    count, length = clean.shape
    share = rng.uniform(0.4, 0.9, (count, 1))
    since = np.arange(length) / length - rng.uniform(0, 1 - share)
    level = rng.normal(0, 1.5, (count, 1)) * np.ptp(clean, axis=1, keepdims=True)
    return np.where((since > 0) & (since < share), level, clean)


def clipped(clean: np.ndarray, rng: Random) -> np.ndarray:
    """A slow swing drives the amplifier against its limit, for 30 to 70% of each window."""
    count, length = clean.shape
    turns = rng.uniform(0.3, 1.5, (count, 1)) * np.arange(length) / length + rng.random((count, 1))
    swing = np.sin(2 * np.pi * turns) * np.ptp(clean, axis=1, keepdims=True)
    swung = clean + swing * rng.uniform(0.5, 3, (count, 1))
    unclipped = (rng.uniform(0.3, 0.7, count) * length).astype(int)
    limit = np.sort(swung, axis=1)[np.arange(count), unclipped]
    return np.minimum(swung, limit[:, None])
