# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: ecgnb,-jupytext.text_representation.jupytext_version
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Finding beats by hand
#
# Heart rate, rhythm and nearly everything else in this book start from the time of each beat. Your
# eye finds the beats at a glance. How does a program? In this chapter you build the best-known
# answer, the detector of [Pan and Tompkins (1985)](#ref-pantompkins), a few lines at a time. Then
# you score it against cardiologists, and break it with noise.
#
# **Before you start:** read [chapter 1](01_signal.ipynb), for the QRS complex, the sampling rate
# and filters. Nothing here needs a download.
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>In short</strong></p>
#
# A heartbeat is better recognised by its steepness than by its height. On five minutes of a real
# ECG, a detector that looks only at height makes <span data-value="height_mistakes">126</span>
# mistakes. One that looks for steep slopes, and adapts as it goes, makes
# <span data-value="mistakes">25</span> among the <span data-value="n_beats">509</span> beats. It shrugs
# off drift and hum, but it is fooled by noise that is as steep as a beat.
#
# </div>

# %% tags=["parameters"]
profile = "book"  # this chapter is small and needs no download, so every profile does the same
seed = 0  # of the noise that we add
window_s = 0.15  # over which the squared slope is averaged; try 0.03 and 0.4
share = 0.25  # where the threshold lies, from the level of the noise (0) to that of the beats (1)

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import find_peaks

from ecgnb import filters, metrics, plots, simulate
from ecgnb.publish import diagrams, primer
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, table

chapter = Chapter("01a_beats_by_hand", profile, seed)

# %% [markdown]
# ## The recording
#
# The package comes with five minutes of record 208 of the MIT-BIH Arrhythmia Database
# ([Moody and Mark, 2001](#ref-mitdb)). It is a hard case, with drift, noise and many ventricular
# beats. We also have the cardiologists' answer: `marks` holds the sample number of every beat, and
# `labels` its class.

# %%
lead, fs, marks, labels = primer.labelled_example(chapter.root)
print(f"{len(lead)} samples at {fs:.0f} Hz. The first beats are at samples {marks[:3]}.")

# %% [markdown]
# ## A first try: anything tall is a beat
#
# An R peak is the tallest thing in a beat. So let us pick a height, and report a beat whenever the
# trace climbs past it. Such a dividing value is called a
# [**threshold**](../book/glossary.md#threshold).


# %%
def by_height(lead: np.ndarray, threshold_mv: float = 0.7) -> np.ndarray:
    above = lead > threshold_mv  # True or False for each sample
    return np.flatnonzero(above[1:] & ~above[:-1]) + 1  # above now, and not a sample earlier


# %% tags=["hide-input"]
# Draw what it finds
part = slice(round(45 * fs), round(53 * fs))


def in_part(samples: np.ndarray) -> np.ndarray:
    return (samples >= part.start) & (samples < part.stop)


fig, ax = plt.subplots(figsize=(8, 2.6))
plots.strip(ax, lead[part], fs, part.start / fs)
ax.axhline(0.7, color=plots.GREY, linestyle=":")
crossings = by_height(lead)[in_part(by_height(lead))]
ax.plot(crossings / fs, lead[crossings], "o", color=plots.BLUE)
plots.letters(ax, marks[in_part(marks)] / fs, labels[in_part(marks)], labels[in_part(marks)] != "N")
figure(
    fig,
    "The cardiologists' beats (letters), and those that pass the threshold (dots). N is normal, V ventricular, and F a fusion of the two.",
    "The trace sinks with the drift, so that many beats never reach the dotted line.",
)

# %% [markdown]
# When the trace drifts down, the beats no longer reach the line. A lower line would catch them, but
# would catch T waves too when the trace drifts up. And in a lead whose beats point down, no line
# above the trace would work at all.
#
# ## The idea: look for steepness
#
# What sets a QRS complex apart is how *fast* it moves. Pan and Tompkins turn that into one smooth
# bump for each beat, in four steps. A fifth step decides which bumps are beats.

