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
# {cite:t}`alhaidri` judges quality beat by beat, with a classic small neural network, the
# *multi-layer perceptron*. He chooses its design through a series of studies, and ends with layers
# of exactly 111 and 56 units. We run every study again, ten times over.
#
# You will learn how a perceptron is trained, how much its score varies by chance, and why the best
# of many tries nearly always looks better than it is.
#
# :::{admonition} Verdict
# On our data the published network reaches an AUC of {glue:text}`raw_auc` and accuracy
# {glue:text}`raw_accuracy`, short of the reported 0.97 and 0.939. Raw cycles do beat wavelet
# details, and two layers beat one. But the width of 111 is luck, and changing to today's usual
# activation gains more than any choice that the source studied.
# :::

# %% tags=["parameters", "hide-input"]
profile = "book"
seed = 0
repeats = 10
epochs = 200

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pywt
from scipy import stats
from sklearn.cluster import KMeans
from sklearn.metrics import roc_curve

import ecgnb
from ecgnb import metrics, plots
from ecgnb.beats import wavelet
from ecgnb.beats.shapes import beat_shapes
from ecgnb.datasets.splits import is_test_record, patient, stress_test_noise
from ecgnb.filters import bandpass
from ecgnb.models.dense import fit_dense, shipped_dense
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, glue, table
from ecgnb.quality import lead_features, leads
from ecgnb.quality.cycles import CYCLE_S, cycle_features, normalised

chapter = Chapter("07_distortion", profile, seed)
data = chapter.data
repeats, epochs = chapter.sized((repeats, epochs), (2, 5))

# %% [markdown]
# ## The data
#
# A *cycle* runs from 0.25 s before a detected R peak to 0.40 s after it, at 150 Hz: 98 numbers. The
# source's labels are not published, so we need a rule. Each database supplies *both* classes.
# Otherwise a network could score well just by recognising the recorder.
#
# | Origin | Acceptable | Distorted | Kind of label |
# |---|---|---|---|
# | MIT-BIH with recorded noise added, and the noise stress test | a true beat of any class, with noise under a quarter of its size | noise at least as large as the beat, or a false detection in noise | by construction |
# | Challenge 2011 | a typical cycle of a sound lead in an acceptable record | an atypical cycle of a faulty lead in an unacceptable record | people's for the record, a rule for the cycle |
#
# The noise stress test has only two patients, so it is kept for testing. We make more records in
# the same way from other patients, with other minutes of the noise.


# %% tags=["hide-input"]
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
    rel=0.3,
)

# %% [markdown]
# As in the source, one experiment uses 440 cycles to train and 440 to test, half of each class. We
# add 440 for *validation*: every choice is made on those, so that the test stays untouched. Each
# repeat draws its own cycles and its own starting weights.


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
details = pywt.wavedec(raw, "db4", level=3, mode="periodization")[1:]
INPUTS = {"raw": raw, "DWT": np.hstack(details)}

# %% [markdown]
# The second kind of input is the cycle's **discrete wavelet transform** (DWT), without its
# smoothest part: the *details* that the source tried.
#
# ## The perceptron
#
# Each layer computes $f(xW + b)$: a weighted sum of its inputs, bent by an *activation* $f$.
# Training lowers the squared error by following its slope backwards through the layers. We need
# hundreds of networks, so every array has an extra first axis, and all repeats train at once.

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


