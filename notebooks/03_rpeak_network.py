# ---
# jupyter:
#   ecgnb:
#     needs:
#       ludb:
#       - '*.hea'
#       - '*.dat'
#       - '*.ii'
#       mitdb:
#       - '*'
#       nstdb:
#       - em.*
#       qtdb:
#       - '*.hea'
#       - '*.dat'
#       - '*.atr'
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: ecgnb,-jupytext.text_representation.jupytext_version
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Finding R peaks with a network and a hint
#
# The detector that you built by hand knows one thing about a beat: that it is steep. A neural
# network could learn what beats look like from thousands of examples.
# [Kovalchuk and Barmak](#ref-kovalchuk) train one, and also give it a hint: a second input that
# marks where a simple rule expects the R peaks. They call this *integrating knowledge*.
#
# You will learn how a network can give an answer for every sample of a signal, how a misprint can
# be proved from a formula, and two ways in which an experiment can say less than it seems to.
#
# **Before you start:** read [chapter 1a](01a_beats_by_hand.ipynb) for F1 and decibels,
# [chapter 1b](01b_scoring.ipynb) for leaks and confidence intervals, and
# [chapter 1c](01c_neural_network.ipynb) for convolution and training.
# [Chapter 2](02_validator.ipynb) introduced the ablation.
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>Verdict</strong></p>
#
# Once a misprint in its description is mended, the network finds heartbeats well. We score it by
# F1, which is 1 when no beat is missed or invented. On the MIT-BIH database it scores
# <span data-value="mit_f1">0.982</span> after a far shorter training than the authors', and
# <span data-value="longer_f1">0.989</span> after <span data-value="longer">5</span> times as much,
# against the reported 0.989. On the QT Database it scores <span data-value="qt_f1">0.981</span> against
# the reported 0.982, but only if we first move the marks that say where its beats are to the tips
# of those beats; against the marks as given, it scores <span data-value="qt_given">0.667</span>.
# Telling the network where a simple rule expects the beats adds nothing that we can measure on
# clean signals.
# In noise it raises the F1 of a briefly trained network by <span data-value="k_noisy">+0.0135 (+0.0078 to +0.0186)</span>, with
# the 95% confidence interval in brackets, but that gain is gone after longer training.
#
# </div>

# %% tags=["parameters"]
# "book": real data, long runs loaded. "quick": those computed here, smaller. "full": all of them
# in full. "demo": simulated signals, with no download.
profile = "book"
seed = 0  # of the splits and the starting weights
splits = 3  # the source has 7. In the full profile each takes twenty minutes
epochs = [0.4, 0.13]  # at learning rates 0.001 and 0.0001; the source has [45, 15]
crop = 1024  # samples in a training example; the source has all 8000
batch_size = 16  # examples in a step of training
longer = 5  # how many times as long the last experiment trains; half an hour in the full profile
# The networks are stored for these settings. Others get a quick run, of about four minutes.

# %%
import base64
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ecgnb import metrics, plots, rehearsal
from ecgnb.beats.apex import move_to_apex
from ecgnb.datasets.splits import patient
from ecgnb.filters import bandpass, resample
from ecgnb.publish import diagrams, peers
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, table
from ecgnb.training.steps import load_keras, silenced, train_steps