# %% tags=["hide-input"]
# Draw the five steps
figure(
    diagrams.flow(
        [
            [
                "The ECG",
                "1. Band-pass: keep 5 to 15 Hz",
                "2. Slope: how fast does it move?",
                "3. Square: up and down count alike",
            ],
            [
                "",
                "The beats",
                "5. Decide: is this bump high enough?",
                "4. Average: one bump for each beat",
            ],
        ]
    ),
    "Pan and Tompkins's detector.",
    "A chain from the ECG through band-pass, slope, square, average and decide to the beats.",
)

# %% [markdown]
# **Step 1: band-pass.** A QRS complex is strong between 5 and 15 Hz. Drift, P waves and T waves are
# mostly slower, and muscle noise and hum are mostly faster. So a
# [filter](../book/glossary.md#filter) keeps that band alone. It spoils the shape of the beat, but
# we want only its time.

# %%
band = filters.bandpass(lead, fs, 5, 15)

# %% [markdown]
# **Step 2: slope.** The change from one sample to the next, times the samples in a second, is the
# slope in mV a second.
#
# **Step 3: square.** Squaring makes every slope positive, so it no longer matters which way a beat
# points. It also favours the steep: a slope three times as large becomes nine times as large.

# %%
slope = np.gradient(band) * fs
squared = slope**2

# %% [markdown]
# **Step 4: average.** A complex goes up and down, so it now shows as several spikes. We replace
# each sample by the mean of the 0.15 s around it, which is about the length of the widest complex.
# That merges the spikes. `np.convolve` slides a list of weights along a signal and adds up the
# products, so `n` equal weights of `1 / n` give a moving mean.


# %%
def moving_mean(x: np.ndarray, n: int) -> np.ndarray:
    return np.convolve(x, np.ones(n) / n, "same")


bumps = moving_mean(squared, round(window_s * fs))

# %% tags=["hide-input"]
# Draw the signal after each step
stages = {
    "The ECG": (lead, "mV"),
    "1. Band-pass": (band, "mV"),
    "2. Slope": (slope, "mV/s"),
    "3. Square": (squared, "(mV/s)²"),
    "4. Average": (bumps, "(mV/s)²"),
}
fig, axes = plt.subplots(5, figsize=(8, 6.2), sharex=True)
for ax, (title, (values, unit)) in zip(axes, stages.items(), strict=True):
    plots.strip(
        ax, values[part], fs, part.start / fs, color=plots.INK if values is lead else plots.BLUE
    )
    ax.set(title=title, ylabel=unit)
    ax.label_outer()
figure(
    fig,
    "The same eight seconds after each step.",
    "The drift goes at the first step, and by the last each beat is one smooth bump on a level floor.",
)

# %% [markdown]
# The drift is gone, and each beat, narrow or wide, has become one bump on a level floor. But the
# bumps differ in height, and in another person they could be ten times larger. A fixed threshold
# would still not do.
#
# **Step 5: decide.** The detector keeps two running estimates: how high the recent beats were, and
# how high the other bumps were. Its threshold lies a quarter of the way from the second to the
# first. Each new bump is judged, and then pulls its own estimate an eighth of the way towards
# itself.
#
# One fact about the heart helps too. After a beat, the muscle cannot fire again for about 0.2 s,
# its [**refractory period**](../book/glossary.md#refractory-period). So of two bumps closer than
# that, we look only at the higher.


