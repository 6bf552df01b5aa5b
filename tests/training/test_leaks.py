"""Run the code that picks each training set, and see whom it lets in."""

import numpy as np
import pytest

from ecgnb.datasets.excerpts import Excerpts
from ecgnb.datasets.simulated import Simulated
from ecgnb.datasets.splits import (
    DS2,
    SVDB_IN_QTDB,
    is_test_record,
    patient,
    role,
    stress_test_noise,
)
from ecgnb.datasets.windows import noise_windows
from ecgnb.recording import Recording
from ecgnb.training import beat_training, quality_examples, rhythm_corpus, rpeak_corpus

# Spelt out, and not taken from the code under test. 201 is the same man as 202.
TEST_PATIENTS = {f"mitdb/{name}" for name in (*DS2, "118", "119", "201")}
SVDB_TEST = {
    *("806", "822", "826", "828", "843", "849", "850", "852", "854", "860"),
    *("862", "866", "868", "869", "874", "877", "880", "885", "888", "890"),
}
needs_data = pytest.mark.data("mitdb", "qtdb", "nstdb", "challenge-2011", "challenge-2017")


@needs_data
def test_the_detector_learns_from_no_test_patient(physionet):
    corpus = rpeak_corpus.gather_corpus(Excerpts(physionet, 20, 50))
    seen = {track.patient for _, tracks in corpus.groups for track in tracks}
    assert "mitdb/101" in seen and not seen & TEST_PATIENTS
    assert not any(name.startswith("ludb") for name in seen)


@needs_data
def test_the_quality_model_learns_from_no_test_patient(physionet):
    seen = set(quality_examples.gather_pool(Excerpts(physionet, 20, 20)).patients)
    assert "mitdb/101" in seen and not seen & TEST_PATIENTS
    strips = [name.split("/") for name in seen if name.startswith("challenge")]
    assert strips and not any(is_test_record(*strip) for strip in strips)


def test_the_feature_classifier_learns_from_no_test_patient(physionet):
    names = beat_training.training_names(physionet, ["mitdb", "svdb"])
    assert len(names) == 21 + 36 and not {f"mitdb/{name}" for name in names} & TEST_PATIENTS
    assert not set(names) & SVDB_TEST


@pytest.mark.data("mitdb", "svdb", "vfdb", "cudb")
def test_the_rhythm_and_beat_networks_learn_from_no_test_patient(physionet):
    def learnt_from(slug):
        return set(rhythm_corpus.names_for(physionet, slug, ["train", "choose"]))

    assert not {f"mitdb/{name}" for name in learnt_from("mitdb")} & TEST_PATIENTS
    assert set(physionet.names("svdb")) - learnt_from("svdb") == SVDB_TEST
    assert learnt_from("ecg-arrhythmia") == set() and len(learnt_from("challenge-2015")) == 30
    assert not {"a104s", "a142s", "v100s", "v131l", "v188s"} & learnt_from("challenge-2015")
    assert set(physionet.names("vfdb")) - learnt_from("vfdb") == {"420", "424", "428", "612"}
    assert set(physionet.names("cudb")) - learnt_from("cudb") == {
        f"cu{number:02d}" for number in range(1, 35, 6)
    }


def test_the_roles_agree_with_the_earlier_splits():
    strips = [f"A{number:05d}" for number in range(1, 6001)]
    assert [role("challenge-2017-more", name) == "test" for name in strips] == [
        is_test_record("challenge-2017", name) for name in strips
    ]
    assert patient("svdb", "803") == patient("qtdb", "sel803")
    assert not SVDB_TEST & set(SVDB_IN_QTDB)  # the detector learnt from those


def test_no_training_noise_comes_from_the_minutes_of_the_stress_test():
    class Marked(Simulated):
        """Its noise is a thousand times as loud in those minutes."""

        def record(self, slug, name):
            loud = np.where(stress_test_noise(1800 * 360, 360), 1000, 1)[:, None]
            noise = np.random.default_rng(0).normal(size=(1800 * 360, 2))
            return Recording(loud * noise, 360, ("a", "b"))

    assert np.abs(noise_windows(Marked(), "em", False, 2, 720)).max() < 10
    assert np.abs(noise_windows(Marked(), "em", True, 2, 720)).max() > 1000
    spreads = [stretch.std() for stretch in rpeak_corpus.noise_stretches(Marked(), "em")]
    assert max(spreads) < 1.5 * min(spreads)
    for kind in ("em", "ma", "bw"):
        spreads = [each.std() for each in rhythm_corpus.noise_stretches(Marked(), kind, True)]
        assert max(spreads) < 1.5 * min(spreads)
