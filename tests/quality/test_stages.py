import numpy as np
import pytest

from ecgnb.quality import stages

TIME = np.arange(1000) / 100


def test_the_size_stages_on_hand_made_leads():
    wave = np.sin(2 * np.pi * 5 * TIME)
    signal = np.c_[wave, wave * (TIME < 6), wave + 10 * (TIME >= 8), wave * (1 + 2 * (TIME < 2))]
    assert list(stages.flatness(signal, 100)) == [0, 0.4, 0, 0]
    assert list(stages.off_chart(signal, 100)) == [0, 0, 0.2, 0]
    assert stages.unevenness(signal, 100) == pytest.approx(np.array([0, 1, 0, 2]) / np.sqrt(2))


def test_autocorrelation_agrees_with_numpy():
    lead = np.random.default_rng(0).normal(size=200)
    direct = np.correlate(lead - lead.mean(), lead - lead.mean(), "full")[199:]
    assert stages.autocorrelation(lead[:, None])[:, 0] == pytest.approx(direct / direct[0])


def test_the_structure_stages_single_out_noise():
    pulses = np.exp(-(((TIME % 1 - 0.5) / 0.02) ** 2))
    signal = np.c_[pulses, -3 * pulses, np.random.default_rng(0).normal(size=1000)]
    assert stages.aperiodicity(signal, 100)[:2] == pytest.approx(0.1, abs=0.01)  # 9 of 10 overlap
    assert stages.aperiodicity(signal, 100)[2] > 0.7
    assert stages.isolation(signal, 100) == pytest.approx([0, 0, 1], abs=0.1)
