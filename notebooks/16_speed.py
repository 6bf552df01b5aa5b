# ---
# jupyter:
#   ecgnb:
#     needs:
#       mitdb:
#       - '*'
#       nsrdb:
#       - 16265.*
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: ecgnb,-jupytext.text_representation.jupytext_version
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Speed
#
# A method that takes a minute for each recording changes how you work: you stop trying things. This
# chapter times the package on a day of ECG, beside the tools that researchers use now.
#
# You will learn how to time a program fairly, which steps of an analysis cost the time, and how to
# check that working in pieces has not changed the answer.
#
# **Before you start:** [Your own ECG](15_your_own_ecg.ipynb) shows the analysis that is timed
# here.
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>Verdict</strong></p>
#
# Analysing a day of ECG from one lead takes <span data-value="day_s">10</span> s from file to report, in <span data-value="day_mb">316</span> MB of
# memory, on two processor cores. That is <span data-value="day_over_sleepecg">1.5</span> times as long as sleepecg, the
# fastest other detector that we timed, takes on one core to read the same file and find only
# its beats. On one core and half an hour of ECG, the whole analysis is <span data-value="over_neurokit">8.6</span> times
# as fast as the nearest matching steps of NeuroKit2, though nearly all of their time goes on
# one step, its quality index.
#
# </div>

# %% tags=["parameters"]
# "book": real data, long runs loaded. "quick": those computed here, smaller. "full": all of them
# in full. "demo": simulated signals, with no download.
profile = "book"
seed = 0  # this chapter draws nothing at random
repeats = 3  # of each timing. The whole benchmark takes about eight minutes in the full profile
# The timings are stored for three repeats. Another number gets a quick run, on two hours of ECG.

# %%
import os
import platform
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from unittest import mock

import edfio
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import psutil
from joblib.externals.loky import ProcessPoolExecutor

import ecgnb
from ecgnb import analysis, rehearsal, simulate
from ecgnb.analysis.result import Analysis
from ecgnb.beats import clusters, shapes, unet
from ecgnb.beats import network as beat_network
from ecgnb.metrics import match_beats
from ecgnb.publish import diagrams, peers
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, table
from ecgnb.rhythm import network

chapter = Chapter("16_speed", profile, seed)
data = chapter.data

# %% [markdown]
# ## How we measure
#
# Our day is the 48 half-hours of [MIT-BIH](#ref-mitdb), joined end to end. That is harder than a real day, since
# it holds 47 people's beats. Each task runs in a fresh process, once to warm up and then again for
# the clock, and we keep the fastest of three. Ten days, and the other tools' slow half-hour tasks, are timed once.
# Memory is the most that the process grew. [**HRV**](../book/glossary.md#hrv) is timed on a real
# day's RR intervals, from [nsrdb](#ref-nsrdb).
#
# Timings depend on the machine, so this page shows one stored run, in which everything was measured
# together. To repeat it on yours, run `ecgnb run speed --profile full`.


# %% tags=["hide-input"]
# Draw how a task is timed
figure(
    diagrams.flow(
        [
            [
                "A fresh process",
                "Warm up: on a tenth of the input, untimed",
                "Three timed runs: while memory is watched",
                "Keep the fastest",
            ]
        ]
    ),
    "How each task is timed. The first run of any code is slowed by loading, and any run by other programs.",
    "Four boxes in a row, from a fresh process to the fastest of three runs.",
)


