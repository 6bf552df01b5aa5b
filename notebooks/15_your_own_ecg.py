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
# The package's methods are joined in one call, `ecgnb.analyze`. Its beat times are reliable, while
# supraventricular runs, asystole and a patient's RMSSD need checking by eye. This
# chapter runs it on a real recording, with no download, and shows how to read the result, how to
# measure parts of it, and how to correct it. Give it the path of your own file, in the first
# cell or as below, and it will do the same for you:
#
# ```sh
# ecgnb run your_own_ecg -p path /path/to/my_ecg.csv
# ```
#
# If you only want the result, `ecgnb analyze my_ecg.csv -o report.html` is quicker, and needs none
# of the book's tools. Here is <a href="../example-report.html">the report on this chapter's
# example</a>.
#
# **Before you start:** nothing is needed to run it. [The classes of beats](11_beat_classes.ipynb),
# [HRV](12_hrv.ipynb) and [the arrhythmias](13_arrhythmia.ipynb) explain what it reports.
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>In short</strong></p>
#
# One call gives the beats, the episodes of arrhythmia, the durations of the waves within a beat and
# the
# variability of the heart rate. It says how much of the recording it could read, and leaves the
# rest out. Its findings are suggestions, so look at the trace before you believe one, and correct
# the beats where it matters.
#
# </div>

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
import pandas as pd

import ecgnb
from ecgnb import plots
from ecgnb.analysis.result import example
from ecgnb.publish import diagrams
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, table
from ecgnb.report.page import MEASURES, WAVES

chapter = Chapter("15_your_own_ecg", profile, seed)

# %% tags=["hide-input"]
# Draw the steps of the analysis
figure(
    diagrams.flow(
        [
            [
                "Waveform",
                "Each second: rhythm or noise",
                "Beats: times and classes",
                "Your corrections",
            ],
            ["", "RR intervals from a file", "Episodes, and the normal intervals", "HRV"],
        ],
        [
            ["Waveform", "Each second", "Beats", "Episodes, and the normal intervals", "HRV"],
            ["Your corrections", "Beats"],
            ["RR intervals from a file", "Beats"],
        ],
        stressed=["Beats"],
    ),
    "Wherever the beats come from, the same steps follow.",
    "A waveform, a file of RR intervals and corrections all lead to the beats, and those to the results.",
)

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
# Serious findings, if there are any, head this summary, the most serious first: a ventricular
# tachyarrhythmia, the share of the time in atrial fibrillation, the fastest run and the longest
# pause. So does any stretch of over 30 s with no heartbeat. The example has none of them. Times are those
# of the clock if the file has one, and otherwise count from its start.
#
# ## First, how much can be trusted?
#
# Always read the usable share first. Whatever is unusable is left out of every later step, so a
# result says nothing about those moments. In the rhythmogram below they are grey.

# %% tags=["hide-input"]
# Draw every interval
has_waveform = result.rpeaks is not None
times, duration_s = result.beats.time_s.to_numpy(), result.to_dict()["duration_s"]
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 2.8), width_ratios=(3, 1.2))
for rows, colour, label in [
    (~result.normal, plots.RED, "left out"),
    (result.normal, plots.BLUE, "used for HRV"),
]:
    left.plot(times[1:][rows], result.rr_ms[rows], ".", markersize=3, color=colour, label=label)
fig.legend(loc="outside upper center", ncols=2, markerscale=3)
plots.shade(left, result.to_dict()["unusable_s"] or [], plots.GREY)
left.set(xlabel="time (s)", ylabel="RR (ms)", title="Rhythmogram")
plots.poincare(right, result.rr_ms, color=plots.INK)
right.set_title("Poincaré plot")
figure(
    fig,
    "Every interval between beats.",
    "Intervals in several bands over time, and several clouds in the Poincaré plot.",
    rel=0.05,
)

# %% [markdown]
# In the example the normal intervals lie in one band. The long ones scattered above it are the
# pauses after ventricular beats. `result.normal` says for each RR interval whether HRV used it.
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
# In that table, `distorted` says that noise has bent the beat's shape. `normal` says that HRV used
# the RR interval before the beat, and `doubted` that it was left out for its timing alone.
#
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
# ## The waves
#
# Three intervals within a beat are read from every clinical ECG. [**PR**](../book/glossary.md#pr-interval) runs from the start of the
# P wave to the start of the QRS complex, and is the time that the impulse takes to reach the
# ventricles. [**QRS**](../book/glossary.md#qrs-complex) is the width of the complex, which grows if
# one of the fast paths that carry the impulse through the ventricles is blocked.
# [**QT**](../book/glossary.md#qt-interval) runs from the start of the complex to the end of the T
# wave, when the ventricles
# have recovered. QT shortens as the heart speeds up, so it is corrected to 60 beats a minute. We use
# Fridericia's formula, with RR in seconds:
#
# $$\mathrm{QTc} = \mathrm{QT} \,/\, \sqrt[3]{\mathrm{RR}}.$$
#
# Many machines divide by the square root instead (Bazett's formula), which gives a longer QTc in a
# fast heart. `result.waves` holds PR, QRS, QT and QTc, and `ecgnb.measure_waves(signal, fs)` gives
# the
# same from an array.

