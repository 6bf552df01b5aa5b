import numpy as np
import pytest
import wfdb
from sklearn.cluster import DBSCAN
from sklearn.metrics import adjusted_rand_score

from ecgnb import (
    InputError,
    Recording,
    analyze,
    classify_beats,
    detect_rpeaks,
    metrics,
    write_annotations,
)
from ecgnb.beats import clusters
from ecgnb.beats.delineation import delineate, wave_intervals_ms
from ecgnb.beats.shapes import aligned_shapes
from ecgnb.datasets import diagnoses
from ecgnb.datasets.splits import DS2, role
from ecgnb.simulate import noise, simulate


def made(seconds=200, fs=250, **options):
    truth = simulate(seconds, fs, **{"ventricular": 0.08, "supraventricular": 0.05} | options)
    return truth.signal[:, 0] + 0.01 * noise("white", len(truth.signal), fs), truth


@pytest.mark.parametrize("fs", [100, 128, 257, 1000])
@pytest.mark.parametrize("gain", [1, -200])
def test_classes_at_any_rate_polarity_and_gain(fs, gain):
    lead, truth = made(fs=fs)
    assert list(classify_beats(gain * lead + 1000, fs, truth.rpeaks)) == list(truth.classes)


@pytest.mark.parametrize("heart", [{"ventricular": 1}, {"af": (0, 200)}, {"seconds": 4000}])
def test_bigeminy_fibrillation_and_a_long_record(heart):
    lead, truth = made(**heart)
    assert np.mean(classify_beats(lead, 250, truth.rpeaks) == truth.classes) > 0.99


@pytest.mark.parametrize("filling", [np.nan, 0])
def test_beats_in_dead_signal_are_unreadable(filling):
    lead, truth = made()
    lead[10_000:15_000] = filling
    called = classify_beats(lead, 250, truth.rpeaks)
    assert set(called[np.abs(truth.rpeaks - 12_500) < 2000]) == {"Q"}
    assert "Q" not in called[np.abs(truth.rpeaks - 12_500) > 2600]
    assert set(classify_beats(np.full(len(lead), filling), 250, truth.rpeaks)) == {"Q"}


def test_an_interval_across_a_gap_is_not_shown_as_a_pause():
    lead, truth = made(60, ventricular=0, supraventricular=0)
    for start in range(1000, 14_000, 1300):
        lead[start : start + 600] = np.nan
    assert set(classify_beats(lead, 250, detect_rpeaks(lead, 250))) <= {"N", "Q"}


@pytest.mark.parametrize("count", range(6))
def test_very_few_beats(count):
    lead, truth = made(10, ventricular=0, supraventricular=0)
    assert list(classify_beats(lead, 250, truth.rpeaks[:count])) == ["N"] * count


@pytest.mark.parametrize(
    ("peaks", "cause"),
    [([0.5, 1.3], "seconds"), ([5, 5], "rise"), ([-1], "samples"), ([10**6], "samples")],
)
def test_bad_peaks_are_named(peaks, cause):
    with pytest.raises(InputError, match=cause):
        classify_beats(np.zeros(1000), 250, peaks)


@pytest.mark.parametrize("count", [0, 50])
def test_annotations_read_back(tmp_path, count):
    peaks, classes = np.arange(count) * 5000 + 3, np.resize(list("NSVQ"), count)
    write_annotations(tmp_path / "my record.qrs", peaks, classes, 512.8)
    back = wfdb.rdann(str(tmp_path / "my record"), "qrs")
    assert list(back.sample) == list(peaks) and back.symbol == list(classes)
    assert back.fs == (512.8 if count else None)


def test_a_few_clusters_hold_one_class_each():
    lead, truth = made(600)
    labels = clusters.cluster_beats(aligned_shapes(lead, 250, truth.rpeaks), truth.rpeaks)
    assert labels.max() < 10 and np.mean(labels == clusters.OUTLIER) < 0.01
    assert all(len(set(truth.classes[labels == label])) == 1 for label in range(labels.max() + 1))


