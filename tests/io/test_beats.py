"""Lists of intervals and of beats."""

from datetime import UTC, datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest
import wfdb

from ecgnb import InputError, analyze, read, write_annotations
from ecgnb.io.kinds import read_table
from ecgnb.simulate import rhythm, simulate

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

BEATS = np.round(rhythm(200)[0] * 250) / 250
RR = np.round(1000 * np.diff(BEATS))
CLASSES = np.where(np.arange(len(BEATS)) % 17 == 5, "V", "N")
START = datetime(2024, 5, 1, 23, 58, 30)


@pytest.mark.parametrize(
    "heading",
    ["RR", "rr_ms", "RRI", "R-R (ms)", "IBI", "NN intervals", "rrIntervals", "ECG RR [ms]", "ms"]
    + ["Heart period", "duration", "RR-Intervall", "value", "HRV", "time", "Heart rate RR"],
)
def test_intervals_under_any_usual_heading(file, heading):
    np.testing.assert_array_equal(read(file([heading, *(f"{v:.0f}" for v in RR)])).rr_ms, RR)


@pytest.mark.parametrize("count", [25, 200])
@pytest.mark.parametrize("form", ["{}", "[{}]", "RR: {}", "RR intervals\n{}"])
@pytest.mark.parametrize("separator", [",", ", ", ";", " ", "\t"])
def test_intervals_on_one_line(file, count, form, separator):
    line = form.format(separator.join(f"{v:.0f}" for v in RR[:count]))
    np.testing.assert_array_equal(read(file([line])).rr_ms, RR[:count])


@pytest.mark.data("nsr2db")
def test_real_intervals_need_no_flag(file, physionet):
    for name in physionet.names("nsr2db")[:2]:
        marks = physionet.marks("nsr2db", name, "ecg").only("NVA")
        rr = np.rint(np.diff(marks.samples) * 1000 / marks.fs)
        for start, count in zip(range(0, 60_000, 5000), [60, 300, 800] * 4, strict=True):
            part = rr[start : start + count]
            np.testing.assert_array_equal(read(file([f"{v:.0f}" for v in part])).rr_ms, part)


STAMPS = {
    "time,RR": lambda t, rr: f"{t:.3f},{rr:.0f}",
    "t (ms);IBI (s)": lambda t, rr: f"{1000 * t:.0f};{rr / 1000:.3f}".replace(".", ","),
    "": lambda t, rr: f"{t:.3f} {rr / 1000:.3f}",
    "beat,time,rr": lambda t, rr: f"{np.searchsorted(BEATS, t)},{t:.3f},{rr:.0f}",
    "timestamp, rr, hr": lambda t, rr: f"{1.7e12 + 1000 * t:.0f}, {rr:.0f}, {6e4 / rr:.0f}",
    "when,rr": lambda t, rr: f"{START + timedelta(seconds=t):%Y-%m-%d %H:%M:%S.%f},{rr:.0f}",
}


@pytest.mark.parametrize("heading", STAMPS)
@pytest.mark.parametrize("stamped", [slice(1, None), slice(0, -1)], ids=["end", "start"])
def test_times_show_a_gap_and_a_dropped_row(file, heading, stamped):
    rows = np.delete(np.arange(len(RR)), [20, *range(70, 170)])
    found = read(file([heading, *map(STAMPS[heading], BEATS[stamped][rows], RR[rows])]))
    expected = np.r_[RR[:20], np.nan, RR[21:70], np.nan, RR[170:]]
    np.testing.assert_allclose(found.rr_ms, expected)
    np.testing.assert_allclose(found.times_s, np.r_[BEATS[:71], BEATS[170:]] - BEATS[0], atol=2e-3)
    assert "2 gap(s)" in found.notes[-1]
    if heading == "when,rr":
        assert found.start_time == START + timedelta(seconds=BEATS[0])


