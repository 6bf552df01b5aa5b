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
# Heart rate, rhythm and nearly everything else start from the time of each R peak.
# {cite:t}`kovalchuk` find the peaks with a neural network, and give it a hint: a second input that
# marks where a simple rule expects them. They call this *integrating knowledge*.
#
# You will learn how an encoder-decoder labels every sample of a signal, how beat detectors are
# scored, and two ways in which an experiment can say less than it seems to.
#
# :::{admonition} Verdict
# Once a misprint is mended, the network works: F1 {glue:text}`mit_f1` on MIT-BIH and
# {glue:text}`qt_f1` on the QT Database, against the reported 0.989 and 0.982, after a far shorter
# training. On clean signals the hint adds nothing, though it helps a little in noise.
# :::

# %% tags=["parameters", "hide-input"]
profile = "book"
seed = 0
splits = 3  # the source has 7
epochs = [0.4, 0.13]  # at learning rates 0.001 and 0.0001; the source has [45, 15]
crop = 1024  # samples of a fragment in one training example; the source has all 8000
batch_size = 16

# %% tags=["hide-input"]
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ecgnb import metrics, plots
from ecgnb.beats.apex import move_to_apex
from ecgnb.datasets.splits import patient
from ecgnb.filters import bandpass, resample
from ecgnb.models.training import load_keras, silenced, train_steps
from ecgnb.publish import peers
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, glue, table

chapter = Chapter("03_rpeak_network", profile, seed)
data = chapter.data
keras = load_keras()

# %% [markdown]
# ## The data
#
# The source cuts its records into fragments of 20 s at 400 Hz. We do the same with the first lead
# of MIT-BIH, leaving out the two records that it names, and with every record of the QT Database
# that has beat marks. LUDB is kept aside as a database that no network here ever trains on.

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
glue(".0f", qt_offset=-min(offsets) * 1000 / FS)

# %% [markdown]
# A look at the data turns up a trap. The QT Database's marks say *that* there is a beat, but need
# not sit on its tip: in this record they are {glue:text}`qt_offset` ms early. The source counts a
# detection as right only within 25 ms, so a perfect detector would fail here. We move each QT and
# LUDB mark to the largest deflection within 70 ms, in the 4 to 30 Hz band, and later score against
# both sets.
#
# ## The method as published
#
# ### The knowledge channel
#
# The knowledge is that an R peak is the highest point of its beat. The rule takes 260 samples,
# finds the highest, marks 20 samples on each side of it, and moves on.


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
glue(
    ".0%",
    tol=1,
    k_covers=covered / sum(map(len, sample.marks)),
    k_right=covered / sum(np.sum(np.diff(hint, prepend=0) > 0) for hint in hints),
)

# %% [markdown]
# The hint is rough. It covers {glue:text}`k_covers` of the beats, and {glue:text}`k_right` of its
# marks are beats. When the heart is slow, a stretch holds no R peak, and the rule marks some other
# wave.
#
# ### The network
#
# The *encoder* halves the length four times while it looks for ever wider patterns. The *decoder*
# doubles it back, and ends in one number for each sample: the probability that an R peak is there.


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
# `pick_peaks` is the source's last step: wherever the output passes 0.1, take the highest of the
# next 70 samples. The switches `with_k` and `skips` are for our experiments below.
#
# ### Training
#
# The target is 1 at an R peak and 0 elsewhere. The loss is the binary cross-entropy, which for a
# target $y$ and an output $p$ is
#
# $$-y \ln p - (1 - y) \ln (1 - p).$$


