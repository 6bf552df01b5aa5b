"""The steady clock that a column of times implies: its rate, and the gaps in it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.interpolate import make_interp_spline

from ecgnb.errors import InputError
from ecgnb.io import words
from ecgnb.io.columns import Column, check_size
from ecgnb.io.gaps import PROBE, blocks, find_jumps

PLAUSIBLE_HZ = (40, 20_000)  # narrower than a factor of 1000, so only one unit of time can fit
TIME_UNITS_S = (1, 1e-3, 1e-6, 1e-9)
SETTLES_S = 5  # a late stamp is made up for within this time, or else samples were lost
WOBBLE_S = 0.15  # a longer step is a gap, unless the stamps are seen to wobble by as much
SEAM_S = 0.06  # left empty between parts that were not recorded in one go


@dataclass(frozen=True, eq=False)
class Clock:
    """`fs` is None if the column only counts rows, or if no unit of time makes sense of it."""

    fs: float | None
    wobble: float  # in samples
    repeated: np.ndarray  # the rows that were written twice; the others count without them
    jumps: np.ndarray  # the rows after which time skips
    skipped: np.ndarray  # by how many samples; negative where it steps back


def is_rising(values: np.ndarray, named: bool = False) -> bool:
    """Time or a row number, which rises steadily from start to end; a signal does not.

    A column that is `named` as time may wobble by more than a sample.
    """
    probe = values[:PROBE].astype(float)
    probe = probe[np.isfinite(probe)]
    if len(probe) < 3 or not (named or np.mean(np.diff(probe) >= 0) > 0.9):
        return False
    # Gaps spoil the long strides, and coarse stamps the short ones.
    for most, part in ((25, 8), (500, 8), (5000, 8), (PROBE, 2)):
        lag = min(max(len(probe) // part, 1), most)
        strides = probe[lag:] - probe[:-lag]
        usual = np.median(strides)
        steady = np.mean(np.abs(strides - usual) < 0.51 * usual) > 0.7
        if steady and (most > 25 or np.mean(np.diff(probe) >= 0) > 0.99):
            return True
    return False


def elapsed(column: Column) -> np.ndarray:
    """Since the first row, in the column's unit. A written clock may pass midnight, or the hour."""
    times = column.values.astype(float)
    if not np.isfinite(times).all():
        known = np.flatnonzero(np.isfinite(times))
        times = make_interp_spline(known, times[known], k=1)(np.arange(len(times)))
    times -= times[0]
    if words.seconds(column.heading) == 1:
        rows = _rows_after(times, lambda before, after: after - before < -3540)[:1000]
        for row, step in zip(rows, times[rows] - times[rows - 1], strict=True):
            if step > -3660:
                times[row:] += 3600
            elif -86_460 < step < (-43_200 if column.stamps else -86_340):
                times[row:] += 86_400
    return times