# %%
def decide(bumps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The top of each bump, and the threshold that it had to pass."""
    tops = find_peaks(bumps, distance=0.2 * fs)[0]
    beat_level, noise_level = bumps[: round(2 * fs)].max(), 0  # a guess from the first 2 s
    thresholds = []
    for height in bumps[tops]:
        thresholds.append(noise_level + share * (beat_level - noise_level))
        if height > thresholds[-1]:
            beat_level += (height - beat_level) / 8
        else:
            noise_level += (height - noise_level) / 8
    return tops, np.array(thresholds)


# %% [markdown]
# Here are the five steps together. This is the whole detector.


# %%
def pan_tompkins(lead: np.ndarray) -> np.ndarray:
    band = filters.bandpass(lead, fs, 5, 15)
    bumps = moving_mean((np.gradient(band) * fs) ** 2, round(window_s * fs))
    tops, thresholds = decide(bumps)
    return tops[bumps[tops] > thresholds]


found = pan_tompkins(lead)

# %% tags=["hide-input"]
# Draw the threshold at work
tops, thresholds = decide(bumps)
fig, ax = plt.subplots(figsize=(8, 2.6))
plots.strip(ax, bumps[part], fs, part.start / fs)
ax.step(tops[in_part(tops)] / fs, thresholds[in_part(tops)], color=plots.RED, label="threshold")
for label, at, style in [("beat", found, "o"), ("not a beat", np.setdiff1d(tops, found), "x")]:
    at = at[in_part(at)]
    ax.plot(
        at / fs, bumps[at], style, color=plots.BLUE if style == "o" else plots.GREY, label=label
    )
ax.set_ylabel("(mV/s)²")
fig.legend(loc="outside upper center", ncols=3)
figure(
    fig,
    "The threshold follows the height of the recent beats.",
    "A stepped red line runs between the high bumps and the low ones. Two bumps barely pass it.",
)

# %% [markdown]
# Every beat here clears the threshold. But look at the two ventricular beats, near 47 s and 49 s.
# They are wide and so not very steep, and they only just make it.
#
# ## How good is it?
#
# Looking at eight seconds proves little, so we compare all our beats with the cardiologists'. The
# two will seldom agree to the sample. We allow a gap, the
# [**tolerance**](../book/glossary.md#tolerance), of 150 ms, which is the usual standard. Then three
# things can happen.
#
# - A **hit** is a true beat with one of ours near it.
# - A **missed beat** is a true beat with none of ours near it.
# - A **false beat** is one of ours with no true beat near it.

# %%
tolerance = 0.15 * fs
gaps = np.array([np.abs(found - mark).min() for mark in marks])  # to our nearest beat
hits = np.sum(gaps <= tolerance)
missed, false = len(marks) - hits, len(found) - hits
print(f"Hits: {hits}. Missed beats: {missed}. False beats: {false}.")

# %% [markdown]
# To rank detectors we want one number that both kinds of mistake pull down. The usual one is called
# [**F1**](../book/glossary.md#f1). It is 1 for a perfect detector, and 0 for one that never hits:
#
# $$F_1 = \frac{2 \times \text{hits}}{2 \times \text{hits} + \text{false beats} + \text{missed beats}}.$$
#
# From here on we let the package count. Its `beat_counts` does what we just did, and also makes
# sure that no beat is used in two pairs.


# %%
def score(found: np.ndarray) -> dict[str, float]:
    hits, false, missed = metrics.beat_counts(marks, found, tolerance)
    f1 = 2 * hits / (2 * hits + false + missed)
    return {"hits": hits, "false": false, "missed": missed, "F1": f1}


scores = {"by height": score(by_height(lead)), "Pan and Tompkins": score(found)}
table(scores, "Both detectors on all five minutes.")

# %% tags=["hide-input"]
# Count the mistakes, and draw where they crowd
named(
    n_beats=len(marks),
    mistakes=missed + false,
    height_mistakes=scores["by height"]["false"] + scores["by height"]["missed"],
)
fig, ax = plt.subplots(figsize=(8, 2.6))
plots.detections(ax, lead, fs, marks, found, tolerance, seconds=10)
fig.legend(loc="outside upper center", ncols=3)
figure(
    fig,
    "The ten seconds in which our detector goes wrong most.",
    "The trace jumps and sinks back slowly, and the beats on that slope are tiny or absent.",
)

# %% [markdown]
# The mistakes fall from <span data-value="height_mistakes">126</span> to
# <span data-value="mistakes">25</span>. A score does not say *why* a method fails, so always look at
# its worst moments. Here a jolt has overloaded the recorder, and for some seconds the beats all but
# vanish from this lead. The cardiologists had a second lead to look at. From this one alone, those
# beats could only be guessed.
#
# ## Break it with noise
#
# How much noise can it stand? The amount of noise is stated as a
# [**signal-to-noise ratio**](../book/glossary.md#snr) (SNR), in
# [**decibels**](../book/glossary.md#decibel) (dB). With the size of each measured by its
# [standard deviation](../book/glossary.md#standard-deviation),
#
# $$\text{SNR} = 20 \log_{10} \frac{\text{size of the signal}}{\text{size of the noise}}.$$
#
# At 0 dB the noise is as large as the ECG. At 6 dB it is half as large, and at 12 dB a quarter. At
# -6 dB it is twice as large. So a *lower* SNR means *more* noise. We imitate the four noises of
# chapter 1 with random numbers, and add each at several levels.


# %%
def with_noise(kind: str, snr_db: float) -> np.ndarray:
    noise = simulate.noise(kind, len(lead), fs, seed)  # its size is 1
    size = filters.bandpass(lead, fs).std()  # of the ECG, without its drift
    return lead + noise * size * 10 ** (-snr_db / 20)


levels = [-12, -6, 0, 6, 12]
f1 = {
    kind: [score(pan_tompkins(with_noise(kind, snr)))["F1"] for snr in levels]
    for kind in ("wander", "mains", "muscle", "motion")
}

# %% tags=["hide-input"]
# Draw the score against the noise
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3), width_ratios=(2, 3))
for (kind, values), style in zip(f1.items(), ("o-", "x--", "s-", "^-"), strict=True):
    left.plot(levels, values, style, label=kind)
left.set(xlabel="SNR (dB)", ylabel="F1", xticks=levels)
left.legend()
shaken = with_noise("motion", -6)[: round(40 * fs)]
plots.detections(right, shaken, fs, marks[marks < len(shaken)], pan_tompkins(shaken), tolerance)
right.set_title("Motion at -6 dB")
fig.legend(*right.get_legend_handles_labels(), loc="outside upper right", ncols=3)
figure(
    fig,
    "F1 against simulated noise, which grows to the left, and a stretch where it goes wrong.",
    "Wander and mains leave the score level. Muscle noise and motion pull it down.",
)
named(".2f", motion_f1=f1["motion"][1])

# %% [markdown]
# Wander and hum do no harm even at four times the size of the ECG, because step 1 removes them. The
# other two reach into the band that the detector listens to. With motion at -6 dB, F1 falls to
# <span data-value="motion_f1">0.80</span>. The detector knows only that a beat is steep, so whatever is
# steep is a beat. To do better, a detector has to know what a beat *looks like*, and
# [chapter 4](04_detector.ipynb) trains one that does.
#
# ## The detectors that you will meet
#
# Later chapters compare their methods with five detectors from other packages. Most are relatives
# of the one that you have just built.
#
# | Name in this book | How it works |
# |---|---|
# | sleepecg ([Brunner and Hofer, 2023](#ref-sleepecg)) | Pan and Tompkins's method in full, with a band of 5 to 30 Hz, made fast in C. |
# | XQRS, from the package wfdb ([Xie et al., 2023](#ref-wfdb)) | Keeps 5 to 20 Hz, slides a QRS-like shape along the signal, squares the match, and adapts a threshold. |
# | NeuroKit2 ([Makowski et al., 2021](#ref-neurokit)) | Marks the stretches where the slope is well above its local mean, and takes the most prominent peak of each. |
# | Rodrigues ([Rodrigues et al., 2021](#ref-rodrigues)) | Squares the slope of the slope, and compares it with a threshold that sinks after each beat. |
# | visibility graph ([Emrich et al., 2023](#ref-emrich)) | Treats the trace as a skyline, links the samples that can see each other, and boosts the well-linked ones before it applies a threshold. |
#
# ## Departures and limits
#
# - The published detector does more than ours. After a long silence it searches back with a lower
#   threshold, and it tests whether an early bump is only a T wave. It also runs during the
#   recording, while our filter needs the whole signal.
# - These are five minutes of one patient. They show how the method works, and not how well it does
#   in general.
# - The added noise is simulated, so it shows which frequencies upset the detector, and nothing
#   about how often that happens in life. Chapters 3 and 4 use recorded noise.
#
# ## What to take away
#
# - A classic detector filters, takes the slope, squares, averages, and compares with a threshold
#   that adapts.
# - A detector makes two kinds of mistake, missed beats and false ones. F1 counts both, within a
#   stated tolerance.
# - An SNR of 0 dB means noise as large as the signal, and each 6 dB more halves it.
# - Noise does harm when it shares the frequencies of the QRS complex.
#
# ## Exercises
#
# **1.** Turn the recording upside down, as `-lead`. Which of the two detectors minds? Use `score`.

# %% answer="the F1 of by_height and that of pan_tompkins, as a list" tags=["solution", "hide-cell"]
answer = [score(detect(-lead))["F1"] for detect in (by_height, pan_tompkins)]
print("F1 {:.2f} and {:.2f}. Squaring hides the sign.".format(*answer))

# %% [markdown]
# **2.** **Build it.** Write a function that gives the heart rate from a list of beats. Use the
# median of the RR intervals, so that a missed beat does little harm. `np.diff` gives the steps
# between neighbours.


# %% answer="the heart rate of `found`, in beats a minute" tags=["solution", "hide-cell"] within=0.01
def heart_rate(peaks: np.ndarray, fs: float) -> float:
    """Beats a minute, from the median RR interval."""
    return 60 / np.median(np.diff(peaks) / fs)


answer = heart_rate(found, fs)
print(f"{answer:.1f} a minute. The cardiologists' marks give {heart_rate(marks, fs):.1f}.")

# %% [markdown]
# **3.** **Build it.** The top of a bump is near the R peak, but not on it. Add a sixth step, which
# moves each beat to the highest sample of `lead` within 30 samples on either side. Then count with
# `metrics.beat_counts`, at a strict tolerance of 4 samples, or 11 ms.


# %% answer="the number of hits after the beats are moved" tags=["solution", "hide-cell"]
def to_tips(lead: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """For each peak, the number of the highest sample from peak - 30 to peak + 30."""
    starts = np.maximum(peaks - 30, 0)
    return np.array([a + np.argmax(lead[a : b + 31]) for a, b in zip(starts, peaks, strict=True)])


before, answer = (metrics.beat_counts(marks, at, 4)[0] for at in (found, to_tips(lead, found)))
print(f"The hits rise from {before} to {answer}. Finding a beat and timing it are two jobs.")

# %% [markdown]
# ## References
#
# - <span id="ref-sleepecg"></span>C. Brunner and F. Hofer. SleepECG: a Python package for sleep staging based on heart rate. Journal of Open Source Software, 8(86):5411, 2023. <https://doi.org/10.21105/joss.05411>.
# - <span id="ref-emrich"></span>J. Emrich, T. Koka, S. Wirth, and M. Muma. Accelerated sample-accurate R-peak detectors based on visibility graphs. In 31st European Signal Processing Conference, 1090–1094. 2023. <https://doi.org/10.23919/EUSIPCO58844.2023.10290007>.
# - <span id="ref-neurokit"></span>D. Makowski, T. Pham, Z. J. Lau, and others. NeuroKit2: a Python toolbox for neurophysiological signal processing. Behavior Research Methods, 53(4):1689–1696, 2021. <https://doi.org/10.3758/s13428-020-01516-y>.
# - <span id="ref-mitdb"></span>G. B. Moody and R. G. Mark. The impact of the MIT-BIH Arrhythmia Database. IEEE Engineering in Medicine and Biology Magazine, 20(3):45–50, 2001. <https://doi.org/10.1109/51.932724>.
# - <span id="ref-pantompkins"></span>J. Pan and W. J. Tompkins. A real-time QRS detection algorithm. IEEE Transactions on Biomedical Engineering, 32(3):230–236, 1985. <https://doi.org/10.1109/TBME.1985.325532>.
# - <span id="ref-rodrigues"></span>T. Rodrigues, S. Samoutphonh, H. Silva, and A. Fred. A low-complexity R-peak detection algorithm with adaptive thresholding for wearable devices. In 25th International Conference on Pattern Recognition. 2021.
# - <span id="ref-wfdb"></span>C. Xie, L. McCullum, A. Johnson, T. Pollard, B. Gow, and B. Moody. Waveform Database Software Package (WFDB) for Python. PhysioNet, 2023. <https://doi.org/10.13026/9njx-6322>.

# %% tags=["hide-input"]
# State what this run read
chapter.finish()
