# ---
# jupyter:
#   ecgnb:
#     needs:
#       challenge-2011:
#       - '*'
#       mitdb:
#       - '*'
#       nstdb:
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
# # One cycle at a time: a perceptron, and what survives repetition
#
# Chapters 2 and 5 judged the quality of whole records and of two-second windows.
# [Al-Haidri (2016)](#ref-alhaidri) judges it beat by beat. He uses the oldest kind of neural
# network, the *multi-layer perceptron*, which has no convolutions, only layers of neurons that each
# see the whole layer before. He chooses its design through a series of studies, and ends with
# layers of exactly 111 and 56 neurons, or *units*. We run every study again, many times over.
#
# You will learn how slopes are passed backwards through several layers, how much a network's score
# varies by chance, and why the best of many tries nearly always looks better than it is.
#
# **Before you start:** read [chapter 1b](01b_scoring.ipynb) for the AUC and the validation set, and
# [chapter 1c](01c_neural_network.ipynb) for neurons and gradient descent.
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>Verdict</strong></p>
#
# A small neural network can tell a heartbeat that noise has distorted from a sound one, but on our
# substitute for the source's data it does so less well than reported. Trained as published, it
# judges a share of <span data-value="raw_accuracy">0.883</span> rightly against the reported 0.939, and
# catches <span data-value="raw_sensitivity">0.853</span> of the distorted beats against 0.977. Its AUC,
# a score that needs no threshold, is <span data-value="raw_auc">0.948</span>, near the reported 0.97. It
# probably does better on the plain samples of a beat than on the source's other input, their fine
# detail alone. The number and the sizes of its layers make differences that are small beside
# chance, and nothing suggests that the source's 111 neurons are special. Giving the neurons today's
# usual bend, the ReLU, which the source did not try, gains more than any of those choices.
#
# </div>

# %% tags=["parameters"]
# "book": real data, long runs loaded. "quick": those computed here, smaller. "full": all of them
# in full. "demo": simulated signals, with no download.
profile = "book"
seed = 0  # of the noise, the cycles that are drawn, and the starting weights
repeats = 10  # of every training, at least 3; the time grows with it
epochs = 200  # of every training, at least 5; so it does with this
rates = [0.003, 0.01, 0.03, 0.1]  # the learning rates to choose from; each adds to the time
# The design studies take a quarter of an hour in the full profile, and are stored for these
# settings. Others get a quick run, of about four minutes.

# %%
import json
from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pywt
from scipy import stats
from sklearn.cluster import KMeans
from sklearn.metrics import roc_curve

import ecgnb
from ecgnb import metrics, plots, rehearsal
from ecgnb.beats import wavelet
from ecgnb.beats.shapes import beat_shapes
from ecgnb.datasets.splits import is_test_record, patient, stress_test_noise
from ecgnb.filters import bandpass
from ecgnb.models.dense import fit_dense, shipped_dense
from ecgnb.publish import diagrams
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, table
from ecgnb.quality import lead_features, leads
from ecgnb.quality.cycles import CYCLE_S, cycle_features, normalised

chapter = Chapter("07_distortion", profile, seed)
data = chapter.data

# %% tags=["hide-input"]
# Shrink the demo, and keep the fixed rate among those that are tried
rates = sorted({*rates, 0.01})
repeats, epochs, candidates = chapter.sized((repeats, epochs, 3000), (3, 5, 600))

# %% [markdown]
# ## The data
#
# A *cycle* is one beat, from 0.25 s before a detected R peak to 0.40 s after it. At 150 Hz that is
# 98 numbers. The source's labels are not published, so we need a rule for making our own. We draw
# on MIT-BIH ([Moody and Mark, 2001](#ref-mitdb)), the noise stress test
# ([Moody et al., 1984](#ref-nstdb)) and the 12-lead records of chapter 2
# ([Silva et al., 2011](#ref-silva)). Each origin supplies *both* classes. Otherwise a network could
# score well just by recognising the recorder.
#
# | Origin | Acceptable | Distorted | Kind of label |
# |---|---|---|---|
# | MIT-BIH with recorded noise added, and the noise stress test | a true beat of any class, with noise under a quarter of its size | noise at least as large as the beat, or a false detection in noise | [by construction](../book/glossary.md#label-by-construction) |
# | Challenge 2011 | a typical cycle of a sound lead in an acceptable record | an atypical cycle of a faulty lead in an unacceptable record | people's for the record, a rule for the cycle |
#
# The noise stress test has only two patients, so it is kept for testing. We make more records in
# the same way from other patients, with other minutes of the noise.


# %% tags=["hide-input"]
# Cut and label the cycles, share out the patients, and draw examples
def labelled_by_noise(clean: np.ndarray, noisy: np.ndarray, name: str) -> pd.DataFrame:
    """The cycles that a classic detector finds in `noisy`, judged against the known `clean`."""
    beats, peaks = data.beats("mitdb", name), wavelet.find_beats(noisy, 360)
    cycles, pure = (beat_shapes(lead, 360, peaks, CYCLE_S) for lead in (noisy, clean))
    share = (cycles - pure).std(axis=1) / pure.std(axis=1)
    true, ours = metrics.match_beats(beats.samples, peaks, 0.075 * 360)
    kind = np.full(len(peaks), "false", object)
    kind[ours] = beats.classes[true]
    sound = (
        (kind != "false")
        & (share < 0.25)
        & (data.marks("mitdb", name).note_at("~", peaks) != "noisy")
    )
    distorted = (share >= 1) | ((kind == "false") & (share >= 0.25))
    rows = pd.DataFrame(
        {"cycle": list(cycles), "distorted": distorted, "kind": kind, "untouched": share < 0.01}
    )
    return rows[sound | distorted].assign(patient=patient("mitdb", name))


def with_recorded_noise(name: str, rng: np.random.Generator) -> pd.DataFrame:
    """Ten minutes of a record, with bursts of noise on every other 20 s."""
    clean, testing = (
        data.record("mitdb", name).signal[: 600 * 360, 0],
        is_test_record("mitdb", name),
    )
    noisy, piece = clean.copy(), 20 * 360
    for start in range(0, len(clean) - piece + 1, 2 * piece):
        source = rng.choice(noise_pieces[testing])
        noisy[start : start + piece] += (
            source
            / source.std()
            * bandpass(clean[start : start + piece], 360).std()
            * rng.choice([0.2, 1.5, 2, 3])
        )
    return labelled_by_noise(clean, noisy, name).assign(origin="MIT-BIH", test=testing)