@pytest.mark.parametrize("jitter", [0, 0.05])
def test_stamps_of_arrival_make_no_gap_but_the_real_one(file, jitter):
    """A strap sends what it has once a second."""
    late = np.random.default_rng(0).uniform(0, jitter, 300)[np.ceil(BEATS[1:]).astype(int)]
    arrival, rows = np.ceil(BEATS[1:]) + late, np.r_[:100, 106 : len(RR)]
    found = read(file(["time,rr", *map(STAMPS["time,RR"], arrival[rows], RR[rows])]))
    np.testing.assert_array_equal(found.rr_ms, np.r_[RR[:100], np.nan, RR[106:]])
    assert found.times_s[-1] == pytest.approx(BEATS[-1] - BEATS[0], abs=0.3)


@pytest.mark.parametrize("hz", [1, 2, 4, 10, 100])
@pytest.mark.parametrize("heading", ["time,RR", "t (s),IBI"])
def test_a_resampled_series_is_refused(file, hz, heading):
    grid = np.arange(2, 190, 1 / hz)
    lines = map(STAMPS["time,RR"], grid, np.interp(grid, BEATS[1:], RR))
    with pytest.raises(InputError, match="resampled"):
        read(file([heading, *lines]))


def test_a_pacemaker_is_not_a_resampled_series(file):
    found = read(file(["time,RR", *(f"{n},1000" for n in range(1, 99))]))
    np.testing.assert_array_equal(found.times_s, np.arange(99))


def test_a_wristband_counts_from_the_unix_time_in_its_heading(file):
    rows = [f"{t:.6f},{rr / 1000:.6f}" for t, rr in zip(BEATS[1:], RR, strict=True)]
    found = read(file(["1714555800.000000, IBI", *(r for n, r in enumerate(rows) if n % 5 < 3)]))
    zero = datetime(2024, 5, 1, 9, 30, tzinfo=UTC)
    assert found.start_time == zero + timedelta(seconds=BEATS[0])
    np.testing.assert_allclose(found.rr_ms[:8], [*RR[:3], np.nan, *RR[5:8], np.nan])


@pytest.mark.parametrize("heading", [" IBI", "", "???"])
@pytest.mark.parametrize("separator", ",;\t")
def test_a_wristband_without_its_intervals_is_refused(file, heading, separator):
    rows = (f"{t:.6f}{separator}" for t in BEATS)
    with pytest.raises(InputError, match="IBI"):
        read(file([f"1714555800.000000{separator}{heading}", *rows]))


def test_intervals_with_the_class_of_the_beat_that_ends_each(file):
    found = read(file([f"{rr / 1000:.3f} {c}" for rr, c in zip(RR, CLASSES[1:], strict=True)]))
    assert list(found.classes) == list(CLASSES)
    np.testing.assert_allclose(found.rr_ms, RR)


@pytest.mark.parametrize(
    ("heading", "words"), [("sex", "FF"), ("artefact", "NY"), ("class", ["af"] * 2)]
)
def test_other_words_beside_intervals_are_not_classes(file, heading, words):
    found = read(file([f"rr,{heading}", *(f"{rr},{words[n == 9]}" for n, rr in enumerate(RR))]))
    assert found.classes is None


def test_a_waveform_with_a_class_in_each_row_is_not_a_list_of_beats(file, ecg):
    rows = [f"{2 * n},{v},N" for n, v in enumerate(ecg(500))]
    assert read(file(["time,value,label", *rows])).fs == 500


BEAT_ROWS = {
    "": lambda t, c: f"{t:.3f}    {c}",
    "00000000": lambda t, c: f"{t:.3f}\t{c}",
    "time,type": lambda t, c: f"{t:.3f},{dict(N='Normal', V='PVC')[c]}",
    "class;time (ms)": lambda t, c: f"{c.lower()};{1000 * t:.0f}",
    "sample,symbol": lambda t, c: f"{250 * t:.0f},{dict(N='L', V='E')[c]}",
    "Elapsed time,Beat": lambda t, c: f"{t // 60:.0f}:{t % 60:06.3f},{c}",
    "  Time   Sample #  Type  Sub Chan  Num\tAux": lambda t, c: (
        f"  {t // 60:.0f}:{t % 60:06.3f} {250 * t:8.0f}  {c}  0  0  0"
        + f"\n  {t // 60:.0f}:{t % 60:06.3f} {250 * t:8.0f}  +  0  0  0\t(B" * (c == "V")
    ),
}


