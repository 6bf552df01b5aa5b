"""From beats made by hand to episodes, HRV and the summary. No model sees a waveform here."""

import numpy as np
import pytest

from ecgnb import InputError, analyze, hrv
from ecgnb.analysis import Beats, Findings, examine_beats
from ecgnb.analysis.result import Analysis
from ecgnb.recording import Intervals
from ecgnb.simulate import rhythm

TIMES = rhythm(600)[0]
SINUS = 1000 * np.diff(TIMES)


def result_of(times=TIMES, classes="N", broken=(), af=(), **more):
    flags = [np.isin(np.arange(len(times) - 1), rows) for rows in (broken, af)]
    beats = Beats(times, np.resize(list(classes), len(times)), ~flags[0], flags[1], **more)
    return Analysis(Findings(examine_beats(beats), None), None)


def kinds(result):
    return [episode.kind for episode in result.episodes]


@pytest.mark.parametrize("bpm", [25, 70, 230])
def test_a_missed_beat_is_left_out_and_nothing_else_at_any_rate(bpm):
    times = TIMES * 70 / bpm
    result = result_of(np.delete(times, [50, 150, 151, 400]))
    assert result.hrv.rmssd_ms == pytest.approx(hrv(1000 * np.diff(times)).rmssd_ms, rel=0.02)
    assert list(np.flatnonzero(~result.normal)) == [49, 148, 396]
    assert f"from {len(times) - 8} of {len(times) - 5} intervals" in repr(result)


@pytest.mark.parametrize("normal", [0, 30, 120])
def test_hrv_is_withheld_when_few_intervals_remain(normal):
    result = result_of(af=range(normal, len(SINUS)))
    measures = result.hrv.to_frame().value
    assert measures.dropna().to_dict() == {"intervals_used": normal}
    assert not any(each.n for each in result.hrv.ranges)
    text = repr(result)
    assert text.startswith("Atrial fibrillation for") and " normal," not in text
    assert f"withheld: atrial fibrillation leaves too little normal rhythm ({normal} of" in text


def test_trigeminy_has_normal_intervals_but_no_pairs_of_them():
    found = result_of(classes="NNV" * 100 + "NNNV").hrv
    assert found.sdnn_ms and found.rmssd_ms is None


def test_fibrillation_goes_on_through_short_gaps_but_not_long_ones():
    af = [n for n in range(100, 600) if n % 90 > 4]
    (whole,) = result_of(broken=range(120, 580, 25), af=af).episodes
    assert (whole.start_s, whole.end_s) == (TIMES[100], TIMES[600])
    for seconds, count in [(40, 1), (100, 2)]:
        times = TIMES + seconds * (np.arange(len(TIMES)) > 300)
        assert kinds(result_of(times, broken=[300], af=af)) == ["atrial fibrillation"] * count
    assert len(result_of(af=[*range(100), *range(130, 200)]).episodes) == 2


def test_fibrillation_that_fills_a_short_strip_is_reported():
    result = result_of(TIMES[:11], af=range(10))
    assert kinds(result) == ["atrial fibrillation"] and result.to_dict()["af_fraction"] == 1


@pytest.mark.parametrize(("count", "words"), [(11, "too short to assess"), (34, "none")])
def test_a_short_strip_is_not_called_free_of_episodes(count, words, tmp_path):
    result = result_of(TIMES[:count])
    result.save(tmp_path / "a.html")
    assert f"Episodes   {words}" in repr(result)
    assert ("None was found" in (tmp_path / "a.html").read_text()) == (words == "none")


@pytest.mark.parametrize("seconds", [2.5, 15, 200])
@pytest.mark.parametrize(("count", "classes"), [(200, "N"), (6, "N"), (200, "NNQQ" + "N" * 200)])
def test_a_pause_of_any_length_is_no_bradycardia_and_stays_out_of_hrv(seconds, count, classes):
    rr = np.r_[SINUS[:2] / 1000, seconds, SINUS[3:count] / 1000]
    result = result_of(np.r_[0, np.cumsum(rr)], classes, asystole=rr > 2)
    (pause,) = result.episodes
    assert (pause.kind, pause.end_s - pause.start_s) == ("pause", pytest.approx(seconds))
    assert repr(result).startswith("A pause") and not result.normal[2]