def slopes(weights: list, design: str, x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
    layers, found = forward(weights, design, x), []
    error = (layers[-1] - y) / x.shape[1]
    for n in reversed(range(len(design))):
        error = error * ACTIVATIONS[design[n]][1](layers[n + 1])
        found = [layers[n].mT @ error, error.sum(axis=1, keepdims=True), *found]
        error = error @ weights[2 * n].mT if n else None
    return found


# %% tags=["hide-input"]
def fit(
    design: str, widths: list[int], inputs: str = "raw", rows: np.ndarray | None = None
) -> dict[str, np.ndarray]:
    """Train with Adam. Returns each repeat's outputs at the epoch that was best on validation."""
    rows = drawn | ({} if rows is None else {"training": rows})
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
        weights += [
            np.float32(rng.normal(0, before**-0.5, (repeats, before, after))),
            np.zeros((repeats, 1, after), "f4"),
        ]
    speed, spread, kept = ([np.zeros_like(w) for w in weights] for _ in range(3))
    best = np.full(repeats, np.inf)
    for epoch in range(1, epochs + 1):
        for w, m, v, g in zip(
            weights,
            speed,
            spread,
            slopes(weights, design, x["training"], y["training"]),
            strict=True,
        ):
            m += 0.1 * (g - m)
            v += 0.01 * (g * g - v)
            w -= 0.01 * m / (1 - 0.9**epoch) / (np.sqrt(v / (1 - 0.99**epoch)) + 1e-8)
        if epoch % 5 == 0:
            loss = np.mean(
                (forward(weights, design, x["validation"])[-1] - y["validation"]) ** 2, axis=(1, 2)
            )
            for copy, w in zip(kept, weights, strict=True):
                copy[loss < best] = w[loss < best]
            best = np.minimum(best, loss)
    return {part: forward(kept, design, x[part])[-1][..., 0] for part in ("validation", "test")}


def eleven_point_auc(truth: np.ndarray, output: np.ndarray) -> float:
    """The source's way: a ROC curve through the thresholds 0, 0.1 ... 1."""
    called = output > np.r_[np.inf, np.linspace(1, 0, 11), -np.inf][:, None]
    return np.trapezoid(called[:, truth].mean(axis=1), called[:, ~truth].mean(axis=1))


def scores(outputs: dict[str, np.ndarray]) -> dict[str, list[float]]:
    """Each score, for each repeat."""
    pairs = {
        part: list(zip(distorted[drawn[part]], outputs[part], strict=True)) for part in outputs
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
# We write a design as the source does, one letter for each layer: `s` sigmoid, `t` tanh and `p`
# linear. So `ssp` is two sigmoid layers and a linear output. We add `r`, today's usual ReLU.
#
# ## The replication

# %%
final = {"raw": fit("ssp", [111, 56]), "DWT": fit("ssp", [47, 24], "DWT")}

# %% tags=["hide-input"]
SHOWN = ("sensitivity", "specificity", "accuracy", "AUC")
headline = {name: scores(outputs) for name, outputs in final.items()}
measured = {
    name: {key: over_repeats(each[key]) for key in SHOWN} for name, each in headline.items()
}
restless = np.median(np.abs(np.diff(raw)), axis=1)
baseline = over_repeats([metrics.auc(distorted[rows], restless[rows]) for rows in drawn["test"]])
table(
    {
        "raw cycles, 111-56: reported (quoted)": dict(
            zip(SHOWN, (0.9772, 0.90, 0.9386, 0.97), strict=True)
        ),
        "raw cycles, 111-56: measured": measured["raw"],
        "DWT, 47-24: reported (quoted)": dict(
            zip(SHOWN, (0.8636, 0.8475, 0.8656, 0.91), strict=True)
        ),
        "DWT, 47-24: measured": measured["DWT"],
        "median step size alone": {"AUC": baseline},
    },
    "Unseen patients. Sensitivity is the share of distorted cycles caught. Intervals are over the repeats.",
    tol=0.015,
)
raw_gain = over_repeats(np.subtract(headline["raw"]["AUC"], headline["DWT"]["AUC"]))
chapter.claim("mlp-accuracy", measured["raw"]["accuracy"], tol=0.015)
chapter.claim("mlp-auc", measured["raw"]["AUC"], tol=0.015)
chapter.claim("mlp-raw-beats-dwt", raw_gain, tol=0.015)
glue(
    tol=0.015,
    raw_auc=measured["raw"]["AUC"].value,
    raw_accuracy=measured["raw"]["accuracy"].value,
    baseline_auc=baseline.value,
    lowest=min(headline["raw"]["AUC"]),
    highest=max(headline["raw"]["AUC"]),
)
glue("+.3f", tol=0.015, raw_gain=raw_gain)

# %% [markdown]
# The network works, though less well than reported, and not far above a single number with no
# learning at all. Raw cycles lead the DWT by {glue:text}`raw_gain`, so that conclusion holds. Note
# the spread: with nothing changed but the random draw, the AUC runs from {glue:text}`lowest` to
# {glue:text}`highest`. A study that trains each design once cannot see differences smaller than
# that.
#
# One reported row cannot be right as printed. Accuracy is an average of sensitivity and
# specificity, so it must lie between them, and for the DWT it lies above both.
#
# ## The design studies
#
# These take a few minutes, so this page loads their results. The `full` profile runs them.

# %% tags=["hide-input"]
DESIGNS = [a + b + "p" for a in "stp" for b in "stp"] + [
    "sss",
    "sst",
    "rrp",
    "sp",
    "tp",
    "pp",
    "ss",
    "st",
    "rp",
]
SHAPES = {"narrowing": [80, 40], "equal": [60, 60], "widening": [40, 80]}
WIDTHS = chapter.sized([5, 10, 20, 30, 47, 65, 85, 105, 108, 111, 114, 117, 140], [47, 108, 111])
SIZES = chapter.sized([112, 220, 440, 880, 1760, 3520], [220, 440])


def run_studies() -> dict:
    def with_size(size: int) -> np.ndarray:
        return np.array([draw("training", size, n) for n in range(repeats)])

    return {
        "designs": {design: scores(fit(design, [60, 30][: len(design) - 1])) for design in DESIGNS},
        "shapes": {name: scores(fit("ssp", widths)) for name, widths in SHAPES.items()},
        "widths": {
            inputs: [scores(fit("ssp", [n, -(-n // 2)], inputs)) for n in WIDTHS]
            for inputs in INPUTS
        },
        "sizes": [scores(fit("ssp", [111, 56], rows=with_size(size))) for size in SIZES],
    }


studies = chapter.long_result("distortion_studies", run_studies, repeats=repeats, epochs=epochs)


def lead_of(name: str, rivals: dict[str, dict]) -> tuple[str, metrics.Estimate]:
    """The best rival on validation, and how far `name` is ahead of it on the test."""
    rival = max(
        (other for other in rivals if other != name),
        key=lambda other: np.mean(rivals[other]["validation"]),
    )
    return rival, over_repeats(np.subtract(rivals[name]["AUC"], rivals[rival]["AUC"]))


def dots(ax: plt.Axes, results: dict[str, dict]) -> None:
    for place, (name, each) in enumerate(results.items()):
        mean, colour = (
            over_repeats(each["AUC"]),
            plots.RED if name in ("ssp", "narrowing") else plots.BLUE,
        )
        ax.plot([place] * repeats, each["AUC"], ".", color=plots.GREY, alpha=0.5)
        ax.errorbar(place, mean.value, mean.high - mean.value, fmt="o", color=colour)
    ax.set_xticks(range(len(results)), results, rotation=90)


fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3.3), width_ratios=(5, 1), sharey=True)
dots(left, studies["designs"])
dots(right, studies["shapes"])
left.set(ylabel="test AUC", title="Activations: two hidden layers of 60 and 30, then one of 60")
right.set(title="Shape", xlim=(-0.6, 2.6))
figure(
    fig,
    "Grey dots are single repeats; bars are 95% intervals. The source's choices are red.",
    "Purely linear designs are clearly worst; most others overlap.",
)

rival, activation_lead = lead_of(
    "ssp", {k: v for k, v in studies["designs"].items() if "r" not in k}
)
other_shape, shape_lead = lead_of("narrowing", studies["shapes"])
depth_lead, relu_lead = (
    lead_of("ssp", {k: studies["designs"][k] for k in ("ssp", other)})[1] for other in ("sp", "rrp")
)
leads_found = {
    f"ssp over its best rival, {rival}": activation_lead,
    "two layers (ssp) over one (sp)": depth_lead,
    f"narrowing over {other_shape}": shape_lead,
    "ssp over ReLU (rrp)": relu_lead,
}
table(
    {name: {"gain in AUC": gain} for name, gain in leads_found.items()},
    "The source's conclusions, as paired differences.",
    "+.3f",
)
chapter.claim("mlp-activations", activation_lead)
chapter.claim("mlp-depth", depth_lead)
chapter.claim("mlp-narrowing", shape_lead)

# %% [markdown]
# `ssp` is among the best of the source's options, but several others are as good. Two layers do
# beat one, and narrowing layers win by a hair. A design with ReLU beats them all, even with one
# layer.
#
# ### Is 111 special?
#
# The source tries many widths for the first layer, with the second half as wide, and keeps the one
# with the highest AUC.

# %% tags=["hide-input"]
by_width = {
    inputs: {key: np.array([each[key] for each in rows]) for key in rows[0]}
    for inputs, rows in studies["widths"].items()
}
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2), width_ratios=(3, 2))
for (inputs, found), colour in zip(by_width.items(), plots.COLOURS, strict=False):
    means = [over_repeats(row) for row in found["AUC"]]
    left.plot(WIDTHS, [mean.value for mean in means], "o-", color=colour, label=f"{inputs}, exact")
    left.fill_between(
        WIDTHS,
        [m.low for m in means],
        [m.high for m in means],
        color=colour,
        alpha=0.15,
        linewidth=0,
    )
    left.plot(
        WIDTHS,
        found["eleven"].mean(axis=1),
        ":",
        color=colour,
        label=f"{inputs}, eleven thresholds",
    )
left.set(xlabel="units in the first layer", ylabel="test AUC")
fig.legend(loc="outside upper center", ncols=4)
truth, output = distorted[drawn["test"][0]], final["raw"]["test"][0]
called = output > np.linspace(0, 1, 11)[:, None]
right.plot(np.linspace(0, 1, 201), np.interp(np.linspace(0, 1, 201), *roc_curve(truth, output)[:2]))
right.plot(called[:, ~truth].mean(axis=1), called[:, truth].mean(axis=1), "o", color=plots.INK)
right.set(xlabel="acceptable cycles rejected", ylabel="distorted cycles caught")
figure(
    fig,
    "AUC against width, and one exact ROC curve with the source's eleven points on it.",
    "Beyond small widths the curves are flat, with no peak at 111.",
    rel=0.15,
)

found, at = by_width["raw"], WIDTHS.index(111)
neighbours = [n for n, width in enumerate(WIDTHS) if 0 < abs(width - 111) <= 6]
luck = over_repeats(found["AUC"][at] - found["AUC"][neighbours].mean(axis=0))
chosen_fairly = found["AUC"][found["validation"].argmax(axis=0), np.arange(repeats)]
chapter.claim("mlp-width", luck)
glue("+.4f", luck=luck, flattery=over_repeats(found["AUC"].max(axis=0) - chosen_fairly))
glue(n_widths=len(WIDTHS), n_winners=len(set(found["AUC"].argmax(axis=0))), repeats=repeats)
glue(".4f", eleven_gap=abs(np.mean(found["AUC"] - found["eleven"])))

# %% [markdown]
# No. Its lead over its four neighbours is {glue:text}`luck`. In {glue:text}`repeats` repeats,
# {glue:text}`n_winners` different widths came first. And picking the best of {glue:text}`n_widths`
# widths *on the test set* scores {glue:text}`flattery` above picking on validation data: a gain
# made of nothing but luck, and one that grows with the number of tries. The eleven thresholds do
# little harm; on average they change the AUC by {glue:text}`eleven_gap`.
#
# ### Does clustering make a better training set?
#
# The source cleans its training set with **k-means**, which sorts cycles into $k$ groups of similar
# shape. While the largest group still holds cycles that visibly differ, it raises $k$. Then it
# draws evenly from the groups. We replace the eye by a rule: stop once the largest group's spread
# is under half that of the whole class.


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
    candidates = np.random.default_rng(repeat).permutation(
        draw("training", chapter.sized(3000, 600), repeat)
    )
    chosen = []
    for rows in (candidates[~distorted[candidates]], candidates[distorted[candidates]]):
        turn = pd.Series(rows).groupby(clusters_of(raw[rows], repeat)).cumcount()
        chosen += list(rows[np.argsort(turn, kind="stable")[:220]])
    return np.array(chosen)


curation = chapter.long_result(
    "distortion_curation",
    lambda: scores(fit("ssp", [111, 56], rows=np.array([curated(n) for n in range(repeats)]))),
    repeats=repeats,
    epochs=epochs,
)

# %% tags=["hide-input"]
candidates = draw("training", chapter.sized(3000, 600), 0)
fig, axes = plt.subplots(2, 5, figsize=(8, 3.2), sharex=True, sharey=True)
for row, flag, colour in zip(axes, (False, True), (plots.BLUE, plots.RED), strict=True):
    x = raw[candidates[distorted[candidates] == flag]]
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
    rel=1,
)
curation_gain = over_repeats(np.subtract(curation["AUC"], studies["widths"]["raw"][at]["AUC"]))
chapter.claim("mlp-curation", curation_gain)
glue("+.3f", curation_gain=curation_gain)

# %% [markdown]
# Against a random sample of the same size, curation changes the AUC by {glue:text}`curation_gain`.
# So we find no benefit. Drawing evenly favours rare shapes, while the test, like life, mostly holds
# common ones.
#
# ## Doing better
#
# Two things matter more than any of the studies. The first is more data. The second is to tell the
# network how *restless* the cycle is from place to place, and its spectrum. The shipped model has
# both. It learns from all the training and validation cycles.


# %%
def train_and_ship() -> dict:
    rows = np.flatnonzero(~cycles.test)
    group = (
        cycles.iloc[rows]
        .groupby(["distorted", "origin", cycles.kind == "V"])
        .cycle.transform("size")
    )
    weights = (group**-0.5 / np.mean(group**-0.5)).to_numpy()  # rare kinds count for more
    settings = {"hidden_layer_sizes": [48, 24], "alpha": 0.05, "max_iter": chapter.sized(20, 2)}
    network = fit_dense(cycle_features(raw[rows]), distorted[rows], seed, 2, weights, **settings)
    chapter.ship("cycles.json", network.to_json())
    return {"cycles": len(rows), "patients": sorted(cycles.patient.iloc[rows].unique())}


training = chapter.long_result("distortion_training", train_and_ship)
risk = shipped_dense("cycles")(cycle_features(raw))

# %% tags=["hide-input"]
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
    "The same test cycles. These intervals come from drawing patients again.",
    tol=0.005,
)
fig, ax = plt.subplots(figsize=(6, 2.8))
curve = [over_repeats(each["AUC"]) for each in studies["sizes"]]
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
    "A learning curve.",
    "AUC keeps rising well beyond the 440 cycles of the source.",
    rel=0.005,
)
glue(tol=0.005, best_auc=best["AUC"].value, best_accuracy=best["accuracy"].value)
glue(".1%", tol=0.5, v_flagged=flagged.value)

