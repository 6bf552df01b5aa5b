# ---
# jupyter:
#   ecgnb:
#     needs:
#       mitdb:
#       - 10[0139].*
#       - 11[23567].*
#       - 12[1234].*
#       - 21[235].*
#       - 220.*
#       - 23[014].*
#       nstdb:
#       - bw.*
#       - ma.*
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: ecgnb,-jupytext.text_representation.jupytext_version
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Cleaning with empirical mode decomposition
#
# Besides detecting distortion, [Al-Haidri (2016)](#ref-alhaidri) tries to remove it, with *empirical mode
# decomposition* (EMD). He shows one example each of removing drift and high-frequency noise. We
# measure both, beside two standard methods.
#
# You will learn how EMD splits a signal without any fixed set of frequencies, and how to score a
# cleaning method for the harm that it does as well as the good.
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>Verdict</strong></p>
#
# Empirical mode decomposition does remove baseline drift, with a gain of <span data-value="drift_emd">13.5</span> dB, though a
# plain Butterworth filter gains <span data-value="drift_margin">4.4</span> dB more. With strong fast noise it gains
# <span data-value="fast_emd">5.5</span> dB, and the filter <span data-value="fast_margin">2.8</span> dB more, but only by cutting the R peak down to
# <span data-value="fast_r">61</span>% of its height. If the peak has to survive, the claim about fast noise is <span data-value="emd-noise">inconclusive on substitute data</span>.
#
# </div>

# %% tags=["parameters"]
# "book": real data, long runs loaded. "quick": those computed here, smaller. "full": all of them
# in full. "demo": simulated signals, with no download.
profile = "book"
seed = 0  # of the bootstrap; another costs no extra time
snr_db = 0.0  # of the strong noise; at 0 dB it is as large as the ECG. A run takes a minute
mild_snr_db = 12.0  # of the mild noise

# %%
from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pywt
from PyEMD import EMD
from scipy.interpolate import CubicSpline

from ecgnb import metrics, plots
from ecgnb.filters import bandpass
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, table
from ecgnb.recording import around

chapter = Chapter("08_emd", profile, seed)
data = chapter.data

# %% [markdown]
# ## The data
#
# To score a cleaner we must know the truth. So we take ten clean seconds from MIT-BIH records and
# add recorded noise: baseline wander, or the fast part of muscle noise. The truth must have no
# drift of its own. A filter would favour the filters in our comparison, so we level it with a
# smooth curve through the resting line before each beat.

# %% tags=["hide-input"]
# List the patients
TRAINING = chapter.sized(["101", "109", "112", "115", "116", "122", "124", "220", "230"], ["101"])
TEST = chapter.sized(
    ["100", "103", "113", "117", "121", "123", "212", "213", "231", "234"], ["100", "103"]
)

# %%
FS, LENGTH = 360, 3600
NOISES = {
    "drift": data.record("nstdb", "bw").signal[:, 0],
    "fast noise": bandpass(data.record("nstdb", "ma").signal[:, 0], FS, 15, None),
}


def example(
    name: str, noise: str, noise_from_s: int, snr_db: float = snr_db
) -> dict[str, np.ndarray]:
    lead, beats = data.record("mitdb", name).signal[: 30 * FS, 0], data.beats("mitdb", name).samples
    beats = beats[(beats > FS) & (beats < 29 * FS)]
    resting = beats - round(0.07 * FS)
    lead = lead - CubicSpline(resting, around(lead, resting, 3, 3).mean(axis=1))(
        np.arange(len(lead))
    )
    clean, beats = lead[LENGTH : 2 * LENGTH], beats - LENGTH
    added = NOISES[noise][noise_from_s * FS :][:LENGTH]
    added = (added - added.mean()) / added.std() * clean.std() * 10 ** (-snr_db / 20)
    return {"clean": clean, "noisy": clean + added, "beats": beats[(beats > FS) & (beats < 9 * FS)]}


# %% [markdown]
# ## The method
#
# EMD draws one curve through a signal's maxima and another through its minima, and subtracts their
# mean. Repeating that leaves the fastest oscillation, the first **mode**. It takes this mode away,
# and starts again on the rest. The modes add up to the signal.

# %%
shown = example(TEST[0], "drift", 310)
modes = EMD()(shown["noisy"])

# %% tags=["hide-input"]
# Draw the modes
rows = {
    "signal": shown["noisy"],
    **{f"mode {n + 1}": mode for n, mode in enumerate(modes[:5])},
    "those between": modes[5:-4].sum(axis=0),
    "the last four": modes[max(5, len(modes) - 4) :].sum(axis=0),
}
fig, axes = plt.subplots(len(rows), figsize=(8, 6.5), sharex=True)
for ax, (name, row) in zip(axes, rows.items(), strict=True):
    plots.strip(ax, row, FS, linewidth=0.6, color=plots.INK if name == "signal" else plots.BLUE)
    ax.set_ylabel(f"{name}\n(mV)", rotation=0, ha="right", va="center")
    ax.label_outer()
