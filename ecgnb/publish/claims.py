"""The sources' claims, judged against what the chapters measured."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import yaml

from ecgnb.errors import BookError
from ecgnb.metrics import Estimate
from ecgnb.publish.compare import GLUE_PREFIX, NUMBER

CLAIMS_FORMAT = 1
GLUE_MARK = "claim:"
VERDICTS = (
    "reproduced",
    "reproduced on substitute data",
    "not reproduced",
    "not testable",
    "not yet run",
)


@dataclass(frozen=True)
class Claim:
    """One entry of data/claims.yml, which explains the fields."""

    id: str
    source: str
    claim: str
    where: str
    reported: str
    chapter: str
    measure: str = ""
    at_least: float | None = None
    at_most: float | None = None
    clearly_above: float | None = None
    substitute: str = ""
    not_testable: str = ""
    format: str = ".3f"

    @property
    def rule(self) -> str:
        if self.clearly_above is not None:
            return f"whole 95% interval above {self.clearly_above:g}"
        if self.at_least is not None:
            return f"at least {self.at_least:g}"
        return "" if self.at_most is None else f"at most {self.at_most:g}"

    def verdict(self, measured: Estimate | None) -> str:
        if self.not_testable:
            return "not testable"
        if measured is None:
            return "not yet run"
        holds = (
            (self.at_least is not None and measured.value >= self.at_least)
            or (self.at_most is not None and measured.value <= self.at_most)
            or (self.clearly_above is not None and measured.low > self.clearly_above)
        )
        if not holds:
            return "not reproduced"
        return "reproduced on substitute data" if self.substitute else "reproduced"

    def shown(self, measured: Estimate | None) -> str:
        if measured is None:
            return "–"
        return format(measured if measured.high > measured.low else measured.value, self.format)


def read_claims(root: Path) -> list[Claim]:
    return _parse_claims((root / "data" / "claims.yml").read_text(encoding="utf-8"))


@cache
def _parse_claims(text: str) -> list[Claim]:
    try:
        content = yaml.safe_load(text)
        if content["format"] != CLAIMS_FORMAT:
            raise BookError(
                f"data/claims.yml has format {content['format']}: it needs a newer ecgnb"
            )
        claims = [
            Claim(source=source, **entry)
            for source, entries in content["claims"].items()
            for entry in entries
        ]
    except (yaml.YAMLError, KeyError, TypeError) as error:
        raise BookError(f"data/claims.yml cannot be read: {' '.join(str(error).split())}") from None
    for claim in claims:
        rules = (claim.at_least, claim.at_most, claim.clearly_above, claim.not_testable or None)
        if sum(rule is not None for rule in rules) != 1:
            raise BookError(f"claim {claim.id} needs exactly one rule, or not_testable")
    return claims


def measurements(notebooks: Iterable[Path]) -> dict[str, Estimate]:
    """What executed notebooks recorded with `Chapter.claim`."""
    found = {}
    for path in notebooks:
        for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
            for output in cell.get("outputs", []):
                name = output.get("metadata", {}).get("scrapbook", {}).get("name", "")
                if name.startswith(GLUE_MARK):
                    text = "".join(output["data"][GLUE_PREFIX + "text/plain"])
                    numbers = [*map(float, NUMBER.findall(text)), *[float("nan")] * 3]
                    found[name.removeprefix(GLUE_MARK)] = Estimate(*numbers[:3])
    return found


def scoreboard_text(claims: list[Claim], measured: dict[str, Estimate]) -> str:
    lines, source = [], None
    for claim in claims:
        if claim.source != source:
            source = claim.source
            lines.append(f"\n{source}")
        found = measured.get(claim.id)
        result = f": {claim.shown(found)}, reported {claim.reported}" if found else ""
        lines.append(f"  {claim.verdict(found):<30} {claim.claim.rstrip('.')}{result}")
    return "\n".join(lines)
