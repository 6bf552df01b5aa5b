"""From probabilities made by hand to labels. No network runs here."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from ecgnb.rhythm import decoder
from ecgnb.rhythm.decoder import SHIPPED, decode_af, decode_rhythms, viterbi
from ecgnb.rhythm.reading import Reading, fuse_readings


def reading(letters):
    """Sure answers: Organised, Ventricular, Still or Noise; v and n are a doubtful V and N."""
    chances = np.array([[c in "ONn", 0, c == "V", c == "S"] for c in letters], float)
    chances[[c == "v" for c in letters]] = 0.4, 0, 0.6, 0
    noisy = np.array([{"N": 1, "n": 0.6}.get(c, 0) for c in letters], float)
    none = np.zeros(len(letters))
    return Reading(chances, noisy, none, np.isin(list(letters), list("VS")), none)


def as_letters(labels):
    return "".join(dict(zip(decoder.LABELS, "OAVSN", strict=True))[label] for label in labels)


@pytest.mark.parametrize("seed", range(20))
def test_viterbi_finds_the_cheapest_of_all_sequences(seed):
    rng = np.random.default_rng(seed)
    costs, switches = rng.uniform(0.5, 3, (7, 3)), rng.uniform(0, 1, 3)
    costs[np.arange(7), np.cumsum(rng.integers(1, 3, 7)) % 3] = 0  # so that no steps are merged

    def total(path):
        changes = sum(switches[a] + switches[b] for a, b in pairwise(path) if a != b)
        return costs[np.arange(7), path].sum() + switches[path[0]] + changes

    cheapest = min(total(list(path)) for path in product(range(3), repeat=7))
    assert total(viterbi(costs, list(switches))) == pytest.approx(cheapest)


@pytest.mark.parametrize(
    ("answers", "labels"),
    [
        ("OOOvVVVvOOO", "OOOVVVVVOOO"),
        ("OOOOvOOOO", "OOOOOOOOO"),
        ("OOOVVVNVVVOOO", "OOOVVVVVVVOOO"),
        ("OOOOnOOOO", "OOOOOOOOO"),
        ("OOONNOOO", "OOONNOOO"),
        ("OOOSSSSOOO", "OOOSSSSOOO"),
        ("OOOVVVSSSS", "OOOVVVSSSS"),
        ("SSSSOOO", "NNNNOOO"),
        ("OOONNNSSSSOOO", "OOONNNNNNNOOO"),
        ("OOONNSSSNNSSSOOO", "OOONNSSSNNSSSOOO"),
        ("OO" + "S" * 30 + "OO", "OO" + "S" * 30 + "OO"),
        ("OO" + "S" * 31 + "OO", "OO" + "N" * 31 + "OO"),
        ("OO" + "S" * 20 + "NNN" + "S" * 20, "OO" + "N" * 43),
        ("OO" + "S" * 5 + "N" * 60, "OO" + "S" * 5 + "N" * 60),
    ],
)
def test_answers_become_labels(answers, labels):
    assert as_letters(decode_rhythms(reading(answers))) == labels


@pytest.mark.parametrize("seconds", [31, 33, 60])
def test_whatever_is_too_long_for_a_pause_is_found_as_a_silence(seconds):
    """Even if P waves are detected all through it."""
    answers = reading("OOO" + "S" * seconds + "OOO")
    answers.beatless[:] = False
    labels = decode_rhythms(answers)
    assert decoder.find_silences(labels, answers).tolist() == [[3, 3 + seconds]]


def test_a_rule_can_be_left_out():
    assert as_letters(decode_rhythms(reading("SSSSOOO"), replace(SHIPPED, rules=()))) == "SSSSOOO"


def test_a_still_lead_hides_nothing_that_another_shows():
    both = fuse_readings([reading("VVVVOOOOSSSS"), reading("S" * 12)])
    assert as_letters(decode_rhythms(both)) == "VVVVOOOOSSSS"


def test_a_clean_lead_outvotes_a_noisy_one_and_noise_needs_all():
    both = fuse_readings([reading("NNNNNNOOONNN"), reading("VVVOOOOOONNN")])
    assert as_letters(decode_rhythms(both)) == "VVVOOOOOONNN"


def test_af_must_last_unless_it_fills_the_strip():
    calm, wild = [-5] * 30, [5]
    assert not decode_af(np.array(calm + 3 * wild + calm)).any()
    assert list(np.flatnonzero(decode_af(np.array(calm + 20 * wild + calm)))) == [*range(30, 50)]
    assert not decode_af(np.array(wild)).any()
    assert decode_af(np.array(8 * wild)).all() and len(decode_af(np.empty(0))) == 0


def test_the_thresholds_of_earlier_releases_still_label_a_reading():
    from ecgnb.rhythm import rhythms

    cautious = rhythms.Decision(ventricular_sure=((0.99, 9),))
    assert as_letters(rhythms.labelled(reading("OOOvVVVvOOO"))) == "OOOVVVVVOOO"
    assert "V" not in as_letters(rhythms.labelled(reading("OOOvVVVvOOO"), cautious))