figure(
    fig,
    f"The modes of record {TEST[0]} with added drift.",
    "Each mode is slower than the last; the QRS complexes appear in several of the first.",
    rel=0.05,
)

# %% [markdown]
# The drift gathers in the last modes, so dropping those should remove it. Fast noise would gather
# in the first. But so does the QRS complex, which is a warning.
#
# ## Three cleaners
#
# Each method has one setting. EMD drops the modes slower or faster than some frequency. The
# Butterworth filter has its cut-off. Wavelet cleaning drops the smoothest part of a wavelet
# transform, or shrinks its small details, which are mostly noise.


# %%
def with_emd(x: np.ndarray, noise: str) -> dict[float, np.ndarray]:
    modes = EMD()(x)
    hz = np.sum(np.diff(np.sign(modes)) != 0, axis=1) / 2 / (len(x) / FS)  # from zero crossings
    if noise == "drift":
        return {limit: modes[hz > limit].sum(axis=0) for limit in (0.3, 0.5, 0.7, 1.0)}
    return {count: modes[count:].sum(axis=0) for count in (1, 2, 3)}


def with_butterworth(x: np.ndarray, noise: str) -> dict[float, np.ndarray]:
    if noise == "drift":
        return {low: bandpass(x, FS, low, None) for low in (0.3, 0.5, 0.7, 1.0)}
    return {high: bandpass(x, FS, None, high) for high in (15, 20, 25, 35)}


def with_wavelets(x: np.ndarray, noise: str) -> dict[float, np.ndarray]:
    if noise == "drift":
        parts = {level: pywt.wavedec(x, "sym4", level=level) for level in (7, 8, 9)}
        return {level: pywt.waverec([0 * p[0], *p[1:]], "sym4") for level, p in parts.items()}
    smooth, *details = pywt.wavedec(x, "sym4", level=4)

    def shrunk(factor: float) -> list[np.ndarray]:
        return [
            pywt.threshold(d, factor * np.median(np.abs(d)) / 0.6745, "garrote") for d in details
        ]

    return {factor: pywt.waverec([smooth, *shrunk(factor)], "sym4") for factor in (1, 2, 3, 4)}


METHODS = {"EMD": with_emd, "Butterworth": with_butterworth, "wavelet": with_wavelets}

# %% [markdown]
# We score three things. The **gain** is how many decibels less error there is after cleaning; 6 dB
# is half. The **ST error** is how far the ST segment of a beat ends up from its true height. The
# **R height** is the share of the R peak that survives. Each setting is chosen for its gain on
# other patients and other minutes of noise.


# %%
def judge(cleaned: np.ndarray, case: dict[str, np.ndarray]) -> dict[str, float]:
    error = (cleaned - case["clean"])[FS:-FS]

    def heights(x: np.ndarray, after_s: float) -> np.ndarray:
        return x[case["beats"] + round(after_s * FS)] - x[case["beats"] - round(0.07 * FS)]

    return {
        "gain (dB)": 20 * np.log10((case["noisy"] - case["clean"])[FS:-FS].std() / error.std()),
        "ST error (µV)": 1000 * np.abs(heights(cleaned - case["clean"], 0.1)).mean(),
        "R height (%)": 100 * heights(cleaned, 0).mean() / heights(case["clean"], 0).mean(),
    }


def try_settings(method: Callable, noise: str, snr_db: float) -> dict[str, list]:
    """Every setting on every patient. For each part: patients x {setting: (cleaned, case)}."""
    cases = {
        "training": [example(name, noise, 20 * n, snr_db) for n, name in enumerate(TRAINING)],
        "test": [example(name, noise, 300 + 11 * n, snr_db) for n, name in enumerate(TEST)],
    }
    return {
        part: [{k: (x, case) for k, x in method(case["noisy"], noise).items()} for case in each]
        for part, each in cases.items()
    }


def best_on_test(tried: dict[str, list], least_r_height: float = 0) -> list[tuple]:
    """The test results of the setting that gains most in training, if it keeps enough of R."""

    def merit(setting: float) -> tuple[float, float]:
        mean = pd.DataFrame(judge(*row[setting]) for row in tried["training"]).mean()
        return min(mean["R height (%)"], least_r_height), mean["gain (dB)"]

    return [row[max(row, key=merit)] for row in tried["test"]]


tried = {
    (noise, name): try_settings(METHODS[name], noise, snr_db)
    for noise in NOISES
    for name in METHODS
}
results = {key: best_on_test(each) for key, each in tried.items()}


# %% tags=["hide-input"]
# Average over the test patients, and draw one of them
def means(pairs: list[tuple]) -> dict[str, metrics.Estimate]:
    rows = pd.DataFrame(judge(*pair) for pair in pairs)
    return {key: metrics.bootstrap(np.mean, rows[key], seed=seed) for key in rows}


summary = {}
for (noise, name), pairs in results.items():
    summary.setdefault(f"{noise}: no cleaning", means([(case["noisy"], case) for _, case in pairs]))
    summary[f"{noise}: {name}"] = means(pairs)
