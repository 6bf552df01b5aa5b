"""Malynovskyi's labelling tool."""

import os
from pathlib import Path

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ecgnb import plots
from ecgnb.errors import InputError
from ecgnb.quality.labels import LABELS, Labels, read_labels
from ecgnb.quality.windows import WINDOW_S
from ecgnb.recording import checked_lead, checked_rate
from ecgnb.widgets.drawing import Panel, draw, picture


class Labeller(Panel):
    """Label a recording two seconds at a time: Good, Medium or Bad. Back undoes the last label.

    Every click is saved. Opening the same file again carries on where you stopped.

    Parameters
    ----------
    signal, fs
        One lead, and its sampling rate in Hz.
    path
        The JSON file that keeps the samples and their labels, for `fine_tune_quality`.
    """

    _about = "The labelling tool: two seconds of ECG over the buttons Good, Medium, Bad and Back."

    def __init__(self, signal: ArrayLike, fs: float, path: str | os.PathLike[str]) -> None:
        samples = checked_lead(signal).astype(float)
        samples[np.isinf(samples)] = np.nan
        self._path, self._labels = Path(path), Labels(samples, checked_rate(fs))
        if len(self._labels.starts) == 0:
            raise InputError(f"the signal is shorter than one window of {WINDOW_S} s")
        if self._path.exists():
            self._labels = read_labels(self._path)
            if self._labels.fs != fs or not np.array_equal(self._labels.samples, samples, True):
                raise InputError(f"{path} holds the labels of another recording: choose a new file")
        self._picture, self._status = picture(), widgets.Label()
        self._buttons = {
            name: widgets.Button(description=name.title()) for name in (*LABELS, "back")
        }
        for button in self._buttons.values():
            button.on_click(self._clicked)
        super().__init__([self._picture, widgets.HBox(list(self._buttons.values())), self._status])
        self._show()

    def _current(self) -> int:
        given = self._labels.of_window
        return next(number for number in range(len(given) + 1) if number not in given)

    def _clicked(self, button: widgets.Button) -> None:
        before, number, choice = (
            dict(self._labels.of_window),
            self._current(),
            button.description.lower(),
        )
        if choice == "back":
            self._labels.of_window.pop(number - 1, None)
        elif number < len(self._labels.starts):
            self._labels.of_window[number] = choice
        try:
            self._labels.save(self._path)
        except OSError as error:  # an error in a callback would be seen by nobody
            self._labels.of_window = before
            self._status.value = f"Not saved: cannot write {self._path} ({error.strerror})."
        else:
            self._show()

    def _show(self) -> None:
        labels, number = self._labels, self._current()
        finished = number == len(labels.starts)
        start, length = labels.starts[number - finished], round(WINDOW_S * labels.fs)
        fig = Figure((7, 2.4), layout="constrained")
        plots.strip(
            fig.subplots(), labels.samples[start : start + length], labels.fs, start / labels.fs
        )
        draw(self._picture, fig)
        place = (
            "All windows are labelled"
            if finished
            else f"Window {number + 1} of {len(labels.starts)}"
        )
        self._status.value = f"{place}: " + ", ".join(
            f"{len(labels.numbers(n))} {n}" for n in LABELS
        )
        for name, button in self._buttons.items():
            button.disabled = number == 0 if name == "back" else finished