# %%
def train(rows: pd.DataFrame, steps: list[int], seed: int, name: str = "", **design: bool) -> tuple:
    """`steps` at each of the two learning rates. Returns the model and its training trace."""
    inputs = np.stack([network_input(x, design.get("with_k", True)) for x in rows.signal])
    targets = np.zeros((*inputs.shape[:2], 1), np.float32)
    for target, marks in zip(targets, rows.marks, strict=True):
        target[np.clip(marks[:, None] + np.arange(-5, 6), 0, FRAGMENT - 1)] = 1

    def batch(rng: np.random.Generator, step: int) -> tuple[np.ndarray, np.ndarray]:
        which = rng.integers(len(inputs), size=(batch_size, 1))
        samples = rng.integers(FRAGMENT - crop + 1, size=(batch_size, 1)) + np.arange(crop)
        return inputs[which, samples], targets[which, samples]

    keras.utils.set_random_seed(seed)
    model = build_network(**design)
    rate = keras.optimizers.schedules.PiecewiseConstantDecay([steps[0]], [1e-3, 1e-4])
    model.compile(keras.optimizers.Adam(rate), "binary_crossentropy", jit_compile=True)
    saved = chapter.checkpoint(name, steps=steps, crop=crop, batch=batch_size) if name else None
    with silenced():
        return model, train_steps(model, batch, sum(steps), seed, saved, max(sum(steps) // 10, 1))


def outputs_of(model: Any, signals: list[np.ndarray]) -> np.ndarray:
    inputs = np.stack([network_input(x, model.input_shape[-1] == 2) for x in signals])
    with silenced():
        return model.predict(inputs, batch_size=4, verbose=0)[..., 0]


# %% [markdown]
# ### A misprint that stops it learning
#
# The source's table ends in a ReLU and then a sigmoid. A ReLU never gives less than 0, and the
# sigmoid of 0 is 0.5. So no output could fall below 0.5, and each sample without a peak would add
# at least $\ln 2 \approx 0.69$ to the loss. Let us train it briefly both ways.

# %%
few, brief = fragments.iloc[::40], chapter.sized([40, 0], [1, 0])
printed, printed_trace = train(few, brief, seed, last_relu=True)
mended, mended_trace = train(few, brief, seed)

# %% tags=["hide-input"]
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
chapter.claim("rpeaks-loss", printed_trace[-1, 1], tol=0.01)
glue(parameters=mended.count_params())

# %% [markdown]
# As printed, the network is stuck at that floor, and every sample passes the threshold of 0.1. The
# authors report a loss of 0.00058, so the network that they ran cannot have had this ReLU. We leave
# it out. The rest is as published, with {glue:text}`parameters` weights.
#
# ## The experiment
#
# A detection is a **hit** if it can be paired with a reference beat within the tolerance, each beat
# being used once. The score is
#
# $$F_1 = \frac{2 \times \text{hits}}{2 \times \text{hits} + \text{false beats} + \text{missed beats}}.$$
#
# The source draws a fifth of the *fragments* for its test. So every test patient is also in the
# training set, which is called a **leak**. For each split we train one network that way, and four
# more that never see a third of the *patients*: with and without K, and with and without *skip
# connections*, the short cuts from encoder to decoder that make a true U-Net.
#
# The published schedule would take about a day on two cores. We train on short pieces of the
# fragments, for about half an epoch (one epoch is one pass over the data). Even so the fifteen
# networks take too long for this page, which loads their results; the `full` profile trains them.

# %% tags=["hide-input"]
DESIGNS = {
    "published": {"with_k": True, "skips": False},
    "without K": {"with_k": False, "skips": False},
    "U-Net": {"with_k": True, "skips": True},
    "U-Net without K": {"with_k": False, "skips": True},
}
TOLERANCES_MS = [5, 10, 15, 25, 50, 75, 150]
SNRS_DB = [12, 6, 0]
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


# %% tags=["hide-input"]
def split_rows(number: int) -> tuple[np.ndarray, np.ndarray]:
    """Which fragments are drawn for the test, and which belong to this split's unseen patients."""
    drawn = np.random.default_rng([seed, number]).random(len(fragments)) < 0.2
    people = np.random.default_rng(seed).permutation(np.unique(fragments.patient))
    return drawn, fragments.patient.isin(people[number % 3 :: 3]).to_numpy()


def network_detector(model: Any) -> Callable:
    return lambda signals: [pick_peaks(output) for output in outputs_of(model, signals)]


def peer_detector(name: str) -> Callable:
    return lambda signals: [peers.DETECTORS[name](np.float64(x), FS) for x in signals]


def examine(detect: Callable, rows: pd.DataFrame, conditions: list[str]) -> dict[str, list]:
    scores = {}
    for condition in conditions:
        found = detect([spoiled(row, condition) for row in rows.itertuples()])
        scores[condition] = tally(rows, found)
        if condition == "clean":
            scores["given marks"] = tally(rows, found, against="given")
    return scores


# %%
def run_split(number: int) -> dict:
    drawn, unseen = split_rows(number)
    per_epoch = (~drawn).sum() * FRAGMENT / crop / batch_size
    steps = chapter.sized([round(count * per_epoch) for count in epochs], [2, 1])
    result = {"steps": steps, "scores": {}, "traces": {}}
    hard = ["clean", "inverted", "6 dB"]

    model, trace = train(fragments[~drawn], steps, seed + number, f"random-{number}")
    result["traces"]["random split"] = trace
    result["scores"]["random split"] = examine(network_detector(model), fragments[drawn], ["clean"])
    result["scores"]["LUDB"] = examine(network_detector(model), ludb, ["clean"])
    result["example"] = outputs_of(model, [fragments.signal[drawn].iloc[0]])[0, :2400].round(3)
    for name, design in list(DESIGNS.items())[: chapter.sized(4, 1)]:
        model, trace = train(fragments[~unseen], steps, seed + number, f"{name}-{number}", **design)
        result["traces"][name] = trace
        result["scores"][name] = examine(network_detector(model), fragments[drawn & unseen], hard)
    result["seconds"] = sum(trace[:, 2].sum() for trace in result["traces"].values())
    return result


schedule = {"epochs": epochs, "crop": crop, "batch_size": batch_size}
runs = [
    chapter.long_result(f"rpeak_network_{number}", lambda n=number: run_split(n), **schedule)
    for number in range(chapter.sized(splits, 1))
]

# %% tags=["hide-input"]
output = np.array(runs[0]["example"])
fig, (top, bottom) = plt.subplots(2, 1, figsize=(8, 3.4), sharex=True, height_ratios=(2, 1))
plots.strip(top, shown, FS)
picked = pick_peaks(
    np.convolve(output, np.hanning(11), "same")
)  # rounding flattened the stored tops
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
# ## The replication
#
# Five detectors from other packages run on the same test fragments. The source compares itself
# with the first three.


# %% tags=["hide-input"]
def compare_with_peers() -> dict:
    drawn, unseen = split_rows(0)
    steps, noisy = runs[0]["steps"], [f"{snr} dB" for snr in SNRS_DB]
    leaky = network_detector(train(fragments[~drawn], steps, seed, "random-0")[0])
    honest = network_detector(train(fragments[~unseen], steps, seed, "published-0")[0])
    mit = fragments[drawn & (fragments.database == "mitdb")]
    result = {}
    for name in ["the network", *peers.DETECTORS]:
        ours = name == "the network"
        detect = leaky if ours else peer_detector(name)
        tested = pd.concat([fragments[drawn], ludb])
        found = detect(list(fragments.signal[drawn])) + detect(list(ludb.signal))
        found = pd.Series(found, tested.index)
        errors = []
        for row in mit.itertuples():
            true, ours_at = metrics.match_beats(row.marks, found[row.Index], 0.075 * FS)
            errors += list((found[row.Index][ours_at] - row.marks[true]) * 1000 / FS)
        result[name] = {
            "clean": tally(tested, found),
            "given marks": tally(tested, found, "given"),
            "timing": [np.mean(errors), np.std(errors)],
            "noisy": examine(honest if ours else detect, fragments[drawn & unseen][::2], noisy),
        }
        if ours:
            wrong = [
                metrics.beat_counts(r.marks, found[r.Index], TOLERANCE)[1:].sum()
                for r in mit.itertuples()
            ]
            worst = (
                mit.assign(wrong=wrong)
                .sort_values("wrong", kind="stable")
                .groupby("record")
                .tail(1)
            )
            result[name]["worst"] = [[index, found[index]] for index in worst.index[-4:]]
    return result


rivals = chapter.long_result("rpeak_network_peers", compare_with_peers, **schedule)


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
    return [
        row
        for run in runs
        for row in run["scores"].get(design, run["scores"]["published"])[condition]
    ]


def four_scores(clean: list[list], given: list[list]) -> dict[str, metrics.Estimate]:
    return {
        "MIT-BIH": f1(frame(clean, "mitdb")),
        "QT, apex": f1(frame(clean, "qtdb")),
        "QT, given marks": f1(frame(given, "qtdb")),
        "LUDB": f1(frame(clean, "ludb")),
    }


ours = four_scores(
    all_splits("random split") + all_splits("LUDB"), all_splits("random split", "given marks")
)
quoted = {
    "the network": (0.9890, 0.9819, 0.9239),
    "NeuroKit2": (0.9490, 0.9531, 0.9761),
    "Rodrigues": (0.8868, 0.8551, 0.9515),
    "visibility graph": (0.8817, 0.8816, 0.9080),
}
table(
    pd.DataFrame(quoted, ["MIT-BIH", "QT", "Glasgow"]).T, "F1 within 25 ms, as reported (quoted)."
)
measured = {name: four_scores(each["clean"], each["given marks"]) for name, each in rivals.items()}
table(
    {"the network, all splits": ours} | measured,
    "F1 within 25 ms, as measured. All rows but the first are for the first split.",
)

best_peer = max(list(quoted)[1:], key=lambda name: measured[name]["MIT-BIH"].value)
lead_over_peer = f1_gain(
    *(frame(rivals[name]["clean"], "mitdb") for name in ("the network", best_peer))
)
chapter.claim("rpeaks-mitdb", ours["MIT-BIH"])
chapter.claim("rpeaks-qtdb", ours["QT, apex"])
chapter.claim("rpeaks-independent", ours["LUDB"])
chapter.claim("rpeaks-beats-peers", lead_over_peer)
glue(
    mit_f1=ours["MIT-BIH"].value,
    qt_f1=ours["QT, apex"].value,
    qt_given=ours["QT, given marks"].value,
    ludb_f1=ours["LUDB"].value,
    best_peer=best_peer,
)
glue("+.3f", lead_over_peer=lead_over_peer)

# %% [markdown]
# The scores come close to the reported ones, and on MIT-BIH the network leads the best of the
# source's three rivals by {glue:text}`lead_over_peer`. The QT result depends wholly on our moving
# the marks. Against the marks as given, F1 is {glue:text}`qt_given`, and no detector does much
# better. The source must have dropped or corrected such records; it does not say which.

# %% tags=["hide-input"]
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3.4))
for name, each in rivals.items():
    curve = [
        metrics.pooled_f1(frame(each["clean"], "mitdb", ms).iloc[:, 1:].to_numpy())
        for ms in TOLERANCES_MS
    ]
    left.semilogx(TOLERANCES_MS, curve, "o-", label=name)
    right.plot(
        SNRS_DB,
        [
            metrics.pooled_f1(frame(each["noisy"][f"{snr} dB"], ms=75).iloc[:, 1:].to_numpy())
            for snr in SNRS_DB
        ],
        "o-",
    )
