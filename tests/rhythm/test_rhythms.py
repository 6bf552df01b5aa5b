"""The label of each second, and what `analyze` makes of it. All patients here are test patients."""

import numpy as np
import pytest

from ecgnb import (
    InputError,
    Recording,
    analyze,
    check_cycles,
    classify_beats,
    detect_rpeaks,
    find_rhythms,
    metrics,
)
from ecgnb.datasets.rhythms import in_brackets
from ecgnb.datasets.splits import role
from ecgnb.filters import resample
from ecgnb.quality.mend import dead_stretches
from ecgnb.simulate import noise, simulate

VT = "ventricular tachyarrhythmia"
real = pytest.mark.data("mitdb", "nstdb")


def run(signal, fs=360, leads=("II",)):
    return analyze(Recording(signal, fs, leads))


def kinds(result):
    return {episode.kind for episode in result.episodes} - {"bradycardia", "tachycardia"}


def minutes(physionet, name, count=4):
    return physionet.record("mitdb", name).signal[: count * 21600].copy()


@pytest.mark.parametrize("seconds", [0.3, 2.5, 10, 61.5, 1000])
@pytest.mark.parametrize("fs", [50, 130, 512.8])
def test_one_label_for_each_second_begun(seconds, fs):
    lead = simulate(max(seconds, 2), fs).signal[: round(seconds * fs), 0]
    labels = find_rhythms(lead + 0.01 * noise("white", len(lead), fs), fs)
    assert len(labels) == np.ceil(len(lead) / fs)
    assert seconds < 10 or set(labels) == {"organised"}


@pytest.mark.parametrize(
    ("signal", "fs"), [([], 250), (np.zeros(999), 10), (np.zeros((2, 999)), 250)]
)
def test_bad_input_is_refused(signal, fs):
    with pytest.raises(InputError):
        find_rhythms(signal, fs)


def test_dead_stretches_are_found_to_the_sample():
    lead = noise("white", 5000, 100)
    lead[1013:1140], lead[2000:2070], lead[3000:3020], lead[4000], lead[4850:] = (
        1,
        2,
        np.nan,
        np.nan,
        0,
    )
    assert sorted(dead_stretches(lead, 100).tolist()) == [[1014, 1140], [3000, 3020], [4851, 5000]]


@pytest.mark.data("cudb")
def test_floor_for_fibrillation_in_unseen_patients(physionet):
    called = []
    for name in physionet.names("cudb"):
        if role("cudb", name) == "test":
            labels = find_rhythms(physionet.record("cudb", name).signal, 250)
            middles = (np.arange(len(labels)) + 0.5) * 250
            called += list(labels[in_brackets(physionet.marks("cudb", name), middles)])
    assert np.mean(np.array(called) == VT) >= 0.85


@pytest.mark.data("cudb")
@pytest.mark.parametrize(("gain", "fs"), [(1, 250), (-1000, 128), (0.001, 500)])
def test_a_cardiac_arrest_leads_the_summary_and_gives_no_beats(physionet, gain, fs):
    lead = np.nan_to_num(physionet.record("cudb", "cu01").signal[:, 0])
    result = run(gain * resample(lead, 250, fs), fs)
    arrest = max((e for e in result.episodes if e.kind == VT), key=lambda e: e.end_s - e.start_s)
    assert arrest.start_s == pytest.approx(214, abs=5) and arrest.end_s > 400
    assert result.to_dict()["usable_fraction"] > 0.9 and "pause" not in kinds(result)
    assert VT in repr(result).lower().splitlines()[0]
    assert not result.normal[result.rpeaks[1:] > 218 * fs].any()


@pytest.mark.data("cudb")
def test_a_strip_of_nothing_but_fibrillation(physionet):
    result = run(physionet.record("cudb", "cu01").signal[230 * 250 : 250 * 250], 250)
    assert kinds(result) == {VT} and result.hrv.rmssd_ms is None


@real
@pytest.mark.parametrize("name", ["118e00", "119e_6"])
def test_heavy_motion_is_noise_and_no_emergency(physionet, name):
    labels = find_rhythms(physionet.record("nstdb", name).signal[:, 0], 360)
    assert np.mean(labels[305:415] == "noise") > 0.9 and np.mean(labels[:295] == "noise") < 0.02
    assert not {VT, "asystole"} & set(labels)


@real
@pytest.mark.parametrize("seconds", [3, 8, 15, 28])
@pytest.mark.parametrize("name", ["100", "123"])
def test_a_pause_of_up_to_half_a_minute_is_one_pause(retimed, name, seconds):
    result = run(retimed(name, [0.85] * 40 + [seconds] + [0.85] * 40)[0])
    (pause,) = result.episodes
    assert (pause.kind, pause.end_s - pause.start_s) == ("pause", pytest.approx(seconds, abs=0.1))


@real
@pytest.mark.parametrize("seconds", [36, 100])
def test_a_longer_silence_is_unusable_and_leads_the_summary(retimed, seconds):
    result = run(retimed("100", [0.85] * 40 + [seconds] + [0.85] * 40)[0])
    assert np.ravel(result.to_dict()["unusable_s"]) == pytest.approx([35, 35 + seconds], abs=2)
    assert kinds(result) == set()
    assert repr(result).startswith("No heartbeat seen: electrodes off, or asystole, from 0:00:3")


@real
def test_an_asystole_that_the_recording_ends_in_is_reported(retimed):
    lead, peaks = retimed("103", [0.85] * 40 + [27])
    (pause,) = run(lead[: peaks[-1] - 360]).episodes
    assert (
        pause.kind == "pause" and pause.start_s == pytest.approx(35, abs=1.5) and pause.end_s > 55
    )


