# ---
# jupyter:
#   ecgnb:
#     needs:
#       mitdb:
#       - 10[035].*
#       - 11[1389].*
#       - 12[13].*
#       - 200.*
#       - 21[234].*
#       - 23[234].*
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
# Three of the publications assume that bad signal must be found before an ECG is analysed. None tests
# it. Now that we have the whole chain, we can: add real noise to annotated records, and see how
# wrong the final answers are, with and without a **gate** that keeps bad stretches out.
#
# You will learn which results noise harms most, and how to weigh what a gate saves against what
# it costs.
#
# **Before you start:** the chapters on [window quality](05_quality_cnn.ipynb),
# [variability](12_hrv.ipynb) and [episodes](13_arrhythmia.ipynb).
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>Verdict</strong></p>
#
# Leaving out the noisy stretches of a recording prevents false alarms of an abnormal rhythm,
# and costs some true ones. In six patients to whose ECG we added real noise, the package's
# check lowers false alarms from <span data-value="others_before">3.5</span> to <span data-value="others_after">1.1</span> an hour, and the share of
# true episodes found from <span data-value="others_true_before">59%</span> to <span data-value="others_true_kept">54%</span>. In the two patients of
# the noise stress test it removes nearly all false alarms, and loses about a tenth of the true
# episodes. For the heart rate such a check hardly matters, if the beat detector is good.
#
# </div>

# %% tags=["parameters"]
# "book": real data, long runs loaded. "quick": those computed here, smaller. "full": all of them
# in full. "demo": simulated signals, with no download.
profile = "book"
seed = 0  # of the bootstrap; another costs no extra time
least_clean_kept = 0.995  # what a gate must keep of the clean signal, to be chosen
# A run takes about two minutes.

# %%
import warnings
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator

import ecgnb
from ecgnb import analysis, metrics, plots, rehearsal
from ecgnb.beats.classes import classify_lead
from ecgnb.beats.unet import find_beats
from ecgnb.datasets.splits import stress_test_noise
from ecgnb.filters import bandpass
from ecgnb.models.litert import shipped
from ecgnb.publish import diagrams
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, table
from ecgnb.quality import cycles, gate, stages
from ecgnb.recording import around, runs
from ecgnb.rhythm.episodes import Episode

chapter = Chapter("14_does_quality_matter", profile, seed)
data = chapter.data

# %% tags=["hide-input"]
# Draw the experiment
figure(
    diagrams.flow(
        [
            ["Annotated record", "Add real noise", "Find the beats", "Gate: drop the bad seconds"],
            ["Truth: from the cardiologists' beats", "", "", "Classes, episodes, variability"],
            ["", "Compare", "", ""],
        ],
        [
            [
                "Annotated record",
                "Add real noise",
                "Find the beats",
                "Gate",
                "Classes, episodes, variability",
                "Compare",
            ],
            ["Annotated record", "Truth", "Compare"],
        ],
        stressed=["Gate"],
    ),
    "The experiment. The gate changes from one run to the next.",
    "A record goes through noise, a detector, a gate and the analysis, and the result is compared with the cardiologists'.",
)

# %% [markdown]
# ## The data
#
# The noise stress test ([Moody et al., 1984](#ref-nstdb)) adds electrode motion to two patients, at six levels, in
# every other two minutes. We make more records in the same way, with muscle noise too, from other
# DS2 patients of [MIT-BIH](#ref-mitdb). Some serve to *choose* the gate, and the rest to *test* it. No shipped model has
# trained on any of these people.
#
# The level of noise is given as a [**signal-to-noise ratio**](../book/glossary.md#snr) in
# [**decibels**](../book/glossary.md#decibel). At 0 dB the noise is as strong as the beats, and
# every 6 dB more halves its size.

# %% tags=["hide-input"]
# List the patients and the thresholds
FS = 360
CHOOSING = chapter.sized(["100", "113", "121", "200", "212", "233"], ["100"])
OTHERS = chapter.sized(["103", "111", "123", "213", "214", "234"], ["105"])
STRESS_TEST = chapter.sized(data.names("nstdb", "atr"), ["118e00"])
THRESHOLDS = chapter.sized([0.1, 0.5, 0.9], [0.5])
OURS = "rhythm network"
noise_clock = chapter.sized(FS, FS / 10)


