"""Signals that break other ECG tools, through the whole analysis."""

import json

import numpy as np
import pytest

from ecgnb import InputError, Recording, analyze
from ecgnb.analysis.result import example
from ecgnb.recording import Intervals
from ecgnb.simulate import noise, rhythm, simulate, with_fault


def made(seconds=120, fs=250, leads=1, **options):
    truth = simulate(seconds, fs, leads, **options)
    return truth.signal + 0.008 * noise("white", truth.signal.shape, fs), truth


def run(signal, fs=250, leads=("II",)):
    result = analyze(Recording(signal, fs, leads))
    content = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    nulls = {key for key, value in content.items() if value is None}
    assert set(content["absent"]) == nulls | {
        f"{part}.{k}"
        for part in ("hrv", "waves")
        for k, v in (content[part] or {}).items()
        if v is None
    }
    return result, content


@pytest.mark.parametrize("fs", [50, 128, 130, 512.8, 2000])
def test_any_rate(fs):
    signal, truth = made(60, fs)
    result, content = run(signal, fs)
    assert list(result.rpeaks) == pytest.approx(truth.rpeaks, abs=max(1, fs / 400))
    assert (content["usable_fraction"], content["episodes"]) == (1, [])
    assert content["mean_hr_bpm"] == pytest.approx(70, abs=0.5)
    assert bool(content["warnings"]) == (fs == 50)


@pytest.mark.parametrize(
    "change", [np.negative, lambda x: np.int32(x * 1000) + 2**23, lambda x: x / 1000]
)
def test_polarity_counts_and_volts(change):
    signal, truth = made(ventricular=0.1)
    result, _ = run(change(signal))
    assert list(result.rpeaks) == pytest.approx(truth.rpeaks, abs=2)
    assert list(result.classes) == list(truth.classes)


def test_tall_t_waves_one_missing_sample_and_strong_hum():
    signal, truth = made(t_height=5)
    signal += 0.5 * noise("mains", signal.shape, 250)
    signal[5000] = np.nan
    result, content = run(signal)
    assert len(result.rpeaks) == len(truth.rpeaks) and content["usable_fraction"] == 1
    assert content["warnings"] == ["mains hum at 50 Hz was filtered out"]


@pytest.mark.parametrize("start", [0, 60])
@pytest.mark.parametrize("seconds", [4, 60])
@pytest.mark.parametrize("fault", ["nan", "flat", "muscle", "motion"])
def test_a_bad_stretch_is_marked_and_kept_out_of_everything(fault, start, seconds):
    signal, _ = made(200)
    clean = run(signal)[0].hrv
    part = slice(start * 250, (start + seconds) * 250)
    signal[part] = (
        {"nan": np.nan, "flat": 0.1}[fault]
        if fault in ("nan", "flat")
        else noise(fault, (seconds * 250, 1), 250)
    )
    result, content = run(signal)
    assert np.ravel(content["unusable_s"]) == pytest.approx([start, start + seconds], abs=2)
    assert not np.any((result.rpeaks > part.start + 100) & (result.rpeaks < part.stop - 100))
    assert np.nanmax(result.rr_ms) < 1000 and result.episodes == ()
    assert result.hrv.rmssd_ms == pytest.approx(clean.rmssd_ms, rel=0.1)


@pytest.mark.parametrize("seconds", [2.5, 4, 7])
def test_a_real_pause_is_not_mistaken_for_lost_signal(seconds):
    signal, truth = made(60)
    at = truth.rpeaks[30] + 130
    quiet = 0.008 * noise("white", (round((seconds - 0.86) * 250), 1), 250)
    (pause,) = [
        e for e in run(np.r_[signal[:at], quiet, signal[at:]])[0].episodes if e.kind == "pause"
    ]
    assert pause.end_s - pause.start_s == pytest.approx(seconds, abs=0.1)


@pytest.mark.parametrize(
    "signal", [np.zeros((7500, 1)), np.full((7500, 1), np.nan), noise("white", (7500, 1), 250)]
)
def test_no_ecg_at_all(signal, tmp_path):
    result, content = run(signal)
    assert (content["beats"], content["usable_fraction"], content["mean_hr_bpm"]) == (0, 0, None)
    for name in ("a.html", "a.csv", "a.qrs", "a.json"):
        result.save(tmp_path / name)
    assert "No usable ECG" in (tmp_path / "a.html").read_text()


def test_ten_seconds_give_a_rate_but_not_all_of_hrv():
    _, content = run(made(10)[0])
    assert content["mean_hr_bpm"] == pytest.approx(70, abs=2)
    assert {"hrv.sdnn_ms", "hrv.dc_ms", "hrv.lf_ms2", "hrv.sdann_ms"} <= set(content["absent"])


@pytest.mark.parametrize(("true", "claimed"), [(1000, 250), (250, 1000)])
def test_a_wrong_rate_is_suspected(true, claimed):
    assert "fs" in " ".join(run(made(60, true)[0], claimed)[1]["warnings"])


def test_a_series_given_as_a_waveform_is_named():
    with pytest.raises(InputError, match="RR intervals in ms"):
        run(1000 * np.diff(rhythm(3000)[0])[:, None])


def test_twelve_leads_in_any_order_get_the_best_lead_and_advice():
    signal, truth = made(10, 500, 12)
    _, content = run(with_fault(signal, 500, "flat", 1)[:, ::-1], 500, truth.leads[::-1])
    assert content["lead"] != "II" and content["beats"] == len(truth.rpeaks)
    assert [reason["lead"] for reason in content["lead_check"]["reasons"]] == ["II"]


def test_fibrillation_is_reported_and_kept_out_of_hrv():
    result, content = run(made(400, af=(200, 400))[0])
    (af,) = [e for e in result.episodes if e.kind == "atrial fibrillation"]
    assert af.start_s == pytest.approx(200, abs=10) and content["af_fraction"] == pytest.approx(
        0.5, abs=0.03
    )
    assert result.hrv.rmssd_ms < 80


def test_intervals_alone_get_rhythm_and_hrv():
    times, classes, _ = rhythm(300, ventricular=0.03)
    result = analyze(Intervals(1000 * np.diff(times)))
    sinus = np.where((classes[1:] == "N") & (classes[:-1] == "N"), 1000 * np.diff(times), np.nan)
    assert result.hrv.rmssd_ms == pytest.approx(np.sqrt(np.nanmean(np.diff(sinus) ** 2)))
    assert result.rpeaks is None and "waveform" in result.to_dict()["absent"]["fs"]
    assert "RR intervals only" in result._repr_html_()


@pytest.mark.parametrize("jolt_mv", [-4, 2, 5])
def test_an_amplifier_that_recovers_from_a_jolt_is_no_pause(jolt_mv):
    signal, _ = made(60)
    signal[7500:8500] = jolt_mv * np.linspace(1, 0, 1000)[:, None] + 0.01 * signal[7500:8500]
    assert run(signal)[0].episodes == ()


@pytest.mark.parametrize("heart", [{"variability": 0.12}, {"supraventricular": 0.2}])
def test_breathing_and_atrial_beats_are_not_fibrillation(heart):
    assert run(made(600, **heart)[0])[1]["af_fraction"] == 0


def test_the_example_has_no_pause_where_its_amplifier_was_blocked():
    assert "pause" not in {episode.kind for episode in analyze(example()).episodes}
