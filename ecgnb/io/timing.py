"""The sampling rate that a column of times implies, and the gaps in it."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline

from ecgnb.errors import InputError
from ecgnb.io import words
from ecgnb.io.columns import Column, check_size

PLAUSIBLE_HZ = (40, 20_000)  # narrower than a factor of 1000, so only one unit of time can fit
PROBE = 200_000  # rows that are enough to tell what a column is


@dataclass(frozen=True, eq=False)
class Clock:
    """A rising column. `jumps` are the rows after which it skips, by `skipped` samples each."""

    step: float  # in the column's own unit
    resolution: float
    rows: int
    jumps: np.ndarray
    skipped: np.ndarray  # negative where time steps back


def is_rising(values: np.ndarray) -> bool:
    """Time or a row number, which rises steadily from start to end; a signal does not."""
    probe = values[:PROBE].astype(float)
    probe = probe[np.isfinite(probe)]
    if len(probe) < 3:
        return False
    lag = min(max(len(probe) // 8, 1), 500)
    strides = probe[lag:] - probe[:-lag]
    steady = np.mean(np.abs(strides - np.median(strides)) < 0.5 * np.median(strides)) > 0.7
    return bool(steady and np.mean(np.diff(probe) >= 0) > 0.9)


def measure_clock(column: Column) -> Clock:
    times = column.values.astype(float, copy=False)
    if not np.isfinite(times).all():
        known = np.flatnonzero(np.isfinite(times))
        times = make_interp_spline(known, times[known], k=1)(np.arange(len(times)))
    steps = np.diff(times)
    if words.seconds(column.heading) == 1:  # a clock that passes midnight, or a full hour
        for turn in (86_400, 3600):
            steps[np.abs(steps + turn) < 60] += turn
    probe = np.r_[0, np.cumsum(steps[:PROBE])]
    lag = min(max(len(probe) // 8, 1), 2000)
    rough = float(np.median(probe[lag:] - probe[:-lag]) / lag)
    # Rounded times, and times shared by a packet of samples, move in steps larger than a sample.
    coarse = float(np.percentile(steps[:PROBE][steps[:PROBE] > 0], 90))
    exact = coarse < 1.02 * rough
    jumps = np.flatnonzero(
        (steps > (1.5 * rough if exact else rough + 1.5 * coarse)) | (steps < -0.5 * rough)
    )
    regular = len(steps) - len(jumps)
    step = float((steps.sum() - steps[jumps].sum()) / max(regular, 1))
    if step <= 0 or len(jumps) > 0.1 * len(steps):
        raise InputError(
            "its times are not evenly spaced: resample it, or remove the time column and pass --fs"
        )
    resolution = max(coarse - step, 0) + coarse * (not exact)
    return Clock(
        step,
        resolution * (1 + len(jumps)),
        regular,
        jumps,
        np.rint(steps[jumps] / step).astype(int) - 1,
    )


def rate_of(column: Column, clock: Clock) -> float | None:
    """None if the column only counts rows, or if no unit of time makes sense of it."""
    unit = words.seconds(column.heading)
    if unit is None:
        fitting = [
            u
            for u in (1, 1e-3, 1e-6, 1e-9)
            if PLAUSIBLE_HZ[0] <= 1.001 / (clock.step * u) <= PLAUSIBLE_HZ[1]
        ]
        if not fitting or abs(clock.step - 1) < 1e-6:
            return None
        unit = fitting[0]
    fs = 1 / (clock.step * unit)
    doubt = fs * max(clock.resolution / (clock.step * clock.rows), 1e-6)
    return float(round(fs) if abs(fs - round(fs)) <= doubt and fs > 1 else round(fs, 4))


def on_even_grid(
    leads: list[np.ndarray], clock: Clock, fs: float
) -> tuple[list[np.ndarray], list[str]]:
    """Put NaN where samples were lost, and drop those that were written twice."""
    if len(clock.jumps) == 0:
        return leads, []
    if clock.skipped.min() < -5 * fs:
        row = clock.jumps[clock.skipped.argmin()] + 2
        raise InputError(
            f"its time runs backwards at row {row}: split it into separate recordings there"
        )
    check_size(len(leads[0]) + clock.skipped.sum(), len(leads), fs)
    pieces: list[list[np.ndarray]] = [[] for _ in leads]
    start = lost = 0
    for end, skipped in zip([*(clock.jumps + 1), len(leads[0])], [*clock.skipped, 0], strict=True):
        for piece, lead in zip(pieces, leads, strict=True):
            piece += [lead[start:end], np.full(max(skipped, 0), np.nan, "f4")]
        # Time that steps back is a repeated packet if the samples repeat; if not, a clock's jitter.
        repeated = skipped < 0 and np.array_equal(
            leads[0][end + skipped : end], leads[0][end : end - skipped]
        )
        start, lost = end - skipped * repeated, lost + max(skipped, 0)
    notes = [
        f"{lost / fs:.2f} s are missing, in {np.sum(clock.skipped > 0)} gap(s) in its times"
    ] * bool(lost)
    notes += [f"its times overlap in {np.sum(clock.skipped < 0)} place(s)"] * bool(
        clock.skipped.min() < 0
    )
    return [np.concatenate(piece) for piece in pieces], notes