# %%
def stressed(name: str, noise: str, snr_db: float) -> np.ndarray:
    """As in the stress test, the signal's power is that of a sine wave as tall as the QRS complex."""
    lead, beats = data.record("mitdb", name).signal[:, 0], data.beats("mitdb", name).samples
    added = bandpass(data.record("nstdb", noise).signal[:, 1], FS)[: len(lead)]
    noisy = noisy_part(len(lead))
    height = np.median(np.ptp(around(lead, beats, 18, 18), axis=1))
    return lead + noisy * added / added[noisy].std() * height / np.sqrt(8) * 10 ** (-snr_db / 20)


def noisy_part(length: int) -> np.ndarray:
    return stress_test_noise(length, noise_clock)


def made_from(names: list[str]) -> list[tuple[str, np.ndarray]]:
    return [
        (name, stressed(name, *how)) for name in names for how in [("em", 12), ("em", 3), ("ma", 6)]
    ]


nstdb = [(name[:3], data.record("nstdb", name).signal[:, 0]) for name in STRESS_TEST]
cases = {"choosing": made_from(CHOOSING), "nstdb": nstdb, "others": made_from(OTHERS)}

# %% [markdown]
# ## What we measure
#
# The truth is what our rules make of the cardiologists' own beats. We compare the heart rate, two
# measures of [variability](12_hrv.ipynb), namely RMSSD and the deceleration capacity (DC), and the
# [episodes](13_arrhythmia.ipynb). A **false
# alarm** is an episode that overlaps no true one of its kind.
#
# In the tables, "kept" is the share of all seconds that a gate lets through, and "clean kept" is
# that share among the seconds with no added noise. The columns "rate", "RMSSD" and "DC" give the
# size of the error in each, and "true found" is the share of the true episodes that are reported.


# %%
@cache
def truth_of(name: str) -> analysis.Rhythm:
    beats = data.beats("mitdb", name)
    in_af = data.marks("mitdb", name).note_at("+", beats.samples[1:]) == "(AFIB"
    watched = np.ones(len(in_af), bool)
    return analysis.examine_beats(analysis.Beats(beats.samples / FS, beats.classes, watched, in_af))


