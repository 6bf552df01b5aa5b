"""Kryvush's dialogue, in which a person names each cluster of beats."""

import os
from pathlib import Path

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ecgnb import plots
from ecgnb.beats.classes import classify_beats
from ecgnb.beats.clusters import OUTLIER, cluster_beats
from ecgnb.beats.detect import detect_rpeaks
from ecgnb.beats.names import CLASS_NAMES, ClusterNames, fingerprint, read_names
from ecgnb.beats.shapes import TIMES_S, aligned_shapes, checked_peaks
from ecgnb.errors import InputError
from ecgnb.recording import checked_lead, checked_rate
from ecgnb.shown import counted
from ecgnb.widgets.drawing import Panel, draw, picture

AUTOMATIC = "leave automatic"


class ClusterNamer(Panel):
    """Show each cluster's beats on top of each other, and let a person say what they are.

    Every choice is saved at once. Pass the file as `names` to `classify_beats` or `analyze`,
    and its names replace the automatic ones.

    Parameters
    ----------
    signal, fs
        One lead, and its sampling rate in Hz.
    path
        The JSON file that keeps the names. If it exists, its names are shown.
    rpeaks
        The beats. By default they are detected.
    """

    _about = "Clusters of beats drawn on top of each other, each beside a menu of names."

    def __init__(
        self,
        signal: ArrayLike,
        fs: float,
        path: str | os.PathLike[str],
        rpeaks: ArrayLike | None = None,
    ) -> None:
        lead, fs, self._path = checked_lead(signal), checked_rate(fs), Path(path)
        if self._path.exists():  # its own clusters are shown, whatever today's would be
            self._names = read_names(self._path, [lead])
            clusters = self._names.beats
            peaks = np.unique(np.concatenate(clusters))
        else:
            peaks = detect_rpeaks(lead, fs) if rpeaks is None else checked_peaks(rpeaks, len(lead))
            if len(peaks) == 0:
                raise InputError("there are no beats to name")
            labels = cluster_beats(aligned_shapes(lead, fs, peaks), peaks)
            clusters = [peaks[labels == label] for label in [*range(labels.max() + 1), OUTLIER]]
            self._names = ClusterNames(fingerprint(lead), fs, clusters, [None] * len(clusters))
        shapes, automatic = aligned_shapes(lead, fs, peaks), classify_beats(lead, fs, peaks)
        self._status, rows = widgets.Label(), []
        for number, beats in enumerate(clusters):
            if len(beats):
                ours = np.searchsorted(peaks, beats)
                rows.append(self._row(number, shapes[ours], automatic[ours]))
        super().__init__([*rows, self._status])

    def _row(self, number: int, shapes: np.ndarray, automatic: np.ndarray) -> widgets.HBox:
        fig = Figure((3.2, 2), layout="constrained")
        plots.overlay(fig.subplots(), shapes, TIMES_S)
        title = "Outliers" if number == len(self._names.beats) - 1 else f"Cluster {number + 1}"
        counts = ", ".join(
            f"{n} {kind}" for kind, n in zip(*np.unique(automatic, return_counts=True), strict=True)
        )
        # A menu whose value is None shows nothing, so "" stands for it.
        options = [(AUTOMATIC, ""), *((name, kind) for kind, name in CLASS_NAMES.items())]
        choice = widgets.Dropdown(options=options, value=self._names.classes[number] or "")
        choice.observe(lambda change: self._chosen(number, change["new"] or None), "value")
        about = widgets.Label(f"{title}: {counted(len(shapes), 'beat')} (automatic: {counts})")
        return widgets.HBox([draw(picture(), fig), widgets.VBox([about, choice])])

    def _chosen(self, number: int, kind: str | None) -> None:
        self._names.classes[number] = kind
        try:
            self._names.save(self._path)
            self._status.value = f"Saved in {self._path.name}."
        except OSError as error:  # an error in a callback would be seen by nobody
            self._status.value = f"Not saved: cannot write {self._path} ({error.strerror})."
