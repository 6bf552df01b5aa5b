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
# the path of your own file, and it will do the same for you:
#
# ```sh
# ecgnb run your_own_ecg -p path /path/to/my_ecg.csv
# ```
#
# If you only want the result, `ecgnb analyze my_ecg.csv -o report.html` is quicker, and needs none
# of the book's tools. Here is <a href="../example-report.html">the report on this chapter's
# example</a>.

# %% tags=["parameters", "hide-input"]
profile = "book"
seed = 0
path = ""  # your file; empty for the example
fs = None  # in Hz, if the file does not state it
lead = None  # by default, the best

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import ecgnb
from ecgnb import plots
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, table
from ecgnb.report import summary
from ecgnb.report.page import MEASURES
from ecgnb.report.result import example

chapter = Chapter("15_your_own_ecg", profile, seed)

# %% [markdown]
# ## Read the file
#
# `ecgnb.read` knows the {doc}`usual formats <../book/formats>`, and the exports of common watches
# and straps. It never guesses a sampling rate. The example is five minutes of MIT-BIH record 208, a
# patient with very many ventricular beats.

# %%
if path:
    recording = ecgnb.read(chapter.user_path(path), fs, lead=lead)
else:
    recording = chapter.data.record("mitdb", "208") if profile == "demo" else example()

result = ecgnb.analyze(recording)
content = result.to_dict()

# %% tags=["hide-input"]
facts = pd.DataFrame(
    [("Verdict", summary.verdict(content)), *summary.key_facts(content)], columns=["part", " "]
)
table(facts.set_index("part"), "The summary. In a notebook, `result` shows this by itself.", tol=3)

# %% [markdown]
# ## First, how much can be trusted?
#
# Always read the usable share first. Whatever is unusable is left out of every later step, so a
# result says nothing about those moments. In the rhythmogram below they are grey.

# %% tags=["hide-input"]
has_waveform = result.rpeaks is not None
times = (
    result.rpeaks / recording.fs if has_waveform else np.r_[0, np.nancumsum(result.rr_ms)] / 1000
)
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 2.8), width_ratios=(3, 1.2))
left.plot(times[1:], result.rr_ms, ".", markersize=3)
plots.shade(left, content["unusable_s"] or [], plots.GREY)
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

# %% tags=["hide-input"]
if has_waveform:
    samples = recording.lead(content["lead"])
    views = [("the start", 0)] + [
        (e.kind, e.start_s) for e in {e.kind: e for e in result.episodes[::-1]}.values()
    ]
    views = sorted(views)[-3:]
    fig, axes = plt.subplots(len(views), figsize=(8, 0.4 + 1.7 * len(views)), squeeze=False)
    for ax, (title, at) in zip(axes.flat, views, strict=True):
        start = max(at - 2, 0)
        plots.strip(
            ax,
            samples[round(start * recording.fs) :][: round(8 * recording.fs)],
            recording.fs,
            start,
        )
        near = (times > start) & (times < start + 8)
        plots.letters(ax, times[near], result.classes[near], result.classes[near] != "N")
        ax.set_title(title)
    figure(
        fig,
        "The first episode of some of the kinds that were found.",
        "Strips of ECG with a class letter above each beat.",
        rel=0.5,
    )

# %% [markdown]
# ## Last, the variability
#
# HRV uses only the intervals between two normal beats. A measure that the recording is too short or
# too broken for is absent, and the result says why.

# %% tags=["hide-input"]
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
# {doc}`../book/commands`.
#
# ## Exercises
#
# **1.** What would RMSSD be if the ectopic beats were left in?

# %% mystnb={"code_prompt_show": "Show the solution"} tags=["hide-cell"]
everything = ecgnb.hrv(result.rr_ms).rmssd_ms
table(
    {"RMSSD (ms)": {"normal beats": result.hrv.rmssd_ms, "all beats": everything}},
    "With them, it measures ectopy and not the sinus node.",
    ".0f",
    tol=2,
    rel=0.05,
)

# %% [markdown]
# **2.** Turn the recording upside down. Does anything change?

# %% mystnb={"code_prompt_show": "Show the solution"} tags=["hide-cell"]
if has_waveform:
    turned = ecgnb.analyze(ecgnb.Recording(-recording.signal, recording.fs, recording.leads))
    print("The same beats and classes:", list(turned.classes) == list(result.classes))

# %% tags=["hide-input"]
chapter.finish()
