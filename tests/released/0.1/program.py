"""A user's program for release 0.1: every public name, argument, field and flag. Never edit it.

It writes into the current folder.
"""

# ruff: noqa: I001 - a module that has moved would be sorted as another package
import argparse
import contextlib
import io
import json
import shutil
from pathlib import Path
from unittest import mock

import numpy as np
import wfdb

import ecgnb
from ecgnb.cli import main
from ecgnb.monitor import Reading, Verdict
from ecgnb.quality.cycles import CycleCheck
from ecgnb.quality.leads import LeadCheck, Reason
from ecgnb.recording import Intervals
from ecgnb.report.result import Analysis
from ecgnb.rhythm.episodes import Episode
from ecgnb.rhythm.sections import Range
from ecgnb.rhythm.variability import HRV

HERE = Path(__file__).parent
shutil.copytree(HERE.parent / "inputs", "in")
FS = 125

# Reading
recording = ecgnb.read(path="in/ecg.csv", fs=FS, lead="II", units="uV")
assert isinstance(recording, ecgnb.Recording) and recording.signal.shape == (40 * FS, 1)
assert (recording.fs, recording.leads, recording.duration_s) == (FS, ("II",), 40)
assert isinstance(recording.notes, tuple)
assert ecgnb.read("in/ecg.csv", FS, lead=1, units="uV").leads == ("II",)
signal = recording.lead(name="II")
intervals = ecgnb.read("in/rr.txt", units="ms")
assert isinstance(intervals, Intervals) and isinstance(intervals.notes, tuple)
rr_ms = intervals.rr_ms
assert len(rr_ms) == 800
try:
    ecgnb.read("in/missing.csv")
except ecgnb.InputError as error:
    assert isinstance(error, ValueError) and "missing.csv" in str(error)
else:
    raise AssertionError("a missing file was read")

# A whole recording
result = ecgnb.analyze(
    source="in/ecg.csv", fs=FS, lead="II", units="uV", names=HERE / "names.json", progress=True
)
assert isinstance(result, Analysis) and "ecg.csv" in str(result)
assert len(result.rpeaks) == len(result.classes) == len(result.rr_ms) + 1 > 30
assert isinstance(result.hrv, HRV) and result.to_dict()["beats"] == len(result.rpeaks)
for name in ("report.html", "summary.json", "beats.csv", "beats.qrs"):
    result.save(path=name)
assert json.loads(Path("summary.json").read_text()) == result.to_dict()
own = ecgnb.Recording(signal=signal[:, None], fs=FS, leads=("II",), notes=("mine",))
result = ecgnb.analyze(own)
assert "mine" in result.to_dict()["warnings"] and isinstance(result.episodes, tuple)
episode = ecgnb.analyze("in/pause.txt", units="ms").episodes[0]
assert isinstance(episode, Episode) and (episode.kind, episode.beats) == ("pause", 2)
assert np.isclose(episode.end_s - episode.start_s, 3)
listed = ecgnb.analyze(intervals)
assert listed.rpeaks is None and listed.classes is None and len(listed.rr_ms) == 800

# Signal quality
check = ecgnb.check_leads(signal=np.load("in/twelve.npy") / 1000, fs=FS)
assert isinstance(check, LeadCheck) and not check.acceptable
reason = check.reasons[0]
assert isinstance(reason, Reason) and tuple(reason) == (reason.lead, reason.stage, reason.advice)
assert (reason.lead, reason.stage) == ("V3", "flat")

cycles = ecgnb.check_cycles(signal=signal, fs=FS)
assert isinstance(cycles, CycleCheck) and cycles.rpeaks[0].shape == cycles.distorted[0].shape
assert cycles.stretches_s[0].shape[1] == 2 and 0.5 < cycles.score == cycles.channel_scores[0] < 1
ecgnb.plot_cycles(signal=signal, fs=FS, leads=["II"]).savefig("cycles.png", dpi=20)

ecgnb.fine_tune_quality(label_files=[HERE / "labels.json"], output="own.tflite", steps=1, seed=1)
for model in (None, "own.tflite"):
    quality = ecgnb.window_quality(signal=signal, fs=FS, model=model)
    assert quality.shape == (39,) and quality[20] > 0.5 > quality[5]

monitor = ecgnb.Monitor(fs=FS, model="own.tflite")
reading = monitor.feed(packet=signal[10 * FS : 30 * FS])[-1]
assert isinstance(reading, Reading) and reading.time_s == 20 and reading.quality > 0.5
assert reading.bars in (3, 4) and 40 < reading.pulse_bpm < 120
monitor.contact_lost()
verdict = monitor.verdict()
assert isinstance(verdict, Verdict) and not verdict.acceptable and len(verdict.reasons) == 1
assert (verdict.duration_s, verdict.breaks) == (20, 1) and verdict.good_fraction > 0.8