def matched(episodes: tuple, others: tuple) -> list[bool]:
    def kind(episode: Episode) -> str:  # from beats alone, a tachyarrhythmia is a run
        return episode.kind.replace("tachyarrhythmia", "run")

    return [
        any(kind(o) == kind(e) and o.start_s <= e.end_s and e.start_s <= o.end_s for o in others)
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
# Each gate says which seconds may be used. The [window network](05_quality_cnn.ipynb) is tried at
# several thresholds. The [cycle perceptron](07_distortion.ipynb) drops each distorted beat. Of
# the [12-lead validator](02_validator.ipynb), only the test for a rhythm makes sense on one lead.
# All three ask whether the signal *looks like a normal ECG*.
#
# The gate of `ecgnb.analyze` is of another kind. It is the [rhythm
# network](17_arrhythmia_or_artefact.ipynb), which was shown arrhythmias as well as noise, and
# drops only what it takes for noise. It also judges AF from the waveform, where the other rows
# judge it from the RR intervals.
#
# NeuroKit2 runs as its own `ecg_process` does, with its correction of misplaced beats, and once
# more behind its own quality index. It has no beat classes, so it gets ours, both for its alarms
# and to keep ectopic beats out of its variability.


# %%
def through(lead: np.ndarray, peaks: np.ndarray, usable: np.ndarray) -> analysis.Rhythm:
    kept, unbroken = gate.in_usable(usable, peaks / FS)
    classes = classify_lead(lead, FS, peaks[kept], unbroken)
    return analysis.examine_beats(analysis.Beats(peaks[kept] / FS, classes, unbroken))


def analysed(lead: np.ndarray) -> tuple[analysis.Rhythm, np.ndarray]:
    """What `ecgnb.analyze` finds, and the seconds that it uses."""
    findings = analysis.examine_recording(ecgnb.Recording(lead, FS, ("MLII",)))
    return findings.rhythm, findings.waveform.usable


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


# %% tags=["hide-input"]
# Run NeuroKit2, or load its beats and grades
def run_neurokit() -> dict:
    import neurokit2

    def beats_and_grades(lead: np.ndarray) -> dict:
        rehearsal.note("a noisy record", lead)
        lead = lead[
            chapter.sized(slice(None), rehearsal=slice(290 * FS, 310 * FS), demo=slice(None))
        ]
        with warnings.catch_warnings(action="ignore"):
            clean = neurokit2.ecg_clean(lead, sampling_rate=FS)
            peaks = neurokit2.ecg_peaks(clean, sampling_rate=FS, correct_artifacts=True)[1]
            grades = [
                neurokit2.ecg_quality(piece, sampling_rate=FS, method="zhao2018")
                for piece in stages.segments(clean[:, None], FS, 10)[..., 0]
            ]
        return {
            "steps": np.diff(np.unique(peaks["ECG_R_Peaks"]), prepend=0),
            "passes": [int(grade != "Unacceptable") for grade in grades],
        }

    return {
        part: [beats_and_grades(lead) for _, lead in cases[part]] for part in ("nstdb", "others")
    }


neurokit = chapter.stored_run("gates_neurokit", run_neurokit, rel=0.01, seeded=False)


# %%
def try_gates(name: str, lead: np.ndarray, theirs: dict | None) -> list[dict]:
    peaks = find_beats(lead, FS, shipped("rpeaks"))
    chains = {title: (peaks, usable) for title, usable in our_gates(lead, peaks).items()}
    if theirs:
        their_peaks, everything = np.cumsum(theirs["steps"]), chains["no gate"][1]
        chains["NeuroKit2"] = their_peaks, everything
        chains["NeuroKit2, its index"] = (
            their_peaks,
            by_tens(np.bool_(theirs["passes"]), len(everything)),
        )
    found = {title: (through(lead, *chain), chain[1]) for title, chain in chains.items()}
    with warnings.catch_warnings(action="ignore"):  # a gate may leave nothing to average
        return [
            {"patient": name, "gate": title} | errors(rhythm, truth_of(name), usable)
            for title, (rhythm, usable) in (found | {OURS: analysed(lead)}).items()
        ]


results = {
    part: pd.DataFrame(
        row
        for number, (name, lead) in enumerate(records)
        for row in try_gates(name, lead, neurokit[part][number] if part in neurokit else None)
    )
    for part, records in cases.items()
}


# %% tags=["hide-input"]
# Average over the patients for choosing, and choose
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
CLOSE = {"tol": 0.3, "rel": 0.05}  # another processor may move a beat or two
choosing = summarise(results["choosing"])
of_windows = choosing[choosing.index.str.startswith("windows")]
enough = min(least_clean_kept, of_windows["clean kept"].max())
chosen = of_windows.index[of_windows["clean kept"] >= enough][-1]
table(
    choosing,
    "The patients for choosing. Errors are in beats a minute and in ms; false alarms are for each hour.",
    FORMATS,
    **CLOSE,
)
named(chosen=chosen)
named(".1%", least_clean_kept=least_clean_kept)

# %% [markdown]
# Any window threshold removes most of the false alarms. Each also hides some true episodes. A
# stricter one removes a few more false alarms, and hides more true episodes. As the window
# network's entry, we take the strictest threshold that keeps
# <span data-value="least_clean_kept">99.5%</span> of the clean signal, which is
# "<span data-value="chosen">windows, 0.5</span>". The rhythm network keeps the decoder that it
# has in the package.
#
# ## The test

# %% tags=["hide-input"]
# Score each gate on the test patients
table(summarise(results["nstdb"]), "The two patients of the noise stress test.", FORMATS, **CLOSE)
table(summarise(results["others"]), "The six other test patients.", FORMATS, **CLOSE)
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
    ax.plot(100 * sweep.kept, sweep[key], "o-", label="windows, at each threshold")
    for (name, row), marker, colour in zip(
        means.drop(sweep.index).iterrows(), "s^DvP*", (plots.INK, *plots.COLOURS[1:]), strict=False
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
    "Every gate but the rhythm test leaves about as few false alarms; NeuroKit2's errors lie above.",
    rel=0.05,
)


def change_with_gate(key: str) -> metrics.Estimate:
    before, after = (tested[tested.gate == name] for name in ("no gate", OURS))
    return metrics.bootstrap(
        lambda a, b: np.mean(b - a), before[key], after[key], groups=before.patient, seed=seed
    )


table(
    {label: {"change with analyze's gate": change_with_gate(key)} for key, label in LABELS.items()},
    "All eight test patients. Below zero, the gate helps.",
    "+.2f",
    **CLOSE,
)
for prefix, part in [("", "nstdb"), ("others_", "others")]:
    without, gated = (summarise(results[part]).loc[name] for name in ("no gate", OURS))
    named(
        ".1f",
        **CLOSE,
        **{f"{prefix}before": without["false alarms"], f"{prefix}after": gated["false alarms"]},
    )
    named(
        ".0%",
        tol=2,
        **{
            f"{prefix}true_before": without["true found"],
            f"{prefix}true_kept": gated["true found"],
        },
    )
named(".1f", **CLOSE, our_rmssd=means.RMSSD["no gate"], their_rmssd=means.RMSSD["NeuroKit2"])

# %% [markdown]
# ### What each gate saves, and what it costs
#
# A gate that dropped everything would raise no false alarm. So the fair summary sets two things
# side by side, each against having no gate: the false alarms that it saves, and the true episodes
# that it loses.


# %% tags=["hide-input"]
# Set the false alarms saved beside the true episodes lost
def against_no_gate(title: str) -> dict[str, metrics.Estimate]:
    before, after = (tested[tested.gate == name] for name in ("no gate", title))

    def fall(key: str, among: pd.Series) -> metrics.Estimate:
        drop = before[key].to_numpy() - after[key].to_numpy()
        return metrics.bootstrap(
            lambda d, n: d.sum() / max(n.sum(), 1), drop, among, groups=before.patient, seed=seed
        )

    return {
        "false alarms saved, an hour": fall("false alarms", np.ones(len(before))),
        "true episodes lost, of 100": fall("true found", before["true"] / 100),
    }


trade = {
    title: against_no_gate(title)
    for title in means.index
    if not title.startswith(("no gate", "Neuro"))
}
table(trade, "All eight test patients, with 95% intervals by patient.", ".1f", tol=1, rel=0.05)
named(
    ".1f",
    **CLOSE,
    all_before=means["false alarms"]["no gate"],
    all_after=means["false alarms"][OURS],
    all_windows=means["false alarms"][chosen],
)
named(
    ".0%",
    tol=2,
    all_true_before=means["true found"]["no gate"],
    all_true_after=means["true found"][OURS],
    all_true_windows=means["true found"][chosen],
)

# %% [markdown]
# Over all eight patients, the rhythm network brings false alarms from <span data-value="all_before">15.2</span> down to
# <span data-value="all_after">0.7</span> an hour, and the true episodes found from <span data-value="all_true_before">80%</span> to <span data-value="all_true_after">73%</span>. The
# window network comes to <span data-value="all_windows">0.5</span> and <span data-value="all_true_windows">68%</span>. So on these patients, who have no
# dangerous rhythm, the two are about equal. The cycle perceptron saves as many false alarms but
# loses more true episodes, and the rhythm test does much worse, at the one threshold that we
# tried.
#
# The mean hides a difference between patients. In the two of the stress test, false alarms fall
# from <span data-value="before">32.7</span> to <span data-value="after">0.2</span> an hour. In the six others they fall only from <span data-value="others_before">3.5</span> to
# <span data-value="others_after">1.1</span>, and a gate can do nothing about those that the clean signal raises too.
#
# RMSSD gains a little. The heart rate and DC gain nothing clear, since their confidence intervals
# include zero. Our detector finds most beats even in noise, and a gate leaves less of the record to
# measure. A few missed or false beats hardly move a mean, but each of them can make a false
# episode.
#
# With no gate, and the same exclusion of ectopic beats, RMSSD is off by <span data-value="their_rmssd">13.4</span> ms with
# NeuroKit2's beats and by <span data-value="our_rmssd">3.5</span> ms with ours.
#
# ### What the gate must not hide
#
# A window with no beat in it looks like lost signal, but it may be a heart that has paused.
# Record 232 has many such pauses. We count how many get past the gates, and then draw one
# record of the stress test.

# %% tags=["hide-input"]
# Run analyze, and draw one record with and without the gate
paused = ecgnb.analyze(ecgnb.Recording(data.record("mitdb", "232").signal[:, 0], FS, ("MLII",)))
pauses = [e for e in truth_of("232").episodes if e.kind == "pause" and e.end_s - e.start_s > 3]
named(tol=1, long_pauses=len(pauses), long_pauses_found=sum(matched(pauses, paused.episodes)))
by_windows = data.record("mitdb", "232").signal[:, 0]
beats_232 = find_beats(by_windows, FS, shipped("rpeaks"))
behind_windows = through(by_windows, beats_232, our_gates(by_windows, beats_232)[chosen])
named(tol=1, long_pauses_windows=sum(matched(pauses, behind_windows.episodes)))

name, lead = nstdb[0]
peaks = find_beats(lead, FS, shipped("rpeaks"))
gates = our_gates(lead, peaks)
fig, axes = plt.subplots(2, 1, figsize=(8, 3.8), sharex=True, sharey=True)
both = {"no gate": (through(lead, peaks, gates["no gate"]), gates["no gate"]), OURS: analysed(lead)}
for ax, (title, (rhythm, usable)) in zip(axes, both.items(), strict=True):
    ax.plot(rhythm.times_s[1:] / 60, rhythm.rr_ms, ".", markersize=2)
    plots.shade(ax, runs(~usable) / 60, plots.GREY)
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
    rel=0.1,
)