@pytest.mark.parametrize("heading", BEAT_ROWS)
def test_beat_times_with_classes_keep_their_origin(file, heading):
    found = read(file([heading, *map(BEAT_ROWS[heading], BEATS, CLASSES.tolist())]), 250)
    np.testing.assert_allclose(found.times_s, BEATS)
    np.testing.assert_allclose(found.rr_ms, RR)
    assert list(found.classes) == list(CLASSES)


@pytest.mark.parametrize(
    ("heading", "per_s", "options"),
    [
        ("", 1, {}),
        ("", 1, {"fs": 360}),
        ("", 1000, {"units": "ms"}),
        ("", 250, {"fs": 250}),
        ("R peak time (s)", 1, {}),
        ("ECG_R_Peaks", 250, {"fs": 250}),
    ],
)
def test_beat_times_alone(file, heading, per_s, options):
    found = read(file([heading, *(f"{per_s * t:g}" for t in BEATS)]), **options)
    np.testing.assert_allclose(found.times_s, BEATS)
    assert found.classes is None


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """The table of a recording with eight seconds missing."""
    recording = simulate(60, 250)
    recording.signal[7500:9500] = np.nan
    path = tmp_path_factory.mktemp("saved") / "beats.csv"
    analyze(recording).save(path)
    return pd.read_csv(path)


def reread(table, path, **options):
    (table.to_excel if path.suffix == ".xlsx" else table.to_csv)(path, index=False, **options)
    return read(path, 250)


@pytest.mark.parametrize(
    ("name", "options"), [("a.csv", {}), ("a.csv", {"sep": ";", "decimal": ","}), ("a.xlsx", {})]
)
def test_the_saved_table_comes_back_with_its_gap(saved, tmp_path, name, options):
    found = reread(saved, tmp_path / name, **options)
    np.testing.assert_allclose(found.times_s, saved["time_s"])
    np.testing.assert_allclose(found.rr_ms, saved["rr_ms"][1:], atol=0.11)
    assert np.isnan(found.rr_ms).sum() == 1 and list(found.classes) == list(saved["class"])


@pytest.mark.parametrize("columns", [slice(None), ["time_s", "class", "rr_ms"]])
def test_edits_to_the_saved_table_overrule_its_stale_intervals(saved, tmp_path, columns):
    times, extra = saved["time_s"], saved["time_s"][10] + 0.4
    edited = saved.drop(index=[4, 5])
    edited.loc[15, "class"] = "v"
    edited = pd.concat([edited, pd.DataFrame({"time_s": [extra], "class": ["s"]})])
    found = reread(edited.loc[:, columns], tmp_path / "a.csv")
    np.testing.assert_allclose(found.times_s, np.sort([*times.drop([4, 5]), extra]))
    assert found.rr_ms[3] == pytest.approx(1000 * (times[6] - times[3]))
    assert found.rr_ms[8] == pytest.approx(400) and np.isnan(found.rr_ms).sum() == 1
    assert (found.classes[9], found.classes[14]) == ("S", "V")


def test_a_beat_added_inside_a_gap_makes_no_pause(saved, tmp_path):
    added = pd.DataFrame({"sample": [34 * 250]})
    found = reread(pd.concat([saved, added]), tmp_path / "a.csv")
    assert np.abs(found.times_s - 34).min() < 1e-3 and np.nanmax(found.rr_ms) < 1200


def test_an_unknown_class_is_reported(saved, tmp_path):
    edited = saved.copy()
    edited.loc[6, "class"] = "W"
    with pytest.raises(InputError, match="row 7.*'W'.*N, S, V or Q"):
        reread(edited, tmp_path / "a.csv")


def test_the_table_saved_from_intervals_comes_back(file, tmp_path):
    analyze(file(["RR", *map(str, RR)])).save(tmp_path / "beats.csv")
    np.testing.assert_allclose(read(tmp_path / "beats.csv").rr_ms, RR)


