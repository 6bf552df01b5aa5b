"""Lists of RR intervals, perhaps with a column of times that shows what is missing from them."""

import numpy as np

from ecgnb.beats.series import are_rates_and_intervals, series_kind
from ecgnb.errors import InputError
from ecgnb.io import stamps, timing, words
from ecgnb.io.beat_classes import to_classes
from ecgnb.io.beat_times import mostly_rises, times_peaks
from ecgnb.io.columns import LONG, Column, Table, pick
from ecgnb.io.gaps import find_jumps
from ecgnb.recording import Intervals
from ecgnb.rhythm.intervals import checked_intervals

LEAST_GAP_S = 0.15  # less time than this cannot hide a beat
SETTLES_BEATS = 20  # a late stamp is made up for within so many, or else beats were lost

SLOWEST_WAVEFORM_HZ = 20  # a stated rate above this is not that of beats
BETWEEN_BEATS = 0.9  # share of rows, empty or unchanged, that puts intervals beside a waveform
SAME_SPAN = 0.005  # relative difference within which an interval is a step of the times
ROW_STEP_S = (0.05, 3)  # between rows that may be beats; the samples of a waveform come faster
LONGEST_IN_S = 10  # a usual interval below this is in seconds, and above it in ms
STRIDE_ROWS = 5  # over which a step is taken, since a strap may stamp several rows alike
KEEPS_PACE = (0.9, 1.1)  # steps over intervals, for a column not named as time to be the clock
DRIFT_S = 2  # by which times and intervals may part through rounding and late stamps
DRIFT_SHARE = 0.01  # and of the whole length, since two clocks never run alike
SAME_STEP = 0.02  # relative difference within which steps of time are alike
EVEN_SHARE = 0.95  # of steps that are alike in a resampled series, unlike a heart's
FOLLOWS_BEATS_S = 0.005  # steps this near to the intervals are beats, however even
OVERFILLED = 1.5  # intervals that add up to so many times the time that passed were repeated
OVERFILLED_SLACK_S = 5  # so that a short list is not judged by its first interval
CLEARLY_NEARER = 0.5  # times start intervals only if that leaves under this share of the error


def from_interval_list(
    table: Table, as_waveform: bool, lead: str | None, units_s: float | None
) -> Intervals | None:
    """None unless a column is named as intervals, looks like them, or `units_s` is given."""
    named = [column for column in table.columns if words.is_intervals(column.heading)]
    rising = [column for column in table.columns if mostly_rises(column.values)]
    # "RR time" is a column of times if there is another one of intervals.
    named = [column for column in named if column not in rising] or named
    named.sort(key=lambda column: not words.names_beat_intervals(column.heading))
    rising = [column for column in rising if column not in named]
    others = [column for column in table.columns if column not in rising]
    if not others or (not units_s and _holds_a_waveform(table, others, named, rising, as_waveform)):
        return None
    notes = list(table.notes)
    if lead is not None and len(others) > 1 and (named or units_s):
        column = others[pick([each.heading for each in others], lead)]
    elif named:
        column = named[0]
    elif timed := [each for each in others if any(_spaces(each, times) for times in rising)]:
        column = timed[0]
    elif any((table.labels is not None and not units_s) or times_peaks(t, table) for t in rising):
        return None  # the times of beats, and something else about them
    elif units_s:
        column = min(
            reversed(_without_rates(others)), key=lambda each: words.is_other_signal(each.heading)
        )
    elif kind := _unnamed_series(others := _without_rates(others), rising, as_waveform):
        column = others[0]
        notes.append(f"it was read as {kind}; if it is a waveform, pass --fs")
    else:
        return None
    rr_ms = checked_intervals(_in_ms(column, units_s, notes))
    classes = None if table.labels is None else to_classes(table.labels)
    if clock := _clock(rising, rr_ms):
        return _with_times(table, rr_ms, classes, *clock, notes)
    if classes is None:
        return Intervals(rr_ms, notes=tuple(notes), start_time=table.start_time)
    return _listed(rr_ms, classes, np.zeros(0, int), np.zeros(0), notes, table.start_time)


