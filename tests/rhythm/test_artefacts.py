"""Faults in a list of intervals: leaving them out, and mending them."""

import neurokit2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgnb import correct_rr, hrv
from ecgnb.rhythm.outliers import out_of_line
from ecgnb.simulate import rhythm

SINUS = 1000 * np.diff(rhythm(300, variability=0.03)[0])
# How many true intervals a fault takes the place of, what it makes of them, and its kind.
FAULTS = {
    "one missed": (2, lambda x: [x.sum()], "missed"),
    "two missed": (3, lambda x: [x.sum()], "missed"),
    "a T wave": (1, lambda x: [0.35 * x[0], 0.65 * x[0]], "extra"),
    "a P wave": (1, lambda x: [0.82 * x[0], 0.18 * x[0]], "extra"),
    "ventricular": (2, lambda x: [0.65 * x[0], 0.35 * x[0] + x[1]], "ectopic"),
    "slightly early": (2, lambda x: [0.8 * x[0], 0.2 * x[0] + x[1]], "ectopic"),
    "atrial": (2, lambda x: [0.65 * x[0], 1.05 * x[1]], "ectopic"),
}


def spoilt(fault, at, rr=SINUS):
    count, change, _ = FAULTS[fault]
    made = change(rr[at : at + count])
    return np.r_[rr[:at], made, rr[at + count :]], np.arange(at, at + len(made))


def breathing(depth, period_s, count=300):
    rng, rr = np.random.default_rng(0), []
    for _ in range(count):
        phase = 2 * np.pi * sum(rr) / period_s + 0.5 * np.sin(sum(rr) / 7)
        rr.append(0.9 * (1 + depth * np.sin(phase) + 0.02 * rng.normal()))
    return 1000 * np.array(rr)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("scale", [0.12, 0.33, 1, 2.6])  # a mouse, an infant, an adult, a block
def test_a_fault_is_left_out_at_any_rate_with_little_else(fault, scale):
    for at in (0, 20, 111, 250):
        rr, wrong = spoilt(fault, at, scale * SINUS)
        flagged = out_of_line(rr)
        assert flagged[wrong].all() and flagged.sum() <= len(wrong) + 1


@pytest.mark.parametrize("period_s", [3, 4, 6, 10])
@pytest.mark.parametrize("depth", [0.08, 0.17])
def test_strong_sinus_arrhythmia_is_kept_but_a_missed_beat_in_it_is_not(depth, period_s):
    rr = breathing(depth, period_s)
    assert not out_of_line(rr).any() and not correct_rr(rr).changed.any()
    for at in range(100, 112):
        assert out_of_line(spoilt("one missed", at, rr)[0])[at]


def test_exercise_and_recovery_are_kept():
    assert not out_of_line(
        SINUS * np.interp(range(len(SINUS)), [50, 80, 200, 260], [1, 0.35, 0.35, 1])
    ).any()


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("at", [0, 1, 20, 111, len(SINUS) - 3])
def test_a_fault_is_mended_and_reported(fault, at):
    rr, wrong = spoilt(fault, at)
    before, found = rr.copy(), correct_rr(rr)
    assert len(found.rr_ms) == len(SINUS) and np.array_equal(rr, before)
    assert hrv(found.rr_ms).rmssd_ms == pytest.approx(hrv(SINUS).rmssd_ms, rel=0.03)
    assert found.changed[at] and set(np.flatnonzero(found.changed)) <= set(wrong)
    kind = FAULTS[fault][2]
    if kind != "ectopic":
        assert list(getattr(found, kind)) == [at] and found.rr_ms.sum() == pytest.approx(rr.sum())
    assert (
        f"Changed {found.changed.sum()} of" in repr(found)
        and at in found.to_frame().interval.values
    )


def test_neurokit_finds_the_same_faults():
    rr = SINUS
    for fault, at in [("ventricular", 250), ("a T wave", 150), ("one missed", 50)]:
        rr = spoilt(fault, at, rr)[0]
    theirs = neurokit2.signal_fixpeaks(np.r_[0, np.cumsum(rr)].round(), 1000, iterative=False)[0]
    ours = correct_rr(rr)
    # NeuroKit2 counts beats, and so is one ahead.
    assert [list(ours.missed + 1), list(ours.extra + 1)] == [theirs["missed"], theirs["extra"]]
    assert ours.ectopic[-1] + 1 in theirs["ectopic"]


@pytest.mark.parametrize("rr", [[], [800], [800] * 200, [800, 808] * 50, SINUS])
def test_sound_intervals_come_back_as_they_are(rr):
    assert list(correct_rr(rr).rr_ms) == list(rr)


@given(st.lists(st.sampled_from([200, 400, 790, 800, 810, 1600, 2400, np.nan]), max_size=60))
def test_whatever_is_mended_gaps_stay_and_intervals_stay_positive(values):
    rr = np.r_[800, 790, 780, values]
    mended = correct_rr(rr).rr_ms
    assert np.isnan(mended).sum() == np.isnan(rr).sum() and np.nanmin(mended) > 0
