"""Signals that are no ECG give no findings, and no ECG is ever refused."""

import numpy as np
import pytest

from ecgnb import InputError, Recording, analyze, find_rhythms, read
from ecgnb.datasets.splits import role
from ecgnb.filters import bandpass
from ecgnb.simulate import noise, rhythm, simulate


def run(signal, fs):
    return analyze(Recording(signal, fs, ("ECG",)))


def pulse_wave(fs, seconds=30, **heart):
    """A quick rise and a slow fall with a dicrotic wave, over breathing and a little noise."""
    t = np.arange(round(seconds * fs)) / fs
    since = np.maximum(t[:, None] - rhythm(seconds, **heart)[0], 0)
    waves = (since / 0.16) ** 3 * np.exp(3 - since / 0.053)
    waves += 0.2 * np.exp(-(((since - 0.42) / 0.09) ** 2))
    noise = np.random.default_rng(0).normal(0, 0.01, len(t))
    return 500 + 200 * (waves.sum(axis=1) + 0.2 * np.sin(1.5 * t) + noise)


@pytest.mark.parametrize("fs", [64, 100, 500])
@pytest.mark.parametrize("heart", [{"heart_rate": 50}, {"heart_rate": 100}, {"af": (0, 30)}])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_pulse_wave_is_refused(fs, heart, sign):
    with pytest.raises(InputError, match="pulse wave.*not an ECG"):
        run(sign * pulse_wave(fs, **heart), fs)


def test_it_is_neither_read_as_intervals_nor_given_a_rhythm(tmp_path):
    np.savetxt(tmp_path / "a.csv", pulse_wave(100), "%d")
    with pytest.raises(InputError, match="--fs"):
        read(tmp_path / "a.csv")
    assert set(find_rhythms(pulse_wave(100), 100)) == {"noise"}


def refused_pieces(lead, fs, seconds):
    refused = []
    for start in range(0, len(lead) - round(seconds * fs) + 1, round(seconds * fs)):
        try:
            run(lead[start : start + round(seconds * fs)], fs)
        except InputError:
            refused.append(start / fs)
    return refused


@pytest.mark.parametrize("fs", [40, 128, 500])
@pytest.mark.parametrize("heart", [{}, {"ventricular": 1}, {"heart_rate": 180}])
def test_no_lead_of_a_simulated_ecg_is_refused(fs, heart):
    for lead in simulate(20, fs, 12, **heart).signal.T:
        assert refused_pieces(lead, fs, 20) == []


@pytest.mark.data("vfdb", "cudb", "mitdb")
@pytest.mark.parametrize(
    ("database", "name"),
    [("vfdb", "418"), ("vfdb", "419"), ("vfdb", "426"), ("cudb", "cu15"), ("mitdb", "107")],
)
def test_the_smoothest_ventricular_and_paced_rhythms_are_not_refused(physionet, database, name):
    record = physionet.record(database, name)
    for lead in record.signal[-round(800 * record.fs) :].T:
        assert refused_pieces(lead, record.fs, 10) == refused_pieces(lead, record.fs, 30) == []


def alarms(physionet):
    names = physionet.names("challenge-2015")
    return [(name, physionet.record("challenge-2015", name)) for name in names]


@pytest.mark.data("challenge-2015")
def test_no_lead_from_intensive_care_is_refused(physionet):
    for name, record in alarms(physionet):
        for lead in record.signal[:75_000, :2].T:
            assert refused_pieces(lead, 250, 300) == [], name
            assert refused_pieces(lead[-2500:], 250, 10) == [], name


@pytest.mark.data("challenge-2015")
@pytest.mark.parametrize(("kind", "floor"), [("PLETH", 0.97), ("ABP", 0.85), ("RESP", 0.97)])
def test_floors_for_real_signals_of_another_kind_called_noise(physionet, kind, floor):
    labels = [
        find_rhythms(record.lead(kind), 250)
        for name, record in alarms(physionet)
        if kind in record.leads and role("challenge-2015", name) == "test"
    ]
    assert np.mean(np.concatenate(labels) == "noise") > floor


@pytest.mark.parametrize("fs", [128, 500])
@pytest.mark.parametrize("kind", ["white", "mains", "wander", "slow waves"])
def test_a_recorder_that_nobody_wears_shows_nothing(kind, fs):
    signal = 0.02 * noise("white", 120 * fs, fs)
    if kind == "slow waves":
        signal += 9 * bandpass(noise("white", len(signal), fs, 1), fs, None, 1.5)
    elif kind != "white":
        signal += 0.3 * noise(kind, len(signal), fs, 1)
    content = run(signal, fs).to_dict()
    assert (content["episodes"], content["beats"], content["usable_fraction"]) == ([], 0, 0)


@pytest.mark.parametrize("idle_s", [8, 20, 150])
@pytest.mark.parametrize("handled", [False, True])
def test_the_time_before_a_recorder_is_worn_is_no_pause(idle_s, handled):
    idle = 0.02 * noise("white", idle_s * 250, 250)
    if handled:
        idle[500:1250] += noise("motion", 750, 250) * np.hanning(750)
    worn = simulate(60, 250).signal[:, 0] + 0.02 * noise("white", 15_000, 250, 1)
    content = run(np.r_[idle, worn], 250).to_dict()
    assert content["episodes"] == []
    assert np.ravel(content["unusable_s"]) == pytest.approx([0, idle_s], abs=2)
    assert any("no heartbeat seen" in each for each in content["warnings"]) == (idle_s > 30)


@pytest.mark.parametrize("lost", [np.nan, "noise"])
def test_a_pause_is_not_erased_by_what_follows_it(lost):
    lead = simulate(120, 250).signal[:, 0] + 0.01 * noise("white", 30_000, 250)
    lead[10_000:12_500] = 0.01 * noise("white", 2500, 250, 1)
    lead[12_500:25_000] = noise("muscle", 12_500, 250) if lost == "noise" else lost
    result = run(lead, 250)
    warned = result.to_dict()["warnings"]
    assert [each.kind for each in result.episodes] == ["pause"] or "from 0:00:4" in warned[0]


def test_missing_samples_are_not_taken_for_a_missing_heartbeat():
    lead = simulate(200, 250).signal[:, 0]
    lead[10_000:30_000] = np.nan
    assert run(lead, 250).to_dict()["warnings"] == []
