"""The sources' claims, judged against what the chapters measured."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from ecgnb.errors import BookError
from ecgnb.metrics import Estimate
from ecgnb.publish.compare import GLUE_PREFIX, NUMBER

CLAIMS_FORMAT = 2  # format 1 lacks `choices`, `control` and the questions
OWN = "The book's own questions"
SYMBOLS = {
    "reproduced": "✓",
    "inconclusive": "?",
    "not reproduced": "✗",
    "not testable": "–",
    "not yet run": "…",
}
VERDICTS = tuple(SYMBOLS)
ANSWERS = {"reproduced": "yes", "not reproduced": "no"}  # nobody claimed what we only ask


@dataclass(frozen=True)
class Measurement:
    """A claim's measure under each choice, the main one first, and for its trivial method."""

    choices: dict[str, Estimate]
    control: Estimate | None = None

    @classmethod
    def of(cls, measured: Any, control: Any = None) -> "Measurement":
        """From a number, an `Estimate`, or a mapping from choices to those."""
        if isinstance(measured, Measurement):
            return measured
        choices = measured if isinstance(measured, Mapping) else {"as measured": measured}
        estimates = {name: _estimate(each) for name, each in choices.items()}
        return cls(estimates, None if control is None else _estimate(control))

    @property
    def main(self) -> Estimate:
        return next(iter(self.choices.values()))

    @property
    def value(self) -> float:
        return self.main.value

    def as_json(self) -> dict[str, Any]:
        """Text, since a notebook's JSON cannot hold NaN, and a list, since it sorts its keys."""

        def text(estimate: Estimate) -> str:
            return " ".join(f"{number:.6f}" for number in astuple(estimate))

        choices = [[name, text(estimate)] for name, estimate in self.choices.items()]
        return {"choices": choices, "control": self.control and text(self.control)}


@dataclass(frozen=True)
class Claim:
    """One entry of data/claims.yml, which explains the fields."""

    id: str
    source: str
    claim: str
    where: str = ""
    reported: str = ""
    chapter: str = ""
    measure: str = ""
    at_least: float | None = None
    at_most: float | None = None
    clearly_above: float | None = None
    substitute: str = ""
    not_testable: str = ""
    format: str = ".3f"
    choices: tuple[str, ...] = ()
    control: str = ""

    @property
    def limit(self) -> float | None:
        limits = (self.at_least, self.at_most, self.clearly_above)
        return next((limit for limit in limits if limit is not None), None)

    @property
    def rule(self) -> str:
        if self.limit is None:
            return ""
        words = "at least" if self.at_least is not None else "above"
        return f"{'at most' if self.at_most is not None else words} {self.limit:g}"

    def is_met_by(self, value: float) -> bool:
        return (
            (self.at_least is not None and value >= self.at_least)
            or (self.at_most is not None and value <= self.at_most)
            or (self.clearly_above is not None and value > self.clearly_above)
        )

    def verdict(self, measured: Measurement | Estimate | None) -> str:
        """Settled only if every choice's whole interval lies on one side of the limit."""
        if self.not_testable:
            return "not testable"
        if measured is None:
            return "not yet run"
        numbers = [n for each in Measurement.of(measured).choices.values() for n in astuple(each)]
        met = [self.is_met_by(number) for number in numbers]
        if any(map(math.isnan, numbers)) or any(met) != all(met):
            return "inconclusive"
        return "reproduced" if all(met) else "not reproduced"

    def outcome(self, measured: Measurement | Estimate | None) -> str:
        """The verdict in the words that the book prints."""
        verdict = self.verdict(measured)
        if self.source == OWN:
            return ANSWERS.get(verdict, verdict)
        tested = measured is not None and not self.not_testable
        return verdict + " on substitute data" * (tested and bool(self.substitute))

    def shown(self, measured: Measurement | Estimate | None) -> str:
        if measured is None:
            return "–"
        main = Measurement.of(measured).main
        return format(main if main.high > main.low else main.value, self.format)


def read_claims(root: Path) -> list[Claim]:
    """The sources' claims, and then the book's own questions."""
    return _parse_claims((root / "data" / "claims.yml").read_text(encoding="utf-8"))


@cache
def _parse_claims(text: str) -> list[Claim]:
    try:
        content = yaml.safe_load(text)
        if content["format"] not in range(1, CLAIMS_FORMAT + 1):
            raise BookError(
                f"data/claims.yml has format {content['format']}: it needs a newer ecgnb"
            )
        claims = [
            Claim(source=source, **entry | {"choices": tuple(entry.get("choices", ()))})
            for source, entries in (content["claims"] | {OWN: content.get("questions", [])}).items()
            for entry in entries
        ]
    except (yaml.YAMLError, KeyError, TypeError, AttributeError) as error:
        raise BookError(f"data/claims.yml cannot be read: {' '.join(str(error).split())}") from None
    for claim in claims:
        rules = (claim.at_least, claim.at_most, claim.clearly_above, claim.not_testable or None)
        if sum(rule is not None for rule in rules) != 1:
            raise BookError(f"claim {claim.id} needs exactly one rule, or not_testable")
    return claims


def measurements(notebooks: Iterable[Path]) -> dict[str, Measurement]:
    """What executed notebooks recorded with `Chapter.claim`."""
    found: dict[str, Measurement] = {}
    for path in notebooks:
        for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
            for output in cell.get("outputs", []):
                found |= _recorded(output)
    return found


def scoreboard_text(claims: list[Claim], measured: Mapping[str, Measurement]) -> str:
    lines, source = [], None
    for claim in claims:
        if claim.source != source:
            source = claim.source
            lines.append(f"\n{source}")
        found = measured.get(claim.id)
        result = f": {claim.shown(found)}" if found else ""
        result += f", reported {claim.reported}" if found and claim.reported else ""
        lines.append(f"  {claim.outcome(found):<34} {claim.claim.rstrip('.')}{result}")
    return "\n".join(lines)


def _recorded(output: dict[str, Any]) -> dict[str, Measurement]:
    def parsed(text: str) -> Estimate:
        return Estimate(*map(float, text.split()))

    metadata = output.get("metadata", {})
    if record := metadata.get("ecgnb", {}).get("claim"):
        choices = {name: parsed(text) for name, text in record["choices"]}
        return {record["id"]: Measurement(choices, record["control"] and parsed(record["control"]))}
    kind, _, name = metadata.get("scrapbook", {}).get("name", "").partition(":")
    if kind == "claim":  # as release 0.1 recorded it
        numbers = NUMBER.findall("".join(output["data"][GLUE_PREFIX + "text/plain"]))
        return {name: Measurement.of(parsed(" ".join([*numbers, "nan", "nan", "nan"][:3])))}
    return {}


def _estimate(measured: Estimate | float) -> Estimate:
    return measured if isinstance(measured, Estimate) else Estimate(measured, measured, measured)