# %% [markdown]
# Of the <span data-value="long_pauses">31</span> pauses above three seconds, the window gate lets <span data-value="long_pauses_windows">9</span>
# through, and `analyze` reports <span data-value="long_pauses_found">31</span>. Rhythms with no beats at all fare worse
# still behind a check of quality, as [Arrhythmia or artefact?](17_arrhythmia_or_artefact.ipynb)
# shows.
#
# ## Departures and limits
#
# - The rhythm network's row changes two things at once: the gate, and the detector of AF. The
#   window network's rows change only the gate, and save about as many false alarms.
# - The noise is real, but it was added, and it starts and stops abruptly. In life it comes with
#   activity, which also changes the heart rate. A gate then hides exactly the active part of the
#   day.
# - The same minutes of noise serve for choosing and for testing, though from another channel for
#   the records that we made.
# - The R-peak detector trained on most of the muscle noise that is added here, though on other
#   patients. That favours it over NeuroKit2 in a third of the records that we made. No model trained
#   on these minutes of electrode motion.
# - The rhythm network learnt from other minutes of the same recordings of noise.
# - The five rules and the logistic regression of the window chapter are not tried here. They lost
#   clearly to the network there.
#
# ## What to take away
#
# - Noise makes false episodes long before it harms the heart rate.
# - Never quote the false alarms that a gate saves without the true episodes that it loses.
# - What a gate throws away is never read, so a report must say how much that was.
#
# ## Exercises
#
# **1.** Where do the ungated false alarms come from? Take the episodes of `through(lead, peaks,
# gates["no gate"])`, and see which of them `matched` finds in `truth_of(name).episodes`.

