"""The steady clock that a column of times implies: its rate, and the gaps in it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ecgnb.errors import InputError
from ecgnb.io import words
from ecgnb.io.columns import Column
from ecgnb.io.gaps import PROBE, blocks, find_jumps
from ecgnb.io.pieces import SEAM_S, Piece, join_pieces

PLAUSIBLE_HZ = (40, 20_000)  # narrower than a factor of 1000, so only one unit of time can fit
TIME_UNITS_S = (1, 1e-3, 1e-6, 1e-9)
SETTLES_S = 5  # a late stamp is made up for within this time, or else samples were lost
WOBBLE_S = 0.15  # a longer step is a gap, unless the stamps are seen to wobble by as much

# Telling a column of times from a signal
MOSTLY_RISING = 0.9  # share of steps that do not fall, in a column not named as time
ALWAYS_RISING = 0.99  # the same, if only the shortest stride is steady, as a slow wave's may be
STRIDES = ((25, 8), (500, 8), (5000, 8), (PROBE, 2))  # most rows, and at most 1/n of them all
STRIDE_SPREAD = 0.51  # of the usual stride; just over half, which rounding alone can reach
STEADY_STRIDES = 0.7  # share within that spread, which leaves room for gaps

# Fitting a clock
WRAP_SLACK_S = 60  # a step back this near to an hour or a day is the clock starting again
MOST_WRAPS = 1000  # each costs a pass over the column; 14 days have 336 hours
NOMINAL_HZ = 250  # stands in for the rate if the times have no unit
SHARED = 0.5  # with fewer stamps to a row than this, they stamp packets and not samples
FEWEST_SETTLING = 8  # stamps within which a late one may be made up for, however rare they are
LEAST_GAP = 0.75  # samples; under one, so that a single lost sample is seen
LEAST_COARSE_GAP = 1.5  # samples; for stamps that can be a whole sample off with none lost
BACK_STEPS = 6  # a gap must be so many times the largest step back, which is surely wobble
MOST_SINGLE_LOSSES = 0.015  # share of rows; more jumps of one sample than this are rounding
MOST_JUMPS = 0.1  # share of rows, beyond which there is no steady clock
MOST_FITS = 4  # the step and the jumps depend on each other, so they are found in turn
SETTLED_STEP = 1e-7  # a relative change in the step that is not worth another turn
LEAST_DOUBT = 1e-6  # relative, in the rate: even exact stamps have only so many digits
FEWEST_REPEATED = 8  # samples; fewer may match by chance, so their times must match too

# The first guess at its step, and its unit
REACHES = (1, 128, 2000)  # rows over which a step is taken: within a packet, across some, many
FEWEST_STRIDES = 8  # that must fit in the column, so that one gap spoils few of them
EVEN_SHARE = 0.8  # of steps that must be alike for rows to count as evenly spaced
SAME_STEP = 0.02  # relative difference within which single steps are alike
SAME_STEP_IN_PACKET = 0.05  # the same, for rows that a sensor spaced
BURST_STEP = 0.1  # of the long stride's step; a shorter single step is within a burst
BURST_STRIDE = 0.6  # the same, for the short stride
FASTEST_WRITTEN_HZ = 2000  # a clock such as 10:15 that implies more counts hours and minutes
RATE_SLACK = 1.001  # lets a rate of just 40 Hz pass though its step was rounded
SAME_COUNT = 1e-6  # a step this near to 1 counts rows
FIRST_ROWS = 999  # enough to see whether a column holds only whole numbers
LEAST_UNIX_S = 1e9  # a count from here up is a Unix time, and not the number of a packet


@dataclass(frozen=True, eq=False)
class Clock:
    """`fs` is None if the column only counts rows, or if no unit of time makes sense of it."""

    fs: float | None
    wobble: float  # in samples
    repeated: np.ndarray  # the rows that were written twice; the others count without them
    jumps: np.ndarray  # the rows after which time skips
    skipped: np.ndarray  # by how many samples; negative where it steps back
    guessed: bool  # its times have no unit, and were taken to be in one smaller than a second


def is_rising(values: np.ndarray, named: bool = False) -> bool:
    """Time or a row number, which rises steadily from start to end; a signal does not.

    A column that is `named` as time may wobble by more than a sample.
    """
    probe = values[:PROBE].astype(float)
    probe = probe[np.isfinite(probe)]
    if len(probe) < 3 or not (named or np.mean(np.diff(probe) >= 0) > MOSTLY_RISING):
        return False
    # Gaps spoil the long strides, and coarse stamps the short ones.
    for most, part in STRIDES:
        lag = min(max(len(probe) // part, 1), most)
        strides = probe[lag:] - probe[:-lag]
        usual = np.median(strides)
        steady = np.mean(np.abs(strides - usual) < STRIDE_SPREAD * usual) > STEADY_STRIDES
        if steady and (most > STRIDES[0][0] or np.mean(np.diff(probe) >= 0) > ALWAYS_RISING):
            return True
    return False


def elapsed(column: Column) -> np.ndarray:
    """Since the first row, in the column's unit. A written clock may pass midnight, or the hour."""
    times = column.values.astype(float)
    if not np.isfinite(times).all():
        from scipy.interpolate import make_interp_spline  # slow to load

        known = np.flatnonzero(np.isfinite(times))
        times = make_interp_spline(known, times[known], k=1)(np.arange(len(times)))
    times -= times[0]
    if words.seconds(column.heading) == 1:
        # A written clock that falls by half a day has passed midnight, perhaps in a gap.
        midnight = -86_400 / 2 if column.stamps else WRAP_SLACK_S - 86_400
        rows = _rows_after(times, lambda before, after: after - before < WRAP_SLACK_S - 3600)[
            :MOST_WRAPS
        ]
        for row, step in zip(rows, times[rows] - times[rows - 1], strict=True):
            if step > -3600 - WRAP_SLACK_S:
                times[row:] += 3600
            elif -86_400 - WRAP_SLACK_S < step < midnight:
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
    second = 1 / unit if unit else NOMINAL_HZ * step  # in the column's unit
    for row in seams:  # a part whose times start again goes just after the one before
        if 0 < row < len(times) and times[row] < times[row - 1] - second:
            times[row:] += times[row - 1] - times[row] + step + SEAM_S * second
    repeated = _repeated_rows(times, signal, step)
    times = np.delete(times, repeated) if len(repeated) else times
    count, inner = len(times), _step_within_packets(times[:PROBE])
    rows = _new_stamps(times) if np.any(times[1:] == times[:-1]) else None
    stamps = times if rows is None else times[rows]
    del times
    shared = len(stamps) < SHARED * count
    window = max(round(SETTLES_S * second / step * len(stamps) / count), FEWEST_SETTLING)
    least = LEAST_COARSE_GAP if shared else LEAST_GAP  # samples
    back = step - np.diff(stamps[:PROBE])[np.diff(stamps[:PROBE]) < 0]
    if len(back):  # stamps that step back wobble, though there may be too few to tell by how much
        least = max(least, min(BACK_STEPS * back.max(), WOBBLE_S * second) / step)
    for _ in range(MOST_FITS):
        found = find_jumps(
            partial(_lateness, rows, stamps, step), len(stamps), window, least * step
        )
        if (
            least < 1
            and np.sum(np.abs(found.sizes) < LEAST_COARSE_GAP * step) > MOST_SINGLE_LOSSES * count
        ):
            least = LEAST_COARSE_GAP  # so many single samples are not lost: the stamps are rounded
            continue
        before, step = step, _fitted_step(rows, stamps, found.after)
        if not step > 0 or len(found.after) > MOST_JUMPS * count:
            raise InputError("its times are not evenly spaced")
        if abs(step / before - 1) < SETTLED_STEP:
            break
    resumes = found.after + 1 if rows is None else rows[found.after + 1]
    if len(found.sizes) and found.sizes.min() < -SETTLES_S * second:
        raise InputError(f"its time runs backwards at row {resumes[found.sizes.argmin()] + 1}")
    # After a gap, a shared stamp covers fewer rows than usual. That is part of the same gap.
    first = np.diff(found.after, prepend=-2) > shared
    sizes = np.add.reduceat(found.sizes, np.flatnonzero(first)) if first.any() else found.sizes
    # How far off the fitted step may be. Within that, an exact step or a whole rate is preferred.
    doubt = max(2 * found.wobble / (step * count) * np.sqrt(1 + len(sizes)), LEAST_DOUBT)
    step = inner if abs(inner / step - 1) < doubt else step
    return Clock(
        _rounded(1 / (step * unit), doubt) if unit else None,
        found.wobble / step + count / len(stamps),
        repeated,
        resumes[first] - 1,
        np.rint(sizes / step).astype(int),
        guessed=unit not in (None, 1) and not words.seconds(column.heading),
    )


