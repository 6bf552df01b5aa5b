"""The text exports of straps and laboratory software."""

import json
from datetime import datetime

import numpy as np
import pytest

from ecgnb import InputError, read
from ecgnb.io.words import lead_name

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("first", [0, 40, 1700, 5000], ids="filled from row {}".format)
@pytest.mark.parametrize("head", ["time,ecg,hr,rr,marker", "time;ecg;hr;rr;marker", "ecg,hr,rr"])
def test_rows_that_leave_their_last_cells_off(file, ecg, head, first):
    mv, separator, rows = ecg(130, 20), head[4] if "time" in head else ",", []
    for n, v in enumerate(mv):
        cells = [f"{1.7e18 + n * 1e9 / 130:.0f}"] * ("time" in head) + [str(v)]
        cells += ["72", "833"] * (n >= first and (n - first) % 130 == 0)
        cells += ["stood up"] * (n == first + 260 and "marker" in head)
        rows.append(separator.join(cells))
    found = read(file([head, *rows]), None if "time" in head else 130)
    assert found.fs == 130
    np.testing.assert_array_equal(found.signal, mv[:, None])


def test_an_ecg_column_that_is_mostly_text_is_reported_and_not_passed_over(file, ecg):
    rows = [
        f"{n / 250},{v if n % 3 == 0 else f'({v})'}" + ",800" * (n % 200 == 0)
        for n, v in enumerate(ecg())
    ]
    with pytest.raises(InputError, match="not a number"):
        read(file(["time,ecg,rr", *rows]))


def test_an_ecg_beside_a_faster_channel(file, ecg):
    rows = [f"{n / 1000},{n % 7},{'' if n % 4 else v}" for n, v in enumerate(np.repeat(ecg(), 4))]
    found = read(file(["time,emg,ecg", *rows]))
    assert found.fs == 250
    np.testing.assert_array_equal(found.signal[:, 0], ecg())


def test_what_was_derived_from_an_ecg_is_no_lead(file, ecg):
    rows = [f"{v},{70 + n / 900},{n % 200 == 0:d},{-v}" for n, v in enumerate(ecg())]
    assert read(file(["ECG_Raw,ECG_Rate,ECG_R_Peaks,ECG_Clean", *rows]), 250).signal.shape[1] == 2


def test_the_chest_lead_of_a_monitor_is_not_a_unit(file, ecg):
    found = read(file(["II,V,Pleth", *(f"{v},{-v},{v + 2}" for v in ecg())]), 250)
    assert found.leads == ("II", "V") and found.notes == ()
    np.testing.assert_array_equal(found.lead("V"), -ecg())
    volts = read(file(["t,V", *(f"{n / 250},{v / 1000}" for n, v in enumerate(ecg()))]))
    np.testing.assert_allclose(volts.signal[:, 0], ecg())


def test_a_lead_may_be_named_by_a_number():
    assert [lead_name(name) for name in (0, np.int64(1), 2.0, "avr")] == [None, None, None, "aVR"]


def open_signals(mv, sensors, bits=10):
    labels = [f"A{n}" for n in range(1, len(sensors) + 1)]
    device = {"sensor": sensors, "label": labels, "column": ["nSeq", "DI", *labels]}
    device |= {"sampling rate": 250, "resolution": [bits] * len(sensors)}
    device |= {"date": "2024-5-1", "time": "9:30:2.5"}
    counts = np.rint((mv / 3 + 0.5) * 2**bits).astype(int)
    rows = [
        f"{n % 16}\t0\t" + f"{n % 9}\t" * (len(sensors) - 1) + f"{c}\t"
        for n, c in enumerate(counts)
    ]
    return [
        "# OpenSignals Text File Format",
        f"# {json.dumps({'a': device})}",
        "# EndOfHeader",
        *rows,
    ]


@pytest.mark.parametrize(
    ("sensors", "lead", "bits"),
    [
        (["RAW"] * 3, "A3", 10),
        (["RAW"] * 3, 3, 16),
        (["RAW"], None, 10),
        (["ECG", "RAW"], "a2", 10),
        (["EDA", "ECGBIT"], "ECG", 12),
    ],
)
def test_open_signals(file, ecg, sensors, lead, bits):
    found = read(file(open_signals(ecg(), sensors, bits)), lead=lead)
    np.testing.assert_allclose(found.signal, ecg()[:, None], atol=0.002)
    assert found.fs == 250 and found.start_time == datetime(2024, 5, 1, 9, 30, 2, 500_000)


def lab_chart(mv, after_s=0, step="0.004 s", unit="mV", before="{t:g}\t"):
    days = 45413.5 + after_s / 86_400  # noon on 1 May 2024
    rows = [before.format(t=n / 250) + f"{n % 50 / 9:.3f}\t{v:.7g}" for n, v in enumerate(mv)]
    rows[60] += "\t#* sat up, 2 min"
    head = [f"Interval=\t{step}", f"ExcelDateTime=\t{days:.16e}\t1/5/2024 12:00:00"]
    head += ["TimeFormat=\tStartOfBlock", "DateFormat=\t", "ChannelTitle=\tBelt\tECG II"]
    return [*head, f"Range=\t10.000 V\t2.000 {unit}", "UnitName=\tcm\t*", *rows]