# %% [markdown]
# The published design would reach the reported AUC with about four times the data. The shipped
# model reaches an AUC of {glue:text}`best_auc` and accuracy {glue:text}`best_accuracy`, and calls
# {glue:text}`v_flagged` of clean ventricular beats distorted.
#
# `ecgnb.check_cycles` gives what the source's application gave: a flag for each beat, a score for
# each lead and an overall score. `ecgnb.plot_cycles` draws them.

# %%
record = data.record("nstdb", "119e06")
excerpt = record.signal[chapter.sized(287, 0) * 360 :][: 24 * 360]
figure(
    ecgnb.plot_cycles(excerpt, record.fs, record.leads),
    "Noise sets in halfway through. The ventricular beats before it are left alone.",
    "Two leads whose second halves are partly shaded as distorted.",
    rel=0.3,
)

# %% [markdown]
# ## Departures and limits
#
# - The labels follow our rule, and cycles between its two classes are left out. That makes the task
#   easier than real life, though perhaps no easier than the source's chosen examples.
# - We lack the source's INCART and private records. It does not name its optimiser, its wavelet or
#   its scaling. We use Adam with early stopping, three levels of Daubechies 4, and the largest
#   deflection.
# - Intervals over repeats show the luck of the draw and of training. All repeats share the same
#   test patients, so they do not show how another hospital would score.
# - The source also claims to beat the winner of the 2011 challenge. That compares single cycles
#   with whole 12-lead records, so we cannot test it.
#
# ## Exercises
#
# **1.** Could a network score by recognising the database? Find the AUC of the origin alone.

# %% mystnb={"code_prompt_show": "Show the solution"} tags=["hide-cell"]
print(
    f"AUC {metrics.auc(distorted[tested], (cycles.origin[tested] == 'MIT-BIH').to_numpy()):.2f}: the origin says nothing about the class."
)

# %% [markdown]
# **2.** The designs `pp` and `ppp` score alike, although one is deeper. Why?

# %% mystnb={"code_prompt_show": "Show the solution"} tags=["hide-cell"]
for design in ("pp", "ppp"):
    print(f"{design}: AUC {np.mean(studies['designs'][design]['AUC']):.2f}")
print("A weighted sum of weighted sums is one weighted sum. Depth helps only if something bends.")

# %% [markdown]
# ## References
#
# ```{bibliography}
# :filter: docname in docnames
# ```

# %% tags=["hide-input"]
chapter.finish()
