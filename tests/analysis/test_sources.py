"""Waveforms as users hold them, and beats that they have corrected."""

import datetime
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import wfdb

from ecgnb import InputError, Recording, analyze, check_cycles, detect_rpeaks, hrv, read
from ecgnb.analysis import examine_beats, marking
from ecgnb.beats.timing import align_rpeaks
from ecgnb.simulate import noise, simulate

MADE = simulate(120, 250, ventricular=0.05)
LEAD = MADE.signal[:, 0] + 0.008 * noise("white", 30_000, 250)
RECORDING = Recording(LEAD[:, None], 250, ("II",))
BETWEEN_N = (MADE.classes[1:] == "N") & (MADE.classes[:-1] == "N")
TRUE_RMSSD = hrv(4 * np.diff(MADE.rpeaks), BETWEEN_N).rmssd_ms


@pytest.fixture(scope="module")
def first():
    lead = LEAD.copy()
    lead[15_000:16_500] = np.nan
    for peak in MADE.rpeaks[1:-1][BETWEEN_N[1:] & BETWEEN_N[:-1]][[10, 30, 90]]:
        lead[peak - 13 : peak + 13] = lead[peak - 13]
    return analyze(Recording(lead, 250, ("II",)))


def test_dropouts_that_swallow_a_beat_stay_out_of_hrv(first):
    assert first.hrv.rmssd_ms == pytest.approx(TRUE_RMSSD, rel=0.06)
    assert first.rr_ms[first.normal].max() < 1000 and first.normal.sum() == first.hrv.intervals_used


@pytest.mark.parametrize("share", [0.1, 0.4])
def test_marks_that_stray_from_r_to_s_are_brought_back(share):
    astray = (np.random.default_rng(0).random(len(MADE.rpeaks)) < share) & (MADE.classes == "N")
    mended = align_rpeaks(LEAD, 250, MADE.rpeaks + 7 * astray, MADE.classes == "N")
    assert list(mended) == pytest.approx(MADE.rpeaks, abs=1)


@pytest.mark.parametrize("fs", [100, 128, 130, 200])
@pytest.mark.parametrize("swing_ms", [3, 10])
def test_a_small_rmssd_is_right_at_a_low_sampling_rate(fs, swing_ms, tmp_path):
    rr_ms = 610 + swing_ms * np.sin(np.arange(200)) + np.random.default_rng(0).normal(0, 2, 200)
    since = np.arange(123 * fs)[:, None] / fs - np.cumsum([500, *rr_ms]) / 1000
    waves = [(-0.16, 0.025, 0.12), (0, 0.012, 1), (0.03, 0.012, -0.25), (0.24, 0.045, 0.3)]
    lead = sum(high * np.exp(-(((since - at) / wide) ** 2) / 2) for at, wide, high in waves).sum(1)
    result = analyze(Recording(lead + 0.005 * noise("white", len(lead), fs), fs, ("II",)))
    assert result.hrv.rmssd_ms == pytest.approx(hrv(rr_ms).rmssd_ms, rel=0.15)
    result.save(table := tmp_path / "beats.csv")
    for again in (analyze(table), analyze(result._findings.waveform.recording, beats=table)):
        assert again.hrv.rmssd_ms == pytest.approx(result.hrv.rmssd_ms, rel=0.001)


@pytest.mark.parametrize("signal", [LEAD, np.c_[LEAD, -LEAD], np.int16(1000 * LEAD)])
def test_masked_samples_are_unusable(signal):
    masked = np.ma.array(signal)
    masked[10_000:15_000] = np.ma.masked
    result = analyze(Recording(masked, 250, range(masked.ndim)))
    assert np.ravel(result.to_dict()["unusable_s"]) == pytest.approx([40, 60], abs=2)
    assert not np.any((result.rpeaks > 10_000) & (result.rpeaks < 15_000))
    assert result.to_dict()["leads"] == ["0", "1"][: masked.ndim]


@pytest.mark.parametrize("name", ["ECG", "ecg_mV", "ECG_Raw", "Lead II", "MLII", "EKG1", "signal"])
def test_the_ecg_column_of_a_data_frame_is_picked_by_name(name):
    others = {"when": pd.date_range("2024", periods=5000, freq="4ms"), "time_s": np.arange(5000)}
    frame = pd.DataFrame(others | {"EDA": 5.0, "ECG_Rate": 70.0, name: LEAD[:5000]})
    wanted = list(detect_rpeaks(LEAD[:5000], 250))
    assert list(detect_rpeaks(frame, 250)) == wanted and len(check_cycles(frame, 250).rpeaks) == 1
    for leads in (frame.columns, [name]):
        result = analyze(Recording(frame, 250, leads))
        assert list(result.rpeaks) == wanted and result.to_dict()["leads"] == [name]


