"""The report's fixed tracings on ECG paper. A second is 100 units, and a large square 20."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecgnb.analysis import Rhythm, Waveform
from ecgnb.filters import bandpass, bridge_gaps
from ecgnb.io.words import lead_name
from ecgnb.recording import TWELVE_LEADS, runs
from ecgnb.report import summary
from ecgnb.report.axes import line
from ecgnb.report.clock import lasting
from ecgnb.rhythm.rate import running_rate

STRIP_S, SQUARE, MARGIN = 10, 20, 40  # the margin holds the pulse that shows the gain
STANDARD_GAIN = 40  # units for each mV, which is 10 mm


@dataclass(frozen=True)
class Tracing:
    start_s: float
    height: int
    square_mv: float
    path: str
    labels: list[tuple[float, float, str]]  # x, y and text
    title: str = ""
    span: tuple[float, float] | None = None  # of the finding, across the paper


def standard_order(waveform: Waveform) -> list[int] | None:
    """The column of each of the twelve standard leads, if the recording has them."""
    names = [lead_name(name) for name in waveform.recording.leads]
    if set(TWELVE_LEADS) <= set(names):
        return [names.index(name) for name in TWELVE_LEADS]
    return list(range(12)) if len(names) == 12 and not any(names) else None


def shown_part(lead: np.ndarray, fs: float, first: int, last: int) -> np.ndarray:
    """These samples without their baseline, which is judged with some more on each side."""
    lead_in = min(first, round(3 * fs))
    part = lead[first - lead_in : last + round(3 * fs)].astype(float)
    level = np.where(np.isfinite(part), bandpass(bridge_gaps(part), fs, 0.5, 100), np.nan)
    return level[lead_in : lead_in + last - first]


def twelve_leads(waveform: Waveform) -> Tracing | None:
    """Three rows of four leads, 2.5 s of each in turn, over the whole ten seconds of lead II."""
    order = standard_order(waveform)
    if order is None:
        return None
    recording, fs = waveform.recording, waveform.recording.fs
    start_s = next((a for a, b in runs(waveform.usable).tolist() if b - a >= STRIP_S), 0)
    first = round(start_s * fs)
    leads = [
        shown_part(recording.signal[:, n], fs, first, first + round(STRIP_S * fs)) for n in order
    ]
    columns = np.array_split(np.arange(len(leads[0])), 4)
    rows = [[(n + 3 * k, columns[k]) for k in range(4)] for n in range(3)]
    rows.append([(1, np.concatenate(columns))])
    traces = [np.concatenate([leads[n][part] for n, part in row]) for row in rows]
    gain = min(STANDARD_GAIN, *(_gain(trace, 220) for trace in traces))
    path, labels, top = "", [], 0
    for row, trace in zip(rows, traces, strict=True):
        top += SQUARE  # a line of its own for the names
        labels += [(MARGIN + 100 * part[0] / fs + 4, top - 5.0, TWELVE_LEADS[n]) for n, part in row]
        trace[[part[0] for _, part in row[1:]]] = np.nan
        drawn, height = _drawn(trace, fs, gain, top, 2)
        path += drawn + "".join(
            f"M{x - 4:.0f} {y - 10}v12" for x, y, _ in labels[-3:] if len(row) > 1
        )
        top += height
    return Tracing(start_s, top + SQUARE, SQUARE / gain, path, labels)


def finding_strips(waveform: Waveform, rhythm: Rhythm, content: dict[str, Any]) -> list[Tracing]:
    """One of each kind of episode and of ectopic beat, and the slowest and fastest moments."""
    wanted = []
    for kind, found in summary.by_kind(content).items():
        chosen = (
            summary.fastest(found) if kind in summary.RUNS else max(found, key=summary.length_s)
        )
        title = f"{kind.capitalize()}, {lasting(summary.length_s(chosen))}"
        if chosen["rate_bpm"]:
            title += f", {chosen['beats']:,} beats at {chosen['rate_bpm']:.0f} a minute"
        wanted.append((title, chosen["start_s"], chosen["end_s"]))
    times, classes = rhythm.times_s, waveform.classes
    for letter, name in (("V", "ventricular"), ("S", "supraventricular")):
        clear = np.flatnonzero((classes == letter) & ~waveform.distorted)
        if len(clear) and not any(title.lower().startswith(name) for title, _, _ in wanted):
            at = times[clear[len(clear) // 2]]
            wanted.append((f"A {name} beat", at - 0.1, at + 0.1))
    rate = running_rate(rhythm.rr_ms)
    if content["min_hr_bpm"] and content["duration_s"] >= 1800:
        for name, at in (("Lowest", np.nanargmin(rate)), ("Highest", np.nanargmax(rate))):
            wanted.append((f"{name} rate, {rate[at]:.0f} a minute", times[at - 4], times[at + 4]))
    return [_strip(waveform, *each) for each in wanted]


def _strip(waveform: Waveform, title: str, start_s: float, end_s: float) -> Tracing:
    """Centred on the finding, or else from just before its onset."""
    fs, duration_s = waveform.recording.fs, waveform.recording.duration_s
    left = start_s - max((STRIP_S - (end_s - start_s)) / 2, 1.5)
    left = float(np.clip(left, 0, max(duration_s - STRIP_S, 0)))
    trace = shown_part(waveform.samples, fs, round(left * fs), round((left + STRIP_S) * fs))
    gain = _gain(trace, 140)
    path, height = _drawn(trace, fs, gain, 0, 3)
    x = MARGIN + 100 * (waveform.rpeaks / fs - left)
    near = (x >= MARGIN) & (x < MARGIN + 100 * STRIP_S)
    labels = [(a, -4.0, str(b)) for a, b in zip(x[near], waveform.classes[near], strict=True)]
    a, b = MARGIN + 100 * np.clip([start_s - left, end_s - left], 0, STRIP_S)
    return Tracing(left, height, SQUARE / gain, path, labels, title, (a, b))


def _gain(trace: np.ndarray, room: float) -> float:
    """The standard gain, unless it must be halved or doubled for the trace to be read."""
    size = np.ptp(np.nan_to_num(trace))
    if size < 1e-9 or 0.4 <= size <= room / STANDARD_GAIN:
        return STANDARD_GAIN
    return STANDARD_GAIN * 2.0 ** min(math.floor(math.log2(room / STANDARD_GAIN / size)), 1)


def _drawn(trace: np.ndarray, fs: float, gain: float, top: int, squares: int) -> tuple[str, int]:
    """The trace after a pulse two squares high, and the height of the whole squares they take."""
    values = np.r_[0, 2 * SQUARE, gain * np.nan_to_num(trace)]
    height = SQUARE * max(math.ceil(np.ptp(values) / SQUARE), squares)
    zero = top + height / 2 + (values.max() + values.min()) / 2
    every = max(int(fs // 250), 1)
    x = MARGIN + 100 * np.arange(len(trace)) / fs
    pulse = f"M4 {zero:.1f}h6v{-2 * SQUARE}h{SQUARE}v{2 * SQUARE}h6"
    gaps = np.add.reduceat(np.isnan(trace), np.arange(0, len(trace), every)) > 0
    return pulse + line(x[::every], np.where(gaps, np.nan, gain * trace[::every]), zero), height
