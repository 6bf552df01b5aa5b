# ---
# jupyter:
#   ecgnb:
#     needs:
#       afdb:
#       - '*'
#       challenge-2017:
#       - '*'
#       chf2db:
#       - '*'
#       ltafdb:
#       - '*'
#       mitdb:
#       - '*'
#       nsr2db:
#       - '*'
#       nsrdb:
#       - '*'
#       svdb:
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
# # From beats to arrhythmias
#
# A doctor does not want a list of beats, but of **episodes**: what happened, when, and for how
# long. [Kryvush (2022)](#ref-kryvush) describes the rhythms that his system should tell apart. We turn them into
# rules, add a detector for atrial fibrillation, and score both against cardiologists. He claims no
# score for them, so the questions here are our own.
#
# You will learn to recognise the common arrhythmias from their RR intervals, and why "irregular" is
# not enough to diagnose fibrillation.
#
# **Before you start:** [Naming the beats automatically](11_beat_classes.ipynb), and the Poincaré
# plot in [the last chapter](12_hrv.ipynb).
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>Verdict</strong></p>
#
# In atrial fibrillation (AF) the heart beats with no pattern at all, and the RR intervals
# reveal it in long recordings, but not reliably in short hand-held strips. In day-long
# recordings of unseen patients, our detector has a sensitivity of <span data-value="long_se">0.989</span>, and it raises a
# false alarm in <span data-value="healthy_days_af">2</span> of <span data-value="healthy_days">20</span> healthy people. Among the other
# arrhythmias of MIT-BIH it is less sure, with a PPV of <span data-value="mit_pp">0.821</span>. From the raw signal,
# patterns of ventricular beats are found well, and supraventricular runs badly.
#
# </div>

# %% tags=["parameters"]
# "book": real data, long runs loaded. "quick": those computed here, smaller. "full": all of them
# in full. "demo": simulated signals, with no download.
profile = "book"
seed = 0  # of the folds, the training examples and the starting weights
steps = 3500  # of training, for each network; three minutes each in the full profile
folds = 3  # of the cross-validation; each trains a network
# The networks are stored for these settings. Others get a quick run, of about three minutes.

# %%
from collections.abc import Callable
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import ecgnb
from ecgnb import metrics, plots, rehearsal
from ecgnb.beats.unet import find_beats
from ecgnb.datasets.splits import DS2, is_test_record, patient, role
from ecgnb.models import litert
from ecgnb.publish import diagrams
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, source, table
from ecgnb.recording import AAMI_CLASS_OF as BEATS
from ecgnb.recording import runs
from ecgnb.rhythm import episodes, fibrillation
from ecgnb.rhythm.fibrillation import irregularity
from ecgnb.training import af_network, hard_rhythms

chapter = Chapter("13_arrhythmia", profile, seed)
data = chapter.data

# %% [markdown]
# ## The rhythms
#
# An [**arrhythmia**](../book/glossary.md#arrhythmia) is any rhythm that is too fast, too slow, or
# not led by the sinus node. The most common lasting one is [**atrial
# fibrillation**](../book/glossary.md#af) (AF), in which the atria quiver and pass impulses to the
# ventricles at random. In this chapter, an *interval* is always an [**RR
# interval**](../book/glossary.md#rr-interval), and an *ectopic* beat is one of class S or V.
#
# | Episode | Rule |
# |---|---|
# | Tachycardia, bradycardia | above 100, or below 60, beats a minute over eight intervals, for at least 15 s |
# | Pause | an interval above 2 s |
# | Couplet, run | two ectopic beats in a row; three or more |
# | Bigeminy, trigeminy | every second, or every third, beat is ectopic, at least three times |
# | Atrial fibrillation (AF) | intervals with no pattern at all, for at least 15 s |
#
# With each beat written as a letter, a recording is a long word such as `NNVNVNVNN`, and finding
# a pattern is searching in text. The rules are written as *regular expressions*, Python's
# notation for such searches. In the one printed below, `V(?:NV){2,}` means "a V, and then NV at
# least twice".

# %% tags=["hide-input"]
# Draw the routes from beats to episodes
figure(
    diagrams.flow(
        [
            ["", "RR intervals", "Rates: fast, slow, pauses", ""],
            ["Beats", "Their pattern: a network over the intervals", "AF", "Episodes"],
            ["", "Classes: N, S or V", "Text search: couplets, runs, bigeminy", ""],
        ],
        [
            ["Beats", "RR intervals", "Rates", "Episodes"],
            ["RR intervals", "Their pattern", "AF", "Episodes"],
            ["Beats", "Classes", "Text search", "Episodes"],
        ],
    ),
    "Three routes from beats to episodes.",
    "Rates and AF follow from the RR intervals, and ectopic patterns from the classes of the beats.",
)


