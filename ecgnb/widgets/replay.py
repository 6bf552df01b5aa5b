"""Malynovskyi's live screen, played back from a recording."""

from collections.abc import Iterable

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ecgnb import plots
from ecgnb.errors import InputError
from ecgnb.monitor import Monitor, Reading
from ecgnb.quality.windows import WINDOW_S
from ecgnb.recording import checked_lead, checked_rate
from ecgnb.widgets.drawing import Panel, draw, picture

TIMERS = {"no limit": None, "3 min": 180, "5 min": 300}
SHOWN_S = 5
BAR_COLOURS = (plots.RED, plots.ORANGE, plots.SKY, plots.GREEN)


class Replay(Panel):
    """Play a recording through a `Monitor`, showing the trace, quality bar, pulse and timer.

    Parameters
    ----------
    signal, fs
        One lead, and its sampling rate in Hz.
    breaks_s
        The times at which contact was lost.
    """

    _about = "The live screen: a trace, a quality bar, the pulse and a timer, over a play button."

    def __init__(self, signal: ArrayLike, fs: float, breaks_s: Iterable[float] = ()) -> None:
        self._lead, self._fs = checked_lead(signal), checked_rate(fs)
        self._breaks = sorted(round(time * fs) for time in breaks_s)
        if len(self._lead) < round(WINDOW_S * fs):
            raise InputError(f"the signal is shorter than one window of {WINDOW_S} s")
        self._play = widgets.Play(WINDOW_S, min=WINDOW_S, interval=1000)
        self._timer = widgets.Dropdown(options=list(TIMERS), description="Timer")
        self._picture, self._status = picture(), widgets.Label()
        super().__init__([self._picture, widgets.HBox([self._play, self._timer]), self._status])
        self._restart()
        self._play.observe(lambda _: self._show(), "value")
        self._timer.observe(lambda _: self._show(), "value")
        self._show()

    def _restart(self) -> None:
        self._monitor, self._fed = Monitor(self._fs), 0
        self._readings: list[Reading] = []

    def _show(self) -> None:
        limit = TIMERS[self._timer.value]
        self._play.max = min(max(int(len(self._lead) / self._fs), WINDOW_S), limit or 10**9)
        second = self._play.value
        until = round((second - WINDOW_S) * self._fs) + round(WINDOW_S * self._fs)
        if until < self._fed:
            self._restart()
        for at in [at for at in self._breaks if self._fed <= at < until]:
            self._feed(at)
            self._monitor.contact_lost()
        self._feed(until)
        draw(self._picture, screen(self._lead[:until], self._fs, self._readings[-1], limit))
        verdict = self._monitor.verdict()
        outcome = (
            "Acceptable." if verdict.acceptable else f"Record again: {'; '.join(verdict.reasons)}."
        )
        self._status.value = outcome if second == self._play.max else "Recording…"

    def _feed(self, until: int) -> None:
        self._readings = (self._readings + self._monitor.feed(self._lead[self._fed : until]))[-1:]
        self._fed = until


def screen(so_far: np.ndarray, fs: float, reading: Reading, limit_s: int | None) -> Figure:
    fig = Figure((7, 2.8))
    fig.set_layout_engine("none")
    trace, bar = fig.add_axes((0.1, 0.17, 0.87, 0.62)), fig.add_axes((0.19, 0.86, 0.2, 0.09))
    recent = so_far[-round(SHOWN_S * fs) :]
    start_s = (len(so_far) - len(recent)) / fs
    plots.strip(trace, recent, fs, start_s)
    trace.set_xlim(start_s, start_s + SHOWN_S)
    lit = BAR_COLOURS[reading.bars - 1]
    bar.bar(range(4), 1, color=[lit if n < reading.bars else "#dddddd" for n in range(4)])
    bar.axis("off")
    clock = reading.time_s if limit_s is None else limit_s - reading.time_s
    fig.text(0.1, 0.88, "Quality", size=11)
    fig.text(
        0.5, 0.88, "Pulse " + (f"{reading.pulse_bpm:.0f}" if reading.pulse_bpm else "–"), size=14
    )
    fig.text(
        0.97, 0.88, f"{clock // 60}:{clock % 60:02d}" + " left" * bool(limit_s), size=14, ha="right"
    )
    return fig
