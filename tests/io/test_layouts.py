"""Layouts of other programs, which state what they hold in ways of their own."""

import gzip
import json
from datetime import UTC, datetime, time

import numpy as np
import pytest
from scipy.io import savemat

from ecgnb import InputError, analyze, read
from ecgnb.io.formats import wfdb as wfdb_reader
from ecgnb.report.batch import find_files
from ecgnb.simulate import rhythm, simulate

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MV = np.round(simulate(6, 250).signal[:, 0], 3)
TIMES = np.round(rhythm(90)[0], 3)
RR = np.rint(1000 * np.diff(TIMES))
HEIGHTS = np.round(np.random.default_rng(0).normal(1.2, 0.05, len(RR)), 3)
MEAN_BPM = np.round(60_000 / np.convolve(np.pad(RR, 4, "edge"), np.ones(9) / 9, "valid"), 1)


def rows(*columns, separator=","):
    return [separator.join(map(str, row)) for row in zip(*columns, strict=True)]


def write_bids(folder, columns, sidecar="sub-01/func/sub-01_task-a_physio.json", **more):
    (path := folder / "sub-01/func/sub-01_task-a_physio.tsv.gz").parent.mkdir(parents=True)
    content = "\n".join(rows(*columns.values(), separator="\t")).replace("nan", "n/a")
    path.write_bytes(gzip.compress(content.encode()))
    stated = {"SamplingFrequency": 250, "StartTime": 0, "Columns": list(columns)}
    (folder / sidecar).write_text(json.dumps(stated | more))
    (folder / "task-b_physio.json").write_text('{"SamplingFrequency": 50}')
    return path