def test_sampled_dbscan_is_dbscan_and_finds_rare_shapes():
    rng = np.random.default_rng(0)
    truth = np.r_[np.zeros(50_000), np.ones(2000), np.full(12, 2)]
    points = truth[:, None] + rng.normal(0, 0.03, (len(truth), 6))
    assert adjusted_rand_score(truth, clusters.dbscan_in_rounds(points, 0.25)) == 1
    few = points[-1000:]
    assert (
        adjusted_rand_score(DBSCAN(0.06).fit_predict(few), clusters.dbscan_in_rounds(few, 0.06))
        > 0.98
    )


@pytest.mark.parametrize("fs", [128, 360, 1000])
def test_the_wavelet_detector(fs):
    lead, truth = made(700, fs)
    lead[100 * fs : 110 * fs] = np.nan
    found = detect_rpeaks(lead, fs, method="wavelet")
    expected = truth.rpeaks[np.isfinite(lead[truth.rpeaks])]
    assert metrics.beat_counts(expected, found, 0.02 * fs)[1:].sum() <= 1
    assert np.array_equal(detect_rpeaks(-lead, fs, method="wavelet"), found)
    for nothing in (np.zeros(60 * fs), noise("white", 60 * fs, fs)):
        assert len(detect_rpeaks(nothing, fs, method="wavelet")) == 0


@pytest.mark.parametrize("fs", [250, 500])
def test_wave_limits_lie_near_the_simulators(fs):
    lead, truth = made(30, fs, ventricular=0, supraventricular=0)
    points = delineate(lead, fs, truth.rpeaks)
    for name, found in points.items():
        wave, point = name.split()
        error_ms = (found - truth.waves[wave][:, ("onset", "peak", "end").index(point)]) * 1000 / fs
        assert abs(np.nanmedian(error_ms)) < (5 if point == "peak" else 25), name
    assert np.nanmedian(wave_intervals_ms(points, fs)["QRS"]) == pytest.approx(90, abs=15)


@pytest.mark.data("mitdb")
def test_score_floors_on_ds2(physionet):
    truth, called = [], []
    for name in DS2:
        beats = physionet.beats("mitdb", name)
        truth += list(beats.classes)
        called += list(classify_beats(physionet.record("mitdb", name).signal, 360, beats.samples))
    truth, called = np.array(truth), np.array(called)
    assert np.mean(called[truth == "V"] == "V") >= 0.97
    assert np.mean(truth[(called == "V") & (truth != "F")] == "V") >= 0.92
    assert (
        2
        * np.sum((truth == "S") & (called == "S"))
        / (np.sum(truth == "S") + np.sum(called == "S"))
        >= 0.75
    )


@pytest.mark.data("mitdb", "svdb")
@pytest.mark.parametrize("seconds", [10, 30, 120])
@pytest.mark.parametrize(("slug", "floor"), [("mitdb", 0.9), ("svdb", 0.7)])
def test_floors_for_ventricular_beats_in_short_strips(physionet, slug, floor, seconds):
    truth, called = [], []
    for name in [name for name in physionet.names(slug) if role(slug, name) == "test"]:
        record, beats = physionet.record(slug, name), physionet.beats(slug, name)
        fs = round(record.fs)
        for start in range(0, 1650 * fs, 150 * fs):
            marks = beats.samples - start
            inside = (marks > fs / 4) & (marks < (seconds - 0.25) * fs)
            truth += list(beats.classes[inside])
            called += list(classify_beats(record.signal[start:][: seconds * fs], fs, marks[inside]))
    truth, called = np.array(truth), np.array(called)
    assert np.mean(called[truth == "V"] == "V") >= floor
    assert np.mean(called[truth == "N"] == "V") <= 0.01


@pytest.mark.data("ecg-arrhythmia")
def test_floors_for_ventricular_beats_in_clinical_strips(physionet):
    found = {True: [], False: []}
    for name in physionet.names("ecg-arrhythmia"):
        codes = diagnoses.snomed_codes(physionet, name)
        ectopy = bool(codes & diagnoses.VENTRICULAR_ECTOPY)
        if ectopy or codes <= diagnoses.SINUS_RHYTHMS:
            lead = physionet.record("ecg-arrhythmia", name).lead("II")
            found[ectopy].append("V" in analyze(Recording(lead, 500, ("II",))).classes)
    assert np.mean(found[True]) >= 0.85 and np.mean(found[False]) <= 0.01