def _holds_a_waveform(
    table: Table, others: list[Column], named: list[Column], rising: list[Column], as_waveform: bool
) -> bool:
    """A strap may note the last interval beside its ECG."""
    if any(words.is_ecg(column.heading) for column in others):
        return not (named and _fills_rows(named[0], rising, as_waveform or bool(table.fs)))
    dense = [
        column
        for column in others
        if column not in named and not words.is_other_signal(column.heading)
    ]
    if not named:
        return (table.fs or 0) > SLOWEST_WAVEFORM_HZ
    sparse = np.isnan(named[0].values[: timing.PROBE]).mean() > BETWEEN_BEATS
    held = np.mean(np.diff(named[0].values[: timing.PROBE]) == 0) > BETWEEN_BEATS
    return bool(dense and (sparse or held) and (as_waveform or table.fs or rising))


def _fills_rows(intervals: Column, rising: list[Column], has_rate: bool) -> bool:
    """Is each row a beat? A column of ECG then holds only the height of each R peak."""
    if any(_spaces(intervals, times) for times in rising):
        return True
    changes = np.mean(np.abs(np.diff(intervals.values[: timing.PROBE])) > 0) > 0.5
    sampled = has_rate or any(_is_dense(each) for each in rising if words.is_time(each.heading))
    return bool(changes and not sampled and series_kind(intervals.values, waveform_expected=False))


def _without_rates(columns: list[Column]) -> list[Column]:
    """Leave out a column of heart rates that goes with a column of intervals, whatever its name."""
    if len(columns) != 2:
        return columns
    for rates, intervals in (columns, columns[::-1]):
        if are_rates_and_intervals(rates.values, intervals.values):
            return [intervals]
    return columns


def _spaces(intervals: Column, times: Column) -> bool:
    """Are these the steps of those times, in s or in ms?"""
    values, steps = intervals.values[: timing.PROBE], np.diff(times.values[: timing.PROBE])
    with np.errstate(all="ignore"):
        for part in (values[1:], values[:-1]):
            for scale in (1, 1e3, 1e-3):
                matches = np.mean(np.abs(steps * scale / part - 1) < SAME_SPAN)
                if matches > 0.5 and np.nanstd(part) > 0:
                    return True
    return False


def _unnamed_series(others: list[Column], rising: list[Column], as_waveform: bool) -> str | None:
    if all(words.is_heart_rate(column.heading) for column in others) and not as_waveform:
        if series_kind(others[0].values, waveform_expected=False):
            raise InputError("this is a series of heart rates, not an ECG waveform or RR intervals")
        return None
    if (
        as_waveform
        or len(others) > 1
        or len(others[0].values) > LONG
        or any(map(_is_dense, rising))
    ):
        return None
    if words.is_other_signal(others[0].heading) or words.millivolts(others[0].heading):
        return None
    kind = series_kind(others[0].values, waveform_expected=False)
    if kind and "heart" in kind:
        raise InputError(
            "this is a series of heart rates, not an ECG waveform or RR intervals (if it "
            "is a waveform, pass --fs)"
        )
    return kind


