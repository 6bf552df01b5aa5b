# ---
# jupyter:
#   ecgnb:
#     needs:
#       mitdb:
#       - 1[012]*.*
#       - 2[0123]*.*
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
# # Does checking quality matter?
#
# All five publications assume that bad signal must be found before an ECG is analysed. None tests
# it. Now that we have the whole chain, we can: add real noise to annotated records, and see how
# wrong the final answers are, with and without a **gate** that keeps bad stretches out.
#
# You will learn which results noise harms most, what a gate costs, and how `ecgnb.analyze` got its
# default.
#
# :::{admonition} Verdict
# Yes, for arrhythmia. In the noise stress test a gate cuts false alarms from {glue:text}`before` to
# {glue:text}`after` an hour, and keeps {glue:text}`clean_kept` of the clean signal. For heart rate
# it hardly matters, if the beat detector is good.
# :::

# %% tags=["parameters", "hide-input"]
profile = "book"
seed = 0
least_clean_kept = 0.995  # what a gate must keep of the clean signal, to be chosen

# %% tags=["hide-input"]
import warnings
from collections.abc import Callable
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator

import ecgnb
from ecgnb import analysis, metrics, plots
from ecgnb.beats.unet import find_beats
from ecgnb.datasets.splits import stress_test_noise
from ecgnb.filters import bandpass
from ecgnb.models.litert import shipped
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, glue, table
from ecgnb.quality import cycles, gate, stages
from ecgnb.recording import around, runs

chapter = Chapter("14_does_quality_matter", profile, seed)
data = chapter.data

# %% [markdown]
# ## The data
#
# The noise stress test {cite:p}`nstdb` adds electrode motion to two patients, at six levels, in
# every other two minutes. We make more records in the same way, with muscle noise too, from other
# DS2 patients. Some serve to *choose* the gate, and the rest to *test* it. No shipped model has
# trained on any of these people.

# %%
FS = 360
CHOOSING = chapter.sized(["100", "113", "121", "200", "212", "233"], ["100"])
OTHERS = chapter.sized(["103", "111", "123", "213", "214", "234"], ["105"])


def stressed(name: str, noise: str, snr_db: float) -> np.ndarray:
    """As in the stress test, the signal's power is that of a sine wave as tall as the QRS complex."""
    lead, beats = data.record("mitdb", name).signal[:, 0], data.beats("mitdb", name).samples
    added = bandpass(data.record("nstdb", noise).signal[:, 1], FS)[: len(lead)]
    noisy = noisy_part(len(lead))
    height = np.median(np.ptp(around(lead, beats, 18, 18), axis=1))
    return lead + noisy * added / added[noisy].std() * height / np.sqrt(8) * 10 ** (-snr_db / 20)


def noisy_part(length: int) -> np.ndarray:
    return stress_test_noise(length, chapter.sized(FS, FS / 10))


def made_from(names: list[str]) -> list[tuple[str, np.ndarray]]:
    return [
        (name, stressed(name, *how)) for name in names for how in [("em", 12), ("em", 3), ("ma", 6)]
    ]


nstdb = [(name[:3], data.record("nstdb", name).signal[:, 0]) for name in data.names("nstdb", "atr")]

# %% [markdown]
# ## What we measure
#
# The truth is what our rules make of the cardiologists' own beats. We compare the heart rate, two
# measures of {doc}`variability <12_hrv>`, and the {doc}`episodes <13_arrhythmia>`. A **false
# alarm** is an episode that overlaps no true one of its kind.


# %%
def truth_of(name: str) -> analysis.Rhythm:
    beats = data.beats("mitdb", name)
    return analysis.rhythm_of(
        beats.samples / FS, beats.classes, np.ones(len(beats.samples) - 1, bool)
    )


def matched(episodes: tuple, others: tuple) -> list[bool]:
    return [
        any(o.kind == e.kind and o.start_s <= e.end_s and e.start_s <= o.end_s for o in others)
        for e in episodes
    ]


