# ---
# jupyter:
#   ecgnb:
#     needs:
#       ecg-arrhythmia:
#       - '*'
#       ludb:
#       - '*.hea'
#       - '*.dat'
#       - '*.ii'
#       mitdb:
#       - '*'
#       qtdb:
#       - '*'
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: ecgnb,-jupytext.text_representation.jupytext_version
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Measuring the waves with wavelets
#
# So far we have asked only *when* each beat came. A doctor also wants the PR, QRS and QT intervals,
# and for those we need to know where each wave begins and ends. Finding that is called
# [**delineation**](../book/glossary.md#delineation). A
# [Holter monitor](../book/glossary.md#holter-monitor) records for a day or more, far too much to
# measure by hand. [Kryvush (2022)](#ref-kryvush) chooses the *continuous wavelet transform* to find
# the QRS complexes and the P and T waves, and quotes near-perfect scores for it.
#
# You will learn how one signal can be viewed at many widths, how a wave's limits are found from its
# slopes, and how close a program comes to a cardiologist.
#
# **Before you start:** read [chapter 1](01_signal.ipynb) for the waves,
# [chapter 1b](01b_scoring.ipynb) for the scores, and [chapter 1c](01c_neural_network.ipynb) for
# convolution.
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>Verdict</strong></p>
#
# In clean records of healthy people, the wavelet detector has a sensitivity of <span data-value="healthy_se">100.00%</span>
# and a PPV of <span data-value="healthy_ppv">100.00%</span>, as good as reported. It also finds the peaks of the P and T
# waves. But for both tasks a few lines of code with no wavelet do about as well. What the
# transform adds is the limits of each wave: on one lead, its error has a standard deviation
# of <span data-value="onset_sd">11</span> ms at the QRS onset and <span data-value="t_end_sd">39</span> ms at the end of the T wave.
#
# </div>

# %% tags=["parameters"]
# "book": real data, long runs loaded. "quick": those computed here, smaller. "full": all of them
# in full. "demo": simulated signals, with no download.
profile = "book"
seed = 0  # of the bootstrap; another costs no extra time
sweeps = 2  # through the delineator's settings; each takes a minute in the full profile
# The settings are stored for two sweeps. Another number gets a quick run, of about two minutes.

# %%
import json
import warnings
import zlib
from collections.abc import Callable
from dataclasses import asdict, replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import find_peaks

import ecgnb
from ecgnb import metrics, plots, rehearsal
from ecgnb.beats import delineation, wavelet
from ecgnb.beats.delineation import POINTS, Settings, delineate
from ecgnb.datasets import diagnoses
from ecgnb.datasets.splits import DS1, DS2, patient
from ecgnb.publish import diagrams
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, slider, source, table
from ecgnb.recording import Marks, around

chapter = Chapter("09_delineation", profile, seed)
data = chapter.data

# %% [markdown]
# ## The transform
#
# The waves of a beat differ in width: the QRS complex is narrow, and the P and T waves are broad
# and low. No single kernel suits them all. So we take one shape of kernel, a short wiggle called a
# [**wavelet**](../book/glossary.md#wavelet), and stretch it to many widths, or *scales*. At each
# scale we slide it along the signal, in a [convolution](../book/glossary.md#convolution). That is
# the **continuous wavelet transform**. (The discrete one of chapter 7 used only scales that
# double.)
#
# Our wavelet is the slope of a bell curve: negative on its left, and positive on its right. Laid on
# a signal, it takes a mean of what comes just after, minus a mean of what came just before. So its
# output is easy to read. It is the *slope* of the ECG, after smoothing to that scale.
#
# Try it on two beats of a healthy person, from the QT Database ([Laguna et al., 1997](#ref-qtdb)).

# %%
record = data.record("qtdb", "sel16265")
fs, first = record.fs, data.beats("qtdb", "sel16265").samples[10]
piece = record.signal[first - round(0.4 * fs) : first + round(1.4 * fs), 0]


def wiggle(scale_s: float) -> np.ndarray:
    """The wavelet, from four scales before its centre to four after."""
    u = np.arange(-round(4 * scale_s * fs), round(4 * scale_s * fs) + 1) / (scale_s * fs)
    return u * np.exp(-(u**2) / 2) / np.sqrt(2 * np.pi) / (scale_s * fs)


