"""Axes for the report's charts. A chart is SIZE units each way, and is stretched to fit."""

import math
from dataclasses import dataclass

import numpy as np

from ecgnb.report.clock import clock, seconds_of_day

SIZE = 1000
TIME_STEPS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, *(3600 * h for h in (1, 2, 4, 12, 24, 72)))


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    label: str
    ticks: list[tuple[float, str]]  # the percentage along the axis, and the text

    def at(self, values: np.ndarray) -> np.ndarray:
        """What lies beyond the axis is put at its end."""
        return SIZE * np.clip((values - self.low) / (self.high - self.low), 0, 1)


def round_axis(low: float, high: float, label: str, most: int = 5) -> Axis:
    """From a round number at or below `low` to one at or above `high`."""
    rough = max(high - low, 1e-3) / most
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * n for n in (1, 2, 5, 10) if power * n >= rough - 1e-12)
    first = math.floor(low / step + 1e-9)
    last = max(math.ceil(high / step - 1e-9), first + 1)
    ticks = [
        (100 * (n - first) / (last - first), f"{n * step:.10g}") for n in range(first, last + 1)
    ]
    return Axis(first * step, last * step, label, ticks)


def time_axis(duration_s: float, start_time: str | None) -> Axis:
    """By the clock if there is one, with ticks at its round moments."""
    offset = seconds_of_day(start_time)
    step = next((step for step in TIME_STEPS if duration_s / step <= 6), TIME_STEPS[-1])
    ticks = []
    for at in np.arange(-(offset or 0) % step, duration_s, step):
        text = clock(at) if offset is None else clock(round(at + offset) % 86_400).zfill(8)
        if step >= 86_400:
            text = f"day {round(at + (offset or 0)) // 86_400 + 1}:00"
        ticks.append((100 * at / duration_s, text[:-3] if step >= 60 else text))
    unit = "h:mm:ss" if step < 60 else "h:mm" if step < 86_400 else "days"
    label = "Time from the start" if offset is None else "Clock time"
    return Axis(0, duration_s, f"{label} ({unit})", ticks)


def dots(x: np.ndarray, y: np.ndarray) -> str:
    """Dots that would fall on one spot are drawn once. As everywhere, `y` counts upwards."""
    grid = 4 if len(x) > 3000 else 1
    spots = np.unique(np.rint((x + 1j * (SIZE - y))[np.isfinite(x + y)] / grid)) * grid
    return "".join(f"M{spot.real:.0f} {spot.imag:.0f}h.5" for spot in spots)


def line(x: np.ndarray, y: np.ndarray, height: float = SIZE) -> str:
    """The pen is lifted where `y` is NaN."""
    known = np.isfinite(y)
    pens = np.where(np.r_[False, known[:-1]], "L", "M")[known]
    points = zip(pens.tolist(), x[known].tolist(), (height - y[known]).tolist(), strict=True)
    return "".join(f"{pen}{a:.1f} {b:.1f}" + "h0" * (pen == "M") for pen, a, b in points)


def bars(edges: np.ndarray, low: np.ndarray, high: np.ndarray) -> str:
    return "".join(
        f"M{left:.1f} {SIZE - a:.0f}V{SIZE - b:.0f}H{right:.1f}V{SIZE - a:.0f}z"
        for left, right, a, b in zip(edges[:-1], edges[1:], low, high, strict=True)
        if b > a
    )
