# ---
# jupyter:
#   ecgnb:
#     needs:
#       challenge-2011:
#       - '*'
#       challenge-2017:
#       - '*'
#       ludb:
#       - '*.hea'
#       - '*.dat'
#       - '*.ii'
#       mitdb:
#       - '*'
#       nstdb:
#       - '*'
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
# # A detector to rely on
#
# The [last chapter](03_rpeak_network.ipynb) rebuilt a network that is accurate on clean signals,
# but slow, and easily upset by noise. Every later chapter needs R peaks, so here we build the
# detector that the package ships, `ecgnb.detect_rpeaks`, and test it against five widely used ones.
#
# You will learn how to make a small set of recordings stand for many, and how to test a detector on
# patients that it has never met.
#
# **Before you start:** read [chapter 1a](01a_beats_by_hand.ipynb) for classic detectors and their
# scores, and [chapter 3](03_rpeak_network.ipynb) for the U-Net.
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>Verdict</strong></p>
#
# A small network that is trained on deliberately spoiled signals finds heartbeats about as
# well as the best of five widely used detectors on clean signals, and better in noise. On
# unseen patients of MIT-BIH, who did guide one of its rules, its F1 is <span data-value="ds2_75">0.9997</span> within 75 ms
# and <span data-value="ds2_25">0.9856</span> within 25 ms. In the noise stress test it scores <span data-value="nstdb_75">0.9776</span>, and the best of
# the others <span data-value="best_in_noise">0.888</span>. That test favours it, since it trained on other minutes of the
# same noise recording, and the others on none.
#
# </div>

# %% tags=["parameters"]
# "book": real data, long runs loaded. "quick": those computed here, smaller. "full": all of them
# in full. "demo": simulated signals, with no download.
profile = "book"
seed = 0  # of the training examples, the starting weights and the bootstrap
steps = 30_000  # of training, which takes an hour in the full profile
# The network is stored for these settings. Others get a quick run, of about four minutes.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from wfdb.processing import compare_annotations

import ecgnb
from ecgnb import metrics, plots, rehearsal, simulate
from ecgnb.beats import unet
from ecgnb.beats.apex import move_to_apex
from ecgnb.datasets.splits import DS2, patient, stress_test_noise
from ecgnb.filters import bandpass, resample
from ecgnb.models import litert
from ecgnb.publish import diagrams, peers
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, slider, source, table
from ecgnb.training import rpeak_corpus, rpeak_examples, rpeak_network

chapter = Chapter("04_detector", profile, seed)
data = chapter.data

# %% [markdown]
# ## The design
#
# The network is only the middle of the detector. The steps before it make every recording look
# alike, and those after it turn its output into exact times.

# %% tags=["hide-input"]
# Draw the steps of the detector
figure(
    diagrams.flow(
        [
            [
                "One lead: at any rate, in any units",
                "Resample: to about 125 Hz",
                "Level and scale: so that a beat is about 1 high",
                "Turn: the same way up",
            ],
            [
                "R peaks",
                "Move: to the tip in the original lead",
                "Pick: the likely places",
                "U-Net: is a beat near, and where?",
            ],
        ],
        stressed=["U-Net"],
    ),
    "The shipped detector. Only the orange step is learnt.",
    "A chain from one lead through resampling, scaling and turning to the U-Net, and then picking and moving to the R peaks.",
)

# %% [markdown]
# One last step is not drawn. The network leans on the rhythm, and so can overlook the beats of a
# very slow heart. Any gap of several seconds is therefore searched again, for a close match to that
# person's own QRS complex.
#
# A rate of 125 Hz is enough to *find* a beat, and leaves the network far fewer samples to work
# through. Next the drift is removed, and the lead is divided by the height of the beats around it,
# so that units and gain no longer matter. In the code below, the first line subtracts a moving
# mean, as in your exercise in chapter 1. The rest finds the typical height nearby, without being
# misled by a dead stretch or a jolt.

# %% tags=["hide-input"]
# Print the scaling from the package
source(unet.normalise)