def errors(found: analysis.Rhythm, truth: analysis.Rhythm, usable: np.ndarray) -> dict[str, float]:
    clean = ~noisy_part(len(usable) * FS)[::FS]
    return {
        "kept": usable.mean(),
        "clean kept": usable[clean].mean(),
        "rate": abs(60_000 / np.nanmean(found.rr_ms) - 60_000 / np.nanmean(truth.rr_ms)),
        "RMSSD": abs((found.hrv.rmssd_ms or 0) - (truth.hrv.rmssd_ms or 0)),
        "DC": abs((found.hrv.dc_ms or 0) - (truth.hrv.dc_ms or 0)),
        "false alarms": np.sum(np.logical_not(matched(found.episodes, truth.episodes)))
        * 3600
        / len(usable),
        "true found": sum(matched(truth.episodes, found.episodes)),
        "true": len(truth.episodes),
    }


# %% [markdown]
# ## The gates
#
# Each gate says which seconds may be used. The {doc}`window network <05_quality_cnn>` is tried at
# several thresholds. It is overruled in two cases: where every beat has a near twin close by, since
# noise does not repeat itself; and in a quiet pause between beats. The
# {doc}`cycle perceptron <07_distortion>` drops each distorted beat. Of the
# {doc}`12-lead validator <02_validator>`, only the test for a rhythm makes sense on one lead.
# NeuroKit2 runs as its own `ecg_process` does, with its correction of misplaced beats, and once
# more behind its own quality index. It has no beat classes, so its alarms use ours.

# %% tags=["hide-input"]
THRESHOLDS = chapter.sized([0.1, 0.5, 0.8, 0.9, 0.95, 0.98], [0.5, 0.9])


def through(lead: np.ndarray, peaks: np.ndarray, usable: np.ndarray) -> analysis.Rhythm:
    kept, unbroken = gate.in_usable(usable, peaks / FS)
    shapes, classes = analysis.classify_gated(lead, FS, peaks[kept], unbroken)
    return analysis.rhythm_of(peaks[kept] / FS, classes, unbroken, shapes)


def by_tens(passes: np.ndarray, seconds: int) -> np.ndarray:
    return np.pad(np.repeat(passes, 10), (0, seconds - 10 * len(passes)), "edge")


