import zlib

import numpy as np
import pytest

from ecgnb import InputError, analyze, measure_waves, metrics
from ecgnb.beats.delineation import delineate, fitted_settings
from ecgnb.beats.waves import waves_of
from ecgnb.datasets import diagnoses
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


def beating(rr_s, pr_s, qt_s, qrs_s=0.09, fs=500):
    """Bell-shaped waves at exactly these intervals, measured without any network."""
    times = np.arange(1, 20, rr_s)
    since = np.arange(21 * fs)[:, None] / fs - times + qrs_s / 2  # from each QRS onset
    p_s, t_s = min(0.09, 0.6 * pr_s), 0.45 * qt_s
    waves = [(p_s / 2 - pr_s, p_s, 0.15), (qrs_s / 2, qrs_s, 1), (qt_s - t_s / 2, t_s, 0.3)]
    lead = sum(high * np.exp(-((5 * (since - at) / wide) ** 2) / 2) for at, wide, high in waves)
    lead = lead.sum(axis=1) + 0.003 * noise("white", len(lead), fs)
    peaks, flags = np.rint(times * fs).astype(int), np.ones(len(times), bool)
    return waves_of([lead], fs, peaks, np.full(len(times), 1000 * rr_s), flags, ~flags)


@pytest.mark.parametrize("bpm", [110, 130, 150, 180])
@pytest.mark.parametrize("pr_s", [0.14, 0.2])
def test_at_a_fast_rate_pr_is_right_or_withheld_with_its_reason(bpm, pr_s):
    found = beating(60 / bpm, pr_s, 0.41 * (60 / bpm) ** (1 / 3))
    if found.pr_ms is None:
        assert "P wave" in found.absent["pr_ms"] and (bpm, pr_s) != (110, 0.14)
    else:
        assert found.pr_ms == pytest.approx(1000 * pr_s, abs=40)


@pytest.mark.parametrize("bpm", [140, 190, 240])
def test_a_small_fast_heart_has_narrow_waves(bpm):
    share = 75 / bpm
    found = beating(60 / bpm, 0.16 * share, 0.38 * share, 0.09 * share, fs=1000)
    assert [found.pr_ms, found.qrs_ms, found.qt_ms] == pytest.approx(
        [160 * share, 90 * share, 380 * share], abs=20
    )


@pytest.mark.parametrize("pr_s", [0.22, 0.3, 0.37])
def test_the_long_pr_of_a_first_degree_block(pr_s):
    assert beating(1.15, pr_s, 0.42).pr_ms == pytest.approx(1000 * pr_s, abs=20)


@pytest.mark.data("ecg-arrhythmia")
def test_pr_tells_first_degree_block_from_normal(physionet):
    codes = {n: diagnoses.snomed_codes(physionet, n) for n in physionet.names("ecg-arrhythmia")}
    blocked = [name for name, each in codes.items() if diagnoses.FIRST_DEGREE_BLOCK in each]
    normal = [name for name, each in codes.items() if each <= diagnoses.SINUS_RHYTHMS][::4]
    records = (physionet.record("ecg-arrhythmia", name) for name in blocked + normal)
    pr = np.array([measure_waves(each.lead("II"), 500).pr_ms or 0 for each in records])
    assert metrics.auc(np.arange(len(pr)) < len(blocked), pr) >= 0.9