def _new_stamps(times: np.ndarray) -> np.ndarray:
    """The first row of each stamp. The first of shared stamps may have begun before the file."""
    rows = np.flatnonzero(np.r_[True, times[1:] != times[:-1]])
    return rows[1:] if 2 < len(rows) < SHARED * len(times) else rows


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
        lag = max(min(round(reach * len(rows) / len(times)), len(rows) // FEWEST_STRIDES), 1)
        return (times[rows[lag:]] - times[rows[:-lag]]) / (rows[lag:] - rows[:-lag])

    single, short, long = (float(np.median(slopes(reach))) for reach in REACHES)
    if (
        np.mean(np.abs(slopes(1) - single) < SAME_STEP * single) > EVEN_SHARE
        and single > BURST_STEP * long
    ):
        return single
    # Gaps lengthen the long stride, and rows that arrive in bursts shorten the short one.
    return short if short > BURST_STRIDE * long else long


def _step_within_packets(times: np.ndarray) -> float:
    """A sensor spaces the rows of a packet exactly, however late the packet is stamped."""
    steps = np.diff(times)
    usual = np.abs(steps - np.median(steps)) < SAME_STEP_IN_PACKET * np.median(steps)
    return float(steps[usual].mean()) if usual.mean() > EVEN_SHARE else 0.0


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
    if column.stamps and column.stamps[0].count(":") == 1 and step < 1 / FASTEST_WRITTEN_HZ:
        return None  # hours and minutes, not minutes and seconds
    if unit := words.seconds(column.heading):
        return unit
    fitting = [
        u for u in TIME_UNITS_S if PLAUSIBLE_HZ[0] <= RATE_SLACK / (step * u) <= PLAUSIBLE_HZ[1]
    ]
    counts_rows = abs(step - 1) < SAME_COUNT
    # A rising whole number that many rows share may be a packet's number as well as a second.
    shared = step < 1 and np.all(column.values[:FIRST_ROWS] % 1 == 0)
    packets = shared and not words.is_time(column.heading) and column.values[0] < LEAST_UNIX_S
    return None if not fitting or counts_rows or packets else fitting[0]


def _rounded(fs: float, doubt: float) -> float:
    return float(round(fs) if abs(fs - round(fs)) <= doubt * fs and fs > 1 else round(fs, 4))


def _repeated_rows(times: np.ndarray, signal: np.ndarray, step: float) -> np.ndarray:
    """Time that steps back is a repeated packet if the samples repeat too."""
    starts = _rows_after(times, lambda before, after: after < before - 0.5 * step)
    counts = np.rint((times[starts - 1] - times[starts]) / step).astype(int) + 1
    # The first sample of each is a quick test, before whole packets are compared.
    earlier = np.maximum(starts - counts, 0)
    likely = (signal[starts] == signal[earlier]) & (
        (counts >= FEWEST_REPEATED) | (times[starts] == times[earlier])
    )
    repeats = [
        np.arange(start, start + count)
        for start, count in zip(starts[likely], counts[likely], strict=True)
        if count <= start
        and np.array_equal(signal[start - count : start], signal[start : start + count])
        and np.ptp(signal[start : start + count]) > 0
    ]
    return np.unique(np.concatenate([np.empty(0, int), *repeats]))


def on_even_grid(leads: list[Column], clock: Clock, fs: float) -> tuple[list[Column], list[str]]:
    """Put NaN where samples were lost, and drop those that were written twice."""
    if len(clock.repeated):
        leads = [replace(lead, values=np.delete(lead.values, clock.repeated)) for lead in leads]
    lost = clock.skipped > 0
    edges = np.r_[0, clock.jumps[lost] + 1, len(leads[0].values)]
    starts_s = (edges[:-1] + np.r_[0, np.cumsum(clock.skipped[lost])]) / fs
    pieces = [
        Piece([replace(lead, values=lead.values[start:end]) for lead in leads], fs, start_s)
        for start, end, start_s in zip(edges, edges[1:], starts_s, strict=False)
    ]
    table = join_pieces(pieces, longest_pause_s=math.inf)
    if overlaps := np.sum(clock.skipped < 0) + np.sum(np.diff(clock.repeated, prepend=-2) > 1):
        table.notes.append(f"its times overlap in {overlaps} place(s)")
    return table.columns, table.notes