def test_a_data_frame_with_no_ecg_by_name_is_not_guessed_in_silence():
    with pytest.raises(InputError, match="EDA, RSP"):
        detect_rpeaks(pd.DataFrame({"EDA": LEAD, "RSP": LEAD}), 250)
    with pytest.warns(UserWarning, match="from left"):
        detect_rpeaks(pd.DataFrame({"left": LEAD, "right": LEAD}), 250)


@pytest.mark.parametrize("start", [datetime.time(23, 59), datetime.datetime(2024, 3, 1, 23, 59)])
def test_the_clock_reaches_the_summary_and_goes_past_midnight(start, tmp_path):
    table = pd.DataFrame({"time_s": MADE.rpeaks / 250, "rr_ms": 800, "class": "N"})
    table.loc[100:103, "class"] = "V"
    result = analyze(Recording(LEAD, 250, ("II",), start_time=start), beats=table)
    result.save(tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["start_time"] == start.isoformat()
    assert f"at 00:00:{int(table.time_s[100] - 60):02d}." in repr(result)


@pytest.mark.parametrize("waveform", [False, True])
def test_a_saved_table_gives_the_same_result_again(first, waveform, tmp_path):
    first.save(tmp_path / "beats.csv")
    again = (
        analyze(RECORDING, beats=tmp_path / "beats.csv")
        if waveform
        else analyze(tmp_path / "beats.csv")
    )
    assert list(again.normal) == list(first.normal) and list(again.classes) == list(first.classes)
    assert again.hrv.rmssd_ms == pytest.approx(first.hrv.rmssd_ms, rel=1e-4)


@pytest.mark.parametrize("waveform", [False, True])
def test_edits_are_respected(first, waveform, tmp_path):
    def edited(table):
        if waveform:
            return analyze(RECORDING, beats=table)
        table.to_csv(tmp_path / "beats.csv", index=False)
        return analyze(tmp_path / "beats.csv")

    table = first.beats
    at = int(np.flatnonzero(table.normal.rolling(5).sum() == 5)[0]) - 2
    lost = edited(table.assign(**{"class": table["class"].mask(table.index == at, "S")}))
    assert list(np.flatnonzero(first.normal & ~lost.normal)) == [at - 1, at]
    assert lost.to_dict()["beat_classes"]["S"] == np.sum(first.classes == "S") + 1
    assert edited(table.replace({"class": {"V": "N"}})).hrv.rmssd_ms > 3 * TRUE_RMSSD
    assert not edited(table.assign(doubted=table.doubted | (table.index == at))).normal[at - 1]
    assert not edited(table.drop(at)).normal[at - 1]  # a true beat was deleted
    added = pd.concat([table.drop(at), pd.DataFrame({"time_s": [table.time_s[at]], "class": "N"})])
    assert list(edited(added).normal) == list(first.normal)
    assert "pause" not in repr(edited(table.drop(range(at, at + 20))))
    assert edited(table.assign(af=table.time_s > 80)).to_dict()["af_fraction"] > 0.3


def test_a_table_of_release_0_1_opens(first, tmp_path):
    first.save(tmp_path / "beats.csv")
    old = pd.read_csv(tmp_path / "beats.csv").drop(columns="doubted").round({"time_s": 4})
    old.to_csv(tmp_path / "old.csv", index=False)
    assert analyze(tmp_path / "old.csv").hrv.rmssd_ms == pytest.approx(first.hrv.rmssd_ms, rel=0.01)


@pytest.mark.parametrize("waveform", [False, True])
@pytest.mark.parametrize("rhythm", ["(AFIB", "(AFL"])
def test_wfdb_annotations_give_their_classes_and_their_rhythm(waveform, rhythm, tmp_path):
    symbols = [{"N": "L", "V": "V"}[kind] for kind in MADE.classes]
    samples = np.insert(MADE.rpeaks, [0, 100], MADE.rpeaks[[0, 100]] - 5)
    notes = np.insert(np.full(len(symbols), "", "U5"), [0, 100], ["(N", rhythm]).tolist()
    marks = np.insert(symbols, [0, 100], "+").tolist()
    wfdb.wrann("r", "atr", samples, marks, aux_note=notes, fs=250, write_dir=tmp_path)
    result = (
        analyze(RECORDING, beats=tmp_path / "r.atr") if waveform else analyze(tmp_path / "r.atr")
    )
    assert list(result.classes) == list(MADE.classes)
    assert list(result.normal) == list(BETWEEN_N & (np.arange(len(BETWEEN_N)) < 99))


def test_a_person_overrules_a_false_alarm_and_leaves_no_pause_in_noise(monkeypatch):
    def alarmed(*arguments, examine=marking.examine_recording):
        found = examine(*arguments)
        beats = replace(found.rhythm.beats, tachyarrhythmias_s=np.array([[20.0, 30], [80, 90]]))
        return replace(found, rhythm=examine_beats(beats))

    monkeypatch.setattr(marking, "examine_recording", alarmed)
    table = pd.DataFrame({"time_s": MADE.rpeaks / 250, "rr_ms": 800, "class": "N"})
    table = table[~table.time_s.between(80, 90) & ~table.time_s.between(50, 53)]
    lead = np.where((np.arange(30_000) // 250 - 50) // 3 == 0, np.nan, LEAD)
    (episode,) = analyze(Recording(lead, 250, ("II",)), beats=table).episodes
    assert (episode.kind, episode.start_s) == ("ventricular tachyarrhythmia", 80)


def test_annotations_that_call_every_beat_normal_get_a_warning(tmp_path):
    wfdb.wrann("r", "qrs", MADE.rpeaks, ["N"] * len(MADE.rpeaks), fs=250, write_dir=tmp_path)
    assert "every beat is marked N" in repr(analyze(tmp_path / "r.qrs"))


def test_beats_that_do_not_fit_are_refused(first, tmp_path):
    np.savetxt(tmp_path / "rr.txt", first.rr_ms[first.normal])
    for source, beats, cause in [
        (Recording(LEAD[:5000], 250, ("II",)), first.beats, "another recording"),
        (RECORDING, tmp_path / "rr.txt", "neither a table"),
        (RECORDING, first.rpeaks, "table of beats"),
        (RECORDING, first.beats.replace({"class": {"V": "W"}}), "use N, S, V or Q"),
        (tmp_path / "rr.txt", first.beats, "need a waveform"),
    ]:
        with pytest.raises(InputError, match=cause):
            analyze(source, beats=beats)


@pytest.mark.data("mitdb")
def test_real_dropouts_and_real_fibrillation(physionet):
    for name in ("115", "122"):
        lead = physionet.record("mitdb", name).signal[:108_000, 0].copy()
        beats = physionet.beats("mitdb", name).samples
        for beat in beats[[40, 140, 240]]:
            lead[beat - 18 : beat + 18] = lead[beat - 18]
        wanted = np.sqrt(np.mean(np.diff(beats[beats < len(lead)] / 0.36, 2) ** 2))
        assert analyze(Recording(lead, 360, ("II",))).hrv.rmssd_ms == pytest.approx(
            wanted, rel=0.05
        )
    result = analyze(Recording(physionet.record("mitdb", "203").signal[:, 0], 360, ("II",)))
    assert result.hrv.sdnn_ms is None and "Atrial fibrillation for" in repr(result)
    assert sum(episode.kind == "atrial fibrillation" for episode in result.episodes) <= 5


def test_a_table_keeps_its_flags_when_it_is_read_first(first, tmp_path):
    table = first.beats
    table.assign(af=table.index > len(table) / 2).to_csv(tmp_path / "beats.csv", index=False)
    direct, indirect = (
        analyze(each) for each in (tmp_path / "beats.csv", read(tmp_path / "beats.csv"))
    )
    assert indirect.to_dict()["af_fraction"] == pytest.approx(0.5, abs=0.05)
    assert indirect.hrv == direct.hrv


@pytest.mark.parametrize("symbol", ["j", "e", "E"])
@pytest.mark.parametrize("with_rhythm", [False, True])
def test_escape_beats_stay_out_of_hrv_even_through_a_saved_table(symbol, with_rhythm, tmp_path):
    symbols = np.array(["+" if with_rhythm else "N"] + ["N"] * 299)
    symbols[20::20] = symbol
    samples = np.cumsum(np.where(symbols == symbol, 430, 288))
    notes = ["(N" * (each == "+") for each in symbols.tolist()]
    wfdb.wrann("a", "atr", samples, list(symbols), aux_note=notes, fs=360, write_dir=tmp_path)
    result = analyze(tmp_path / "a.atr")
    result.save(tmp_path / "beats.csv")
    for found in (result.hrv, analyze(tmp_path / "beats.csv").hrv):
        assert found.sdnn_ms < 1 and found.intervals_used == 299 - with_rhythm - 2 * 14
