import zlib

import numpy as np
import pytest

from ecgnb import InputError, analyze, measure_waves
from ecgnb.beats.delineation import delineate, fitted_settings
from ecgnb.beats.waves import waves_of
from ecgnb.simulate import noise, simulate, with_fault


def truth_ms(made):
    normal, waves = made.classes == "N", made.waves
    ends = [("P", 0, "QRS", 0), ("QRS", 0, "QRS", 2), ("QRS", 0, "T", 2)]
    return [
        np.median((waves[c][:, d] - waves[a][:, b])[normal]) * 1000 / made.fs for a, b, c, d in ends
    ]


@pytest.mark.parametrize(("fs", "leads", "bpm"), [(128, 1, 70), (500, 12, 55), (1000, 2, 100)])
def test_intervals_and_points_of_known_waves(fs, leads, bpm):
    made = simulate(45, fs, leads, heart_rate=bpm, ventricular=0.1)
    found = measure_waves(made.signal + 0.005 * noise("white", made.signal.shape, fs), fs)
    assert [found.pr_ms, found.qrs_ms, found.qt_ms] == pytest.approx(truth_ms(made), abs=20)
    assert found.qtc_ms == pytest.approx(found.qt_ms * (bpm / 60) ** (1 / 3), rel=0.015)
    normal, frame = made.classes == "N", found.to_frame()
    errors_s = np.abs(frame["T peak"][normal] - made.waves["T"][normal, 1]) / fs
    assert len(frame) == len(made.rpeaks) and errors_s.quantile(0.9) < 0.015


def test_bad_leads_and_gaps_do_not_move_the_median():
    signal = simulate(20, 500, 12).signal
    clean = measure_waves(signal[:, 4:], 500)  # the leads that will stay sound
    for lead, fault in enumerate(["flat", "noise only", "saturated", "loose"]):
        signal = with_fault(signal, 500, fault, lead)
    signal[4000:5000] = np.nan
    found = measure_waves(signal, 500)
    for name in ("pr_ms", "qrs_ms", "qt_ms"):
        assert getattr(found, name) == pytest.approx(getattr(clean, name), abs=8)


@pytest.mark.parametrize("leads", [1, 12])
def test_fibrillation_has_no_pr(leads):
    made = simulate(30, 250, leads, af=(0, 30))
    found, content = measure_waves(made.signal, 250), analyze(made).to_dict()
    assert found.pr_ms is None and found.qrs_ms == content["waves"]["qrs_ms"] > 0
    assert content["waves"]["pr_ms"] is None and "P wave" in content["absent"]["waves.pr_ms"]


def test_p_waves_that_do_not_lead_to_the_beats_give_no_pr():
    made = simulate(30, 250, heart_rate=45)
    t, count = np.arange(7500) / 250, len(made.rpeaks)

    def bells(centres):
        return 0.144 * np.exp(-(((t[:, None] - centres) / 0.02) ** 2) / 2).sum(axis=1)

    block = made.signal[:, 0] - bells(made.waves["P"][:, 1] / 250) + bells(np.arange(0, 30, 0.71))
    flags = np.ones(count, bool)
    found = waves_of([block], 250, made.rpeaks, np.full(count, 1333), flags, ~flags)
    assert "steady distance" in found.absent["pr_ms"] and found.qrs_ms


def test_no_beats_and_bad_input():
    assert set(measure_waves(np.zeros(5000), 500).absent) == {"pr_ms", "qrs_ms", "qt_ms", "qtc_ms"}
    for signal, fs, cause in [(np.ones(500), 50, "100 Hz"), (np.ones((12, 5000)), 500, "signal.T")]:
        with pytest.raises(InputError, match=cause):
            measure_waves(signal, fs)


@pytest.mark.data("ludb")
def test_score_floor_against_the_cardiologists(physionet):
    names = [n for n in physionet.names("ludb") if zlib.crc32(f"ludb/{n}".encode()) % 2][:15]
    errors = []
    for name in names:
        marks = physionet.marks("ludb", name, "ii")
        letters, found = (
            "".join(marks.symbols),
            measure_waves(physionet.record("ludb", name).signal, 500),
        )
        beats = np.array([n for n in range(len(letters)) if letters.startswith("(p)(N)(t)", n)])
        if len(beats):
            p, q, j, t = (marks.samples[beats + n] for n in (0, 3, 5, 8))
            ours = np.array([found.pr_ms, found.qrs_ms, found.qt_ms], float)
            errors.append(np.abs(ours - 2 * np.median([q - p, j - q, t - q], axis=1)))
    assert len(errors) >= 10 and np.all(np.median(np.nan_to_num(errors, nan=99), axis=0) <= 15)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_point_is_given_for_each_beat_however_few(count):
    made = simulate(10, 250)
    points = delineate(made.signal[:, 0], 250, made.rpeaks[3 : 3 + count], fitted_settings())
    assert {len(each) for each in points.values()} == {count}
