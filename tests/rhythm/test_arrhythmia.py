import numpy as np
import pytest

from ecgnb import InputError, find_af, metrics
from ecgnb.datasets.splits import role
from ecgnb.recording import AAMI_CLASS_OF
from ecgnb.rhythm.episodes import Episode, burden, find_episodes
from ecgnb.simulate import rhythm
from ecgnb.training import af_network, hard_rhythms


def episodes_of(letters, rr=0.8, unbroken=None):
    times = np.r_[0, np.cumsum(np.resize(rr, len(letters) - 1))]
    return find_episodes(times, np.array(list(letters)), np.zeros(len(letters) - 1, bool), unbroken)


@pytest.mark.parametrize(
    ("letters", "expected"),
    [
        ("NNVNNNSNN", []),
        ("NVVN", [("ventricular couplet", 1, 2)]),
        ("NVVVVN", [("ventricular run", 1, 4)]),
        ("NVNVNN", []),
        ("NVNVNVNN", [("ventricular bigeminy", 1, 5)]),
        ("NVNNVNNVN", [("ventricular trigeminy", 1, 7)]),
        ("NSSNNSSSN", [("supraventricular couplet", 1, 2), ("supraventricular run", 5, 7)]),
    ],
)
def test_patterns_of_ectopic_beats(letters, expected):
    assert episodes_of(letters, 0.75) == [
        Episode(kind, 0.75 * a, 0.75 * b, b - a + 1) for kind, a, b in expected
    ]


def test_rates_must_be_sustained():
    (fast,) = episodes_of("N" * 141, [0.8] * 40 + [0.5] * 60 + [0.8] * 40)
    assert (fast.kind, fast.start_s, fast.end_s) == (
        "tachycardia",
        pytest.approx(32, abs=1.5),
        pytest.approx(62, abs=1.5),
    )
    assert episodes_of("N" * 91, [0.8] * 40 + [0.5] * 10 + [0.8] * 40) == []
    assert [e.kind for e in episodes_of("N" * 30, 1.2)] == ["bradycardia"]
    assert episodes_of("N" * 60, 1.0) == episodes_of("N" * 60, 0.6) == []


def test_lost_signal_is_no_pause_and_joins_no_beats():
    rr = [0.75, 3, 0.75]
    assert {e.kind for e in episodes_of("NVVN", rr)} == {"pause", "ventricular couplet"}
    assert episodes_of("NVVN", rr, np.array([True, False, True])) == []


def test_burden_leaves_out_unreadable_beats():
    assert burden(np.array(list("NNVSQQ"))) == {"S": 25, "V": 25}


def test_the_start_and_end_of_fibrillation():
    times, _, truth = rhythm(900, af=(300, 600))
    assert np.mean(find_af(1000 * np.diff(times)) == truth[:-1]) > 0.97


@pytest.mark.parametrize(
    "heart",
    [{"ventricular": 0.3}, {"ventricular": 1}, {"supraventricular": 0.05}, {"variability": 0.08}],
)
def test_ectopy_and_breathing_are_not_fibrillation(heart):
    assert not find_af(1000 * np.diff(rhythm(600, **heart)[0])).any()


def test_strips_of_thirty_seconds():
    for af in (None, (0, 30)):
        called = [
            find_af(1000 * np.diff(rhythm(30, 90, af=af, seed=n)[0])).mean() > 0.5
            for n in range(20)
        ]
        assert np.mean(called) == pytest.approx(float(bool(af)), abs=0.1)


def test_gaps_and_too_few_beats_are_never_flagged():
    rr = 1000 * np.diff(rhythm(200, af=(0, 200))[0])
    rr[[100, 105]] = np.nan, 60_000
    assert list(np.flatnonzero(~find_af(rr))) == list(range(100, 106))
    assert find_af([]).shape == (0,) and not find_af(rr[:8]).any()
    with pytest.raises(InputError, match="seconds"):
        find_af(rr / 1000)


@pytest.mark.parametrize("pattern", [[550, 1150], [800, 500, 1100], [1000]])
def test_a_pattern_that_repeats_exactly_is_not_fibrillation(pattern):
    assert not find_af(np.resize(pattern, 120)).any()


def test_deep_breaths_are_seldom_fibrillation():
    """The interval swings by up to a fifth either way, by another model than in training."""
    rng, called = np.random.default_rng(0), []
    for _ in range(40):
        usual, period, depth, rr = (
            rng.uniform(700, 1100),
            rng.uniform(3.5, 8),
            rng.uniform(0.08, 0.2),
            [],
        )
        while sum(rr) < 180_000:
            swing = np.sin(2 * np.pi * sum(rr) / 1000 / period)
            rr.append(usual * (1 + depth * swing + rng.normal(0, 0.025)))
        called.append(find_af(rr).any())
    assert np.mean(called) <= 0.1


@pytest.mark.data("mitdb")
def test_score_floor_on_mit_bih(physionet):
    truth, called = [], []
    for name in physionet.names("mitdb"):
        beats = physionet.beats("mitdb", name).samples
        truth += list(physionet.marks("mitdb", name).note_at("+", beats[1:]) == "(AFIB")
        called += list(find_af(np.diff(beats) / 0.36))
    truth, called = np.array(truth), np.array(called)
    assert metrics.sensitivity(truth, called) >= 0.93 and truth[called].mean() >= 0.73


@pytest.mark.parametrize("pause", [1500, 2500])
def test_a_steady_rhythm_with_long_pauses_is_not_fibrillation(pause):
    rng = np.random.default_rng(0)
    rr = np.where(rng.random(600) < 0.2, rng.normal(pause, 300, 600), rng.normal(730, 8, 600))
    assert find_af(rr).mean() < 0.05