# %%
def from_annotations(name: str) -> list[episodes.Episode]:
    beats = data.beats("mitdb", name)
    times = beats.samples / beats.fs
    return episodes.find_episodes(times, beats.classes, ecgnb.find_af(1000 * np.diff(times)))


print(episodes.PATTERNS["ventricular bigeminy"])
found = {name: from_annotations(name) for name in data.names("mitdb")}

# %% tags=["hide-input"]
# Draw an example of each rhythm
EXAMPLES = {
    "tachycardia": "215",
    "bradycardia": "123",
    "pause": "232",
    "ventricular couplet": "106",
    "ventricular run": "205",
    "ventricular bigeminy": "119",
    "ventricular trigeminy": "201",
    "supraventricular run": "209",
    "atrial fibrillation": "219",
}


def gallery(kinds: list[str], caption: str, alt: str) -> None:
    fig, axes = plt.subplots(len(kinds), 2, figsize=(8, 1.75 * len(kinds)), width_ratios=(4, 1))
    for (left, right), kind in zip(axes, kinds, strict=True):
        name = EXAMPLES[kind]
        episode = max(
            (e for e in from_annotations(name) if e.kind == kind),
            key=lambda e: e.beats,
            default=episodes.Episode(kind, 5, 6, 0),
        )
        beats, start = data.beats("mitdb", name), max(episode.start_s - 3, 0)
        times = beats.samples / 360
        plots.strip(
            left,
            data.record("mitdb", name).signal[round(start * 360) :, 0][: 9 * 360],
            360,
            start,
            linewidth=0.7,
        )
        plots.shade(left, [(episode.start_s, min(episode.end_s, start + 9))], plots.ORANGE)
        near = (times > start) & (times < start + 9)
        plots.letters(left, times[near], beats.classes[near], beats.classes[near] != "N")
        left.set_title(f"{kind} (record {name})")
        plots.poincare(
            right,
            np.diff(times[(times > episode.start_s - 20) & (times < episode.start_s + 60)]) * 1000,
        )
        top = 3000 if kind == "pause" else 1700
        right.set(xlim=(0, top), ylim=(0, top), ylabel="next")
    for ax in axes[:-1].flat:
        ax.set_xlabel("")
    figure(fig, caption, alt, rel=0.02)


gallery(
    list(EXAMPLES)[:3],
    "Rhythms that are too fast or too slow. On the right, each interval against the next: a Poincaré plot.",
    "A steady rhythm is one small cloud on the diagonal; pauses add clouds far from it.",
)
gallery(
    list(EXAMPLES)[3:],
    "Ectopic patterns, and fibrillation.",
    "Ectopic beats make a few separate clouds; fibrillation makes one broad smear.",
)
named(".1f", burden=episodes.burden(data.beats("mitdb", "119").classes)["V"])

# %% [markdown]
# Look at the Poincaré plots. Ectopic beats make a few tight clouds, because each kind of interval
# repeats. Fibrillation makes one smear. A report also gives the **burden**, the share of beats that
# are ectopic. In record 119 it is <span data-value="burden">22.3</span>%.
#
# ## Scoring the episodes
#
# [MIT-BIH](#ref-mitdb)'s annotators marked where some of these rhythms begin and end. We count an episode as
# found if one of ours of the same kind overlaps it. First we give the rules the annotators' own
# beats, which tests the rules alone. Then we give `ecgnb.analyze` the raw signal of the DS2
# patients, which tests the whole chain.

# %% tags=["hide-input"]
# Match our episodes with the annotators', and score them
NOTES = {
    "ventricular bigeminy": "(B",
    "ventricular trigeminy": "(T",
    "ventricular run": "(VT (IVR",
    "supraventricular run": "(SVTA",
    "atrial fibrillation": "(AFIB",
    "bradycardia": "(SBR",
}


def from_signal(name: str) -> tuple[episodes.Episode, ...]:
    return ecgnb.analyze(
        ecgnb.Recording(data.record("mitdb", name).signal[:, 0], 360, ("first",))
    ).episodes


