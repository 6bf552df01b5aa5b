"""The report's charts, as axes and path data for the SVG in its template."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ecgnb.analysis import Rhythm, Waveform
from ecgnb.beats.waves import PIECE, Waves
from ecgnb.recording import around
from ecgnb.report.axes import SIZE, Axis, bars, dots, line, round_axis
from ecgnb.report.paper import shown_part, standard_order
from ecgnb.rhythm.rate import running_rate
from ecgnb.rhythm.spectrum import BANDS, mean_density

TREND_COLUMNS = 300
BIN_MS = 1000 / 128  # the Task Force's, for the histogram


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    layers: list[tuple[str, str]]  # the class of each path, and its data
    above: list[tuple[float, str]] = field(default_factory=list)  # labels, placed as ticks are


def quality_outline(quality: np.ndarray) -> str:
    """The outline of an area 40 high, filled up to the mean quality of each column."""
    columns = [part.mean() for part in np.array_split(quality, min(len(quality), SIZE))]
    edges = np.linspace(0, SIZE, len(columns) + 1)[1:]
    steps = (f"V{40 - 40 * q:.0f}H{x:.1f}" for q, x in zip(columns, edges, strict=True))
    return "M0 40" + "".join(steps) + "V40z"


def lane(episodes: list[dict[str, Any]], duration_s: float) -> str:
    """A mark for each episode, wide enough to be seen."""
    spans = [(e["start_s"], e["end_s"] - e["start_s"]) for e in episodes]
    marks = np.unique(np.rint(SIZE * np.array(spans) / duration_s), axis=0)
    return "".join(f"M{min(x, SIZE - 2):.0f} 0v1h{max(wide, 2):.0f}V0z" for x, wide in marks)


def interval_charts(rhythm: Rhythm, across: Axis) -> dict[str, Chart | None] | None:
    rr, normal = rhythm.rr_ms, rhythm.normal
    if np.isnan(rr).all():
        return None
    low, high = np.nanpercentile(rr, [0.1, 99.7])
    high = min(high, 4 * np.nanmedian(rr))  # one long pause must not flatten the rest
    up, following = (round_axis(0.97 * low, 1.03 * high, f"{n} (ms)") for n in ("RR", "Next RR"))
    x, y, both = across.at(rhythm.times_s[1:]), up.at(rr), normal[1:] & normal[:-1]
    style = "dots dense" if len(rr) > 3000 else "dots"
    kinds = (f"{style} other", style)
    over_time = [dots(x[rows], y[rows]) for rows in (~normal, normal)]
    pairs = [dots(y[:-1][rows], y[1:][rows]) for rows in (~both, both)]
    diagonal = ("rule", f"M0 {SIZE} {SIZE} 0")
    return {
        "trend": _trend(rhythm, across),
        "rhythmogram": Chart(across, up, list(zip(kinds, over_time, strict=True))),
        "poincare": Chart(up, following, [diagonal, *zip(kinds, pairs, strict=True)]),
        "histogram": _histogram(rhythm, up),
        "spectrum": _spectrum(rhythm),
    }


def median_beat(waveform: Waveform, waves: Waves) -> Chart | None:
    """Of one piece of normal beats: in each standard lead if there are twelve, with the limits."""
    fs = waveform.recording.fs
    normal = np.isin(waves.rpeaks, waveform.rpeaks[waveform.classes == "N"])
    pieces = np.arange(len(normal)) // PIECE
    rows = normal & (pieces == np.bincount(pieces, normal).argmax())
    peaks, before, after = waves.rpeaks[rows], round(0.4 * fs), round(0.6 * fs)
    span = max(peaks[0] - before, 0), peaks[-1] + after
    order = standard_order(waveform) or []
    beats = []
    for lead in [*(waveform.recording.signal[:, n] for n in order), waveform.samples]:
        part = np.nan_to_num(shown_part(lead, fs, *span))
        beat = np.median(around(part, peaks - span[0], before, after), axis=0)
        beats.append(beat - np.median(beat))
    x = round_axis(-400, 600, "Time from the R peak (ms)")
    y = round_axis(np.min(beats), np.max(beats), "mV")
    names = {"P onset": "P", "QRS onset": "Q", "QRS end": "J", "T end": "T end"}
    marks = {}
    for point, name in names.items():
        offsets = (waves.points[point][rows] - peaks) * 1000 / fs
        if np.isfinite(offsets).any() and not (name == "P" and waves.pr_ms is None):
            marks[name] = float(x.at(np.nanmedian(offsets)))
    at = x.at(np.arange(-before, after + 1) * 1000 / fs)
    every = max(int(fs // 250), 1)
    paths = [line(at[::every], y.at(beat)[::every]) for beat in beats]
    limits = "".join(f"M{mark:.0f} 0V{SIZE}" for mark in marks.values())
    layers = [("limit", limits), ("faint", "".join(paths[:-1])), ("ink", paths[-1])]
    return Chart(x, y, layers, [(100 * mark / SIZE, name) for name, mark in marks.items()])


def _trend(rhythm: Rhythm, across: Axis) -> Chart | None:
    rate = running_rate(rhythm.rr_ms)
    known = ~np.isnan(rate)
    if not known.any():
        return None
    count = int(np.clip(across.high / (2 * np.nanmedian(rhythm.rr_ms) / 1000), 1, TREND_COLUMNS))
    column = np.minimum(count * rhythm.times_s[1:][known] / across.high, count - 1).astype(int)
    low, high = np.full((2, count), np.nan)
    np.fmin.at(low, column, rate[known])
    np.fmax.at(high, column, rate[known])
    beats, totals = (np.bincount(column, each, count) for each in (None, 1 / rate[known]))
    y = round_axis(np.nanmin(low) - 2, np.nanmax(high) + 2, "Beats a minute")
    edges = np.linspace(0, SIZE, count + 1)
    mean = line((edges[1:] + edges[:-1]) / 2, y.at(beats / np.where(beats, totals, np.nan)))
    return Chart(across, y, [("area pale", bars(edges, y.at(low), y.at(high))), ("curve", mean)])


def _histogram(rhythm: Rhythm, x: Axis) -> Chart:
    rr = rhythm.rr_ms
    known = ~np.isnan(rr)
    # Intervals come in whole samples, and bins of another width would comb the histogram.
    steps = np.diff(np.unique(rr[known].round(2)))
    grain = np.median(steps[steps < 1.5 * steps.min()]) if len(steps) else BIN_MS
    wanted = max(BIN_MS, (x.high - x.low) / min(80, 4 * np.sqrt(known.sum())))
    grain = min(grain, 25)
    width, centre = grain * max(round(wanted / grain), 1), np.nanmin(rr) - grain / 2
    edges = np.arange(x.low - (x.low - centre) % width, x.high + width, width)
    inside = np.clip(rr, x.low, x.high)
    normal, every = (np.histogram(inside[rows], edges)[0] for rows in (rhythm.normal, known))
    y = round_axis(0, max(every.max(), 5), "Intervals")
    levels = [y.at(counts) for counts in (0 * every, normal, every)]
    layers = [
        ("area", bars(x.at(edges), *levels[:2])),
        ("area other", bars(x.at(edges), *levels[1:])),
    ]
    return Chart(x, y, layers)


def _spectrum(rhythm: Rhythm) -> Chart | None:
    if rhythm.hrv.hf_ms2 is None:
        return None
    hz = np.linspace(0, 0.5, 301)
    density = mean_density(rhythm.spectra, hz) / 1e3
    x = round_axis(0, 0.5, "Frequency (Hz)")
    # Over hours, the slowest swings would dwarf the two bands that are read most.
    top = min(density.max(), 3 * density[hz >= BANDS["lf_ms2"][0]].max())
    y = round_axis(0, top, "1000 ms²/Hz")
    layers, above = [], []
    for name, (low, high, _) in BANDS.items():
        band, rows = name.removesuffix("_ms2"), (hz >= low - 1e-9) & (hz <= high + 1e-9)
        outline = line(x.at(np.r_[low, hz[rows], high]), y.at(np.r_[0, density[rows], 0]))
        layers.append((f"area {band}", outline))
        above.append((100 * (low + high) / 2 / x.high, band.upper()))
    return Chart(x, y, [*layers, ("ink", line(x.at(hz), y.at(density)))], above)
