# ---
# jupyter:
#   ecgnb:
#     needs:
#       challenge-2011:
#       - '*'
#       challenge-2015:
#       - '*'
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
# # Arrhythmia or artefact?
#
# When a heart stops pumping, its ECG no longer looks like a row of beats. Neither does the ECG of
# a healthy person whose electrode is loose. An [**artefact**](../book/glossary.md#artefact) is any such disturbance that does not
# come from the heart. [Al-Haidri (2016)](#ref-alhaidri) sets out to reject artefacts while
# keeping arrhythmias, but none of the five publications tests that on the rhythms that kill. This
# chapter does.
#
# You will learn what those rhythms look like, why a check of quality throws them away, how
# one network can be taught to tell them from noise, and how a decoder turns its probabilities
# into episodes.
#
# **Before you start:** the chapters on [window quality](05_quality_cnn.ipynb) and
# [episodes](13_arrhythmia.ipynb).
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>Verdict</strong></p>
#
# A check of quality that asks "does this look like a normal ECG?" throws away the signal of a
# heart that has stopped pumping: our window network keeps only <span data-value="kept_vf">1%</span> of ventricular
# fibrillation. A network that was shown both such rhythms and noise reports <span data-value="cudb_se">91%</span> of it,
# with no false alarm in heavy motion. A formula from 1978 reports <span data-value="classic_se">91%</span>, and more than
# the network under light motion, so the network's merit is that it also names the noise and the
# other rhythms. These figures rest on six patients, and the network failed on the one with
# asystole.
#
# </div>

# %% tags=["parameters"]
# "book": real data, long runs loaded. "quick": those computed here, smaller. "full": all of them
# in full. "demo": simulated signals, with no download.
profile = "book"
seed = 0  # of the training examples, the starting weights and the bootstrap
steps = 17_000  # of training, which takes about 45 minutes in the full profile
window_s = 8  # of signal that the classic detector judges at once; another costs no extra time
# The network is stored for this seed and these steps. Others get a quick run, of five minutes.

# %%
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import ecgnb
from ecgnb import analysis, metrics, plots, rehearsal
from ecgnb.analysis.beats import decode_leads, with_rhythms
from ecgnb.analysis.leads import read_lead
from ecgnb.analysis.waveform import LEAST_PACED, paced_share
from ecgnb.datasets import diagnoses
from ecgnb.datasets import rhythms as marked
from ecgnb.datasets.excerpts import Excerpts
from ecgnb.datasets.splits import DS2, role, stress_test_noise
from ecgnb.filters import bandpass, bridge_gaps, resample
from ecgnb.models import litert
from ecgnb.publish import diagrams
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, source, table
from ecgnb.quality import stages
from ecgnb.recording import around, lasting, runs
from ecgnb.rhythm import decoder, view
from ecgnb.rhythm.decoder import ASYSTOLE, NOISE, ORGANISED, SHIPPED, decode_rhythms
from ecgnb.rhythm.episodes import FIBRILLATION, TACHYARRHYTHMIA
from ecgnb.training import rhythm_building, rhythm_corpus, rhythm_network

chapter = Chapter("17_arrhythmia_or_artefact", profile, seed)
data = chapter.data

# %% [markdown]
# ## Three rhythms that cannot wait
#
# - In [**ventricular tachycardia**](../book/glossary.md#ventricular-tachycardia) (VT), a spot in the ventricles takes over and fires well above
#   100 times a minute. Each beat is wide, like the single ventricular beats of [the chapter on
#   beat classes](11_beat_classes.ipynb).
# - In [**ventricular fibrillation**](../book/glossary.md#ventricular-fibrillation) (VF), the muscle quivers and pumps no blood. There are no
#   beats at all, only waves. A regular form of it is called ventricular flutter. VF has nothing to
#   do with
#   *atrial* fibrillation (AF), which people live with for years.
# - In [**asystole**](../book/glossary.md#asystole), the heart stands still.
#
# We call the first two together **ventricular tachyarrhythmia**, because one often slides into
# the other. Two databases hold them: the MIT-BIH Malignant Ventricular Ectopy Database (vfdb,
# [Greenwald, 1986](#ref-vfdb)), and half of the Creighton University database (cudb, [Nolle et
# al., 1986](#ref-cudb)). Before any experiment, we set some of their patients aside for the test.

# %%
ARRESTS = [(slug, name) for slug in ("vfdb", "cudb") for name in data.names(slug)]
TEST = [key for key in ARRESTS if role(*key) == "test"]
print(f"{len(ARRESTS)} patients, of whom these are for the test:", *(name for _, name in TEST))


# %% tags=["hide-input"]
# Read the records and their marks, and draw an example of each kind
def truth_of(slug: str, name: str, seconds: int) -> np.ndarray:
    """The cardiologists' rhythm in each second, or "" where their marks leave it open."""
    allowed = marked.allowed_rhythms(data, slug, name, seconds)
    kinds = [marked.ORGANISED, marked.AF, marked.VENTRICULAR, marked.ASYSTOLE, marked.BEATING]
    return np.select([allowed == kind for kind in kinds], [*decoder.RHYTHMS, "beats"], "")


def case(slug: str, name: str, lead: int = 0) -> dict:
    record = data.record(slug, name)
    samples = record.signal[: int(int(record.duration_s) * record.fs), lead]
    truth = truth_of(slug, name, int(record.duration_s))
    return {"slug": slug, "name": name, "lead": samples, "fs": record.fs, "truth": truth}


def in_motion(name: str, snr_db: float) -> dict:
    """A test patient of MIT-BIH, with recorded electrode motion in the minutes kept for tests."""
    clean, beats = case("mitdb", name), data.beats("mitdb", name).samples
    lead, noise = clean["lead"], bandpass(data.record("nstdb", "em").signal[:, int(name) % 2], 360)
    noisy = stress_test_noise(len(lead), noise_clock)
    height = np.median(np.ptp(around(lead, beats, 18, 18), axis=1))
    added = noise[: len(lead)] * noisy
    added *= height / np.sqrt(8) * 10 ** (-snr_db / 20) / added[noisy].std()
    return clean | {"lead": lead + added, "truth": np.where(noisy[180::360], NOISE, "")}


def shaken(one: dict, snr_db: float) -> dict:
    """A patient of cudb, with those minutes of noise laid over the whole record."""
    noise = bandpass(data.record("nstdb", "em").signal[:, 0], 360)
    noise = resample(noise[stress_test_noise(len(noise), 360)], 360, 250)[: len(one["lead"])]
    beats = data.beats("cudb", one["name"]).samples
    height = np.nanmedian(np.ptp(around(one["lead"], beats, 12, 12), axis=1))
    gain = height / np.sqrt(8) * 10 ** (-snr_db / 20) / noise.std()
    return one | {"lead": one["lead"] + gain * noise}


def show(ax: plt.Axes, one: dict, start: int, title: str, seconds: int = 10) -> None:
    fs = one["fs"]
    piece = one["lead"][round(start * fs) : round((start + seconds) * fs)]
    plots.strip(ax, piece, fs, start, linewidth=0.7)
    ax.set_title(f"{title} ({one['slug']} {one['name']})")
    ax.ticklabel_format(axis="x", useOffset=False)


def onset(one: dict, kind: str) -> int:
    """Three seconds before the longest stretch of that kind."""
    found = runs(one["truth"] == kind)
    return max(found[np.diff(found).argmax(), 0] - 3, 0) if len(found) else 0


noise_clock = chapter.sized(360, 36)
arrests = {key: case(*key) for key in ARRESTS}
fig, axes = plt.subplots(4, 1, figsize=(8, 6.4))
for ax, (key, kind, title) in zip(
    axes,
    [
        (("vfdb", "611"), TACHYARRHYTHMIA, "ventricular tachycardia begins"),
        (("cudb", "cu05"), TACHYARRHYTHMIA, "ventricular fibrillation begins"),
        (("vfdb", "607"), ASYSTOLE, "asystole begins"),
    ],
    strict=False,
):
    show(ax, case(*key), onset(case(*key), kind), title)
show(axes[3], in_motion("101", 6), onset(in_motion("101", 6), NOISE), "an electrode moves")
for ax in axes[:-1]:
    ax.set_xlabel("")
figure(
    fig,
    "Three emergencies, and a normal heart under added noise. None is a test patient.",
    "Fibrillation and electrode motion both show large irregular waves, but in the motion the sharp beats march on.",
    rel=0.01,
)

