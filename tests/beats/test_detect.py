import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgnb import InputError, detect_rpeaks, metrics
from ecgnb.beats import unet
from ecgnb.datasets.splits import DS2
from ecgnb.simulate import noise, rhythm, simulate


def made(seconds=60, fs=360, **options):
    truth = simulate(seconds, fs, **options)
    return truth.signal[:, 0] + 0.01 * noise("white", len(truth.signal), fs), truth.rpeaks


def mistakes(truth, found, fs, tolerance_s=0.012):
    return list(metrics.beat_counts(truth, found, max(tolerance_s * fs, 1))[1:])


@pytest.mark.parametrize("fs", [100, 128, 130, 200, 257, 300, 512.8, 1000, 2000])
def test_every_beat_at_any_rate_without_a_shift(fs):
    lead, truth = made(fs=fs, ventricular=0.1, supraventricular=0.1)
    found = detect_rpeaks(lead, fs)
    assert found.dtype == np.int64 and mistakes(truth, found, fs) == [0, 0]
    assert abs(np.mean(found - truth)) / fs < 0.002


def test_a_low_rate_works_with_a_warning():
    lead, truth = made(fs=50)
    with pytest.warns(UserWarning, match="nearest 20 ms"):
        assert mistakes(truth, detect_rpeaks(lead, 50), 50) == [0, 0]


@pytest.mark.parametrize(
    "heart", [{"heart_rate": 32}, {"heart_rate": 200}, {"af": (0, 60)}, {"t_height": 6}]
)
def test_unusual_hearts(heart):
    lead, truth = made(**heart)
    assert mistakes(truth, detect_rpeaks(lead, 360), 360) == [0, 0]


@given(st.integers(0, 100))
def test_polarity_units_and_offset_change_nothing(seed):
    lead = made(12, seed=seed, ventricular=0.2)[0]
    counts = np.rint(lead * 1000)
    found = detect_rpeaks(counts / 1000, 360)
    for same in (
        -counts,
        counts / 1e6,
        counts.astype(np.int32) + 2**30,
        (counts + 30_000).astype(np.uint16),
        np.c_[counts, 0 * counts],
        list(counts),
    ):
        assert np.array_equal(detect_rpeaks(same, 360), found)


def test_one_missing_sample_loses_no_beat_even_on_a_peak():
    lead, truth = made()
    lead[truth[10]] = np.nan
    assert mistakes(truth, detect_rpeaks(lead, 360), 360) == [0, 0]
    assert np.isnan(lead[truth[10]])


@pytest.mark.parametrize("filling", ["nan", "zero", "rail", "white", "flicker"])
@pytest.mark.parametrize("where", [0, 40, 90])
def test_no_beats_in_a_dead_minute_and_all_beats_outside_it(filling, where):
    lead, truth = made(150)
    start, end = where * 360, (where + 60) * 360
    hiss = noise("white", end - start, 360)
    lead[start:end] = {
        "nan": np.nan,
        "zero": 0,
        "rail": 5,
        "white": 0.1 * hiss,
        "flicker": 0.005 * np.round(hiss / 5),
    }[filling]
    found = detect_rpeaks(lead, 360)
    assert not np.any((found > start + 36) & (found < end - 36))
    assert mistakes(truth[(truth < start - 72) | (truth > end + 72)], found, 360)[1] == 0


@pytest.mark.parametrize("kind", ["zero", "nan", "constant", "white", "muscle", "mains", "wander"])
@pytest.mark.parametrize("fs", [128, 500])
def test_no_ecg_no_beats(kind, fs):
    level = {"zero": 0, "nan": np.nan, "constant": 1024}
    lead = np.full(300 * fs, level[kind]) if kind in level else noise(kind, 300 * fs, fs)
    assert len(detect_rpeaks(lead, fs)) == 0


@pytest.mark.parametrize("length", [1, 2, 50, 360, 1000])
def test_the_shortest_signals(length):
    lead, truth = made(10)
    assert list(detect_rpeaks(lead[:length], 360)) == pytest.approx(truth[truth < length], abs=1)


def test_no_beat_is_lost_or_doubled_wherever_a_seam_falls(monkeypatch):
    monkeypatch.setattr(unet, "WINDOWS_PER_CHUNK", 1)
    lead, truth = made(140, 250)
    seam = 2 * (unet.STRIDE - 2)
    beat = truth[truth > seam + 200][0]
    for shift in range(beat - seam - 40, beat - seam + 40):
        found = detect_rpeaks(lead[shift:], 250) + shift
        assert mistakes(truth[truth > 2000], found[found > 2000], 250) == [0, 0]


def test_memory_does_not_grow_with_the_length():
    lead = np.tile(made(60)[0], 6 * 60)
    tracemalloc.start()
    found = detect_rpeaks(lead, 360)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(found) == 6 * 60 * len(made(60)[1]) and peak < lead.nbytes / 2


def test_a_wrong_rate_is_suspected():
    lead, _ = made(fs=1000, heart_rate=60)
    with pytest.warns(UserWarning, match="is fs really 360 Hz"):
        detect_rpeaks(lead, 360)


@pytest.mark.parametrize("heart", [{}, {"af": (0, 3000)}, {"ventricular": 0.05}])
def test_a_series_of_intervals_or_rates_is_named(heart):
    intervals = np.diff(rhythm(3000, **heart)[0])
    for series, name in [
        (1000 * intervals, "RR intervals in ms"),
        (intervals, "RR intervals in seconds"),
        (60 / intervals, "heart rates"),
    ]:
        with pytest.raises(InputError, match=name):
            detect_rpeaks(series, 250)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([], 360), "empty"),
        ((np.zeros((2, 900)), 360), r"signal\.T"),
        ((np.zeros((9, 2, 2)), 360), "shape"),
        ((["a", "b"], 360), "numbers"),
        ((np.zeros(900), 0), "fs"),
        ((np.zeros(900), 10), "at least 40"),
        ((np.zeros(900), 360, "magic"), "unet"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        detect_rpeaks(*arguments)


@pytest.mark.data("mitdb", "nstdb")
@pytest.mark.parametrize(("slug", "floor"), [("mitdb", 0.999), ("nstdb", 0.965)])
def test_score_floors_on_real_records(physionet, slug, floor):
    counts = []
    for name in DS2 if slug == "mitdb" else physionet.names(slug, "atr"):
        found = detect_rpeaks(physionet.record(slug, name).signal, 360)
        counts.append(metrics.beat_counts(physionet.beats(slug, name).samples, found, 27))
    assert metrics.pooled_f1(np.array(counts)) >= floor