table(summary, "Means over the test patients.", ".1f", tol=0.3, rel=0.03)
gain = {key: row["gain (dB)"].value for key, row in summary.items()}
named(
    ".1f",
    tol=0.3,
    drift_emd=gain["drift: EMD"],
    drift_margin=gain["drift: Butterworth"] - gain["drift: EMD"],
    fast_emd=gain["fast noise: EMD"],
    fast_margin=gain["fast noise: Butterworth"] - gain["fast noise: EMD"],
)
named(".0f", tol=2, fast_r=summary["fast noise: EMD"]["R height (%)"].value)

fig, axes = plt.subplots(3, 2, figsize=(8, 5), sharex=True, sharey=True)
for ax, ((_, name), pairs) in zip(axes.T.flat, results.items(), strict=True):
    (cleaned, case), part = pairs[1], slice(3 * FS, 6 * FS)
    plots.strip(
        ax, case["noisy"][part], FS, 3, color=plots.GREY, linewidth=0.5, alpha=0.6, label="noisy"
    )
    plots.strip(ax, case["clean"][part], FS, 3, linewidth=1.2, label="truth")
    plots.strip(
        ax,
        cleaned[part] - np.mean(cleaned - case["clean"]),
        FS,
        3,
        color=plots.RED,
        label="cleaned",
    )
    ax.set_title(name)
    ax.label_outer()
fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
figure(
    fig,
    "Drift on the left, and fast noise on the right.",
    "All three remove drift; with fast noise, each leaves some and rounds the peaks.",
    rel=0.03,
)

# %% [markdown]
# All three methods remove drift and leave the R peak alone. EMD is the weakest, because a mode has
# no fixed frequency: drift and slow parts of the heartbeat end up in the same one.
#
# Fast noise is another matter. At this level every method buys its gain by cutting down the R peak,
# the wavelets least. So a "cleaned" ECG can be closer to the truth on average, and still wrong
# where it counts.
#
# ## The verdicts
#
# A gain alone is too easy to get. When the noise is as large as the ECG, merely halving the
# signal lowers the error. So a gain counts only if 80% of the R peak's height survives, and EMD
# may choose its setting with that in view. The source does not say how strong its noise was, so
# we try mild noise too.


# %% tags=["hide-input"]
# Judge the two claims
def harmless_gain(pairs: list[tuple]) -> metrics.Estimate:
    mean = means(pairs)
    return metrics.provided(mean["gain (dB)"], mean["R height (%)"].value / 100)


for noise, claim in [("drift", "emd-drift"), ("fast noise", "emd-noise")]:
    levels = {
        "strong noise": tried[noise, "EMD"],
        "mild noise": try_settings(with_emd, noise, mild_snr_db),
    }
    chapter.claim(
        claim,
        {level: harmless_gain(best_on_test(each, 80)) for level, each in levels.items()},
        tol=0.3,
        control=harmless_gain([(case["noisy"] / 2, case) for _, case in results[noise, "EMD"]]),
    )

# %% [markdown]
# Removing drift is <span data-value="emd-drift">reproduced on substitute data</span>. Removing fast noise is <span data-value="emd-noise">inconclusive on substitute data</span>: with the R peak spared, EMD
# gains <span data-value="emd-noise:1">2.5 (2.3 to 2.8)</span> dB in strong noise, and <span data-value="emd-noise:2">-0.4 (-1.1 to 0.5)</span> dB in mild noise.
#
# ## Departures and limits
#
# - The source does not say which modes it drops. We choose them on training data.
# - This is plain EMD, from the EMD-signal package. Variants that average over added noise, or that
#   protect the QRS complex, are slower and may do better.
# - The "truth" still holds the record's own slight noise, so no method can reach it exactly.
#
# ## Exercises
#
# **1.** Do the `modes` really add up to the signal, `shown["noisy"]`?

# %% answer="the largest difference between their sum and the signal" tags=["solution", "hide-cell"]
answer = np.abs(modes.sum(axis=0) - shown["noisy"]).max()
print(f"They differ by {answer:.6f} mV. The last row is whatever is left over.")

# %% [markdown]
# **2.** How much of the R peak is lost if the first two modes are dropped from a *clean* signal?
# Use `EMD()`, `shown["clean"]` and `judge`.

# %% answer="the R height that is left, in %" tags=["solution", "hide-cell"]
answer = judge(EMD()(shown["clean"])[2:].sum(axis=0), shown)["R height (%)"]
table(
    {"two modes dropped": {"R height (%)": answer}},
    "With no noise to fill them, the first modes hold the heartbeat.",
    ".0f",
    tol=2,
)

# %% [markdown]
# ## References
#
# - <span id="ref-alhaidri"></span>W. A. Al-Haidri. A neural network system for detecting distortions in automatic ECG recognition. 2016. Dissertation abstract, Ryazan. In Russian.

# %% tags=["hide-input"]
# Judge the claims on this run
chapter.finish()