def annotated(physionet, slug, name):
    marks = physionet.marks(slug, name)
    beats = marks.only(AAMI_CLASS_OF)
    at, first = np.unique(beats.samples, return_index=True)
    in_af = marks.note_at("+", at[1:]) == "(AFIB"
    return np.diff(at) * 1000 / marks.fs, in_af, beats.classes[first[1:]]


def kept_for_test(physionet, slug):
    return [name for name in physionet.names(slug) if role(slug, name) == "test"]


@pytest.mark.data("mitdb")
@pytest.mark.parametrize("name", ["106", "119", "223", "228", "233"])
def test_dense_ventricular_ectopy_is_not_fibrillation(physionet, name):
    rr, _, classes = annotated(physionet, "mitdb", name)
    assert np.mean(classes == "V") > 0.15 and find_af(rr).mean() < 0.02


@pytest.mark.data("mitdb")
@pytest.mark.parametrize(("name", "most"), [("200", 0.17), ("208", 0.05)])
def test_ceiling_on_the_ectopy_that_passes_for_fibrillation(physionet, name, most):
    assert find_af(annotated(physionet, "mitdb", name)[0]).mean() < most


@pytest.mark.data("mitdb")
def test_score_floor_on_the_test_patients_of_mit_bih(physionet):
    records = [annotated(physionet, "mitdb", name) for name in kept_for_test(physionet, "mitdb")]
    truth = np.concatenate([in_af for _, in_af, _ in records])
    called = np.concatenate([find_af(rr) for rr, _, _ in records])
    assert metrics.sensitivity(truth, called) >= 0.96 and truth[called].mean() >= 0.81


@pytest.mark.data("mitdb")
def test_a_real_sick_sinus_is_not_fibrillation(physionet):
    assert find_af(annotated(physionet, "mitdb", "232")[0]).mean() < 0.02


@pytest.mark.data("mitdb")
@pytest.mark.parametrize("name", ["210", "221"])
def test_ventricular_ectopy_does_not_hide_fibrillation(physionet, name):
    rr, in_af, _ = annotated(physionet, "mitdb", name)
    assert metrics.sensitivity(in_af, find_af(rr)) > 0.9


@pytest.mark.data("nsrdb")
def test_ceiling_on_false_fibrillation_in_healthy_days(physionet):
    names = kept_for_test(physionet, "nsrdb")
    shares = [find_af(annotated(physionet, "nsrdb", name)[0]).mean() for name in names]
    assert np.count_nonzero(shares) <= 2 and max(shares) < 0.005


@pytest.mark.parametrize("longest", [2500, 4000, 6000])
def test_a_sick_sinus_is_not_fibrillation(longest):
    """Runs of two to nine beats between uneven pauses, by another model than in training."""
    rng = np.random.default_rng(0)
    for usual in (550, 730, 950):
        bursts = [rng.normal(usual, 20, rng.integers(2, 10)) for _ in range(80)]
        rr = np.concatenate([np.r_[burst, rng.uniform(1500, longest)] for burst in bursts])
        assert not find_af(rr).any()


def test_pauses_do_not_hide_fibrillation():
    rr = 1000 * np.diff(rhythm(600, af=(0, 600))[0])
    rr[::25] = np.random.default_rng(0).uniform(2000, 3500, len(rr[::25]))
    assert find_af(rr).mean() > 0.95


def test_wenckebach_is_not_fibrillation():
    rng = np.random.default_rng(0)
    cycles = [[900, 1480], [900, 840, 1440], [900, 840, 820, 1420]]
    rr = np.concatenate([cycles[number] for number in rng.integers(3, size=120)])
    assert not find_af(rr + rng.normal(0, 12, len(rr))).any()


@pytest.mark.parametrize("jitter", [0, 3, 10])
@pytest.mark.parametrize("beats", [60, 300, 1500])
def test_exercise_and_recovery_are_not_fibrillation(beats, jitter):
    rr = 60_000 / np.r_[np.linspace(60, 185, beats), np.geomspace(185, 80, beats)]
    assert not find_af(rr + np.random.default_rng(0).normal(0, jitter, len(rr))).any()


@pytest.mark.parametrize("count", [12, 13, 128])
def test_constructed_rhythms_have_the_length_asked_for(count):
    rng = np.random.default_rng(0)
    for _ in range(200):
        rr = hard_rhythms.constructed(count, rng)
        assert rr.shape == (count,) and np.all((rr > 100) & (rr < 5000))


def test_fibrillation_is_never_picked_as_an_example_of_its_absence():
    times, classes, in_af = rhythm(6000, ventricular=0.2, af=(2000, 4000))
    rr, truth, classes = 1000 * np.diff(times), in_af[:-1].astype(float), classes[1:]
    for picked in (
        hard_rhythms.ectopic_stretches((rr, truth), classes),
        hard_rhythms.restless_stretches((rr, truth)),
    ):
        assert picked and not any(labels.any() for _, labels in picked)
    assumed = hard_rhythms.known_sinus(rr, classes)[1]
    assert np.isnan(assumed[truth == 1]).mean() > 0.95 and (assumed == 0).any()


@pytest.mark.parametrize("absent", [[], [[]] * 4])
def test_examples_can_be_drawn_without_the_picked_groups(absent):
    rr, rng = 1000 * np.diff(rhythm(200)[0]), np.random.default_rng(0)
    groups = [[(rr, np.full(len(rr), truth))] for truth in (1.0, 0.0, 1.0, 0.0)] + absent
    assert all(np.isfinite(af_network.draw_example(groups, rng)[0]).all() for _ in range(50))