# %% answer="the number of false alarms whose kind starts with ventricular" tags=["solution", "hide-cell"]
ungated = through(lead, peaks, gates["no gate"]).episodes
is_true = matched(ungated, truth_of(name).episodes)
kinds = [episode.kind for episode, true in zip(ungated, is_true, strict=True) if not true]
by_kind = {
    word: sum(kind.startswith(word) for kind in kinds)
    for word in ("ventricular", "supraventricular", "atrial", "pause")
}
answer = by_kind["ventricular"]
table(
    {"false alarms": by_kind}, "Noise changes a beat's shape long before it hides the beat.", tol=5
)

# %% [markdown]
# **2.** Which gate would you choose if missing an arrhythmia mattered most? Look in the table
# `choosing`.

# %% answer="the name of the row that finds most true episodes" tags=["solution", "hide-cell"]
answer = choosing["true found"].fillna(0).idxmax()
print("Most true episodes are found with:", answer)
print("What a gate throws away is never read. A low usable share is itself a finding.")

# %% [markdown]
# **3.** **Build it.** Write a gate of your own, in two lines: keep a second if the distance from
# its lowest to its highest sample is under 1.5 times the median of that distance. Try it on
# `lead`.


# %% answer="the share of seconds that it keeps" tags=["solution", "hide-cell"] within=0.01
def by_size(lead: np.ndarray) -> np.ndarray:
    """For each whole second, of FS samples: is it kept?"""
    sizes = np.ptp(lead[: len(lead) // FS * FS].reshape(-1, FS), axis=1)
    return sizes < 1.5 * np.median(sizes)


answer = by_size(lead).mean()
sized = errors(through(lead, peaks, by_size(lead)), truth_of(name), by_size(lead))
table(
    {"by size": {key: sized[key] for key in ("kept", "clean kept", "false alarms")}},
    "It works here only because this noise is large, and spoils less than half of the record.",
    FORMATS,
    tol=4,
)

# %% [markdown]
# ## References
#
# - <span id="ref-mitdb"></span>G. B. Moody and R. G. Mark. The impact of the MIT-BIH Arrhythmia Database. IEEE Engineering in Medicine and Biology Magazine, 20(3):45–50, 2001. <https://doi.org/10.1109/51.932724>.
# - <span id="ref-nstdb"></span>G. B. Moody, W. E. Muldrow, and R. G. Mark. A noise stress test for arrhythmia detectors. Computers in Cardiology, 11:381–384, 1984. <https://physionet.org/content/nstdb/1.0.0/>.

# %% tags=["hide-input"]
# State what this run read
chapter.finish()