chapter = Chapter("03_rpeak_network", profile, seed)
data = chapter.data
keras = load_keras()
crop = min(max(crop // 16, 1) * 16, 8000)  # the network halves the length four times

# %% [markdown]
# ## The data
#
# The source cuts its records into *fragments* of 20 s at 400 Hz, which is 8000 samples. We do the
# same with two databases. One is MIT-BIH ([Moody and Mark, 2001](#ref-mitdb)), of which we take the
# first lead, and leave out the two records that the source names. The other is the QT Database
# ([Laguna et al., 1997](#ref-qtdb)), a collection of quarter-hours with many different shapes of
# beat, of which we take every record that has beat marks. A third, LUDB
# ([Kalyakulina et al., 2020](#ref-ludb)), is kept aside: no network here ever trains on it.
#
# The code builds a table with a row for each fragment: its signal, its patient, and the sample
# numbers of its beats.

# %%
FS, FRAGMENT, TOLERANCE = 400, 8000, 10  # 10 samples are 25 ms


def fragments_of(slug: str, name: str) -> list[dict]:
    record = data.record(slug, name)
    lead = resample(record.lead("II") if slug == "ludb" else record.signal[:, 0], record.fs, FS)
    given = np.rint(data.beats(slug, name).samples * FS / record.fs).astype(int)
    marks = given if slug == "mitdb" else move_to_apex(lead, FS, given)
    length = min(FRAGMENT, len(lead))
    return [
        {
            "database": slug,
            "record": name,
            "patient": patient(slug, name),
            "signal": np.float32(lead[start : start + length]),
            "marks": marks[(marks >= start) & (marks < start + length)] - start,
            "given": given[(given >= start) & (given < start + length)] - start,
        }
        for start in range(0, len(lead) - length + 1, length)
    ]


names = {
    "mitdb": [name for name in data.names("mitdb") if name not in ("108", "207")],
    "qtdb": data.names("qtdb", having="atr"),
    "ludb": data.names("ludb"),
}
everything = pd.DataFrame(
    [row for slug in names for name in names[slug] for row in fragments_of(slug, name)]
)
fragments = everything[everything.database != "ludb"]
ludb = everything[everything.database == "ludb"]

# %% tags=["hide-input"]
# Count the fragments, and draw a misplaced mark
sizes = everything.groupby("database").agg(
    records=("record", "nunique"),
    fragments=("record", "size"),
    beats=("marks", lambda m: sum(map(len, m))),
)
table(sizes, "The fragments. LUDB's are its whole ten-second records.")

qt = everything[everything.database == "qtdb"].groupby("record").nth(1)
offsets = [
    np.median(row.given - row.marks) if len(row.given) == len(row.marks) else 0
    for row in qt.itertuples()
]
row = qt.iloc[np.argmin(offsets)]
fig, ax = plt.subplots(figsize=(8, 2.4))
plots.strip(ax, row.signal[: 2 * FS], FS)
for column, marker, colour, label in [
    ("given", "x", plots.RED, "the database's mark"),
    ("marks", "o", plots.BLUE, "moved to the apex"),
]:
    at = row[column][row[column] < 2 * FS]
    ax.plot(at / FS, row.signal[at], marker, color=colour, label=label)
fig.legend(loc="outside upper center", ncols=2)
figure(
    fig,
    f"Record {row.record} of the QT Database.",
    "The given mark lies well before the QRS complex.",
)
named(".0f", qt_offset=-min(offsets) * 1000 / FS)

# %% [markdown]
# A look at the data turns up a trap. The QT Database's marks say *that* there is a beat, but need
# not sit on its tip, or *apex*: in this record they are <span data-value="qt_offset">65</span> ms
# early. The source's [tolerance](../book/glossary.md#tolerance) is only 25 ms, so a perfect
# detector would fail here. We therefore move each QT and LUDB mark to the largest deflection within
# 70 ms, in the 4 to 30 Hz band. Later we score against both the moved marks and the given ones.
#
# ## The method as published

# %% tags=["hide-input"]
# Draw the method
figure(
    diagrams.flow(
        [
            ["", "The hint, K: a rule marks likely peaks", "", ""],
            [
                "A fragment: 20 s of one lead",
                "Network: how likely is a peak at each sample?",
                "Pick: the tops of its output",
                "R peaks",
            ],
        ],
        [["A fragment", "Network", "Pick", "R peaks"], ["A fragment", "The hint, K", "Network"]],
        stressed=["The hint, K"],
    ),
    "The method of Kovalchuk and Barmak. The orange box is their new idea.",
    "A fragment goes to the network both directly and through the hint. Peaks are picked from the network's output.",
)

# %% [markdown]
# ### The hint
#
# The knowledge behind the hint is that an R peak is the highest point of its beat. The rule takes
# 260 samples, about the length of a beat, finds the highest, marks 20 samples on each side of it,
# and moves on. The result is a second signal of zeros and ones, which the source calls K. The
# network gets it as a second [channel](../book/glossary.md#channel), beside the
# [**z-scores**](../book/glossary.md#z-score) of the ECG.


# %%
def knowledge(signal: np.ndarray, stretch: int = 260, skip: int = 100) -> np.ndarray:
    channel, start = np.zeros(len(signal), np.float32), 0
    while start < len(signal):
        top = start + int(np.argmax(signal[start : start + stretch]))
        if 0 < top < len(signal) - 1 and signal[top - 1] <= signal[top] >= signal[top + 1]:
            channel[max(top - 20, 0) : top + 21] = 1
            start = top + skip
        else:  # the highest point lies on a slope at the edge of the stretch
            start += stretch
    return channel


def network_input(signal: np.ndarray, with_k: bool) -> np.ndarray:
    scaled = (signal - signal.mean()) / (signal.std() + 1e-6)
    return np.stack([scaled, knowledge(scaled)] if with_k else [scaled], axis=-1)


# %% tags=["hide-input"]
# Draw the hint, and score it
drawn_first = np.random.default_rng([seed, 0]).random(len(fragments)) < 0.2
example = fragments[drawn_first].iloc[0]
shown = example.signal[: 6 * FS]
fig, axes = plt.subplots(2, 1, figsize=(8, 3.6), sharex=True)
for ax, signal, title in zip(axes, (shown, -shown), ("As recorded", "Upside down"), strict=True):
    plots.strip(ax, signal, FS)
    ax.fill_between(
        np.arange(len(signal)) / FS,
        0,
        knowledge(signal),
        step="mid",
        color=plots.ORANGE,
        alpha=0.35,
        linewidth=0,
        transform=ax.get_xaxis_transform(),
    )
    ax.set_title(title)
    ax.label_outer()
figure(
    fig,
    f"The knowledge channel K (orange) on MIT-BIH record {example.record}.",
    "Orange bands cover the QRS complexes; upside down, they centre on the wrong wave.",
)
sample = fragments.iloc[::10]
hints = [knowledge(signal) for signal in sample.signal]
covered = sum(hint[marks].sum() for hint, marks in zip(hints, sample.marks, strict=True))
named(
    ".0%",
    tol=1,
    k_covers=covered / sum(map(len, sample.marks)),
    k_right=covered / sum(np.sum(np.diff(hint, prepend=0) > 0) for hint in hints),
)

# %% [markdown]
# The hint is rough. It covers <span data-value="k_covers">90%</span> of the beats, and
# <span data-value="k_right">71%</span> of its marks are beats. When the heart is slow, a stretch holds
# no R peak, and the rule marks some other wave. When the beats point down, it often marks the wrong
# wave.
#
# ### The network
#
# The network of chapter 1c gave one answer for a whole beat. This one must give 8000 answers, one
# for each sample: the probability that an R peak is there. That raises a difficulty. To tell an R
# peak from a jolt it has to see widely, which calls for [pooling](../book/glossary.md#pooling). But
# pooling throws away the very positions that we want.
#
# An [**encoder-decoder**](../book/glossary.md#encoder-decoder) does both in turn. The *encoder*
# applies a [convolution](../book/glossary.md#convolution) and pooling four times, so the signal
# gets ever shorter, and each kernel sees ever more of it. The *decoder* then doubles the length
# four times. It does so by *upsampling*, which simply writes each value twice, and a convolution
# after each doubling sharpens the result.


# %%
def build_network(with_k: bool = True, skips: bool = False, last_relu: bool = False) -> Any:
    layers = keras.layers
    x = inputs = keras.Input((None, 2 if with_k else 1))
    kept = []
    for filters in (32, 64, 128, 256):
        x = layers.Conv1D(filters, 3, padding="same", activation="relu")(x)
        kept.append(x)
        x = layers.MaxPooling1D(2)(x)
    for filters in (128, 64, 32, 1):
        x = layers.UpSampling1D(2)(x)
        if skips:
            x = layers.Concatenate()([x, kept.pop()])
        relu = filters > 1 or last_relu
        x = layers.Conv1D(filters, 3, padding="same", activation="relu" if relu else None)(x)
    return keras.Model(inputs, layers.Activation("sigmoid")(x))


def pick_peaks(output: np.ndarray, threshold: float = 0.1, span: int = 70) -> np.ndarray:
    peaks, free_from = [], 0
    for at in np.flatnonzero(output > threshold):
        if at >= free_from:
            peaks.append(at + np.argmax(output[at : at + span]))
            free_from = at + span
    return np.array(peaks, dtype=int)


# %% [markdown]
# `build_network` uses another style of Keras than chapter 1c: each layer is called on the output of
# the one before, `x = layer(x)`. That allows paths that branch. Its three switches are for our
# experiments below, and with none of them changed it builds this network:

# %% tags=["hide-input"]
# Draw the network
shapes = [
    (FRAGMENT, 2),
    *[(FRAGMENT // 2**n, 16 * 2**n) for n in (1, 2, 3, 4)],
    *[(FRAGMENT // 2**n, 16 * 2**n) for n in (3, 2, 1)],
    (FRAGMENT, 1),
]
steps_drawn = [
    "the ECG and the hint",
    *["convolution, ReLU, pooling"] * 4,
    *["upsampling, convolution, ReLU"] * 3,
    "upsampling, convolution, sigmoid",
]
figure(
    diagrams.network(list(zip(steps_drawn, shapes, strict=True))),
    "The encoder-decoder. A shape is samples × channels.",
    "Blocks grow shorter and thicker down to 500 samples by 256 channels, and then longer and thinner again.",
)

# %% [markdown]
# As the signal gets shorter it gains channels, so it trades *where* for *what*. `pick_peaks` is the
# source's last step: wherever the output passes 0.1, it takes the highest of the next 70 samples as
# a beat.
#
# ### Training
#
# The target is 1 around each R peak and 0 elsewhere. The loss is the
# [cross-entropy](../book/glossary.md#cross-entropy) of chapter 1c, averaged over all the samples.
# For a target $y$ and an output $p$ it is
#
# $$-y \ln p - (1 - y) \ln (1 - p).$$
#
# Each [batch](../book/glossary.md#batch) is a few short pieces, cut at random from the training
# fragments. A convolution does not mind how long its input is, so the network can learn from short
# pieces and then run on whole fragments.


# %%
def batches_from(rows: pd.DataFrame, with_k: bool) -> Callable:
    inputs = np.stack([network_input(x, with_k) for x in rows.signal])
    targets = np.zeros((*inputs.shape[:2], 1), np.float32)
    for target, marks in zip(targets, rows.marks, strict=True):
        target[np.clip(marks[:, None] + np.arange(-5, 6), 0, FRAGMENT - 1)] = 1

    def batch(rng: np.random.Generator, step: int) -> tuple[np.ndarray, np.ndarray]:
        which = rng.integers(len(inputs), size=(batch_size, 1))
        samples = rng.integers(FRAGMENT - crop + 1, size=(batch_size, 1)) + np.arange(crop)
        return inputs[which, samples], targets[which, samples]

    return batch


# %% [markdown]
# The steps are taken by [Adam](../book/glossary.md#adam). As in the source, the
# [learning rate](../book/glossary.md#learning-rate) drops to a tenth for the last quarter of the
# training, so that the weights can settle.


# %%
def untrained(steps: list[int], seed: int, **design: bool) -> Any:
    """`steps` are at each of the two learning rates."""
    keras.utils.set_random_seed(seed)
    model = build_network(**design)
    rate = keras.optimizers.schedules.PiecewiseConstantDecay([steps[0]], [1e-3, 1e-4])
    model.compile(keras.optimizers.Adam(rate), "binary_crossentropy")
    return model


def train(
    rows: pd.DataFrame, steps: list[int], seed: int, saved: Path | None = None, **design: bool
) -> tuple:
    """The model, and a trace of its loss. Unfinished work is `saved`."""
    model, batch = untrained(steps, seed, **design), batches_from(rows, design.get("with_k", True))
    with silenced():
        return model, train_steps(model, batch, sum(steps), seed, saved, max(sum(steps) // 10, 1))


# %% [markdown]
# Two more helpers run a trained network on some signals, and turn it into a detector.


# %%
def outputs_of(model: Any, signals: list[np.ndarray]) -> np.ndarray:
    inputs = np.stack([network_input(x, model.input_shape[-1] == 2) for x in signals])
    with silenced():
        return model.predict(inputs, batch_size=4, verbose=0)[..., 0]


def network_detector(model: Any) -> Callable:
    return lambda signals: [pick_peaks(output) for output in outputs_of(model, signals)]


# %% [markdown]
# ### A misprint that stops it learning
#
# The source's table of layers ends in a [ReLU](../book/glossary.md#relu) and then a
# [sigmoid](../book/glossary.md#sigmoid). Think about what that does. A ReLU never gives less than
# 0, and the sigmoid of 0 is 0.5. So no output could fall below 0.5: the network could never say "no
# peak here". Each sample without a peak would add at least $\ln 2 \approx 0.69$ to the loss. Let us
# train it briefly both ways.

# %% tags=["hide-input"]
# Shrink the demo
brief = chapter.sized([40, 0], [1, 0])

# %%
few = fragments.iloc[::40]
printed, printed_trace = train(few, brief, seed, last_relu=True)
mended, mended_trace = train(few, brief, seed)

# %% tags=["hide-input"]
# Compare the two, and judge the claim
lowest = {
    name: outputs_of(model, [example.signal]).min()
    for name, model in [("as printed", printed), ("mended", mended)]
}
table(
    {
        "as printed": {"lowest output": lowest["as printed"], "last loss": printed_trace[-1, 1]},
        "without the last ReLU": {
            "lowest output": lowest["mended"],
            "last loss": mended_trace[-1, 1],
        },
    },
    "After a few seconds of training.",
    ".2f",
    tol=0.05,
)
ones = 11 * sum(map(len, few.marks)) / (len(few) * FRAGMENT)  # the share of the targets that are 1
chapter.claim(
    "rpeaks-loss",
    {
        "after a short training": printed_trace[-1, 1],
        "the lowest that any weights could give": (1 - ones) * np.log(2),
    },
    tol=0.01,
    control=-ones * np.log(ones) - (1 - ones) * np.log(1 - ones),
)
named(parameters=mended.count_params())

# %% [markdown]
# The lowest possible loss is a little under $\ln 2$, because the few samples at a peak could still
# cost nothing. As printed, the network is stuck near that floor, and every sample passes the
# threshold of 0.1. The authors report a loss of 0.00058, so the network that they ran cannot have
# had this ReLU. We leave
# it out. The rest is as published, with <span data-value="parameters">259041</span> weights.
#
# ## The experiment
#
# We score as in chapter 1a. A detection is a *hit* if it can be paired with a reference beat within
# the tolerance, each beat being used once, and
#
# $$F_1 = \frac{2 \times \text{hits}}{2 \times \text{hits} + \text{false beats} + \text{missed beats}}.$$
#
# A detector should also cope with bad days. So we test it with the signal upside down too, and with
# recorded electrode motion ([Moody et al., 1984](#ref-nstdb)) added at a chosen
# [SNR](../book/glossary.md#snr).

# %%
TOLERANCES_MS = [5, 10, 15, 25, 50, 75, 150]
NOISY = ["12 dB", "6 dB", "0 dB"]
motion = data.record("nstdb", "em")
motion = bandpass(resample(motion.signal[:, 0], motion.fs, FS), FS, 0.5, None)


def spoiled(row: Any, condition: str) -> np.ndarray:
    """The fragment as it is, upside down, or with recorded electrode motion at so many dB."""
    if condition in ("clean", "inverted"):
        return row.signal if condition == "clean" else -row.signal
    start = np.random.default_rng([seed, row.Index]).integers(len(motion) - FRAGMENT)
    noise = motion[start : start + FRAGMENT]
    scale = bandpass(row.signal, FS, 0.5, None).std() / noise.std()
    return np.float32(row.signal + noise * scale * 10 ** (-int(condition.split()[0]) / 20))


# %% [markdown]
# `tally` adds up the hits and mistakes of each record, and `examine` does so under each condition.


# %%
def tally(rows: pd.DataFrame, found: list[np.ndarray], against: str = "marks") -> list[list]:
    """For each record: hits, false beats and missed beats at each tolerance."""
    totals = defaultdict(int)
    for row, peaks in zip(rows.itertuples(), found, strict=True):
        marks = getattr(row, against)
        if row.database == "ludb":  # its first and last beats are not marked
            peaks = peaks[(peaks > marks[0] - 0.15 * FS) & (peaks < marks[-1] + 0.15 * FS)]
        counts = [metrics.beat_counts(marks, peaks, ms * FS / 1000) for ms in TOLERANCES_MS]
        totals[row.database, row.record] += np.array(counts)
    return [[*key, counts] for key, counts in totals.items()]


def examine(detect: Callable, rows: pd.DataFrame, conditions: list[str]) -> dict[str, list]:
    scores = {}
    for condition in conditions:
        found = detect([spoiled(row, condition) for row in rows.itertuples()])
        scores[condition] = tally(rows, found)
        if condition == "clean":
            scores["given marks"] = tally(rows, found, against="given")
    return scores


# %% [markdown]
# The source draws a fifth of the *fragments* for its test. So every test patient is also in the
# training set, which is the [leak](../book/glossary.md#leak) of chapter 1b. We make three such
# *splits* into training and test. For each we train one network the source's way, and four more
# that never see a third of the *patients*.
#
# Those four cross two choices: with or without the hint, and with or without
# [**skip connections**](../book/glossary.md#skip-connection). A skip connection hands the output of
# an encoder layer straight to the decoder layer of the same length, so that the exact positions
# need not squeeze through the narrow middle. An encoder-decoder that has them is called a
# [**U-Net**](../book/glossary.md#u-net) ([Ronneberger et al., 2015](#ref-unet)).

# %%
DESIGNS = {
    "published": {"with_k": True, "skips": False},
    "without K": {"with_k": False, "skips": False},
    "U-Net": {"with_k": True, "skips": True},
    "U-Net without K": {"with_k": False, "skips": True},
}


def split_rows(number: int) -> tuple[np.ndarray, np.ndarray]:
    """Which fragments are drawn for the test, and which belong to this split's unseen patients."""
    drawn = np.random.default_rng([seed, number]).random(len(fragments)) < 0.2
    people = np.random.default_rng(seed).permutation(np.unique(fragments.patient))
    return drawn, fragments.patient.isin(people[number % 3 :: 3]).to_numpy()


def steps_for(rows: pd.DataFrame) -> list[int]:
    """One epoch is one pass over the data."""
    return [max(round(count * len(rows) * FRAGMENT / crop / batch_size), 1) for count in epochs]


# %% [markdown]
# The published schedule of 60 [epochs](../book/glossary.md#epoch) would take days on a small
# computer. We train for about half an epoch. Even so the fifteen networks take too long for this
# page, which loads their results from a [**stored run**](../book/glossary.md#stored-run). The notes
# below say that it has checked them against the code.


# %% tags=["hide-input"]
# Train and test the five networks of each split, or load their counts
def to_learn(rows: pd.DataFrame) -> pd.DataFrame:
    rehearsal.note("the training fragments", rows.index)
    return rows.iloc[:: chapter.sized(1, quick=5, rehearsal=150)]


def to_test(rows: pd.DataFrame) -> pd.DataFrame:
    rehearsal.note("the test fragments", rows.index)
    rows = rows.groupby("record").head(chapter.sized(len(rows), 1, quick=2))
    return rows.iloc[:: chapter.sized(1, rehearsal=max(len(rows) // 4, 1))]


def run_split(number: int) -> dict:
    (drawn, unseen), traces, scores = split_rows(number), {}, {}
    real_steps = steps_for(fragments[~drawn])
    steps = chapter.sized(
        real_steps, [2, 1], quick=[min(n, 150) for n in real_steps[:1]] + [30], rehearsal=real_steps
    )

    def trained(name: str, rows: pd.DataFrame, **design: bool) -> Any:
        saved = chapter.checkpoint(f"{name}-{number}", **schedule)
        model, traces[name] = train(to_learn(rows), steps, seed + number, saved, **design)
        return model

    model = trained("random split", fragments[~drawn])
    scores["random split"] = examine(network_detector(model), to_test(fragments[drawn]), ["clean"])
    scores["LUDB"] = examine(network_detector(model), to_test(ludb), ["clean"])
    example = outputs_of(model, [fragments.signal[drawn].iloc[0]])[0, :2400].round(3)
    # The splits share their code, so only the first needs to rehearse every design.
    for name in chapter.sized(list(DESIGNS), rehearsal=list(DESIGNS)[: 1 if number else 4]):
        detect = network_detector(trained(name, fragments[~unseen], **DESIGNS[name]))
        conditions = ["clean", "inverted", *(NOISY if name == "published" else ["6 dB"])]
        scores[name] = examine(detect, to_test(fragments[drawn & unseen]), conditions)
    # A barely trained network's output says little about the threshold, so try a rising one.
    rising = np.linspace(0, 1, 4000) * np.sin(np.linspace(0, 150, 4000)) ** 2
    rehearsal.note("the peaks picked from a rising output", pick_peaks(rising))
    seconds = sum(trace[:, 2].sum() for trace in traces.values())
    return {
        "steps": steps,
        "scores": scores,
        "traces": traces,
        "example": example,
        "seconds": seconds,
    }


schedule, runs = {"epochs": epochs, "crop": crop, "batch_size": batch_size}, []
while len(runs) < chapter.sized(splits, 1) and not chapter.ran_quick:  # a quick run has one split
    number = len(runs)
    runs.append(
        chapter.stored_run(
            f"rpeak_network_{number}", lambda n=number: run_split(n), rel=0.03, **schedule
        )
    )

# %% tags=["hide-input"]
# Draw the training curves
fig, ax = plt.subplots(figsize=(6, 2.8))
for name, marker in zip(DESIGNS, "osD^", strict=True):
    step, mean_loss, _ = np.transpose(runs[0]["traces"][name])
    ax.semilogy(step, mean_loss, f"{marker}-", markersize=3, label=name)
ax.set(xlabel="step", ylabel="loss", yticks=[0.01, 0.02, 0.05], yticklabels=[0.01, 0.02, 0.05])
ax.minorticks_off()
ax.legend()
figure(
    fig,
    "The training curves of the first split. Each point is the mean loss since the point before.",
    "Four curves that fall steeply at first and then slowly, close together.",
)

# %% [markdown]
# All four designs learn most of what they will in the first few hundred steps, and their
# [training curves](../book/glossary.md#training-curve) lie close together. Here is what a trained
# network makes of a fragment that it has not seen.

# %% tags=["hide-input"]
# Draw a trained network's output
output = np.array(runs[0]["example"])
fig, (top, bottom) = plt.subplots(2, 1, figsize=(8, 3.4), sharex=True, height_ratios=(2, 1))
plots.strip(top, shown, FS)
# Rounding flattened the stored tops, so smooth them again.
picked = pick_peaks(np.convolve(output, np.hanning(11) / np.hanning(11).sum(), "same"))
top.plot(picked / FS, shown[picked], "o", color=plots.BLUE)
top.label_outer()
plots.strip(bottom, output, FS, color=plots.BLUE)
bottom.axhline(0.1, color=plots.GREY, linestyle=":")
bottom.set_ylabel("output")
figure(
    fig,
    "The trained network's output on a test fragment, and the peaks picked from it.",
    "The output is a narrow spike at each R peak and zero elsewhere.",
)

# %% [markdown]
# The output is almost zero everywhere but at the R peaks, so picking them is easy.
#
# ## The replication
#
# Five detectors from other packages run on the same test fragments;
# [chapter 1a](01a_beats_by_hand.ipynb) says how each works. The source compares itself with the
# first three. It also compares itself with a U-Net by [Zahid et al. (2022)](#ref-zahid), which we
# come to below. The first table is the source's, and the second is ours. Glasgow is a database that
# the source kept out of its training. We lack it, so LUDB takes its place.


# %% tags=["hide-input"]
# Run the other detectors, or load their counts
def peer_detector(name: str) -> Callable:
    return lambda signals: [peers.DETECTORS[name](np.float64(x), FS) for x in signals]


def run_peers() -> dict:
    drawn, unseen = split_rows(0)
    clean, hard = (
        pd.concat([to_test(fragments[drawn]), to_test(ludb)]),
        to_test(fragments[drawn & unseen]),
    )
    return {
        name: examine(peer_detector(name), clean, ["clean"])
        | examine(peer_detector(name), hard, NOISY)
        for name in peers.available()
    }


first = runs[0]["scores"]
ours = {key: first["random split"][key] + first["LUDB"][key] for key in ("clean", "given marks")}
rivals = {"the network": first["published"] | ours}
rivals |= chapter.stored_run("rpeak_peers", run_peers, rel=0.01, shortened=chapter.ran_quick)


# %% tags=["hide-input"]
# Turn the counts into scores
def frame(scores: list[list], slug: str | None = None, ms: int = 25) -> pd.DataFrame:
    """One row for each record: its patient, and its hits, false and missed beats."""
    rows = [
        [patient(db, name), *counts[TOLERANCES_MS.index(ms)]]
        for db, name, counts in scores
        if slug in (None, db)
    ]
    return pd.DataFrame(rows, columns=["patient", "hits", "false", "missed"])


def f1(rows: pd.DataFrame) -> metrics.Estimate:
    if rows.empty:  # only in the demo
        return metrics.Estimate(np.nan, np.nan, np.nan)
    return metrics.bootstrap(metrics.pooled_f1, rows.iloc[:, 1:], groups=rows.patient, seed=seed)


def f1_gain(one: pd.DataFrame, other: pd.DataFrame) -> metrics.Estimate:
    """Both hold the same records, so each draw of patients serves both."""

    def gain(a: np.ndarray, b: np.ndarray) -> float:
        return metrics.pooled_f1(a) - metrics.pooled_f1(b)

    return metrics.bootstrap(
        gain, one.iloc[:, 1:], other.iloc[:, 1:], groups=one.patient, seed=seed
    )


def all_splits(design: str, condition: str = "clean") -> list[list]:
    return [row for run in runs for row in run["scores"][design][condition]]


def five_scores(clean: list[list], given: list[list]) -> dict[str, metrics.Estimate]:
    return {
        "MIT-BIH": f1(frame(clean, "mitdb")),
        "QT, apex": f1(frame(clean, "qtdb")),
        "QT, given marks": f1(frame(given, "qtdb")),
        "LUDB, apex": f1(frame(clean, "ludb")),
        "LUDB, given marks": f1(frame(given, "ludb")),
    }


pooled = five_scores(
    *(all_splits("random split", key) + all_splits("LUDB", key) for key in ("clean", "given marks"))
)
quoted = {
    "the network": (0.9890, 0.9819, 0.9239),
    "Zahid et al.": (0.9893, 0.9783, 0.9215),
    "NeuroKit2": (0.9490, 0.9531, 0.9761),
    "Rodrigues": (0.8868, 0.8551, 0.9515),
    "visibility graph": (0.8817, 0.8816, 0.9080),
}
table(
    pd.DataFrame(quoted, ["MIT-BIH", "QT", "Glasgow"]).T, "F1 within 25 ms, as reported (quoted)."
)
measured = {name: five_scores(each["clean"], each["given marks"]) for name, each in rivals.items()}
table(
    {"the network, all splits": pooled} | measured,
    "F1 within 25 ms, as measured. All rows but the first are for the first split. Small figures are 95% confidence intervals.",
)
best_peer = max(
    (name for name in quoted if name in list(rivals)[1:]),
    key=lambda name: measured[name]["MIT-BIH"].value,
)
over_peer = f1_gain(*(frame(rivals[name]["clean"], "mitdb") for name in ("the network", best_peer)))
named(
    mit_f1=pooled["MIT-BIH"].value,
    qt_f1=pooled["QT, apex"].value,
    qt_given=pooled["QT, given marks"].value,
    ludb_f1=pooled["LUDB, apex"].value,
    ludb_given=pooled["LUDB, given marks"].value,
    neurokit_ludb=measured["NeuroKit2"]["LUDB, apex"].value,
    neurokit_ludb_given=measured["NeuroKit2"]["LUDB, given marks"].value,
)
named("+.4f", best_peer=best_peer, over_peer=over_peer)

# %% [markdown]
# The scores come close to the reported ones. On MIT-BIH the network differs from the best of the
# source's three classic rivals, <span data-value="best_peer">visibility graph</span>, by <span data-value="over_peer">+0.0148 (+0.0007 to +0.0335)</span>.
#
# Within 25 ms, much depends on whose marks are the truth. The QT result rests on our moving them:
# against the marks as given, F1 is <span data-value="qt_given">0.667</span>, and no detector does much better. The source
# dropped some records, and does not say which. On LUDB the marks even decide who wins. Against
# moved marks the network scores <span data-value="ludb_f1">0.968</span> and NeuroKit2 <span data-value="neurokit_ludb">0.949</span>. Against the
# cardiologists' own, the network scores <span data-value="ludb_given">0.938</span> and NeuroKit2 <span data-value="neurokit_ludb_given">0.982</span>.


# %% tags=["hide-input"]
# Draw F1 against the tolerance, and against noise
def pooled_f1(scores: list[list], slug: str | None = None, ms: int = 25) -> float:
    return metrics.pooled_f1(frame(scores, slug, ms).iloc[:, 1:].to_numpy())


fig = plots.f1_curves(
    {
        name: {ms: pooled_f1(each["clean"], "mitdb", ms) for ms in TOLERANCES_MS}
        for name, each in rivals.items()
    },
    {
        name: {int(level.split()[0]): pooled_f1(each[level], ms=75) for level in NOISY}
        for name, each in rivals.items()
    },
    ("MIT-BIH", "Unseen patients with electrode motion"),
    lowest=0.85,
)
figure(
    fig,
    "F1 against the tolerance, and against noise. At 0 dB the noise has the power of the ECG.",
    "All detectors come close to 1 at wide tolerances, and all lose ground as noise grows.",
)

# %% [markdown]
# The left panel shows where the network's advantage comes from. With a tolerance of 75 ms the best
# of the others are as good. So the network does not *find* more beats; it has learnt where in a
# beat these cardiologists put their marks. The right panel shows its weakness. It never trained on
# much noise, and at 0 dB it is the worst of all.
#
# ## What is the leak worth?
#
# The source's split lets the network meet every test patient during training. To measure what that
# adds, we score the same fragments twice: by the network that trained on other fragments of those
# patients, and by the one that never saw them.

# %%
honest = all_splits("published")
leaky = [
    row
    for run in runs
    for row in run["scores"]["random split"]["clean"]
    if row[:2] in [other[:2] for other in run["scores"]["published"]["clean"]]
]
leak = f1_gain(frame(leaky), frame(honest))

# %% tags=["hide-input"]
# Show both scores
table(
    {
        "patients seen in training": {"F1": f1(frame(leaky))},
        "patients unseen": {"F1": f1(frame(honest))},
    },
    "The same MIT-BIH and QT fragments, within 25 ms.",
)
named("+.3f", leak=leak)

# %% [markdown]
# The leak is worth <span data-value="leak">+0.007 (+0.002 to +0.013)</span> in F1. That is small, but it is a good part of
# the network's advantage over its rivals.
#
# ## Does the hint help?
#
# The authors expect the hint to improve detection, and to make it more robust to artefacts. But
# they never run their network without K, so they cannot know: a good score shows that the whole
# works, and not that each part helps. The cure is an [ablation](../book/glossary.md#ablation), as
# in chapter 2. Each split has its own random starting weights, and between them the splits test
# every patient once.

# %% tags=["hide-input"]
# Score each design, and each difference between designs
CONDITIONS = {"clean": "clean", "6 dB": "noisy (6 dB)", "inverted": "upside down"}
table(
    {
        design: {title: f1(frame(all_splits(design, key))) for key, title in CONDITIONS.items()}
        for design in DESIGNS
    },
    "F1 within 25 ms on unseen patients.",
)
PAIRS = {
    "K, in the published network": ("published", "without K"),
    "K, in the U-Net": ("U-Net", "U-Net without K"),
    "skip connections, with K": ("U-Net", "published"),
    "skip connections, without K": ("U-Net without K", "without K"),
}
gains = {
    name: {
        title: f1_gain(*(frame(all_splits(design, key)) for design in pair))
        for key, title in CONDITIONS.items()
    }
    for name, pair in PAIRS.items()
}
table(
    gains,
    "What each part adds to F1. A confidence interval that spans zero shows no clear effect.",
    "+.4f",
)

fig, axes = plt.subplots(1, 3, figsize=(8, 2.4), sharey=True)
for ax, (key, title) in zip(axes, CONDITIONS.items(), strict=True):
    for number, run in enumerate(runs):
        values = [pooled_f1(run["scores"][name][key]) for name in DESIGNS]
        ax.plot(values, list(DESIGNS), "osD^v<>"[number % 7], label=f"split {number + 1}")
    ax.set(title=title, xlabel="F1")
axes[0].invert_yaxis()
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=7)
figure(
    fig,
    "Every single network, to show how much one run differs from the next.",
    "Dots for four designs under three conditions.",
)
k_gain = gains["K, in the published network"]
named(
    "+.4f",
    k_clean=k_gain["clean"],
    k_inverted=k_gain["upside down"],
    k_noisy=k_gain["noisy (6 dB)"],
)

# %% [markdown]
# On clean signals K changes F1 by <span data-value="k_clean">-0.0007 (-0.0040 to +0.0030)</span>: the network can find the highest point by itself. In
# noise the change is <span data-value="k_noisy">+0.0135 (+0.0078 to +0.0186)</span>. On signals that are upside down the hint is wrong, and the change
# is <span data-value="k_inverted">+0.0048 (-0.0088 to +0.0188)</span>. Notice also that the splits differ from each other far more than the designs
# do. Which patients are tested matters more than which network.
#
# ## Would more training change the verdicts?
#
# The source trained on 38,991 fragments for 60 epochs (quoted). Each of our networks has seen
# 1/<span data-value="shortfall">719</span> as many samples, so perhaps ours are simply unfinished. We train the first split
# again, <span data-value="longer">5</span> times as long, with and without the hint, and test along the way.


# %% tags=["hide-input"]
# Train two networks for longer, or load them
def train_longer() -> dict:
    drawn, _ = split_rows(0)
    real_steps = [longer * count for count in steps_for(fragments[~drawn])]
    steps = chapter.sized(
        real_steps, [2, 1], quick=[min(real_steps[0], 300), 60], rehearsal=real_steps
    )
    stops = sorted({max(round(sum(steps) / 2**n), 1) for n in range(chapter.sized(6, 2, quick=3))})
    rows, tested = to_learn(fragments[~drawn]), to_test(fragments[drawn])
    result = {
        "samples": np.multiply(stops, batch_size * crop),
        "curves": {},
        "scores": {},
        "seconds": 0,
    }
    for name in ("without K", "published"):
        model, batch = (
            untrained(steps, seed, **DESIGNS[name]),
            batches_from(rows, DESIGNS[name]["with_k"]),
        )
        result["curves"][name] = []
        for start, stop in zip([0, *stops], stops, strict=False):
            saved = chapter.checkpoint(f"longer-{name}-{stop}", longer=longer, **schedule)
            with silenced():
                result["seconds"] += train_steps(model, batch, stop, seed, saved, first=start)[
                    :, 2
                ].sum()
            scores = examine(network_detector(model), tested.iloc[::4], ["clean", "6 dB"])
            result["curves"][name].append(
                {key: frame(scores[key]).iloc[:, 1:].sum().tolist() for key in ("clean", "6 dB")}
            )
        result["scores"][name] = examine(network_detector(model), tested, ["clean", "6 dB", "0 dB"])
    if not rehearsal.is_on():  # the last bits of a weight depend on the processor
        result["weights"] = [
            base64.b64encode(w.astype("<f2")).decode() for w in model.get_weights()
        ]
    return result


long_run = chapter.stored_run(
    "rpeak_network_longer", train_longer, rel=0.03, longer=longer, **schedule
)
network = build_network()
network.set_weights(
    [
        np.frombuffer(base64.b64decode(text), "<f2").reshape(w.shape)
        for text, w in zip(long_run["weights"], network.get_weights(), strict=True)
    ]
)

fig, axes = plt.subplots(1, 2, figsize=(8, 3))
seen = sum(runs[0]["steps"]) * batch_size * crop
for ax, key in zip(axes, ("clean", "6 dB"), strict=True):
    for name, style in [("published", "o-"), ("without K", "s--")]:
        curve = [metrics.pooled_f1(np.array(stage[key])) for stage in long_run["curves"][name]]
        ax.semilogx(
            np.divide(long_run["samples"], 1e6),
            curve,
            style,
            label=name.replace("published", "with K"),
        )
    ax.axvline(seen / 1e6, color=plots.GREY, linestyle=":", label="the other networks stop here")
    ax.set(title=CONDITIONS[key], xlabel="samples seen (millions)", ylabel="F1 within 25 ms")
    ax.xaxis.set_major_formatter("{x:g}")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
figure(
    fig,
    "F1 on a quarter of the test fragments, as training goes on. Only the last points have had the lower learning rate.",
    "On clean signals both wander, then jump at the last point. In noise both start high, sink, and recover at the end.",
)
named(shortfall=round(38_991 * FRAGMENT * 60 / seen), longer=longer)

# %% [markdown]
# Most of the learning is over very early. On clean signals F1 then wanders, until the lower
# learning rate settles it. In noise the networks are best when they are young: the more closely
# they fit clean beats, the worse they take noise that they never trained on.
#
# The longer-trained network with the hint is stored whole, so we can run it here and now, on all
# the test fragments of its split.

# %%
drawn, unseen = split_rows(0)
tested = fragments[drawn]
found = pd.Series(network_detector(network)(list(tested.signal)), tested.index)
on_ludb = examine(network_detector(network), ludb, ["clean"])

# %% tags=["hide-input"]
# Score it, and draw its worst fragments
trained_longer = five_scores(
    tally(tested, found) + on_ludb["clean"], tally(tested, found, "given") + on_ludb["given marks"]
)
table(
    {"trained briefly": measured["the network"], "trained longer": trained_longer},
    "F1 within 25 ms, on the first split.",
    tol=0.002,
)
named(
    tol=0.002,
    brief_f1=measured["the network"]["MIT-BIH"].value,
    longer_f1=trained_longer["MIT-BIH"].value,
)
mit = tested[tested.database == "mitdb"]
wrong = [
    metrics.beat_counts(row.marks, found[row.Index], TOLERANCE)[1:].sum()
    for row in mit.itertuples()
]
worst = (
    mit.assign(wrong=wrong).sort_values("wrong", kind="stable").groupby("record").tail(1).tail(4)
)
fig, axes = plt.subplots(2, 2, figsize=(8, 4))
for ax, row in zip(axes.flat, worst.itertuples(), strict=False):
    plots.detections(ax, row.signal, FS, row.marks, found[row.Index], TOLERANCE)
    ax.set_title(f"record {row.record}")
fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
figure(
    fig,
    "Its worst MIT-BIH test fragments, one for each record.",
    "Four strips with missed and false beats marked.",
    rel=0.05,
)

# %% [markdown]
# Longer training takes F1 on MIT-BIH from <span data-value="brief_f1">0.979</span> to <span data-value="longer_f1">0.989</span>. Some of the mistakes that
# remain are not really missed beats: the network marks another tip of the same complex. In others
# the recorder is overloaded, or the noise is heavy.
#
# ## The verdicts
#
# Each claim is judged under every choice above. The trivial control is the hint alone, with no
# network: the middle of each of its marks. The source's own table puts the U-Net of Zahid and
# others just ahead of its network on MIT-BIH, by too little to show in our rounded copy of that
# table. We do not have their network, so our U-Net without K stands in for it.


# %% tags=["hide-input"]
# Judge the six claims
def hint_alone(signals: list[np.ndarray]) -> list[np.ndarray]:
    return [np.flatnonzero(np.diff(knowledge(x), prepend=0) > 0) + 20 for x in signals]


def record_offset(rows: pd.DataFrame) -> float:
    same = rows[rows.marks.map(len) == rows.given.map(len)]
    return np.median(np.abs(np.concatenate(list(same.given - same.marks)))) * 1000 / FS


hint = examine(hint_alone, tested, ["clean"])["clean"]
hint_unseen = examine(hint_alone, fragments[drawn & unseen], ["clean", "6 dB"])
by_split = sorted(
    (f1(frame(run["scores"]["random split"]["clean"], "mitdb")) for run in runs),
    key=lambda score: score.value,
)
chapter.claim(
    "rpeaks-mitdb",
    {
        "all splits together": pooled["MIT-BIH"],
        "the worst split": by_split[0],
        "the best split": by_split[-1],
        "the first split, trained longer": trained_longer["MIT-BIH"],
    },
    tol=0.002,
    control=f1(frame(hint, "mitdb")),
)
near = [
    name
    for name, rows in fragments[fragments.database == "qtdb"].groupby("record")
    if record_offset(rows) <= 10
]
chapter.claim(
    "rpeaks-qtdb",
    {
        "marks moved to the apex": pooled["QT, apex"],
        "marks as given": pooled["QT, given marks"],
        "as given, in records with marks near the apex": f1(
            frame([row for row in all_splits("random split", "given marks") if row[1] in near])
        ),
        "moved marks, trained longer": trained_longer["QT, apex"],
    },
    tol=0.002,
    control=f1(frame(hint, "qtdb")),
)
chapter.claim(
    "rpeaks-independent",
    {
        "the cardiologists' own marks": pooled["LUDB, given marks"],
        "marks moved to the apex": pooled["LUDB, apex"],
        "their own marks, trained longer": trained_longer["LUDB, given marks"],
    },
    tol=0.002,
    control=f1(frame(examine(hint_alone, ludb, ["clean"])["given marks"])),
)
neurokit = frame(examine(peer_detector("NeuroKit2"), mit, ["clean"])["clean"])
chapter.claim(
    "rpeaks-beats-peers",
    {
        "against the best of the three classic rivals": over_peer,
        "against NeuroKit2, trained longer": f1_gain(frame(tally(mit, found[mit.index])), neurokit),
        "against a U-Net, for that of Zahid et al.": f1_gain(
            *(frame(all_splits(name), "mitdb") for name in ("published", "U-Net without K"))
        ),
    },
    tol=0.002,
    control=f1_gain(frame(hint, "mitdb"), neurokit),
)


def k_after_longer(condition: str) -> metrics.Estimate:
    return f1_gain(
        *(frame(long_run["scores"][name][condition]) for name in ("published", "without K"))
    )


in_unet = gains["K, in the U-Net"]
chapter.claim(
    "rpeaks-knowledge",
    {
        "unseen patients": k_gain["clean"],
        "the same, in a U-Net": in_unet["clean"],
        "the source's split, trained longer": k_after_longer("clean"),
    },
    tol=0.001,
    control=f1_gain(frame(hint_unseen["clean"]), frame(first["without K"]["clean"])),
)
chapter.claim(
    "rpeaks-robust",
    {
        "unseen patients, at 6 dB": k_gain["noisy (6 dB)"],
        "the same, in a U-Net": in_unet["noisy (6 dB)"],
        "trained longer, at 6 dB": k_after_longer("6 dB"),
        "trained longer, at 0 dB": k_after_longer("0 dB"),
    },
    tol=0.001,
    control=f1_gain(frame(hint_unseen["6 dB"]), frame(first["without K"]["6 dB"])),
)
named(n_near=len(near), n_qt=len(names["qtdb"]))

# %% [markdown]
# **The scores.** Briefly trained, the network lies on the limit for MIT-BIH, so that claim is
# <span data-value="rpeaks-mitdb">inconclusive</span>. The longer run clears the limit, and the source trained
# longer still, so the doubt lies with our short training more than with their figure. The claim
# about the QT Database is <span data-value="rpeaks-qtdb">inconclusive</span> for another reason: it depends on
# the marks. In the <span data-value="n_near">36</span> of <span data-value="n_qt">81</span> records
# whose marks lie within 10 ms of the tip, F1 is <span data-value="rpeaks-qtdb:3">0.987 (0.980 to 0.993)</span> with no
# mark moved.
#
# **The rivals.** Trained longer, the network is ahead of NeuroKit2 by
# <span data-value="rpeaks-beats-peers:2">+0.0388 (+0.0191 to +0.0624)</span>, much as reported. Against a plain U-Net the
# difference is <span data-value="rpeaks-beats-peers:3">+0.0014 (-0.0009 to +0.0043)</span>, a tie, as in the source's own
# table.
#
# **The hint.** On clean signals all three confidence intervals are narrow and hold zero, so any
# benefit is tiny. In noise, more training does change the answer: the hint is worth
# <span data-value="rpeaks-robust:1">+0.0135 (+0.0078 to +0.0186)</span> at first, and
# <span data-value="rpeaks-robust:3">-0.0057 (-0.0099 to -0.0014)</span> later. Perhaps it only speeds up learning. But the
# longer run is one pair of networks, and its confidence intervals leave out the luck of the
# starting weights.
#
# ## Departures and limits
#
# - **Training is far shorter than the source's**, even in the longer run. For the published
#   protocol, run
#   `ecgnb run rpeak_network --profile full -p splits 7 -p epochs "[45, 15]" -p crop 8000 -p longer 1`.
# - We lack two of the source's databases: CPSC 2020, which was most of its training data, and the
#   Glasgow database, its independent test. LUDB was recorded at rest, and is an easier test.
# - The source does not give the width of the target (ours is 11 samples), the scaling (we use
#   z-scores), the batch size, how far the hint's rule skips after a peak (100 samples), or which QT
#   records it drops (we drop none).
# - The networks for unseen patients learn from two thirds of the patients, not four fifths of the
#   fragments. That is part of what we call the leak.
# - The other detectors see one fragment at a time, as the network does. That costs them beats at
#   the edges. The next chapter gives them whole records.
# - We do not report the source's accuracy of 0.9999. It counts samples, and nearly all samples hold
#   no peak.
#
# ## What to take away
#
# - An encoder-decoder shortens a signal to see it widely, and lengthens it again to answer for
#   every sample.
# - Look at the reference marks before you trust a score. At a tight tolerance, they can decide who
#   wins.
# - A method that scores well has not shown that each of its parts helps. Only leaving a part out
#   shows that.
# - A network is good at what it trained on. This one met little noise, and fails in it.
#
# ## Exercises
#
# **1.** What accuracy, sample by sample, has a detector that never finds anything? Each of the
# `fragments` has `FRAGMENT` samples, and `fragments.marks` holds an array of beats for each.

# %% answer="that accuracy" tags=["solution", "hide-cell"] within=0.0002
answer = 1 - sum(map(len, fragments.marks)) / (len(fragments) * FRAGMENT)
print(f"{answer:.4f}, with an F1 of 0.")

# %% [markdown]
# **2.** The threshold of 0.1 is the source's. Pick peaks from the outputs of `network` at 0.9
# instead, on the first 100 of the `tested` fragments. Use `outputs_of`, `pick_peaks`, `tally` and
# `pooled_f1`.

# %% answer="F1 within 25 ms" tags=["solution", "hide-cell"] within=0.003
some = tested.head(100)
strict_peaks = [pick_peaks(each, 0.9) for each in outputs_of(network, list(some.signal))]
answer = pooled_f1(tally(some, strict_peaks))
scores_at = {"0.1": pooled_f1(tally(some, found[some.index])), "0.9": answer}
table(
    {"F1": scores_at}, "The network is seldom unsure, so the threshold hardly matters.", tol=0.005
)

# %% [markdown]
# **3.** **Build it.** The hint does worse when the beats point down. Make a better one, which
# measures each sample's distance from the median of the signal, and passes that to `knowledge`. Try
# it on every signal of `sample.signal`, turned upside down. A beat is covered if the hint is 1 at
# its mark, and the marks are in `sample.marks`.


# %% answer="the share of the beats that your hint covers" tags=["solution", "hide-cell"] within=0.005
def either_way(signal: np.ndarray) -> np.ndarray:
    """A hint of zeros and ones that does not depend on which way the beats point."""
    return knowledge(np.abs(signal - np.median(signal)))


old, answer = (
    np.concatenate([make(-row.signal)[row.marks] for row in sample.itertuples()]).mean()
    for make in (knowledge, either_way)
)
print(f"Upside down, the source's hint covers {old:.2f} of the beats, and this one {answer:.2f}.")

# %% [markdown]
# ## References
#
# - <span id="ref-ludb"></span>A. I. Kalyakulina, I. I. Yusipov, V. A. Moskalenko, and others. LUDB: a new open-access validation tool for electrocardiogram delineation algorithms. IEEE Access, 8:186181–186190, 2020. <https://doi.org/10.1109/ACCESS.2020.3029211>.
# - <span id="ref-kovalchuk"></span>O. Kovalchuk and O. Barmak. R-peaks identification method in electrocardiogram signals. n.d. Khmelnytskyi National University. In Ukrainian: Метод ідентифікації R-піків у сигналах електрокардіограми.
# - <span id="ref-qtdb"></span>P. Laguna, R. G. Mark, A. L. Goldberger, and G. B. Moody. A database for evaluation of algorithms for measurement of QT and other waveform intervals in the ECG. Computers in Cardiology, 24:673–676, 1997. <https://doi.org/10.1109/CIC.1997.648140>.
# - <span id="ref-mitdb"></span>G. B. Moody and R. G. Mark. The impact of the MIT-BIH Arrhythmia Database. IEEE Engineering in Medicine and Biology Magazine, 20(3):45–50, 2001. <https://doi.org/10.1109/51.932724>.
# - <span id="ref-nstdb"></span>G. B. Moody, W. E. Muldrow, and R. G. Mark. A noise stress test for arrhythmia detectors. Computers in Cardiology, 11:381–384, 1984. <https://physionet.org/content/nstdb/1.0.0/>.
# - <span id="ref-unet"></span>O. Ronneberger, P. Fischer, and T. Brox. U-Net: convolutional networks for biomedical image segmentation. In Medical Image Computing and Computer-Assisted Intervention, 234–241. 2015. <https://doi.org/10.1007/978-3-319-24574-4_28>.
# - <span id="ref-zahid"></span>M. U. Zahid, S. Kiranyaz, T. Ince, and others. Robust R-peak detection in low-quality Holter ECGs using 1D convolutional neural network. IEEE Transactions on Biomedical Engineering, 69(1):119–128, 2022. <https://doi.org/10.1109/TBME.2021.3088218>.

# %% tags=["hide-input"]
# Judge the claims on this run
chapter.finish()