# %% [markdown]
# The network is a small [U-Net](../book/glossary.md#u-net), with three ideas that are new to you.
#
# - Its convolutions shorten the signal by a [**stride**](../book/glossary.md#stride), in place of
#   pooling: the kernel moves several samples at each step. The first layer moves by four, and we
#   call each group of four samples a *frame*. All the rest runs at 31 frames a second or fewer,
#   which is what makes it fast.
# - At the bottom of the U, where the signal is shortest, its kernels are *dilated*: their weights
#   are spread out, with gaps between them. Three weights then span a long time, and the network
#   sees seconds of rhythm. A faint bump where
#   a beat is due is more likely to be one.
# - After each convolution, *batch normalisation* rescales every channel to a standard size, which
#   makes training steadier.

# %% tags=["hide-input"]
# Draw the network
lengths = [2048 // unet.FRAME // 2**level for level in range(4)]
sizes = list(zip(lengths, rpeak_network.WIDTHS, strict=True))
figure(
    diagrams.network(
        [
            ("about 16 s of one lead", (2048, 1)),
            ("convolutions, stride 4", sizes[0]),
            *(("convolutions, stride 2", size) for size in sizes[1:3]),
            ("convolution, stride 2", sizes[3]),
            ("three dilated convolutions", sizes[3]),
            *(("double, add the skip, convolve", size) for size in sizes[2::-1]),
            ("five answers for each frame", (lengths[0], 1 + unet.FRAME)),
        ],
        skips=[(1, 8), (2, 7), (3, 6)],
    ),
    "The shipped U-Net. A shape is samples or frames × channels. The red arrows are its skip connections.",
    "Blocks shrink from 2048 samples to 64 frames and grow back to 512. Three arrows join blocks of equal length.",
)

# %% [markdown]
# The network gives five answers for each frame. One says whether a beat is near, and the other four
# say at which of its samples. The code calls them *logits*, which are the sums before a sigmoid. It
# also uses `Conv2D`, the convolution for images, on a picture that is one pixel high. That does the
# same as `Conv1D`, and is faster in LiteRT, the small program that runs the finished network.

# %% tags=["hide-input"]
# Print the network from the package
source(rpeak_network.convolve, rpeak_network.build_unet)

# %% [markdown]
# ## Training for variety
#
# A network copes with what it has seen, and the last chapter's had seen little noise. We cannot get
# many more labelled patients, but we can change the ones that we have in ways that leave the beats
# known. So each training example is a real stretch of ECG, played faster or slower, perhaps turned
# over, given tall T waves or a pause, filtered as a watch would filter it, and mixed with recorded
# noise. This is called [**augmentation**](../book/glossary.md#augmentation). Some examples hold no
# ECG at all, so that the network learns to say nothing.
#
# The ECGs come from MIT-BIH (`mitdb`; [Moody and Mark, 2001](#ref-mitdb)), the QT Database (`qtdb`;
# [Laguna et al., 1997](#ref-qtdb)), the 12-lead records of chapter 2
# ([Silva et al., 2011](#ref-silva)), and the challenge of 2017
# ([Clifford et al., 2017](#ref-clifford)), whose short records were made with a hand-held device.


# %% tags=["hide-input"]
# Train the network and ship it, or check the stored one
def train_and_ship() -> dict:
    corpus = rpeak_corpus.gather_corpus(chapter.training_data())
    saved = chapter.checkpoint("detector", steps=steps)
    model, trace = rpeak_network.train_detector(
        corpus, chapter.sized(steps, 2, quick=min(steps, 1200), rehearsal=steps), seed, saved
    )
    chapter.ship("rpeaks.tflite", rpeak_network.export_detector(model, corpus))
    patients = [sorted({track.patient for track in tracks}) for _, tracks in corpus.groups]
    return {
        "seconds": trace[:, 2].sum(),
        "trace": trace,
        "weights": model.count_params(),
        "patients": patients,
    }


training = chapter.stored_run("detector_training", train_and_ship, steps=steps)

# %% tags=["hide-input"]
# Count what it learnt from, and draw six examples
people = pd.Series(sorted({name for group in training["patients"] for name in group}))
origin = people.str.split("/").str[0].replace({"nsrdb": "qtdb"}).value_counts().sort_index()
marked_by = origin.index.map(
    lambda slug: "model-labelled" if "challenge" in slug else "the database's annotators"
)
table(
    pd.DataFrame({"patients or records": origin, "beats marked by": marked_by}),
    "What the network learnt from.",
)
named(weights=training["weights"], kilobytes=len(litert.shipped("rpeaks").content) // 1000)

small = rpeak_corpus.Corpus(
    [(1, rpeak_corpus.annotated_tracks(data, "mitdb", "106"))],
    {kind: rpeak_corpus.noise_stretches(data, kind) for kind in ("bw", "em", "ma")},
)
signals, truths = rpeak_examples.draw_batch(small, 6, np.random.default_rng(seed))
fig, axes = plt.subplots(3, 2, figsize=(8, 4), sharex=True, sharey=True)
for ax, signal, truth in zip(
    axes.flat, signals[:, 0, :1000, 0], truths[:, 0, :250, 0], strict=True
):
    plots.strip(ax, signal, unet.RATE, linewidth=0.7)
    ax.fill_between(
        np.arange(250) * unet.FRAME / unet.RATE,
        -2,
        2,
        truth > 0,
        color=plots.SKY,
        alpha=0.4,
        linewidth=0,
    )
    ax.set(ylabel="beat heights", ylim=(-2, 2))
    ax.label_outer()
figure(
    fig,
    "Six training examples, all made from one record. Blue marks the beats to be found.",
    "Six very different strips, from clean to nearly unreadable.",
)

# %% [markdown]
# The two challenge databases have no beat marks. We kept those of their records on which other
# detectors agree, across packages or across leads. Since programs made those marks, and not people,
# we call them [**model-labelled**](../book/glossary.md#model-labelled). They add hand-held signals
# and all twelve leads.

# %% tags=["hide-input"]
# Draw the training curve
fig, ax = plt.subplots(figsize=(6, 2.4))
ax.plot(*np.transpose(training["trace"])[:2])
ax.set(xlabel="step", ylabel="loss", ylim=(0, None))
figure(fig, "The training curve.", "The loss falls steeply at first, and then slowly to the end.")

# %% [markdown]
# The loss never comes near zero, because some examples are too noisy for anyone to read. And since
# every example is freshly made, the network cannot learn them by heart.
#
# Three things never enter training. The first is the patients of
# [**DS2**](../book/glossary.md#ds1-ds2). Researchers customarily split MIT-BIH into the same two
# halves, DS1 to train on and DS2 to test on ([de Chazal et al., 2004](#ref-dechazal)). The second
# is the *noise stress test* (`nstdb`; [Moody et al., 1984](#ref-nstdb)): records 118 and 119 of
# MIT-BIH, with electrode motion added to some of their minutes at six levels. The third is LUDB
# ([Kalyakulina et al., 2020](#ref-ludb)). A few more patients were kept back as a
# [validation set](../book/glossary.md#validation-set), to choose the threshold above which the
# network's output counts as a beat.
#
# ## The test
#
# Every detector gets one lead of each whole record: lead II of LUDB, and otherwise the first. The
# shipped one is scored afresh each time this page runs. The five others, which
# [chapter 1a](01a_beats_by_hand.ipynb) describes, are slow, so their counts are loaded. For each
# record, `score` counts the hits and mistakes at several tolerances.

# %%
TOLERANCES_MS = [5, 10, 15, 25, 50, 75, 150]
TESTS = {
    "mitdb": [name for name in data.names("mitdb") if name in DS2],
    "nstdb": data.names("nstdb", having="atr"),
    "ludb": data.names("ludb"),
}


def load(slug: str, name: str) -> tuple[np.ndarray, float, np.ndarray]:
    record = data.record(slug, name)
    lead = record.lead("II") if slug == "ludb" else record.signal[:, 0]
    return lead, record.fs, data.beats(slug, name).samples


records = {(slug, name): load(slug, name) for slug, names in TESTS.items() for name in names}


def score(detect: peers.Detector, slug: str, name: str) -> dict:
    lead, fs, marks = records[slug, name]
    found = detect(lead, fs)
    if slug == "ludb":  # its first and last beats are not marked
        found = found[(found > marks[0] - 0.15 * fs) & (found < marks[-1] + 0.15 * fs)]
    true, ours = metrics.match_beats(marks, found, 0.075 * fs)
    noisy = stress_test_noise(len(lead), fs)
    return {
        "slug": slug,
        "name": name,
        "counts": [metrics.beat_counts(marks, found, ms * fs / 1000) for ms in TOLERANCES_MS],
        "in noise": metrics.beat_counts(marks[noisy[marks]], found[noisy[found]], 0.075 * fs),
        "jitter": np.std(found[ours] - marks[true]) * 1000 / fs if len(true) else 0,
    }


# %% tags=["hide-input"]
# Count the hits and mistakes of each detector, and score them
def score_peers() -> dict:
    rehearsal.note("the test records", [f"{slug}/{name}" for slug, name in records])
    firsts = [(slug, names[0]) for slug, names in TESTS.items()]
    keys = chapter.sized(list(records), rehearsal=firsts)
    return {
        name: [score(briefly(peers.DETECTORS[name]), *key) for key in keys]
        for name in peers.available()
    }


def briefly(detect: peers.Detector) -> peers.Detector:
    seconds = chapter.sized(3600, rehearsal=420)  # a rehearsal reaches into the first noisy minutes
    return lambda lead, fs: detect(lead[: round(seconds * fs)], fs)


scores = {"ecgnb": [score(ecgnb.detect_rpeaks, *key) for key in records]}
scores |= chapter.stored_run("detector_peers", score_peers, rel=0.005, seeded=False)


def counts(detector: str, slug: str, ms: int) -> np.ndarray:
    return np.array(
        [row["counts"][TOLERANCES_MS.index(ms)] for row in scores[detector] if row["slug"] == slug]
    )


def f1(detector: str, slug: str, ms: int) -> metrics.Estimate:
    # nstdb has only two patients, too few to draw from, so its records are drawn instead.
    groups = None if slug == "nstdb" else [patient(slug, name) for name in TESTS[slug]]
    return metrics.bootstrap(
        metrics.pooled_f1, counts(detector, slug, ms), groups=groups, seed=seed
    )


COLUMNS = {
    "DS2, 25 ms": ("mitdb", 25),
    "DS2, 75 ms": ("mitdb", 75),
    "nstdb, 75 ms": ("nstdb", 75),
    "LUDB, 75 ms": ("ludb", 75),
}
results = {name: {title: f1(name, *test) for title, test in COLUMNS.items()} for name in scores}
table(
    results,
    "F1 over all the beats of each test, at two tolerances. Small figures are 95% confidence intervals.",
    ".4f",
    tol=0.001,
)
named(
    ".4f",
    tol=0.001,
    **{
        key: results["ecgnb"][title].value
        for key, title in zip(("ds2_25", "ds2_75", "nstdb_75", "ludb_75"), COLUMNS, strict=True)
    },
)
named(".3f", best_in_noise=max(results[name]["nstdb, 75 ms"].value for name in list(results)[1:]))
named(
    ".4f",
    neurokit_75=results["NeuroKit2"]["DS2, 75 ms"].value,
    xqrs_75=results["XQRS"]["DS2, 75 ms"].value,
)

# %% [markdown]
# On clean records every good detector is close to perfect at 75 ms, and on LUDB there is nothing to
# choose between the best. The difference is in noise. At 25 ms all score lower, for a
# reason that the failures below will show.


# %% tags=["hide-input"]
# Draw F1 against the tolerance and against noise, and measure the jitter
def snr_of(name: str) -> int:
    return int(name[4:].replace("_", "-"))


def in_noise(rows: list[dict], level: int) -> float:
    stressed = [row for row in rows if row["slug"] == "nstdb" and snr_of(row["name"]) == level]
    return metrics.pooled_f1(np.array([row["in noise"] for row in stressed]))


levels = sorted({snr_of(name) for name in TESTS["nstdb"]})
fig = plots.f1_curves(
    {
        name: {ms: metrics.pooled_f1(counts(name, "mitdb", ms)) for ms in TOLERANCES_MS}
        for name in scores
    },
    {name: {level: in_noise(rows, level) for level in levels} for name, rows in scores.items()},
    ("DS2", "The noisy minutes of nstdb"),
    lowest=0.75,
)
figure(
    fig,
    "F1 against the tolerance, and against noise.",
    "The shipped detector's curve lies on top in both panels, by a wide margin in heavy noise.",
    rel=0.005,
)
jitter = {
    name: {"jitter": np.median([row["jitter"] for row in rows if row["slug"] == "mitdb"])}
    for name, rows in scores.items()
}
table(
    pd.DataFrame(jitter),
    "Jitter in ms: the standard deviation of the timing error, in the median DS2 record. One sample is 2.8 ms.",
    ".1f",
    tol=0.1,
)

# %% [markdown]
# [**Jitter**](../book/glossary.md#jitter) is how much a detector's mark wobbles from beat to beat.
# It matters for [heart-rate variability](12_hrv.ipynb), which measures differences of a few
# milliseconds between RR intervals. Some of it belongs to the reference marks, which are whole
# samples too.
#
# ### Turn up the noise
#
# The right panel of the last figure sums up what you can watch here. We add recorded electrode
# motion to a test patient, and run the shipped detector beside sleepecg, which is Pan and
# Tompkins's method. The noise comes from minutes that the network never trained on.

# %% tags=["hide-input"]
# Draw both detectors at each level of noise
calm, calm_fs, calm_marks = records["mitdb", TESTS["mitdb"][0]]
calm = bandpass(calm[: round(30 * calm_fs)], calm_fs, 0.5, None)
motion = np.roll(data.record("nstdb", "em").signal[:, 0], -300 * 360)  # to minutes kept for tests
motion = bandpass(motion[: len(calm)], 360, 0.5, None)
first_shown, last_shown = round(12 * calm_fs), round(20 * calm_fs)


def in_view(samples: np.ndarray) -> np.ndarray:
    return samples[(samples >= first_shown) & (samples < last_shown)] - first_shown


def draw_noise(snr_db: float) -> plt.Figure:
    noisy = calm + motion * calm.std() / motion.std() * 10 ** (-snr_db / 20)
    fig, axes = plt.subplots(2, figsize=(7, 3.6), sharex=True, sharey=True)
    pair = {"sleepecg": peers.DETECTORS["sleepecg"], "ecgnb": ecgnb.detect_rpeaks}
    for ax, (name, detect) in zip(axes, pair.items(), strict=True):
        beats = in_view(calm_marks), in_view(detect(noisy, calm_fs))
        plots.detections(ax, noisy[first_shown:last_shown], calm_fs, *beats, 0.075 * calm_fs, 8)
        ax.set(title=name, ylim=(-4, 4))
        ax.label_outer()
    fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return fig


slider(
    draw_noise,
    {f"SNR {snr_db} dB": snr_db for snr_db in (12, 6, 0, -3, -6, -9, -12, -15)},
    f"Eight seconds of record {TESTS['mitdb'][0]} under two detectors. The noise grows to the right.",
    "As the noise grows, the classic detector marks jolts as beats sooner than the network does.",
    start=5,
    rel=0.1,
)

# %% [markdown]
# In mild noise the two agree. As it grows, the classic detector begins to take jolts for beats,
# since they are steep too. The network holds out longer. This is one stretch of one patient, so the
# evidence is the curve above and not this picture.
#
# ### Checking the scoring
#
# Every score so far rests on our own code for pairing beats, so we count the same beats with the
# comparator in the wfdb package. We also run the other detectors again on one record, to check that
# the loaded scores are theirs.

# %%
disagreements = 0
for name in TESTS["mitdb"]:
    lead, fs, marks = records["mitdb", name]
    found = ecgnb.detect_rpeaks(lead, fs)
    if len(found) == 0:  # after very little training; wfdb cannot compare with nothing
        continue
    theirs = compare_annotations(
        marks, found, round(0.075 * fs) + 1
    )  # its window excludes the edge
    disagreements += abs(theirs.tp - metrics.beat_counts(marks, found, 0.075 * fs)[0])

first = next(iter(records))
drifted = [
    name
    for name in peers.available()
    if np.abs(
        np.subtract(score(peers.DETECTORS[name], *first)["counts"], scores[name][0]["counts"])
    ).max()
    > 2
]
print(f"Hits counted differently: {disagreements}. Detectors whose scores changed: {drifted}.")

# %% [markdown]
# Both checks come out clean.
#
# ## Where it fails
#
# Here are the worst stretches of the records on which the shipped detector does worst.

# %% tags=["hide-input"]
# Draw the worst stretches
fig, axes = plt.subplots(3, 2, figsize=(8, 5.8))
cases = [
    ("mitdb", ms, TESTS["mitdb"][n])
    for ms in (75, 25)
    for n in np.argsort(-counts("ecgnb", "mitdb", ms)[:, 1:].sum(axis=1), kind="stable")[:2]
]
cases += [("nstdb", 75, name) for name in TESTS["nstdb"] if snr_of(name) == levels[0]]
for ax, (slug, ms, name) in zip(axes.flat, cases, strict=False):
    lead, fs, marks = records[slug, name]
    plots.detections(ax, lead, fs, marks, ecgnb.detect_rpeaks(lead, fs), ms * fs / 1000)
    ax.set_title(f"{name}, within {ms} ms")
fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
figure(
    fig,
    "The worst stretches of the worst records.",
    "Mistakes in artefact, marks on the other tip of a two-sided beat, and mistakes in very heavy noise.",
    rel=0.05,
)

# %% [markdown]
# In the top and bottom rows the mistakes are real, and mostly in heavy noise. In the middle row
# they are not. The beat has two tips of similar size; the annotators' mark is on one, and ours on
# the other. We keep to one tip on purpose, because hopping between them would put false jumps into
# the RR intervals.
#
# ## Signals that break other tools
#
# Real files arrive upside down, in converter counts, at odd rates and with holes in them. We put
# five minutes of each DS2 record through such changes, and ask how well the beats agree with those
# found in the untouched signal.


# %% tags=["hide-input"]
# Change each record in each way, and compare the beats
def with_hole(lead: np.ndarray, fs: float, filling: float | np.ndarray) -> tuple:
    holed = lead.copy()
    holed[: round(20 * fs)] = filling
    return holed, fs


CHANGES = {
    "upside down": lambda x, fs: (-x, fs),
    "integer counts with an offset": lambda x, fs: (np.int32(np.rint(200 * x)) + 2**23, fs),
    "in volts": lambda x, fs: (x / 1000, fs),
    **{
        f"at {rate:g} Hz": lambda x, fs, rate=rate: (resample(x, fs, rate), rate)
        for rate in (50, 130, 512.8, 2000)
    },
    "first 20 s missing": lambda x, fs: with_hole(x, fs, np.nan),
    "first 20 s flat": lambda x, fs: with_hole(x, fs, 0),
    "first 20 s only noise": lambda x, fs: with_hole(
        x, fs, 0.2 * simulate.noise("white", round(20 * fs), fs, seed)
    ),
}
agreement = {name: [] for name in CHANGES}
network = litert.shipped("rpeaks")
for name in TESTS["mitdb"]:
    lead, fs, _ = records["mitdb", name]
    lead = lead[: round(300 * fs)]
    untouched = unet.find_beats(lead, fs, network) / fs
    for title, change in CHANGES.items():
        changed, rate = change(lead, fs)
        expected = untouched[untouched > 20] if "20 s" in title else untouched
        agreement[title].append(
            metrics.beat_counts(expected, unet.find_beats(changed, rate, network) / rate, 0.025)
        )
table(
    {title: {"F1": metrics.pooled_f1(np.array(rows))} for title, rows in agreement.items()},
    "Agreement within 25 ms. A beat inside a spoiled stretch counts as false.",
    ".4f",
    tol=0.002,
)

# %% [markdown]
# A lead that is upside down gives exactly the same beats, because the detector turns every piece of
# the signal the same way up before the network sees it. The [speed chapter](16_speed.ipynb) has its
# timings.
#
# ## Shorter recordings
#
# A user may bring only ten seconds. So we cut the first ten minutes of each DS2 patient into
# strips, and give each to the detector on its own. Beats within a tenth of a second of a strip's
# end are not scored.


# %%
def counts_in_strips(name: str, seconds: int) -> np.ndarray:
    lead, marks = (
        data.record("mitdb", name).signal[: 600 * 360, 0],
        data.beats("mitdb", name).samples,
    )
    size, total = seconds * 360, np.zeros(3, int)
    for start in range(0, len(lead), size):
        strip = lead[start : start + size]
        true, found = marks - start, ecgnb.detect_rpeaks(strip, 360)
        true, found = (each[(each > 36) & (each < len(strip) - 36)] for each in (true, found))
        total += metrics.beat_counts(true, found, 0.075 * 360)
    return total


by_length = {}
for title, seconds in {"10 s": 10, "30 s": 30, "5 min": 300}.items():
    each = [counts_in_strips(name, seconds) for name in data.names("mitdb") if name in DS2]
    by_length[title] = {"F1": metrics.bootstrap(metrics.pooled_f1, np.array(each), seed=seed)}
table(by_length, "F1 within 75 ms on DS2, by the length of the strip.", ".4f", tol=0.0005)

# %% [markdown]
# The length hardly matters, because the network looks only a few seconds to each side of a beat.
#
# ## Departures and limits
#
# - The noise stress test has only two patients. Its confidence intervals are over records, and so
#   are too narrow.
# - The network has <span data-value="weights">93045</span> weights, each rounded to one byte, in a file
#   of <span data-value="kilobytes">127</span> kB. It was trained once, so we cannot say how much
#   another seed would change it.
# - The results on DS2 guided the rule for choosing between two tips, though its settings come from
#   the validation patients.
# - The noise in the stress test comes from other minutes of the same recording as the training
#   noise. On other noise its advantage over the other detectors will probably be smaller.
# - We did not train it without augmentation, so we cannot say how much of the result is due to that.
# - In heavy noise it guesses from the rhythm. Such beats are often right, but should not be trusted
#   one by one. Judging that is the job of the [next chapter](05_quality_cnn.ipynb).
# - Its [model card](../book/models.md) lists what it was never tested on.
#
# ## What to take away
#
# - Make every input look alike before the network sees it. It then has less to learn.
# - Augmentation turns a few labelled recordings into endless examples, as long as the change leaves
#   the answer known.
# - On clean signals all good detectors are nearly perfect. They differ in noise, so test there.
# - Check your scoring code against someone else's.
#
# ## Exercises
#
# **1.** The threshold trades false beats for missed ones. Run `unet.find_beats(lead, fs, network,
# 0.9)` on `records["nstdb", TESTS["nstdb"][0]]`, and count with `metrics.beat_counts`, within 75
# ms.

# %% answer="the hits, false beats and missed beats" tags=["solution", "hide-cell"]
lead, fs, marks = records["nstdb", TESTS["nstdb"][0]]
trials = {
    level: metrics.beat_counts(marks, unet.find_beats(lead, fs, network, level), 0.075 * fs)
    for level in (0.3, 0.6, 0.9)
}
answer = trials[0.9]
table(
    pd.DataFrame(trials, ["hits", "false", "missed"]),
    "Choosing from this table would be tuning on the test set.",
    tol=15,
)

# %% [markdown]
# **2.** How well would *perfect* detection do on DS2 at 25 ms, if it always marked the largest
# deflection? `move_to_apex(lead, fs, marks)` does that.

# %% answer="the pooled F1" tags=["solution", "hide-cell"] within=0.001
ideal = [
    metrics.beat_counts(marks, np.sort(move_to_apex(lead, fs, marks)), 0.025 * fs)
    for (slug, _), (lead, fs, marks) in records.items()
    if slug == "mitdb"
]
answer = metrics.pooled_f1(np.array(ideal))
print(f"F1 {answer:.4f}. At 25 ms, much of the score is about where the marks were put.")

# %% [markdown]
# **3.** **Build it.** Write one augmentation: playing a record faster.
# `np.interp(places, np.arange(len(x)), x)` reads a signal `x` at any places, even between its
# samples. Remember that the marks must move too. Apply it to `calm`, the clean half-minute under
# the slider, and to its marks `calm_marks[calm_marks < len(calm)]`, at 1.5 times the speed.


# %% answer="the new number of samples, and the new last mark" tags=["solution", "hide-cell"] within=0.001
def faster(x: np.ndarray, marks: np.ndarray, speed: float) -> tuple[np.ndarray, np.ndarray]:
    """The signal read at every `speed` samples, and its marks in the new samples."""
    return np.interp(np.arange(0, len(x), speed), np.arange(len(x)), x), marks / speed


hurried, moved = faster(calm, calm_marks[calm_marks < len(calm)], 1.5)
answer = [len(hurried), moved[-1]]
agreed = metrics.beat_counts(moved, ecgnb.detect_rpeaks(hurried, calm_fs), 0.075 * calm_fs)
print(f"On this new, faster heart the detector has an F1 of {metrics.pooled_f1(agreed):.2f}.")

# %% [markdown]
# ## References
#
# - <span id="ref-clifford"></span>G. D. Clifford, C. Liu, B. Moody, and others. AF classification from a short single lead ECG recording: the PhysioNet/Computing in Cardiology Challenge 2017. Computing in Cardiology, 2017. <https://doi.org/10.22489/CinC.2017.065-469>.
# - <span id="ref-dechazal"></span>P. de Chazal, M. O'Dwyer, and R. B. Reilly. Automatic classification of heartbeats using ECG morphology and heartbeat interval features. IEEE Transactions on Biomedical Engineering, 51(7):1196–1206, 2004. <https://doi.org/10.1109/TBME.2004.827359>.
# - <span id="ref-ludb"></span>A. I. Kalyakulina, I. I. Yusipov, V. A. Moskalenko, and others. LUDB: a new open-access validation tool for electrocardiogram delineation algorithms. IEEE Access, 8:186181–186190, 2020. <https://doi.org/10.1109/ACCESS.2020.3029211>.
# - <span id="ref-qtdb"></span>P. Laguna, R. G. Mark, A. L. Goldberger, and G. B. Moody. A database for evaluation of algorithms for measurement of QT and other waveform intervals in the ECG. Computers in Cardiology, 24:673–676, 1997. <https://doi.org/10.1109/CIC.1997.648140>.
# - <span id="ref-mitdb"></span>G. B. Moody and R. G. Mark. The impact of the MIT-BIH Arrhythmia Database. IEEE Engineering in Medicine and Biology Magazine, 20(3):45–50, 2001. <https://doi.org/10.1109/51.932724>.
# - <span id="ref-nstdb"></span>G. B. Moody, W. E. Muldrow, and R. G. Mark. A noise stress test for arrhythmia detectors. Computers in Cardiology, 11:381–384, 1984. <https://physionet.org/content/nstdb/1.0.0/>.
# - <span id="ref-silva"></span>I. Silva, G. B. Moody, and L. Celi. Improving the quality of ECGs collected using mobile phones: the PhysioNet/Computing in Cardiology Challenge 2011. Computing in Cardiology, 38:273–276, 2011. <https://physionet.org/content/challenge-2011/1.0.0/>.

# %% tags=["hide-input"]
# State what this run read
chapter.finish()
