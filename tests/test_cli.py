import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb

from ecgnb import cli
from ecgnb.report import batch, study_windows
from ecgnb.simulate import simulate

MADE = simulate(20, 250)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in/deep").mkdir(parents=True)
    pd.DataFrame({"s": np.arange(5000) / 250, "mV": MADE.signal[:, 0]}).to_csv(
        "in/timed.csv", index=False
    )
    np.savetxt("in/deep/bare.txt", simulate(20, 200).signal, "%.3f")
    wfdb.wrsamp("record", 250, ["mV"], ["II"], MADE.signal, fmt=["16"], write_dir="in")
    Path("in/letter.txt").write_text("Dear reader,\nthere are 2 lines here.\n")


def analyze(arguments):
    return cli.main(["analyze", *arguments.split()])


def table(path="table.csv"):
    with open(path, encoding="utf-8-sig") as file:
        return {Path(row["file"]).name: row for row in csv.DictReader(file)}


def test_the_example_needs_no_tensorflow_and_prints_nothing_else():
    code = (
        "import sys; sys.modules['tensorflow'] = sys.modules['keras'] = None; import ecgnb.__main__"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, "analyze", "--example", "-o", "r.html"],
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "") and "ventricular" in done.stdout
    assert "fibrillation" not in done.stdout and Path("r.html").stat().st_size > 10_000


