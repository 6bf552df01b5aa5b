# ---
# jupyter:
#   ecgnb:
#     needs:
#       mitdb:
#       - 10[035].*
#       - 11[37].*
#       - 12[13].*
#       - 21[23].*
#       - 234.*
#       nstdb:
#       - em.*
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
# # Contact, a live monitor and your own labels
#
# [Malynovskyi (2018)](#ref-malynovskyi) builds a whole application around his network: a live screen, a tool for
# labelling, and a model file for a phone. He also points out a fault that no quality model can see.
# This chapter tests that point, and rebuilds the application in a notebook.
#
# You will learn why a signal can look perfect and still be wrong, how to judge a recording while it
# is being made, and how to adapt the model to your own device.
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>Verdict</strong></p>
#
# A break in contact can hide in a signal that looks perfect: the quality model passes
# <span data-value="splices_kept">99%</span> of the windows that span one. The source's limit on breaks keeps <span data-value="true_at_limit">96%</span>
# of the intervals true, as arithmetic says it must. That is not enough for heart-rate
# variability, which comes out <span data-value="rmssd_at_limit">2.9</span> times too high.
#
# </div>

# %% tags=["parameters"]
# "book": real data, long runs loaded. "quick": those computed here, smaller. "full": all of them
# in full. "demo": simulated signals, with no download.
profile = "book"
seed = 0  # of where the breaks fall; another costs no extra time
most_breaks_per_s = 0.05  # the source's limit; up to 0.2 fits. A run takes under a minute

# %%
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import ecgnb
from ecgnb import metrics, plots
from ecgnb.filters import bandpass
from ecgnb.models import litert
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import animation, figure, named, table
from ecgnb.quality import windows
from ecgnb.quality.labels import Labels
from ecgnb.recording import around
from ecgnb.training import quality_network
from ecgnb.widgets.replay import screen

chapter = Chapter("06_monitor", profile, seed)
data = chapter.data
rng = np.random.default_rng(seed)

# %% [markdown]
# ## A break that leaves no mark
#
# When the fingers leave the electrodes, the source's device sends nothing at all. The samples
# before and after the break are joined, as in a spliced film. We do the same to real records in
# sinus rhythm, cutting out between half a second and three seconds each time.

# %%
FS = 360


