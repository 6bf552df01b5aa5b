import neurokit2
import numpy as np
import pytest

from ecgnb import hrv


def process(exponent, count=6000, seed=0):
    """Its power falls as 1 / f ** (2 * exponent - 1), which is what that DFA exponent means."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=count))
    x = np.fft.irfft(spectrum * np.r_[0, np.arange(1.0, len(spectrum)) ** (0.5 - exponent)])
    return 800 + 30 * x / x.std()


@pytest.mark.parametrize("exponent", [0.5, 1, 1.5])
@pytest.mark.parametrize("excluded", [0, 0.03])
def test_known_processes_have_their_exponents(exponent, excluded):
    normal = np.random.default_rng(1).random(6000) >= excluded
    found = hrv(np.where(normal, process(exponent), 400), normal)
    assert found.dfa_alpha2 == pytest.approx(exponent, abs=0.07)
    assert found.dfa_alpha1 == pytest.approx(exponent, abs=0.11)  # small boxes have a known bias


def test_agreement_with_neurokit():
    rr = process(1, 1500)
    found = hrv(rr)
    theirs = [neurokit2.fractal_dfa(rr, scale=np.arange(a, b))[0] for a, b in [(4, 17), (16, 65)]]
    assert [found.dfa_alpha1, found.dfa_alpha2] == pytest.approx(theirs, abs=0.02)
    entropy = neurokit2.entropy_sample(rr, dimension=2, tolerance=0.2 * rr.std(ddof=1))[0]
    assert found.sample_entropy == pytest.approx(entropy, rel=1e-3)


@pytest.mark.parametrize("count", [4000, 100_000])
def test_the_entropy_of_independent_intervals(count):
    # Two normal values lie within 0.2 SD of each other with probability erf(0.1).
    assert hrv(process(0.5, count)).sample_entropy == pytest.approx(-np.log(0.11246), abs=0.04)


def test_a_cycle_has_no_entropy_and_a_constant_has_no_measures():
    assert hrv(np.tile([780, 800, 830, 810], 100)).sample_entropy == 0
    absent = hrv([800] * 500).absent
    assert {"dfa_alpha1", "dfa_alpha2", "sample_entropy", "lf_hf"} <= set(absent)


@pytest.mark.parametrize("gap", [np.nan, 60_000])
def test_no_box_spans_a_gap(gap):
    rr = process(0.5, 2000)
    shifted = np.r_[rr[:1000], gap, rr[1000:] + 300]
    assert hrv(shifted, shifted < 5000).dfa_alpha2 == pytest.approx(hrv(rr).dfa_alpha2, abs=0.05)