# %%
def measure(
    task: Callable, *inputs: np.ndarray, times: int = repeats, one_core: bool = False
) -> dict[str, float]:
    if one_core and hasattr(psutil.Process, "cpu_affinity"):  # macOS has no such switch
        psutil.Process().cpu_affinity(psutil.Process().cpu_affinity()[:1])
    warnings.simplefilter("ignore")
    task(*(each[: len(each) // 10] for each in inputs))
    process, seconds = psutil.Process(), []
    before = process.memory_info().rss
    with Watch(process) as watch:
        for _ in range(times):
            began = time.perf_counter()
            task(*inputs)
            seconds.append(time.perf_counter() - began)
    return {"s": min(seconds), "MB": (watch.most - before) / 1e6}


# %% tags=["hide-input"]
# Define the tasks; time them, or load the timings
class Watch:
    """Follows a process's memory from another thread."""

    def __init__(self, process: psutil.Process) -> None:
        self.process, self.most, self.running = process, 0, True

    def follow(self) -> None:
        while self.running:
            try:
                self.most = max(self.most, self.process.memory_info().rss)
            except psutil.Error:
                return
            time.sleep(0.01)

    def __enter__(self) -> "Watch":
        threading.Thread(target=self.follow, daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self.running = False


def python(*arguments: object) -> dict[str, float]:
    began = time.perf_counter()
    process = psutil.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    with Watch(process) as watch:
        if process.wait():
            raise RuntimeError(f"Python failed on {arguments}")
    return {"s": time.perf_counter() - began, "MB": watch.most / 1e6}


def from_the_shell(file: Path) -> dict[str, float]:
    report = file.with_suffix(".html")
    rate = ["--fs", 360] if file.suffix == ".txt" else []
    found = python("-m", "ecgnb", "analyze", file, *rate, "-o", report)
    return found | {"report MB": report.stat().st_size / 1e6}


SLEEPECG = """
import pathlib, sys, time, sleepecg, wfdb
lead = wfdb.rdrecord(sys.argv[1]).p_signal[:, 0]
sleepecg.detect_heartbeats(lead[:21600], 360)
began = time.perf_counter()
sleepecg.detect_heartbeats(lead, 360)
pathlib.Path(sys.argv[2]).write_text(str(time.perf_counter() - began))
"""


def sleepecg_from_the_shell(header: Path) -> dict[str, float]:
    clock = header.with_suffix(".seconds")
    found = python("-c", SLEEPECG, header.with_suffix(""), clock)
    return found | {"detecting s": float(clock.read_text())}


def rounds_of(day: np.ndarray, folder: Path) -> list[dict[str, dict]]:
    """The programs take turns, so that a slow minute of the machine is slow for all of them."""
    short, one = folder / "short.txt", as_wfdb(folder / "one.hea", day, 1)
    np.savetxt(short, day[: 30 * 360], "%.3f")
    edf, csv = as_edf(folder / "european.edf", day), as_csv(folder / "table.csv", day)
    programs = {
        "only loading SciPy and pandas": lambda: python("-c", "import scipy.signal, pandas"),
        "30 s, text": lambda: from_the_shell(short),
        "a day, WFDB: sleepecg, beats only": lambda: sleepecg_from_the_shell(one),
        "a day, WFDB": lambda: from_the_shell(one),
        "a day, EDF": lambda: from_the_shell(edf),
        "a day, CSV with times": lambda: from_the_shell(csv),
    }
    turns = list(programs.items())[chapter.sized(slice(None), slice(1, 2))]
    rounds = [{title: run() for title, run in turns} for _ in range(chapter.sized(repeats, 1))]
    if chapter.sized(True, False):
        rounds[-1]["ten days, WFDB"] = from_the_shell(as_wfdb(folder / "ten.hea", day, 10))
    return rounds


def as_csv(path: Path, lead: np.ndarray) -> Path:
    with path.open("w") as file:
        file.write("time_s,MLII\n")
        for rows in np.array_split(np.arange(len(lead)), 100):
            file.writelines(
                map("{:.4f},{:.3f}\n".format, (rows / 360).tolist(), lead[rows].tolist())
            )
    return path


def as_edf(path: Path, lead: np.ndarray) -> Path:
    same_steps = (-32768 / 200, 32767 / 200)  # as in the other files
    signal = edfio.EdfSignal(
        lead, 360, label="MLII", physical_dimension="mV", physical_range=same_steps
    )
    edfio.Edf([signal]).write(path)
    return path


def as_wfdb(path: Path, lead: np.ndarray, copies: int) -> Path:
    path.with_suffix(".dat").write_bytes(np.rint(200 * lead).astype("<i2").tobytes() * copies)
    path.write_text(
        f"{path.stem} 1 360 {len(lead) * copies}\n{path.stem}.dat 16 200 16 0 0 0 0 MLII\n"
    )
    return path


def neurokit(name: str, **options: object) -> Callable:
    return lambda x: getattr(__import__("neurokit2"), name)(x, sampling_rate=360, **options)


def neurokit_matching(lead: np.ndarray) -> object:
    """Its steps that `analyze` has too: beats, quality and variability, but no delineation."""
    import neurokit2

    clean = neurokit2.ecg_clean(lead, sampling_rate=360)
    peaks = neurokit2.ecg_peaks(clean, sampling_rate=360, correct_artifacts=True)[1]["ECG_R_Peaks"]
    neurokit2.ecg_quality(clean, rpeaks=peaks, sampling_rate=360)
    return neurokit2.hrv_time(peaks, sampling_rate=360)


def analysed(lead: np.ndarray) -> object:
    return ecgnb.analyze(ecgnb.Recording(lead, 360, ("MLII",))).to_dict()


def steps_of(lead: np.ndarray, folder: Path) -> dict[str, float]:
    marks = {}
    findings = analysis.examine_recording(
        ecgnb.Recording(lead, 360, ("MLII",)),
        step=lambda name: marks.update({name: time.perf_counter()}),
    )
    marks["report"] = time.perf_counter()
    Analysis(findings, None).save(folder / "steps.html")
    return dict(zip(marks, np.diff([*marks.values(), time.perf_counter()]), strict=True))


def benchmark() -> dict:
    seconds = chapter.sized(86_400, 60, quick=7200)
    names = data.names("mitdb")[: seconds // 1800 + 1]
    day = np.concatenate([data.record("mitdb", name).signal[:, 0] for name in names])[
        : seconds * 360
    ]
    half_hour, beats = day[: 1800 * 360], data.beats("nsrdb", "16265")
    rr, peaks = (
        np.maximum(np.diff(beats.samples), 1) * 1000 / beats.fs,
        ecgnb.detect_rpeaks(day, 360),
    )
    tasks = {
        "beats, a day": {"ecgnb": (lambda x: ecgnb.detect_rpeaks(x, 360), day)}
        | {
            name: (lambda x, name=name: peers.DETECTORS[name](x, 360), day)
            for name in ("sleepecg", "NeuroKit2")
        },
        "beats, 30 min": {
            "ecgnb": (lambda x: ecgnb.detect_rpeaks(x, 360), half_hour),
            "wfdb": (lambda x: peers.DETECTORS["XQRS"](x, 360), half_hour),
        },
        "quality, a day": {"ecgnb": (lambda x: ecgnb.window_quality(x, 360), day)},
        "quality, 30 min": {
            "ecgnb": (lambda x: ecgnb.window_quality(x, 360), half_hour),
            "NeuroKit2": (neurokit("ecg_quality"), half_hour),
        },
        "HRV without the spectrum, a day": {
            "ecgnb": (lambda x: ecgnb.hrv(x, spectrum=False), rr),
            "NeuroKit2": (lambda x: neurokit("hrv_time")(np.cumsum(x * 0.36).astype(int)), rr),
        },
        "HRV with it, a day": {"ecgnb": (lambda x: ecgnb.hrv(x), rr)},
        "clusters, a day": {
            "ecgnb": (
                lambda x, p: clusters.cluster_beats(
                    shapes.aligned_shapes(x, 360, p[p < len(x)]), p[p < len(x)]
                ),
                day,
                peaks,
            )
        },
        "12-lead check, 10 s": {
            "ecgnb": (
                lambda x: ecgnb.check_leads(np.resize(x, (5000, 12)), 500),
                simulate.simulate(10, 500, 12).signal,
            )
        },
        "whole analysis, 30 min": {
            "ecgnb": (analysed, half_hour),
            "NeuroKit2": (neurokit("ecg_process"), half_hour),
        },
        "matching steps on one core, 30 min": {
            "ecgnb": (analysed, half_hour),
            "NeuroKit2": (neurokit_matching, half_hour),
        },
    }
    if rehearsal.is_on():  # timings cannot be compared, but what each task computes can
        with warnings.catch_warnings(action="ignore"):
            for title, tools in tasks.items():
                for tool, (task, *inputs) in tools.items():
                    found = task(*inputs)
                    if isinstance(found, dict):  # a new version number changes no result
                        found.pop("ecgnb_version", None)
                    rehearsal.note(f"{title}, by {tool}", found)
        return {}
    result = {"tasks": {}, "beats": len(peaks)}
    with tempfile.TemporaryDirectory() as name:
        result |= {"steps": steps_of(day, Path(name)), "rounds": rounds_of(day, Path(name))}
    for title, tools in list(tasks.items())[chapter.sized(slice(None), slice(5, 6))]:
        for tool, (task, *inputs) in tools.items():
            with ProcessPoolExecutor(1) as fresh:
                times = 1 if tool != "ecgnb" and "30 min" in title else repeats
                timing = fresh.submit(
                    measure, task, *inputs, times=times, one_core="one core" in title
                )
                result["tasks"].setdefault(title, {})[tool] = timing.result()
    cpu = [
        line.partition(": ")[2]
        for line in (
            Path("/proc/cpuinfo").read_text() if sys.platform == "linux" else ""
        ).splitlines()
        if line.startswith("model name")
    ]
    result["machine"] = (
        f"{os.cpu_count()} cores ({(cpu or [platform.processor()])[0]}), {platform.system()}, Python {platform.python_version()}"
    )
    result["peers"] = ", ".join(
        f"{name} {version(name)}" for name in ("neurokit2", "sleepecg", "wfdb")
    )
    return result


run = chapter.stored_run("speed", benchmark, afresh=True, seeded=False, repeats=repeats)
print(f"Measured on {run['machine']}, with {run['peers']}.")

# %% [markdown]
# ## Step by step, beside other tools

# %% tags=["hide-input"]
# Tabulate the tasks
rows = {
    f"{title}: {tool}": {
        "seconds": found["s"],
        "times ours": found["s"] / tools["ecgnb"]["s"],
        "extra MB": max(found["MB"], 0),
    }
    for title, tools in run["tasks"].items()
    for tool, found in tools.items()
}
table(
    rows,
    "Each task alone. Memory is beyond the input itself.",
    {"seconds": ".3f", "times ours": ".1f", "extra MB": ".0f"},
)
ratio = {name: row["times ours"] for name, row in rows.items()}
named(".0f", over_process=ratio.get("whole analysis, 30 min: NeuroKit2"), beats=run["beats"])
named(
    ".1f",
    over_neurokit=ratio.get("matching steps on one core, 30 min: NeuroKit2"),
    over_sleepecg=ratio.get("beats, a day: sleepecg"),
)

# %% [markdown]
# Finding a day's beats is <span data-value="over_sleepecg">2.3</span> times as fast as with sleepecg. But the
# tools do not do quite the same work. NeuroKit2's `ecg_process` takes <span data-value="over_process">89</span> times as
# long as `analyze`, but most of that goes on delineating every beat, where `analyze` measures only a sample of them.
# Our functions also use every core, and the other tools only one. The last row is fairer: on
# one core, against only NeuroKit2's cleaning, beats, quality and variability, the ratio is
# <span data-value="over_neurokit">8.6</span>. Nearly all of that time goes on its quality index, while `analyze` also
# classifies beats and rhythms, and measures the waves. The day holds <span data-value="beats">109161</span> beats.
#
# ## From the command line
#
# This is what a user waits for: starting Python, reading the file, the analysis and the report. For
# comparison, a short program reads the same file and finds its beats with sleepecg. The programs
# take turns, for three rounds. The table gives the median, and each ratio in the text is the median
# of the rounds' own ratios.

# %% tags=["hide-input"]
# Tabulate the command line
timed = pd.concat([pd.DataFrame(each).T for each in run["rounds"]])
shell = timed.groupby(level=0, sort=False).median()
table(
    shell[["s", "MB", "report MB"]].rename(columns={"s": "seconds", "MB": "peak MB"}),
    "From a cold start. Ours is ecgnb analyze FILE -o report.html.",
    {"seconds": ".1f", "peak MB": ".0f", "report MB": ".1f"},
)


def times_as_long(title: str, other: str, clock: str = "s") -> float | None:
    ratios = [
        each[title]["s"] / each[other][clock]
        for each in run["rounds"]
        if {title, other} <= set(each)
    ]
    return float(np.median(ratios)) if ratios else None


DAY, THEIRS = "a day, WFDB", "a day, WFDB: sleepecg, beats only"
day, ten_days = (
    shell.loc[each] if each in shell.index else shell.iloc[0] for each in (DAY, "ten days, WFDB")
)
named(
    ".0f",
    day_s=day["s"],
    day_mb=day["MB"],
    mb_a_day=(ten_days["MB"] - day["MB"]) / 9,
    samples_mb=2 * 360 * 86_400 / 1e6,
)
named(
    ".1f",
    short_s=shell.loc["30 s, text", "s"],
    day_over_sleepecg=times_as_long(DAY, THEIRS),
    day_over_detecting=times_as_long(DAY, THEIRS, "detecting s"),
    short_over_loading=times_as_long("30 s, text", "only loading SciPy and pandas"),
    edf_over_wfdb=times_as_long("a day, EDF", DAY),
    csv_over_wfdb=times_as_long("a day, CSV with times", DAY),
    growth=times_as_long("ten days, WFDB", DAY),
)

# %% [markdown]
# Our whole day takes <span data-value="day_over_sleepecg">1.5</span> times as long as sleepecg's program. If we count our start and
# our reading of the file, but not theirs, that becomes <span data-value="day_over_detecting">2.3</span>. Their detection
# is timed here within each round, and can be slower than its fastest time in the first table.
# A day as EDF takes <span data-value="edf_over_wfdb">0.9</span> times as long as in
# WFDB's format, and as CSV <span data-value="csv_over_wfdb">1.5</span> times, since text must first be turned into numbers.
#
# The short file takes <span data-value="short_s">1.0</span> s, and most of that goes on loading libraries. SciPy's filters bring
# its statistics and more along with them, so the command puts those off until they are needed, and
# skips SciPy's help texts. The whole report then takes <span data-value="short_over_loading">0.6</span> times as long as only loading SciPy and pandas in the usual way.
#
# Ten days take <span data-value="growth">8.6</span> times as long as one, and each added day needs <span data-value="mb_a_day">115</span> MB more memory.
# Of those, <span data-value="samples_mb">62</span> are the samples, which stay in the two bytes each that the file gives them. The rest
# is the resampled lead, and what is kept for each beat. The report hardly grows, because beyond two days it
# [keeps the trace only around its findings](../book/formats.md#long-recordings).
#
# ## Where the time goes

# %% tags=["hide-input"]
# Draw the time of each step
fig, ax = plt.subplots(figsize=(6.5, 2.2))
ax.bar_label(ax.barh(list(run["steps"]), list(run["steps"].values())), fmt="%.1f", padding=3)
ax.invert_yaxis()
ax.set(xlabel="seconds, for a day")
figure(
    fig,
    "The steps of the analysis.",
    "Bars for the beats, the classes, the episodes and the report.",
)

# %% [markdown]
# The bar "beats" holds two networks, the detector and the rhythm network, and "classes" the third.
# The bar "report" includes the clusters of beats, the flags for distorted ones, the variability and
# the wave intervals. The steps were timed once, in a run of their own, so they need not add up to
# the day in the table. Five things keep the times down.
#
# - The networks run in the light program LiteRT, and not in TensorFlow, which trained them. The
#   detector computes with small whole numbers (8-bit integers), which is quicker than with
#   decimals.
# - Changing the sampling rate takes one multiplication of matrices. The new rate is whichever
#   nearby one has the simplest ratio to the old.
# - Long leads are cut into chunks that fit the processor's cache, its small and fast memory, and
#   shared among the cores.
# - The lead is resampled once for all three networks, and is kept in two bytes a sample until they
#   are done.
# - The clustering method DBSCAN, whose cost grows with the square of the number of beats, sees only
#   a thousand at a time.
#
# ## Does cutting change the answer?
#
# Speed is worth nothing if a beat is lost at every cut. So we analyse eight half-hours again in two
# ways. First we make the networks' chunks far smaller, which moves all the cuts. Then we leave the
# chunks as they are, but drop the first 100.1 s, as if the recorder had been started later.


# %% tags=["hide-input"]
# Pick the records, and the number of samples to drop
records = data.names("mitdb")[chapter.sized(slice(5, None, 6), slice(1))]
dropped = chapter.sized(36_036, 3636)


# %%
def changes(usual: Analysis, other: Analysis, dropped: int = 0) -> np.ndarray:
    """Counts of: beats; those that only one analysis has; marks that moved; changed classes."""
    after = usual.rpeaks >= dropped
    peaks, classes, others = usual.rpeaks[after], usual.classes[after], other.rpeaks + dropped
    ours, theirs = match_beats(peaks, others, 0.15 * 360)
    unmatched = len(peaks) + len(others) - 2 * len(ours)
    moved = np.abs(peaks[ours] - others[theirs]) > 0.01 * 360
    return np.array(
        [len(peaks), unmatched, moved.sum(), np.sum(classes[ours] != other.classes[theirs])]
    )


def result_of(lead: np.ndarray) -> Analysis:
    return ecgnb.analyze(ecgnb.Recording(lead, 360, ("MLII",)))


smaller, later = [], []
for name in records:
    lead = data.record("mitdb", name).signal[:, 0]
    usual = result_of(lead)
    later.append(changes(usual, result_of(lead[dropped:]), dropped))
    with (
        mock.patch.object(unet, "WINDOWS_PER_CHUNK", 1),
        mock.patch.object(network, "WINDOWS_PER_CHUNK", 1),
        mock.patch.object(beat_network, "WINDOWS_PER_CHUNK", 1),
    ):
        smaller.append(changes(usual, result_of(lead)))

# %% tags=["hide-input"]
# Tabulate the changes
KINDS = ["beats found only once, %", "marks moved by over 10 ms, %", "classes changed, %"]
totals = {"smaller chunks": np.sum(smaller, axis=0), "a later start": np.sum(later, axis=0)}
table(
    {
        way: dict(zip(KINDS, 100 * counts[1:] / counts[0], strict=True))
        for way, counts in totals.items()
    },
    "What changes when the same signal is analysed in another way, as a share of the beats.",
    ".2f",
    tol=0.1,
)

# %% [markdown]
# The cuts change nothing, because each network looks through windows that are counted from the
# start of the recording, whichever chunk they fall in. A later start does change a little. It moves
# those windows, and the runs of beats that the beat network sees together. A beat on
# which a model is undecided can then fall the other way. So do not expect an excerpt to give
# exactly the counts that the whole recording gives for the same minutes.
#
# ## Departures and limits
#
# - All times are from one shared machine, whose speed varies from minute to minute. Trust the
#   ratios more than the seconds, and neither to better than about a quarter. A ratio that sets our
#   two cores against another tool's one is far less sure: that for finding a day's beats can
#   differ severalfold from one run to the next.
# - The memory is for one lead in a WFDB or EDF file. [File formats](../book/formats.md#long-recordings)
#   says what needs more.
#
# ## What to take away
#
# - Compare programs on the same work and the same number of cores, and in one run on one machine.
# - Measure before you tune. The slowest step is seldom the one that you expect.
# - After making a program faster, check that its answers are the same.
# - For a short file nearly all the wait is start-up, so give many files to one command.
#
# ## Exercises
#
# **1.** How many day-long records could one such machine analyse in an eight-hour night? The time
# for one is `day["s"]`.

# %% answer="that number of records" tags=["solution", "hide-cell"]
answer = 8 * 3600 / day["s"]
print(f"About {answer:.0f}.")

# %% [markdown]
# **2.** For the 30 s file, how much of the wait is the analysis itself? `run["steps"]` has the
# seconds for a day, and the table `shell` those for the file.

# %% answer="that share" tags=["solution", "hide-cell"]
answer = sum(run["steps"].values()) / 2880 / shell.s["30 s, text"]
print(
    f"At the rate for a day, {answer:.1%}. The rest is start-up, so give many files to one command."
)

# %% [markdown]
# **3.** **Build it.** How much would the whole gain if one step were made faster? Write that for
# a dictionary of seconds, and apply it to `run["steps"]` with the slowest step made ten times as
# fast.


# %% answer="how many times as fast the whole becomes" tags=["solution", "hide-cell"]
def overall_gain(seconds: dict[str, float], step: str, factor: float) -> float:
    """The old total over the new, if that step becomes `factor` times as fast."""
    total = sum(seconds.values())
    return total / (total - seconds[step] * (1 - 1 / factor))


answer = overall_gain(run["steps"], max(run["steps"], key=run["steps"].get), 10)
print(f"Only {answer:.1f} times, because the other steps remain.")

# %% [markdown]
# ## References
#
# - <span id="ref-mitdb"></span>G. B. Moody and R. G. Mark. The impact of the MIT-BIH Arrhythmia Database. IEEE Engineering in Medicine and Biology Magazine, 20(3):45–50, 2001. <https://doi.org/10.1109/51.932724>.
# - <span id="ref-nsrdb"></span>The Arrhythmia Laboratory, Beth Israel Hospital, Boston. MIT-BIH Normal Sinus Rhythm Database. PhysioNet, 1999. <https://physionet.org/content/nsrdb/1.0.0/>.

# %% tags=["hide-input"]
# State what this run read
chapter.finish()
