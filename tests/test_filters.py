import numpy as np
import pytest

from ecgnb import filters


def sine(hz, fs, seconds=60):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * fs)) / fs)


def gain(filtered):
    return np.sqrt(2) * filtered[len(filtered) // 4 : -len(filtered) // 4].std()


@pytest.mark.parametrize("hz", [0.2, 0.5, 1, 10, 75, 110])
def test_bandpass_follows_butterworths_formula_squared(hz):
    expected = 1 / (1 + (0.5 / hz) ** 4) / (1 + (hz / 75) ** 4)
    assert gain(filters.bandpass(sine(hz, 4000), 4000)) == pytest.approx(expected, abs=0.005)


def test_notch_takes_the_mains_and_leaves_the_rest():
    assert gain(filters.notch(sine(50, 500), 500)) < 0.001
    assert gain(filters.notch(sine(40, 500), 500)) > 0.99


@pytest.mark.parametrize("fs", [50, 128, 512.8, 2000])
def test_nothing_is_shifted_at_any_rate(fs):
    time = np.arange(round(10 * fs)) / fs
    pulse = 1000 + np.exp(-(((time - 4) / 0.05) ** 2))
    assert filters.bandpass(pulse, fs).argmax() == pulse.argmax()
    resampled = filters.resample(pulse, fs, 400)
    assert resampled.argmax() == 1600
    assert np.ptp(resampled[2000:]) < 1e-3


def test_gaps_are_bridged_without_touching_the_input():
    lead = np.array([np.nan, 1, np.nan, np.inf, 4])
    assert list(filters.bridge_gaps(lead)) == [1, 1, 2, 3, 4]
    assert np.isnan(lead[0])