@pytest.mark.parametrize("before", ["{t:g}\t", "", "1/5/2024\t{t:.3f}\t"])
@pytest.mark.parametrize(("step", "mark"), [("0.004 s", "."), ("4 ms", ",")])
def test_lab_chart_keeps_the_time_between_blocks_and_their_units(file, ecg, before, step, mark):
    mv = ecg()
    text = lab_chart(mv, 0, step, "mV", before) + lab_chart(mv / 1000, 11, step, "V", before)
    found = read(file([line.replace(".", mark) for line in text], end="\r\n"))
    assert (found.fs, found.leads, found.start_time) == (250, ("II",), datetime(2024, 5, 1, 12))
    np.testing.assert_allclose(found.signal[:, 0], np.r_[mv, np.full(750, np.nan), mv])


def test_a_column_added_after_the_channels_does_not_shift_them(file, ecg):
    text = [line.split("\t#")[0] + "\t7" * line[0].isdigit() for line in lab_chart(ecg())]
    np.testing.assert_allclose(read(file(text)).signal[:, 0], ecg())


def test_no_interval_spans_blocks_of_unknown_distance(file, ecg):
    found = read(file(lab_chart(ecg()) * 2 + lab_chart(ecg(), step="0.001 s")))
    assert np.isnan(found.signal[2000, 0]) and found.duration_s == pytest.approx(16, abs=0.1)
    assert "unknown" in found.notes[0] and "1 block(s) with another rate" in found.notes[1]


def test_text_among_the_rows_of_a_block_is_reported(file, ecg):
    text = lab_chart(ecg())
    with pytest.raises(InputError, match="0.1x"):
        read(file([*text[:900], "3.6\t1\t0.1x", *text[900:]]))


@pytest.mark.parametrize("separator", "\t,")
@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("counts", ["", "2000", "2000 samples", "2e3"])
def test_acq_knowledge(file, ecg, separator, timed, counts):
    head = ["2024 Ivy Example.acq", "Recording on: 2024-05-01 09:30:00.250", "4 msec/sample"]
    head += ["3 channels", "Trigger", "", "ECG (.5 - 35 Hz)", "Volts", "PPG100C", "Volts"]
    rows = [["min", "CH1", "CH2", "CH40"], *[["", counts, counts, counts]] * bool(counts)]
    rows += [[f"{n / 15_000:.6g}", "0", f"{v / 1000:.6f}", "0.5"] for n, v in enumerate(ecg())]
    path = file(head + [separator.join([*row[not timed :], ""]) for row in rows])
    found = read(path)
    assert (found.fs, found.notes) == (250, ())
    np.testing.assert_array_equal(read(path, lead="ecg").signal, found.signal)
    assert found.start_time == datetime(2024, 5, 1, 9, 30, 0, 250_000)
    np.testing.assert_allclose(found.signal, ecg()[:, None])


@pytest.mark.parametrize("separator", "\t,")
@pytest.mark.parametrize("older", [False, True])
def test_shimmer(file, ecg, separator, older):
    names = ["Timestamp_Unix", "ECG_EMG_Status1", "ECG_LA-RA_24BIT", "ECG_LL-RA_24BIT"]
    names += ["ECG_RESP_24BIT", "ECG_Vx-RL_24BIT"]
    units = ["ms", "no_units", "mV", "mV", "mV", "mV"]
    head = [["Ivy"] * 6, names, ["CAL"] * 6] if older else [[f"Ivy_{n}_CAL" for n in names]]
    rows = [[1.7e12 + 4 * n, 128, v / 2, v, n / 99, -v] for n, v in enumerate(ecg().tolist())]
    table = [*head, units, *rows[:900], *head, units, *rows[900:]]
    path = file([f'"sep={separator}"', *(separator.join([*map(str, row), ""]) for row in table)])
    found = read(path)
    assert (found.fs, found.leads) == (250, ("I", "II", "V"))
    np.testing.assert_allclose(found.signal, np.outer(ecg(), [0.5, 1, -1]))
    for lead in ("II", "LL-RA", "Ivy_ECG_LL-RA_24BIT_CAL"):
        np.testing.assert_allclose(read(path, lead=lead).signal, ecg()[:, None])


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("closed", [False, True])
def test_acq_knowledge_with_its_columns_reversed_is_refused(file, ecg, timed, closed):
    head = ["a.acq", "4 msec/sample", "2 channels", "RESP", "Volts", "ECG", "mV"]
    rows = [["sec", "CH1", "CH2"], ["", "2000", "2000"]]
    rows += [[f"{n / 250}", f"{np.sin(n / 150):.4f}", f"{v}"] for n, v in enumerate(ecg())]
    rows = [row[not timed :] + [""] * closed for row in rows]
    np.testing.assert_allclose(read(file(head + [*map("\t".join, rows)])).signal[:, 0], ecg())
    with pytest.raises(InputError, match=r"out of order \(CH2, CH1\)"):
        read(file(head + ["\t".join(row[::-1]) for row in rows]))