left.set_xticks(TOLERANCES_MS, TOLERANCES_MS)
left.minorticks_off()
left.set(xlabel="tolerance (ms)", ylabel="F1", ylim=(0.85, 1.005), title="MIT-BIH")
right.set(
    xlabel="signal-to-noise ratio (dB)",
    xticks=SNRS_DB,
    ylabel="F1 within 75 ms",
    title="Unseen patients with electrode motion",
)
fig.legend(loc="outside upper center", ncols=3)
figure(
    fig,
    "F1 against the tolerance, and against noise. At 0 dB the noise has the power of the ECG.",
    "All detectors come close to 1 at wide tolerances, and all lose ground as noise grows.",
)
timing = {
    name: dict(zip(("mean", "standard deviation"), each["timing"], strict=True))
    for name, each in rivals.items()
}
table(
    pd.DataFrame(timing),
    "Timing error of the hits on MIT-BIH, in ms. The standard deviation is the jitter.",
    ".1f",
)

# %% [markdown]
# The left panel shows where the lead comes from. At 75 ms the best of the others are as good. So
# the network does not *find* more beats; it has learnt where these annotators put their marks. The
# right panel shows its weakness. It never trained on much noise, and at 0 dB it is the worst of
# all.

# %% tags=["hide-input"]
fig, axes = plt.subplots(2, 2, figsize=(8, 4))
for ax, (index, found) in zip(axes.flat, rivals["the network"]["worst"], strict=False):
    row = fragments.loc[index]
    plots.detections(ax, row.signal, FS, row.marks, np.array(found, int), TOLERANCE)
    ax.set_title(f"record {row.record}")
fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
figure(
    fig,
    "The network's worst MIT-BIH test fragments, one for each record.",
    "Four strips with missed and false beats marked.",
)

# %% [markdown]
# Two of these are not really missed beats: the network marks another tip of the same complex. In
# the others the amplifier is saturated, or the noise is heavy.
#
# ## What is the leak worth?
#
# We score the same fragments twice: by the network that trained on other fragments of those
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
table(
    {
        "patients seen in training": {"F1": f1(frame(leaky))},
        "patients unseen": {"F1": f1(frame(honest))},
    },
    "The same MIT-BIH and QT fragments, within 25 ms.",
)
glue("+.3f", leak=leak)

# %% [markdown]
# The leak is worth {glue:text}`leak`. That is small, but it is a good part of the network's lead
# over its rivals.
#
# ## Does the knowledge help?
#
# The source never runs its network without K, so it cannot know. Each split has its own random
# start, and between them the splits test every patient once.

# %% tags=["hide-input"]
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
    gains, "What each part adds to F1. An interval that spans zero shows no clear effect.", "+.4f"
)

fig, axes = plt.subplots(1, 3, figsize=(8, 2.4), sharey=True)
for ax, (key, title) in zip(axes, CONDITIONS.items(), strict=True):
    for number, run in enumerate(runs):
        values = [
            metrics.pooled_f1(frame(scores[key]).iloc[:, 1:].to_numpy())
            for name, scores in run["scores"].items()
            if name in DESIGNS
        ]
        ax.plot(
            values, list(DESIGNS)[: len(values)], "osD^v<>"[number % 7], label=f"split {number + 1}"
        )
    ax.set(title=title, xlabel="F1")
