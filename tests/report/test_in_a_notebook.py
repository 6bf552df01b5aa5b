"""Results as notebook objects."""

import pickle

import numpy as np
import pandas as pd
import pytest
from IPython.lib.pretty import pretty

import ecgnb
from ecgnb import InputError
from ecgnb.recording import Intervals
from ecgnb.rhythm.episodes import Episode
from ecgnb.simulate import simulate, with_fault

MADE = simulate(1800, 250, ventricular=0.3)


@pytest.fixture(scope="module")
def result():
    return ecgnb.analyze(MADE)


def test_many_episodes_show_briefly_and_stay_a_tuple(result):
    episodes = result.episodes
    assert isinstance(episodes, tuple) and isinstance(episodes[0], Episode) and len(episodes) > 30
    assert max(len(repr(episodes)), len(pretty(episodes)), len(episodes._repr_html_()) / 3) < 1500
    assert f"{len(episodes)} episodes" in repr(episodes)
    assert [Episode(*row) for row in episodes.to_frame().values] == list(episodes)
    assert pickle.loads(pickle.dumps(episodes)) == tuple(episodes)


def test_no_episodes_and_no_reasons_still_make_tables():
    twelve = simulate(10, 500, 12).signal
    episodes, check = ecgnb.analyze(simulate(10, 250)).episodes, ecgnb.check_leads(twelve, 500)
    assert episodes == () and list(episodes.to_frame()) == ["kind", "start_s", "end_s", "beats"]
    assert "is acceptable" in check._repr_html_() and check.to_frame().empty
    spoiled = ecgnb.check_leads(with_fault(twelve, 500, "flat", 8), 500)
    assert spoiled.to_frame()[["lead", "stage"]].values.tolist() == [["V3", "flat"]]


def test_hrv_has_a_row_for_each_measure_and_says_why_one_is_absent():
    found = ecgnb.hrv([800, 850, 800, 850])
    frame = found.to_frame()
    assert frame.value["rmssd_ms"] == 50 and np.isnan(frame.value["lf_ms2"])
    assert frame.absent[frame.absent != ""].to_dict() == found.absent
    assert all(name in found._repr_html_() for name in frame.index)


def test_the_table_of_beats_is_the_one_that_is_saved(result, tmp_path):
    result.save(tmp_path / "beats.csv")
    saved = pd.read_csv(tmp_path / "beats.csv")
    assert list(result.beats) == list(saved) and list(result.beats["class"]) == list(saved["class"])
    numbers = [table.drop(columns="class")[1:].astype(float) for table in (result.beats, saved)]
    assert np.allclose(*numbers, atol=0.01, equal_nan=True)


def test_a_plot_labels_each_beat_where_it_is(result):
    letters = [text for ax in result.plot(20, 45).axes for text in ax.texts]
    shown = (MADE.rpeaks >= 20 * 250) & (MADE.rpeaks < 45 * 250)
    assert [text.get_text() for text in letters] == list(MADE.classes[shown])
    places = [text.get_position()[0] for text in letters]
    assert places == pytest.approx(MADE.rpeaks[shown] / 250, abs=0.05)


@pytest.mark.parametrize(
    ("span", "cause"),
    [((-1, 5), "runs from"), ((9, 3), "runs from"), ((2000, None), "1800"), ((0, 500), "at most")],
)
def test_a_plot_that_cannot_be_drawn_says_why(result, span, cause):
    with pytest.raises(InputError, match=cause):
        result.plot(*span)


def test_intervals_have_beats_but_no_plot():
    result = ecgnb.analyze(Intervals(np.tile([800.0, 820], 20)))
    assert len(result.beats) == 41 and result.beats["class"].isna().all()
    with pytest.raises(InputError, match="waveform"):
        result.plot()