def _rows_after(
    times: np.ndarray, test: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> np.ndarray:
    """The rows that pass a `test` of the time before them and their own."""
    found = (
        block.start + 1 + np.flatnonzero(test(times[block], times[1:][block]))
        for block in blocks(len(times) - 1)
    )
    return np.concatenate([np.empty(0, int), *found])


def measure_clock(column: Column, signal: np.ndarray, seams: list[int]) -> Clock:
    times = elapsed(column)
    step = _rough_step(times[:PROBE])
    if not step > 0:
        raise InputError("its times are not evenly spaced")
    unit = _unit(column, step)
    second = 1 / unit if unit else 250 * step  # in the column's unit
    for row in seams:
        if 0 < row < len(times) and times[row] < times[row - 1] - second:
            times[row:] += times[row - 1] - times[row] + step + SEAM_S * second
    repeated = _repeated_rows(times, signal, step)
    times = np.delete(times, repeated) if len(repeated) else times
    count, inner = len(times), _step_within_packets(times[:PROBE])
    rows = _new_stamps(times) if np.any(times[1:] == times[:-1]) else None
    stamps = times if rows is None else times[rows]
    del times
    shared = len(stamps) < 0.5 * count
    window = max(round(SETTLES_S * second / step * len(stamps) / count), 8)
    least = 1.5 if shared else 0.75  # samples
    back = step - np.diff(stamps[:PROBE])[np.diff(stamps[:PROBE]) < 0]
    if len(back):  # stamps that step back wobble, though there may be too few to tell by how much
        least = max(least, min(6 * back.max(), WOBBLE_S * second) / step)
    for _ in range(4):
        found = find_jumps(
            partial(_lateness, rows, stamps, step), len(stamps), window, least * step
        )
        if least < 1 and np.sum(np.abs(found.sizes) < 1.5 * step) > 0.015 * count:
            least = 1.5  # so many single samples are not lost: the stamps are rounded
            continue
        before, step = step, _fitted_step(rows, stamps, found.after)
        if not step > 0 or len(found.after) > 0.1 * count:
            raise InputError("its times are not evenly spaced")
        if abs(step / before - 1) < 1e-7:
            break
    resumes = found.after + 1 if rows is None else rows[found.after + 1]
    if len(found.sizes) and found.sizes.min() < -SETTLES_S * second:
        raise InputError(f"its time runs backwards at row {resumes[found.sizes.argmin()] + 1}")
    # After a gap, a shared stamp covers fewer rows than usual. That is part of the same gap.
    first = np.diff(found.after, prepend=-2) > shared
    sizes = np.add.reduceat(found.sizes, np.flatnonzero(first)) if first.any() else found.sizes
    doubt = max(2 * found.wobble / (step * count) * np.sqrt(1 + len(sizes)), 1e-6)
    step = inner if abs(inner / step - 1) < doubt else step
    return Clock(
        _rounded(1 / (step * unit), doubt) if unit else None,
        found.wobble / step + count / len(stamps),
        repeated,
        resumes[first] - 1,
        np.rint(sizes / step).astype(int),
    )


def _new_stamps(times: np.ndarray) -> np.ndarray:
    """The first row of each stamp. The first of shared stamps may have begun before the file."""
    rows = np.flatnonzero(np.r_[True, times[1:] != times[:-1]])
    return rows[1:] if 2 < len(rows) < 0.5 * len(times) else rows


def _row_numbers(rows: np.ndarray | None, count: int, part: slice) -> np.ndarray:
    """Of a part of the stamps. `rows` is None if each of `count` rows has a stamp of its own."""
    return np.arange(*part.indices(count), dtype=float) if rows is None else rows[part]


def _lateness(rows: np.ndarray | None, stamps: np.ndarray, step: float, part: slice) -> np.ndarray:
    return stamps[part] - step * _row_numbers(rows, len(stamps), part)


def _rough_step(times: np.ndarray) -> float:
    rows = _new_stamps(times)
    if len(rows) < 2:
        return 0.0

    def slopes(reach: float) -> np.ndarray:
        lag = max(min(round(reach * len(rows) / len(times)), len(rows) // 8), 1)
        return (times[rows[lag:]] - times[rows[:-lag]]) / (rows[lag:] - rows[:-lag])

    single, short, long = (float(np.median(slopes(reach))) for reach in (1, 128, 2000))
    if np.mean(np.abs(slopes(1) - single) < 0.02 * single) > 0.8 and single > 0.1 * long:
        return single
    # Gaps lengthen the long stride, and rows that arrive in bursts shorten the short one.
    return short if short > 0.6 * long else long


def _step_within_packets(times: np.ndarray) -> float:
    """A sensor spaces the rows of a packet exactly, however late the packet is stamped."""
    steps = np.diff(times)
    usual = np.abs(steps - np.median(steps)) < 0.05 * np.median(steps)
    return float(steps[usual].mean()) if usual.mean() > 0.8 else 0.0


def _fitted_step(rows: np.ndarray | None, stamps: np.ndarray, jumps: np.ndarray) -> float:
    """By least squares: one slope, and an offset for each stretch between jumps."""
    edges = np.r_[0, jumps + 1, len(stamps)]
    starts, counts = edges[:-1], np.diff(edges)
    mean_row = starts + (counts - 1) / 2 if rows is None else np.add.reduceat(rows, starts) / counts
    mean_stamp = np.add.reduceat(stamps, starts) / counts
    xy = xx = 0.0
    for block in blocks(len(stamps)):
        # The stretches that reach into this block, and how many of its stamps each has.
        first, last = np.searchsorted(starts, [block.start, block.stop - 1], "right")
        shares = np.diff(edges[first - 1 : last + 1].clip(block.start, block.stop))
        x = _row_numbers(rows, len(stamps), block) - np.repeat(mean_row[first - 1 : last], shares)
        y = stamps[block] - np.repeat(mean_stamp[first - 1 : last], shares)
        xy, xx = xy + float(x @ y), xx + float(x @ x)
    return xy / xx if xx else 0.0


def _unit(column: Column, step: float) -> float | None:
    if column.stamps and column.stamps[0].count(":") == 1 and step < 1 / 2000:
        return None  # hours and minutes, not minutes and seconds
    if unit := words.seconds(column.heading):
        return unit
    fitting = [u for u in TIME_UNITS_S if PLAUSIBLE_HZ[0] <= 1.001 / (step * u) <= PLAUSIBLE_HZ[1]]
    counts_rows = abs(step - 1) < 1e-6
    # A rising whole number that many rows share may be a packet's number as well as a second.
    shared = step < 1 and not words.is_time(column.heading) and np.all(column.values[:999] % 1 == 0)
    return None if not fitting or counts_rows or (shared and column.values[0] < 1e9) else fitting[0]


def _rounded(fs: float, doubt: float) -> float:
    return float(round(fs) if abs(fs - round(fs)) <= doubt * fs and fs > 1 else round(fs, 4))


def _repeated_rows(times: np.ndarray, signal: np.ndarray, step: float) -> np.ndarray:
    """Time that steps back is a repeated packet if the samples repeat too."""
    starts = _rows_after(times, lambda before, after: after < before - 0.5 * step)
    counts = np.rint((times[starts - 1] - times[starts]) / step).astype(int) + 1
    earlier = np.maximum(starts - counts, 0)
    likely = (signal[starts] == signal[earlier]) & (
        (counts >= 8) | (times[starts] == times[earlier])
    )
    repeats = [
        np.arange(start, start + count)
        for start, count in zip(starts[likely], counts[likely], strict=True)
        if count <= start
        and np.array_equal(signal[start - count : start], signal[start : start + count])
        and np.ptp(signal[start : start + count]) > 0
    ]
    return np.unique(np.concatenate([np.empty(0, int), *repeats]))


def on_even_grid(
    leads: list[np.ndarray], clock: Clock, fs: float
) -> tuple[list[np.ndarray], list[str]]:
    """Put NaN where samples were lost, and drop those that were written twice."""
    notes, lost = [], np.maximum(clock.skipped, 0)
    if len(clock.repeated):
        leads = [np.delete(lead, clock.repeated) for lead in leads]
    if lost.any():
        check_size(len(leads[0]) + lost.sum(), len(leads), fs)
        notes.append(
            f"{lost.sum() / fs:.2f} s are missing, in {np.sum(lost > 0)} gap(s) in its times"
        )
        leads = [with_gaps(np.split(lead, clock.jumps + 1), lost) for lead in leads]
    if overlaps := np.sum(clock.skipped < 0) + np.sum(np.diff(clock.repeated, prepend=-2) > 1):
        notes.append(f"its times overlap in {overlaps} place(s)")
    return leads, notes


def with_gaps(pieces: list[np.ndarray], lengths: np.ndarray) -> np.ndarray:
    """The pieces in a row, with so many NaN after each but the last."""
    holes = [np.full(length, np.nan, "f4") for length in [*lengths, 0]]
    return np.concatenate([part for pair in zip(pieces, holes, strict=True) for part in pair])