@pytest.mark.parametrize("suffix", ["atr", "qrs", "ecg", "wqrs"])
@pytest.mark.parametrize("rate_in", ["file", "header", "flag"])
def test_wfdb_annotations(tmp_path, suffix, rate_in):
    samples, symbols = np.array([10, 200, 400, 600, 800, 900, 3000, 3100, 3300]), "+NAF/[]Lj"
    own = {"fs": 250} if rate_in == "file" else {}
    wfdb.wrann("a", suffix, samples, list(symbols), write_dir=tmp_path, **own)
    if rate_in == "header":
        (tmp_path / "a.hea").write_text("a 0 250 0 23:58:00\n")
    found = read(tmp_path / f"a.{suffix}", 250 if rate_in == "flag" else 1000)
    np.testing.assert_allclose(found.times_s, [0.8, 1.6, 2.4, 3.2, 12.4, 13.2])
    np.testing.assert_allclose(found.rr_ms, [800, 800, 800, np.nan, 800])
    assert "".join(found.classes) == "NSVQNN"
    assert found.start_time == (time(23, 58) if rate_in == "header" else None)


@pytest.mark.parametrize("name", ["my beats.v2.qrs", "a.mine"])
def test_our_own_annotations_come_back(tmp_path, name):
    write_annotations(tmp_path / name, np.rint(250 * BEATS).astype(int), CLASSES, 250)
    found = read(tmp_path / name)
    np.testing.assert_allclose(found.times_s, BEATS)
    assert list(found.classes) == list(CLASSES)


@pytest.mark.parametrize("heading", ["ј¦¶¦Іг І·±®", "II", "\x1b[32m IBI\x1b[0m", "77 ℃, 59 µm", ""])
def test_a_wristband_with_a_garbled_heading_still_gives_intervals(file, heading):
    rows = [f"{t:.6f},{rr / 1000:.6f}" for t, rr in zip(BEATS[1:], RR, strict=True)]
    found = read(file([f"1714555800.000000,{heading}", *rows]))
    assert found.start_time == datetime(2024, 5, 1, 9, 30, tzinfo=UTC) + timedelta(seconds=BEATS[0])
    np.testing.assert_allclose(found.rr_ms, RR)


@pytest.mark.parametrize("rows", [slice(None), slice(1, 3), slice(-1, None)])
@pytest.mark.parametrize(("column", "unit"), [("time_s", " s"), ("time_s", "s"), ("rr_ms", " ms")])
def test_units_typed_into_the_saved_table(saved, tmp_path, column, unit, rows):
    edited = saved.astype({column: object})
    edited.loc[saved.index[rows], column] = saved[column][rows].map(f"{{}}{unit}".format, "ignore")
    found, plain = reread(edited, tmp_path / "a.csv"), reread(saved, tmp_path / "b.csv")
    np.testing.assert_array_equal(found.times_s, plain.times_s)
    np.testing.assert_array_equal(found.rr_ms, plain.rr_ms)


@pytest.mark.parametrize(
    ("cell", "message"), [("{} ms", "line 2 .* column of s"), ("at {}", "time_s must hold only")]
)
def test_other_words_among_the_saved_times_are_refused(saved, tmp_path, cell, message):
    with pytest.raises(InputError, match=message):
        reread(saved.assign(time_s=saved["time_s"].map(cell.format)), tmp_path / "a.csv")


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz", "a.xlsx"])
@pytest.mark.parametrize("first_word", [0, 40])
def test_flags_of_the_saved_table_may_be_words(saved, tmp_path, name, first_word):
    af = [late if n >= first_word else int(late) for n, late in enumerate(saved["time_s"] > 40)]
    reread(saved.assign(af=pd.Series(af, dtype=object)), tmp_path / name)
    columns = {each.heading: each.values for each in read_table(tmp_path / name, None).columns}
    np.testing.assert_array_equal(columns["af"], saved["time_s"] > 40)


def test_true_and_false_are_no_numbers_in_other_tables(file, ecg):
    rows = [f"{n / 250},{v},{v > 0.5}" for n, v in enumerate(ecg())]
    assert len(read_table(file(["time_s,ecg,normal", *rows]), None).columns) == 2