def from_challenge(name: str, label: str) -> list[pd.DataFrame]:
    signal = data.record("challenge-2011", name).signal
    faults = dict(leads.plain_faults(lead_features.measure_leads(signal, 500)))
    bad = label == "unacceptable"
    chosen = (
        [n for n, stage in faults.items() if stage != "flat"]
        if bad
        else [int(name) % 12, (int(name) + 5) % 12] * (not faults)
    )
    found = []
    for number in chosen:
        cycles = beat_shapes(
            signal[:, number], 500, wavelet.find_beats(signal[:, number], 500), CYCLE_S
        )
        if len(cycles) > 2:
            likeness = np.corrcoef(np.median(cycles, axis=0), cycles)[0, 1:]
            rows = pd.DataFrame({"cycle": list(cycles[likeness < 0.7 if bad else likeness > 0.9])})
            found.append(
                rows.assign(
                    distorted=bad,
                    kind="?",
                    untouched=False,
                    patient=name,
                    origin="Challenge 2011",
                    test=is_test_record("challenge-2011", name),
                )
            )
    return found


noise_pieces = {False: [], True: []}
for kind in ("em", "em", "ma"):
    recorded = bandpass(data.record("nstdb", kind).signal, 360)
    for start in range(0, len(recorded) - 20 * 360, 20 * 360):
        noise_pieces[stress_test_noise(start + 1, 360)[-1]] += list(
            recorded[start : start + 20 * 360].T * np.hanning(20 * 360) ** 0.1
        )
noise_pieces = {testing: np.array(pieces) for testing, pieces in noise_pieces.items()}

rng = np.random.default_rng(seed)
parts = [
    with_recorded_noise(name, rng) for name in data.names("mitdb") if name not in ("118", "119")
]
for name in ("118e00", "119e00"):
    stressed = labelled_by_noise(
        data.record("mitdb", name[:3]).signal[:, 0],
        data.record("nstdb", name).signal[:, 0],
        name[:3],
    )
    parts.append(stressed.iloc[::3].assign(origin="MIT-BIH", test=True))
for number, (name, label) in enumerate(data.labels("challenge-2011").items()):
    if label == "unacceptable" or number % 2:
        parts += from_challenge(name, label)
cycles = pd.concat([part for part in parts if len(part)], ignore_index=True)
learners = (
    cycles[~cycles.test]
    .groupby(["origin", "patient"])
    .distorted.any()
    .sort_values(kind="stable")
    .index.get_level_values("patient")
)
cycles["part"] = np.where(
    cycles.test, "test", np.where(cycles.patient.isin(learners[::3]), "validation", "training")
)
assert cycles.groupby("patient").part.nunique().max() == 1
raw = normalised(np.stack(cycles.cycle))
distorted = cycles.distorted.to_numpy(bool)