def _is_dense(times: Column) -> bool:
    """Does it tick far faster than a heart? With no unit, 800 is taken for ms and not for µs."""
    passed = timing.elapsed(times)[: timing.PROBE]
    # Over half the column, so that shared or late stamps do not matter.
    step = np.median(passed[len(passed) // 2 :][: len(passed) // 2] - passed[: len(passed) // 2])
    step /= len(passed) // 2
    if unit := words.seconds(times.heading):
        return bool(step * unit < ROW_STEP_S[0])
    return not any(ROW_STEP_S[0] < step * unit < ROW_STEP_S[1] for unit in timing.TIME_UNITS_S)


def _in_ms(column: Column, units_s: float | None, notes: list[str]) -> np.ndarray:
    values = column.values.astype(float)
    if np.any(values == 0):  # a strap's way to say that it found no beat
        notes.append(f"{np.sum(values == 0)} interval(s) of zero were taken for gaps")
        values[values == 0] = np.nan
    unit = (
        units_s
        or words.seconds(column.heading)
        or (1 if np.nanmedian(values) < LONGEST_IN_S else 1e-3)
    )
    return values * (1000 * unit)


def _clock(rising: list[Column], rr_ms: np.ndarray) -> tuple[Column, np.ndarray, float] | None:
    """The column that keeps time best, the seconds since its first row, and its unit."""
    rows, found = np.flatnonzero(np.isfinite(rr_ms)), []
    if len(rows) < 3:
        return None
    for column in rising:
        passed = timing.elapsed(column)
        steps = np.diff(passed[rows])
        if not words.is_time(column.heading) and (
            np.mean(np.diff(passed) == 1) > 0.5 or words.is_sample_number(column.heading)
        ):
            continue
        lag = min(len(steps), STRIDE_ROWS)
        step = np.median(passed[rows][lag:] - passed[rows][:-lag]) / lag or np.mean(steps)
        if step > 0:
            # With no unit stated, the one that brings its steps nearest to the intervals.
            ratio = 1000 * step / np.median(rr_ms[rows])
            unit = words.seconds(column.heading) or min(
                timing.TIME_UNITS_S, key=lambda unit: abs(np.log(ratio * unit))
            )
            error = np.median(np.abs(1000 * unit * steps - rr_ms[rows][1:]))
            if (
                words.is_time(column.heading)
                or KEEPS_PACE[0] < ratio * unit < KEEPS_PACE[1]
                or not np.ptp(steps)
            ):
                found.append((error, (column, passed * unit, unit)))
    return min(found, key=lambda each: each[0])[1] if found else None


def _with_times(
    table: Table,
    rr_ms: np.ndarray,
    classes: np.ndarray | None,
    column: Column,
    times: np.ndarray,
    unit: float,
    notes: list[str],
) -> Intervals:
    known = np.isfinite(rr_ms)
    rr, times, steps = rr_ms[known] / 1000, times[known], np.diff(times[known])
    # A row's time is that of the beat that ends its interval, or of the one that starts it.
    starts = np.median(np.abs(steps - rr[:-1])) < CLEARLY_NEARER * np.median(np.abs(steps - rr[1:]))
    lateness = times + starts * rr - np.cumsum(rr)
    _refuse_resampled(rr, steps, lateness)
    if steps.min() < -timing.SETTLES_S:
        raise InputError(
            f"its time runs backwards at row {steps.argmin() + 2}: split it into separate "
            "recordings there"
        )
    jumps = find_jumps(lateness.__getitem__, len(lateness), SETTLES_BEATS, LEAST_GAP_S)
    after, sizes = jumps.after[jumps.sizes > 0], jumps.sizes[jumps.sizes > 0]
    if len(sizes):
        notes.append(f"{sizes.sum():.1f} s are missing, in {len(sizes)} gap(s) in its times")
    unexplained = lateness[-1] - lateness[0] - sizes.sum()
    if abs(unexplained) > DRIFT_S + DRIFT_SHARE * rr.sum():
        notes.append(f"its times and the sum of its intervals differ by {abs(unexplained):.0f} s")
    start = stamps.of_columns([column, *filter(lambda each: each.stamps, table.columns)])
    if start is None:
        start = stamps.shifted(table.start_time, np.nan_to_num(column.values[0]) * unit)
    start = stamps.shifted(start, lateness[0])
    return _listed(
        rr_ms[known], None if classes is None else classes[known], after, sizes, notes, start
    )


def _refuse_resampled(rr: np.ndarray, steps: np.ndarray, lateness: np.ndarray) -> None:
    usual = np.median(steps)
    even = usual > 0 and np.mean(np.abs(steps - usual) < SAME_STEP * usual) > EVEN_SHARE
    follows_beats = np.median(np.abs(steps - rr[1:])) < FOLLOWS_BEATS_S
    if (
        even and not follows_beats and np.ptp(lateness) > DRIFT_S
    ) or rr.sum() > OVERFILLED * steps.sum() + OVERFILLED_SLACK_S:
        raise InputError(
            f"it has a value every {usual or steps.mean():.3g} s, not one for each beat, so its "
            "intervals were resampled: HRV needs the original ones"
        )


def _listed(
    rr_ms: np.ndarray,
    classes: np.ndarray | None,
    after: np.ndarray,
    gaps_s: np.ndarray,
    notes: list[str],
    start: stamps.Start,
) -> Intervals:
    """A row's class is that of the beat that ends it. A beat with no row counts as normal."""
    spans = np.insert(np.nan_to_num(rr_ms) / 1000, after + 1, gaps_s)
    if classes is not None:
        classes = np.insert(np.where(classes == "", "Q", classes), np.r_[0, after + 1], "N")
    return Intervals(
        np.insert(rr_ms, after + 1, np.nan),
        notes=tuple(notes),
        times_s=np.r_[0, np.cumsum(spans)],
        classes=classes,
        start_time=start,
    )