@pytest.mark.parametrize("beats_in_it", [False, True])
def test_a_tachyarrhythmia_leads_gives_no_hrv_and_is_no_pause(beats_in_it):
    inside = np.arange(100, 130, 0.3) if beats_in_it else []
    times = np.r_[TIMES[TIMES < 99.5], inside, TIMES[TIMES > 130.5]]
    result = result_of(times, af=range(400, 500), tachyarrhythmias_s=np.array([[100, 130]]))
    assert repr(result).startswith("Ventricular tachyarrhythmia for 30.0 s, at 0:01:40.")
    assert not {"pause", "bradycardia"} & set(kinds(result))
    assert not result.normal[(times[1:] > 100) & (times[:-1] < 130)].any()
    (row,) = [e for e in result.to_dict()["episodes"] if "tachyarr" in e["kind"]]
    assert row["rate_bpm"] == (pytest.approx(200, abs=5) if beats_in_it else None)


def test_the_fastest_run_and_the_extremes_of_rate():
    rr = np.array(
        [0.8] * 40 + [0.5] * 5 + [0.8] * 40 + [0.3] * 3 + [0.8] * 20 + [1] * 8 + [0.8] * 9
    )
    classes = "N" + "".join("V" if each < 0.6 else "N" for each in rr)
    result = result_of(np.r_[0, np.cumsum(rr)], classes)
    assert repr(result).startswith(
        "Fastest of 2 ventricular runs: 3 beats at 200 a minute, at 0:01:06"
    )
    content = result.to_dict()
    assert [content["min_hr_bpm"], content["max_hr_bpm"]] == pytest.approx(
        [60, 480 / 4.9], abs=0.01
    )


def test_each_window_has_the_hrv_of_its_own_normal_intervals():
    result = result_of(classes="N" * 20 + "V")
    table = result.windows(120, 60)
    assert list(table.start_s) == list(range(0, 481, 60)) and list(table)[:2] == [
        "start_s",
        "end_s",
    ]
    inside = (TIMES[1:] >= 180) & (TIMES[1:] < 300)
    wanted = hrv(SINUS[inside], result.normal[inside]).to_frame().value
    assert list(table.loc[3, wanted.index]) == pytest.approx(list(wanted), nan_ok=True)
    assert result.windows(60).intervals_used.sum() == result.normal.sum()
    assert result.windows(1000).empty and list(result.windows(1000)) == list(table)


def test_events_by_name_and_those_that_cannot_be_measured():
    times = TIMES[(TIMES < 210) | (TIMES > 290)]
    result = result_of(times, broken=[np.diff(times).argmax()], af=range(400, 700))
    table = result.between(
        {"rest": (0, 200), "lost": (200, 300), "AF": (480, 600), "all": (0, 600)}
    )
    assert table.rmssd_ms.isna().to_dict() == {
        "rest": False,
        "lost": True,
        "AF": True,
        "all": False,
    }
    assert "seen for only" in table.absent["lost"] and "too few" in table.absent["AF"]
    assert table.sdnn_ms["all"] == result.hrv.sdnn_ms


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda r: r.windows(0), "positive"),
        (lambda r: r.windows("60"), "positive"),
        (lambda r: r.windows(60, np.nan), "step"),
        (lambda r: r.windows(60, 1e-6), "limit"),
        (lambda r: r.between([(0, 60)]), "dictionary"),
        (lambda r: r.between({"a": (60, 10)}), "later end"),
        (lambda r: r.between({"a": 60}), "later end"),
        (lambda r: r.between({"a": (700, 800)}), "runs from 0"),
    ],
)
def test_bad_periods_name_their_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call(result_of())


def test_a_gap_in_a_list_keeps_its_length_and_its_intervals_keep_their_precision():
    rr, times = np.insert(SINUS, 300, np.nan), np.r_[TIMES[:301], TIMES[300:] + 120].round()
    result = analyze(Intervals(rr, times_s=times))
    assert result.to_dict()["duration_s"] == times[-1] and result.episodes == ()
    assert result.hrv.rmssd_ms == pytest.approx(hrv(rr).rmssd_ms)
