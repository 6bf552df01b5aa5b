import numpy as np
import pytest

from ecgnb import InputError, Recording, analyze, read
from ecgnb.beats.pulse import refuse_pulse_wave
from ecgnb.simulate import rhythm, simulate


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
        refuse_pulse_wave(sign * pulse_wave(fs, **heart), fs)


def test_it_is_neither_read_as_intervals_nor_analysed(tmp_path):
    np.savetxt(tmp_path / "a.csv", pulse_wave(100), "%d")
    with pytest.raises(InputError, match="--fs"):
        read(tmp_path / "a.csv")
    with pytest.raises(InputError, match="not an ECG"):
        analyze(Recording(pulse_wave(100)[:, None], 100, ("ECG",)))


def refused_pieces(lead, fs, seconds):
    refused = []
    for start in range(0, len(lead) - round(seconds * fs) + 1, round(seconds * fs)):
        try:
            refuse_pulse_wave(lead[start : start + round(seconds * fs)], fs)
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
