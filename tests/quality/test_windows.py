import numpy as np
import pytest

from ecgnb import InputError, check_cycles, plot_cycles, window_quality
from ecgnb.quality.cycles import bad_stretches
from ecgnb.simulate import NOISES, noise, simulate


def made(seconds=20, fs=250, **options):
    lead = simulate(seconds, fs, **options).signal[:, 0]
    return lead + 0.005 * noise("white", len(lead), fs)


@pytest.mark.parametrize("fs", [50, 128, 130, 300, 512.8, 2000])
def test_clean_arrhythmia_is_good_at_any_rate(fs):
    quality = window_quality(made(20.5, fs, ventricular=0.3, af=(10, 20)), fs)
    assert quality.shape == (19,) and quality.min() > 0.5 and quality.max() <= 1


@pytest.mark.parametrize(("samples", "windows"), [(499, 0), (500, 1), (749, 1), (750, 2)])
def test_only_whole_windows_are_scored(samples, windows):
    assert len(window_quality(made()[:samples], 250)) == windows


def test_polarity_gain_and_offset_do_not_matter():
    lead = made() + np.linspace(0, 0.2, 5000) * noise("muscle", 5000, 250)
    for same in (-lead, lead * 1e-6, lead * 1e6 + 1e9):
        np.testing.assert_allclose(window_quality(same, 250), window_quality(lead, 250), atol=2e-3)


@pytest.mark.parametrize("kind", NOISES)
def test_noise_alone_is_bad(kind):
    assert np.mean(window_quality(noise(kind, 15_000, 250), 250) > 0.5) <= 0.05


def test_exactly_the_flat_and_the_holed_windows_score_zero():
    lead = made()
    lead[1000:2000], lead[3100], lead[4600] = 0.7, np.nan, np.inf
    assert list(np.flatnonzero(window_quality(lead, 250) == 0)) == [4, 5, 6, 11, 12, 17, 18]


def test_a_long_signal_scores_as_its_parts_do():
    lead = made(600)
    np.testing.assert_allclose(
        window_quality(lead, 250)[520:], window_quality(lead[130_000:], 250), atol=1e-4
    )


@pytest.mark.parametrize("content", [None, b"not a model"])
def test_a_wrong_model_file_is_named(tmp_path, content):
    if content:
        (tmp_path / "m.tflite").write_bytes(content)
    with pytest.raises(InputError, match="m.tflite"):
        window_quality(made(), 250, tmp_path / "m.tflite")


def test_stretches_of_a_hand_worked_case():
    found = bad_stretches(np.array([1.0, 2, 3, 9]), np.array([False, True, False, False]), 10)
    assert found.tolist() == [[1.5, 2.5], [4.5, 7.5]]
    assert bad_stretches(np.empty(0), np.empty(0, bool), 10).tolist() == [[0, 10]]


def test_cycles_are_scored_for_each_channel():
    clean = made(40, ventricular=0.2)
    half = clean + 0.7 * noise("muscle", 10_000, 250) * (np.arange(10_000) > 5000)
    signal = np.c_[-clean, half, np.zeros(10_000)]
    check = check_cycles(signal, 250)
    assert check.channel_scores == pytest.approx([1, 0.5, 0], abs=0.07)
    assert check.score == pytest.approx(0.5, abs=0.03)
    assert not check.distorted[1][check.rpeaks[1] < 4800].any()
    titles = [ax.get_title("left") for ax in plot_cycles(signal, 250, ["a", "b", "c"]).axes]
    assert titles[2] == "c: 0% acceptable"