def overlaps(name: str, ours: list[episodes.Episode], kind: str) -> list[int]:
    """Theirs that we found, all of theirs, ours that are right, and all of ours."""
    changes = data.marks("mitdb", name).only("+")
    theirs = (
        np.c_[changes.samples, np.r_[changes.samples[1:], 10**7]][
            np.isin(changes.notes, NOTES[kind].split())
        ]
        / 360
    )
    spans = np.array([(e.start_s, e.end_s) for e in ours if e.kind == kind]).reshape(-1, 2)
    meet = (theirs[:, None, 0] < spans[:, 1]) & (spans[:, 0] < theirs[:, None, 1])
    return [meet.any(axis=1).sum(), len(theirs), meet.any(axis=0).sum(), len(spans)]


def ratio(top: int, bottom: int) -> Callable[[np.ndarray], float]:
    return lambda c: c[:, top].sum() / c[:, bottom].sum() if c[:, bottom].any() else np.nan


chain = {name: from_signal(name) for name in found if name in DS2}
for key, caption, reported in [
    ("rules", "From the annotators' beats, all records.", found),
    ("chain", "From the raw signal, DS2.", chain),
]:
    counts = {
        kind: np.array([overlaps(name, ours, kind) for name, ours in reported.items()])
        for kind in NOTES
    }
    rows = {
        kind: {
            "marked": c[:, 1].sum(),
            "sensitivity": metrics.bootstrap(ratio(0, 1), c, seed=seed),
            "reported by us": c[:, 3].sum(),
            "PPV": metrics.bootstrap(ratio(2, 3), c, seed=seed),
        }
        for kind, c in counts.items()
    }
    table(rows, caption, ".2f", tol=0.03, rel=0.03)
    named(
        ".2f",
        tol=0.03,
        **{
            f"{key}_runs": rows["ventricular run"]["sensitivity"].value,
            f"{key}_af_ppv": rows["atrial fibrillation"]["PPV"].value,
        },
    )

# %% [markdown]
# The rules find bigeminy and trigeminy well, and so does the whole chain. It misses some
# ventricular runs: the rules find <span data-value="rules_runs">0.97</span> of them, and the whole chain <span data-value="chain_runs">0.81</span>.
# Episodes of fibrillation have a PPV of only <span data-value="rules_af_ppv">0.65</span> from the intervals alone, so many
# of those are false. From the raw signal it is <span data-value="chain_af_ppv">1.00</span>. The first table covers all
# records, including those that `find_af` learnt from, and the second only DS2. So a part of
# each difference may be due to the patients.
#
# Two other low values of PPV are largely a matter of definition. The annotators marked bradycardia in one record only, although
# many are slower than 60 a minute. And they did not mark most runs of three supraventricular beats
# as a rhythm of their own, as the first table shows. But from the raw signal we also miss most of
# the runs that they did mark, so those episodes deserve little trust.
#
# ## Atrial fibrillation
#
# The obvious detector asks how much each interval differs from the next. That is our baseline.


# %% tags=["hide-input"]
# Print the baseline from the package
source(irregularity)


