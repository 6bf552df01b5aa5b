"""One look for every figure, and the two ways in which an ECG is usually drawn."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MultipleLocator

from ecgnb.metrics import match_beats

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, RED, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, INK, GREY = "#CC79A7", "#56B4E9", "#222222", "#8a8a8a"
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK, GREY)


def use_style() -> None:
    mpl.rcParams.update(
        {
            "figure.figsize": (8, 3),
            "figure.constrained_layout.use": True,
            "font.size": 10,
            "axes.titlesize": 10,
            "axes.titlelocation": "left",
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.prop_cycle": cycler(color=COLOURS),
            "lines.linewidth": 1.2,
            "lines.markersize": 5,
            "legend.frameon": False,
            "legend.fontsize": 9,
        }
    )


def strip(ax: Axes, lead: np.ndarray, fs: float, start_s: float = 0, **style: Any) -> None:
    """Draw one lead against time."""
    time = start_s + np.arange(len(lead)) / fs
    ax.plot(time, lead, **{"color": INK, "linewidth": 0.9, **style})
    ax.set(xlim=(start_s, start_s + len(lead) / fs), xlabel="time (s)", ylabel="mV")


def ecg_paper(ax: Axes) -> None:
    """Rule the axes like ECG paper: a large square is 0.2 s by 0.5 mV, a small one a fifth."""
    for axis, large in ((ax.xaxis, 0.2), (ax.yaxis, 0.5)):
        axis.set_major_locator(MultipleLocator(large))
        axis.set_minor_locator(MultipleLocator(large / 5))
    ax.grid(which="major", color="#eab8b0", linewidth=0.8)
    ax.grid(which="minor", color="#f8e3df", linewidth=0.5)
    ax.tick_params(which="minor", length=0)
    ax.set_axisbelow(True)


def stack(
    ax: Axes,
    signal: np.ndarray,
    fs: float,
    leads: Sequence[str],
    marked: Collection[int] = (),
    spacing_mv: float = 2.0,
) -> None:
    """Draw leads one under another, each kept near its own row, the `marked` ones in red."""
    rows = -spacing_mv * np.arange(len(leads))
    for number, lead in enumerate(signal.T):
        shown = np.clip(lead - np.median(lead), -1.5 * spacing_mv, 1.5 * spacing_mv)
        strip(ax, shown + rows[number], fs, color=RED if number in marked else INK, linewidth=0.6)
    ax.set_yticks(rows, leads)
    ax.set(ylabel="", ylim=(rows[-1] - 1.6 * spacing_mv, 1.6 * spacing_mv))
    ax.tick_params(axis="y", length=0, labelsize=8)
    ax.spines["left"].set_visible(False)


def detections(
    ax: Axes,
    lead: np.ndarray,
    fs: float,
    reference: np.ndarray,
    found: np.ndarray,
    tolerance: float,
    seconds: float = 4.0,
) -> None:
    """Draw the stretch where a detector goes wrong most, with its hits and its mistakes."""
    true, ours = match_beats(reference, found, tolerance)
    missed, false = np.delete(reference, true), np.delete(found, ours)
    wrong, length = np.sort(np.r_[missed, false]), round(seconds * fs)
    crowd = np.searchsorted(wrong, wrong + 0.7 * length) - np.arange(len(wrong))
    start = wrong[crowd.argmax()] - length // 6 if len(wrong) else 0
    start = int(np.clip(start, 0, len(lead) - length))
    strip(ax, lead[start : start + length], fs, start / fs, linewidth=0.7)
    kinds = [
        ("hit", found[ours], ".", BLUE),
        ("missed beat", missed, "o", GREEN),
        ("false beat", false, "x", RED),
    ]
    for label, at, marker, colour in kinds:
        at = at[(at >= start) & (at < start + length)]
        ax.plot(
            at / fs, lead[at], marker, color=colour, label=label, fillstyle="none", markersize=8
        )
    ax.ticklabel_format(axis="x", useOffset=False)


def f1_curves(
    by_tolerance: Mapping[str, Mapping[int, float]],
    by_noise: Mapping[str, Mapping[int, float]],
    titles: tuple[str, str],
    lowest: float,
) -> Figure:
    """For each detector, F1 against the tolerance in ms, and against the SNR in dB."""
    import matplotlib.pyplot as plt

    fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3.4))
    for name, curve in by_tolerance.items():
        left.semilogx(list(curve), list(curve.values()), "o-", label=name)
        right.plot(list(by_noise[name]), list(by_noise[name].values()), "o-")
        left.set_xticks(list(curve), map(str, curve))
        right.set_xticks(list(by_noise[name]))
    left.minorticks_off()
    left.set(xlabel="tolerance (ms)", ylabel="F1", ylim=(lowest, 1.005), title=titles[0])
    right.set(xlabel="signal-to-noise ratio (dB)", ylabel="F1 within 75 ms", title=titles[1])
    fig.legend(loc="outside upper center", ncols=3)
    return fig


def overlay(ax: Axes, shapes: np.ndarray, times_s: np.ndarray, colour: str = BLUE) -> None:
    """Draw up to 60 beats on top of each other, and their median."""
    shapes = shapes[~np.isnan(shapes[:, 0])]
    if len(shapes):
        shown = shapes[:: 1 + len(shapes) // 60]
        ax.plot(
            times_s, shown.T, color=colour, linewidth=0.5, alpha=max(0.2, 1 / len(shown) ** 0.5)
        )
        ax.plot(times_s, np.median(shapes, axis=0), color=INK)
    ax.set(xlabel="time from R (s)", ylabel="usual heights")


def poincare(ax: Axes, rr_ms: np.ndarray, **style: Any) -> None:
    """Draw each interval against the one before."""
    ax.plot(rr_ms[:-1], rr_ms[1:], ".", **{"markersize": 3, "alpha": 0.5, **style})
    ax.set(xlabel="RR (ms)", ylabel="next RR (ms)", aspect="equal")


def shade(ax: Axes, stretches: Iterable[Sequence[float]], colour: str = RED) -> None:
    """Tint each (start, end) over the whole height of the axes."""
    bars = [(start, end - start) for start, end in stretches]
    ax.broken_barh(
        bars, (0, 1), transform=ax.get_xaxis_transform(), color=colour, alpha=0.18, linewidth=0
    )


def letters(
    ax: Axes, times_s: Iterable[float], labels: Iterable[str], stressed: Iterable[bool]
) -> None:
    """Write a label above each beat, the `stressed` ones in red."""
    for time, label, red in zip(times_s, labels, stressed, strict=True):
        ax.text(
            time,
            0.9,
            label,
            color=RED if red else "#666666",
            ha="center",
            size=9,
            transform=ax.get_xaxis_transform(),
        )
    ax.margins(y=0.25)
