"""A stretch of the analysed lead on ECG paper, with its beats labelled."""

import math

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from ecgnb import plots
from ecgnb.analysis import Waveform
from ecgnb.errors import InputError
from ecgnb.io.words import called
from ecgnb.recording import runs

ROW_S, MOST_ROWS = 10, 12
RULED_MV = 20  # a taller trace is not in mV, and squares of 0.5 would be a smear


def plot_strips(waveform: Waveform, start_s: float, end_s: float | None) -> Figure:
    fs, duration_s = waveform.recording.fs, waveform.recording.duration_s
    end_s = start_s + ROW_S if end_s is None else end_s
    if not (0 <= start_s < duration_s and start_s < end_s):
        raise InputError(
            f"cannot draw {start_s:g} to {end_s:g} s: the recording runs from 0 to {duration_s:g} s"
        )
    end_s = min(end_s, duration_s)
    rows = math.ceil(round((end_s - start_s) / ROW_S, 6))
    if rows > MOST_ROWS:
        raise InputError(f"at most {ROW_S * MOST_ROWS} s fit one figure: the report shows it all")
    fig, axes = plt.subplots(
        rows, figsize=(8, 0.5 + 1.7 * rows), sharey=True, squeeze=False, layout="constrained"
    )
    times, ectopic = waveform.rpeaks / fs, waveform.classes != "N"
    for row, ax in enumerate(axes[:, 0]):
        left = start_s + row * ROW_S
        right = min(left + ROW_S, end_s)
        samples = waveform.samples[round(left * fs) : round(right * fs)]
        plots.strip(ax, samples, fs, left)
        unusable = np.clip(runs(~waveform.usable), left, right)
        plots.shade(ax, unusable[unusable[:, 0] < unusable[:, 1]], plots.GREY)
        near = (times >= left) & (times < right)
        plots.letters(ax, times[near], waveform.classes[near], ectopic[near])
        ax.set(xlim=(left, left + ROW_S if rows > 1 else right), xlabel="")
    for ax in axes[:, 0]:
        if np.ptp(ax.get_ylim()) < RULED_MV:
            plots.ecg_paper(ax)
            ax.xaxis.set_major_formatter(lambda at, _: f"{at:.0f}" * (round(at * 5) % 5 == 0))
            ax.yaxis.set_major_formatter(lambda at, _: f"{at:.0f}" * (round(at * 2) % 2 == 0))
    axes[0, 0].set_title("L" + called(waveform.recording.leads[waveform.lead])[1:], loc="left")
    axes[-1, 0].set_xlabel("time (s)")
    plt.close(fig)  # or a notebook would show it twice
    return fig