# %% [markdown]
# Compare the second strip with the last. Both have large, irregular waves. The difference is that
# under the artefact the sharp beats march on at their own pace, while in fibrillation they are
# gone. That is the sign that a nurse looks for, and that a program must learn.
#
# ## What the checks of quality do to them
#
# This book ships three ways to judge one lead: the [window network](05_quality_cnn.ipynb), the
# [cycle perceptron](07_distortion.ipynb), and the validator's [test for a
# rhythm](02_validator.ipynb). None of them learnt from these databases, so we can try them on all
# their patients. Each function below says, for every second, whether the signal is kept.


# %%
def by_windows(lead: np.ndarray, fs: float) -> np.ndarray:
    quality = ecgnb.window_quality(lead, fs)
    return np.r_[quality, quality[-1]] > 0.5


def by_cycles(lead: np.ndarray, fs: float) -> np.ndarray:
    rejected = ecgnb.check_cycles(lead, fs).stretches_s[0].ravel()
    return np.searchsorted(rejected, np.arange(len(lead) // fs) + 0.5) % 2 == 0


def by_rhythm_test(lead: np.ndarray, fs: float) -> np.ndarray:
    tens = stages.segments(bridge_gaps(lead)[:, None], fs, 10)[..., 0]
    passes = np.repeat(stages.aperiodicity(tens.T, fs) < 0.7, 10)
    return np.pad(passes, (0, int(len(lead) // fs) - len(passes)), "edge")


CHECKS = {
    "window network": by_windows,
    "cycle perceptron": by_cycles,
    "rhythm test": by_rhythm_test,
}


# %% tags=["hide-input"]
# Count the seconds of each rhythm that each check keeps
def pooled(hits_and_totals: list) -> metrics.Estimate:
    """The share over all patients' seconds, with an interval from drawing the patients again."""
    counts = np.array([pair for pair in hits_and_totals if pair[1]] or [[0, 1]])
    return metrics.bootstrap(lambda c: c[:, 0].sum() / c[:, 1].sum(), counts, seed=seed)


def kinds_of(one: dict) -> dict[str, np.ndarray]:
    truth = one["truth"]
    notes = data.marks(one["slug"], one["name"]).note_at("+", np.arange(0.5, len(truth)) * 250)
    return {
        "beats of any other rhythm": np.isin(truth, [ORGANISED, FIBRILLATION, "beats"])
        & (notes != "(NOISE"),
        "ventricular tachycardia": (truth == TACHYARRHYTHMIA) & (notes == "(VT"),
        "fibrillation or flutter": (truth == TACHYARRHYTHMIA) & (notes != "(VT"),
        "asystole": truth == ASYSTOLE,
    }


counted: dict = {}
for one in arrests.values():
    for title, check in CHECKS.items():
        kept = check(one["lead"], one["fs"])
        for kind, seconds in kinds_of(one).items():
            counted.setdefault(kind, {}).setdefault(title, []).append(
                [kept[seconds].sum(), seconds.sum()]
            )
shares = {
    kind: {title: pooled(each) for title, each in row.items()} for kind, row in counted.items()
}
table(
    shares,
    "The share of seconds that each check keeps, with 95% intervals by patient.",
    ".2f",
    tol=0.01,
)
named(
    ".0%",
    tol=1,
    kept_vf=shares["fibrillation or flutter"]["window network"].value,
    kept_vt=shares["ventricular tachycardia"]["window network"].value,
    kept_still=shares["asystole"]["window network"].value,
    periodic_vf=shares["fibrillation or flutter"]["rhythm test"].value,
)

# %% [markdown]
# The window network keeps <span data-value="kept_vf">1%</span> of the fibrillation, <span data-value="kept_vt">4%</span> of the tachycardia and
# <span data-value="kept_still">7%</span> of the asystole. It has made no mistake by its own lights: it was taught that a
# good window has sharp, separate beats, and these rhythms have none. The rhythm test keeps
# <span data-value="periodic_vf">56%</span> of the
# fibrillation, since it asks only whether the signal repeats itself, but [it is a poor guard
# against noise](14_does_quality_matter.ipynb). And a stretch that is kept has still not been
# recognised.
#
# ## A classic detector of fibrillation
#
# [Kuo and Dillman (1978)](#ref-kuo) noticed that fibrillation is close to a sine wave. If you
# shift a sine wave by half its period and add it to itself, the two cancel. An ordinary ECG does
# not cancel, because its beats are narrow spikes. What is left over is called the **leakage**,
# which has nothing to do with a leak of test data:
#
# $$L = \frac{\sum_i |x_i + x_{i-h}|}{\sum_i \left(|x_i| + |x_{i-h}|\right)}, \qquad h = \pi\,\frac{\sum_i |x_i|}{\sum_i |x_i - x_{i-1}|}$$
#
# Here $x$ is the filtered signal, and $h$ estimates half its period, in samples. $L$ is 0 for a
# sine wave, and near 1 for spikes.


# %%
def leakage(x: np.ndarray) -> float:
    half = round(np.pi * np.abs(x).sum() / (np.abs(np.diff(x)).sum() + 1e-12))
    half = min(max(half, 1), len(x) // 2)
    early, late = x[:-half], x[half:]
    return np.abs(early + late).sum() / (np.abs(early).sum() + np.abs(late).sum() + 1e-12)


def leakage_by_second(lead: np.ndarray, fs: float) -> np.ndarray:
    x = bandpass(bridge_gaps(lead), fs, 1, 30)
    middles, reach = (
        np.rint((np.arange(len(x) // fs) + 0.5) * fs).astype(int),
        round(window_s * fs / 2),
    )
    return np.array([leakage(x[max(middle - reach, 0) : middle + reach]) for middle in middles])


print(f"A sine wave: {leakage(np.sin(np.arange(2000) / 8)):.2f}")
print(f"Normal beats: {np.median(leakage_by_second(case('mitdb', '101')['lead'][:7200], 360)):.2f}")

# %% [markdown]
# The detector needs a threshold. We take the one with the best F1 on the patients who are not for
# the test.


# %% tags=["hide-input"]
# Fit the threshold, and draw the two groups
def scored(one: dict) -> np.ndarray:
    return one["truth"] != ""


others = [one for key, one in arrests.items() if key not in TEST]
leaks = np.concatenate([leakage_by_second(o["lead"], o["fs"])[scored(o)] for o in others])
is_true = np.concatenate([o["truth"][scored(o)] == TACHYARRHYTHMIA for o in others])
limits = np.arange(0.3, 0.8, 0.01)
f1 = [2 * np.sum(is_true & (leaks < t)) / (is_true.sum() + np.sum(leaks < t)) for t in limits]
limit = limits[np.argmax(f1)]
fig, ax = plt.subplots(figsize=(6.5, 2.8))
for rows, colour, label in [
    (is_true, plots.RED, "ventricular tachyarrhythmia"),
    (~is_true, plots.BLUE, "all other rhythms"),
]:
    ax.hist(leaks[rows], np.linspace(0, 1, 51), density=True, color=colour, alpha=0.6, label=label)
ax.axvline(limit, color=plots.INK, linestyle="--", label="threshold")
ax.set(xlabel="leakage", ylabel="density of seconds")
ax.legend(loc="upper left")
figure(
    fig,
    "Leakage in the training patients.",
    "Tachyarrhythmia leaks less than other rhythms, but the two overlap.",
    rel=0.01,
)
named(".2f", limit=limit)

# %% [markdown]
# A second is called a tachyarrhythmia if its leakage is below <span data-value="limit">0.61</span>. The two groups overlap,
# since a tachycardia with sharp beats is far from a sine wave.
#
# ## One network for every second
#
# `ecgnb.find_rhythms` gives every second one of five labels: *organised* (any ordinary rhythm of
# distinct beats), *atrial fibrillation*, *ventricular tachyarrhythmia*, *asystole* or *noise*.
# Inside, its network answers two separate questions: what is the heart doing, and is there too
# much noise to read it? Under moderate noise it must still name the true rhythm, and so it learns
# to look for the beats that march on.
#
# It sees the waveform, a few numbers that describe its
# [**spectrum**](../book/glossary.md#spectrum), and three things that follow from the
# [detector's](04_detector.ipynb) beats: their timing, how much each resembles its neighbours, and a
# copy of the signal in which every beat is replaced by the average of the nine beats around it. In
# that average a P wave survives, while the ripple of AF fades. Each convolution with a stride of
# two then halves the number of steps, until there is one a second.

# %% tags=["hide-input"]
# Draw the network
widths, frames = rhythm_network.WIDTHS, 16 * 32
layers = [("16 s in steps of 32 ms", (frames, view.CHANNELS)), ("convolution", (frames, 32))]
layers += [("convolution, stride 2", (frames >> n, width)) for n, width in enumerate(widths, 1)]
layers += [
    ("3 dilated convolutions", (16, widths[-1])),
    ("4 rhythms; noise, pacing, pulse", (16, 7)),
]
figure(
    diagrams.network(layers),
    "The rhythm network, with the steps and channels that come out of each layer. The first three strides are each followed by one more convolution.",
    "Blocks that shrink from 512 steps to 16, one for each second.",
)

# %% [markdown]
# Few people were ever recorded in each rare rhythm, and a network could simply learn who they are.
# So about a third of its examples are **built**. We cut real beats into their P wave and the rest,
# and lay the parts down again at new times. The same person can then have AF, a block, a pause or
# VT, and the label is known by construction. VF has no beats to rearrange, so we stretch, reverse
# and blend the real recordings of it.


# %% tags=["hide-input"]
# Build four rhythms from one patient
donor = next(rhythm_corpus.marked_tracks(data, "mitdb", "106"))
only_ours = rhythm_corpus.Corpus({}, {}, [], [])
TITLES = {
    "breathing": "deep breaths",
    "block": "blocked beats",
    "pause": "a pause",
    "tachycardia": "a ventricular tachycardia",
}
fig, axes = plt.subplots(4, 1, figsize=(8, 5), sharex=True)
for ax, (kind, title) in zip(axes, TITLES.items(), strict=True):
    piece = rhythm_building.build_kind(
        kind, only_ours, donor, donor, np.random.default_rng([seed, 33])
    )
    plots.strip(ax, piece.x, 125, linewidth=0.7)
    plots.shade(ax, runs(piece.allowed != marked.ORGANISED) / 125, plots.ORANGE)
    ax.set(title=title, xlabel="", ylabel="beats high")
axes[-1].set_xlabel("time (s)")
figure(
    fig,
    "Four rhythms built from the beats of one training patient, before any noise is added. Shading marks what is not labelled organised.",
    "The same beats appear at swinging intervals, with dropped beats, around a pause, and around a run of wide beats.",
    rel=0.01,
)

# %% [markdown]
# The first of these rhythms matters as much as the others. Breathing can swing a young heart's rate
# by a third
# within three beats. That is healthy, and is called [**sinus arrhythmia**](../book/glossary.md#sinus-arrhythmia). A program that has met
# only old and ill hearts takes it for AF.
#
# The other examples are real stretches from nine databases: the two above, [MIT-BIH](#ref-mitdb),
# [svdb](#ref-svdb), [the QT Database](#ref-qtdb), [LUDB](#ref-ludb), and the challenges of
# [2011](#ref-silva), [2015](#ref-challenge-2015) and [2017](#ref-clifford). Built examples of AF
# take their timing from [ltafdb](#ref-ltafdb). The databases' marks are often vague: cudb, for one,
# marks fibrillation and leaves tachycardia unmarked. So the loss accepts any rhythm that the marks
# allow: if they say "organised or AF", the network's two probabilities are added before it is
# scored. We add [recorded noise](#ref-nstdb) to nearly half of all examples, and call a second
# *noise* where that noise is strong, or makes the detector miss or invent a beat.
#
# One example in eleven holds no ECG at all. It is a real *pulse wave* (the smooth swing of
# blood volume that a finger clip records), blood pressure or breathing signal from the 2015 challenge, or else amplifier noise, mains hum, a recorder that is being
# handled, or slow random waves. A network that has never met these takes many of them for
# fibrillation.
#
# ## From probabilities to episodes
#
# The network answers second by second, and its answers flicker. Taking the likeliest label of each
# second would cut one fibrillation into many episodes, and raise an alarm for every doubtful
# second. We need the best *sequence* of labels, which is the job of a **decoder**.
#
# Give each label a cost in each second: minus the logarithm of its probability. Give each start and
# end of a label a cost too. The [**Viterbi algorithm**](../book/glossary.md#viterbi-algorithm)
# finds the sequence with the lowest total. It goes through the seconds once, remembers the cheapest
# way of arriving at each label, and then follows those choices back.

# %%
source(decoder.viterbi)

# Two labels, for ten seconds. These are the probabilities of the second label.
chance = np.array([0.1, 0.6, 0.1, 0.2, 0.9, 0.9, 0.4, 0.9, 0.9, 0.1])
costs = -np.log(np.c_[1 - chance, chance])
print("Each second alone: ", costs.argmin(axis=1))
print("With a cost of 1 for each change:", decoder.viterbi(costs, [0, 1]))

# %% [markdown]
# The lone doubtful second no longer raises an alarm, and the dip inside the episode no longer ends
# it.
#
# Our decoder has one cost for a change to or from a tachyarrhythmia, and a bonus for each second of
# one, since missing it is worse than a false alarm. These must not be chosen on patients that the
# network has learnt from, because it is too sure of those. So we train in two rounds. The first
# leaves out a [**validation set**](../book/glossary.md#validation-set) of patients, and we try a
# grid of costs on them. The second round then takes them in, at a lower
# [**learning rate**](../book/glossary.md#learning-rate). It also has more signals that are no ECG,
# fast pulse waves among them.


# %%
def false_alarms(one: dict, alarms: np.ndarray) -> list[float]:
    """Alarms that touch no second in which the marks allow one, and the hours watched."""
    safe = np.isin(one["truth"], [ORGANISED, FIBRILLATION, "beats", NOISE, ASYSTOLE])
    barred = safe | np.any(one["truth"] == NOISE)  # an alarm may begin just before the noise
    return [sum(barred[a:b].all() and safe[a:b].any() for a, b in runs(alarms)), safe.sum() / 3600]


def try_costs(cases: list[dict], switch: float, bonus: float) -> list[float]:
    """The mean sensitivity of the patients with a tachyarrhythmia, and false alarms an hour."""
    trial = replace(SHIPPED, ventricular_switch=switch, ventricular_bonus=bonus)
    found, false = [], []
    for one in cases:
        alarms = decode_rhythms(one["reading"], trial) == TACHYARRHYTHMIA
        if np.any(true := one["truth"] == TACHYARRHYTHMIA):
            found.append(alarms[true].mean())
        false.append(false_alarms(one, alarms))
    count, hours = np.sum(false, axis=0)
    return [np.mean(found), count / hours]


# %% tags=["hide-input"]
# Train the network and try the costs, or check the stored run; and draw both results
ALARMS = rhythm_corpus.ALARMS
GRID = list(product([1, 2, 3, 5, 8], [0, 0.5, 1, 1.5, 2, 3]))


def names_of(slug: str, wanted: str) -> list[str]:
    return [name for name in data.names(slug) if role(slug, name) == wanted]


def as_noise(signal: np.ndarray, fs: float, name: str) -> dict:
    seconds = int(len(signal) / fs)
    lead = signal[: int(seconds * fs)] - np.nanmedian(signal)
    return {"slug": "", "name": name, "lead": lead, "fs": fs, "truth": np.full(seconds, NOISE)}


def other_signals(wanted: str, kinds: tuple[str, ...]) -> Iterator[dict]:
    for name in names_of(ALARMS, wanted):
        record = data.record(ALARMS, name)
        yield from (as_noise(record.lead(k), 250, name) for k in kinds if k in record.leads)


def validation_cases() -> Iterator[dict]:
    for slug, leads in [("cudb", 1), ("vfdb", 2), ("mitdb", 2)]:
        for name, lead in product(names_of(slug, "choose"), range(leads)):
            yield case(slug, name, lead)
    yield from other_signals("choose", rhythm_corpus.OTHER_SIGNALS)
    noise = bandpass(data.record("nstdb", "em").signal[27 * 21600 : 29 * 21600], 360)
    for name, channel, snr_db in product(names_of("svdb", "choose"), (0, 1), (6, -6)):
        lead = resample(data.record("svdb", name).signal[: 120 * 128, 0], 128, 360)
        added = noise[: len(lead), channel] / noise[:, channel].std() * 10 ** (-snr_db / 20)
        yield as_noise(lead + added * np.ptp(lead[:720]) / np.sqrt(8), 360, name)


def train_and_ship() -> dict:
    seconds, strips, every = chapter.sized(
        (None, 1, 1), (None, 1, 2), quick=(2100, 6, 2), rehearsal=(600, 300, 13)
    )
    part = Excerpts(data, seconds, strips) if seconds else data
    first, held = (rhythm_corpus.gather_corpus(part, [each], every) for each in ("train", "choose"))
    (unfinished, _), (network, trace) = rhythm_network.train_rounds(
        [first, rhythm_corpus.join_corpora(first, held)],
        chapter.sized(steps, 2, quick=min(steps, 800), rehearsal=steps),
        seed,
        chapter.checkpoint("rhythms", steps=steps),
    )
    chapter.ship("rhythms.tflite", network)
    judge = litert.Network(unfinished)
    cases = list(validation_cases())[:: chapter.sized(1, 9, rehearsal=40)]
    for one in cases:
        one["reading"] = read_lead(one["lead"], one["fs"], judge).reading()
    trials = [[*pair, *try_costs(cases, *pair)] for pair in GRID]
    return {"trace": trace[:, :2], "trials": trials, "seconds": trace[:, 2].sum()}


training = chapter.stored_run("rhythm_training", train_and_ship, rel=0.02, steps=steps)
trials = pd.DataFrame(training["trials"], columns=["switch", "bonus", "sensitivity", "false"])
merit = (trials.sensitivity - 0.1 * trials.false).fillna(0)
in_use = (trials.switch == SHIPPED.ventricular_switch) & (trials.bonus == SHIPPED.ventricular_bonus)
best = trials.loc[merit.idxmax()]
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 2.9))
left.plot(*np.array(training["trace"]).T, ".-")
left.set(xlabel=f"steps, of {rhythm_network.BATCH} examples each", ylabel="training loss")
for switch, rows in trials.groupby("switch"):
    right.plot(rows.false, rows.sensitivity, ".-", label=f"{switch:g}", linewidth=1)
chosen = trials[in_use]
right.plot(chosen.false, chosen.sensitivity, "o", color=plots.INK, markersize=11, fillstyle="none")
right.set(xlabel="false alarms an hour", ylabel="sensitivity")
right.legend(title="cost of a change", loc="lower right", ncols=2)
figure(
    fig,
    "Left, the training curve. Right, the validation patients: along each line the bonus grows, and the ring marks the costs that the package uses.",
    "The loss falls, with a bump where the second round begins. A larger bonus buys sensitivity with false alarms.",
    rel=0.02,
)
named(
    "g",
    best_switch=best.switch,
    best_bonus=best.bonus,
    shipped_switch=SHIPPED.ventricular_switch,
    shipped_bonus=SHIPPED.ventricular_bonus,
)
named(".1f", tol=0.5, merit_lost=100 * (merit.max() - merit[in_use].max()))

# %% [markdown]
# We count one false alarm an hour as costly as ten points of sensitivity. By that measure
# the best pair has a cost of <span data-value="best_switch">3</span> for a change and a bonus of <span data-value="best_bonus">0.5</span>, but
# the optimum is flat. The package uses <span data-value="shipped_switch">5</span> and <span data-value="shipped_bonus">1</span>, which scores
# <span data-value="merit_lost">0.1</span> points less and holds on to an episode for longer. The validation patients
# are very ill or very noisy, so false alarms are far commoner in them than in an ordinary
# recording.
#
# ## The test
#
# Now come the patients who were set aside: those above, and the DS2 half of MIT-BIH. For heavy
# motion, we add minutes of recorded electrode noise that no model trained on to each of the DS2
# patients, as loud as the beats or up to four times louder. Light motion is a quarter or a half of
# their size. We also lay the weaker of those over the fibrillation of cudb, but do not test
# fibrillation in heavy motion. The network gets one lead.

# %%
MIT = [name for name in data.names("mitdb") if name in DS2]
tests = {
    "cudb": [arrests[key] for key in TEST if key[0] == "cudb"],
    "vfdb": [arrests[key] for key in TEST if key[0] == "vfdb"],
    "vfdb, second lead": [case(*key, lead=1) for key in TEST if key[0] == "vfdb"],
    "MIT-BIH": [case("mitdb", name) for name in MIT],
    "motion": [in_motion(name, -6 * (number % 3)) for number, name in enumerate(MIT)],
}
tests["light motion"] = [in_motion(name, 6 + 6 * (number % 2)) for number, name in enumerate(MIT)]
tests["cudb, in light motion"] = [shaken(one, 12) for one in tests["cudb"]]
for cases in tests.values():
    for one in cases:
        one["called"] = ecgnb.find_rhythms(one["lead"], one["fs"])

# %% tags=["hide-input"]
# Count what each true rhythm was called
SHORT = dict(zip(decoder.LABELS, ["organised", "AF", "VT or VF", "asystole", "noise"], strict=True))
once = [one for part in ("cudb", "vfdb", "MIT-BIH", "motion") for one in tests[part]]
confusion = {}
for truth, row in (SHORT | {NOISE: "heavy motion"}).items():
    calls = [one["called"][one["truth"] == truth] for one in once]
    confusion[row] = {
        "patients": sum(len(c) > 0 for c in calls),
        "seconds": sum(map(len, calls)),
    } | {
        short: pooled([[np.sum(c == label), len(c)] for c in calls])
        for label, short in SHORT.items()
    }
table(
    confusion,
    "The truth in rows, and the share of its seconds that got each label in columns.",
    tol=0.01,
)
named(
    ".0%",
    tol=1,
    vt_as_noise=confusion["VT or VF"]["noise"].value,
    vt_as_organised=confusion["VT or VF"]["organised"].value,
    still_found=confusion["asystole"]["asystole"].value,
    still_as_vt=confusion["asystole"]["VT or VF"].value,
    clean_lost=confusion["organised"]["noise"].value,
)
named(
    vt_patients=confusion["VT or VF"]["patients"], still_patients=confusion["asystole"]["patients"]
)

# %% [markdown]
# Read each row from left to right. Of the tachyarrhythmia, <span data-value="vt_as_noise">5%</span> is still lost as
# noise, and of ordinary rhythm <span data-value="clean_lost">1%</span>. The row for asystole rests on
# <span data-value="still_patients">1</span> patient, and is a failure: <span data-value="still_as_vt">52%</span> of it is called a
# tachyarrhythmia, and the rest noise. We look at that stretch below.
#
# A sensitivity is worth nothing without its false alarms. The next table gives both, for the
# network, the classic detector and a trivial control, which calls everything a tachyarrhythmia that
# the window network rejects. For the last two, an alarm must last three seconds.

# %% tags=["hide-input"]
# Score the three detectors, and answer the question
DETECTORS: dict[str, Callable[[dict], np.ndarray]] = {
    "find_rhythms": lambda one: one["called"] == TACHYARRHYTHMIA,
    "leakage": lambda one: lasting(leakage_by_second(one["lead"], one["fs"]) < limit, 3),
    "whatever looks bad": lambda one: lasting(~by_windows(one["lead"], one["fs"]), 3),
}


scores = {}
for title, detect in DETECTORS.items():
    alarms = {part: [(one, detect(one)) for one in cases] for part, cases in tests.items()}
    scores[title] = {
        f"sensitivity, {part}": pooled(
            [
                [np.sum(a & (o["truth"] == TACHYARRHYTHMIA)), np.sum(o["truth"] == TACHYARRHYTHMIA)]
                for o, a in alarms[part]
            ]
        )
        for part in ("cudb", "cudb, in light motion", "vfdb", "vfdb, second lead")
    } | {
        f"false alarms an hour, {where}": pooled(
            [false_alarms(*pair) for part in parts for pair in alarms[part]]
        )
        for where, parts in [
            ("as recorded", ("cudb", "vfdb", "MIT-BIH")),
            ("light motion", ("light motion",)),
            ("heavy motion", ("motion",)),
        ]
    }
table(
    pd.DataFrame(scores),
    "Ventricular tachyarrhythmia in the test patients. Sensitivity is by the second.",
    ".2f",
    tol=0.02,
    rel=0.05,
)
IN_MOTION = "false alarms an hour, heavy motion"
ours, classic = scores["find_rhythms"], scores["leakage"]
named(
    ".0%",
    tol=2,
    cudb_se=ours["sensitivity, cudb"].value,
    vfdb_se=ours["sensitivity, vfdb"].value,
    classic_se=classic["sensitivity, cudb"].value,
)
named(
    ".1f",
    tol=0.3,
    rel=0.05,
    motion_false=ours[IN_MOTION].value,
    classic_false=classic[IN_MOTION].value,
)
hours = confusion["heavy motion"]["seconds"] / 3600
named(".1f", motion_hours=hours, still_possible=3 / hours)
named(
    ".0%",
    tol=3,
    shaken_se=ours["sensitivity, cudb, in light motion"].value,
    classic_shaken_se=classic["sensitivity, cudb, in light motion"].value,
)
named(cudb_patients=len(tests["cudb"]))


def by_rule_of_three(rate: metrics.Estimate) -> metrics.Estimate:
    return replace(rate, high=max(rate.high, 3 / hours))


CLASSIC, PARTS = "the classic leakage detector", ("cudb", "vfdb", "vfdb, second lead")
chapter.claim(
    "rhythm-artefact",
    {part: ours[f"sensitivity, {part}"] for part in PARTS},
    control=scores["whatever looks bad"]["sensitivity, cudb"],
    baselines={CLASSIC: classic["sensitivity, cudb"]},
)
chapter.claim(
    "rhythm-false-alarms",
    dict.fromkeys(PARTS, by_rule_of_three(ours[IN_MOTION])),
    tol=0.05,
    control=scores["whatever looks bad"][IN_MOTION],
    baselines={CLASSIC: classic[IN_MOTION]},
)

# %% [markdown]
# The network reports <span data-value="cudb_se">91%</span> of the fibrillation in cudb and <span data-value="vfdb_se">98%</span> of the
# tachyarrhythmia in vfdb. With only <span data-value="cudb_patients">6</span> patients, the confidence interval
# for cudb reaches below our limit of 80%, so the answer above is left open. With light
# motion over the fibrillation, the network reports <span data-value="shaken_se">73%</span> of it, and the formula
# <span data-value="classic_shaken_se">82%</span>.
#
# In heavy motion it raises <span data-value="motion_false">0.0</span> false alarms an hour. Where nothing was seen, the
# bootstrap can only give a confidence interval from zero to zero, which overstates our
# knowledge. A better guide is the *rule of three*: if an event was never seen, up to three
# could have been expected. In <span data-value="motion_hours">4.8</span> hours that is <span data-value="still_possible">0.6</span> an hour. An alarm
# that touches a true episode is never counted as false, however far it runs on.
#
# The old formula has the same sensitivity with few false alarms, because recorded electrode motion
# is too jagged to pass for a sine wave. So this test does not show that a network is *needed* to
# find fibrillation. It shows that the fault lay in asking the wrong question: fibrillation does
# look bad to the window network, but so does all noise.
#
# ### Its worst mistakes


# %% tags=["hide-input"]
# Draw the longest mistake of each kind
def longest(wrong: Callable[[dict], np.ndarray]) -> tuple[int, dict, int]:
    """The length, the case and the start of the longest stretch in which it is wrong in this way."""
    found = [(end - start, one, start) for one in once for start, end in runs(wrong(one))]
    return max(found, key=lambda each: each[0], default=(0, once[0], 0))


MISTAKES = {
    "tachyarrhythmia called noise": lambda o: (
        (o["truth"] == TACHYARRHYTHMIA) & (o["called"] == NOISE)
    ),
    "tachyarrhythmia called organised": lambda o: (
        (o["truth"] == TACHYARRHYTHMIA) & (o["called"] == ORGANISED)
    ),
    "a false tachyarrhythmia": lambda o: (
        ~np.isin(o["truth"], ["", TACHYARRHYTHMIA]) & (o["called"] == TACHYARRHYTHMIA)
    ),
    "false AF": lambda o: (o["truth"] == ORGANISED) & (o["called"] == FIBRILLATION),
}
fig, axes = plt.subplots(4, 1, figsize=(8, 6.4))
for ax, (title, wrong) in zip(axes, MISTAKES.items(), strict=True):
    length, one, start = longest(wrong)
    first = max(start + length // 2 - 6, 0)
    show(ax, one, first, f"{title}, for {length} s", 12)
    plots.shade(ax, [(max(start, first), min(start + length, first + 12))], plots.ORANGE)
    ax.set_xlabel("")
axes[-1].set_xlabel("time (s)")
first = onset(tests["cudb"][0], TACHYARRHYTHMIA) + 8  # for the first exercise
fibrillating = bandpass(bridge_gaps(tests["cudb"][0]["lead"]), 250, 1, 30)[first * 250 :][:2000]
figure(
    fig,
    "The longest mistake of each kind in the test patients, shaded.",
    "Four strips that the network labelled wrongly.",
    rel=0.1,
)

# %% [markdown]
# The first strip is a fibrillation so jagged that it passes for noise, and the second a burst too
# short for the decoder. In the third, the cardiologists marked asystole, and the network reads the
# small ripples as a *fine* fibrillation, one with very small waves. The last is irregular, but is
# not marked as AF.
#
# ### Alarms in intensive care
#
# The 2015 challenge holds the five minutes before real alarms of bedside monitors, and experts'
# judgement of whether each alarm was true. We take a ventricular alarm as *confirmed* if
# `ecgnb.analyze` finds a tachyarrhythmia, or a run of at least five ventricular beats, in the ten
# seconds before it.


# %%
def is_confirmed(name: str) -> bool:
    record = data.record(ALARMS, name)
    until_alarm = ecgnb.Recording(record.signal[: 300 * 250, :2], 250, record.leads[:2])
    for episode in ecgnb.analyze(until_alarm).episodes:
        long_run = episode.kind == "ventricular run" and episode.beats >= 5
        if episode.end_s > 290 and (episode.kind == TACHYARRHYTHMIA or long_run):
            return True
    return False


outcomes = {}
for name in data.names(ALARMS):
    kind, verdict = data.diagnoses(ALARMS, name)
    if kind.startswith("Ventricular"):
        patients = "test patients" if role(ALARMS, name) == "test" else "other patients"
        outcomes.setdefault(f"{verdict}s, {patients}", []).append(is_confirmed(name))
rows = {
    key: {"alarms": len(each), "confirmed": sum(each), "share": metrics.proportion(each)}
    for key, each in sorted(outcomes.items(), reverse=True)
}
table(rows, "Ventricular alarms of the 2015 challenge.", ".0%")

# %% tags=["hide-input"]
# Count the alarms of all patients, and draw a false one that is confirmed
for verdict in ("True", "False"):
    each = [flag for key in outcomes if key.startswith(verdict) for flag in outcomes[key]]
    named(**{f"{verdict.lower()}_alarms": len(each), f"{verdict.lower()}_confirmed": sum(each)})
fig, ax = plt.subplots(figsize=(8, 1.9))
doubtful = {"slug": ALARMS, "name": "v119l", "fs": 250}
doubtful["lead"] = data.record(ALARMS, "v119l").signal[:, 1]
show(ax, doubtful, chapter.sized(290, 10), "before a false alarm")
figure(
    fig,
    "An alarm of ventricular tachycardia that the experts judged false, and that we confirm.",
    "Narrow, irregular beats turn into a fast run of wide ones.",
)

# %% [markdown]
# We confirm <span data-value="true_confirmed">14</span> of the <span data-value="true_alarms">18</span> true alarms, but also <span data-value="false_confirmed">4</span> of
# the <span data-value="false_alarms">13</span> false ones. Those are not noise. Each shows a fast run of wide beats, as
# in the figure, and such a run can also start in the atria and be conducted slowly. They look
# so alike that they may be one patient's, who would then be on both sides of the split. Only
# the rows of test patients are a test, since most of the other false alarms were among the
# rhythm network's examples, and those rows are very small.
#
# ### No ECG at all
#
# People also open the wrong channel, or a file from a recorder that was never put on. The right
# answer is "noise" for every second. The first three kinds below are real signals of the test
# patients, and the others are made here.


# %% tags=["hide-input"]
# Label signals that hold no ECG, and see whether analyze refuses them
def is_refused(one: dict) -> bool:
    try:
        ecgnb.analyze(ecgnb.Recording(one["lead"], one["fs"], ("ECG",)))
    except ecgnb.InputError:
        return True
    return False


def random_signals(low: float | None, high: float | None) -> list[dict]:
    rng = np.random.default_rng(seed)
    return [as_noise(bandpass(rng.normal(size=30_000), 250, low, high), 250, "") for _ in range(5)]


NO_ECG = {
    "pulse wave": list(other_signals("test", ("PLETH",))),
    "blood pressure": list(other_signals("test", ("ABP",))),
    "breathing": list(other_signals("test", ("RESP",))),
    "amplifier noise": random_signals(None, None),
    "random waves, up to 2 Hz": random_signals(None, 2),
    "random waves, 1 to 7 Hz": random_signals(1, 7),
}
no_ecg = {}
for title, cases in filter(lambda pair: pair[1], NO_ECG.items()):
    called = np.concatenate([ecgnb.find_rhythms(one["lead"], one["fs"]) for one in cases])
    no_ecg[title] = {
        "recordings": len(cases),
        "refused": sum(map(is_refused, cases)),
        "noise": np.mean(called == NOISE),
        "VT or VF": np.mean(called == TACHYARRHYTHMIA),
    }
table(
    no_ecg,
    "How many recordings `analyze` refuses as no ECG, and the share of the seconds that get each label.",
    ".0%",
    tol=2,
)

# %% [markdown]
# Nearly all of it is called noise. The exception is a fast pulse or pressure wave, whose smooth
# swings are much like a slow ventricular flutter, and can be reported as one. `analyze` refuses a
# file only if it is mostly unreadable and almost surely a pulse wave, because refusing a real
# ventricular tachycardia would be the worse mistake.
#
# ## Atrial fibrillation, and not inventing it
#
# The opposite danger is to find an arrhythmia in a healthy person. The
# [detector that sees only RR intervals](13_arrhythmia.ipynb), `find_af`, cannot know whether there
# are P waves. The rhythm network can, and so can the [beat network](11_beat_classes.ipynb), which
# looks along up to 96 beats. `find_rhythms` takes the mean of their
# [**log-odds**](../book/glossary.md#log-odds), and a second Viterbi pass over the beating seconds
# turns it into episodes.
#
# We compare `find_rhythms` with `find_af` on the half-hours of DS2, on the hand-held strips of the
# 2017 challenge, and on ten-second clinical records ([Zheng et al., 2020](#ref-ecg-arrhythmia))
# from a database that guided nothing. A short record counts as AF if more than half of what can be
# read is AF. The table leaves out the
# clinical records of *atrial flutter*, a fast but regular rhythm of the atria for which the
# network has no label.


# %%
def mostly_af(labels: np.ndarray) -> bool:
    return np.sum(labels == FIBRILLATION) > np.sum(labels != NOISE) / 2


def af_by_intervals(lead: np.ndarray, fs: float) -> np.ndarray:
    """`find_af` on our detector's beats, as a label for each second."""
    times = read_lead(lead, fs).detected / fs
    flags = np.r_[False, ecgnb.find_af(1000 * np.diff(times)), False]
    middles = np.arange(len(lead) // fs) + 0.5
    return np.where(flags[np.searchsorted(times, middles)], FIBRILLATION, ORGANISED)


# %% tags=["hide-input"]
# Score both on the three kinds of record
STRIPS, CLINICAL = rhythm_corpus.STRIPS, "ecg-arrhythmia"


def read_strip(lead: np.ndarray, fs: float, is_af: bool, normal: bool) -> list[int]:
    result = ecgnb.analyze(ecgnb.Recording(lead, fs, ("ECG",))) if normal else None
    kinds = {episode.kind for episode in result.episodes} if result else set()
    calls = [mostly_af(label(lead, fs)) for label in (ecgnb.find_rhythms, af_by_intervals)]
    return list(map(int, [is_af, normal, *calls, bool(kinds - {"bradycardia", "tachycardia"})]))


def read_strips() -> dict:
    rehearsal.note("the decoder", SHIPPED)
    labels, every, rows = data.labels(STRIPS), chapter.sized(1, quick=6, rehearsal=75), {}
    for name in rhythm_corpus.names_for(data, STRIPS, ["test"])[::every]:
        lead, label = data.record(STRIPS, name).signal[:, 0], labels[name]
        rows[name] = read_strip(lead, 300, label == "A", label == "N")
    for name in data.names(CLINICAL)[::every]:
        record, codes = data.record(CLINICAL, name), diagnoses.snomed_codes(data, name)
        truths = diagnoses.ATRIAL_FIBRILLATION in codes, codes <= diagnoses.SINUS_RHYTHMS
        twelve = mostly_af(ecgnb.find_rhythms(record.signal, 500))
        rows[name] = [*read_strip(record.lead("II"), 500, *truths), int(twelve)]
    return rows


def af_scores(truths: list, calls: list) -> dict[str, metrics.Estimate]:
    """Each entry is one patient's."""
    pairs = zip(map(np.bool_, truths), map(np.bool_, calls), strict=True)
    counts = np.array([[np.sum(t & c), np.sum(c & ~t), np.sum(t & ~c)] for t, c in pairs])
    return {
        "sensitivity": pooled([[hit, hit + missed] for hit, _, missed in counts]),
        "PPV": pooled([[hit, hit + false] for hit, false, _ in counts]),
        "F1": metrics.bootstrap(metrics.pooled_f1, counts, seed=seed),
    }


rows = chapter.stored_run("rhythm_strips", read_strips, seeded=False)
columns = ["AF", "normal", "find_rhythms", "find_af", "any finding", "twelve leads"]
strips = pd.DataFrame([dict(zip(columns, row, strict=False)) for row in rows.values()], list(rows))
held, clinical = (strips[strips.index.str.startswith(letter)] for letter in "AJ")
flutter = np.array(
    [diagnoses.ATRIAL_FLUTTER in diagnoses.snomed_codes(data, name) for name in clinical.index]
)
named(tol=1, flutters=int(flutter.sum()), flutter_as_af=int(clinical.find_rhythms[flutter].sum()))
named(".2f", tol=0.02, f1_with_flutter=af_scores(clinical.AF, clinical.find_rhythms)["F1"].value)
clinical = clinical[~flutter]
in_af = [one["truth"] == FIBRILLATION for one in tests["MIT-BIH"]]
on_ds2 = {
    "find_rhythms": [one["called"] for one in tests["MIT-BIH"]],
    "find_af": [af_by_intervals(one["lead"], 360) for one in tests["MIT-BIH"]],
}
af = {
    f"DS2, by the second: {title}": af_scores(in_af, [each == FIBRILLATION for each in calls])
    for title, calls in on_ds2.items()
}
for where, part in [("hand-held strips", held), ("clinical, lead II", clinical)]:
    af |= {f"{where}: {title}": af_scores(part.AF, part[title]) for title in on_ds2}
af["clinical, twelve leads: find_rhythms"] = af_scores(clinical.AF, clinical["twelve leads"])
table(af, "Atrial fibrillation in the test patients.", ".2f", tol=0.02)
named(
    ".2f",
    tol=0.02,
    strips_f1=af["hand-held strips: find_rhythms"]["F1"].value,
    strips_rr_f1=af["hand-held strips: find_af"]["F1"].value,
    clinical_f1=af["clinical, lead II: find_rhythms"]["F1"].value,
    clinical_rr_f1=af["clinical, lead II: find_af"]["F1"].value,
)
named(normal_strips=int(held.normal.sum()), normal_clinical=int(clinical.normal.sum()))
named(
    ".1%",
    tol=0.3,
    normal_any=held["any finding"][held.normal == 1].mean(),
    clinical_any=clinical["any finding"][clinical.normal == 1].mean(),
)

# %% [markdown]
# `find_rhythms` scores higher on all three, though DS2 has too few patients with AF to
# be sure. On hand-held strips its F1 is <span data-value="strips_f1">0.83</span>, against <span data-value="strips_rr_f1">0.75</span> from the RR
# intervals alone. On ten clinical seconds of lead II it is <span data-value="clinical_f1">0.94</span>, against
# <span data-value="clinical_rr_f1">0.83</span>, partly because `find_af` needs twelve intervals. Of the <span data-value="flutters">27</span>
# records of atrial flutter, <span data-value="flutter_as_af">14</span> are called AF. We left those out after
# seeing the result, and counting them as not AF lowers the F1 to <span data-value="f1_with_flutter">0.87</span>.
#
# People called <span data-value="normal_strips">1090</span> of the hand-held strips normal, and `ecgnb.analyze`
# reports an episode other than a fast or slow rate in <span data-value="normal_any">1.8%</span> of them. In the
# <span data-value="normal_clinical">224</span> normal clinical records that share is <span data-value="clinical_any">0.0%</span>.
#
# ## Shorter recordings
#
# A decoder gains from context, and a short strip has little. So we cut the same test patients into
# strips, and label each strip on its own.


# %%
def label_in_strips(one: dict, seconds: int) -> np.ndarray:
    size = round(seconds * one["fs"])
    starts = range(0, len(one["lead"]), size)
    return np.concatenate([ecgnb.find_rhythms(one["lead"][n:][:size], one["fs"]) for n in starts])


# %% tags=["hide-input"]
# Label the strips of each length, or load the counts
LENGTHS = {"10 s": 10, "30 s": 30, "5 min": 300, "whole": 3600}


def count_by_length() -> list:
    rows = []
    for part, (length, seconds) in product(["cudb", "MIT-BIH", "motion"], LENGTHS.items()):
        for one in tests[part][:: chapter.sized(1, 3, quick=3, rehearsal=30)]:
            span = chapter.sized(slice(0, 3600), rehearsal=slice(290, 350))
            lead = one["lead"][round(span.start * one["fs"]) : round(span.stop * one["fs"])]
            one = one | {"lead": lead, "truth": one["truth"][span]}
            called, row = label_in_strips(one, seconds), [part, length]
            for kind in (TACHYARRHYTHMIA, FIBRILLATION):
                true, ours = one["truth"] == kind, called == kind
                row += [np.sum(true & ours), np.sum(ours & ~true), np.sum(true & ~ours)]
            rows.append([*row, *false_alarms(one, called == TACHYARRHYTHMIA)])
    return rows


rows = chapter.stored_run("rhythm_lengths", count_by_length, rel=0.03, seeded=False)
by_length = {}
for length in LENGTHS:
    cudb, mit, motion = (
        np.array([row[2:] for row in rows if row[:2] == [part, length]])
        for part in ("cudb", "MIT-BIH", "motion")
    )
    by_length[length] = {
        "VF in cudb: sensitivity": pooled([[hit, hit + missed] for hit, _, missed in cudb[:, :3]]),
        "false alarms an hour in DS2": pooled(list(mit[:, 6:])),
        "the same in heavy motion": pooled(list(motion[:, 6:])),
        "AF in DS2: F1": metrics.bootstrap(metrics.pooled_f1, mit[:, 3:6], seed=seed),
    }
table(by_length, "`find_rhythms` by the length of the recording.", ".2f", tol=0.02)
named(".0%", tol=2, short_se=by_length["10 s"]["VF in cudb: sensitivity"].value)
named(".1f", tol=0.2, short_false=by_length["10 s"]["the same in heavy motion"].value)

# %% [markdown]
# Ten seconds are enough for VF: the sensitivity is <span data-value="short_se">90%</span>,
# with no more false alarms. AF needs about half a minute to reach its full score.
#
# ## Do the remaining rules earn their place?
#
# It is tempting to answer each mistake of a network with a rule that overrules it, until nobody can
# say what the program does. A few rules remain in `analyze`. An
# [**ablation**](../book/glossary.md#ablation) shows what each is worth: we leave it out, and count
# the mistakes again.
#
# The test patients give half-hours, ten-second strips, cardiac arrests and true alarms of asystole.
# We also spoil some of their minutes by construction, with a lead that sticks, a lead that fades,
# and a recorder that runs before it is worn.

# %% tags=["hide-input"]
# Count the mistakes without each rule in turn, or load the counts
MISTAKE_KINDS = [
    "beats in a wrong class",
    "beats that do not exist",
    "false pauses",
    "missed pauses",
]


def with_faults(lead: np.ndarray, fs: int) -> Iterator[np.ndarray]:
    """Two minutes in which the heart never pauses, but the recorder fails in three ways."""
    lead, rng = lead[: 120 * fs] - np.median(lead), np.random.default_rng(seed)
    stuck, faded = lead.copy(), lead.copy()
    for start_s, seconds in [(10, 1.5), (35, 2.5), (60, 5), (90, 8)]:
        span = slice(start_s * fs, round((start_s + seconds) * fs))
        stuck[span], faded[span] = lead[span][:1], 0.1 * lead[span]
    yield from (stuck, faded)
    yield np.r_[rng.normal(0, 0.02, 20 * fs), lead, rng.normal(0, 0.02, 60 * fs)]


def rule_cases(wanted: str, every: int) -> Iterator[dict]:
    """Each has a lead, and some of: its true beats, its true pauses, its seconds of VT and VF."""
    for slug, name in [(s, n) for s in ("mitdb", "svdb") for n in names_of(s, wanted)][::every]:
        record, beats = data.record(slug, name), data.beats(slug, name)
        lead, fs, times = record.signal[:, 0], round(record.fs), beats.samples / record.fs
        spans = np.c_[times[:-1], times[1:]]
        whole = {"lead": lead, "fs": fs, "beats": (times, beats.classes)}
        yield whole | {"pauses": spans[np.diff(times) > 1.9]}
        for start in range(0, int(record.duration_s) - 10, 300):
            strip = lead[start * fs : (start + 10) * fs]
            yield {"lead": strip, "fs": fs, "beats": (times - start, beats.classes)}
        if np.diff(times[times < 121]).max() < 1.9:
            yield from ({"lead": x, "fs": fs, "pauses": spans[:0]} for x in with_faults(lead, fs))
    for slug, name in [(s, n) for s in ("cudb", "vfdb") for n in names_of(s, wanted)][::every]:
        one = case(slug, name)
        kinds = kinds_of(one)
        yield one | {"VT": kinds["ventricular tachycardia"], "VF": kinds["fibrillation or flutter"]}
    for name in names_of(ALARMS, wanted)[::every]:
        if data.diagnoses(ALARMS, name) == ["Asystole", "True alarm"]:
            lead = data.record(ALARMS, name).signal[: 300 * 250, 0]
            yield {"lead": lead, "fs": 250, "asystole": np.array([[290, 300]])}


def overlapping(spans: np.ndarray, others: np.ndarray) -> np.ndarray:
    return ((spans[:, :1] < others[:, 1]) & (spans[:, 1:] > others[:, 0])).any(axis=1)


def count_mistakes(one: dict, rules: tuple[str, ...]) -> list[int]:
    found = decode_leads([one["read"]], one["fs"], replace(SHIPPED, rules=rules))
    times, classes, duration_s = found.rpeaks / one["fs"], found.classes, len(found.rhythms)
    beats = with_rhythms(times, classes, found.contiguous, found.rhythms, duration_s)
    episodes = analysis.examine_beats(beats).episodes
    pauses = np.reshape([(e.start_s, e.end_s) for e in episodes if e.kind == "pause"], (-1, 2))
    wrong = unreal = false = missed = 0
    if "beats" in one:
        true, ours = metrics.match_beats(one["beats"][0], times, 0.15)
        truth, called = one["beats"][1][true], classes[ours]
        wrong = np.sum((truth != called) & np.isin(truth, list("NSV")) & (called != "Q"))
        unreal = np.sum(np.delete(classes, ours) != "Q")
    if "VF" in one:
        seconds = np.minimum(times.astype(int), len(one["VF"]) - 1)
        wrong, unreal = np.sum(one["VT"][seconds] & (classes != "V")), np.sum(one["VF"][seconds])
    if "pauses" in one:
        false = np.sum(~overlapping(pauses, one["pauses"]))
        missed = np.sum(~overlapping(one["pauses"][np.diff(one["pauses"])[:, 0] > 3], pauses))
    if "asystole" in one:
        missed = np.sum(~overlapping(one["asystole"], pauses))
    return [wrong, unreal, false, missed]


def ablate(wanted: str = "test") -> dict:
    trials = {"All rules": decoder.RULES}
    trials |= {rule: tuple(set(decoder.RULES) - {rule}) for rule in decoder.RULES}
    totals = {title: np.zeros(4, int) for title in trials}
    for one in rule_cases(wanted, chapter.sized(1, 9, quick=4, rehearsal=60)):
        one["read"] = read_lead(one["lead"], one["fs"])
        for title, rules in trials.items():
            totals[title] += count_mistakes(one, rules)
    return totals


ablation = pd.DataFrame(chapter.stored_run("rhythm_rules", ablate, rel=0.05), index=MISTAKE_KINDS).T
changes = (ablation - ablation.iloc[0]).map(lambda change: f"{change:+d}" if change else "")
changes.iloc[0] = ablation.iloc[0].map(str)
table(
    changes,
    "Mistakes in the test patients with all the rules, and the change when each is left out.",
    tol=2,
    rel=0.05,
)
named(rules=len(decoder.RULES))

# %% [markdown]
# Of the <span data-value="rules">8</span> rules, most prevent mistakes, though two or three prevent too few to be sure. The
# rule for a long interval that looks noisy changes nothing in these patients. It stays because it
# prevents a false pause in the package's own example, where the amplifier is blocked for two
# seconds, but that is a training patient, so the rule is unproven. False pauses remain even with
# all the rules. One cause is a lead that suddenly fades, which hides its beats from the detector.
#
# ## Pacemakers
#
# A [**pacemaker**](../book/glossary.md#pacemaker) starts each beat with an electric pulse, and the beats that follow are wide.
# They are neither normal nor ectopic, and their RR intervals say nothing about the nerves. So the
# network has one more output, for pacing, and `analyze` warns of it. Two of the paced patients of
# MIT-BIH were kept out of training.


# %% tags=["hide-input"]
# Measure how much of each record looks paced
paced = {
    name: paced_share(decode_leads([read_lead(data.record("mitdb", name).signal[:, 0], 360)], 360))
    for name in ["102", "104", *MIT]
}
named(".0%", tol=3, paced_102=paced["102"], paced_104=paced["104"], least_paced=LEAST_PACED)
named(tol=1, falsely_paced=sum(paced[name] > LEAST_PACED for name in MIT), unpaced=len(MIT))

# %% [markdown]
# It takes <span data-value="paced_102">88%</span> of record 102 and
# <span data-value="paced_104">76%</span> of record 104 for paced. The warning is given when that
# share is above <span data-value="least_paced">10%</span>, which also happens to
# <span data-value="falsely_paced">0</span> of the <span data-value="unpaced">22</span> unpaced
# patients of
# DS2.
#
# ## Departures and limits
#
# - The network was trained once, with one seed. The decoder's other costs, for noise and for AF,
#   were also chosen on the validation patients, from a few values each.
# - The test patients are not untouched, since an earlier network had been scored on them. And their
#   pulse waves showed that too few fast ones were among the examples, so we gave the second round
#   more, and lowered the decoder's bonus. The table of signals with no ECG is therefore not an
#   independent test. Only the clinical records guided nothing.
# - The three challenges do not say which records share a person, so they are split by record.
# - The test holds no real exercise, and no young volunteers whose age is known. The motion is real,
#   but it was added, and other minutes of the same recording were used in training.
# - Which seconds of the training strips are noisy is model-labelled, by the window network. The
#   detector of beats had seen some of the test strips, without their labels of rhythm.
# - Where cudb's marks leave the rhythm open, as in every fast stretch before a fibrillation, an
#   alarm counts as neither right nor wrong.
# - A run of under about two seconds is left to the beat network, which reports it as a ventricular
#   run.
# - Asystole of over 30 s looks just like a recorder that is not being worn. `analyze` calls it
#   unusable, and warns that it may be either.
# - The published CNN and the simple rules of the earlier chapters are not tried here, since the
#   package does not ship them.
#
# ## What to take away
#
# - "Does not look like a normal ECG" and "is noise" are different things. A check of quality must
#   be tested on the illnesses that matter most.
# - When a model is wrong about a kind of signal, show it that kind. Real beats at new times can
#   stand in for patients that you do not have, in training but never in a test.
# - Let a decoder with a few fitted costs make the decisions, and keep a hand-written rule only if
#   an ablation shows that it helps.
# - Give a sensitivity together with its false alarms, and count patients, not seconds, when you
#   ask how sure it is.
#
# ## Exercises
#
# **1.** **Build it.** Here is a second classic detector. In fibrillation the signal is seldom near its baseline,
# while between normal beats it rests there. Write a function `restless(x)` that gives the share
# of samples whose size is above a fifth of the largest. Apply it to `fibrillating`, eight
# filtered seconds of a test patient.


# %% answer="the share for fibrillating" tags=["solution", "hide-cell"] within=0.01
def restless(x: np.ndarray) -> float:
    """The share of samples whose size is above a fifth of the largest."""
    return float(np.mean(np.abs(x) > 0.2 * np.abs(x).max()))


answer = restless(fibrillating)
print(
    f"Fibrillation: {answer:.2f}. Normal beats: {restless(bandpass(tests['MIT-BIH'][0]['lead'][:2880], 360, 1, 30)):.2f}."
)

# %% [markdown]
# **2.** What does caution cost? `decode_rhythms(read_lead(lead, fs).reading(), SHIPPED)` gives the
# labels of one lead. Use `replace` to give the decoder a `ventricular_bonus` of −3, and label
# `tests["cudb"]` again.

# %% answer="the share of all their seconds of fibrillation that is still reported" tags=["solution", "hide-cell"] within=0.02
cautious, found = replace(SHIPPED, ventricular_bonus=-3), []
for one in tests["cudb"]:
    called = decode_rhythms(read_lead(one["lead"], one["fs"]).reading(), cautious)
    found += list(called[one["truth"] == TACHYARRHYTHMIA] == TACHYARRHYTHMIA)
answer = np.mean(found)
table({"bonus -3": {"sensitivity": answer}}, "A cautious decoder.", ".2f", tol=0.05)

# %% [markdown]
# ## References
#
# - <span id="ref-alhaidri"></span>W. A. Al-Haidri. A neural network system for detecting distortions in automatic ECG recognition. 2016. Dissertation abstract, Ryazan. In Russian: Нейросетевая система обнаружения искажений при автоматическом распознавании электрокардиосигнала.
# - <span id="ref-clifford"></span>G. D. Clifford, C. Liu, B. Moody, and others. AF classification from a short single lead ECG recording: the PhysioNet/Computing in Cardiology Challenge 2017. Computing in Cardiology, 2017. <https://doi.org/10.22489/CinC.2017.065-469>.
# - <span id="ref-challenge-2015"></span>G. D. Clifford, I. Silva, B. Moody, and others. The PhysioNet/Computing in Cardiology Challenge 2015: reducing false arrhythmia alarms in the ICU. Computing in Cardiology, 42:273–276, 2015. <https://doi.org/10.1109/CIC.2015.7408639>.
# - <span id="ref-vfdb"></span>S. D. Greenwald. The development and analysis of a ventricular fibrillation detector. Master's thesis, Massachusetts Institute of Technology, 1986. <https://physionet.org/content/vfdb/1.0.0/>.
# - <span id="ref-svdb"></span>S. D. Greenwald. Improved detection and classification of arrhythmias in noise-corrupted electrocardiograms using contextual information. PhD thesis, Harvard-MIT Division of Health Sciences and Technology, 1990. <https://physionet.org/content/svdb/1.0.0/>.
# - <span id="ref-ludb"></span>A. I. Kalyakulina, I. I. Yusipov, V. A. Moskalenko, and others. LUDB: a new open-access validation tool for electrocardiogram delineation algorithms. IEEE Access, 8:186181–186190, 2020. <https://doi.org/10.1109/ACCESS.2020.3029211>.
# - <span id="ref-kuo"></span>S. Kuo and R. Dillman. Computer detection of ventricular fibrillation. In Computers in Cardiology, 347–349. 1978.
# - <span id="ref-qtdb"></span>P. Laguna, R. G. Mark, A. L. Goldberger, and G. B. Moody. A database for evaluation of algorithms for measurement of QT and other waveform intervals in the ECG. Computers in Cardiology, 24:673–676, 1997. <https://doi.org/10.1109/CIC.1997.648140>.
# - <span id="ref-mitdb"></span>G. B. Moody and R. G. Mark. The impact of the MIT-BIH Arrhythmia Database. IEEE Engineering in Medicine and Biology Magazine, 20(3):45–50, 2001. <https://doi.org/10.1109/51.932724>.
# - <span id="ref-nstdb"></span>G. B. Moody, W. E. Muldrow, and R. G. Mark. A noise stress test for arrhythmia detectors. Computers in Cardiology, 11:381–384, 1984. <https://physionet.org/content/nstdb/1.0.0/>.
# - <span id="ref-cudb"></span>F. M. Nolle, F. K. Badura, J. M. Catlett, R. W. Bowser, and M. H. Sketch. CREI-GARD, a new concept in computerized arrhythmia monitoring systems. Computers in Cardiology, 13:515–518, 1986. <https://physionet.org/content/cudb/1.0.0/>.
# - <span id="ref-ltafdb"></span>S. Petrutiu, A. V. Sahakian, and S. Swiryn. Abrupt changes in fibrillatory wave characteristics at the termination of paroxysmal atrial fibrillation in humans. Europace, 9(7):466–470, 2007. <https://doi.org/10.1093/europace/eum096>.
# - <span id="ref-silva"></span>I. Silva, G. B. Moody, and L. Celi. Improving the quality of ECGs collected using mobile phones: the PhysioNet/Computing in Cardiology Challenge 2011. Computing in Cardiology, 38:273–276, 2011. <https://physionet.org/content/challenge-2011/1.0.0/>.
# - <span id="ref-ecg-arrhythmia"></span>J. Zheng, J. Zhang, S. Danioko, H. Yao, H. Guo, and C. Rakovski. A 12-lead electrocardiogram database for arrhythmia research covering more than 10,000 patients. Scientific Data, 7:48, 2020. <https://doi.org/10.1038/s41597-020-0386-x>.

# %% tags=["hide-input"]
# Judge the claims on this run
chapter.finish()