# %% tags=["hide-input"]
# Draw the waves of a few beats
waves = result.waves
if waves and waves.qrs_ms:
    points = waves.to_frame()[np.isin(waves.rpeaks, result.rpeaks[result.classes == "N"])]
    points = points / recording.fs
    start = points["R peak"].iloc[min(len(points) // 2, 20)] - 1.5
    fig = result.plot(max(start, 0), start + 3.5)
    for wave, colour in [("P", plots.SKY), ("QRS", plots.ORANGE), ("T", plots.GREEN)]:
        spans = points[[f"{wave} onset", f"{wave} end"]].dropna().to_numpy()
        plots.shade(fig.axes[0], spans[np.abs(spans[:, 0] - start) < 4], colour)
    figure(
        fig,
        "The P wave (blue), the QRS complex (orange) and the T wave (green) of the normal beats.",
        "A few beats on ruled paper, the normal ones with three shaded waves each.",
        rel=0.05,
    )
    table(
        {"ms": {name: getattr(waves, key) for key, name in WAVES.items()}},
        "The median over the normal beats.",
        ".0f",
        tol=8,
    )

# %% [markdown]
# Look at the shading before you use the numbers. In atrial fibrillation there is no P wave, and so
# no PR.
# [The chapter on delineation](09_delineation.ipynb) scores these intervals against cardiologists.
#
# ## The variability
#
# HRV uses only the RR intervals between two normal beats, and the summary says how many those were.
# A
# measure that the recording is too short or too broken for is absent, and the result says why. If
# under a fifth of the intervals are normal, every measure is withheld.
# [The chapter on HRV](12_hrv.ipynb) explains each one.

# %% tags=["hide-input"]
# Tabulate the variability, with what each measure means
table(
    {
        name + f" ({unit})" * bool(unit): {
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
# ### For each window, or each event
#
# A study seldom wants one number for a whole recording. `result.windows` gives a data frame with a
# row for each window. The beats were found once, in the whole recording, so no window has edges at
# which the detector must start again.

# %%
COLUMNS = ["start_s", "end_s", "intervals_used", "mean_rr_ms", "sdnn_ms", "rmssd_ms"]
each_window = result.windows(60 if duration_s < 3600 else 300)
table(each_window[COLUMNS].head(10), "The first windows.", ".0f", tol=3, rel=0.1)

# %% [markdown]
# If your experiment has phases, name them, each with its start and end in seconds.

# %%
phases = {"rest": (0, duration_s / 2), "task": (duration_s / 2, duration_s)}
table(result.between(phases)[COLUMNS], "The same for two named events.", ".0f", tol=3, rel=0.1)

# %% [markdown]
# Where a value is missing, the column `absent` says why. Report `intervals_used` with any value.
#
# ## Correct the beats by hand
#
# No classifier is always right, and one wrong beat can ruin RMSSD. So the table of beats can be
# edited and handed back. You may change a class, delete a row, or add a row with a time and a class.
# Your classes are then taken as they stand, and everything after them is computed again. Suppose
# that on looking at the trace, we judged every tenth normal beat to be an atrial one.

# %%
edited = result.beats
edited.loc[edited.index[edited["class"] == "N"][::10], "class"] = "S"
corrected = ecgnb.analyze(recording, beats=edited) if has_waveform else result

# %% tags=["hide-input"]
# Compare the result before and after
table(
    {
        title: {
            "S beats": int(np.sum(each.classes == "S")),
            "intervals used": each.hrv.intervals_used,
            "RMSSD (ms)": each.hrv.rmssd_ms,
        }
        for title, each in [("automatic", result), ("corrected", corrected)]
    },
    "Each beat that is no longer normal takes the intervals on both its sides out of HRV.",
    ".0f",
    tol=3,
    rel=0.1,
)

# %% [markdown]
# The same works with a spreadsheet, and with annotations from any other program in PhysioNet's
# format, WFDB:
#
# ```sh
# ecgnb analyze my_ecg.csv -o beats.csv                       # now edit beats.csv
# ecgnb analyze my_ecg.csv --beats beats.csv -o report.html
# ecgnb analyze beats.csv --windows 300 -o hrv.csv            # HRV needs no waveform
# ```
#
# ## Keep the result
#
# ```python
# result.save("report.html")  # one page, to open in a browser or to print
# result.save("beats.csv")  # a row for each beat
# result.save("beats.qrs")  # WFDB annotations
# ```
#
# The report is laid out like a Holter report. After the findings come the episodes, the trend of
# the rate, a table hour by hour, and a strip of each kind of finding. Twelve leads are drawn in the
# standard layout. Then follow the median beat, and the histogram and spectrum of the RR intervals.
#
# For a study, `ecgnb analyze FOLDER -o table.csv --jobs 4` gives one row for each file. See
# [The command line](../book/commands.md).
#
# ## What to take away
#
# - Read the usable share first, and look at the trace before you believe a finding.
# - Give the number of normal intervals with any HRV value. A withheld value is an answer too.
# - Analyse the whole recording once, and then ask for its windows or events.
# - Where the classes matter, correct the table of beats and hand it back.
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

# %% [markdown]
# **3.** **Build it.** A study may keep only the windows in which normal intervals fill most of the
# time. Write that filter, and apply it to `each_window` with a share of one half.


# %% answer="the number of windows that are kept" tags=["solution", "hide-cell"]
def well_filled(windows: pd.DataFrame, share: float) -> pd.DataFrame:
    """The rows in which the normal intervals add up to at least this share of the window."""
    filled_s = windows.intervals_used * windows.mean_rr_ms / 1000
    return windows[filled_s >= share * (windows.end_s - windows.start_s)]


answer = len(well_filled(each_window, 0.5))
print(f"{answer} of {len(each_window)} windows are kept.")

# %% tags=["hide-input"]
# State what this run read
chapter.finish()