def our_gates(lead: np.ndarray, peaks: np.ndarray) -> dict[str, np.ndarray]:
    quality, seconds = ecgnb.window_quality(lead, FS), int(np.ceil(len(lead) / FS))
    by_cycles = np.ones(seconds, bool)
    by_cycles[peaks[cycles.distorted_beats(lead, FS, peaks)] // FS] = False
    aperiodic = stages.aperiodicity(stages.segments(lead[:, None], FS, 10)[..., 0].T, FS)
    windows = {
        f"windows, {level}": gate.usable_seconds(quality, lead, FS, peaks, level)
        for level in THRESHOLDS
    }
    return {
        "no gate": np.ones(seconds, bool),
        "rhythm test": by_tens(aperiodic < 0.7, seconds),
        "cycles": by_cycles,
        **windows,
    }


def neurokit_runs(lead: np.ndarray) -> dict[str, tuple[analysis.Rhythm, np.ndarray]]:
    import neurokit2

    seconds = int(np.ceil(len(lead) / FS))
    with warnings.catch_warnings(action="ignore"):
        clean = neurokit2.ecg_clean(lead, sampling_rate=FS)
        peaks = np.unique(
            neurokit2.ecg_peaks(clean, sampling_rate=FS, correct_artifacts=True)[1]["ECG_R_Peaks"]
        )
        grades = [
            neurokit2.ecg_quality(piece, sampling_rate=FS, method="zhao2018")
            for piece in stages.segments(clean[:, None], FS, 10)[..., 0]
        ]
    found = {}
    for name, usable in {
        "NeuroKit2": np.ones(seconds, bool),
        "NeuroKit2, its index": by_tens(np.array(grades) != "Unacceptable", seconds),
    }.items():
        rhythm = through(lead, peaks, usable)
        found[name] = (
            replace(rhythm, hrv=ecgnb.hrv(rhythm.rr_ms, spectrum=False)),
            usable,
        )  # it takes every beat as normal
    return found


def try_gates(cases: list[tuple[str, np.ndarray]], with_neurokit: bool = True) -> list[dict]:
    rows = []
    for name, lead in cases:
        peaks, truth = find_beats(lead, FS, shipped("rpeaks")), truth_of(name)
        found = {
            title: (through(lead, peaks, usable), usable)
            for title, usable in our_gates(lead, peaks).items()
        }
        found |= neurokit_runs(lead) if with_neurokit else {}
        with warnings.catch_warnings(action="ignore"):  # a gate may leave nothing to average
            rows += [
                {"patient": name, "gate": title} | errors(rhythm, truth, usable)
                for title, (rhythm, usable) in found.items()
            ]
    return rows


def whole_experiment() -> dict:
    return {
        "choosing": try_gates(made_from(CHOOSING), False),
        "nstdb": try_gates(chapter.sized(nstdb, nstdb[:1])),
        "others": try_gates(made_from(OTHERS)),
    }


results = {
    name: pd.DataFrame(rows)
    for name, rows in chapter.long_result("gates", whole_experiment).items()
}


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    means = rows.drop(columns="patient").groupby("gate", sort=False).mean()
    return means.assign(**{"true found": means["true found"] / means["true"]}).drop(columns="true")


FORMATS = {
    "kept": ".0%",
    "clean kept": ".1%",
    "rate": ".2f",
    "RMSSD": ".1f",
    "DC": ".2f",
    "false alarms": ".1f",
    "true found": ".0%",
}
choosing = summarise(results["choosing"])
allowed = choosing[
    choosing["clean kept"] >= min(least_clean_kept, choosing["clean kept"].iloc[1:].max())
]
chosen = allowed.index[-1]
table(
    choosing,
    "The patients for choosing. Errors are in beats a minute and in ms; false alarms are for each hour.",
    FORMATS,
)
glue(chosen=chosen, default=f"windows, {gate.THRESHOLD}")
glue(".1%", least_clean_kept=least_clean_kept)

# %% [markdown]
# Any window threshold removes most of the false alarms. Going stricter removes a few more, but
# hides true episodes too. We had planned to take the fewest false alarms that keep 97% of the clean
# signal, which is the strictest threshold; the last column changed our mind. We take instead the
# strictest that keeps {glue:text}`least_clean_kept` of it. That is "{glue:text}`chosen`", and the
# default of `analyze` is "{glue:text}`default`".
#
# ## The test

# %% tags=["hide-input"]
table(summarise(results["nstdb"]), "The noise stress test.", FORMATS)
tested = pd.concat([results["nstdb"], results["others"]])
means = summarise(tested)
fig, axes = plt.subplots(2, 2, figsize=(8, 5.4), sharex=True)
LABELS = {
    "rate": "error in heart rate (a minute)",
    "RMSSD": "error in RMSSD (ms)",
    "DC": "error in DC (ms)",
    "false alarms": "false alarms an hour",
}
sweep = means[means.index.str.startswith("windows")]
for ax, (key, label) in zip(axes.flat, LABELS.items(), strict=True):
    ax.plot(100 * sweep.kept, sweep[key], "o-", label="windows, six thresholds")
    for (name, row), marker, colour in zip(
        means.drop(sweep.index).iterrows(), "s^DvP", (plots.INK, *plots.COLOURS[1:]), strict=False
    ):
        ax.plot(100 * row.kept, row[key], marker, color=colour, markersize=7, label=name)
    ax.set(ylabel=label, yscale="log")
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter("")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
for ax in axes[1]:
    ax.set_xlabel("signal kept (%)")
fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
figure(
    fig,
    "Error against signal kept, over all eight test patients. Down and to the right is better.",
    "False alarms fall steeply as the window gate tightens; NeuroKit2's errors lie far above.",
)


def fewer(before: np.ndarray, after: np.ndarray) -> float:
    return before.sum() / max(after.sum(), 2)  # 2 an hour is one alarm in one record


def gated_against_not(
    rows: pd.DataFrame, statistic: Callable, key: str, by_patient: bool
) -> metrics.Estimate:
    before, after = (rows[rows.gate == name] for name in ("no gate", f"windows, {gate.THRESHOLD}"))
    return metrics.bootstrap(
        statistic, before[key], after[key], groups=before.patient if by_patient else None, seed=seed
    )


table(
    {
        LABELS[key]: {
            "change with the default gate": gated_against_not(
                tested, lambda a, b: np.mean(b - a), key, True
            )
        }
        for key in LABELS
    },
    "All eight test patients. Below zero, the gate helps.",
    "+.2f",
)
on_nstdb = summarise(results["nstdb"])
default = on_nstdb.loc[f"windows, {gate.THRESHOLD}"]
glue(
    ".1f",
    cut=gated_against_not(results["nstdb"], fewer, "false alarms", False),
    before=on_nstdb["false alarms"]["no gate"],
    after=default["false alarms"],
)
glue(
    ".1%",
    clean_kept=default["clean kept"],
    true_kept=default["true found"],
    true_before=on_nstdb["true found"]["no gate"],
)

# %% [markdown]
# On the stress test the default gate divides the false alarms by {glue:text}`cut`. The price is
# that it finds {glue:text}`true_kept` of the true episodes, against {glue:text}`true_before` with
# no gate. The cycle perceptron does about as well, and the rhythm test much worse.
#
# Heart rate and DC gain nothing clear, because our detector finds most beats even in noise. RMSSD
# gains in some patients. Noise changes the *shape* of a beat long before it hides it, so it is the
# beat classes that suffer first.
#
# NeuroKit2's errors are far larger. Part of its error in RMSSD is not due to noise: its pipeline
# has no beat classes, so these patients' true ectopic beats stay in.
#
# Those results are loaded from a long run. Here is `ecgnb.analyze` itself, run now on the stress
# test, and what it makes of one record.

# %% tags=["hide-input"]
live = []
for name, lead in nstdb:
    result = ecgnb.analyze(ecgnb.Recording(lead, FS, ("MLII",)))
    false = [
        episode
        for episode, true in zip(
            result.episodes, matched(result.episodes, truth_of(name).episodes), strict=True
        )
        if not true
    ]
    live.append(
        {
            "kept": result.to_dict()["usable_fraction"],
            "false alarms": len(false) * 3600 * FS / len(lead),
        }
    )
table(
    {"analyze": pd.DataFrame(live).mean().to_dict()},
    "It should match the default gate's row above.",
    FORMATS,
    tol=1,
)

name, lead = nstdb[0]
peaks = find_beats(lead, FS, shipped("rpeaks"))
gates = our_gates(lead, peaks)
fig, axes = plt.subplots(2, 1, figsize=(8, 3.8), sharex=True, sharey=True)
for ax, title in zip(axes, ("no gate", f"windows, {gate.THRESHOLD}"), strict=True):
    rhythm = through(lead, peaks, gates[title])
    ax.plot(rhythm.times_s[1:] / 60, rhythm.rr_ms, ".", markersize=2)
    plots.shade(ax, runs(~gates[title]) / 60, plots.GREY)
    starts = [
        e.start_s / 60
        for e, true in zip(
            rhythm.episodes, matched(rhythm.episodes, truth_of(name).episodes), strict=True
        )
        if not true
    ]
    ax.plot(starts, [1900] * len(starts), "v", color=plots.RED)
    ax.set(title=title, ylabel="RR (ms)", ylim=(100, 2000))
axes[1].set_xlabel("minutes")
figure(
    fig,
    "Record 118 at 0 dB. Red marks are false alarms, and grey is gated out.",
    "Without a gate, each noisy stretch raises alarms; with one, they are gone.",
    rel=0.3,
)

# %% [markdown]
# ## Limits
#
# - The noise is real, but it was added, and it starts and stops abruptly. In life it comes with
#   activity, which also changes the heart rate. A gate then hides exactly the active part of the
#   day.
# - The same minutes of noise serve for choosing and for testing, though from another channel for
#   the records that we made.
# - The five rules and the logistic regression of the window chapter are not tried here. They lost
#   clearly to the network there.
# - The stress test has two patients, so its interval comes from drawing records, not people.
#
# ## Exercises
#
# **1.** Where do the ungated false alarms come from? Count them by kind in one record.

# %% mystnb={"code_prompt_show": "Show the solution"} tags=["hide-cell"]
ungated = through(lead, peaks, gates["no gate"]).episodes
kinds = pd.Series(
    [
        e.kind
        for e, true in zip(ungated, matched(ungated, truth_of(name).episodes), strict=True)
        if not true
    ],
    dtype=object,
)
groups = {
    word: int(kinds.str.startswith(word).sum())
    for word in ("ventricular", "supraventricular", "atrial", "pause")
}
table(
    {"false alarms": groups}, "Noise changes a beat's shape long before it hides the beat.", tol=5
)

# %% [markdown]
# **2.** Which gate would you choose if missing an arrhythmia mattered most?

# %% mystnb={"code_prompt_show": "Show the solution"} tags=["hide-cell"]
print("Most true episodes are found with:", choosing["true found"].fillna(0).idxmax())
print("What a gate throws away is never read. A low usable share is itself a finding.")

# %% [markdown]
# ## References
#
# ```{bibliography}
# :filter: docname in docnames
# ```

# %% tags=["hide-input"]
chapter.finish()