# %%
@cache
def annotated(slug: str, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The intervals, the cardiologists' rhythm at each, and the class of the beat that ends it."""
    marks = data.marks(slug, name, "ecg" if slug in ("chf2db", "nsr2db") else "atr")
    beats = data.beats(slug, name) if slug == "afdb" else marks.only(BEATS)
    at, first = np.unique(beats.samples, return_index=True)
    return np.diff(at) * 1000 / marks.fs, marks.note_at("+", at[1:]), beats.classes[first[1:]]


def labelled(slug: str, name: str) -> tuple[np.ndarray, np.ndarray]:
    return annotated(slug, name)[:2]


afdb = [labelled("afdb", name) for name in data.names("afdb")]
fold_of = np.random.default_rng(seed).permutation(len(afdb)) % folds

# %% [markdown]
# `ecgnb.find_af` is a small [**convolutional network**](../book/glossary.md#cnn) that slides over
# the intervals, as earlier ones slid over samples. It is also told whether each interval, and
# each *pair* of intervals, has a near twin close by: the tight clouds of the Poincaré plot. Its
# later layers are *dilated*, which means that they skip over their nearest neighbours, and so see
# about a minute in all.
#
# It learns from two databases of long recordings with AF, afdb ([Moody and Mark,
# 1983](#ref-afdb)) and ltafdb ([Petrutiu et al., 2007](#ref-ltafdb)); from the records of the
# [last chapter](12_hrv.ipynb), as examples without AF ([nsrdb](#ref-nsrdb), [nsr2db](#ref-nsr2db), [chf2db](#ref-chf2db)); and from the hand-held strips of the 2017
# challenge ([Clifford et al., 2017](#ref-clifford)). Those people are mostly old. So we add, by construction, the swings of a young heart
# that breathes deeply, which is called [**sinus
# arrhythmia**](../book/glossary.md#sinus-arrhythmia).
#
# Most of a day is too calm to teach anything, so we also pick out the **hard negatives**: examples
# that look like AF and are not. They are the most irregular stretches of each record, and those
# with dense ectopy, for which we add the half-hours of MIT-BIH and of the Supraventricular
# Arrhythmia Database (svdb, [Greenwald, 1990](#ref-svdb)). Stretches of AF with many ventricular
# beats are picked too, or the network would learn that ectopy rules AF out. Other hard negatives
# are made by construction:
#
# | Rhythm | Its intervals |
# |---|---|
# | Multifocal ectopy | Early beats come from several places in the heart, alone or in short runs. |
# | Sick sinus | The sinus node keeps pausing, between runs of regular atrial beats. |
# | Wenckebach block | Each beat reaches the ventricles later than the last, until one is dropped. |
# | Exercise | The rate rises or falls smoothly. |
#
# On afdb we use [**cross-validation**](../book/glossary.md#cross-validation) by record, and train
# the shipped network on all of it. Of the other databases, some people are kept for the test.

# %% tags=["hide-input"]
# Draw the network
figure(
    diagrams.network(
        [
            ("intervals, with 8 numbers for each", (128, 8)),
            ("convolution over 5", (128, 32)),
            ("3 convolutions, dilated by 1, 2, 1", (128, 32)),
            ("3 more, dilated by 4, 8, 16", (128, 32)),
            ("log-odds of AF for each interval", (128, 1)),
        ],
        [(1, 2), (2, 3)],
    ),
    "The network of find_af. Each dilated convolution adds its result to its input (red).",
    "Five rows of blocks, all 128 intervals long.",
)


# %%
def strip_intervals(name: str) -> np.ndarray:
    record = data.record("challenge-2017", name)
    peaks = find_beats(record.signal[:, 0], record.fs, litert.shipped("rpeaks"))
    return np.diff(peaks) * 1000 / record.fs


labels = pd.Series(data.labels("challenge-2017"))
for_test = np.array([is_test_record("challenge-2017", name) for name in labels.index])


def records_of(slugs: list[str], for_testing: bool) -> list[tuple[str, str]]:
    every = [(slug, name) for slug in slugs for name in data.names(slug)]
    return [key for key in every if (role(*key) == "test") == for_testing]


def as_series(rr: np.ndarray, notes: np.ndarray) -> af_network.Series:
    """Flutter is neither fibrillation nor its opposite, so nothing is learnt from it."""
    return rr, np.where(notes == "(AFL", np.nan, notes == "(AFIB")


def with_classes(slug: str, name: str) -> tuple[af_network.Series, np.ndarray]:
    """svdb has no rhythm labels, so only its steady stretches are known to be free of AF."""
    rr, notes, classes = annotated(slug, name)
    series = hard_rhythms.known_sinus(rr, classes) if slug == "svdb" else as_series(rr, notes)
    return series, classes


def hard_examples(days: list, half_hours: list) -> list[list]:
    """Dense ectopy in days and in half-hours, the most irregular stretches, and ectopy in AF."""
    both = days + half_hours
    return [
        [part for each in days for part in hard_rhythms.ectopic_stretches(*each)],
        [part for each in half_hours for part in hard_rhythms.ectopic_stretches(*each)],
        [part for series, _ in both for part in hard_rhythms.restless_stretches(series)],
        [part for each in both for part in hard_rhythms.ectopic_stretches(*each, af=True)],
    ]


learnt_from = [
    records_of(slugs, False)
    for slugs in (["ltafdb"], ["nsrdb", "nsr2db", "chf2db"], ["mitdb", "svdb"])
]


def other_examples(every: int) -> list[list]:
    """The groups of `af_network.SHARES`, without afdb, from one record in `every` so many."""
    with_af, without, half_hours = (
        [with_classes(*key) for key in keys[::every]] for keys in learnt_from
    )
    groups = [[series for series, _ in days] for days in (with_af, without)]
    for kinds, truth in [(["A"], 1.0), (["N", "O"], 0.0)]:
        strips = map(strip_intervals, labels.index[~for_test & labels.isin(kinds)][::every])
        groups.append([(rr, np.full(len(rr), truth)) for rr in strips if len(rr) >= 16])
    return groups + hard_examples(with_af + without, half_hours)


def trained(records: np.ndarray, others: list[list], steps: int) -> bytes:
    with_af = [as_series(*afdb[n]) for n in records] + others[0]
    return af_network.train_network([with_af, *others[1:]], steps, seed)


def odds_out_of_fold(fold: int, others: list[list], steps: int) -> dict[int, np.ndarray]:
    """For each record of the fold: each interval's log-odds of AF, from a network that never saw it."""
    network = litert.Network(trained(np.flatnonzero(fold_of != fold), others, steps))
    return {
        n: fibrillation.af_log_odds(afdb[n][0], network) for n in np.flatnonzero(fold_of == fold)
    }


# %% tags=["hide-input"]
# Print the network; train it for each fold and for shipping, or load the results; and score
def sizes() -> tuple[list[list], int]:
    rehearsal.note("the strips kept for the test", for_test)
    rehearsal.note("the records that it learns from", str(learnt_from))
    return other_examples(chapter.sized(1, quick=4, rehearsal=36)), chapter.sized(
        steps, 2, quick=min(steps, 300), rehearsal=steps
    )


def cross_validate() -> list:
    rehearsal.note("the folds", fold_of)
    settings, odds = sizes(), {}
    for fold in range(folds):
        odds |= odds_out_of_fold(fold, *settings)
    if (
        rehearsal.is_on()
    ):  # after three steps the odds are too near even for their sign to be stable
        return [[n, odds[n]] for n in sorted(odds)]
    return [runs(odds[n] > 0) for n in sorted(odds)]


def train_and_ship() -> dict:
    chapter.ship("fibrillation.tflite", trained(np.arange(len(afdb)), *sizes()))
    return {"records": len(afdb)}


source(af_network.build_network)
stretches = chapter.stored_run("af_folds", cross_validate, rel=0.005, steps=steps, folds=folds)
chapter.stored_run("af_shipped", train_and_ship, steps=steps)


def confusion(rhythm: np.ndarray, called: np.ndarray) -> list[int]:
    """AF intervals called, all AF intervals, others left alone, all others, and all called."""
    af = rhythm == "(AFIB"
    return [np.sum(af & called), af.sum(), np.sum(~af & ~called), np.sum(~af), called.sum()]


validated = [
    confusion(notes, np.searchsorted(np.ravel(edges), np.arange(len(notes)), "right") % 2 == 1)
    for (_, notes), edges in zip(afdb, stretches, strict=True)
]


def best_limit(records: np.ndarray) -> float:
    limits = np.linspace(0.02, 0.2, 37)
    totals = [
        np.sum([confusion(afdb[n][1][::20], restless[n][::20] > limit) for n in records], axis=0)
        for limit in limits
    ]
    return limits[np.argmax([c[0] / c[1] + c[2] / c[3] for c in totals])]


def three_scores(counts: list, groups: list | None = None) -> dict[str, metrics.Estimate]:
    scores = {"sensitivity": ratio(0, 1), "specificity": ratio(2, 3), "PPV": ratio(0, 4)}
    return {
        name: metrics.bootstrap(score, counts, groups=groups, seed=seed)
        for name, score in scores.items()
    }


restless = [irregularity(rr) for rr, _ in afdb]
limits = [best_limit(np.flatnonzero(fold_of != fold)) for fold in range(folds)]
by_irregularity = [
    confusion(notes, each > limits[fold])
    for (_, notes), each, fold in zip(afdb, restless, fold_of, strict=True)
]
on_afdb = {
    "irregularity": three_scores(by_irregularity),
    "find_af": three_scores(validated),
}
table(on_afdb, "The Atrial Fibrillation Database, interval by interval, out of fold.")

# %% tags=["hide-input"]
# Score both detectors on whole days of other people, or load the counts
limit = best_limit(np.arange(len(afdb)))


def score_days() -> dict:
    every, rows = chapter.sized(1, quick=3, rehearsal=30), {}
    for slug, name in records_of(["ltafdb", "nsrdb", "nsr2db"], True)[::every]:
        rr, notes = labelled(slug, name)
        rows[f"{slug}/{name}"] = {
            "irregularity": confusion(notes, irregularity(rr) > limit),
            "find_af": confusion(notes, ecgnb.find_af(rr)),
        }
    return rows


days = pd.DataFrame(
    chapter.stored_run("af_days", score_days, rel=0.01, seeded=False, limit=round(limit, 4))
).T
patients, healthy = days[days.index.str.startswith("lt")], days[days.index.str.startswith("nsr")]
on_days = {
    title: three_scores(list(patients[title]))
    | {"healthy people with any AF": metrics.proportion([c[4] > 0 for c in healthy[title]])}
    for title in days
}
table(
    on_days,
    "Whole days of test patients: the Long Term AF Database, and healthy people.",
    tol=0.003,
)
named(
    tol=0.003,
    long_se=on_days["find_af"]["sensitivity"].value,
    long_ppv=on_days["find_af"]["PPV"].value,
    healthy_days=len(healthy),
    healthy_days_af=sum(c[4] > 0 for c in healthy["find_af"]),
)

# %% [markdown]
# The baseline finds the fibrillation, but raises many false alarms. The network finds nearly as
# much, with fewer of them. The table of whole days is the cleaner test, since its patients with AF
# did not guide the design. Its wide confidence interval for specificity says that the false alarms come
# from a few patients. Its last
# column is strict: a healthy person counts if a single interval in a whole day is flagged.
#
# ### A harder test
#
# MIT-BIH was chosen for its rare and complex arrhythmias, and frequent ectopic beats make many of
# its records irregular without any AF. We score only its test patients, whom the network never
# learnt from: all of DS2, and a few more. We also cut their records into strips, to see how long
# a recording must be.

# %% tags=["hide-input"]
# Score both detectors on MIT-BIH's test patients, and draw the worst records
mit = {name: labelled("mitdb", name) for _, name in records_of(["mitdb"], True)}
people = [patient("mitdb", name) for name in mit]


def in_strips(rr: np.ndarray, seconds: int) -> np.ndarray:
    """Each strip is judged alone, with nothing before or after it."""
    cuts = np.flatnonzero(np.diff(np.cumsum(rr) // (1000 * seconds))) + 1
    return np.concatenate([ecgnb.find_af(strip) for strip in np.split(rr, cuts)])


detectors = {
    "irregularity": lambda rr: irregularity(rr) > limit,
    "find_af": ecgnb.find_af,
    "find_af, strips of 5 min": lambda rr: in_strips(rr, 300),
    "find_af, strips of 30 s": lambda rr: in_strips(rr, 30),
    "find_af, strips of 10 s": lambda rr: in_strips(rr, 10),
}
mit_counts = {
    title: np.array([confusion(notes, detect(rr)) for rr, notes in mit.values()])
    for title, detect in detectors.items()
}
on_mit = {title: three_scores(counts, people) for title, counts in mit_counts.items()}
table(
    on_mit,
    "MIT-BIH's test patients, with the annotators' beat times: whole half-hours, and strips.",
    tol=0.003,
)
named(
    tol=0.003,
    **{
        f"{where}_{key[:2].lower()}": scores["find_af"][key].value
        for where, scores in [("afdb", on_afdb), ("mit", on_mit)]
        for key in ("sensitivity", "specificity", "PPV")
    },
    half_minute_ppv=on_mit["find_af, strips of 30 s"]["PPV"].value,
    ten_seconds_ppv=on_mit["find_af, strips of 10 s"]["PPV"].value,
    simple_se=on_mit["irregularity"]["sensitivity"].value,
    simple_ppv=on_mit["irregularity"]["PPV"].value,
)

false = mit_counts["find_af"][:, 4] - mit_counts["find_af"][:, 0]
fig, axes = plt.subplots(3, 1, figsize=(8, 5), sharex=True)
for ax, name in zip(axes, np.array(list(mit))[np.argsort(-false, kind="stable")], strict=False):
    rr, notes = mit[name]
    minutes, called = np.cumsum(rr) / 60_000, ecgnb.find_af(rr)
    for rows, colour, label in [
        (~called & (notes != "(AFIB"), plots.GREY, "rightly left"),
        (called & (notes == "(AFIB"), plots.BLUE, "rightly called"),
        (called & (notes != "(AFIB"), plots.RED, "wrongly called"),
        (~called & (notes == "(AFIB"), plots.GREEN, "missed"),
    ]:
        ax.plot(minutes[rows], rr[rows], ".", markersize=2, color=colour, label=label)
    ax.set(title=f"record {name}", ylabel="RR (ms)", ylim=(200, 2000))
axes[-1].set_xlabel("minutes")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, markerscale=5)
figure(
    fig,
    "The three records with most false AF.",
    "Most of the false AF is in one record, where it is as scattered as true AF.",
    rel=0.05,
)

# %% [markdown]
# The network doubles the baseline's PPV, but it is far from certain: <span data-value="mit_pp">0.821</span>, at a sensitivity
# of <span data-value="mit_se">0.970</span>. Five minutes do almost as well as the whole record.
# The PPV falls to <span data-value="half_minute_ppv">0.738</span> in strips of 30 s, and to <span data-value="ten_seconds_ppv">0.653</span> in strips of 10 s. A strip with fewer than
# 12 intervals is never flagged, so in 10 s a slow AF is always missed.
#
# In the figure, record 222 has atrial flutter and many atrial beats, and record 200 has dense
# ventricular ectopy. Their false stretches look as chaotic as true AF, and hard negatives from
# other patients have not taught the network to tell them apart. So
# `ecgnb.analyze`, when it has the waveform, also looks for the P waves, as [the next
# chapter](17_arrhythmia_or_artefact.ipynb) explains.
#
# Last comes the use that a watch would make of it: one hand-held strip, from the raw signal.


# %%
def mostly_af(name: str) -> bool:
    return metrics.share(ecgnb.find_af(strip_intervals(name))) > 0.5


# %% tags=["hide-input"]
# Score the strips of each label, and answer the question
TITLES = {"A": "AF", "N": "normal rhythm", "O": "another rhythm"}
held_out = labels[for_test & labels.isin(list(TITLES))]
called_af = held_out.index.to_series().map(mostly_af)
strips = {
    title: {"called AF": metrics.proportion(called_af[held_out == label])}
    for label, title in TITLES.items()
}
table(strips, "Strips of the 2017 challenge that find_af never saw, by people's label.", tol=0.02)


def balanced(counts: list, groups: list | None = None) -> metrics.Estimate:
    return metrics.bootstrap(
        lambda c: (ratio(0, 1)(c) + ratio(2, 3)(c)) / 2, counts, groups=groups, seed=seed
    )


chapter.claim(
    "rhythm-rules",
    {
        "its own database, cross-validated": balanced(validated),
        "MIT-BIH's test patients": balanced(mit_counts["find_af"], people),
        "the same, in strips of 30 s": balanced(mit_counts["find_af, strips of 30 s"], people),
        "hand-held strips, from the raw signal": metrics.bootstrap(
            metrics.balanced_accuracy, (held_out == "A").to_numpy(), called_af.to_numpy(), seed=seed
        ),
    },
    tol=0.01,
    control=balanced([confusion(notes, rr < 600) for rr, notes in afdb]),
    baselines={"one threshold on the irregularity": balanced(by_irregularity)},
)

# %% [markdown]
# In hand-held strips the network seldom calls a normal rhythm AF, but it misses much of the real
# AF. In the plot above, only those strips fall short of the required score. So the RR intervals are
# enough in long recordings, and
# have not been shown to be enough in such strips.
#
# ## Departures and limits
#
# - The source gives the limits of 60 and 100 beats a minute. All other rules and durations are
#   ours.
# - MIT-BIH does not mark tachycardia, pauses or couplets as rhythms, so those are not scored here.
# - The beats of the Atrial Fibrillation Database were found by a program and not checked. We assume
#   that the healthy and heart-failure records hold no AF.
# - From intervals alone, atrial flutter that the ventricles answer unevenly looks like
#   fibrillation, and fibrillation
#   with a pacemaker looks regular.
# - svdb has no rhythm labels. We assume that there is no AF where the intervals between its normal
#   beats are steady.
# - Scores on afdb and MIT-BIH guided the design, so those two tests are not untouched. In
#   particular, test record 232 prompted the sick sinus, and false alarms on the healthy test days
#   prompted the picking of irregular stretches. The mix of examples and the smoothing were chosen
#   without test patients, and those of ltafdb guided nothing.
# - The package's offline example is part of record 208, whose ectopy also prompted the hard
#   negatives. The network learnt from that patient, so the example is an illustration and not
#   evidence. Even so, a part of it is taken for AF when only its beats are given.
# - The healthy people are adults, and most are old. No recording here shows the deep breaths of
#   the young, so that part is tested only by construction.
# - The R-peak detector saw some of the hand-held strips in training, but never their rhythm
#   labels.
#
# ## What to take away
#
# - Most arrhythmias are simple patterns in the classes and times of the beats. They are only as
#   good as those classes.
# - AF is irregular, but so are ectopic beats and deep breaths. What marks AF is that no pattern
#   ever repeats.
# - A detector that looks near perfect among typical patients can have a poor PPV among difficult
#   ones.
#
# ## Exercises
#
# **1.** How long a strip does `find_af` need? Give it the first 15 intervals of each record in
# `mit`, and then the first 60.

# %% answer="the two numbers of records in which it calls any interval AF" tags=["solution", "hide-cell"]
answer = [sum(ecgnb.find_af(rr[:count]).any() for rr, _ in mit.values()) for count in (15, 60)]
rows = {}
for count in (15, 30, 60):
    cut = [
        confusion(
            notes,
            np.concatenate(
                [ecgnb.find_af(part) for part in np.array_split(rr, max(len(rr) // count, 1))]
            ),
        )
        for rr, notes in list(mit.values())[1::2]
    ]
    rows[f"{count} beats"] = {name: score.value for name, score in three_scores(cut).items()}
table(
    rows, "A fuller answer: every second test record of MIT-BIH, cut into strips.", ".2f", tol=0.01
)

# %% [markdown]
# **2.** Is a steady bigeminy irregular? Is it fibrillation? Make 80 intervals that alternate
# between 550 and 1150 ms, and add a random jitter with an SD of 10 ms.

# %% answer="whether find_af calls any of them AF" tags=["solution", "hide-cell"]
exact = np.tile([550.0, 1150.0], 40)
bigeminy = exact + np.random.default_rng(seed).normal(0, 10, 80)
answer = ecgnb.find_af(bigeminy).any()
print("Over the baseline's limit:", np.all(irregularity(bigeminy) > limit), "| find_af:", answer)
print("With no jitter at all, find_af:", ecgnb.find_af(exact).any())

# %% [markdown]
# **3.** **Build it.** Write a finder of runs with no regular expression. Walk along the classes
# of record 205, `data.beats("mitdb", "205").classes`, and count the V beats in a row.


# %% answer="the number of beats in its longest ventricular run" tags=["solution", "hide-cell"]
def longest_run(classes: np.ndarray) -> int:
    """The largest number of V beats in a row."""
    longest = now = 0
    for letter in classes:
        now = now + 1 if letter == "V" else 0
        longest = max(longest, now)
    return longest


answer = longest_run(data.beats("mitdb", "205").classes)
by_rules = [e.beats for e in from_annotations("205") if e.kind == "ventricular run"]
print(f"By walking: {answer}. The runs that the rules find: {by_rules}.")

# %% [markdown]
# ## References
#
# - <span id="ref-clifford"></span>G. D. Clifford, C. Liu, B. Moody, and others. AF classification from a short single lead ECG recording: the PhysioNet/Computing in Cardiology Challenge 2017. Computing in Cardiology, 2017. <https://doi.org/10.22489/CinC.2017.065-469>.
# - <span id="ref-chf2db"></span>R. Goldsmith. Congestive Heart Failure RR Interval Database. PhysioNet, 2003. <https://physionet.org/content/chf2db/1.0.0/>.
# - <span id="ref-svdb"></span>S. D. Greenwald. Improved detection and classification of arrhythmias in noise-corrupted electrocardiograms using contextual information. PhD thesis, Harvard-MIT Division of Health Sciences and Technology, 1990. <https://physionet.org/content/svdb/1.0.0/>.
# - <span id="ref-kryvush"></span>Ya. Kryvush. Method and means of computer diagnosis of various types of arrhythmias. Master's thesis, Vinnytsia National Technical University, 2022. In Ukrainian: Метод та засоби комп'ютерного діагностування різних видів аритмій.
# - <span id="ref-afdb"></span>G. B. Moody and R. G. Mark. A new method for detecting atrial fibrillation using R-R intervals. Computers in Cardiology, 10:227–230, 1983. <https://physionet.org/content/afdb/1.0.0/>.
# - <span id="ref-mitdb"></span>G. B. Moody and R. G. Mark. The impact of the MIT-BIH Arrhythmia Database. IEEE Engineering in Medicine and Biology Magazine, 20(3):45–50, 2001. <https://doi.org/10.1109/51.932724>.
# - <span id="ref-ltafdb"></span>S. Petrutiu, A. V. Sahakian, and S. Swiryn. Abrupt changes in fibrillatory wave characteristics at the termination of paroxysmal atrial fibrillation in humans. Europace, 9(7):466–470, 2007. <https://doi.org/10.1093/europace/eum096>.
# - <span id="ref-nsr2db"></span>P. Stein and R. Goldsmith. Normal Sinus Rhythm RR Interval Database. PhysioNet, n.d. <https://physionet.org/content/nsr2db/1.0.0/>.
# - <span id="ref-nsrdb"></span>The Arrhythmia Laboratory, Beth Israel Hospital, Boston. MIT-BIH Normal Sinus Rhythm Database. PhysioNet, 1999. <https://physionet.org/content/nsrdb/1.0.0/>.

# %% tags=["hide-input"]
# Judge the claims on this run
chapter.finish()
