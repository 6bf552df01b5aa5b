import json

import pytest

from ecgnb import InputError
from ecgnb.errors import BookError
from ecgnb.metrics import Estimate
from ecgnb.models import litert
from ecgnb.publish import chapter
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.claims import Claim


def test_only_the_full_profile_computes_and_stores_a_long_result(tiny_book):
    def result(profile, value, size=1):
        return Chapter("01_tiny", profile, 3).long_result("slow", lambda: [value], size=size)

    assert result("demo", "tiny") == ["tiny"]
    with pytest.raises(BookError, match="--profile full"):
        result("book", "unused")
    assert result("full", "first") == ["first"]
    assert result("full", "already finished") == result("book", "unused") == ["first"]
    stored = json.loads((tiny_book / "data/results/slow.json").read_text())
    assert (stored["format"], stored["seed"], stored["settings"]) == (1, 3, {"size": 1})
    with pytest.raises(InputError, match="was made with"):
        result("book", "unused", size=2)
    assert result("full", "second", size=2) == ["second"]


def test_weights_never_overwrite_a_package_outside_the_book(tiny_book):
    for profile in ("book", "demo", "full"):
        Chapter("01_tiny", profile, 0).ship(f"{profile}.json", "{}")
    assert [path.name for path in (tiny_book / "_build/weights").iterdir()] == ["full.json"]


@pytest.mark.parametrize(
    ("rule", "measured", "verdict"),
    [
        ({"at_least": 0.9}, (0.9, 0.8, 1), "reproduced"),
        ({"at_least": 0.9}, (0.89, 0.8, 1), "not reproduced"),
        ({"at_least": 0.9}, (float("nan"),) * 3, "not reproduced"),
        ({"at_most": 1, "substitute": "other data"}, (0, 0, 0), "reproduced on substitute data"),
        ({"clearly_above": 0}, (0.1, -0.01, 0.2), "not reproduced"),
        ({"clearly_above": 0}, (0.1, 0.01, 0.2), "reproduced"),
        ({"at_least": 0.9}, None, "not yet run"),
        ({"not_testable": "private"}, None, "not testable"),
    ],
)
def test_verdicts(rule, measured, verdict):
    claim = Claim("id", "source", "claim", "where", "reported", "chapter", **rule)
    assert claim.verdict(measured and Estimate(*measured)) == verdict


def test_a_full_run_goes_on_with_the_weights_that_it_shipped(tiny_book, monkeypatch):
    for module in (chapter, litert):
        monkeypatch.setattr(module, "WEIGHTS", tiny_book / "ecgnb" / "weights")
    for content in (b"old", b"new"):
        Chapter("01_tiny", "full", 0).ship("tiny.tflite", content)
        assert litert.shipped("tiny").content == content