@pytest.mark.parametrize("sidecar", ["sub-01/func/sub-01_task-a_physio.json", "task-a_physio.json"])
@pytest.mark.parametrize("names", ["cardiac", "respiratory cardiac", "cardiac trigger ecg"])
def test_a_bids_recording_with_its_sidecar_beside_or_above_it(tmp_path, sidecar, names):
    *others, name = names.split()
    lead = np.where(np.arange(len(MV)) // 100 == 3, np.nan, MV)
    columns = dict.fromkeys(others, np.arange(len(MV)) % 7) | {name: lead / 1000}
    found = read(write_bids(tmp_path, columns, sidecar, **{name: {"Units": "V"}}))
    assert found.fs == 250 and found.notes == ()
    np.testing.assert_allclose(found.signal[:, 0], lead)


@pytest.mark.parametrize(
    ("columns", "more", "cause"),
    [
        ({"cardiac": 1 * (MV > 0.8)}, {}, "only a mark at each beat"),
        ({"respiratory": MV}, {}, "no channel is named as an ECG"),
        ({"cardiac": MV}, {"Columns": ["cardiac", "trigger"]}, "1 columns, but .* names 2"),
        ({"cardiac": MV}, {"SamplingFrequency": None}, "must state SamplingFrequency"),
    ],
)
def test_a_bids_recording_is_refused_for_the_true_reason(tmp_path, columns, more, cause):
    with pytest.raises(InputError, match=cause):
        read(write_bids(tmp_path, columns, **more))


@pytest.mark.parametrize(
    ("heading", "columns"),
    [
        ("time,ecg,ibi", (TIMES[1:], HEIGHTS, RR / 1000)),
        ("sample,ECG (mV),RR (ms)", (np.rint(500 * TIMES[1:]), HEIGHTS, RR)),
        ("lead II,RR", (HEIGHTS, RR)),
        ("Strap 3, session 2\naverage,rrData", (MEAN_BPM, RR)),
        ("RR intervals\nmean HR,RR", (MEAN_BPM, RR)),
        ("RR intervals", (MEAN_BPM, RR)),
        ("Strap 3, session 2", (MEAN_BPM.astype(int), RR.astype(int))),
        ("Log\ninterval,mean rate", (RR.astype(int), MEAN_BPM.astype(int))),
        ("Morning reading", (RR / 1000, MEAN_BPM)),
        ("Morning reading\nPuls,Wert", (MEAN_BPM, RR)),
    ],
)
def test_intervals_beside_the_heights_or_the_rates_of_their_beats(file, heading, columns):
    assert read(file([heading, *rows(*columns)])).rr_ms == pytest.approx(RR)


@pytest.mark.parametrize(
    ("heading", "values"),
    [("time,ecg", HEIGHTS), ("time (s),amplitude", -HEIGHTS), ("time,HR", np.round(6e4 / RR, 1))],
)
def test_the_times_of_beats_beside_their_heights_or_rates(file, heading, values):
    assert read(file([heading, *rows(TIMES[1:], values)])).rr_ms == pytest.approx(RR[1:])


@pytest.mark.parametrize("heading", [[], ["0,1"], ["time,value"]])
@pytest.mark.parametrize("height", [0.6, RR.mean() / 1000, 1.2, 1100])
def test_heights_that_look_like_intervals_are_not_read_as_those(file, heading, height):
    found = read(file([*heading, *rows(TIMES[1:], np.round(HEIGHTS * height / 1.2, 3))]))
    assert found.rr_ms == pytest.approx(RR[1:]) and "heights" in found.notes[0]


@pytest.mark.parametrize("options", [{"fs": 1000}, {"units": "ms"}])
def test_whole_numbers_beside_such_heights_need_their_unit(file, options):
    path = file(rows(np.rint(1000 * TIMES[1:]), HEIGHTS))
    assert read(path, **options).rr_ms == pytest.approx(RR[1:])
    with pytest.raises(InputError, match="--fs"):
        read(path)


@pytest.mark.parametrize(
    "times",
    [
        TIMES[1:],
        TIMES[:-1],
        np.rint(360 * TIMES[1:]),
        np.ceil(TIMES[1:]),
        np.round(TIMES[1:] + np.random.default_rng(1).uniform(0, 0.2, len(RR)), 3),
    ],
    ids=["ends", "starts", "samples", "whole seconds", "arrivals"],
)
@pytest.mark.parametrize("unit", [1, 1000])
def test_unnamed_intervals_beside_their_times_are_no_heights(file, times, unit):
    assert read(file(rows(times, RR / unit))).rr_ms == pytest.approx(RR)


@pytest.mark.parametrize("slower", [1, 1.15, 1.2])
def test_unnamed_intervals_stamped_by_their_packets_are_no_heights(file, slower):
    rr = np.rint(slower * RR)
    stamps = np.ceil(np.cumsum(rr) / 1000) + np.random.default_rng(0).normal(0, 0.03, len(rr))
    found = read(file(rows(np.sort(stamps).round(3), rr)))
    assert found.rr_ms[np.isfinite(found.rr_ms)] == pytest.approx(rr)


@pytest.mark.parametrize("order", [1, -1])
def test_a_row_of_totals_is_no_interval(file, order):
    lines = ["phase,RR", *rows(["rest"] * len(RR), RR), f"Mean,{RR.mean()}", f"Total,{RR.sum()}"]
    found = read(file([",".join(line.split(",")[::order]) for line in lines]))
    assert found.rr_ms == pytest.approx(RR) and "ignored" in found.notes[0]


def test_the_sample_numbers_of_beats_beside_their_heights(file):
    path = file(["sample,amplitude", *rows(np.rint(1000 * TIMES[1:]), HEIGHTS)])
    assert read(path, 1000).rr_ms == pytest.approx(RR[1:])


def test_a_waveform_on_an_offset_with_uneven_milliseconds_is_no_list_of_beats(file):
    counts = 500 + np.rint(100 * MV + 50 * np.sin(np.arange(len(MV))))
    assert read(file(["time,ecg", *rows(np.arange(len(MV)) * 5 // 2, counts)])).fs == 400


def test_intervals_that_were_spread_over_a_waveform_do_not_replace_it(file):
    spread = np.interp(np.arange(len(MV)) / 250, TIMES[1:], RR)
    found = read(file(["time,ECG,RR", *rows(np.arange(len(MV)) / 250, MV, spread)]))
    np.testing.assert_allclose(found.signal[:, 0], MV)


@pytest.mark.parametrize("name", ["ECG", "ekg_data", "lead_II", "x"])
@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("step", [0.004, 4])
def test_a_matrix_of_times_and_an_ecg(tmp_path, name, axis, step):
    savemat(tmp_path / "a.mat", {name: np.stack([step * np.arange(len(MV)), MV], axis)})
    found = read(tmp_path / "a.mat")
    assert found.fs == 250
    np.testing.assert_allclose(found.signal, MV[:, None])


@pytest.mark.parametrize(("cell", "between"), [("[{}]", "  "), ('"[{}]"', ", "), ('"{}"', " ")])
def test_fitbits_export(file, cell, between):
    samples = cell.format(between.join(f"{10_922 * value:.0f}" for value in MV))
    heading = "reading_id,reading_time,heart_rate,waveform_samples,device"
    path = file([heading, f"a1,Wed May 01 09:15:00 UTC 2024,70,{samples},Sense 2"])
    found = read(path)
    assert (found.fs, found.start_time) == (250, datetime(2024, 5, 1, 9, 15, tzinfo=UTC))
    np.testing.assert_allclose(found.signal[:, 0], MV, atol=1e-4)
    assert (read(path, 250).notes, read(path, 500).fs) == ((), 500)


@pytest.mark.parametrize(
    ("line", "start"),
    [
        ("r 1 250 1500 0:0:0 0/0/0", None),
        ("r 1 250 0", None),
        ("r 1", None),
        ("r 1 2.5e2 1500", None),
        ("r 1 250/1000(0) 0 13:5:0 0/0/0", time(13, 5)),
        ("r 1 250. 0 13:5:0 25/4/1989", datetime(1989, 4, 25, 13, 5)),
    ],
)
def test_every_record_line_that_the_wfdb_specification_allows(tmp_path, line, start):
    (tmp_path / "r.dat").write_bytes(bytes(6) + np.rint(1000 * MV).astype("<i2").tobytes())
    (tmp_path / "r.hea").write_text(header := f"# A note\n{line}\nr.dat 16+6 1000 12 0 0 0 0 II\n")
    found = read(tmp_path / "r.hea")
    assert (found.fs, found.start_time, (tmp_path / "r.hea").read_text()) == (250, start, header)
    np.testing.assert_allclose(found.signal[:, 0], MV)


def test_the_differences_of_wfdb_format_8_add_up_through_the_record(tmp_path, monkeypatch):
    counts = np.rint(100 * MV + np.linspace(0, 300, len(MV))).astype(int)
    np.diff(counts, prepend=counts[0]).astype("i1").tofile(tmp_path / "r.dat")
    (tmp_path / "r.hea").write_text(f"r 1 250 1500\nr.dat 8 100 12 0 {counts[0]} 0 0 II\n")
    monkeypatch.setattr(wfdb_reader, "SAMPLES_AT_ONCE", 400)
    np.testing.assert_allclose(read(tmp_path / "r.hea").signal[:, 0], counts / 100)


def test_segments_are_no_records_in_a_folder_or_in_a_list_of_its_files(tmp_path):
    (tmp_path / "a.hea").write_text("  # a stay\na/2 1 250 20\nb 10\nc 10\n")
    for name in "bcd":
        (tmp_path / f"{name}.hea").write_text(f"{name} 1 250 10\n{name}.dat 16\n")
        (tmp_path / f"{name}.dat").touch()
    for paths in ([tmp_path], sorted(tmp_path.iterdir())):
        assert [path.name for path in find_files(paths, [])] == ["a.hea", "d.hea"]
    assert find_files([tmp_path / "b.hea"], []) == [tmp_path / "b.hea"]


@pytest.mark.parametrize("step", [0.25, 0.5, 1.6])
def test_a_guessed_rate_that_leaves_too_little_asks_for_the_real_one(file, step):
    path = file(["time,ECG", *rows(step * np.arange(len(MV)), MV)])
    with pytest.raises(InputError, match="give it with --fs"):
        analyze(path)
    found = read(path, 250)
    assert (found.duration_s, found.notes) == (6, ())


def test_a_garbled_log_is_not_called_a_series_of_heart_rates(file):
    values = np.random.default_rng(0).choice([112, 128, 129, 131, 136, 152], 2000)
    assert analyze(file(map(str, values)), 250).to_dict()["usable_fraction"] == 0


SAVED = ["time_s,class,rr_ms,normal,af", "0.5,N,,,", "1.3,N,800,0,1", "9.0,N,,0,0", "9.8,N,800,1,0"]


def test_a_row_of_units_does_not_hide_the_gaps_and_flags_of_a_table_of_beats(file):
    found = read(file([SAVED[0], "s,,ms,,", *SAVED[1:]]))
    assert found.rr_ms == pytest.approx([800, np.nan, 800], nan_ok=True)
    assert found.af.tolist() == [True, False, False]


@pytest.mark.parametrize("cell", ["", "inf"])
def test_a_beat_without_a_time_is_placed_by_its_sample(file, cell):
    lines = ["time_s,sample,class,rr_ms", "1,100,N,", f"{cell},180,N,800", "2.7,270,N,900"]
    assert read(file([*lines, "3.5,350,N,800"])).rr_ms == pytest.approx([800, 900, 800])


@pytest.mark.parametrize("cell", ["#DIV/0!", "about 0.5"])
def test_a_spoilt_first_beat_is_not_taken_for_the_headings(file, cell):
    with pytest.raises(InputError, match="not a number"):
        read(file([SAVED[0], f"{cell},N,,,", *SAVED[2:]]))


def test_times_with_a_unit_in_each_cell_are_named_and_not_dropped(file):
    with pytest.raises(InputError, match="'0.0 s', which is not a number"):
        read(file(["time,ECG", *(f"{n / 250} s,{value}" for n, value in enumerate(MV))]))