def spliced(lead: np.ndarray, breaks: int) -> tuple[np.ndarray, np.ndarray]:
    """The lead with pieces missing, and where the joins are."""
    keep, places = np.ones(len(lead), bool), np.arange(4 * FS, len(lead) - 4 * FS, 4 * FS)
    for start in rng.choice(places, min(breaks, len(places)), replace=False):
        start += rng.integers(FS)
        keep[start : start + rng.integers(FS // 2, 3 * FS)] = False
    return lead[keep], np.flatnonzero(np.diff(np.flatnonzero(keep)) > 1) + 1


def intervals(lead: np.ndarray, joins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """RR intervals in ms, and which of them have no join inside."""
    peaks = ecgnb.detect_rpeaks(lead, FS)
    return np.diff(peaks) * 1000 / FS, np.diff(np.searchsorted(joins, peaks)) == 0


NAMES = ["100", "103", "105", "113", "117", "121", "123", "212", "213", "234"]
unfiltered = [data.record("mitdb", name).signal[: 300 * FS, 0] for name in NAMES]
leads = [bandpass(lead, FS) for lead in unfiltered]

# %% tags=["hide-input"]
# Draw a minute with three splices
cut, joins = spliced(leads[1][: 60 * FS], 3)
rr, whole = intervals(cut, joins)
fig, (top, bottom) = plt.subplots(2, 1, figsize=(8, 4))
start = max(joins[0] - 4 * FS, 0)
plots.strip(top, cut[start : start + 8 * FS], FS, start / FS)
for join in joins[joins < start + 8 * FS]:
    top.axvline(join / FS, color=plots.RED, linestyle=":")
top.set_title("Splices, at the dotted lines")
times = np.cumsum(rr) / 1000
bottom.plot(times, rr, ".-")
bottom.plot(times[~whole], rr[~whole], "o", color=plots.RED)
bottom.set(
    xlabel="time (s)",
    ylabel="RR (ms)",
    title="The intervals of that minute; the red ones span a splice",
)
figure(
    fig,
    "Record 103 with three breaks in contact.",
    "The trace looks normal across the splice, but the interval there is false.",
    rel=0.01,
)

# %% [markdown]
# Some splices give themselves away, but most leave no sign that time is missing. A false interval
# could pass for an ectopic beat. So the source counts the breaks that the device reports, and
# accepts a recording only if there are fewer than 0.05 for each second: at one beat a second, 95%
# of the intervals are then true.
#
# What does that do to **RMSSD**, the root mean square of the differences between successive
# intervals? It is the commonest measure of [heart-rate variability](12_hrv.ipynb).


# %%
def trial(lead: np.ndarray, breaks_per_s: float) -> dict[str, float]:
    seconds = len(lead) / FS
    cut, joins = spliced(lead, max(int(breaks_per_s * seconds / (1 + 1.75 * breaks_per_s)), 1))
    rr, whole = intervals(cut, joins)
    truth = ecgnb.hrv(intervals(lead, [])[0], spectrum=False).rmssd_ms
    quality = ecgnb.window_quality(cut, FS)[joins // FS - 1]
    return {
        "true intervals": whole.mean(),
        "splices passed as good": np.mean(quality > 0.5),
        "passed at a threshold of 0.9": np.mean(quality > 0.9),
        "RMSSD ratio, all intervals": ecgnb.hrv(rr, spectrum=False).rmssd_ms / truth,
        "RMSSD ratio, splices left out": ecgnb.hrv(rr, whole, spectrum=False).rmssd_ms / truth,
    }


rates = [share * most_breaks_per_s for share in (0.1, 0.4, 1, 2)]
trials = {f"{rate:g} breaks a second": [trial(lead, rate) for lead in leads] for rate in rates}
trials["at the limit, unfiltered"] = [trial(lead, most_breaks_per_s) for lead in unfiltered]

# %% tags=["hide-input"]
# Average over the records, and judge
summary = {
    title: {
        key: metrics.bootstrap(np.mean, [row[key] for row in rows], seed=seed) for key in rows[0]
    }
    for title, rows in trials.items()
}
table(
    summary,
    "Means over ten records of five minutes. A ratio of 1 is the true RMSSD.",
    ".2f",
    tol=0.03,
)
*_, at_limit, doubled, raw = summary.values()

# A judge that passes everything would pass splices too, so ours must also reject real noise.
motion = bandpass(data.record("nstdb", "em").signal[:, 0], FS)[300 * FS : 360 * FS]
noisy = [lead[: len(motion)] + 2 * motion * lead.std() / motion.std() for lead in leads]
noise_quality = np.concatenate([ecgnb.window_quality(lead, FS) for lead in noisy])


def not_flat(lead: np.ndarray, centres: np.ndarray) -> np.ndarray:
    return np.ptp(around(lead, centres, FS, FS), axis=1) > 0.05


passed_noise = np.mean([not_flat(lead, np.arange(FS, len(lead), FS)) for lead in noisy])
chapter.claim(
    "contact-invisible",
    {
        "filtered signal": metrics.provided(
            at_limit["splices passed as good"], np.mean(noise_quality <= 0.5)
        ),
        "filtered, with a strict threshold": metrics.provided(
            at_limit["passed at a threshold of 0.9"], np.mean(noise_quality <= 0.9)
        ),
        "unfiltered signal": metrics.provided(
            raw["splices passed as good"], np.mean(noise_quality <= 0.5)
        ),
    },
    tol=0.03,
    control=metrics.provided(metrics.proportion(not_flat(cut, joins)), 1 - passed_noise),
)
ratio = "RMSSD ratio, all intervals"
chapter.claim(
    "contact-hrv",
    {"filtered signal": at_limit[ratio], "unfiltered signal": raw[ratio]},
    tol=0.1,
    control=doubled[ratio],
)
named(
    ".0%",
    tol=2,
    splices_kept=at_limit["splices passed as good"].value,
    true_at_limit=at_limit["true intervals"].value,
)
named(".1f", tol=0.1, rmssd_at_limit=at_limit[ratio].value)

# %% [markdown]
# The rule does what it says. It could hardly fail, since each break spoils one interval, so we do
# not count that as a finding. But a few false intervals are enough to swamp RMSSD, because they are
# squared. The last column shows the cure. The device knows *where* each break fell, so those
# intervals can simply be left out.
#
# ## The live monitor
#
# `ecgnb.Monitor` takes packets of any size, and reports of lost contact. Each second it gives a
# quality and a pulse. It keeps only the last eight seconds, so it can run for ever. Here is a
# recording that goes wrong for a while.

# %%
lead = leads[1][: 24 * FS].copy()
lead[9 * FS : 15 * FS] += (
    2 * bandpass(data.record("nstdb", "em").signal[:, 0], FS)[310 * FS : 316 * FS]
)

monitor, readings = ecgnb.Monitor(FS), []
for number, packet in enumerate(np.array_split(lead, 200)):
    readings += monitor.feed(packet)
    if number == 160:
        monitor.contact_lost()

print(*monitor.verdict().reasons, sep="\n")
print("The same readings from one big packet:", ecgnb.Monitor(FS).feed(lead)[:15] == readings[:15])

# %% tags=["hide-input"]
# Animate the live screen
animation(
    [screen(lead[: reading.time_s * FS], FS, reading, 180) for reading in readings],
    "The source's live screen: the trace, a quality bar of four steps, the pulse and a timer.",
    "An animated trace. The bar drops to one red step and the pulse disappears while it is noisy.",
)

# %% [markdown]
# `ecgnb.Replay` plays any recording through the monitor. In a running notebook, press its play
# button. Anywhere else, you see a picture of it.

# %%
ecgnb.Replay(lead, FS, breaks_s=[19.3])

# %% [markdown]
# ## Teach it your own device
#
# Another device has other noise, and you may have your own idea of "good". The labelling tool
# shows one window after another, with the buttons Good, Medium, Bad and Back. It saves after
# every click, and carries on where you stopped.

# %%
ecgnb.Labeller(lead, FS, chapter.own_file("my_labels.json"))

# %% [markdown]
# So that the rest needs no clicks, we write such files by construction. Suppose that we study P
# waves, and want to reject even mild muscle noise, which the shipped model lets through.

# %% tags=["hide-input"]
# Shrink the demo
steps = chapter.sized(100, 2)

# %%
muscle = bandpass(data.record("nstdb", "ma").signal[:, 0], FS, 10, 100)


def fussy_labels(lead: np.ndarray, noise_from_s: int) -> Labels:
    """A minute whose second half has mild muscle noise, and is labelled bad."""
    samples = lead[: 60 * FS].copy()
    noise = muscle[noise_from_s * FS :][: 30 * FS]
    samples[30 * FS :] += noise / noise.std() * 0.2 * samples.std()
    return Labels(samples, FS, {n: "good" if n < 29 else "bad" for n in range(59) if n != 29})


scratch = tempfile.TemporaryDirectory()
folder = Path(scratch.name)
files = [folder / f"{name}.json" for name in NAMES[:5]]
for number, file in enumerate(files):
    fussy_labels(leads[number], 30 * number).save(file)

ecgnb.fine_tune_quality(files, folder / "my_model.tflite", steps=steps)

# %% [markdown]
# As always, we judge the result on other people, and other minutes of noise.

# %% tags=["hide-input"]
# Score both models on five other patients
others = [fussy_labels(lead, 600 + 30 * number) for number, lead in enumerate(leads[5:])]
agreement = {}
for name, model in {"shipped": None, "fine-tuned": folder / "my_model.tflite"}.items():
    kept = np.array([ecgnb.window_quality(each.samples, FS, model) > 0.5 for each in others])
    agreement[name] = {"good kept": kept[:, :29].mean(), "bad caught": 1 - kept[:, 30:].mean()}
table(agreement, "Five unseen patients, against the fussy labels.", ".2f", tol=0.08)

# %% [markdown]
# Five minutes of labels move the model a long way towards the new standard.
#
# ## On a phone
#
# The file that the package runs is the file that a phone would embed. It takes 256 raw samples and
# gives one probability; its [model card](../book/models.md) has the details. It should answer as
# the Keras model from which it was exported.

# %%
batch = windows.network_input(windows.cut_windows(lead, FS, windows.window_starts(len(lead), FS)))
gap = np.abs(
    litert.shipped("quality")(batch) - np.asarray(quality_network.shipped_in_keras()(batch))
)
print("LiteRT and Keras agree to four decimals:", gap.max() < 1e-4)

# %% [markdown]
# ## Departures and limits
#
# - The source's formula for the contact rule is garbled. We follow its prose.
# - A real device may also jump when contact returns, which would make a break easier to see.
# - The source does not say how good a whole recording must be. The monitor asks for 80% good
#   windows, as well as few breaks.
# - The monitor leaves intervals that span a break out of the pulse. The source does not.
#
# ## Exercises
#
# **1.** The rule assumes one beat a second. What share of intervals stays true at the limit for a
# heart at 45, and at 120, beats a minute?

# %% answer="the two shares" tags=["solution", "hide-cell"] within=0.002
answer = [1 - most_breaks_per_s * 60 / rate for rate in (45, 120)]
print("{:.1%} and {:.1%}.".format(*answer))
print("A rule for each beat, not for each second, would treat all hearts alike.")

# %% [markdown]
# **2.** Feed a new `ecgnb.Monitor` the first minute of `leads[1]`, with three breaks in contact.
# What does its `verdict()` say?

# %% answer="whether the minute is acceptable" tags=["solution", "hide-cell"]
perfect = ecgnb.Monitor(FS)
for quarter in np.split(leads[1][: 60 * FS], 4):
    perfect.contact_lost()  # before the first sample there is nothing to break
    perfect.feed(quarter)
answer = perfect.verdict().acceptable
print(*perfect.verdict().reasons)

# %% [markdown]
# ## References
#
# - <span id="ref-malynovskyi"></span>A. Malynovskyi. Methods of checking signal quality during ECG measurement. Master's thesis, Igor Sikorsky Kyiv Polytechnic Institute, 2018. In Ukrainian.

# %% tags=["hide-input"]
# Judge the claims on this run
chapter.finish()