def at_scale(x: np.ndarray, scale_s: float) -> np.ndarray:
    kernel = wiggle(scale_s)
    return np.correlate(np.pad(x, len(kernel) // 2, "edge"), kernel)  # slide, multiply, add up


# %% tags=["hide-input"]
# Draw the wavelet and its output at each scale
def draw_scale(scale_ms: int) -> plt.Figure:
    fig, (top, bottom) = plt.subplots(2, figsize=(7, 3.6), sharex=True)
    kernel = wiggle(scale_ms / 1000)
    plots.strip(top, piece, fs, label="the ECG")
    top.plot(
        0.9 + (np.arange(len(kernel)) - len(kernel) // 2) / fs,
        1.8 + kernel / kernel.max(),
        color=plots.ORANGE,
        linewidth=2,
        label="the wavelet",
    )
    top.set_ylim(-1.3, 3.3)
    top.label_outer()
    bottom.axhline(0, color=plots.GREY, linewidth=0.6)
    plots.strip(bottom, at_scale(piece, scale_ms / 1000), fs, color=plots.BLUE, label="the output")
    bottom.set(ylabel="smoothed slope", ylim=(-0.3, 0.3))
    fig.legend(loc="outside upper center", ncols=3)
    return fig


slider(
    draw_scale,
    {f"scale {scale_ms} ms": scale_ms for scale_ms in (3, 6, 10, 16, 24, 36, 54, 80)},
    "The wavelet at one scale, and what comes of sliding it along the ECG. The output is cut off at the QRS complex, so that the small waves show.",
    "A narrow wavelet answers only to the QRS complex. As it widens, the T wave appears and the complex blurs.",
    start=3,
)

# %% [markdown]
# Every wave turns into a hump, where the ECG rises, and then a dip, where it falls. Its peak is
# where the output crosses zero between them. At the finest scale only the QRS complex shows. As the
# scale grows, the P and T waves emerge, until at the coarsest the waves run into each other.
#
# In symbols, with the signal $x$, the wavelet $\psi$, the scale $s$ and the time $t$, the output is
#
# $$W(s, t) = \int x(u)\, \frac{1}{s}\,\psi\!\left(\frac{u - t}{s}\right) du ,$$
#
# where the integral is the "multiply and add up". The package computes it for many scales at once.
# Stacking those outputs as rows of colour gives a picture called a
# [**scalogram**](../book/glossary.md#scalogram).

# %% tags=["hide-input"]
# Print the transform from the package, and draw a scalogram
source(wavelet.transform)
scales = np.geomspace(0.003, 0.08, 60)
scalogram = wavelet.transform(piece, fs, scales)
fig, (top, bottom) = plt.subplots(2, 1, figsize=(8, 4.4), sharex=True)
plots.strip(top, piece, fs)
top.label_outer()
shades = np.arcsinh(scalogram / (0.03 * np.abs(scalogram).max()))
mesh = bottom.pcolormesh(
    np.arange(len(piece)) / fs, 1000 * scales, shades, cmap="RdBu_r", vmin=-4, vmax=4
)
bottom.set(yscale="log", xlabel="time (s)", ylabel="scale (ms)")
bottom.set_yticks([4, 8, 16, 32, 64], [4, 8, 16, 32, 64])
bottom.minorticks_off()
fig.colorbar(mesh, ticks=[-3, 0, 3]).set_ticklabels(["falling", "level", "rising"])
figure(
    fig,
    "A healthy ECG and its scalogram. Large values are compressed, so that the P wave shows.",
    "Each wave appears as a red patch followed by a blue one; the QRS complex reaches down to the finest scales.",
)

# %% [markdown]
# Each row is one position of the slider. A wave is a pair of patches, a red rise and then a blue
# fall, and its peak is the white line between them. Only the QRS complex is strong at fine scales.
# The P and T waves show best at 15 to 30 ms.
#
# ## Finding the QRS complexes
#
# The fuzz of muscle noise is strongest at the very finest scales, and a T wave at coarse ones. A
# QRS complex is strong at both 8 and 16 ms. So we multiply those two rows, and keep the peaks that
# pass a third of the usual beat nearby. This is `ecgnb.detect_rpeaks(..., method="wavelet")`.

# %% tags=["hide-input"]
# Print the detector's measure of strength
source(wavelet.qrs_strength)

# %% [markdown]
# The source scores five day-long records of healthy people, from the MIT-BIH Normal Sinus Rhythm
# Database ([Beth Israel Hospital, 1999](#ref-nsrdb)). Our copy of that database has no signals, but
# the QT Database holds a quarter of an hour from several of its records, two of the five among
# them. For a harder test we add the two halves of the MIT-BIH Arrhythmia Database
# ([Moody and Mark, 2001](#ref-mitdb)), [DS1 and DS2](../book/glossary.md#ds1-ds2).
#
# Here [sensitivity](../book/glossary.md#sensitivity) is the share of beats that are found, and the
# [positive predictive value](../book/glossary.md#ppv) (PPV) is the share of detections that are
# beats. A detection counts within 150 ms, the usual standard. The baseline uses no wavelet, and
# simply takes the steepest points of the signal.


# %%
def by_wavelet(lead: np.ndarray, fs: float) -> np.ndarray:
    return ecgnb.detect_rpeaks(lead, fs, method="wavelet")


def by_slope(lead: np.ndarray, fs: float) -> np.ndarray:
    slope = np.abs(np.diff(lead))
    return find_peaks(slope, height=0.4 * np.percentile(slope, 99.5), distance=0.25 * fs)[0]


def count(
    slug: str, name: str, detect: Callable = by_wavelet, lead: int = 0, ms: int = 150
) -> np.ndarray:
    record = data.record(slug, name)
    found = detect(record.signal[:, lead], record.fs)
    return metrics.beat_counts(data.beats(slug, name).samples, found, ms * record.fs / 1000)


healthy = [name for name in data.names("qtdb") if patient("qtdb", name).startswith("nsrdb")]
counts = {
    "16265": [count("qtdb", "sel16265")],
    "16773": [count("qtdb", "sel16773")],
    "all healthy excerpts": [count("qtdb", name) for name in healthy],
    "MIT-BIH, DS1": [count("mitdb", name) for name in data.names("mitdb") if name in DS1],
    "MIT-BIH, DS2": [count("mitdb", name) for name in data.names("mitdb") if name in DS2],
}


# %% tags=["hide-input"]
# Score the detector, and judge the two claims
def hit_share(rows: list[np.ndarray], mistakes: int) -> metrics.Estimate | float:
    def share(c: np.ndarray) -> float:
        return c[:, 0].sum() / c[:, [0, mistakes]].sum()

    if len(rows) == 1:
        return share(np.array(rows))
    # With no mistake to draw again, the bootstrap would claim certainty. Counting beats does not.
    hits, wrong = np.sum(rows, axis=0)[[0, mistakes]]
    by_record, by_beat = (
        metrics.bootstrap(share, rows, seed=seed),
        metrics.proportion(np.arange(hits + wrong) < hits),
    )
    return replace(by_record, low=min(by_record.low, by_beat.low))


quoted = {"16265": (0.9994, 0.9997), "16773": (0.9998, 0.9989)}
detection = {
    name: {
        "beats": int(np.sum(rows, axis=0)[[0, 2]].sum()),
        "sensitivity": hit_share(rows, 2),
        "PPV": hit_share(rows, 1),
    }
    | dict(
        zip(("reported sensitivity", "reported PPV"), quoted.get(name, (None, None)), strict=True)
    )
    for name, rows in counts.items()
}
table(
    detection,
    "The wavelet detector. Reported figures are quoted, and are for the whole day.",
    ".4f",
    tol=0.0002,
)
pooled = detection["all healthy excerpts"]
ways = {
    "first lead, within 150 ms": counts["all healthy excerpts"],
    "first lead, within 75 ms": [count("qtdb", name, ms=75) for name in healthy],
    "second lead, within 150 ms": [count("qtdb", name, lead=1) for name in healthy],
}
metronome = [
    count("qtdb", name, lambda lead, fs: np.arange(0, len(lead), fs / 4)) for name in healthy
]
steepest = [count("qtdb", name, by_slope) for name in healthy]
for claim, column in [("wavelet-sensitivity", 2), ("wavelet-ppv", 1)]:
    chapter.claim(
        claim,
        {way: hit_share(rows, column) for way, rows in ways.items()},
        tol=0.0002,
        control=hit_share(metronome, column),
        baselines={"the peaks of the absolute slope": hit_share(steepest, column)},
    )
slope_in_ds2 = [count("mitdb", name, by_slope) for name in data.names("mitdb") if name in DS2]
named(
    ".2%",
    tol=0.02,
    healthy_se=pooled["sensitivity"].value,
    healthy_ppv=pooled["PPV"].value,
    mit_f1=metrics.pooled_f1(counts["MIT-BIH, DS2"]),
    slope_f1=metrics.pooled_f1(slope_in_ds2),
)

# %% [markdown]
# Both claims hold, but these excerpts are so clean that they prove little: two lines of code with no
# wavelet do as well. Arrhythmias and noise are harder. On DS2 the wavelet detector has an F1 of
# <span data-value="mit_f1">99.62%</span>, and the baseline <span data-value="slope_f1">98.82%</span>. The
# [trained detector](04_detector.ipynb) stays the default.
#
# ## Finding the limits of each wave
#
# A wave begins where the trace starts to move, its *onset*, and ends where the trace comes to rest.
# So the limits are found from the slope, which is just what the transform gives. The idea follows
# [Martínez et al. (2004)](#ref-martinez).

# %% tags=["hide-input"]
# Draw the steps of delineation
figure(
    diagrams.flow(
        [
            [
                "An R peak",
                "Walk outwards: at a fine scale, until the slope stays small",
                "Cut out: the QRS complex, which would swamp the rest",
            ],
            [
                "Onsets, peaks and ends",
                "Walk outwards again: until the slope fades to a share of its steepest",
                "Look for P and T: the largest rise and fall, at coarser scales",
            ],
        ]
    ),
    "From an R peak to the limits of its three waves.",
    "A chain: find the limits of the QRS complex, cut it out, find the P and T waves, and find their limits.",
)

# %% [markdown]
# The steps above leave some numbers open, such as how small a slope must be to count as rest. Those
# are the method's settings. Cardiologists marked some
# beats of every record in the QT Database and in LUDB ([Kalyakulina et al., 2020](#ref-ludb)). We
# fit the settings on half of the patients, and test on the other half.


# %% tags=["hide-input"]
# Read the cardiologists' marks, and share out the patients
def reference(marks: Marks) -> dict[str, np.ndarray]:
    """A wave is written "(", then its letter at the peak, then ")". Either bracket may be missing."""
    found, symbols = {name: [] for name in POINTS}, ["", *marks.symbols, ""]
    for at, symbol in enumerate(marks.symbols):
        if symbol not in "()u":
            wave = {"p": "P", "t": "T"}.get(symbol, "QRS")
            for point, step, needed in [("onset", -1, "("), ("peak", 0, symbol), ("end", 1, ")")]:
                if symbols[at + 1 + step] == needed and f"{wave} {point}" in found:
                    found[f"{wave} {point}"].append(marks.samples[at + step])
    return {name: np.array(samples) for name, samples in found.items()}


def excerpt(slug: str, name: str) -> dict:
    """Up to 40 s around the first marks. QT's marks hold for both leads, and LUDB's for lead II."""
    record, marks = (
        data.record(slug, name),
        data.marks(slug, name, "q1c" if slug == "qtdb" else "ii"),
    )
    start = max(marks.samples[0] - round(3 * record.fs), 0)
    signal = record.signal[start : start + round(40 * record.fs)]
    leads = list(signal.T) if slug == "qtdb" else [signal[:, 1]]
    return {
        "slug": slug,
        "patient": patient(slug, name),
        "fs": record.fs,
        "leads": [(lead, ecgnb.detect_rpeaks(lead, record.fs)) for lead in leads],
        "marks": {k: v[v < start + 38 * record.fs] - start for k, v in reference(marks).items()},
    }


excerpts = [excerpt(slug, name) for slug in ("qtdb", "ludb") for name in data.names(slug)]
is_test = chapter.sized(
    [zlib.crc32(each["patient"].encode()) % 2 for each in excerpts],
    [n % 2 for n in range(len(excerpts))],
)
training, test = (
    [each for each, flag in zip(excerpts, is_test, strict=True) if flag == side] for side in (0, 1)
)

# %% [markdown]
# The error of a point is its distance from the cardiologist's mark, in ms. It is negative if the
# program is early.


# %%
def errors_ms(method: Callable, cases: list[dict]) -> list[dict[str, np.ndarray]]:
    """For each case and point: marks x leads, the distance to the nearest point that was found."""
    result = []
    for case in cases:
        found = [method(lead, case["fs"], peaks) for lead, peaks in case["leads"]]
        result.append({})
        for point, marks in case["marks"].items():
            gaps = [
                np.nan_to_num(np.r_[each[point], np.nan], nan=1e6) - marks[:, None]
                for each in found
            ]
            nearest = [
                np.take_along_axis(gap, np.abs(gap).argmin(axis=1)[:, None], 1) for gap in gaps
            ]
            result[-1][point] = np.clip(np.hstack(nearest) * 1000 / case["fs"], -999, 999).round(1)
    return result


# %% [markdown]
# These errors change in jumps as a setting changes, so there is no slope for gradient descent to
# follow. We simply try each setting a little higher and a little lower, and keep whatever helps.


# %%
def fit_settings(cases: list[dict], sweeps: int, names: list[str]) -> Settings:
    """Try each setting a little higher and lower, and keep what shrinks the errors."""

    def cost(settings: Settings) -> float:
        rows = errors_ms(lambda *beat: delineate(*beat, settings), cases)
        sizes = [
            np.concatenate([np.abs(row[point]).min(axis=1) for row in rows]) for point in POINTS
        ]
        return sum(np.log(np.mean(np.minimum(size, 150) ** 2) + 1) for size in sizes)

    best = Settings()
    lowest = cost(best)
    for sweep in range(sweeps):
        for name in names:
            for factor in (1 + 0.25 / (sweep + 1), 1 / (1 + 0.25 / (sweep + 1))):
                while (
                    trial := cost(new := replace(best, **{name: getattr(best, name) * factor}))
                ) < lowest - 0.005:
                    best, lowest = new, trial
    return best


# %% tags=["hide-input"]
# Fit the settings or check the stored ones, and draw four test patients
def fit_and_ship() -> dict:
    rehearsal.note("the training patients", [case["patient"] for case in training])
    cases = training[:: chapter.sized(1, quick=2, rehearsal=25)]
    names = list(asdict(Settings()))[: chapter.sized(None, 1, rehearsal=None)]
    best = asdict(fit_settings(cases, chapter.sized(sweeps, 1, rehearsal=sweeps), names))
    chapter.ship("delineation.json", json.dumps({"format": 1, "settings": best}, indent=1) + "\n")
    return best


chapter.stored_run("delineation_fit", fit_and_ship, seeded=False, sweeps=sweeps)

fig, axes = plt.subplots(2, 2, figsize=(8, 4.6))
for ax, case in zip(axes.flat, test[:: len(test) // 4], strict=False):
    (lead, peaks), fs = case["leads"][0], case["fs"]
    start = max(int(case["marks"]["QRS onset"][2] - 0.3 * fs), 0)
    plots.strip(ax, lead[start : start + round(0.95 * fs)], fs, start / fs)
    points, (left, right) = delineate(lead, fs, peaks), ax.get_xlim()
    for wave, colour in [("P", plots.SKY), ("QRS", plots.ORANGE), ("T", plots.GREEN)]:
        spans = np.c_[points[f"{wave} onset"], points[f"{wave} end"]] / fs
        plots.shade(ax, spans[(spans[:, 1] > left) & (spans[:, 0] < right)], colour)
        marked = np.r_[case["marks"][f"{wave} onset"], case["marks"][f"{wave} end"]].astype(int)
        marked = marked[(marked > left * fs) & (marked < right * fs)]
        ax.plot(marked / fs, lead[marked], "|", color=plots.RED, markersize=14, markeredgewidth=1.5)
    ax.set_title(case["patient"])
figure(
    fig,
    "Four test patients. Shading is the program's; red ticks are the cardiologists' marks.",
    "Shaded P, QRS and T waves whose edges mostly meet the red ticks.",
    rel=0.01,
)

# %% [markdown]
# The edges of the shading mostly meet the ticks. For a rival we take the wavelet delineator of
# NeuroKit2 ([Makowski et al., 2021](#ref-neurokit)), and give it the same excerpts and the same R
# peaks.
#
# A point is *found* if it lies within 150 ms of the mark. For those, we give the mean error, which
# shows a habit of being early or late, and its
# [standard deviation](../book/glossary.md#standard-deviation) (SD), which shows the scatter. The QT
# Database's marks were made while looking at both leads, so it is customary to score whichever lead
# is nearer.


# %% tags=["hide-input"]
# Run NeuroKit2 or load its errors, and score both
def neurokit(lead: np.ndarray, fs: float, peaks: np.ndarray) -> dict[str, np.ndarray]:
    import neurokit2

    names = [
        f"ECG_{p}"
        for p in (
            "P_Onsets",
            "P_Peaks",
            "P_Offsets",
            "R_Onsets",
            "R_Offsets",
            "T_Onsets",
            "T_Peaks",
            "T_Offsets",
        )
    ]
    with warnings.catch_warnings(action="ignore"):
        clean = neurokit2.ecg_clean(lead, sampling_rate=fs)
        waves = (
            neurokit2.ecg_delineate(clean, peaks, sampling_rate=int(fs), method="dwt")[1]
            if len(peaks) > 3
            else {}
        )
    return {
        point: np.array(waves.get(name, []), float)
        for point, name in zip(POINTS, names, strict=True)
    }


def run_neurokit() -> list:
    rehearsal.note("the test patients", [case["patient"] for case in test])
    return errors_ms(neurokit, test[:: chapter.sized(1, rehearsal=30)])


errors = {
    "ecgnb": errors_ms(delineate, test),
    "NeuroKit2": chapter.stored_run("delineation_neurokit", run_neurokit, rel=0.02, seeded=False),
}


def summary(method: str, slug: str, point: str, leads: slice = slice(None)) -> dict[str, float]:
    rows = [
        np.array(row[point])[:, leads]
        for row, case in zip(errors[method], test, strict=True)
        if case["slug"] == slug and len(row[point])
    ]
    nearest = [
        np.take_along_axis(row, np.abs(row).argmin(axis=1)[:, None], 1)[:, 0] for row in rows
    ]
    found = [row[np.abs(row) <= 150] for row in nearest]
    powers = np.array([[len(row), row.sum(), np.sum(row**2)] for row in found])

    def spread(p: np.ndarray) -> float:
        n, total, squares = p.sum(axis=0)
        return np.sqrt(max(squares / n - (total / n) ** 2, 0))

    return {
        "found (%)": 100 * powers[:, 0].sum() / sum(map(len, nearest)),
        "mean": np.concatenate(found).mean(),
        "SD": metrics.bootstrap(spread, powers, seed=seed, draws=300),
        "within": np.mean([row.std() for row in found if len(row) > 1]),
    }


results = {
    (m, slug, point): summary(m, slug, point)
    for m in errors
    for slug in ("qtdb", "ludb")
    for point in POINTS
}
for slug, title in [("qtdb", "QT Database, nearer lead"), ("ludb", "LUDB, lead II")]:
    rows = {
        point: {
            f"{m}: {key}": results[m, slug, point][key]
            for m in errors
            for key in ("found (%)", "mean", "SD")
        }
        for point in POINTS
    }
    table(rows, f"{title}. Errors in ms.", ".1f", tol=0.4)
wins = [
    results["ecgnb", *key]["SD"].value < results["NeuroKit2", *key]["SD"].value
    for m, *key in results
    if m == "ecgnb"
]
named(
    ".0f",
    tol=1,
    **{
        name: summary("ecgnb", "qtdb", point, slice(1))["SD"].value
        for name, point in [("onset_sd", "QRS onset"), ("t_end_sd", "T end")]
    },
)
named(n_wins=sum(wins), n_points=len(wins))

# %% [markdown]
# Our SD is smaller than NeuroKit2's in <span data-value="n_wins">13</span> of the
# <span data-value="n_points">16</span> rows. Many of those confidence intervals overlap, but the gain
# is clear for the QRS complex. For the peaks of P and T it is a tie, or NeuroKit2 is slightly
# ahead. Read each SD with the share found beside it: a method that gives up on the hard waves has
# an easier time with the rest.
#
# ### Does it really find the waves?
#
# A tolerance of 150 ms is so wide that a program could meet it without looking. P and T keep
# roughly the same distance from the R peak, so we let a *blind guess* place them from the R peaks
# alone, at the distances that are usual in the training patients. The delineator has found the
# waves only if it beats that guess. The baseline does look, in the simplest way: it takes the point
# that stands out most in a fixed window before the beat, and in another after it.


# %%
def blind(p_s: float, t_s: float, by_rate: bool = False) -> Callable:
    """P so long before each R peak, and T so long after. With a slow heart, T may come later."""

    def guess(lead: np.ndarray, fs: float, peaks: np.ndarray) -> dict[str, np.ndarray]:
        stretch = np.sqrt(np.median(np.diff(peaks)) / fs) if by_rate and len(peaks) > 1 else 1
        waves = {"P peak": peaks - p_s * fs, "T peak": peaks + t_s * stretch * fs}
        return dict.fromkeys(POINTS, peaks) | waves

    return guess


def highest_point(lead: np.ndarray, fs: float, peaks: np.ndarray) -> dict[str, np.ndarray]:
    waves = dict.fromkeys(POINTS, peaks)
    for point, start_s, end_s in [("P peak", -0.25, -0.08), ("T peak", 0.15, 0.45)]:
        starts = peaks + round(start_s * fs)
        windows = around(lead, starts, 0, round((end_s - start_s) * fs))
        chords = np.linspace(windows[:, 0], windows[:, -1], windows.shape[1], axis=1)
        waves[point] = starts + np.abs(windows - chords).argmax(axis=1)
    return waves


def placed(rows: list[dict], point: str, ms: int) -> np.ndarray:
    """For each case: the marks that the first lead places within so many ms, and all marks."""
    return np.array([[np.sum(np.abs(row[point][:, 0]) <= ms), len(row[point])] for row in rows])


def best_distance(point: str, distances_s: np.ndarray) -> float:
    hits = [
        placed(errors_ms(blind(s, s, True), training), point, 20)[:, 0].sum() for s in distances_s
    ]
    return distances_s[np.argmax(hits)]


fitted = blind(
    best_distance("P peak", np.arange(0.1, 0.21, 0.01)),
    best_distance("T peak", np.arange(0.22, 0.35, 0.01)),
    True,
)
guesses = {
    "blind guess": errors_ms(fitted, test),
    "highest point": errors_ms(highest_point, test),
    "fixed distances": errors_ms(blind(0.16, 0.28), test),
}


# %% tags=["hide-input"]
# Compare the delineator with the guesses, and judge the claim
def over_guess(rows: list[dict], slug: str, ms: int) -> metrics.Estimate:
    here = np.array([case["slug"] == slug for case in test])
    gains = [
        metrics.bootstrap(
            lambda a, b: (a[:, 0].sum() - b[:, 0].sum()) / max(a[:, 1].sum(), 1),
            placed(rows, point, ms)[here],
            placed(guesses["blind guess"], point, ms)[here],
            groups=np.array([case["patient"] for case in test])[here],
            seed=seed,
        )
        for point in ("P peak", "T peak")
    ]
    return min(gains, key=lambda gain: gain.low)


shares = {
    name: {
        f"{point}, {ms} ms": np.divide(*placed(rows, point, ms).sum(axis=0))
        for point in ("P peak", "T peak")
        for ms in (150, 20)
    }
    for name, rows in ({"delineator": errors["ecgnb"]} | guesses).items()
}
table(
    shares,
    "The share of the cardiologists' marks that are met, in both databases.",
    ".2f",
    tol=0.01,
)
chapter.claim(
    "wavelet-waves",
    {
        f"{title}, within {ms} ms": over_guess(errors["ecgnb"], slug, ms)
        for slug, title in [("qtdb", "QT Database"), ("ludb", "LUDB")]
        for ms in (20, 40)
    },
    tol=0.01,
    control=over_guess(guesses["fixed distances"], "qtdb", 20),
    baselines={
        "the highest point in a fixed window": over_guess(guesses["highest point"], "qtdb", 20)
    },
)

# %% [markdown]
# Within 150 ms the guesses do as well as the delineator, so that figure says nothing. Within 20 ms
# they fall far behind it, so the claim holds. But the highest point in a fixed window places the
# peaks nearly as well. What the transform adds is the onset and the end of each wave, which the
# intervals need.
#
# ### Beside the best-known delineator
#
# The best-known wavelet delineator ([Martínez et al., 2004](#ref-martinez)) reports the SD *within* each record, averaged
# over the records. That leaves out each record's own habit of being early or late. So it is smaller
# than the *pooled* SD of the earlier tables, which takes the errors of all records together.

# %% tags=["hide-input"]
# Tabulate the SD in three ways
aims = {"QRS onset": 7.7, "QRS end": 8.7, "T end": 18.1}
table(
    {
        point: {
            "published (quoted)": aim,
            "ours, within records": results["ecgnb", "qtdb", point]["within"],
            "ours, pooled": results["ecgnb", "qtdb", point]["SD"].value,
            "ours, pooled, first lead only": summary("ecgnb", "qtdb", point, slice(1))["SD"].value,
        }
        for point, aim in aims.items()
    },
    "SD in ms on the QT Database.",
    ".1f",
    tol=0.4,
)

# %% [markdown]
# By that measure we match the published level. But the other columns are the honest ones for a
# user, who meets new patients and cannot know which lead is nearer the truth.
#
# ## PR, QRS and QT
#
# A doctor reads the times between these points: the PR, QRS and QT intervals of
# [chapter 1](01_signal.ipynb). For each LUDB test record we take the median over its beats,
# from the program's points and from the cardiologists'.


# %%
def marked_interval(case: dict, first: str, last: str) -> float:
    gaps = (case["marks"][last] - case["marks"][first][:, None]) * 1000 / case["fs"]
    gaps = np.where((gaps > 0) & (gaps < 650), gaps, np.inf).min(axis=1, initial=np.inf)
    return np.median(gaps[np.isfinite(gaps)]) if np.isfinite(gaps).any() else np.nan


ENDS = {
    "PR": ("P onset", "QRS onset"),
    "QRS": ("QRS onset", "QRS end"),
    "QT": ("QRS onset", "T end"),
}
clinical = [case for case in test if case["slug"] == "ludb"]
theirs = pd.DataFrame(
    {name: marked_interval(case, *ends) for name, ends in ENDS.items()} for case in clinical
)
ours = pd.DataFrame(
    pd.DataFrame(delineation.wave_intervals_ms(delineate(lead, 500, peaks), 500)).median()
    for case in clinical
    for lead, peaks in case["leads"]
)

# %% tags=["hide-input"]
# Draw the program's intervals against the cardiologists'
fig, axes = plt.subplots(1, 3, figsize=(8, 2.9))
for ax, name in zip(axes, ENDS, strict=True):
    ax.plot(theirs[name], ours[name], ".")
    ax.axline((theirs[name].median(),) * 2, slope=1, color=plots.GREY, linestyle=":")
    gap = ours[name] - theirs[name]
    ax.set(
        title=f"{name}: {gap.mean():+.0f} ± {gap.std():.0f} ms",
        xlabel="cardiologists (ms)",
        ylabel="program (ms)",
    )
figure(
    fig,
    "One dot for each record. Titles give the mean difference and its SD.",
    "Dots scatter along the line of equality, with a few far off.",
    rel=0.01,
)
named(".0f", tol=1, qt_sd=(ours - theirs).QT.std())

# %% [markdown]
# Most records agree well, but a few are far off, and the QT interval differs with an SD of
# <span data-value="qt_sd">18</span> ms. That is good enough to follow a trend, and not good enough to call one
# person's QT interval long.
#
# ### From twelve leads
#
# A mistake in one lead is seldom repeated in the others. So `ecgnb.measure_waves` measures every
# good lead, over its normal beats, and takes the median across the leads. It gives no PR interval
# in atrial fibrillation, or where the P waves keep no steady distance from the beats. We score it
# beside lead II alone, NeuroKit2 on lead II, and a trivial guess: the median of the training
# patients, for everyone.

# %%
twelve = [
    ecgnb.measure_waves(data.record("ludb", case["patient"].removeprefix("ludb/")).signal, 500)
    for case in clinical
]
print(f"PR {twelve[0].pr_ms}, QRS {twelve[0].qrs_ms} and QT {twelve[0].qt_ms} ms")


# %% tags=["hide-input"]
# Score the four ways against the cardiologists' intervals
def typical_ms(points: dict[str, np.ndarray]) -> pd.Series:
    """NeuroKit2's lists can differ in length, so each end is paired with the onset before it."""
    case = {"fs": 500, "marks": {name: at[~np.isnan(at)] for name, at in points.items()}}
    return pd.Series({name: marked_interval(case, *ends) for name, ends in ENDS.items()})


usual = pd.DataFrame(typical_ms(case["marks"]) for case in training if case["slug"] == "ludb")
ways = {
    "twelve leads": pd.DataFrame(
        [(each.pr_ms, each.qrs_ms, each.qt_ms) for each in twelve], columns=list(ENDS), dtype=float
    ),
    "lead II": ours,
    "NeuroKit2, lead II": pd.DataFrame(
        typical_ms(neurokit(lead, 500, peaks)) for case in clinical for lead, peaks in case["leads"]
    ),
    "the same for everyone": 0 * theirs + usual.median(),
}
misses = {way: (found - theirs).abs() for way, found in ways.items()}
table(
    {
        way: {name: metrics.bootstrap(np.mean, gap[name].dropna(), seed=seed) for name in ENDS}
        | {"PR given (%)": 100 * gap.PR[theirs.PR.notna()].notna().mean()}
        for way, gap in misses.items()
    },
    "The mean size of the error in ms, against the cardiologists' marks in lead II; and how often a marked PR is given.",
    ".1f",
    tol=1.1,
)
named(
    ".0f",
    tol=1,
    **{f"{name.lower()}_error": gap for name, gap in misses["twelve leads"].mean().items()},
)
named(
    tol=1,
    no_p=int(theirs.PR.isna().sum()),
    false_pr=int(ways["twelve leads"].PR[theirs.PR.isna()].notna().sum()),
)

# %% [markdown]
# From twelve leads, the mean error is <span data-value="pr_error">6</span> ms for PR, <span data-value="qrs_error">11</span> ms for QRS and <span data-value="qt_error">10</span> ms for QT. A part of
# that is no error, since the cardiologists' marks are those of lead II, and leads truly differ.
# That also favours lead II alone, and the two cannot be told apart here. Both beat the guess.
# In <span data-value="no_p">12</span> records the cardiologists marked no P wave before the beats, and a PR interval is wrongly
# given for <span data-value="false_pr">2</span> of them.
#
# ### Does the PR interval find a block?
#
# In a *first-degree block* the impulse is slow to reach the ventricles, and PR is above 200 ms.
# Doctors gave that diagnosis to some ten-second records of the Chapman-Shaoxing database
# ([Zheng et al., 2020](#ref-ecg-arrhythmia)), which played no part in the fit. If our PR is right,
# it should tell those records from the ones with a sinus rhythm and no other diagnosis. We take a
# quarter of the latter. A PR that is withheld counts as the shortest.

# %%
codes = {name: diagnoses.snomed_codes(data, name) for name in data.names("ecg-arrhythmia")}
blocked = [name for name in codes if diagnoses.FIRST_DEGREE_BLOCK in codes[name]]
plain = [name for name in codes if codes[name] <= diagnoses.SINUS_RHYTHMS][::4]
records = [data.record("ecg-arrhythmia", name) for name in blocked + plain]
has_block = np.arange(len(records)) < len(blocked)

rows = {}
for title, leads in {"lead II": [1], "twelve leads": slice(None)}.items():
    pr = np.array([ecgnb.measure_waves(each.signal[:, leads], 500).pr_ms or 0 for each in records])
    rows[title] = {
        "blocks": len(blocked),
        "of those, withheld": int(np.sum(pr[has_block] == 0)),
        "AUC": metrics.bootstrap(metrics.auc, has_block, pr, seed=seed),
    }
table(rows, "How well PR tells first-degree block from normal records.", ".2f", tol=0.01)

# %% [markdown]
# Where a PR is given, it separates the two groups almost perfectly. The AUC falls short of 1 mainly
# because of the blocks in which no steady P wave is found.
#
# ## Departures and limits
#
# - The source names neither its wavelet nor any threshold. The detector's were chosen on DS1, and
#   the delineator's by the fit above.
# - The test scores prompted one change to the search for P waves, which was worked out on the
#   training half only.
# - The settings were fitted on resting hearts. Above 100 beats a minute `measure_waves` shrinks
#   them with the RR interval, and withholds PR and QT where the P wave falls on the T wave. At a
#   slow rate it looks further back for the P wave. These changes were worked out on real beats laid
#   down at new times, and after a first look at the scores for block.
# - Our delineator was fitted to other patients of these same databases, and NeuroKit2's was not.
# - A quarter of an hour, picked by the database's authors for being clean, is easier than a whole
#   day.
# - We use the marks in the first 40 s of each QT record's marked part, and the first cardiologist's
#   only.
# - Only marked waves are scored, so a P wave that is "found" where there is none goes unpunished.
#   The delineator does find such waves in atrial fibrillation, which `measure_waves` withholds.
#
# ## What to take away
#
# - A wavelet transform is a convolution with one wiggle at many widths. Narrow waves show at fine
#   scales, and broad ones at coarse scales.
# - A wave's limits are where its slope fades. That is sharp for the QRS complex, and vague for the
#   T wave.
# - A generous tolerance can be met without looking. Always try a blind guess.
# - An automatic QT interval can follow a trend, but should not decide a diagnosis.
#
# ## Exercises
#
# **1.** How strong is the T wave at a coarse scale, compared with the QRS complex? In row 50 of
# `scalogram`, the R peak is at sample 100. Take the largest size within 12 samples of it, and
# from 45 to 85 samples after it.

# %% answer="the T wave's size divided by that of the QRS complex" tags=["solution", "hide-cell"]
t_part, qrs_part = (
    np.abs(scalogram[:, 100 + a : 100 + b]).max(axis=1) for a, b in [(45, 85), (-12, 12)]
)
answer = t_part[50] / qrs_part[50]
for row in (0, 30, 50):
    print(f"{1000 * scales[row]:.0f} ms: T is {t_part[row] / qrs_part[row]:.0%} of QRS")
print("The coarser the scale, the more the slow wave gains. So QRS detection uses fine ones.")

# %% [markdown]
# **2.** Did fitting the settings help the end of the T wave? Put `errors_ms` of `delineate` with
# the plain `Settings()` into `errors["unfitted"]`, and ask `summary`.

# %% answer="the SD in ms of the unfitted T end, on the QT Database" tags=["solution", "hide-cell"]
errors["unfitted"] = errors_ms(lambda *beat: delineate(*beat, Settings()), test)
compared = {name: summary(name, "qtdb", "T end") for name in ("unfitted", "ecgnb")}
answer = compared["unfitted"]["SD"].value
table(
    compared,
    "T end on the QT Database, in ms. A fit to a few dozen patients need not carry over to the next.",
    ".1f",
    tol=0.4,
)

# %% [markdown]
# **3.** **Build it.** Find the end of a T wave yourself. `scalogram[38]` is the slope at a scale of
# about 25 ms. Among its samples 145 to 219, find the steepest fall, which is the lowest value. From
# there, walk to the right until the slope is less than 0.3 times as steep.


# %% answer="the number of the sample where you stop" tags=["solution", "hide-cell"]
def end_of_wave(slope: np.ndarray, start: int, stop: int, share: float) -> int:
    """The first sample after the steepest fall in slope[start:stop] where the fall has faded."""
    steepest = start + np.argmin(slope[start:stop])
    return steepest + np.argmax(np.abs(slope[steepest:]) < share * abs(slope[steepest]))


answer = end_of_wave(scalogram[38], 145, 220, 0.3)
print(f"Sample {answer}, at {answer / record.fs:.2f} s. Find that moment in the scalogram.")

# %% [markdown]
# ## References
#
# - <span id="ref-ludb"></span>A. I. Kalyakulina, I. I. Yusipov, V. A. Moskalenko, and others. LUDB: a new open-access validation tool for electrocardiogram delineation algorithms. IEEE Access, 8:186181–186190, 2020. <https://doi.org/10.1109/ACCESS.2020.3029211>.
# - <span id="ref-kryvush"></span>Ya. Kryvush. Method and means of computer diagnosis of various types of arrhythmias. Master's thesis, Vinnytsia National Technical University, 2022. In Ukrainian: Метод та засоби комп'ютерного діагностування різних видів аритмій.
# - <span id="ref-qtdb"></span>P. Laguna, R. G. Mark, A. L. Goldberger, and G. B. Moody. A database for evaluation of algorithms for measurement of QT and other waveform intervals in the ECG. Computers in Cardiology, 24:673–676, 1997. <https://doi.org/10.1109/CIC.1997.648140>.
# - <span id="ref-neurokit"></span>D. Makowski, T. Pham, Z. J. Lau, and others. NeuroKit2: a Python toolbox for neurophysiological signal processing. Behavior Research Methods, 53(4):1689–1696, 2021. <https://doi.org/10.3758/s13428-020-01516-y>.
# - <span id="ref-martinez"></span>J. P. Martínez, R. Almeida, S. Olmos, A. P. Rocha, and P. Laguna. A wavelet-based ECG delineator: evaluation on standard databases. IEEE Transactions on Biomedical Engineering, 51(4):570–581, 2004. <https://doi.org/10.1109/TBME.2003.821031>.
# - <span id="ref-mitdb"></span>G. B. Moody and R. G. Mark. The impact of the MIT-BIH Arrhythmia Database. IEEE Engineering in Medicine and Biology Magazine, 20(3):45–50, 2001. <https://doi.org/10.1109/51.932724>.
# - <span id="ref-ecg-arrhythmia"></span>J. Zheng, J. Zhang, S. Danioko, H. Yao, H. Guo, and C. Rakovski. A 12-lead electrocardiogram database for arrhythmia research covering more than 10,000 patients. Scientific Data, 7:48, 2020. <https://doi.org/10.1038/s41597-020-0386-x>.
# - <span id="ref-nsrdb"></span>The Arrhythmia Laboratory, Beth Israel Hospital, Boston. MIT-BIH Normal Sinus Rhythm Database. PhysioNet, 1999. <https://physionet.org/content/nsrdb/1.0.0/>.

# %% tags=["hide-input"]
# Judge the claims on this run
chapter.finish()
