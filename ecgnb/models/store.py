"""The files of weights that the package runs with."""

import hashlib
from functools import cache
from pathlib import Path

from ecgnb import rehearsal

WEIGHTS = Path(__file__).parent / "weights"

# A chapter that has trained a model of its own puts it here, for the life of its kernel.
substitutes: dict[str, bytes] = {}


def content(filename: str) -> bytes:
    found = substitutes.get(filename) or _read(WEIGHTS / filename)
    if rehearsal.is_on():
        rehearsal.note(f"the weights in {filename}", digest(found), once=True)
    return found


@cache
def digest(weights: bytes) -> str:
    """Blind to line ends, which git may change in a JSON file."""
    return hashlib.sha256(weights.replace(b"\r\n", b"\n")).hexdigest()[:16]


@cache
def _read(path: Path) -> bytes:
    return path.read_bytes()