def test_json_beats_and_annotations_agree(capsys):
    assert analyze("in/timed.csv --json -o beats.csv -o out/timed.qrs") == 0
    content, beats = json.loads(capsys.readouterr().out), pd.read_csv("beats.csv")
    assert [content[key] for key in ("schema_version", "fs", "duration_s", "leads", "beats")] == [
        1,
        250,
        20,
        ["ECG"],
        len(MADE.rpeaks),
    ]
    assert list(beats["sample"]) == list(wfdb.rdann("out/timed", "qrs").sample) == list(MADE.rpeaks)
    assert list(beats.rr_ms[1:]) == list(4.0 * np.diff(MADE.rpeaks))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "--example"),
        ("nothing.csv", "No such file"),
        ("empty.csv", "empty"),
        ("picture.png", "a picture"),
        ("in/letter.txt", "no table of numbers"),
        ("in/deep/bare.txt", "--fs"),
        ("in/deep/bare.txt --fs 0", "positive"),
        ("in/deep/bare.txt --fs 2000", "at least 3 s"),
        ("in/timed.csv --units furlongs", "mV"),
        ("in/timed.csv --lead V9", "--lead"),
        ("in/timed.csv -o in/timed.csv", "overwritten"),
        ("in/timed.csv -o report.pdf", ".html"),
        ("in -o report.html", "--reports"),
        ("in -o in/timed.csv", "not a table that ecgnb wrote"),
        ("in --jobs 0", "--jobs"),
        ("in --events in/letter.txt", "single file"),
        ("in --windows 0", "positive"),
        ("in --windows 10 -o in/timed.csv", "not a table of windows"),
        ("in/timed.csv --windows 60 -o a.html", "shorter than one window"),
        ("in/timed.csv --step 5", "--windows"),
        ("in/timed.csv --events in/letter.txt", "no row of name, start_s, end_s"),
        ("in/timed.csv --beats in/record.hea", "neither a table"),
        ("in/timed.csv --beats empty.csv -o empty.csv", "overwritten"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(capsys, arguments, cause):
    Path("empty.csv").touch()
    Path("picture.png").write_bytes(b"\x89PNG" + np.random.default_rng(0).bytes(5000))
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    assert analyze(arguments) == 2
    printed = capsys.readouterr()
    (line,) = printed.err.splitlines()
    assert cause in line and printed.out == ""
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before


def test_a_folder_gives_a_row_each_and_a_rerun_skips_what_is_done(monkeypatch, capsys):
    assert analyze("in --fs 200 -o table.csv --reports reports") == 0
    rows = table()
    assert {name: row["fs"] for name, row in rows.items()} == {
        "timed.csv": "250.0",
        "record.hea": "250.0",
        "bare.txt": "200.0",
        "letter.txt": "",
    }
    assert "no table" in rows["letter.txt"]["error"] and "4/4" in capsys.readouterr().err
    assert len(list(Path("reports").glob("*.html"))) == 3

    asked, analyze_one = [], batch.analyze_one
    monkeypatch.setattr(batch, "analyze_one", lambda *a: asked.append(a[0].name) or analyze_one(*a))
    Path("in/record.dat").touch()
    assert analyze("in --fs 200 -o table.csv --reports reports") == 0
    assert asked == ["letter.txt", "record.hea"] and table()["timed.csv"] == rows["timed.csv"]


def test_an_interrupted_batch_keeps_its_finished_rows(monkeypatch):
    def fragile(shown, *rest, analyze_one=batch.analyze_one):
        if shown.name == "timed.csv":
            raise KeyboardInterrupt
        return analyze_one(shown, *rest)

    monkeypatch.setattr(batch, "analyze_one", fragile)
    assert analyze("in -o table.csv") == 130
    assert table()["record.hea"]["beats"] == str(len(MADE.rpeaks))


@pytest.mark.parametrize("name", ["=1+1.csv", "@sum.csv", "+x.csv", "'quoted.csv"])
def test_a_name_cannot_become_a_formula(name):
    Path("in/timed.csv").rename(name)
    for _ in range(2):
        assert analyze(f"{name} in/record -o table.csv") == 0
        assert sorted(table()) == ["'" + name, "record.hea"]


def test_processes_and_a_dask_cluster_give_the_same_table():
    from distributed import LocalCluster

    assert analyze("in -o table.csv") == analyze("in -o jobs.csv --jobs 2") == 0
    with LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert analyze(f"in -o dask.csv --dask {cluster.scheduler_address}") == 0
    assert table() == table("jobs.csv") == table("dask.csv")


def test_a_reader_that_stops_early_gets_no_complaint():
    command = [sys.executable, "-u", "-m", "ecgnb", "data", "status", "afdb"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_corrected_beats_from_the_command_line(capsys):
    assert analyze("in/timed.csv -o beats.csv") == 0
    beats = pd.read_csv("beats.csv")
    beats.loc[5:7, "class"] = "V"
    beats.to_csv("beats.csv", index=False)
    for arguments in ("in/timed.csv --beats beats.csv", "beats.csv"):
        capsys.readouterr()
        assert analyze(arguments) == 0
        assert "A ventricular run: 3 beats" in capsys.readouterr().out.splitlines()[0]


@pytest.mark.parametrize(
    "events", ["name,start_s,end_s\n=a,0,10\nb,10,20\n", "\ufeff=a;0;0:10\n\nb;10,0;0:00:20"]
)
def test_hrv_of_windows_and_events(events, capsys):
    Path("events.csv").write_text(events, "utf-8")
    assert analyze("in/timed.csv --windows 10 --step 5 --json") == 0
    windows = json.loads(capsys.readouterr().out)
    assert analyze("in/timed.csv --events events.csv -o hrv.csv") == 0
    named = pd.read_csv("hrv.csv")
    assert list(named.event) == ["'=a", "b"] and [row["start_s"] for row in windows] == [0, 5, 10]
    rr = 4 * np.diff(MADE.rpeaks)[MADE.rpeaks[1:] >= 2500]
    assert named.mean_rr_ms[1] == windows[2]["mean_rr_ms"] == pytest.approx(rr.mean())


def test_a_table_of_format_1_opens_and_carries_on(root):
    shutil.copy(root / "tests/released/table_format_1.csv", "table.csv")
    old = table()
    assert analyze("in/timed.csv in/record.hea -o table.csv") == 0
    rows = table()
    assert set(rows) == {*old, "record.hea"} and {row["format"] for row in rows.values()} == {"2"}
    assert (old["bare.txt"] | {"format": "2", "qt_ms": ""}).items() <= rows["bare.txt"].items()
    assert float(rows["timed.csv"]["qt_ms"]) > 300 and rows["timed.csv"]["intervals_used"]


def test_a_table_of_a_later_format_is_left_alone(capsys):
    assert analyze("in/timed.csv in/record.hea -o table.csv") == 0
    pd.read_csv("table.csv").assign(format=3, more=1).to_csv("table.csv", index=False)
    before = Path("table.csv").read_bytes()
    assert analyze("in -o table.csv") == 2 and "newer" in capsys.readouterr().err
    assert Path("table.csv").read_bytes() == before


@pytest.mark.parametrize("refusals", [2, 100])
def test_a_table_that_is_open_in_excel_stops_nothing_and_loses_nothing(
    refusals, monkeypatch, capsys
):
    left, replace = [refusals], os.replace

    def as_on_windows(source, target):
        if Path(target).name == "table.csv" and left[0]:
            left[0] -= 1
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    monkeypatch.setattr(batch, "SAVE_EVERY_S", -1)
    assert analyze("in --fs 200 -o in/table.csv") == (refusals > 2)
    if refusals > 2:
        assert "Excel" in capsys.readouterr().err and len(table("in/table.unsaved.csv")) == 4
        left[0], asked, analyze_one = 0, [], batch.analyze_one
        monkeypatch.setattr(
            batch, "analyze_one", lambda *a: asked.append(a[0].name) or analyze_one(*a)
        )
        assert analyze("in --fs 200 -o in/table.csv") == 0 and asked == ["letter.txt"]
    assert len(table("in/table.csv")) == 4 and not Path("in/table.unsaved.csv").exists()


def test_the_segments_of_a_record_get_no_rows_of_their_own():
    Path("in/stay.hea").write_text("stay/2 1 250 10000\nrecord 5000\nrecord 5000\n")
    assert analyze("in --fs 200 -o table.csv") == 0
    assert float(table()["stay.hea"]["duration_s"]) == 40 and "record.hea" not in table()


def test_a_lead_without_a_name_is_called_by_its_number(capsys):
    np.savetxt("two.txt", simulate(20, 250, 2).signal, "%.3f")
    assert analyze("two.txt --fs 250 -o report.html") == 0
    assert "Hz, lead 1" in capsys.readouterr().out
    assert "Trace of lead 1" in Path("report.html").read_text()


def test_the_windows_of_many_files_are_those_of_each_alone(capsys):
    assert analyze("in/timed.csv --windows 10 --step 5 -o one.csv") == 0
    for _ in range(2):  # its own table may be replaced, and is not taken for a recording
        assert analyze("in --windows 10 --step 5 -o in/all.csv") == 0
    assert "2 analysed, 2 failed" in capsys.readouterr().err
    one, every = pd.read_csv("one.csv"), pd.read_csv("in/all.csv")
    timed = every[every.file == str(Path("in/timed.csv"))].reset_index()
    pd.testing.assert_frame_equal(timed[one.columns], one, check_dtype=False)
    assert every.error.notna().sum() == 2 and len(every) == 2 + 2 * 3
    assert list(every)[-2:] == ["warnings", "format"] and set(every["format"]) == {2}


@pytest.mark.parametrize(("more", "status"), [("", 0), (",format", 0), (",format,later", 2)])
def test_a_table_of_windows_is_replaced_unless_its_format_is_newer(more, status):
    Path("all.csv").write_text(earlier := ",".join(study_windows.FORMAT_1) + more + "\n")
    assert analyze("in/timed.csv missing.csv --windows 10 -o all.csv") == status
    assert (Path("all.csv").read_text() == earlier) == bool(status)
