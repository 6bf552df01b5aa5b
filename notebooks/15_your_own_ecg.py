# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: ecgnb,-jupytext.text_representation.jupytext_version
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your own ECG
#
# Everything that held up in the earlier chapters is joined in one call, `ecgnb.analyze`. This
# chapter runs it on a real recording, with no download, and shows how to read the result. Give it
# the path of your own file, in the first cell or as below, and it will do the same for you:
#
# ```sh
# ecgnb run your_own_ecg -p path /path/to/my_ecg.csv
# ```
#
# If you only want the result, `ecgnb analyze my_ecg.csv -o report.html` is quicker, and needs none
# of the book's tools. Here is <a href="../example-report.html">the report on this chapter's
# example</a>.

# %% tags=["parameters"]
# "book": real data, long runs loaded. "quick": those computed here, smaller. "full": all of them
# in full. "demo": simulated signals, with no download.
profile = "book"
seed = 0  # this chapter draws nothing at random
path = ""  # your file; empty for the example. A day of ECG takes under a minute
fs = None  # the sampling rate in Hz, if the file does not state it
lead = None  # its name or number; by default, the best

# %%
import matplotlib.pyplot as plt
import numpy as np

import ecgnb
from ecgnb import plots
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, table
from ecgnb.report.page import MEASURES
from ecgnb.report.result import example

chapter = Chapter("15_your_own_ecg", profile, seed)

# %% [markdown]
# ## Read the file
#
# `ecgnb.read` knows the [usual formats](../book/formats.md), and the exports of common watches
# and straps. It never guesses a sampling rate. The example is five minutes of MIT-BIH record 208, a
# patient with very many ventricular beats.

# %% tags=["hide-input"]
# Fetch the example, or simulate one for the demo
sample = chapter.data.record("mitdb", "208") if profile == "demo" else example()

# %%
recording = ecgnb.read(chapter.user_path(path), fs, lead=lead) if path else sample
result = ecgnb.analyze(recording)
result


# %% [markdown]
# ## First, how much can be trusted?
#
# Always read the usable share first. Whatever is unusable is left out of every later step, so a
# result says nothing about those moments. In the rhythmogram below they are grey.

# %% tags=["hide-input"]
# Draw every interval
has_waveform = result.rpeaks is not None
times = (
    result.rpeaks / recording.fs if has_waveform else np.r_[0, np.nancumsum(result.rr_ms)] / 1000
)
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 2.8), width_ratios=(3, 1.2))
left.plot(times[1:], result.rr_ms, ".", markersize=3)
plots.shade(left, result.to_dict()["unusable_s"] or [], plots.GREY)
left.set(xlabel="time (s)", ylabel="RR (ms)", title="Rhythmogram")
plots.poincare(right, result.rr_ms)
right.set_title("Poincaré plot")
figure(
    fig,
    "Every interval between beats.",
    "Intervals in several bands over time, and several clouds in the Poincaré plot.",
    rel=0.05,
)

# %% [markdown]
# In the example most intervals lie in one band. The long ones scattered above it are the pauses
# after ventricular beats.
#
# ## Then look at the trace
#
# A program's findings are suggestions. Before you believe an episode, look at it.
# `result.episodes` lists them, and `result.beats` lists the beats.

# %%
result.episodes

# %%
result.beats.head()

# %% [markdown]
# `result.plot(start_s, end_s)` draws any stretch on ECG paper, with the class of each beat. Here
# is the episode with most beats.

# %%
episodes = result.episodes.to_frame()
start_s = max(int(episodes.start_s[episodes.beats.idxmax()]) - 2, 0) if len(episodes) else 0
if has_waveform:
    figure(
        result.plot(start_s, start_s + 20),
        "N is a normal beat, S a supraventricular one and V a ventricular one. A large square is 0.2 s by 0.5 mV.",
        "Two strips of ECG on ruled paper, with a class letter above each beat.",
        rel=0.05,
    )

# %% [markdown]
# ## Last, the variability
#
# HRV uses only the intervals between two normal beats. A measure that the recording is too short or
# too broken for is absent, and the result says why.

# %% tags=["hide-input"]
# Tabulate the variability, with what each measure means
table(
    {
        f"{name} ({unit})": {
            "value": getattr(result.hrv, key),
            "meaning, or why it is absent": result.hrv.absent.get(key, meaning),
        }
        for key, (name, unit, meaning) in MEASURES.items()
    },
    "Heart-rate variability.",
    ".1f",
    tol=1.5,
    rel=0.1,
)

# %% [markdown]
# Compare such values only between recordings of like length, posture and time of day.
#
# ## Keep the result
#
# ```python
# result.save("report.html")  # one page, to open in a browser or to print
# result.save("beats.csv")  # a row for each beat
# result.save("beats.qrs")  # WFDB annotations
# ```
#
# For a study, `ecgnb analyze FOLDER -o table.csv --jobs 4` gives one row for each file. See
# [The command line](../book/commands.md).
#
# ## Exercises
#
# **1.** What would RMSSD be if the ectopic beats were left in? All the intervals are in
# `result.rr_ms`.

# %% answer="that RMSSD, in ms" tags=["solution", "hide-cell"]
answer = ecgnb.hrv(result.rr_ms).rmssd_ms
table(
    {"RMSSD (ms)": {"normal beats": result.hrv.rmssd_ms, "all beats": answer}},
    "With them, it measures ectopy and not the sinus node.",
    ".0f",
    tol=2,
    rel=0.05,
)

# %% [markdown]
# **2.** Turn the recording upside down, as a new `ecgnb.Recording`, and analyse that. Does
# anything change?

# %% answer="whether the classes stay the same" tags=["solution", "hide-cell"]
answer = True  # a list of intervals has no way up
if has_waveform:
    turned = ecgnb.analyze(ecgnb.Recording(-recording.signal, recording.fs, recording.leads))
    answer = list(turned.classes) == list(result.classes)
print("The same beats and classes:", answer)

# %% tags=["hide-input"]
# State what this run read
chapter.finish()