@real
@pytest.mark.parametrize("seconds", [1.5, 5, 40])
@pytest.mark.parametrize("dead", ["missing", "held", "at the rail", "flickering", "mains"])
def test_a_dead_lead_is_no_pause(physionet, dead, seconds):
    lead, count = minutes(physionet, "103", 2)[:, 0], round(360 * seconds)
    lead[10_000 : 10_000 + count] = {
        "missing": np.nan,
        "held": lead[10_000],
        "at the rail": 5,
        "flickering": 0.005 * (np.random.default_rng(0).random(count) < 0.02),
        "mains": 0.4 * noise("mains", count, 360),
    }[dead]
    assert kinds(run(lead)) == set()


@real
@pytest.mark.parametrize(("name", "bpm"), [("100", 27), ("117", 22), ("234", 18)])
def test_a_very_slow_heart_keeps_its_beats(retimed, name, bpm):
    lead, peaks = retimed(name, np.random.default_rng(1).normal(60 / bpm, 0.04, 30))
    result = run(lead)
    assert metrics.beat_counts(peaks, result.rpeaks, 27)[1:].sum() <= 1
    assert "bradycardia" in {episode.kind for episode in result.episodes}


@real
@pytest.mark.parametrize(("name", "bpm"), [("100", 180), ("234", 200)])
def test_a_fast_narrow_rhythm_is_usable_and_not_ventricular(sped_up, name, bpm):
    result = run(sped_up(name, bpm)[0], 1000)
    assert result.to_dict()["usable_fraction"] > 0.9 and VT not in kinds(result)


@real
@pytest.mark.parametrize("bpm", [350, 500, 700])
def test_a_small_animal_gets_a_warning_whose_advice_works(sped_up, bpm):
    lead, beats = sped_up("100", bpm)
    with pytest.warns(UserWarning, match="small animal") as caught:
        detect_rpeaks(lead, 1000)
    advised = float(str(caught[0].message).split("give fs as ")[1].split()[0])
    assert metrics.pooled_f1(metrics.beat_counts(beats, detect_rpeaks(lead, advised), 10)) > 0.99


@real
@pytest.mark.parametrize("hz", [16.7, 50, 60])
def test_plain_beats_under_hum_are_usable(physionet, hz):
    lead = minutes(physionet, "100", 2)[:, 0]
    result = run(lead + 0.3 * np.sin(2 * np.pi * hz * np.arange(len(lead)) / 360))
    assert result.to_dict()["usable_fraction"] > 0.98 and kinds(result) == set()


@real
@pytest.mark.parametrize("name", ["100", "103", "121", "234"])
@pytest.mark.parametrize("beats_in_a_breath", [4.3, 6.5])
def test_deep_breaths_are_neither_af_nor_ectopy(retimed, name, beats_in_a_breath):
    swing = np.sin(2 * np.pi * np.arange(60) / beats_in_a_breath)
    result = run(
        retimed(name, 0.95 + 0.17 * swing + np.random.default_rng(0).normal(0, 0.02, 60))[0]
    )
    assert kinds(result) == set() and np.mean(result.classes == "N") > 0.95


@real
def test_sinus_beats_between_spells_of_block_are_not_early(retimed):
    lead, peaks = retimed("113", np.tile([0.85] * 12 + [1.68] * 14, 4))
    assert np.mean(classify_beats(lead, 360, peaks) == "N") > 0.97


@real
@pytest.mark.parametrize("name", ["102", "104"])
def test_pacing_is_warned_of(physionet, name):
    assert "paced" in " ".join(run(minutes(physionet, name)[:, 0]).to_dict()["warnings"])


@real
def test_a_beat_cut_by_either_end_gets_no_class(physionet):
    beats = physionet.beats("mitdb", "103").samples[10:40]
    lead = minutes(physionet, "103")[beats[0] - 8 : beats[-1] + 8, 0]
    assert "".join(classify_beats(lead, 360, beats - beats[0] + 8)) == "Q" + "N" * 28 + "Q"


@real
@pytest.mark.parametrize("fault", ["flat", "missing", "motion"])
def test_leads_that_fail_in_turn_stand_in_for_each_other(physionet, fault):
    signal, beats = minutes(physionet, "100"), physionet.beats("mitdb", "100").samples
    bad = {"flat": 0, "missing": np.nan, "motion": 3 * noise("motion", 21600, 360)}[fault]
    signal[21600:43200, 0] = signal[-21600:, 1] = bad
    result, clean = run(signal, leads=("MLII", "V5")), run(minutes(physionet, "100")[:, 0])
    assert (
        metrics.pooled_f1(metrics.beat_counts(beats[beats < len(signal)], result.rpeaks, 27)) > 0.99
    )
    assert kinds(result) == set() and "stands in" in " ".join(result.to_dict()["warnings"])
    assert result.hrv.rmssd_ms == pytest.approx(clean.hrv.rmssd_ms, rel=0.1)


@pytest.mark.parametrize("bpm", [20, 25, 30, 38, 45, 150])
@pytest.mark.parametrize("counts", [False, True], ids=["decimals", "whole counts"])
def test_a_signal_without_any_noise_keeps_its_beats(bpm, counts):
    made = simulate(120, 250, heart_rate=bpm)
    lead = np.rint(200 * made.signal) if counts else made.signal
    result = run(lead, 250)
    assert len(result.rpeaks) >= len(made.rpeaks) - 1 and set(result.classes) <= {"N", "Q"}
    assert result.to_dict()["usable_fraction"] > 0.95
    assert len(check_cycles(lead, 250).rpeaks[0]) == len(made.rpeaks)
