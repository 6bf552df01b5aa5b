# ---
# jupyter:
#   ecgnb:
#     needs:
#       challenge-2011:
#       - '*'
#       challenge-2015:
#       - '*'
#       challenge-2017:
#       - REFERENCE-v3.csv
#       - training/A00/*
#       challenge-2017-more:
#       - '*'
#       cudb:
#       - '*'
#       ecg-arrhythmia:
#       - '*'
#       ltafdb:
#       - '*'
#       ludb:
#       - '*'
#       mitdb:
#       - '*'
#       nstdb:
#       - '*'
#       qtdb:
#       - '*'
#       svdb:
#       - '*'
#       vfdb:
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
# # Naming the beats automatically
#
# A day's recording holds about a hundred thousand beats, and a doctor wants to know how many of
# them were [**ectopic**](../book/glossary.md#ectopic-beat): started somewhere other than the
# heart's own pacemaker, the [**sinus node**](../book/glossary.md#sinus-node). [Kryvush
# (2022)](#ref-kryvush) leaves the naming of beats to a person. For a report that needs no one, we
# go a step further and train a [**classifier**](../book/glossary.md#classifier),
# `ecgnb.classify_beats`. This chapter tests no claim of his. It supplies the classes on which the
# next ones depend.
#
# You will learn why beats are best judged against the patient's own, why a classifier must be
# tested on recordings as short as its users', and why rare classes make a high accuracy
# meaningless.
#
# **Before you start:** [Score a classifier](01b_scoring.ipynb), [A neural network from
# nothing](01c_neural_network.ipynb), and [the chapter on clusters](10_clusters.ipynb).
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>Verdict</strong></p>
#
# Ventricular beats look different from normal ones, and a network that reads the whole
# sequence of beats finds them well. In ten-second strips of unseen MIT-BIH patients its
# sensitivity is <span data-value="network_short_se">96%</span>, against <span data-value="rules_short_se">78%</span> for two fixed rules, and less
# still for a classifier that was built for half-hours. On half-hours of a harder database,
# svdb, its F1 for ventricular beats is <span data-value="svdb_v_f1">0.80</span>. For supraventricular beats, which merely
# come early, it is <span data-value="svdb_s_f1">0.63</span> in that database, and no better than that of the rules.
#
# </div>

# %% tags=["parameters"]
# "book": real data, long runs loaded. "quick": those computed here, smaller. "full": all of them
# in full. "demo": simulated signals, with no download.
profile = "book"
seed = 0  # of the training examples, the starting weights and the bootstrap
members = 5  # networks that the feature classifier averages; the time of training grows with it
steps = 20_000  # of training the beat network, which takes about 30 minutes in the full profile
# Both classifiers are stored for these settings. Others get a quick run, of about five minutes.

# %%
import tempfile
from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import wfdb

import ecgnb
from ecgnb import metrics, plots, rehearsal
from ecgnb.beats import epochs, shapes
from ecgnb.beats.features import classify_by_features
from ecgnb.datasets import diagnoses
from ecgnb.datasets.excerpts import Excerpts
from ecgnb.datasets.splits import DS1, DS2, role
from ecgnb.publish import diagrams
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, table
from ecgnb.resampled import resample_lead
from ecgnb.training import beat_network, beat_training, rhythm_corpus

chapter = Chapter("11_beat_classes", profile, seed)
data = chapter.data

# %% [markdown]
# ## What gives a beat away
#
# There are three classes to tell apart.
#
# | Class | Starts in | Timing | Shape |
# |---|---|---|---|
# | N, normal | the sinus node | on time | the usual one |
# | S, supraventricular | elsewhere in the [**atria**](../book/glossary.md#atria), or just below them | early | the usual QRS complex, after a P wave of another shape |
# | V, ventricular | the [**ventricles**](../book/glossary.md#ventricles) | mostly early, with a pause after it | wide, since it spreads slowly from muscle to muscle |
#
# [de Chazal et al. (2004)](#ref-dechazal) split [MIT-BIH](#ref-mitdb) into two halves,
# [**DS1**](../book/glossary.md#ds1-ds2) to train on and DS2 to test. We follow them, but drop
# record 201 from training, because it is the same man as 202 in DS2. We also drop 118 and 119,
# which later chapters use for tests in noise. Our classes are theirs too. They follow the
# AAMI standard for testing such programs, except that two rare kinds of *escape beat*, which come
# late when the sinus node pauses, count as normal.
#
# MIT-BIH has few patients with S beats. So we add the MIT-BIH Supraventricular Arrhythmia
# Database (svdb, [Greenwald, 1990](#ref-svdb)), and keep some of its patients for a second test.

# %%
TRAINING = beat_training.training_names(data, beat_training.SOURCES)
TEST = [name for name in data.names("mitdb") if name in DS2]
SVDB_TEST = [name for name in data.names("svdb") if role("svdb", name) == "test"]


