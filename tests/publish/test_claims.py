import pytest

from ecgnb import InputError
from ecgnb.metrics import Estimate, provided
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.claims import OWN, Claim, Measurement

NAN = float("nan")


@pytest.mark.parametrize(
    ("rule", "choices", "outcome"),
    [
        ({"at_least": 0.9}, [(0.95, 0.9, 1)], "reproduced"),
        ({"at_least": 0.9}, [(0.95, 0.89, 1)], "inconclusive"),
        ({"at_least": 0.9}, [(0.85, 0.8, 0.9)], "inconclusive"),
        ({"at_least": 0.9}, [(0.85, 0.8, 0.89)], "not reproduced"),
        ({"at_least": 0.9}, [(0.95, 0.91, 1), (0.85, 0.8, 0.89)], "inconclusive"),
        ({"at_least": 0.9}, [(0.95, 0.91, 1), (0.99, 0.98, 1)], "reproduced"),
        ({"at_least": 0.9}, [(NAN, NAN, NAN)], "inconclusive"),
        ({"at_most": 1, "substitute": "x"}, [(0, 0, 0)], "reproduced on substitute data"),
        ({"at_most": 1, "substitute": "x"}, [(2, 2, 2)], "not reproduced on substitute data"),
        ({"at_most": 1, "substitute": "x"}, [(1, 0, 2)], "inconclusive on substitute data"),
        ({"clearly_above": 0}, [(0.1, -0.01, 0.2)], "inconclusive"),
        ({"clearly_above": 0}, [(0, 0, 0)], "not reproduced"),
        ({"clearly_above": 0}, [(0.1, 0.01, 0.2)], "reproduced"),
        ({"clearly_above": 0, "source": OWN}, [(-1, -2, -0.5)], "no"),
        ({"at_least": 0.9, "substitute": "x"}, [], "not yet run"),
        ({"not_testable": "private"}, [], "not testable"),
    ],
)
def test_verdicts(rule, choices, outcome):
    claim = Claim(**{"id": "id", "source": "source", "claim": "claim"} | rule)
    measured = Measurement({str(n): Estimate(*each) for n, each in enumerate(choices)})
    assert claim.outcome(measured if choices else None) == outcome


def test_a_score_bought_with_its_partner_counts_for_nothing():
    perfect = Estimate(1, 1, 1)
    assert provided(perfect, 0.8) == perfect and provided(perfect, 0.79) == Estimate(0, 0, 0)


def test_a_chapter_cannot_leave_out_a_declared_choice(tiny_book):
    with pytest.raises(InputError, match="another"):
        Chapter("01_tiny", "demo", 0).claim("high", {"one way": 0.9})
