"""The view that Al-Haidri's application gave."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ecgnb import plots
from ecgnb.errors import InputError
from ecgnb.quality.cycles import check_cycles


def plot_cycles(signal: ArrayLike, fs: float, leads: Sequence[str] | None = None) -> Figure:
    """Run `check_cycles`, and draw each lead with its score and its distorted stretches shaded.

    `leads` are the names to show.
    """
    check = check_cycles(signal, fs)
    count = len(check.rpeaks)
    names = [f"lead {number + 1}" for number in range(count)] if leads is None else leads
    if len(names) != count:
        raise InputError(f"{len(names)} names were given for {count} leads")
    fig, axes = plt.subplots(
        count, figsize=(8, 0.9 + 1.1 * count), sharex=True, squeeze=False, layout="constrained"
    )
    for number, lead in enumerate(np.reshape(np.asarray(signal), (-1, count)).T):
        ax, peaks = axes[number, 0], check.rpeaks[number][check.distorted[number]]
        plots.strip(ax, lead, fs, linewidth=0.6)
        ax.plot(peaks / fs, lead[peaks], "x", color=plots.RED)
        plots.shade(ax, check.stretches_s[number])
        ax.set_title(f"{names[number]}: {check.channel_scores[number]:.0%} acceptable", loc="left")
        ax.label_outer()
    fig.suptitle(f"Overall: {check.score:.0%} acceptable")
    return fig
