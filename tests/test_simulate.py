import numpy as np
import pytest
import sleepecg
from scipy.signal import welch

from ecgnb import InputError, metrics
from ecgnb.simulate import FAULTS, noise, rhythm, simulate, with_fault


def test_the_seed_decides_everything():
    one, same, other = (simulate(10, 250, ventricular=0.2, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(one.signal, same.signal)
    assert not np.array_equal(one.signal, other.signal)


@pytest.mark.parametrize("leads", range(1, 13))
def test_any_number_of_leads(leads):
    made = simulate(4, 100, leads)
    assert made.signal.shape == (400, leads)
    assert len(set(made.leads)) == leads


def test_limb_leads_obey_einthoven_and_goldberger():
    lead = simulate(10, 500, 12).lead
    np.testing.assert_allclose(lead("I") + lead("III"), lead("II"), atol=1e-12)
    np.testing.assert_allclose(lead("aVR") + lead("aVL") + lead("aVF"), 0, atol=1e-12)


def test_an_independent_detector_finds_the_true_beats():
    made = simulate(120, 360, heart_rate=80, supraventricular=0.1)
    found = sleepecg.detect_heartbeats(made.signal[:, 0], 360)
    assert metrics.pooled_f1(metrics.beat_counts(made.rpeaks, found, 4)) > 0.99


def test_rate_ectopy_and_fibrillation():
    times, _, _ = rhythm(600, heart_rate=90)
    assert 60 / np.diff(times).mean() == pytest.approx(90, abs=1)
    times, classes, _ = rhythm(600, 60, variability=0, ventricular=0.1, supraventricular=0.1)
    intervals, early = np.diff(times), np.flatnonzero(classes[:-1] == "V")
    assert np.all(intervals[classes[1:] != "N"] < 0.7)
    np.testing.assert_allclose(intervals[early - 1] + intervals[early], 2)  # a full pause
    times, _, in_af = rhythm(600, af=(300, 600))
    jumps = np.abs(np.diff(times, 2))
    assert np.median(jumps[in_af[2:]]) > 2 * np.median(jumps[~in_af[2:]])


@pytest.mark.parametrize(
    ("kind", "low", "high"),
    [("wander", 0, 1), ("motion", 0.3, 10), ("muscle", 10, 200), ("mains", 49, 51)],
)
def test_each_noise_has_unit_power_in_its_own_band(kind, low, high):
    made = noise(kind, 30_000, 500)
    hz, power = welch(made, 500, nperseg=4096)
    assert np.mean(made**2) == pytest.approx(1)
    assert power[(hz >= low) & (hz <= high)].sum() > 0.9 * power.sum()


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_changes_only_its_lead(fault):
    clean = simulate(10, 250, 12).signal
    assert list(np.flatnonzero((with_fault(clean, 250, fault, 7) != clean).any(axis=0))) == [7]


@pytest.mark.parametrize("chances", [(1, 0), (0, 1), (0.9, 0.9)])
def test_only_a_normal_beat_is_followed_by_an_early_one(chances):
    classes = rhythm(60, ventricular=chances[0], supraventricular=chances[1])[1]
    assert set(classes[::2]) == {"N"} and "N" not in classes[1::2]


def test_impossible_settings_are_named():
    with pytest.raises(InputError, match="leads"):
        simulate(10, 250, 13)
    with pytest.raises(InputError, match="heart_rate"):
        simulate(10, 250, heart_rate=0)
