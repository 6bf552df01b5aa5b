"""What readers downloaded and stored with release 0.1 goes on working. These files are its own."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import wfdb

import ecgnb
from ecgnb import InputError, analysis
from ecgnb.metrics import Estimate
from ecgnb.publish import claims, outputs
from ecgnb.publish.chapter import Chapter
from ecgnb.simulate import simulate

HERE = Path(__file__).parent / "0.1"


def test_a_moved_module_is_the_same_module():
    from ecgnb.models import rpeak_corpus as old
    from ecgnb.training import rpeak_corpus as new

    assert old is new


def test_its_claims_and_its_measurements_open(old_book):
    listed = {claim.id: claim for claim in claims.read_claims(old_book)}
    measured = claims.measurements(old_book.glob("notebooks/*.ipynb"))
    assert len(listed) == 39 and measured["recorder-error"].value == pytest.approx(0.124414)
    assert listed["recorder-error"].verdict(measured["recorder-error"]) == "reproduced"


def test_its_chapters_calls_work_on_its_results(old_book, capsys):
    chapter = Chapter("11_beat_classes", "book", 0)
    assert len(chapter.long_result("beat_training", None, members=5)["records"]) == 19
    assert chapter.long_result("never stored", lambda: chapter.sized("real", "demo")) == "real"
    with pytest.raises(InputError, match="seed 0, not 1"):
        Chapter("11_beat_classes", "book", 1).long_result("beat_training", None, members=5)
    chapter.claim("mlp-auc", Estimate(0.97, 0.96, 0.98), tol=0.015)
    outputs.glue(".1f", value=0.25)
    chapter.finish()
    assert "✓ reproduced on substitute data" in capsys.readouterr().out


def test_its_chapter_14_can_still_put_another_hrv_into_a_rhythm():
    rhythm = analysis.rhythm_of(0.8 * np.arange(60), np.full(60, "N"), np.ones(59, bool), None)
    other = replace(rhythm, hrv=ecgnb.hrv([900] * 30))
    assert (rhythm.hrv.mean_rr_ms, other.hrv.mean_rr_ms) == pytest.approx((800, 900))


@pytest.fixture
def annotated(tmp_path):
    """It opened a waveform by any file of its record. Since 0.2, annotations give beats."""
    signal = simulate(10, 250, 2).signal
    wfdb.wrsamp("a", 250, ["mV"] * 2, ["MLII", "V1"], signal, fmt=["16"] * 2, write_dir=tmp_path)
    wfdb.wrann("a", "atr", 200 * np.arange(1, 12), ["N"] * 11, write_dir=tmp_path)
    return tmp_path / "a.atr", signal


def test_annotations_give_both_their_beats_and_their_waveform(annotated):
    path, signal = annotated
    found = pickle.loads(pickle.dumps(ecgnb.read(path)))
    assert list(found.rr_ms) == pytest.approx([800] * 10)
    assert ecgnb.analyze(found).to_dict()["beats"] == 11
    assert (found.fs, found.leads, found.duration_s) == (250, ("MLII", "V1"), 10)
    np.testing.assert_allclose(found.signal, signal, atol=1e-3)
    np.testing.assert_allclose(found.lead("V1"), signal[:, 1], atol=1e-3)


@pytest.mark.parametrize("option", [{"lead": "V1"}, {"lead": 2}, {"units": "mV"}])
def test_an_option_of_the_waveform_opens_the_waveform(annotated, option):
    path = annotated[0]
    ours, usual = (ecgnb.analyze(each, **option) for each in (path, path.with_suffix(".hea")))
    assert list(ours.rpeaks) == list(usual.rpeaks) != []


@pytest.mark.parametrize("option", [{}, {"lead": "V1"}])
def test_annotations_without_their_signal_file_are_still_beats(annotated, option):
    path = annotated[0]
    path.with_suffix(".dat").unlink()
    found = ecgnb.read(path, **option)
    assert len(found.rr_ms) == 10 and not hasattr(found, "signal")