# Beats
for method in ("wavelet", "unet"):
    rpeaks = ecgnb.detect_rpeaks(signal=signal, fs=FS, method=method)
    assert 35 < len(rpeaks) < 60 and rpeaks.dtype.kind == "i"
classes = ecgnb.classify_beats(signal=signal, fs=FS, rpeaks=rpeaks, names=HERE / "names.json")
assert len(classes) == len(rpeaks) and "S" in classes and set(classes) <= set("NSVQ")
ecgnb.write_annotations(path="own.qrs", rpeaks=rpeaks, classes=classes, fs=FS)
assert wfdb.rdann("own", "qrs").sample.tolist() == rpeaks.tolist()

# Rhythm
found = ecgnb.hrv(rr_ms=rr_ms, normal=np.ones(800, bool), spectrum=True)
assert np.isclose(found.mean_rr_ms, rr_ms.mean()) and found.fit and found.absent == {}
assert min(found.sdnn_ms, found.rmssd_ms, found.sd1_ms, found.sd2_ms, found.sdann_ms) > 0
assert min(found.lf_ms2, found.hf_ms2, found.pnn50) > 0 and found.dc_ms > 0 > found.ac_ms
assert found.unreliable_fraction <= 0.1 and len(found.ranges) == 8
usual = max(found.ranges, key=lambda each: each.n)
assert isinstance(usual, Range) and usual.low_ms < found.mean_rr_ms < usual.high_ms
assert usual.prs > 50 and usual.vkr_ms > 0 and usual.dc_ms > 0 > usual.ac_ms
assert "lf_ms2" in ecgnb.hrv(rr_ms, None, False).absent
assert ecgnb.find_af(rr_ms=rr_ms).tolist() == [False] * 800

# The same arguments by position
assert ecgnb.detect_rpeaks(signal, FS, "unet").tolist() == rpeaks.tolist()
assert ecgnb.classify_beats(signal, FS, rpeaks, HERE / "names.json").tolist() == classes.tolist()
assert ecgnb.window_quality(signal, FS, "own.tflite").tolist() == quality.tolist()
ecgnb.write_annotations("again.qrs", rpeaks, classes, FS)
assert Path("again.qrs").read_bytes() == Path("own.qrs").read_bytes()
assert ecgnb.Recording(signal[:, None], FS, ("II",)).duration_s == 40

# Widgets
assert ecgnb.Replay(signal=signal[: 4 * FS], fs=FS, breaks_s=[3]).children
assert ecgnb.Labeller(signal=signal, fs=FS, path="labels.json").children
assert ecgnb.ClusterNamer(signal=signal, fs=FS, path="names.json", rpeaks=rpeaks).children


# The command line
def run(line, status=0):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            ended = main(line.split())
        except SystemExit as stop:
            ended = stop.code
    assert ended == status, line
    return printed.getvalue()


def parse(line):
    """For a command that needs the network, a cluster or a notebook: stop once it is accepted."""
    real = argparse.ArgumentParser.parse_args

    def only_parse(*arguments):
        real(*arguments)
        raise SystemExit("accepted")

    with mock.patch.object(argparse.ArgumentParser, "parse_args", only_parse):
        run(line, "accepted")


shutil.copy(HERE / "names.json", "given.json")
assert run("--version") == f"ecgnb {ecgnb.__version__}\n"
assert json.loads(run("analyze --example --json"))["duration_s"] == 300
printed = run(
    "analyze in/ecg.csv --fs 125 --lead II --units uV --names given.json --json "
    "-o a.html -o a.json -o a.csv --output a.qrs"
)
assert json.loads(printed) == json.loads(Path("a.json").read_text())
assert [Path(f"a.{end}").exists() for end in ("html", "csv", "qrs")] == [True] * 3
rows = json.loads(run("analyze in/rr.txt missing.csv -o t.csv --reports pages --jobs 1 --json"))
assert Path(rows[0]["report"]).exists() and rows[1]["error"] and Path("t.csv").exists()
run("analyze missing.csv", 2)
assert "mitdb" in run("data status mitdb")
run("init copy")
assert Path("copy/data/claims.yml").exists()
parse("analyze in --jobs -1 --dask tcp://127.0.0.1:9")
parse("book")
parse("reproduce")
parse("run validator --profile full -p folds 5 -p seed 1 -o runs")
parse("run 2 --profile demo --output runs")
parse("run 02_validator --profile book --update")
parse("data")
parse("data fetch mitdb nstdb qtdb ludb challenge-2011 challenge-2017 nsrdb nsr2db afdb")