sizes = cycles.groupby(["part", "origin"]).agg(
    patients=("patient", "nunique"),
    acceptable=("distorted", lambda d: int((~d).sum())),
    distorted=("distorted", "sum"),
)
table(sizes, "The cycles to draw from. No patient is in two parts.", rel=0.01)
KINDS = {
    "acceptable: normal": ~distorted & (cycles.kind == "N"),
    "acceptable: ventricular": ~distorted & (cycles.kind == "V"),
    "acceptable: challenge": ~distorted & (cycles.kind == "?"),
    "distorted: beat in noise": distorted & (cycles.kind == "N"),
    "distorted: false beat": distorted & (cycles.kind == "false"),
    "distorted: challenge": distorted & (cycles.kind == "?"),
}
fig, axes = plt.subplots(2, 3, figsize=(8, 3.8), sharex=True, sharey=True)
for ax, (title, rows) in zip(axes.flat, KINDS.items(), strict=True):
    ax.plot(CYCLE_S, raw[np.flatnonzero(rows)[:: 1 + rows.sum() // 5]].T, linewidth=0.9)
    ax.set(title=title, xlabel="time from R (s)", ylabel="scaled")
    ax.label_outer()
figure(
    fig,
    "Five cycles of each kind, scaled so that the largest deflection is +1.",
    "Acceptable cycles are smooth with one clear complex; distorted ones wander.",
    rel=0.1,
)

# %% [markdown]
# Notice that a ventricular beat is *acceptable*. It is strange, but it is really there, and the
# source takes care that arrhythmia is not mistaken for noise.
#
# As in the source, one experiment uses 440 cycles to train and 440 to test, half of each class. We
# add 440 as a [validation set](../book/glossary.md#validation-set): every choice is made on those,
# so that the test stays untouched. And we repeat the whole experiment ten times. Each *repeat*
# draws its own cycles and its own starting weights.


# %%
def draw(part: str, size: int, repeat: int) -> np.ndarray:
    """Row numbers: equally many of each class from each origin."""
    rng = np.random.default_rng([seed, repeat, len(part)])
    groups = cycles[cycles.part == part].groupby(["distorted", "origin"]).groups.values()
    return np.concatenate(
        [rng.choice(rows, size // 4, replace=len(rows) < size // 4) for rows in groups]
    )


drawn = {
    part: np.array([draw(part, 440, n) for n in range(repeats)])
    for part in ("training", "validation", "test")
}

# %% [markdown]
# ### A second kind of input
#
# The source also tries giving the network only the *fine detail* of each cycle, where noise might
# stand out better. Here is the simplest way to split off detail. Take the samples in pairs. The
# mean of each pair is a smoother copy of the signal, half as long, and half the difference of each
# pair is the detail that this copy lost.

# %%
samples = np.array([4, 6, 10, 12, 9, 1])
smooth, detail = (samples[::2] + samples[1::2]) / 2, (samples[::2] - samples[1::2]) / 2
print("Smooth:", smooth, " Detail:", detail)
print("Their sum and difference give the samples back:", smooth + detail, smooth - detail)

# %% [markdown]
# Now split the smooth copy in the same way, and then once more. That gives three *levels* of
# detail, from fine to coarse, and a last smooth part. This is the
# [**discrete wavelet transform**](../book/glossary.md#dwt) (DWT).
#
# Taking differences of pairs is a [convolution](../book/glossary.md#convolution) with the kernel
# $[\frac{1}{2}, -\frac{1}{2}]$, one wiggle up and down. Such a short wiggle is called a
# [**wavelet**](../book/glossary.md#wavelet). In practice a longer and smoother one is used; ours is
# called Daubechies 4, or `db4`. The package PyWavelets does the splitting, and we drop the smooth
# part, as the source does.

# %%
details = pywt.wavedec(raw, "db4", level=3, mode="periodization")[1:]
INPUTS = {"raw": raw, "DWT": np.hstack(details)}

# %% tags=["hide-input"]
# Draw the transform of a sound cycle and of a distorted one
fig, axes = plt.subplots(2, 5, figsize=(8, 3.2), sharex="col", sharey="col")
for row, flag, colour in zip(axes, (False, True), (plots.BLUE, plots.RED), strict=True):
    alike = raw[(distorted == flag) & (cycles.origin == "MIT-BIH")][:25]
    cycle = alike[np.argsort(np.abs(np.diff(alike)).sum(axis=1), kind="stable")[len(alike) // 2]]
    pieces = [cycle, *pywt.wavedec(cycle, "db4", level=3, mode="periodization")[::-1]]
    for ax, title, piece in zip(
        row,
        ("The cycle", "Fine detail", "Middle detail", "Coarse detail", "Smooth part"),
        pieces,
        strict=True,
    ):
        ax.plot(piece, ".-", color=colour, markersize=2, linewidth=0.8)
        ax.set(title="" if flag else title, xlabel=f"{len(piece)} numbers" if flag else "")
    row[0].set_ylabel("distorted" if flag else "acceptable")
figure(
    fig,
    "Two cycles and their discrete wavelet transforms. The three middle columns are the network's second kind of input.",
    "Each cycle is split into three ever shorter rows of detail and a smooth part.",
    rel=0.1,
)

# %% [markdown]
# In a sound cycle the details are large only at the QRS complex. Noise spreads them along the whole
# cycle. [Chapter 9](09_delineation.ipynb) returns to wavelets, to measure the waves of a beat.
#
# ### A curated training set
#
# The source does not train on a random draw, in which a few common shapes would crowd out the rest.
# It first sorts the cycles into $k$ groups of similar shape, called
# [**clusters**](../book/glossary.md#cluster), with a method named
# [**k-means**](../book/glossary.md#k-means). That method picks $k$ cycles as centres, gives every
# cycle to the nearest centre, moves each centre to the mean of its cycles, and repeats.
# ([Chapter 10](10_clusters.ipynb) shows it at work.)
#
# While the largest cluster still holds cycles that visibly differ, the source raises $k$. Then it
# draws evenly from the clusters, which gives a *curated* set. We replace the eye by a rule: stop
# once the largest cluster's spread is under half that of the whole class. We keep a random training
# set too, to see what the curation is worth.


# %%
def clusters_of(x: np.ndarray, repeat: int) -> np.ndarray:
    for k in (2, 4, 8, 16, 32, 64):
        labels = KMeans(k, n_init=1, random_state=repeat).fit_predict(x)
        largest = x[labels == np.bincount(labels).argmax()]
        if largest.std(axis=0).mean() < 0.5 * x.std(axis=0).mean():
            break
    return labels


def curated(repeat: int) -> np.ndarray:
    """220 of each class, taking one from each cluster in turn."""
    pool, chosen = (
        np.random.default_rng(repeat).permutation(draw("training", candidates, repeat)),
        [],
    )
    for rows in (pool[~distorted[pool]], pool[distorted[pool]]):
        turn = pd.Series(rows).groupby(clusters_of(raw[rows], repeat)).cumcount()
        chosen += list(rows[np.argsort(turn, kind="stable")[:220]])
    return np.array(chosen)


SETS = {"curated": np.array([curated(n) for n in range(repeats)]), "random": drawn["training"]}

# %% tags=["hide-input"]
# Draw the largest clusters
first = draw("training", candidates, 0)
fig, axes = plt.subplots(2, 5, figsize=(8, 3.2), sharex=True, sharey=True)
for row, flag, colour in zip(axes, (False, True), (plots.BLUE, plots.RED), strict=True):
    x = raw[first[distorted[first] == flag]]
    labels = clusters_of(x, 0)
    for ax, label in zip(row, np.argsort(-np.bincount(labels), kind="stable"), strict=False):
        plots.overlay(ax, x[labels == label], CYCLE_S, colour)
        ax.set(
            title=f"{np.sum(labels == label)} cycles",
            xlabel="s",
            ylabel="distorted" if flag else "acceptable",
        )
        ax.label_outer()
figure(
    fig,
    "The five largest clusters of each class.",
    "Acceptable clusters are tight bundles; distorted ones stay broad.",
    rel=0.1,
)

# %% [markdown]
# ## The perceptron
#
# A [**perceptron**](../book/glossary.md#perceptron) is a stack of
# [dense layers](../book/glossary.md#dense-layer). Those between the input and the output are called
# *hidden*. This is the one that the source arrives at:

# %% tags=["hide-input"]
# Draw the perceptron
figure(
    diagrams.network(
        [
            ("one cycle", raw.shape[1:]),
            ("first hidden layer, sigmoid", (111,)),
            ("second hidden layer, sigmoid", (56,)),
            ("output, linear: distorted?", (1,)),
        ]
    ),
    "Al-Haidri's perceptron. Every neuron is joined to all those of the layer above.",
    "98 inputs, a layer of 111 neurons, a layer of 56, and one output.",
)

# %% [markdown]
# Each layer computes $f(xW + b)$. Here $x$ is its input, $W$ is a table with a column of weights
# for each neuron, $b$ holds their biases, and $f$ is the
# [activation](../book/glossary.md#activation). Besides the sigmoid and the ReLU, there are two more
# here. *Tanh* is a sigmoid stretched to run from -1 to 1, and *linear* means no bend at all.
#
# We write a design as the source does, one letter for each layer: `s` sigmoid, `t` tanh and `p`
# linear. So the network above is `ssp`. We add `r` for ReLU.
#
# We need hundreds of networks, so we write the training in NumPy, and give every array an extra
# first axis for the repeats. All ten then train at once.

# %%
ACTIVATIONS = {  # the function, and its slope in terms of its own output
    "s": (lambda z: 0.5 + 0.5 * np.tanh(0.5 * z), lambda a: a * (1 - a)),  # sigmoid
    "t": (np.tanh, lambda a: 1 - a * a),
    "p": (lambda z: z, lambda a: 1),  # linear
    "r": (lambda z: np.maximum(z, 0), lambda a: a > 0),  # ReLU
}


def forward(weights: list, design: str, x: np.ndarray) -> list[np.ndarray]:
    layers = [x]
    for letter, w, b in zip(design, weights[::2], weights[1::2], strict=True):
        layers.append(ACTIVATIONS[letter][0](layers[-1] @ w + b))
    return layers


# %% [markdown]
# The [loss](../book/glossary.md#loss) here is the squared difference between the output and the
# target. To get its slopes we use *backpropagation*. We start with the error at the output, and go
# backwards. At each layer we multiply the error by the slope of the activation. As in chapter 1c,
# the slope for a weight is then that error times the weight's input. Sending the error back through
# the same weights gives each neuron of the layer before its share of the blame. (`.mT` swaps the
# rows and columns of a table.)


# %%
def slopes(weights: list, design: str, x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
    layers, found = forward(weights, design, x), []
    error = (layers[-1] - y) / x.shape[1]
    for n in reversed(range(len(design))):
        error = error * ACTIVATIONS[design[n]][1](layers[n + 1])
        found = [layers[n].mT @ error, error.sum(axis=1, keepdims=True), *found]
        error = error @ weights[2 * n].mT if n else None
    return found


# %% [markdown]
# [Adam](../book/glossary.md#adam) follows those slopes, and here you can see all of it, in the
# three lines that start with `m`, `v` and `w`. It keeps a running mean of each slope and of its
# square, and steps by the first over the root of the second, times the
# [learning rate](../book/glossary.md#learning-rate).
#
# Every five [epochs](../book/glossary.md#epoch) we measure the loss on the validation cycles, and
# we keep the weights that did best there. This is called *early stopping*.


# %%
def fit(
    design: str,
    widths: list[int],
    training: np.ndarray,
    rate: float,
    inputs: str = "raw",
    epochs: int = epochs,
    curve: list | None = None,
) -> dict[str, np.ndarray]:
    """Each repeat's outputs on its validation and test cycles. `training` has a row for each."""
    count = len(training)
    rows = {"training": training} | {part: drawn[part][:count] for part in ("validation", "test")}
    x = {part: np.float32(INPUTS[inputs][each]) for part, each in rows.items()}
    mean, scale = (
        x["training"].mean(axis=1, keepdims=True),
        x["training"].std(axis=(1, 2), keepdims=True),
    )
    x = {part: (each - mean) / scale for part, each in x.items()}
    y = {part: np.float32(distorted[each])[..., None] for part, each in rows.items()}

    sizes, rng, weights = (
        [x["test"].shape[2], *widths, 1],
        np.random.default_rng([seed, *widths]),
        [],
    )
    for before, after in zip(sizes, sizes[1:], strict=False):
        weights.append(np.float32(rng.normal(0, before**-0.5, (count, before, after))))
        weights.append(np.zeros((count, 1, after), "f4"))
    speed, spread, kept = ([np.zeros_like(w) for w in weights] for _ in range(3))
    best = np.full(count, np.inf)
    for epoch in range(1, epochs + 1):
        found = slopes(weights, design, x["training"], y["training"])
        for w, m, v, g in zip(weights, speed, spread, found, strict=True):
            m += 0.1 * (g - m)
            v += 0.01 * (g * g - v)
            w -= rate * m / (1 - 0.9**epoch) / (np.sqrt(v / (1 - 0.99**epoch)) + 1e-8)
        if epoch % 5 == 0:
            errors = forward(weights, design, x["validation"])[-1] - y["validation"]
            loss = np.mean(errors**2, axis=(1, 2))
            for copy, w in zip(kept, weights, strict=True):
                copy[loss < best] = w[loss < best]
            best = np.minimum(best, loss)
            if curve is not None:  # only for drawing
                errors = forward(weights, design, x["training"])[-1] - y["training"]
                curve.append((epoch, np.mean(errors**2), loss.mean()))
    return {part: forward(kept, design, x[part])[-1][..., 0] for part in ("validation", "test")}


# %% tags=["hide-input"]
# Train three networks, and draw their training curve
losses = []
fit("ssp", [111, 56], SETS["curated"][:3], 0.01, curve=losses)
at_epoch, on_training, on_validation = np.transpose(losses)
fig, ax = plt.subplots(figsize=(6, 2.7))
ax.plot(at_epoch, on_training, label="training cycles")
ax.plot(at_epoch, on_validation, "--", label="validation cycles")
ax.set(xlabel="epoch", ylabel="mean squared error", ylim=(0, 0.35))
ax.legend()
figure(
    fig,
    "The training curve of the source's design, averaged over three repeats.",
    "The training loss falls almost to zero, while the validation loss stops falling early.",
    exempt=True,
)


# %% tags=["hide-input"]
# Score each repeat, and put a confidence interval around the mean
def eleven_point_auc(truth: np.ndarray, output: np.ndarray) -> float:
    """The source's way: a ROC curve through the thresholds 0, 0.1 ... 1."""
    called = output > np.r_[np.inf, np.linspace(1, 0, 11), -np.inf][:, None]
    return np.trapezoid(called[:, truth].mean(axis=1), called[:, ~truth].mean(axis=1))


def scores(outputs: dict[str, np.ndarray]) -> dict[str, list[float]]:
    """Each score, for each repeat."""
    pairs = {
        part: list(zip(distorted[drawn[part]], outputs[part], strict=False)) for part in outputs
    }
    at_half = {
        "sensitivity": metrics.sensitivity,
        "specificity": metrics.specificity,
        "accuracy": metrics.accuracy,
    }
    return {
        name: [score(truth, out > 0.5) for truth, out in pairs["test"]]
        for name, score in at_half.items()
    } | {
        "AUC": [metrics.auc(*pair) for pair in pairs["test"]],
        "eleven": [eleven_point_auc(*pair) for pair in pairs["test"]],
        "validation": [metrics.auc(*pair) for pair in pairs["validation"]],
    }


def over_repeats(values: np.ndarray) -> metrics.Estimate:
    margin = stats.sem(values) * stats.t.ppf(0.975, len(values) - 1)
    return metrics.Estimate(np.mean(values), np.mean(values) - margin, np.mean(values) + margin)


# %% [markdown]
# This is what [overfitting](../book/glossary.md#overfitting) looks like. The network has far more
# weights than it has examples, and it learns the training cycles almost by heart. On the validation
# cycles it soon stops improving.
#
# ## The replication
#
# The source does not give its learning rate, and a rate that suits one design may not suit another.
# So we train each design at several, and keep the one that scores best on the validation cycles. We
# call that rate *tuned*. To see how much it matters, we also keep the results at one fixed rate.


# %%
def at_each_rate(
    design: str,
    widths: list[int],
    training: np.ndarray,
    judge: Callable = scores,
    **options: object,
) -> dict[str, dict]:
    return {str(rate): judge(fit(design, widths, training, rate, **options)) for rate in rates}


def tuned(by_rate: dict[str, dict]) -> dict:
    rate = max(by_rate, key=lambda rate: np.mean(by_rate[rate]["validation"]))
    return by_rate[rate] | {"rate": rate}


published = {name: at_each_rate("ssp", [111, 56], rows) for name, rows in SETS.items()}
wavelets = {name: at_each_rate("ssp", [47, 24], rows, inputs="DWT") for name, rows in SETS.items()}

# %% tags=["hide-input"]
# Compare with the reported figures
SHOWN = ("sensitivity", "specificity", "accuracy", "AUC")


def means(found: dict) -> dict[str, metrics.Estimate | str]:
    return {key: over_repeats(found[key]) for key in SHOWN} | {"learning rate": found["rate"]}


headline = tuned(published["curated"])
restless = np.median(np.abs(np.diff(raw)), axis=1)
baseline = over_repeats([metrics.auc(distorted[rows], restless[rows]) for rows in drawn["test"]])
table(
    {
        "raw cycles, 111-56: reported (quoted)": dict(
            zip(SHOWN, (0.9772, 0.90, 0.9386, 0.97), strict=True)
        ),
        "measured, curated set": means(headline),
        "measured, random set": means(tuned(published["random"])),
        "DWT, 47-24: reported (quoted)": dict(
            zip(SHOWN, (0.8636, 0.8475, 0.8656, 0.91), strict=True)
        ),
        "DWT: measured, curated set": means(tuned(wavelets["curated"])),
        "median step size alone": {"AUC": baseline},
    },
    "Unseen patients. Sensitivity is the share of distorted cycles caught. Confidence intervals are over the repeats.",
    tol=0.01,
)
named(
    tol=0.01,
    raw_auc=np.mean(headline["AUC"]),
    raw_sensitivity=np.mean(headline["sensitivity"]),
    raw_accuracy=np.mean(headline["accuracy"]),
    baseline_auc=baseline.value,
    lowest=min(headline["AUC"]),
    highest=max(headline["AUC"]),
)

# %% [markdown]
# The network works, though less well than reported. For scale, the last row is a single number with
# no learning at all, the median step from one sample to the next, and it has an
# [AUC](../book/glossary.md#auc) of <span data-value="baseline_auc">0.881</span>. Note the spread, too:
# with nothing changed but the random draw, the network's AUC runs from
# <span data-value="lowest">0.913</span> to <span data-value="highest">0.973</span>. A study that trains each
# design once cannot see differences smaller than that.
#
# One reported row cannot be right as printed. Accuracy is an average of sensitivity and
# specificity, so it must lie between them, and for the DWT it lies above both.
#
# We judge each claim in four ways: with either training set, and with the learning rate tuned or
# fixed. As in chapter 2, a sensitivity counts only if the specificity reaches 0.8, and the reverse.
# A row that fails this shows 0. In the rows "aimed at his sensitivity", the threshold is lowered so
# that the network catches about as many distorted cycles as the source reports.

# %% tags=["hide-input"]
# Judge the claims about the final network
WAYS = {"tuned": tuned, "0.01": lambda by_rate: by_rate["0.01"]}
chance = scores({part: rng.random(drawn[part].shape) for part in ("validation", "test")})


def four_ways(measure: Callable) -> dict[str, metrics.Estimate]:
    """`measure(set, pick)` gets the name of a training set, and the way to pick a rate."""
    return {
        f"{name} set, learning rate {way}": measure(name, pick)
        for way, pick in WAYS.items()
        for name in SETS
    }


def gain(one: dict, other: dict) -> metrics.Estimate:
    return over_repeats(np.subtract(one["AUC"], other["AUC"][: len(one["AUC"])]))


def fairly(found: dict, key: str) -> metrics.Estimate:
    partner = {"sensitivity": "specificity", "specificity": "sensitivity"}.get(key)
    return metrics.provided(over_repeats(found[key]), np.mean(found[partner]) if partner else 1)


def aimed(name: str) -> dict:
    """With each threshold where the validation cycles give the reported sensitivity."""
    outputs = fit("ssp", [111, 56], SETS[name], float(tuned(published[name])["rate"]))
    pairs = zip(outputs["validation"], distorted[drawn["validation"]], strict=True)
    thresholds = np.array([[np.quantile(output[truth], 1 - 0.9772)] for output, truth in pairs])
    return scores({part: each - thresholds + 0.5 for part, each in outputs.items()})


strict = {name: aimed(name) for name in SETS}
named(tol=0.02, **{f"aimed_{key}": np.mean(strict["curated"][key]) for key in SHOWN[:2]})
flag_all, flag_none = (
    scores({part: np.full(drawn[part].shape, level) for part in ("validation", "test")})
    for level in (1, 0)
)
for key, control in [
    ("accuracy", fairly(flag_all, "accuracy")),
    ("sensitivity", fairly(flag_all, "sensitivity")),
    ("specificity", fairly(flag_none, "specificity")),
    ("AUC", baseline),
]:
    found = four_ways(lambda name, pick, key=key: fairly(pick(published[name]), key))
    if key in SHOWN[:2]:
        found |= {
            f"{name}, tuned, aimed at his sensitivity": fairly(each, key)
            for name, each in strict.items()
        }
    chapter.claim(f"mlp-{key.lower()}", found, tol=0.01, control=control)
chapter.claim(
    "mlp-raw-beats-dwt",
    four_ways(lambda name, pick: gain(pick(published[name]), pick(wavelets[name]))),
    tol=0.01,
    control=gain(chance, tuned(wavelets["curated"])),
)
chapter.claim(
    "mlp-curation",
    {
        f"learning rate {way}": gain(pick(published["curated"]), pick(published["random"]))
        for way, pick in WAYS.items()
    },
    tol=0.01,
    control=gain(chance, tuned(published["random"])),
)

# %% [markdown]
# The accuracy is <span data-value="mlp-accuracy">not reproduced on substitute data</span>, mainly because the network catches fewer distorted cycles than
# reported. The source does not name its threshold, and ours is 0.5. Aimed at his sensitivity, the
# network reaches <span data-value="aimed_sensitivity">0.980</span>, but keeps only <span data-value="aimed_specificity">0.459</span> of the acceptable
# cycles. The AUC lies so near its limit that the learning rate decides which side it falls on.
#
# Raw cycles are ahead of the DWT under every choice, by <span data-value="mlp-raw-beats-dwt:1">+0.028 (+0.016 to +0.040)</span> with the source's
# training set and a tuned rate. With the fixed rate the gain is <span data-value="mlp-raw-beats-dwt:3">+0.017 (-0.003 to +0.038)</span>, so
# strictly the claim is <span data-value="mlp-raw-beats-dwt">inconclusive on substitute data</span>. The source asks of curation only that it even out the training set, and we
# ask whether that makes a better network. It changes the AUC by <span data-value="mlp-curation:1">-0.006 (-0.021 to +0.008)</span>, so we
# find no benefit. Drawing evenly favours rare shapes, while the test, like life, mostly holds
# common ones.
#
# ## The design studies
#
# The source asks four questions. Which activations are best? Are two hidden layers better than one?
# Should the second layer be narrower than the first, as wide, or wider? And how wide should the
# first be? We ask each on both training sets, at every learning rate.

# %%
DESIGNS = [a + b + "p" for a in "stp" for b in "stp"] + ["sss", "sst", "rrp"]
DESIGNS += ["sp", "tp", "pp", "ss", "st", "rp"]
SHAPES = {"narrowing": [80, 40], "equal": [60, 60], "widening": [40, 80]}
WIDTHS = [5, 10, 20, 47, 85, 105, 108, 111, 114, 117, 140]
SIZES = [112, 220, 440, 880, 1760, 3520]


def studies_on(training: np.ndarray, **options: object) -> dict[str, dict]:
    return {
        "designs": {
            d: at_each_rate(d, [60, 30][: len(d) - 1], training, **options) for d in DESIGNS
        },
        "shapes": {
            k: at_each_rate("ssp", widths, training, **options) for k, widths in SHAPES.items()
        },
        "widths": {
            str(n): at_each_rate("ssp", [n, -(-n // 2)], training, **options) for n in WIDTHS
        },
    }


# %% tags=["hide-input"]
# Run the studies or load them, and draw the first two
def squared_errors(outputs: dict[str, np.ndarray]) -> dict[str, float]:
    return {
        part: float(np.mean((each - distorted[drawn[part][: len(each)]]) ** 2))
        for part, each in outputs.items()
    }


def run_studies() -> dict:
    rehearsal.note("the cycles", {"all": raw, "labels": distorted} | drawn)
    count = chapter.sized(repeats, quick=min(repeats, 4), rehearsal=1)
    brief = {"epochs": chapter.sized(epochs, quick=min(epochs, 100), rehearsal=5)}
    if rehearsal.is_on():
        # At the fastest rate some designs give every cycle nearly the same output, and then the
        # processor's rounding decides their AUC. So the networks and the scoring are checked apart.
        brief["judge"] = squared_errors
        rehearsal.note("the scores of guessing", chance)
    larger = {size: np.array([draw("training", size, n) for n in range(count)]) for size in SIZES}
    found = {name: studies_on(rows[:count], **brief) for name, rows in SETS.items()}
    found["sizes"] = [at_each_rate("ssp", [111, 56], rows, **brief) for rows in larger.values()]
    return json.loads(json.dumps(found), parse_float=lambda text: round(float(text), 5))


studies = chapter.stored_run(
    "distortion_designs", run_studies, repeats=repeats, epochs=epochs, rates=rates
)


def study(part: str, name: str = "curated", pick: Callable = tuned) -> dict[str, dict]:
    return {key: pick(by_rate) for key, by_rate in studies[name][part].items()}


def dots(ax: plt.Axes, results: dict[str, dict]) -> None:
    for place, (name, each) in enumerate(results.items()):
        mean, colour = (
            over_repeats(each["AUC"]),
            plots.RED if name in ("ssp", "narrowing") else plots.BLUE,
        )
        ax.plot([place] * len(each["AUC"]), each["AUC"], ".", color=plots.GREY, alpha=0.5)
        ax.errorbar(place, mean.value, mean.high - mean.value, fmt="o", color=colour)
    ax.set_xticks(range(len(results)), results, rotation=90)


fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3.3), width_ratios=(5, 1), sharey=True)
dots(left, study("designs"))
dots(right, study("shapes"))
left.set(ylabel="test AUC", title="Activations: two hidden layers of 60 and 30, then one of 60")
right.set(title="Shape", xlim=(-0.6, 2.6))
figure(
    fig,
    "The curated set, with each design's learning rate tuned. Grey dots are single repeats; bars are 95% confidence intervals. The source's choices are red.",
    "Purely linear designs are clearly worst; most others overlap.",
)

# %% [markdown]
# The designs with no bend anywhere, `pp` and `ppp`, are clearly the worst, `ptp` is poor too, and
# the two with ReLU are the best. Among the rest, the dots of one design scatter about as widely as
# the designs differ from each other. With one training for each, several could have come out ahead.
#
# The source prefers `ssp` for being the most *stable*. We take that to mean that its score varies
# least from one repeat to the next, among the designs that work at all. For each claim we pick the
# strongest rival on the validation cycles, and then compare the two on the test.


# %% tags=["hide-input"]
# Judge the three claims
def steadier(ours: dict, designs: dict[str, dict]) -> metrics.Estimate:
    rivals = [each for name, each in designs.items() if name != "ssp" and "r" not in name]
    rival = min(
        rivals, key=lambda each: (np.mean(each["validation"]) < 0.8, np.std(each["validation"]))
    )
    return metrics.bootstrap(
        lambda a, b: b.std() - a.std(), ours["AUC"][: len(rival["AUC"])], rival["AUC"], seed=seed
    )


def over_other_shapes(ours: dict, shapes: dict[str, dict]) -> metrics.Estimate:
    return gain(
        ours, max(shapes["equal"], shapes["widening"], key=lambda each: np.mean(each["validation"]))
    )


def over_one_layer(ours: dict, designs: dict[str, dict]) -> metrics.Estimate:
    rivals = [each for name, each in designs.items() if len(name) == 2 and "r" not in name]
    return gain(ours, max(rivals, key=lambda each: np.mean(each["validation"])))


luckless = {"AUC": chance["AUC"][: len(study("designs")["ssp"]["AUC"])]}
for claim, part, ours, compare in [
    ("mlp-activations", "designs", "ssp", steadier),
    ("mlp-depth", "designs", "ssp", over_one_layer),
    ("mlp-narrowing", "shapes", "narrowing", over_other_shapes),
]:
    found = four_ways(lambda *way, p=part, o=ours, c=compare: c(study(p, *way)[o], study(p, *way)))
    if claim == "mlp-depth":
        found["curated and tuned, against his choice, sp"] = gain(
            study(part)["ssp"], study(part)["sp"]
        )
    chapter.claim(claim, found, control=compare(luckless, study(part)))
relu = four_ways(lambda *way: gain(study("designs", *way)["rrp"], study("designs", *way)["ssp"]))
table(
    {way: {"gain in AUC": value} for way, value in relu.items()},
    "Our own addition: ReLU (rrp) in place of the sigmoids (ssp).",
    "+.4f",
)

# %% [markdown]
# Two layers beat the one-layer design that the source chose, by <span data-value="mlp-depth:5">+0.0297 (+0.0140 to +0.0453)</span>. Against the one that
# is best on our validation cycles, they gain only <span data-value="mlp-depth:1">+0.0014 (-0.0150 to +0.0177)</span>.
# `ssp` shows no sign of being the steadiest, though so few
# repeats say little about a spread. Narrowing layers gain <span data-value="mlp-narrowing:4">+0.0090 (+0.0013 to +0.0167)</span> on a random set at
# the fixed rate, but only <span data-value="mlp-narrowing:2">+0.0018 (-0.0043 to +0.0078)</span> once each shape gets its own best rate. So a
# conclusion about a design can really be one about the learning rate. The same could be true of
# ReLU, which is why we tuned it too. At the sigmoids' best rate it would lose; at its own it
# stays ahead.
#
# ### Is 111 special?
#
# The *width* of a layer is its number of neurons. The source tries many widths for the first layer,
# with the second half as wide, and keeps the one with the highest AUC. It computes that AUC from
# only eleven thresholds, so we check that short cut too.


# %% tags=["hide-input"]
# Draw the AUC against the width, and judge the claim
def over_neighbours(ours: dict, widths: dict[str, dict]) -> metrics.Estimate:
    near = [each["AUC"] for width, each in widths.items() if 0 < abs(int(width) - 111) <= 6]
    return gain(ours, {"AUC": np.mean(near, axis=0)})


by_width = {
    key: np.array([each[key] for each in study("widths").values()])
    for key in ("AUC", "eleven", "validation")
}
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2), width_ratios=(3, 2))
curve = [over_repeats(row) for row in by_width["AUC"]]
left.plot(WIDTHS, [mean.value for mean in curve], "o-", label="exact")
left.fill_between(WIDTHS, [m.low for m in curve], [m.high for m in curve], alpha=0.15, linewidth=0)
left.plot(WIDTHS, by_width["eleven"].mean(axis=1), ":", color=plots.BLUE, label="eleven thresholds")
left.set(xlabel="units in the first layer", ylabel="test AUC")
left.legend()
truth = distorted[drawn["test"][0]]
output = fit("ssp", [111, 56], SETS["curated"][:1], 0.01)["test"][0]
called = output > np.linspace(0, 1, 11)[:, None]
right.plot(np.linspace(0, 1, 201), np.interp(np.linspace(0, 1, 201), *roc_curve(truth, output)[:2]))
right.plot(called[:, ~truth].mean(axis=1), called[:, truth].mean(axis=1), "o", color=plots.INK)
right.set(xlabel="acceptable cycles rejected", ylabel="distorted cycles caught")
figure(
    fig,
    "AUC against width, and one exact ROC curve with the source's eleven points on it.",
    "Beyond small widths the curve is flat, with no peak at 111.",
    rel=0.1,
)
chapter.claim(
    "mlp-width",
    four_ways(lambda *way: over_neighbours(study("widths", *way)["111"], study("widths", *way))),
    control=over_neighbours(luckless, study("widths")),
)
chosen_fairly = np.take_along_axis(by_width["AUC"], by_width["validation"].argmax(axis=0)[None], 0)[
    0
]
named("+.4f", flattery=over_repeats(by_width["AUC"].max(axis=0) - chosen_fairly))
named(
    n_widths=len(WIDTHS),
    n_winners=len(set(by_width["AUC"].argmax(axis=0))),
    repeats=len(chosen_fairly),
)
named(".4f", eleven_gap=abs(np.mean(by_width["AUC"] - by_width["eleven"])))

# %% [markdown]
# Nothing suggests that 111 is special. The AUC at 111 differs from that of its four neighbours by
# <span data-value="mlp-width:1">-0.0049 (-0.0099 to +0.0002)</span>. In <span data-value="repeats">10</span> repeats,
# <span data-value="n_winners">8</span> different widths came first.
#
# Here is why a search finds a winner even when there is none. Each score is the truth plus some
# luck, and the highest score is mostly the luckiest. Picking the best of
# <span data-value="n_widths">11</span> widths *on the test set* scores
# <span data-value="flattery">+0.0101 (+0.0054 to +0.0148)</span> above picking on the validation cycles. That gain is made of
# nothing but luck, and it grows with the number of tries. The eleven thresholds, on the other hand,
# do little harm: on average they change the AUC by <span data-value="eleven_gap">0.0007</span>.
#
# ## Doing better
#
# If the design matters so little, what does? The shipped model differs from the published one in
# two ways. It has far more data, since it learns from all the training and validation cycles. And
# beside the samples it gets some [features](../book/glossary.md#feature): how *restless* the cycle
# is from place to place, and its [spectrum](../book/glossary.md#spectrum).


# %% tags=["hide-input"]
# Train the shipped model, or check the stored one
def train_and_ship() -> dict:
    rows = np.flatnonzero(~cycles.test)
    group = (
        cycles.iloc[rows]
        .groupby(["distorted", "origin", cycles.kind == "V"])
        .cycle.transform("size")
    )
    weights = (group**-0.5 / np.mean(group**-0.5)).to_numpy()  # rare kinds count for more
    settings = {
        "hidden_layer_sizes": [48, 24],
        "alpha": 0.05,
        "max_iter": chapter.sized(20, 2, rehearsal=20),
    }
    network = fit_dense(cycle_features(raw[rows]), distorted[rows], seed, 2, weights, **settings)
    chapter.ship("cycles.json", network.to_json())
    return {"cycles": len(rows), "patients": sorted(cycles.patient.iloc[rows].unique())}


training = chapter.stored_run("distortion_training", train_and_ship)
risk = shipped_dense("cycles")(cycle_features(raw))

# %% tags=["hide-input"]
# Score it, and draw the AUC against the size of the training set
tested = np.concatenate(drawn["test"])
best = {
    name: metrics.bootstrap(
        score,
        distorted[tested],
        risk[tested] if name == "AUC" else risk[tested] > 0.5,
        groups=cycles.patient[tested],
        seed=seed,
        draws=300,
    )
    for name, score in zip(
        SHOWN,
        (metrics.sensitivity, metrics.specificity, metrics.accuracy, metrics.auc),
        strict=True,
    )
}
ventricular = cycles.test & cycles.untouched & (cycles.kind == "V")
flagged = metrics.bootstrap(
    metrics.share, risk[ventricular] > 0.5, groups=cycles.patient[ventricular], seed=seed
)
table(
    {"shipped model": best | {"clean ventricular beats flagged": flagged}},
    "The same test cycles. These confidence intervals come from drawing patients again.",
    tol=0.005,
)
fig, ax = plt.subplots(figsize=(6, 2.8))
curve = [over_repeats(tuned(each)["AUC"]) for each in studies["sizes"]]
ax.errorbar(
    SIZES,
    [m.value for m in curve],
    [m.high - m.value for m in curve],
    fmt="o-",
    label="the published design",
)
ax.plot(training["cycles"], best["AUC"].value, "s", color=plots.RED, label="the shipped model")
ax.set(xscale="log", xlabel="training cycles", ylabel="test AUC")
ax.legend()
figure(
    fig,
    "The score against the amount of training data, which is called a learning curve.",
    "AUC keeps rising well beyond the 440 cycles of the source.",
    rel=0.005,
)
named(
    tol=0.005,
    most_data_auc=curve[-1].value,
    best_auc=best["AUC"].value,
    best_accuracy=best["accuracy"].value,
)
named(".1%", tol=0.5, v_flagged=flagged.value)

# %% [markdown]
# With eight times the data, the published design reaches an AUC of <span data-value="most_data_auc">0.980</span>. The shipped
# model reaches an AUC of <span data-value="best_auc">0.996</span> and accuracy <span data-value="best_accuracy">0.978</span>, and calls
# <span data-value="v_flagged">2.6%</span> of clean ventricular beats distorted.
#
# `ecgnb.check_cycles` gives what the source's application gave: a flag for each beat, a score for
# each lead and an overall score. `ecgnb.plot_cycles` draws them.

# %%
record = data.record("nstdb", "119e06")
excerpt = record.signal[: 311 * 360][-24 * 360 :]
figure(
    ecgnb.plot_cycles(excerpt, record.fs, record.leads),
    "Noise sets in halfway through. The ventricular beats before it are left alone.",
    "Two leads whose second halves are partly shaded as distorted.",
    rel=0.1,
)

# %% [markdown]
# ## Departures and limits
#
# - The labels follow our rule, and cycles between its two classes are left out. That makes the task
#   easier than real life, though perhaps no easier than the source's chosen examples.
# - We lack the source's private records, and those that it takes from the INCART database. It does
#   not name its rule for updating the weights, its learning rate,
#   its wavelet or its scaling. We use Adam with early stopping, three levels of Daubechies 4, and the largest
#   deflection.
# - Confidence intervals over repeats show the luck of the draw and of training. All repeats share
#   the same test patients, so they do not show how another hospital would score.
# - The source also claims to beat the winner of the 2011 challenge. That compares single cycles
#   with whole 12-lead records, so we cannot test it.
#
# ## What to take away
#
# - The same network, trained again, gets another score. Repeat an experiment before you believe a
#   small difference.
# - The best of many tries is partly the luckiest. Choose on validation data, and score on the test.
# - Compare designs only when each has its own best learning rate.
# - Here, more data gained more than any choice of design.
#
# ## Exercises
#
# **1.** Could a network score by recognising the database? Find the AUC of the origin alone, for
# the `tested` rows of `cycles`.

# %% answer="that AUC" tags=["solution", "hide-cell"]
answer = metrics.auc(distorted[tested], (cycles.origin[tested] == "MIT-BIH").to_numpy())
print(f"AUC {answer:.2f}: the origin says nothing about the class.")

# %% [markdown]
# **2.** The design `ppp` is deeper than `pp`. Is it better? Their scores are in
# `study("designs")`.

# %% answer="the mean AUC of pp, and that of ppp" tags=["solution", "hide-cell"] within=0.01
answer = [np.mean(study("designs")[design]["AUC"]) for design in ("pp", "ppp")]
print("AUC {:.2f} and {:.2f}.".format(*answer))
print("A weighted sum of weighted sums is one weighted sum. Depth helps only if something bends.")

# %% [markdown]
# **3.** **Build it.** Simulate the luck of a search. Suppose that all designs are equally good, and
# that each score is off by a random error with a standard deviation of 0.01. Draw the errors with
# `np.random.default_rng().normal`, keep the largest, and average that over 10,000 searches. By how
# much does the winner of 100 tries flatter?


# %% answer="the mean of the largest of 100 errors" tags=["solution", "hide-cell"]
def winners_luck(tries: int, spread: float) -> float:
    """How far the best of so many equal designs seems to be above the truth, on average."""
    return np.random.default_rng(0).normal(0, spread, (10_000, tries)).max(axis=1).mean()


answer = winners_luck(100, 0.01)
print(
    f"The best of 10 seems {winners_luck(10, 0.01):.3f} better than it is, and of 100, {answer:.3f}."
)

# %% [markdown]
# ## References
#
# - <span id="ref-alhaidri"></span>W. A. Al-Haidri. A neural network system for detecting distortions in automatic ECG recognition. 2016. Dissertation abstract, Ryazan. In Russian: Нейросетевая система обнаружения искажений при автоматическом распознавании электрокардиосигнала.
# - <span id="ref-mitdb"></span>G. B. Moody and R. G. Mark. The impact of the MIT-BIH Arrhythmia Database. IEEE Engineering in Medicine and Biology Magazine, 20(3):45–50, 2001. <https://doi.org/10.1109/51.932724>.
# - <span id="ref-nstdb"></span>G. B. Moody, W. E. Muldrow, and R. G. Mark. A noise stress test for arrhythmia detectors. Computers in Cardiology, 11:381–384, 1984. <https://physionet.org/content/nstdb/1.0.0/>.
# - <span id="ref-silva"></span>I. Silva, G. B. Moody, and L. Celi. Improving the quality of ECGs collected using mobile phones: the PhysioNet/Computing in Cardiology Challenge 2011. Computing in Cardiology, 38:273–276, 2011. <https://physionet.org/content/challenge-2011/1.0.0/>.

# %% tags=["hide-input"]
# Judge the claims on this run
chapter.finish()
