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
# You will learn how to time a program fairly, and which steps of an analysis cost the time.
#
# **Before you start:** [Your own ECG](15_your_own_ecg.ipynb) shows the analysis that is timed
# here.
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>Verdict</strong></p>
#
# Analysing a day of ECG from one lead takes <span data-value="day_s">16</span> s from file to
# report, in <span data-value="day_mb">718</span> MB of memory, on a machine with two processor
# cores. Finding a day's beats is
# <span data-value="over_sleepecg">2.5</span> times as fast as with sleepecg, the fastest of the
# other detectors that we timed; ours uses every
# core, and theirs one. On one core and half an hour of ECG, the whole analysis is <span data-value="over_neurokit">6.2</span>
# times as fast as the nearest matching steps of the popular package NeuroKit2.
#
# </div>

# %% tags=["parameters"]
# "book": real data, long runs loaded. "quick": those computed here, smaller. "full": all of them
# in full. "demo": simulated signals, with no download.
profile = "book"
seed = 0  # this chapter draws nothing at random
repeats = 3  # of each timing. The whole benchmark takes five minutes in the full profile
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

import matplotlib.pyplot as plt
import numpy as np
import psutil
from ecgnb.report.result import Analysis
from joblib.externals.loky import ProcessPoolExecutor

import ecgnb
from ecgnb import analysis, rehearsal, simulate
from ecgnb.beats import clusters, shapes
from ecgnb.publish import diagrams, peers
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, table

chapter = Chapter("16_speed", profile, seed)
data = chapter.data

# %% [markdown]
# ## How we measure
#
# Our day is the 48 half-hours of [MIT-BIH](#ref-mitdb), joined end to end. That is harder than a real day, since
# it holds 47 people's beats. Each task runs in a fresh process, once to warm up and then again for
# the clock, and we keep the fastest of three. The other tools' slow half-hour tasks are timed once.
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


def from_the_shell(*arguments: object) -> dict[str, float]:
    began = time.perf_counter()
    process = psutil.Popen(
        [sys.executable, "-m", "ecgnb", "analyze", *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    with Watch(process) as watch:
        if process.wait():
            raise RuntimeError(f"ecgnb analyze failed on {arguments}")
    return {"s": time.perf_counter() - began, "MB": watch.most / 1e6}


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
                    rehearsal.note(f"{title}, by {tool}", task(*inputs))
        return {}
    result = {"tasks": {}, "beats": len(peaks)}
    for title, tools in list(tasks.items())[chapter.sized(slice(None), slice(5, 6))]:
        for tool, (task, *inputs) in tools.items():
            with ProcessPoolExecutor(1) as fresh:
                times = 1 if tool != "ecgnb" and "30 min" in title else repeats
                timing = fresh.submit(
                    measure, task, *inputs, times=times, one_core="one core" in title
                )
                result["tasks"].setdefault(title, {})[tool] = timing.result()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "short.txt", day[: 30 * 360], "%.3f")
        short = [
            from_the_shell(folder / "short.txt", "--fs", 360, "-o", folder / "r.html")
            for _ in range(chapter.sized(repeats, 1))
        ]
        result["shell"] = {
            "30 s, text": min(short, key=lambda run: run["s"])
            | {"report MB": (folder / "r.html").stat().st_size / 1e6}
        }
        for title, copies in chapter.sized({"a day, WFDB": 1, "ten days, WFDB": 10}, {}).items():
            run = from_the_shell(as_wfdb(folder / "long.hea", day, copies), "-o", folder / "r.html")
            result["shell"][title] = run | {"report MB": (folder / "r.html").stat().st_size / 1e6}
        result["steps"] = steps_of(day, folder)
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
day, ten_days = (
    run["shell"].get(f"{length}, WFDB", run["shell"]["30 s, text"])
    for length in ("a day", "ten days")
)
named(
    ".0f",
    over_process=ratio.get("whole analysis, 30 min: NeuroKit2"),
    day_s=day["s"],
    day_mb=day["MB"],
    beats=run["beats"],
)
named(
    ".1f",
    over_neurokit=ratio.get("matching steps on one core, 30 min: NeuroKit2"),
    over_sleepecg=ratio.get("beats, a day: sleepecg"),
    growth=ten_days["s"] / day["s"],
    memory_growth=ten_days["MB"] / day["MB"],
)

# %% [markdown]
# The tools do not do quite the same work. NeuroKit2's `ecg_process` takes <span data-value="over_process">38</span> times as
# long as `analyze`, but most of that goes on delineating every beat, where `analyze` measures only a sample of them.
# Our functions also use every core, and the other tools only one. The fair figure is in the last
# row: on one core, against only NeuroKit2's cleaning, beats, quality and variability, the ratio is
# <span data-value="over_neurokit">6.2</span>. Even
# there `analyze` also classifies beats and rhythms, and measures the waves. The day holds <span data-value="beats">109163</span> beats.
#
# ## From the command line
#
# This is what a user waits for: starting Python, reading the file, the analysis and the report.

# %% tags=["hide-input"]
# Tabulate the command line
table(
    {
        title: {"seconds": found["s"], "peak MB": found["MB"], "report MB": found["report MB"]}
        for title, found in run["shell"].items()
    },
    "ecgnb analyze FILE -o report.html, from a cold start.",
    {"seconds": ".1f", "peak MB": ".0f", "report MB": ".1f"},
)

# %% [markdown]
# Ten times the length takes <span data-value="growth">9.6</span> times as long and <span data-value="memory_growth">7.2</span> times
# the memory. The methods work through the signal in chunks; what grows is the signal itself, and
# what is kept for each beat.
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
    "Bars for the beats, the rhythm of each second, the classes, the episodes and the report.",
)

# %% [markdown]
# Classifying the beats is the slowest step, since it also clusters them and checks each for distortion. Four things keep
# the times down.
#
# - The networks run in the light program LiteRT, and not in TensorFlow, which trained them. The
#   detector computes with small whole numbers (8-bit integers), which is quicker than with
#   decimals.
# - Changing the sampling rate takes one multiplication of matrices. The new rate is whichever
#   nearby one has the simplest ratio to the old.
# - Long leads are cut into chunks that fit the processor's cache, its small and fast memory, and
#   shared among the cores.
# - The clustering method DBSCAN, whose cost grows with the square of the number of beats, sees only
#   a thousand at a time.
#
# ## What to take away
#
# - Compare programs on the same work and the same number of cores, and in one run on one machine.
# - Measure before you tune. The slowest step is seldom the one that you expect.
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
# seconds for a day, and `run["shell"]` those for the file.

# %% answer="that share" tags=["solution", "hide-cell"]
answer = sum(run["steps"].values()) / 2880 / run["shell"]["30 s, text"]["s"]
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