def two_features(lead: np.ndarray, fs: float, peaks: np.ndarray) -> pd.DataFrame:
    """For each beat: how early it is, and how far its QRS complex is from the median one."""
    qrs = shapes.aligned_shapes(lead, fs, peaks)[:, shapes.QRS]
    unlike = np.linalg.norm(qrs - np.nanmedian(qrs, axis=0), axis=1)
    return pd.DataFrame({"early": shapes.prematurity(peaks), "unlike": unlike})


tables = []
for name in [name for name in TRAINING if name in DS1]:
    record, beats = data.record("mitdb", name), data.beats("mitdb", name)
    tables.append(two_features(record.signal[:, 0], 360, beats.samples).assign(truth=beats.classes))
seen = pd.concat(tables)

# %% tags=["hide-input"]
# Draw the two features of each class
fig, ax = plt.subplots(figsize=(6.5, 3.4))
for kind, colour, marker in zip("NSV", (plots.GREY, plots.BLUE, plots.RED), ".^x", strict=True):
    rows = seen[seen.truth == kind]
    rows = rows.iloc[:: 1 + len(rows) // 600]
    ax.semilogy(rows.early, rows.unlike, marker, color=colour, markersize=3, alpha=0.6, label=kind)
ax.set(
    xlim=(0.3, 1.6),
    xlabel="interval before the beat / usual interval",
    ylabel="distance from the usual shape",
)
ax.legend(markerscale=2)
figure(
    fig,
    "A sample of each class from the training patients.",
    "V beats are early and unlike the usual shape; S beats are early but look usual.",
)

# %% [markdown]
# A ventricular beat (V) is early and looks different. A supraventricular one (S) is only early, so
# it is the harder class. Both axes compare a beat with the same patient's usual beats, because one
# person's normal beat may be wider than another's ventricular one.
#
# The figure suggests two fixed rules, which will be our
# [**baseline**](../book/glossary.md#baseline-method): an early beat is V if it looks unusual, and S
# if it looks usual.

# %%
unusual = seen[seen.truth == "N"].unlike.quantile(0.95)


def by_two_rules(lead: np.ndarray, fs: float, peaks: np.ndarray) -> np.ndarray:
    features = two_features(lead, fs, peaks)
    ectopic = np.where(features.unlike > unusual, "V", "S")
    return np.where(features.early < 0.85, ectopic, "N")


# %% [markdown]
# ## A classifier on hand-made features
#
# The usual next step is to measure some dozens of such [**features**](../book/glossary.md#feature),
# and let a small neural network weigh them. Ours describe a beat's timing, how its P wave, QRS
# complex and T wave differ from the usual ones, and the same for its whole
# [cluster](10_clusters.ipynb). One network asks whether the beat is ventricular. If it is not, a
# second asks whether it is supraventricular. They learn from half-hours of the training patients,
# with [added noise](#ref-nstdb), and from normal strips of a [hand-held recorder](#ref-clifford).
# The function is `classify_by_features`.


# %% tags=["hide-input"]
# Train the feature classifier, or check the stored one
def train_and_ship() -> dict:
    rehearsal.note("the training records", " ".join(TRAINING))
    some = [*TRAINING[1:57:6], *TRAINING[-4:]]
    names = chapter.sized(TRAINING, TRAINING[:1], quick=TRAINING[:150], rehearsal=some)
    examples = beat_training.gather_examples(chapter.training_data(), names, seed)
    sizes = chapter.sized((members, 12), (1, 1), rehearsal=(members, 12))
    networks = beat_training.fit_classifier(examples, seed, *sizes)
    for kind, network in networks.items():
        chapter.ship(f"beats_{kind.lower()}.json", network.to_json())
    return {"records": len(TRAINING)}


_ = chapter.stored_run("beat_training", train_and_ship, members=members)

# %% [markdown]
# Many of those features need hundreds of beats: a ten-second strip has no clusters to speak of. We
# shall see what that costs.
#
# ## A network over the sequence of beats
#
# A person who reads an ECG does not measure each beat alone. They look along the strip, and notice
# the beat that breaks the pattern. `ecgnb.classify_beats` does the same. It takes up to 96 beats at
# a time, and works out their **usual beat**: the median of the third of them that follow the
# longest RR intervals. Ectopic beats mostly come early, so these are usually sinus beats. For each beat the network is
# shown its waveform, the usual beat, the difference between the two, and its RR intervals relative
# to those nearby.

# %%
record, beats = data.record("mitdb", "223"), data.beats("mitdb", "223")
lead = resample_lead(record.signal[:, 0], record.fs)
rows, centres = epochs.extract_epochs(lead, beats.samples * lead.ratio)
rr_s = epochs.intervals_before(centres, contiguous=np.ones(len(centres) - 1, bool))

fig, axes = plt.subplots(1, 3, figsize=(8, 2.6), sharey=True)
time_s = np.arange(-epochs.BEFORE, epochs.AFTER) / lead.rate
for ax, kind in zip(axes, "NSV", strict=True):
    number = 10 + np.argmax(beats.classes[10:] == kind)
    nearby = slice(number - 10, number + 10)
    (usual,) = epochs.usual_beats(rows[None, nearby], rr_s[None, nearby])
    ax.plot(time_s, usual, color=plots.GREY, label="usual beat")
    ax.plot(time_s, rows[number], color=plots.BLUE, label="this beat")
    ax.plot(time_s, rows[number] - usual, color=plots.RED, linestyle=":", label="difference")
    ax.set(title=f"{kind}, after {rr_s[number]:.2f} s", xlabel="time from the beat (s)")
axes[0].set_ylabel("mV")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
figure(
    fig,
    "What the network is shown of three beats of a training patient.",
    "The difference from the usual beat is flat for N, shows before the QRS complex for S, and is large for V.",
    rel=0.01,
)

# %% [markdown]
# For the normal beat the difference is nearly flat. For the supraventricular one it is small, and
# shows where the P wave has moved. For the ventricular one it is large, and covers the QRS complex
# and the T wave.
#
# Three [**convolutions**](../book/glossary.md#convolution) along time reduce each beat to 64
# numbers. Five more then run along the *beats*, so that each is judged among its neighbours.
# Among those five lie two steps of [**attention**](../book/glossary.md#attention), in which a beat can
# consult similar beats anywhere in the window. The network ends in four classes, the fourth being Q
# for a detection that is probably noise. It also gives the
# [**log-odds**](../book/glossary.md#log-odds) of atrial fibrillation (AF).
# AF makes every interval irregular, so an early beat there does not count as S.

# %% tags=["hide-input"]
# Draw the network
figure(
    diagrams.network(
        [
            ("one beat, as three traces", (epochs.FRAMES, epochs.CHANNELS)),
            ("3 convolutions along time", (4, 32)),
            ("96 beats, with their timing", (96, beat_network.WIDTH)),
            ("5 convolutions, and attention", (96, beat_network.WIDTH)),
            ("N, S, V, Q and AF for each beat", (96, 5)),
        ],
        [(2, 3)],
    ),
    "The beat network. The first two rows show one beat, and the others a window of 96. Each layer along the beats adds its result to its input (red).",
    "Two small blocks for a single beat, and three long ones for a window of beats.",
)

# %% [markdown]
# ### Training it on what it will meet
#
# The examples are between 2 and 96 beats long, and each gets its usual beat from its own beats
# alone. So the network learns short strips as a task of their own.
#
# Most examples are real. Only MIT-BIH, svdb and the [QT Database](#ref-qtdb) have a class for every
# beat. The others say something about a whole record. A normal record of [LUDB](#ref-ludb) holds
# only N, and we assume the same of an evenly beating one of the [2011 challenge](#ref-silva). The
# beats of a tachycardia in [vfdb](#ref-vfdb) are V, and the hand-held strips are labelled normal,
# AF or other. These records are gathered together with those of
# [the rhythm network](17_arrhythmia_or_artefact.ipynb), so this chapter also reads
# [cudb](#ref-cudb) and the [2015 challenge](#ref-challenge-2015), but does not learn from them.
#
# Two examples in five are built from real beats at new times, so that their classes are known
# [**by construction**](../book/glossary.md#label-by-construction). They add ventricular runs, and
# the timing of atrial ectopy in [ltafdb](#ref-ltafdb). They also add rhythms that look ectopic and
# are not. A young heart speeds up with each breath in, which is called
# [**sinus arrhythmia**](../book/glossary.md#sinus-arrhythmia). And in a *block*, where the
# ventricles answer only every second P wave, the normal beats look early whenever the block lets
# up.


# %% tags=["hide-input"]
# Train the beat network, or check the stored one, and draw its training curve
def train_beat_network() -> dict:
    seconds, strips, every = chapter.sized(
        (None, 1, 1), (None, 1, 2), quick=(600, 10, 2), rehearsal=(150, 300, 19)
    )
    source = Excerpts(data, seconds, strips) if seconds else data
    parts = [rhythm_corpus.gather_corpus(source, [each], every) for each in ("train", "choose")]
    network, trace = beat_network.train_network(
        rhythm_corpus.join_corpora(*parts),
        chapter.sized(steps, 1, quick=min(steps, 1000), rehearsal=steps),
        seed,
        chapter.checkpoint("beats", steps=steps),
    )
    chapter.ship("beats.tflite", network)
    return {"trace": trace[:, :2], "seconds": trace[:, 2].sum()}


training = chapter.stored_run("beat_network", train_beat_network, rel=0.01, steps=steps)
fig, ax = plt.subplots(figsize=(6, 2.5))
ax.plot(*np.array(training["trace"]).T, ".-")
ax.set(xlabel="steps, of up to about a thousand beats each", ylabel="training loss")
figure(fig, "The training curve.", "The loss falls quickly at first, and then slowly.", exempt=True)

# %% [markdown]
# The loss does not fall to zero, because many examples are spoiled with noise, and some
# annotations are wrong.
#
# ## The test
#
# We cut the first lead of each test patient into strips, and give each strip to a classifier on its
# own. Like most papers, we first give it the annotators' beat times. Then we run `ecgnb.analyze` as
# a user would, so that a missed beat and a false one are mistakes too. A beat within a quarter of a
# second of a strip's end is not scored, and as the standard asks, neither is a V called on a
# [**fusion beat**](../book/glossary.md#fusion-beat).


# %%
def count(truth: np.ndarray, called: np.ndarray, kind: str) -> list[int]:
    """Hits, false calls and misses for one class."""
    forgiven = np.isin(truth, ["F", "Q"] if kind == "V" else ["Q"])
    hits = np.sum((truth == kind) & (called == kind))
    false = np.sum((truth != kind) & (called == kind) & ~forgiven)
    return [hits, false, np.sum(truth == kind) - hits]


def compare(
    classify: Callable, signal: np.ndarray, fs: float, marks: np.ndarray, truth: np.ndarray
) -> tuple:
    """The true class and the called class of each beat, with "-" where one side has no beat."""
    peaks, called = classify(signal, fs, marks)
    true, ours = metrics.match_beats(marks, peaks, 0.15 * fs)
    matched = np.full(len(marks), "-")
    matched[true] = called[ours]
    at = np.r_[marks, np.delete(peaks, ours)] / fs
    inside = (at > 0.25) & (at < len(signal) / fs - 0.25)
    truth = np.r_[truth, np.full(len(peaks) - len(ours), "-")]
    return truth[inside], np.r_[matched, np.delete(called, ours)][inside]


def by_analyze(signal: np.ndarray, fs: float, marks: np.ndarray) -> tuple:
    names = [f"lead {number}" for number in range(signal.shape[1])]
    result = ecgnb.analyze(ecgnb.Recording(signal, fs, names))
    return result.rpeaks, result.classes


METHODS = {
    "two rules": lambda x, fs, marks: (marks, by_two_rules(x[:, 0], fs, marks)),
    "features": lambda x, fs, marks: (marks, classify_by_features(x[:, 0], fs, marks)),
    "network": lambda x, fs, marks: (marks, ecgnb.classify_beats(x[:, 0], fs, marks)),
    "analyze": lambda x, fs, marks: by_analyze(x[:, :1], fs, marks),
    "analyze, both leads": by_analyze,
}


# %% tags=["hide-input"]
# Score every method at every length, or load the counts, and draw them
LENGTHS = {"10 s": 10, "30 s": 30, "5 min": 300, "30 min": 1800}
PATIENTS = [("mitdb", name) for name in TEST] + [("svdb", name) for name in SVDB_TEST]


def score_record(slug: str, name: str, method: str, seconds: int) -> list[int]:
    """Counts for V and for S. Of the shorter strips, one is taken in each minute."""
    record, beats = data.record(slug, name), data.beats(slug, name)
    fs, total = record.fs, np.zeros(6, int)
    duration_s = min(int(record.duration_s), chapter.sized(1800, rehearsal=120))
    for start_s in range(0, duration_s, max(seconds, 60)):
        start, end = round(start_s * fs), round(min(start_s + seconds, duration_s) * fs)
        inside = (beats.samples >= start) & (beats.samples < end)
        if inside.any():
            marks, truth = beats.samples[inside] - start, beats.classes[inside]
            pair = compare(METHODS[method], record.signal[start:end], fs, marks, truth)
            total += count(*pair, "V") + count(*pair, "S")
    return total.tolist()


def score_patients() -> list:
    rehearsal.note("the test patients", PATIENTS)
    return [
        [slug, name, method, length, *score_record(slug, name, method, seconds)]
        for slug, name in PATIENTS[:: chapter.sized(1, 4, quick=3, rehearsal=13)]
        for method in METHODS
        for length, seconds in LENGTHS.items()
        if "both" not in method or length == "30 min"
    ]


COUNTS = {kind: [f"{kind} {each}" for each in ("hits", "false", "missed")] for kind in "VS"}
counts = pd.DataFrame(
    chapter.stored_run("beat_scores", score_patients, rel=0.02, seeded=False),
    columns=["database", "record", "method", "length", *COUNTS["V"], *COUNTS["S"]],
)


def share_without(column: int) -> Callable[[np.ndarray], float]:
    return lambda c: c[:, 0].sum() / c[:, [0, column]].sum() if c[:, [0, column]].any() else np.nan


SCORES = {"sensitivity": share_without(2), "PPV": share_without(1), "F1": metrics.pooled_f1}


def score(kind: str, what: str, slug: str, method: str, length: str) -> metrics.Estimate:
    rows = counts.query("database == @slug and method == @method and length == @length")
    each = rows[COUNTS[kind]].to_numpy() if len(rows) else np.zeros((1, 3))
    return metrics.bootstrap(SCORES[what], each, seed=seed, draws=400)


TITLES = {"mitdb": "MIT-BIH", "svdb": "svdb"}
STYLES = {"two rules": "s:", "features": "^--", "network": "o-"}
fig, axes = plt.subplots(2, 2, figsize=(8, 5), sharex=True, sharey=True)
for row, kind in zip(axes, "VS", strict=True):
    for ax, (slug, title) in zip(row, TITLES.items(), strict=True):
        colours = (plots.GREY, plots.ORANGE, plots.BLUE)
        for number, (method, style) in enumerate(STYLES.items()):
            found = [score(kind, "F1", slug, method, length) for length in LENGTHS]
            x = np.arange(len(LENGTHS)) + 0.08 * (number - 1)
            ax.plot(x, [each.value for each in found], style, color=colours[number], label=method)
            ax.vlines(x, *np.transpose([(e.low, e.high) for e in found]), colours[number], lw=1)
        ax.set(title=f"{kind} beats in {title}", ylim=(0, 1.02))
        ax.set_xticks(range(len(LENGTHS)), list(LENGTHS))
    row[0].set_ylabel("F1")
for ax in axes[1]:
    ax.set_xlabel("length of the strip")
axes[0, 1].legend(loc="lower right")
figure(
    fig,
    "F1 in the test patients, given the annotators' beat times. The lines are 95% confidence intervals by patient.",
    "The feature classifier falls steeply in short strips, and the network hardly at all. For S beats in svdb, all three methods are level.",
    rel=0.02,
)
named(
    ".0%",
    tol=1,
    features_short_se=score("V", "sensitivity", "mitdb", "features", "10 s").value,
    rules_short_se=score("V", "sensitivity", "mitdb", "two rules", "10 s").value,
    network_short_se=score("V", "sensitivity", "mitdb", "network", "10 s").value,
    v_se=score("V", "sensitivity", "mitdb", "analyze", "10 s").value,
    v_ppv=score("V", "PPV", "mitdb", "analyze", "10 s").value,
    svdb_v_se=score("V", "sensitivity", "svdb", "analyze", "10 s").value,
    svdb_v_ppv=score("V", "PPV", "svdb", "analyze", "10 s").value,
)
named(
    ".2f",
    tol=0.01,
    **{
        f"svdb_{kind.lower()}_{key}": score(kind, "F1", "svdb", method, length).value
        for kind in "VS"
        for key, method, length in [
            ("f1", "network", "30 min"),
            ("features", "features", "30 min"),
            ("rules", "two rules", "30 min"),
            ("short", "analyze", "10 s"),
        ]
    },
)

# %% [markdown]
# On half-hours the feature classifier and the network are close, and a paper that tested only
# those would call them equal. On ten seconds the feature classifier finds <span data-value="features_short_se">27%</span>
# of MIT-BIH's ventricular beats, which is worse than the two fixed rules. The network finds
# <span data-value="network_short_se">96%</span>.
#
# The patients of svdb are harder. On whole records the F1 for ventricular beats is
# <span data-value="svdb_v_f1">0.80</span> for the network and <span data-value="svdb_v_features">0.77</span> for the features, and the confidence
# intervals are wide. For supraventricular beats the network's <span data-value="svdb_s_f1">0.63</span> is no better
# than the <span data-value="svdb_s_rules">0.61</span> of the two rules. The next table scores the whole analysis.

# %% tags=["hide-input"]
# Tabulate the scores of the whole analysis
COLUMNS = [("V", "sensitivity"), ("V", "PPV"), ("V", "F1"), ("S", "sensitivity"), ("S", "PPV")]
rows = {
    f"{title}, {length}{method.removeprefix('analyze')}": {
        f"{kind} {what}": score(kind, what, slug, method, length)
        for kind, what in [*COLUMNS, ("S", "F1")]
    }
    for slug, title in TITLES.items()
    for method, length in [*(("analyze", each) for each in LENGTHS), (list(METHODS)[-1], "30 min")]
}
quoted = dict(zip(map(" ".join, COLUMNS), [0.777, 0.819, None, 0.759, 0.385], strict=True))
rows["MIT-BIH, de Chazal et al. (quoted)"] = quoted
table(rows, "`ecgnb.analyze` on the test patients, from the raw signal.", ".2f", tol=0.01)
whole = counts.query("database == 'mitdb' and method == 'network' and length == '30 min'")
atrial = whole["S hits"] + whole["S missed"]
named(
    ".0%",
    tol=1,
    share_232=atrial[whole.record == "232"].sum() / max(atrial.sum(), 1),
    all_normal=np.mean(np.concatenate([data.beats("mitdb", n).classes for n in TEST]) == "N"),
)

# %% [markdown]
# Our own detector costs almost nothing. A second lead helps much in svdb, because a ventricular
# beat that looks ordinary in one lead often looks odd in the other. `analyze` therefore runs the
# network on every readable lead, and averages its answers.
#
# The F1 of supraventricular beats looks good in MIT-BIH, but its confidence interval is
# very wide, because one patient, record 232, has <span data-value="share_232">75%</span> of them. And calling every
# beat normal would be right <span data-value="all_normal">89%</span> of the time, which is why we give no accuracy.
#
# ### A database that guided nothing
#
# The Chapman-Shaoxing database ([Zheng et al., 2020](#ref-ecg-arrhythmia)) holds ten-second
# clinical ECGs from another country and another kind of recorder. We used it neither to train nor
# to choose a design. Its doctors labelled whole records, so we ask in how many records any
# ventricular beat is found.


# %% tags=["hide-input"]
# Look for ventricular beats in each clinical record, or load the answers
def read_clinical() -> dict:
    found = {}
    for name in data.names("ecg-arrhythmia")[:: chapter.sized(1, quick=3, rehearsal=61)]:
        record = data.record("ecg-arrhythmia", name)
        second = record.lead("II")
        peaks, classes = by_analyze(second[:, None], record.fs, np.empty(0))
        calls = [classify_by_features(second, record.fs, peaks), classes]
        calls.append(ecgnb.analyze(record).classes)
        found[name] = [int("V" in each) for each in calls]
        rehearsal.note("its classes", "".join(classes))
    return found


clinical = pd.DataFrame(
    chapter.stored_run("beat_clinical", read_clinical, seeded=False),
    ["features, lead II", "analyze, lead II", "analyze, twelve leads"],
).T
codes = [diagnoses.snomed_codes(data, name) for name in clinical.index]
ectopy = np.array([bool(each & diagnoses.VENTRICULAR_ECTOPY) for each in codes])
normal = np.array([each <= diagnoses.SINUS_RHYTHMS for each in codes])
GROUPS = {"ventricular ectopy": ectopy, "sinus rhythm and nothing else": normal}
GROUPS["any other diagnosis"] = ~ectopy & ~normal
shares = {
    title: {"records": int(rows.sum())}
    | {method: metrics.proportion(clinical[method][rows]) for method in clinical}
    for title, rows in GROUPS.items()
    if rows.any()
}
table(shares, "The share of clinical records in which a ventricular beat is found.", ".0%", tol=1)
named(
    ".0%",
    tol=1,
    clinical_found=metrics.share(clinical["analyze, lead II"][ectopy]),
    clinical_features=metrics.share(clinical["features, lead II"][ectopy]),
    clinical_twelve=metrics.share(clinical["analyze, twelve leads"][ectopy]),
    clinical_others=metrics.share(clinical["analyze, lead II"][~ectopy & ~normal]),
    clinical_false=metrics.share(clinical["analyze, lead II"][normal]),
)
named(clinical_patients=int(ectopy.sum()))

# %% [markdown]
# From lead II alone, a ventricular beat is found in <span data-value="clinical_found">86%</span> of the
# <span data-value="clinical_patients">22</span> records that have one, and from all twelve leads in
# <span data-value="clinical_twelve">91%</span>. The feature classifier finds one in <span data-value="clinical_features">14%</span>. In the
# normal records the share is <span data-value="clinical_false">0%</span>. But in
# <span data-value="clinical_others">7%</span> of the records with another diagnosis, lead II gives a ventricular beat that the
# doctors did not list, and the feature classifier seldom does that.
#
# ## Where it fails

# %% tags=["hide-input"]
# Draw the three records with most mistakes
of_network = counts.query("method == 'network' and length == '30 min'")
mistakes = of_network[[*COUNTS["V"][1:], *COUNTS["S"][1:]]].sum(axis=1)
fig, axes = plt.subplots(3, 1, figsize=(8, 5.2))
for ax, (_, row) in zip(axes, of_network.loc[mistakes.nlargest(3).index].iterrows(), strict=False):
    record, beats = data.record(row.database, row.record), data.beats(row.database, row.record)
    fs, marks = record.fs, np.minimum(beats.samples, len(record.signal) - 1)
    called = ecgnb.classify_beats(record.signal, fs, marks)
    wrong = (called != beats.classes) & np.isin(beats.classes, list("NSV"))
    start = max(round(np.median(marks[wrong][wrong.sum() // 2 :][:1].tolist() or 0) - 4 * fs), 0)
    plots.strip(ax, record.signal[start : start + round(8 * fs), 0], fs, start / fs)
    near = (marks > start) & (marks < start + 8 * fs)
    letters = np.where(wrong, np.char.add(np.char.add(beats.classes, "→"), called), beats.classes)
    plots.letters(ax, marks[near] / fs, letters[near], wrong[near])
    ax.set_title(f"{TITLES[row.database]} {row.record}")
    ax.ticklabel_format(axis="x", useOffset=False)
for ax in axes[:-1]:
    ax.set_xlabel("")
figure(
    fig,
    "The three test records with most mistakes. An arrow runs from the annotators' class to ours.",
    "Strips in which supraventricular beats are confused with other classes.",
    rel=0.05,
)

# %% [markdown]
# Each record fails in its own way. In 868 the rhythm is so irregular that nearly every beat is
# early or late, and the annotators call most of them normal. In 866 the ventricular beats look much
# like the normal ones in this lead. In 822 every second beat is atrial, but comes only slightly
# early.
#
# ## Saving the labels
#
# Beats and classes can be saved in PhysioNet's own format, which most ECG software reads.

# %%
record = data.record("mitdb", "200")
peaks = ecgnb.detect_rpeaks(record.signal, record.fs)
called = ecgnb.classify_beats(record.signal, record.fs, peaks)

with tempfile.TemporaryDirectory() as folder:
    ecgnb.write_annotations(Path(folder) / "200.qrs", peaks, called, record.fs)
    back = wfdb.rdann(f"{folder}/200", "qrs")
print("Read back unchanged:", list(back.sample) == list(peaks) and back.symbol == list(called))

# %% [markdown]
# ## Departures and limits
#
# - There is no class for paced beats or for fusion beats, and most of both are called normal. Q
#   means *unreadable*, and includes a beat that the recording's start or end cuts through.
# - The network sees at most 96 beats. In a tachycardia that lasts longer, it has no normal beat to
#   compare with, and a supraventricular one is mostly called normal. For a ventricular one,
#   `ecgnb.analyze` has [another network](17_arrhythmia_or_artefact.ipynb).
# - No weight was fitted on a test patient, and the network's design was tried on training patients
#   that were held back for it. But DS2 guided the feature classifier, and its records 231 and 232
#   are the reason that blocks and a slow sinus node are among the built examples. So its scores are
#   kinder than those on new patients will be.
# - The network was trained once, with one seed. It learnt from more databases than the feature
#   classifier, which also never saw a short strip with ventricular beats. So the comparison is of two whole methods, and not of two architectures.
#
# ## What to take away
#
# - Judge a beat against the same person's usual beat. People differ more than classes do.
# - A score holds only for the kind of recording that it was measured on. If users will bring ten
#   seconds, train and test on ten seconds.
# - With rare classes, give sensitivity and PPV for each class, and never one accuracy.
# - When one patient holds most examples of a class, the score is that patient's. A confidence
#   interval drawn by patient shows it.
#
# ## Exercises
#
# **1.** MIT-BIH's second lead is often small and noisy. How does the network do there? Give
# `ecgnb.classify_beats` the second lead and the annotators' beats of each `TEST` record, and use
# `count` and `metrics.pooled_f1`.

# %% answer="the pooled F1 of ventricular beats" tags=["solution", "hide-cell"] within=0.01
second = []
for name in TEST:
    lead, beats = data.record("mitdb", name).signal[:, 1], data.beats("mitdb", name)
    second.append(count(beats.classes, ecgnb.classify_beats(lead, 360, beats.samples), "V"))
answer = metrics.pooled_f1(np.array(second))
table({"second lead": {"V F1": answer}}, "With the annotators' beat times.", ".2f", tol=0.01)

# %% [markdown]
# **2.** Can the classifier judge one beat alone? Give `ecgnb.classify_beats` the `record`, and of
# its `peaks` only the first that was `called` V.

# %% answer="the letter that this beat gets" tags=["solution", "hide-cell"]
first_v = peaks[np.argmax(called == "V") :][:1]
(answer,) = ecgnb.classify_beats(record.signal, record.fs, first_v)
print(f"Alone, a ventricular beat is called {answer}.")
print("It is its own usual beat, and has no neighbours to be early against.")

# %% [markdown]
# **3.** **Build it.** Write the simplest detector of early beats: a beat is early if the RR
# interval before it is shorter than 0.85 times the one before that. Apply it to `peaks`.


# %% answer="the number of early beats" tags=["solution", "hide-cell"]
def early_beats(peaks: np.ndarray) -> np.ndarray:
    """The numbers, counted from 0, of the beats that come early."""
    rr = np.diff(peaks)
    return 2 + np.flatnonzero(rr[1:] < 0.85 * rr[:-1])


answer = len(early_beats(peaks))
share = metrics.share(called[early_beats(peaks)] == "N")
table(
    {"early beats": {"called normal by the classifier": share}},
    "An ordinary interval also looks short if it follows a pause.",
    ".0%",
    tol=2,
)

# %% [markdown]
# ## References
#
# - <span id="ref-clifford"></span>G. D. Clifford, C. Liu, B. Moody, and others. AF classification from a short single lead ECG recording: the PhysioNet/Computing in Cardiology Challenge 2017. Computing in Cardiology, 2017. <https://doi.org/10.22489/CinC.2017.065-469>.
# - <span id="ref-challenge-2015"></span>G. D. Clifford, I. Silva, B. Moody, and others. The PhysioNet/Computing in Cardiology Challenge 2015: reducing false arrhythmia alarms in the ICU. Computing in Cardiology, 42:273–276, 2015. <https://doi.org/10.1109/CIC.2015.7408639>.
# - <span id="ref-dechazal"></span>P. de Chazal, M. O'Dwyer, and R. B. Reilly. Automatic classification of heartbeats using ECG morphology and heartbeat interval features. IEEE Transactions on Biomedical Engineering, 51(7):1196–1206, 2004. <https://doi.org/10.1109/TBME.2004.827359>.
# - <span id="ref-vfdb"></span>S. D. Greenwald. The development and analysis of a ventricular fibrillation detector. Master's thesis, Massachusetts Institute of Technology, 1986. <https://physionet.org/content/vfdb/1.0.0/>.
# - <span id="ref-svdb"></span>S. D. Greenwald. Improved detection and classification of arrhythmias in noise-corrupted electrocardiograms using contextual information. PhD thesis, Harvard-MIT Division of Health Sciences and Technology, 1990. <https://physionet.org/content/svdb/1.0.0/>.
# - <span id="ref-ludb"></span>A. I. Kalyakulina, I. I. Yusipov, V. A. Moskalenko, and others. LUDB: a new open-access validation tool for electrocardiogram delineation algorithms. IEEE Access, 8:186181–186190, 2020. <https://doi.org/10.1109/ACCESS.2020.3029211>.
# - <span id="ref-kryvush"></span>Ya. Kryvush. Method and means of computer diagnosis of various types of arrhythmias. Master's thesis, Vinnytsia National Technical University, 2022. In Ukrainian: Метод та засоби комп'ютерного діагностування різних видів аритмій.
# - <span id="ref-qtdb"></span>P. Laguna, R. G. Mark, A. L. Goldberger, and G. B. Moody. A database for evaluation of algorithms for measurement of QT and other waveform intervals in the ECG. Computers in Cardiology, 24:673–676, 1997. <https://doi.org/10.1109/CIC.1997.648140>.
# - <span id="ref-mitdb"></span>G. B. Moody and R. G. Mark. The impact of the MIT-BIH Arrhythmia Database. IEEE Engineering in Medicine and Biology Magazine, 20(3):45–50, 2001. <https://doi.org/10.1109/51.932724>.
# - <span id="ref-nstdb"></span>G. B. Moody, W. E. Muldrow, and R. G. Mark. A noise stress test for arrhythmia detectors. Computers in Cardiology, 11:381–384, 1984. <https://physionet.org/content/nstdb/1.0.0/>.
# - <span id="ref-cudb"></span>F. M. Nolle, F. K. Badura, J. M. Catlett, R. W. Bowser, and M. H. Sketch. CREI-GARD, a new concept in computerized arrhythmia monitoring systems. Computers in Cardiology, 13:515–518, 1986. <https://physionet.org/content/cudb/1.0.0/>.
# - <span id="ref-ltafdb"></span>S. Petrutiu, A. V. Sahakian, and S. Swiryn. Abrupt changes in fibrillatory wave characteristics at the termination of paroxysmal atrial fibrillation in humans. Europace, 9(7):466–470, 2007. <https://doi.org/10.1093/europace/eum096>.
# - <span id="ref-silva"></span>I. Silva, G. B. Moody, and L. Celi. Improving the quality of ECGs collected using mobile phones: the PhysioNet/Computing in Cardiology Challenge 2011. Computing in Cardiology, 38:273–276, 2011. <https://physionet.org/content/challenge-2011/1.0.0/>.
# - <span id="ref-ecg-arrhythmia"></span>J. Zheng, J. Zhang, S. Danioko, H. Yao, H. Guo, and C. Rakovski. A 12-lead electrocardiogram database for arrhythmia research covering more than 10,000 patients. Scientific Data, 7:48, 2020. <https://doi.org/10.1038/s41597-020-0386-x>.

# %% tags=["hide-input"]
# State what this run read
chapter.finish()
