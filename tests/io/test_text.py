"""Text files as devices and spreadsheets write them. All are made from one simulated lead."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ecgnb import InputError, read
from ecgnb.simulate import noise, rhythm, simulate

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def lead(fs=250, seconds=8):
    clean = simulate(seconds, fs).signal[:, 0]
    return np.round(clean + 0.01 * noise("white", len(clean), fs), 3)


MV = lead()
TIME = np.arange(len(MV)) / 250


def assert_reads_as(path, mv=MV, rate=250, **options):
    recording = read(path, **options)
    assert recording.fs == pytest.approx(rate, abs=0.01)
    np.testing.assert_allclose(recording.signal, mv.reshape(len(mv), -1), atol=0.003)
    return recording


@pytest.mark.parametrize(
    ("encoding", "separator", "mark"),
    [
        each
        for each in itertools.product(
            ["utf-8-sig", "utf-16", "utf-16-be", "cp1251", "koi8-u"], ",;\t| ", ".,"
        )
        if each[1:] != (",", ",")
    ],
)
def test_any_encoding_separator_and_decimal_mark(file, encoding, separator, mark):
    rows = [
        f"{1000 * t:.1f}{separator}{1000 * v:.1f}".replace(".", mark)
        for t, v in zip(TIME, MV, strict=True)
    ]
    lines = ["Запис ЕКГ 2024", "", f"Час (мс){separator}II (мкВ)", *rows[:99], "", *rows[99:], ""]
    recording = assert_reads_as(file(lines, encoding, "\r\n"))
    assert recording.leads == ("II",) and recording.notes == ()


TIMES = {
    "seconds": lambda t: f"{t:.3f}",
    "milliseconds": lambda t: f"{1000 * t:.0f}",
    "rounded to hundredths": lambda t: f"{t:.2f}",
    "unix": lambda t: f"{1_714_555_800 + t:.3f}",
    "nanoseconds": lambda t: f"{599_616_000_000_000_000 + round(1e9 * t)}",
    "iso": lambda t: f"2024-05-01T09:30:{t:06.3f}Z",
    "local": lambda t: f"01.05.2024 09:30:{t:06.3f}",
    "over midnight": lambda t: str(pd.Timestamp("2024-05-01 23:59:57") + pd.Timedelta(seconds=t)),
    "elapsed": lambda t: f"'0:{t:06.3f}'",
}


@pytest.mark.parametrize("form", TIMES)
@pytest.mark.parametrize("heading", [[], ["Zeit,Spannung"]])
def test_time_in_any_form_gives_the_rate(file, form, heading):
    assert_reads_as(
        file(heading + [f"{TIMES[form](t)},{v}" for t, v in zip(TIME, MV, strict=True)])
    )


@pytest.mark.parametrize("fs", [130, 360, 512.8, 1000])
def test_rounded_times_give_the_rate_of_the_whole_span(file, fs):
    mv = lead(fs, 30)
    assert_reads_as(file(["t (s),ecg"] + [f"{n / fs:.3f},{v}" for n, v in enumerate(mv)]), mv, fs)


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize(
    "head",
    [
        ("Sample Rate,{} hertz", "Lead,Lead I", "Unit,µV"),
        ('Messrate,"{} Hertz"', "Ableitung,Ableitung I", "Einheit,µV"),
    ],
)
def test_a_watch_export_in_any_language_keeps_no_name(file, mark, head):
    lines = [
        "Name Ivy Example",
        'Date of Birth,"Jan 1, 1970"',
        "Software Version,1.90",
        head[0].format(f"512{mark}8"),
        "",
        "",
        *head[1:],
        "",
    ]
    values = [
        f"{1000 * v + n * 7 % 10 / 9:.3f}".rstrip("0").rstrip(".").replace(".", mark)
        for n, v in enumerate(MV)
    ]
    recording = assert_reads_as(file(lines + values), rate=512.8)
    assert recording.leads == ("I",) and recording.notes == ()


def test_a_title_over_one_column_is_not_repeated_as_its_name(file):
    assert read(file(["Ivy Example", *map(str, MV)]), 250).leads == ("ECG",)


def test_a_strap_export_with_a_gap_and_a_repeated_packet(file):
    rows = [
        f"2024-05-01T09:30:{t:06.3f};{599616000000000000 + round(t * 1e9)};{1000 * t:.1f};"
        f"{1000 * v:.0f}"
        for t, v in zip(TIME, MV, strict=True)
    ]
    lines = [
        "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]",
        *rows[:500],
        *rows[750:1400],
        *rows[1380:],
    ]
    recording = assert_reads_as(file(lines), np.where((TIME >= 2) & (TIME < 3), np.nan, MV))
    assert "1.00 s are missing" in recording.notes[0]


def test_converter_counts_described_in_json(file):
    device = {
        "sensor": ["EDA", "ECG"],
        "column": ["nSeq", "A1", "A2"],
        "label": ["A1", "A2"],
        "sampling rate": 250,
        "resolution": [4, 10, 10],
    }
    rows = [f"{n % 16}\t{n % 7}\t{round((v / 3 + 0.5) * 1024)}\t" for n, v in enumerate(MV)]
    assert_reads_as(
        file(
            [
                "# OpenSignals Text File Format",
                "# " + json.dumps({"00": device}),
                "# EndOfHeader",
                *rows,
            ]
        )
    )


def test_one_recording_in_each_row(file):
    row = '"2024-05-01 09:30:00",250,"' + ",".join(f"{1000 * v:.0f}" for v in MV) + '",,'
    assert_reads_as(file(["date,frequency,signal,doctor,when", row]))
    with pytest.raises(InputError, match="2 recordings.*--lead"):
        read(file(["date,frequency,signal,doctor,when", row, row]))
    assert_reads_as(
        file(["date,frequency,signal,doctor,when", row.replace("250", "300", 1), row]), lead=2
    )


@pytest.mark.parametrize(
    "lines",
    [
        [*map(str, MV)],
        [str(v).replace(".", ",") for v in MV],
        [f"{v:.4e}" for v in MV],
        [",".join(map(str, MV))],
        [";".join(map(str, MV)).replace(".", ",")],
        [" ".join(map(str, MV))],
        pd.DataFrame(MV).to_csv().splitlines(),
        [f"{n + 1},{v}" for n, v in enumerate(MV)],
        ["# notch filter 50 Hz", "# low-pass 200 Hz", "# 2000 samples", *map(str, MV)],
    ],
    ids=[
        "column",
        "commas",
        "exponents",
        "row",
        "row of commas",
        "spaces",
        "pandas",
        "index",
        "filters",
    ],
)
def test_a_rate_is_never_guessed(file, lines):
    with pytest.raises(InputError, match="--fs"):
        read(file(lines))
    assert_reads_as(file(lines), fs=250)


@pytest.mark.parametrize("fs", [50, 128, 360, 1000])
def test_counts_with_an_offset_are_not_taken_for_intervals(file, fs):
    path = file([f"{1024 + 200 * v:.0f}" for v in lead(fs, 30)])
    with pytest.raises(InputError, match="--fs"):
        read(path)
    assert "counts" in read(path, fs).notes[0]


@pytest.mark.parametrize(("factor", "word", "units"), [(0.001, "volts", "V"), (1000, "µV", "uV")])
def test_an_unstated_unit_is_assumed_aloud(file, factor, word, units):
    path = file([f"{v * factor:.7f}" for v in MV])
    with pytest.warns(UserWarning, match=f"{word}.*--units"):
        assert_reads_as(path, fs=250)
    assert assert_reads_as(path, fs=250, units=units).notes == ()


@pytest.mark.parametrize("group", [",", ".", " "])
def test_marks_that_group_thousands(file, group):
    rows = [
        f"{1000 * t:,.0f};{1000 * v:,.0f}".replace(",", group)
        for t, v in zip(TIME, MV, strict=True)
    ]
    assert_reads_as(file(["ms;ECG (uV)", *rows]))


def test_two_columns_of_whole_numbers_are_not_one_decimal(file):
    counts = np.rint(1000 + 200 * np.c_[MV, -MV / 2]).astype(int)
    assert np.array_equal(
        read(file([f"{a},{b}" for a, b in counts]), 250, units="mV").signal, counts
    )


def test_ecg_columns_are_picked_from_among_others(file):
    frame = pd.DataFrame(
        {"time_s": TIME, "acc_x": MV[::-1], "ECG II (mV)": MV, "note": "ok", "V1 [uV]": -1000 * MV}
    )
    path = file(frame.to_csv().splitlines())
    assert assert_reads_as(path, np.c_[MV, -MV]).leads == ("II", "V1")
    assert_reads_as(path, -MV, lead="v1")
    with pytest.raises(InputError, match="--lead takes.*V1"):
        read(path, lead="V9")


def test_newest_first_and_missing_values(file):
    mv = np.where(np.arange(len(MV)) % 500 == 7, np.nan, MV)
    assert_reads_as(
        file(["time,ecg"] + [f"{t:.3f},{v}" for t, v in zip(TIME, mv, strict=True)][::-1]), mv
    )


@pytest.mark.parametrize("row", [0, 700, 1800])
@pytest.mark.parametrize("junk", ["#VALUE!", "0.1x"])
def test_a_cell_that_is_no_number_is_reported_wherever_it_is(file, row, junk):
    cells = [junk if n == row else v for n, v in enumerate(MV)]
    for lines in (
        ["ecg", *map(str, cells)],
        ["t,ecg"] + [f"{t:.3f},{v}" for t, v in zip(TIME, cells, strict=True)],
    ):
        with pytest.raises(InputError, match=f"row {row + 1} .*{junk}"):
            read(file(lines), 250)


@pytest.mark.parametrize(
    "heart", [{}, {"variability": 0.01}, {"ventricular": 0.03}, {"af": (0, 300)}]
)
@pytest.mark.parametrize("form", ["ms", "s", "comments", "strap"])
def test_lists_of_intervals(file, heart, form):
    rr = np.rint(1000 * np.diff(rhythm(300, **heart)[0]))
    lines = {
        "ms": [f"{v:.0f}" for v in rr],
        "s": [f"{v / 1000:.3f}" for v in rr],
        "comments": ["# morning", "#", *map(str, rr)],
        "strap": ["Phone timestamp;RR-interval [ms]"]
        + [
            f"{pd.Timestamp(t, unit='ms').isoformat(timespec='milliseconds')};{v:.0f}"
            for t, v in zip(np.cumsum(rr), rr, strict=True)
        ],
    }
    np.testing.assert_allclose(read(file(lines[form])).rr_ms, rr)


@pytest.mark.parametrize("head", [None, "time (s),HR (bpm)", "time (s),value"])
def test_a_series_of_heart_rates_is_named(file, head):
    rates = np.rint(60 / np.diff(rhythm(300)[0]))
    with pytest.raises(InputError, match="heart rates"):
        read(
            file([head] + [f"{n},{v}" for n, v in enumerate(rates)] if head else [*map(str, rates)])
        )


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(
    st.lists(st.text('0123456789,;.-: \t"#esV', max_size=14), max_size=30),
    st.sampled_from([None, 250]),
)
def test_any_text_is_either_read_or_refused_in_one_line(file, lines, fs):
    try:
        found = read(file(lines), fs)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert len(found.rr_ms if hasattr(found, "rr_ms") else found.signal) >= 2
