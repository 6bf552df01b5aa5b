"""Heart-rate variability: the standard measures, and Kryvush's table."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.signal import periodogram

from ecgnb.errors import InputError
from ecgnb.rhythm import sections
from ecgnb.rhythm.intervals import checked_intervals
from ecgnb.shown import Tabular, data_frame

if TYPE_CHECKING:
    import pandas as pd

SEGMENT_S = 300
SPECTRUM_HZ = 4
# The band in Hz, and the seconds of signal that it needs.
BANDS = {"lf_ms2": (0.04, 0.15, 120), "hf_ms2": (0.15, 0.4, 60)}
LONGEST_HOLE_S, MOST_MISSING = 5, 0.2  # within a stretch whose spectrum is taken


@dataclass(frozen=True)
class HRV(Tabular):
    """The result of `hrv`. A measure that cannot be had is None, and `absent` says why.

    Attributes
    ----------
    mean_rr_ms, sdnn_ms
        The mean and the standard deviation of the normal intervals.
    rmssd_ms, pnn50
        The root mean square of successive differences, and the percentage of them above 50 ms.
    sd1_ms, sd2_ms
        The width and the length of the Poincaré plot.
    sdann_ms
        The standard deviation of the five-minute means.
    lf_ms2, hf_ms2
        The power at 0.04-0.15 Hz and 0.15-0.4 Hz, averaged over five-minute stretches.
    dc_ms, ac_ms
        Deceleration and acceleration capacity, over all valid anchors.
    ranges
        Kryvush's table: one `Range` for each of eight ranges of the mean interval.
    unreliable_fraction, fit
        The share of his sections that are unreliable, and whether it is at most 10%.
    absent
        The name of each measure that is None, and the reason.
    """

    mean_rr_ms: float | None
    sdnn_ms: float | None
    rmssd_ms: float | None
    pnn50: float | None
    sd1_ms: float | None
    sd2_ms: float | None
    sdann_ms: float | None
    lf_ms2: float | None
    hf_ms2: float | None
    dc_ms: float | None
    ac_ms: float | None
    unreliable_fraction: float | None
    fit: bool | None
    ranges: tuple[sections.Range, ...]
    absent: dict[str, str]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each measure, with its `value`, and why it is `absent` if it is.

        For Kryvush's table, use ``pandas.DataFrame(result.ranges)``.
        """
        values = {k: v for k, v in vars(self).items() if k not in ("ranges", "absent")}
        columns = {
            "value": np.array(list(values.values()), float),
            "absent": [self.absent.get(name, "") for name in values],
        }
        return data_frame(columns, index=list(values))

    def _title(self) -> str:
        return "Heart-rate variability"


def hrv(rr_ms: ArrayLike, normal: ArrayLike | None = None, spectrum: bool = True) -> HRV:
    """Measure heart-rate variability over a whole record.

    No difference is ever taken across an excluded interval or a gap.

    Parameters
    ----------
    rr_ms
        The intervals between successive beats, in ms. NaN marks a gap of unknown length.
    normal
        True for each interval that lies between two sinus beats. By default all do: nothing is
        cleaned behind your back.
    spectrum
        False leaves out LF and HF, which take most of the time.
    """
    rr = checked_intervals(rr_ms)
    nn = rr if normal is None else np.where(_checked_flags(normal, len(rr)), rr, np.nan)
    times_s = np.nancumsum(rr) / 1000
    kept = nn[~np.isnan(nn)]
    steps, sums = np.diff(nn), nn[1:] + nn[:-1]
    steps, sums = steps[~np.isnan(steps)], sums[~np.isnan(sums)]
    cut = sections.cut_sections(nn)
    dropped = sections.unreliable(cut)
    means = _five_minute_means(nn, times_s)

    one_pair, two_pairs = (
        "needs two normal intervals in a row",
        "needs two pairs of normal intervals",
    )
    no_section = f"needs {sections.SETTLING + sections.SECTION} normal intervals in a row"
    found: dict = {  # each is a value, or the reason why there is none
        "mean_rr_ms": kept.mean() if len(kept) else "needs a normal interval",
        "sdnn_ms": kept.std(ddof=1) if len(kept) > 1 else "needs two normal intervals",
        "rmssd_ms": np.sqrt(np.mean(steps**2)) if len(steps) else one_pair,
        "pnn50": 100 * np.mean(np.abs(steps) > 50 + 1e-6) if len(steps) else one_pair,
        "sd1_ms": steps.std(ddof=1) / np.sqrt(2) if len(steps) > 1 else two_pairs,
        "sd2_ms": sums.std(ddof=1) / np.sqrt(2) if len(steps) > 1 else two_pairs,
        "sdann_ms": means.std(ddof=1) if len(means) > 1 else "needs two five-minute stretches",
        "unreliable_fraction": dropped.mean() if len(cut) else no_section,
        "fit": dropped.mean() <= sections.MOST_UNRELIABLE if len(cut) else no_section,
    }
    for name, direction in (("dc_ms", 1), ("ac_ms", -1)):
        value = sections.mean_or_none(sections.anchor_values(nn, direction))
        found[name] = "needs an anchor among four normal intervals" if value is None else value
    found |= _band_powers(rr, nn, times_s) if spectrum else dict.fromkeys(BANDS, "not asked for")
    absent = {name: value for name, value in found.items() if isinstance(value, str)}
    values = {name: None if name in absent else np.asarray(v).item() for name, v in found.items()}
    return HRV(**values, ranges=sections.range_table(cut[~dropped]), absent=absent)  # type: ignore[arg-type]


