import numpy as np
import pytest

from ecgnb import InputError, check_leads
from ecgnb.filters import resample
from ecgnb.recording import TWELVE_LEADS
from ecgnb.simulate import NOISES, noise, simulate, with_fault


def clean(seconds=10, fs=500, **options):
    signal = simulate(seconds, fs, 12, **options).signal
    return signal + 0.005 * noise("white", signal.shape, fs)


@pytest.mark.parametrize("fs", [50, 128, 257, 512.8, 2000])
@pytest.mark.parametrize("seconds", [5, 10, 47])
def test_a_clean_record_passes_at_any_rate_length_and_offset(fs, seconds):
    result = check_leads(clean(seconds, fs) + 300 * np.arange(12), fs)
    assert result.acceptable is True and result.reasons == ()


@pytest.mark.parametrize(
    "heart", [{"af": (0, 10)}, {"ventricular": 0.5}, {"heart_rate": 170}, {"heart_rate": 35}]
)
def test_arrhythmia_is_not_bad_quality(heart):
    assert check_leads(clean(**heart), 500).acceptable


@pytest.mark.parametrize("lead", range(12))
@pytest.mark.parametrize(
    ("fault", "stage"), [("flat", "flat"), ("saturated", "off chart"), ("noise only", "unrelated")]
)
def test_a_faulty_lead_is_named_with_its_stage(fault, stage, lead):
    result = check_leads(with_fault(clean(), 500, fault, lead, seed=lead), 500)
    assert not result.acceptable
    assert [(r.lead, r.stage) for r in result.reasons] == [(TWELVE_LEADS[lead], stage)]


@pytest.mark.parametrize("off", [range(6, 12), range(7, 12), range(6), range(3, 12)])
@pytest.mark.parametrize("shown", ["zero", "rail", "nothing", "own noise", "shared noise"])
def test_many_electrodes_off_put_no_blame_on_the_others(off, shown):
    signal = clean()
    signal[:, off] = {
        "zero": 0,
        "rail": 5,
        "nothing": np.nan,
        "own noise": 0.1 * noise("white", (5000, len(off)), 500),
        "shared noise": 0.1 * noise("white", (5000, 1), 500),
    }[shown]
    assert [r.lead for r in check_leads(signal, 500).reasons] == [TWELVE_LEADS[n] for n in off]


def test_advice_names_the_electrodes_to_touch():
    (chest,) = check_leads(with_fault(clean(), 500, "flat", 8), 500).reasons
    (limb,) = check_leads(with_fault(clean(), 500, "flat", 1), 500).reasons
    assert chest.advice == "V3 is flat: check its electrode"
    assert "right arm and left leg" in limb.advice


@pytest.mark.parametrize("kind", NOISES)
@pytest.mark.parametrize("sources", [1, 12])
def test_noise_in_every_lead_is_rejected_even_if_the_leads_agree(kind, sources):
    signal = noise(kind, (5000, sources), 500) * np.linspace(0.2, 0.5, 12)
    result = check_leads(signal, 500)
    assert not result.acceptable and result.reasons


def test_a_lost_sample_is_bridged_but_a_gap_is_reported():
    signal = clean()
    signal[1234, 3] = np.nan
    assert check_leads(signal, 500).acceptable and np.isnan(signal[1234, 3])
    signal[2000:3000, 3] = np.inf
    assert check_leads(signal, 500).reasons[0][:2] == ("aVR", "missing")
    assert len(check_leads(np.full((5000, 12), np.nan), 500).reasons) == 12


def test_a_long_record_is_judged_on_most_of_it():
    signal = clean(60, 250)
    signal[:2500, 6] = 0
    assert check_leads(signal, 250).acceptable
    signal[:10_000, 6] = 0
    assert check_leads(signal, 250).reasons[0].lead == "V1"


@pytest.mark.parametrize(
    ("signal", "fs", "cause"),
    [
        (clean().T, 500, r"signal\.T"),
        (clean()[:, :8], 500, "12 leads"),
        (clean()[:, 0], 500, "12 leads"),
        (clean(2), 500, "too short"),
        (clean() * 1000, 500, "mV"),
        ([["a"] * 12], 500, "numbers"),
        ([[1, 2], [3]], 500, "numbers"),
        *[(clean(), fs, "fs") for fs in (0, -1, np.nan, None, "500", 10)],
    ],
)
def test_bad_input_names_its_cause(signal, fs, cause):
    with pytest.raises(InputError, match=cause):
        check_leads(signal, fs)


@pytest.mark.data("ludb")
@pytest.mark.parametrize("fs", [500, 250])
def test_unseen_clinical_records_pass(physionet, fs):
    records = [physionet.record("ludb", name).signal for name in physionet.names("ludb")]
    assert np.mean([check_leads(resample(x, 500, fs), fs).acceptable for x in records]) >= 0.95