axes[0].invert_yaxis()
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=7)
figure(
    fig,
    "Every single network, to show how much one run differs from the next.",
    "Dots for four designs under three conditions.",
)
k_gain = gains["K, in the published network"]
chapter.claim("rpeaks-knowledge", k_gain["clean"])
glue(
    "+.4f",
    k_clean=k_gain["clean"],
    k_inverted=k_gain["upside down"],
    k_noisy=k_gain["noisy (6 dB)"],
)
glue(steps=sum(runs[0]["steps"]))

# %% [markdown]
# On clean signals K changes F1 by {glue:text}`k_clean`, which is nothing: the network can find the
# highest point by itself. In noise it does help, by {glue:text}`k_noisy`. On signals that are
# upside down the hint is wrong, and never helps. Skip connections make no clear difference
# anywhere. Notice also that the splits differ from each other far more than the designs do. Which
# patients are tested matters more than which network.
#
# ## Departures and limits
#
# - **Training is about a hundredth as long**: {glue:text}`steps` steps for each network. Longer
#   training would probably raise the scores, and might change what K is worth. For the published
#   protocol, run
#   `ecgnb run rpeak_network --profile full -p splits 7 -p epochs "[45, 15]" -p crop 8000`.
# - We have neither CPSC 2020, which was most of the source's training data, nor the Glasgow
#   database. LUDB was recorded at rest, and is an easier independent test.
# - The source does not give the width of the target (ours is 11 samples), the scaling (mean 0 and
#   standard deviation 1), the batch size, the skip in K (100 samples), or which QT records it drops
#   (we drop none).
# - The networks for unseen patients learn from two thirds of the patients, not four fifths of the
#   fragments. That is part of what we call the leak.
# - The other detectors see one fragment at a time, as the network does. That costs them beats at
#   the edges. The next chapter gives them whole records.
# - We do not report the source's accuracy of 0.9999. It counts samples, and nearly all samples hold
#   no peak.
#
# ## Exercises
#
# **1.** What accuracy, sample by sample, has a detector that never finds anything?

# %% mystnb={"code_prompt_show": "Show the solution"} tags=["hide-cell"]
print(f"{1 - sum(map(len, fragments.marks)) / (len(fragments) * FRAGMENT):.4f}, with an F1 of 0.")

# %% [markdown]
# **2.** Use K as a detector by itself, with no network. What F1 does this trivial baseline reach?

# %% mystnb={"code_prompt_show": "Show the solution"} tags=["hide-cell"]
middles = [np.flatnonzero(np.diff(hint, prepend=0) > 0) + 20 for hint in hints]
print(f"F1 {f1(frame(tally(sample, middles))).value:.3f}: the network does most of the work.")

# %% [markdown]
# ## References
#
# ```{bibliography}
# :filter: docname in docnames
# ```

# %% tags=["hide-input"]
chapter.finish()