def _checked_flags(normal: ArrayLike, count: int) -> np.ndarray:
    flags = np.asarray(normal)
    if flags.shape != (count,):
        raise InputError(
            f"normal needs one flag for each of {count} intervals; got shape {flags.shape}"
        )
    if flags.dtype.kind not in "biuf" or not np.isin(flags, (0, 1)).all():
        raise InputError("normal must hold True or False for each interval")
    return flags.astype(bool)


def _five_minute_means(nn: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """Of the whole five-minute stretches that normal intervals fill at least half of."""
    known = ~np.isnan(nn)
    segment = np.ceil(times_s[known] / SEGMENT_S).astype(int)
    totals, counts = np.bincount(segment, nn[known]), np.bincount(segment)
    whole = np.arange(len(totals)) * SEGMENT_S <= times_s.max(initial=0) + 2
    full = whole & (totals >= 500 * SEGMENT_S)
    return totals[full] / counts[full]


def _band_powers(rr: np.ndarray, nn: np.ndarray, times_s: np.ndarray) -> dict[str, float | str]:
    """Welch's method. An ectopic beat is bridged, but a longer hole ends the stretch."""
    known = ~np.isnan(nn)
    at, values = times_s[known], nn[known]
    unknown_gap = np.diff(np.cumsum(np.isnan(rr))[known]) > 0
    holes = np.flatnonzero((np.diff(at) > LONGEST_HOLE_S) | unknown_gap) + 1
    spectra = []
    for t, x in zip(np.split(at, holes), np.split(values, holes), strict=True):
        if len(t) < 30 or t[-1] - t[0] < min(needs for _, _, needs in BANDS.values()):
            continue
        grid = np.arange(t[0], t[-1], 1 / SPECTRUM_HZ)
        length = min(len(grid), SEGMENT_S * SPECTRUM_HZ)
        count = int(np.ceil(2 * (len(grid) - length) / length)) + 1  # overlapping by half or more
        starts = np.linspace(0, len(grid) - length, count).astype(int)
        covered = np.interp(grid, t, np.cumsum(x) / 1000)
        share = (covered[starts + length - 1] - covered[starts]) * SPECTRUM_HZ / length
        starts = starts[share >= 1 - MOST_MISSING]
        if len(starts):
            pieces = CubicSpline(t, x)(grid)[starts[:, None] + np.arange(length)]
            hz, power = periodogram(pieces, SPECTRUM_HZ, "hann", detrend="linear")
            spectra.append(
                (hz, power.mean(axis=0), (t[-1] - t[0]) * len(starts) / count, t[-1] - t[0])
            )
    powers: dict[str, float | str] = {}
    for name, (low, high, needs_s) in BANDS.items():
        rows = [
            (power[(hz >= low) & (hz < high)].sum() * hz[1], weight)
            for hz, power, weight, span_s in spectra
            if span_s >= needs_s
        ]
        reason = f"needs {needs_s} s of nearly unbroken normal rhythm"
        powers[name] = (
            np.average([p for p, _ in rows], weights=[w for _, w in rows]) if rows else reason
        )
    return powers
