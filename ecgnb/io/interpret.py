"""From a file's columns to a recording: which are leads, at what rate, and in what unit."""

import numpy as np

from ecgnb.beats.series import series_kind
from ecgnb.errors import InputError
from ecgnb.io import timing, words
from ecgnb.io.columns import LONG, Column, Table, check_size, pick, plain_name
from ecgnb.recording import Intervals, Recording, checked_rate
from ecgnb.rhythm.intervals import checked_intervals

SIGNAL_UNITS = {"mV": 1.0, "uV": 0.001, "V": 1000.0}
INTERVAL_UNITS = {"ms": 1.0, "s": 1000.0}
PLAUSIBLE_MV = (0.05, 30)  # the height of a beat


def interpret(
    table: Table, fs: float | None, lead: str | None, units: str | None, fs_overrides: bool = True
) -> Recording | Intervals:
    columns = [
        column
        for column in table.columns
        if np.isfinite(column.values[: timing.PROBE]).any()
        or table.chosen
        or words.is_ecg(column.heading)
    ]
    if not columns or len(columns[0].values) < 2:
        raise InputError("it holds no samples")
    clocks = [] if table.chosen else _clocks(columns)
    others = [column for column in columns if column not in clocks]
    if not others:
        raise InputError("it holds only times or row numbers, and no signal")
    stated, clock = _stated_rate(table, clocks)
    if not table.chosen and (
        intervals := _intervals(others, stated, fs if fs_overrides else None, units)
    ):
        return intervals
    leads, notes = others if table.chosen else _leads(others, lead), list(table.notes)

    if stated is not None and stated < 20:
        kind = series_kind(leads[0].values)
        raise InputError(
            f"it has {stated:.3g} values a second, so it is "
            + (f"a series of {kind}, " if kind else "")
            + "not an ECG waveform"
        )
    if fs is None or (stated and not fs_overrides):
        fs = stated
    elif stated and abs(fs / stated - 1) > 0.005:
        notes.append(f"the file implies {stated:g} Hz, but {fs:g} Hz was used as asked")
    if fs is None:
        positive = len(leads) == 1 and np.nanmin(leads[0].values) > 0
        hint = "; or, if it lists RR intervals, pass --units ms or --units s" * bool(positive)
        raise InputError(f"it does not state its sampling rate: give it with --fs{hint}")
    fs, samples = checked_rate(fs, 0), [column.values for column in leads]
    check_size(len(samples[0]), len(samples), fs)
    if clock is not None:
        samples, gap_notes = timing.on_even_grid(samples, clock, fs)
        notes += gap_notes
    sizes, unit_notes = _units(leads, fs, units)
    signal = np.empty((len(samples), len(samples[0])), "f4" if len(samples[0]) > LONG else "f8")
    for row, values, size in zip(signal, samples, sizes, strict=True):
        np.multiply(values, np.float64(size), out=row, casting="unsafe")
    return Recording(signal.T, fs, _names(leads), notes=(*notes, *unit_notes))


def _clocks(columns: list[Column]) -> list[Column]:
    """The columns of times or row numbers. A file that runs newest first is turned round."""
    candidates = [c for c in columns if not words.is_ecg(c.heading) or c.heading.lower() == "i"]
    rising = [column for column in candidates if timing.is_rising(column.values)]
    falling = [column for column in candidates if timing.is_rising(column.values[::-1])]
    if falling and len(columns) > len(falling) + len(rising):
        for column in columns:
            column.values = column.values[::-1]
    return rising + falling


def _stated_rate(table: Table, clocks: list[Column]) -> tuple[float | None, timing.Clock | None]:
    """From the header, or else from the steadiest column of times."""
    measured, trouble = [], None
    for column in clocks:
        try:
            if timing.is_rising(column.values):
                clock = timing.measure_clock(column)
                measured.append((timing.rate_of(column, clock), clock))
        except InputError as error:
            trouble = error
    timed = [(rate, clock) for rate, clock in measured if rate]
    if not timed and trouble and not any(words.is_intervals(c.heading) for c in table.columns):
        raise trouble
    if not timed:
        return table.fs, measured[0][1] if measured else None
    rate, clock = min(
        timed, key=lambda each: each[1].resolution / each[1].step / (1 + len(each[1].jumps))
    )
    if table.fs and abs(rate / table.fs - 1) > 0.02:
        table.notes.append(
            f"its header says {table.fs:g} Hz, but its times say {rate:g} Hz, which was used"
        )
        return rate, clock
    return table.fs or rate, clock


def _intervals(
    columns: list[Column], stated: float | None, fs: float | None, units: str | None
) -> Intervals | None:
    if any(words.is_ecg(column.heading) for column in columns) and units not in INTERVAL_UNITS:
        return None
    named = [column for column in columns if words.is_intervals(column.heading)]
    column = named[0] if named else columns[-1]
    notes: tuple[str, ...] = ()
    values = column.values.astype(float) if len(column.values) < LONG else column.values
    if not named and units not in INTERVAL_UNITS:
        if fs or units or (stated or 0) > 20:
            return None
        kind = series_kind(values, waveform_expected=False) if len(columns) == 1 else None
        if (kind and "heart" in kind) or all(words.is_heart_rate(c.heading) for c in columns):
            raise InputError(
                "this is a series of heart rates, not an ECG waveform or RR intervals (if it "
                "is a waveform, pass --fs)"
            )
        if kind is None:
            return None
        notes = (f"it was read as {kind}; if it is a waveform, pass --fs",)
    size = INTERVAL_UNITS.get(units or "") or 1000 * (words.seconds(column.heading) or 0)
    return Intervals(
        checked_intervals(values * (size or (1000 if np.nanmedian(values) < 10 else 1))),
        notes=notes,
    )


def _leads(columns: list[Column], lead: str | None) -> list[Column]:
    if lead is not None:
        return [
            columns[
                pick(
                    [
                        column.heading if len(columns) > 1 else _names(columns)[0]
                        for column in columns
                    ],
                    lead,
                )
            ]
        ]
    named = [column for column in columns if words.is_ecg(column.heading)]
    if named:
        return named
    possible = [column for column in columns if not words.is_other_signal(column.heading)]
    if not possible:
        what = "heart rates" if words.is_heart_rate(columns[0].heading) else "other signals"
        raise InputError(
            f"its columns are named as {what}, not as an ECG: if one is, pick it with --lead"
        )
    if len(possible) == 12:  # a dead lead among twelve is a finding
        return possible
    return [column for column in possible if _varies(column.values)] or possible[-1:]


def _varies(values: np.ndarray) -> bool:
    """Not a constant, a switch or a counter that wraps round."""
    probe = values[:: 1 + len(values) // timing.PROBE]
    return len(np.unique(probe)) > 8 and np.mean(np.diff(values[: timing.PROBE]) == 1) < 0.8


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
    probe = leads[0].values[: timing.PROBE].astype(float)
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


def _names(leads: list[Column]) -> tuple[str, ...]:
    """A lone column's heading may really be a title with a person's name, so it is not repeated."""
    if len(leads) == 1:
        return (words.lead_name(leads[0].heading) or "ECG",)
    names = [
        words.lead_name(c.heading) or plain_name(c.heading) or f"lead {n}"
        for n, c in enumerate(leads, 1)
    ]
    return tuple(
        name if names.count(name) == 1 else f"{name} ({n})" for n, name in enumerate(names, 1)
    )
