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
# {cite:t}`malynovskyi` builds a whole application around his network: a live screen, a tool for
# labelling, and a model file for a phone. He also points out a fault that no quality model can see.
# This chapter tests that point, and rebuilds the application in a notebook.
#
# You will learn why a signal can look perfect and still be wrong, how to judge a recording while it
# is being made, and how to adapt the model to your own device.
#
# :::{admonition} Verdict
# The hidden fault is real: the quality model passes {glue:text}`splices_kept` of the windows that
# span a break in contact. The source's limit on breaks keeps {glue:text}`true_at_limit` of the
# intervals true, as he says, but that is not enough for heart-rate variability, which comes out
# {glue:text}`rmssd_at_limit` times too high.
# :::

# %% tags=["parameters", "hide-input"]
profile = "book"
seed = 0
most_breaks_per_s = 0.05

# %% tags=["hide-input"]
import shutil
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import ecgnb
from ecgnb import metrics, plots
from ecgnb.filters import bandpass
from ecgnb.models import litert, quality_network
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import animation, figure, glue, table
from ecgnb.quality import windows
from ecgnb.quality.labels import Labels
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
    keep = np.ones(len(lead), bool)
    for start in rng.choice(np.arange(4 * FS, len(lead) - 4 * FS, 4 * FS), breaks, replace=False):
        start += rng.integers(FS)
        keep[start : start + rng.integers(FS // 2, 3 * FS)] = False
    return lead[keep], np.flatnonzero(np.diff(np.flatnonzero(keep)) > 1) + 1


def intervals(lead: np.ndarray, joins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """RR intervals in ms, and which of them have no join inside."""
    peaks = ecgnb.detect_rpeaks(lead, FS)
    return np.diff(peaks) * 1000 / FS, np.diff(np.searchsorted(joins, peaks)) == 0


NAMES = ["100", "103", "105", "113", "117", "121", "123", "212", "213", "234"]
leads = [bandpass(data.record("mitdb", name).signal[: 300 * FS, 0], FS) for name in NAMES]

# %% tags=["hide-input"]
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
# intervals? It is the commonest measure of {doc}`heart-rate variability <12_hrv>`.


# %%
def trial(lead: np.ndarray, breaks_per_s: float) -> dict[str, float]:
    seconds = len(lead) / FS
    cut, joins = spliced(lead, max(int(breaks_per_s * seconds / (1 + 1.75 * breaks_per_s)), 1))
    rr, whole = intervals(cut, joins)
    truth = ecgnb.hrv(intervals(lead, [])[0], spectrum=False).rmssd_ms
    return {
        "true intervals": whole.mean(),
        "splices passed as good": np.mean(ecgnb.window_quality(cut, FS)[joins // FS - 1] > 0.5),
        "RMSSD ratio, all intervals": ecgnb.hrv(rr, spectrum=False).rmssd_ms / truth,
        "RMSSD ratio, splices left out": ecgnb.hrv(rr, whole, spectrum=False).rmssd_ms / truth,
    }


rates = [0.005, 0.02, most_breaks_per_s, 0.1]
trials = {rate: [trial(lead, rate) for lead in leads] for rate in rates}

# %% tags=["hide-input"]
summary = {
    f"{rate:g} breaks a second": {
        key: metrics.bootstrap(np.mean, [row[key] for row in rows], seed=seed) for key in rows[0]
    }
    for rate, rows in trials.items()
}
table(
    summary,
    "Means over ten records of five minutes. A ratio of 1 is the true RMSSD.",
    ".2f",
    tol=0.03,
)
at_limit = summary[f"{most_breaks_per_s:g} breaks a second"]
chapter.claim("contact-invisible", at_limit["splices passed as good"], tol=0.02)
chapter.claim("contact-rule", at_limit["true intervals"], tol=0.002)
glue(
    ".0%",
    tol=2,
    splices_kept=at_limit["splices passed as good"].value,
    true_at_limit=at_limit["true intervals"].value,
)
glue(".1f", tol=0.1, rmssd_at_limit=at_limit["RMSSD ratio, all intervals"].value)

# %% [markdown]
# The rule does what it says, but a few false intervals are enough to swamp RMSSD, because they are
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
animation(
    [screen(lead[: reading.time_s * FS], FS, reading, 180) for reading in readings],
    "The source's live screen: the trace, a quality bar of four steps, the pulse and a timer.",
    "An animated trace. The bar drops to one red step and the pulse disappears while it is noisy.",
)

# %% [markdown]
# In a running notebook, this plays any recording through the monitor:
#
# ```python
# ecgnb.Replay(lead, FS, breaks_s=[19.3])
# ```
#
# ## Teach it your own device
#
# Another device has other noise, and you may have your own idea of "good". The labelling tool shows
# one window after another, with the buttons Good, Medium, Bad and Back. It saves after every click,
# and carries on where you stopped.
#
# ```python
# ecgnb.Labeller(lead, FS, "my_labels.json")
# ```
#
# Nobody can click in a book, so we write such a file by construction. Suppose that we study P
# waves, and want to reject even mild muscle noise, which the shipped model lets through.

# %%
muscle = bandpass(data.record("nstdb", "ma").signal[:, 0], FS, 10, 100)


def fussy_labels(lead: np.ndarray, noise_from_s: int) -> Labels:
    """A minute whose second half has mild muscle noise, and is labelled bad."""
    samples = lead[: 60 * FS].copy()
    noise = muscle[noise_from_s * FS :][: 30 * FS]
    samples[30 * FS :] += noise / noise.std() * 0.2 * samples.std()
    return Labels(samples, FS, {n: "good" if n < 29 else "bad" for n in range(59) if n != 29})


folder = Path(tempfile.mkdtemp())
files = [folder / f"{name}.json" for name in NAMES[:5]]
for number, file in enumerate(files):
    fussy_labels(leads[number], 30 * number).save(file)

ecgnb.fine_tune_quality(files, folder / "my_model.tflite", steps=chapter.sized(100, 2))

# %% [markdown]
# As always, we judge the result on other people, and other minutes of noise.

# %% tags=["hide-input"]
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
# gives one probability; its {doc}`model card <../book/models>` has the details. It should answer as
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
# - Our splices join filtered signal. A real device may also jump when contact returns, which would
#   make a break easier to see.
# - The source does not say how good a whole recording must be. The monitor asks for 80% good
#   windows, as well as few breaks.
# - The monitor leaves intervals that span a break out of the pulse. The source does not.
#
# ## Exercises
#
# **1.** The rule assumes one beat a second. What share of intervals stays true at the limit for a
# heart at 45, and at 120, beats a minute?

# %% mystnb={"code_prompt_show": "Show the solution"} tags=["hide-cell"]
for rate in (45, 120):
    print(f"{rate} a minute: {1 - most_breaks_per_s * 60 / rate:.1%}")
print("A rule for each beat, not for each second, would treat all hearts alike.")

# %% [markdown]
# **2.** What does the monitor say of a perfect minute with three breaks?

# %% mystnb={"code_prompt_show": "Show the solution"} tags=["hide-cell"]
monitor = ecgnb.Monitor(FS)
for quarter in np.split(leads[1][: 60 * FS], 4):
    monitor.contact_lost()  # before the first sample there is nothing to break
    monitor.feed(quarter)
print(*monitor.verdict().reasons)

# %% [markdown]
# ## References
#
# ```{bibliography}
# :filter: docname in docnames
# ```

# %% tags=["hide-input"]
shutil.rmtree(folder)
chapter.finish()
