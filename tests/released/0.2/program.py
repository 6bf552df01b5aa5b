"""A user's program for release 0.2: that for 0.1, and then all that 0.2 added. Never edit it.

It writes into the current folder.
"""

import datetime
import io
import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd

import ecgnb
from ecgnb.analysis.result import Analysis
from ecgnb.beats.waves import Waves
from ecgnb.recording import Intervals
from ecgnb.rhythm.correction import Correction
from ecgnb.rhythm.episodes import Episodes

earlier = runpy.run_path(str(Path(__file__).parent.parent / "0.1" / "program.py"))
FS, signal, rr_ms, run, parse = (earlier[k] for k in ("FS", "signal", "rr_ms", "run", "parse"))

# A whole recording
start = datetime.datetime(2024, 5, 1, 8, 30)
own = ecgnb.Recording(signal=signal[:, None], fs=FS, leads=("II",), notes=(), start_time=start)
result = ecgnb.analyze(source=own)
assert isinstance(result, Analysis) and own.start_time == start
assert result.to_dict()["start_time"] == "2024-05-01T08:30:00"
assert len(result.normal) == len(result.rr_ms) and result.normal.sum() == result.hrv.intervals_used
assert isinstance(result.episodes, Episodes) and isinstance(result.waves, Waves)
assert list(result.episodes.to_frame())[:4] == ["kind", "start_s", "end_s", "beats"]
result.plot(start_s=10, end_s=12).savefig("strip.png", dpi=20)
windows = result.windows(length_s=20, step_s=10)
assert windows.start_s.tolist() == [0, 10, 20] and windows.end_s.tolist() == [20, 30, 40]
assert windows.rmssd_ms[2] > 0 and "sdann_ms" in windows.absent[2]
assert result.windows(20, 10).equals(windows)
assert result.between(events={"late": (20, 40)}).rmssd_ms["late"] == windows.rmssd_ms[2]

beats = result.beats
assert list(beats)[:8] == [
    "time_s",
    "sample",
    "class",
    "distorted",
    "rr_ms",
    "normal",
    "af",
    "doubted",
]
beats.loc[20, "class"] = "S"
assert ecgnb.analyze(source=own, beats=beats).classes[20] == "S"
result.save("mine.csv")
saved = ecgnb.read("mine.csv")
assert isinstance(saved, Intervals) and saved.classes.tolist() == result.classes.tolist()
assert np.allclose(saved.times_s, result.rpeaks / FS) and saved.start_time is None
assert all(flags is None or len(flags) == len(saved.rr_ms) for flags in (saved.af, saved.doubted))

# Signals as masked arrays and data frames
frame = pd.DataFrame({"time": np.arange(len(signal)) / FS, "ECG": signal})
assert ecgnb.detect_rpeaks(frame, FS).tolist() == earlier["rpeaks"].tolist()
assert ecgnb.detect_rpeaks(np.ma.masked_where(frame.time < 20, signal), FS).min() >= 20 * FS

# Quality, waves and rhythm
assert earlier["check"].to_frame().loc[0, ["lead", "stage"]].tolist() == ["V3", "flat"]

waves = ecgnb.measure_waves(signal=signal, fs=FS)
assert 0 < waves.qrs_ms < waves.pr_ms < waves.qt_ms < waves.qtc_ms < waves.rr_ms
POINTS = {"P onset", "P peak", "P end", "QRS onset", "QRS end", "T onset", "T peak", "T end"}
assert waves.absent == {} and all(len(waves.points[name]) == len(waves.rpeaks) for name in POINTS)
assert len(waves.to_frame()) == len(waves.rpeaks) and set(waves.to_frame()) > POINTS

found = ecgnb.hrv(rr_ms)
assert found.intervals_used == 800 and np.isclose(found.lf_hf, found.lf_ms2 / found.hf_ms2)
assert min(found.vlf_ms2, found.dfa_alpha1, found.dfa_alpha2, found.sample_entropy) > 0
assert found.to_frame().value["rmssd_ms"] == found.rmssd_ms and "absent" in found.to_frame()
assert len(pd.DataFrame(found.ranges)) == 8

mended = ecgnb.correct_rr(rr_ms=np.r_[rr_ms[:100], rr_ms[100:102].sum(), rr_ms[102:200]])
assert isinstance(mended, Correction) and len(mended.rr_ms) == 200
assert mended.missed.tolist() == np.flatnonzero(mended.changed).tolist() == [100]
assert len(mended.extra) == len(mended.ectopic) == len(mended.long_or_short) == 0
assert mended.to_frame()[["interval", "kind"]].values.tolist() == [[100, "missed"]]

rhythms = ecgnb.find_rhythms(signal=signal, fs=FS)
assert len(rhythms) == 40 and (rhythms[5], rhythms[30]) == ("noise", "organised")

# The command line
printed = run("analyze in/ecg.csv --fs 125 --units uV --beats mine.csv --json")
assert json.loads(printed)["beats"] == len(result.rpeaks)
printed = run("analyze in/rr.txt --windows 300 --step 150")
assert pd.read_csv(io.StringIO(printed)).start_s.tolist() == [0, 150, 300]
Path("events.csv").write_text("name,start_s,end_s\nrest,0,0:05:00\n")
(row,) = json.loads(run("analyze in/rr.txt --events events.csv --json -o hrv.csv"))
assert row["event"] == "rest" and pd.read_csv("hrv.csv").end_s.tolist() == [300]
parse("lab")
parse("lab course --no-browser --port 8899")
parse("handout course")
parse("book --repository https://example.org/someone/ecgnb")
parse("reproduce 1a validator")
parse("run 1a --profile quick")
parse("data fetch chf2db challenge-2017-more vfdb cudb svdb ltafdb")
