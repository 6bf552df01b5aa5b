"""What every reader returns: the columns of a file, before anything is made of them."""

import re
from dataclasses import dataclass, field

import numpy as np

from ecgnb.errors import InputError
from ecgnb.io.words import folded, lead_name, millivolts

MOST_DAYS, MOST_SAMPLES, MOST_BYTES = 14, 2_000_000_000, 20_000_000_000
LONG = 5_000_000  # samples beyond which a signal is kept in single precision


@dataclass(eq=False)
class Column:
    heading: str
    values: np.ndarray
    mv: float | None = None  # the size of its unit, if the file states it outside the heading


@dataclass(eq=False)
class Table:
    columns: list[Column]
    fs: float | None = None
    notes: list[str] = field(default_factory=list)
    chosen: bool = False  # the reader has already kept only the ECG channels that were asked for


def check_size(samples: float, leads: int, fs: float | None) -> None:
    if samples * leads > MOST_SAMPLES or (fs and samples / fs > MOST_DAYS * 86_400):
        span = f"{samples / fs / 86_400:.1f} days, " if fs else ""
        raise InputError(
            f"it holds {span}{samples * leads:,.0f} samples, and the limit is {MOST_DAYS} days or "
            f"{MOST_SAMPLES:,} samples: split it, or pick one lead with --lead"
        )


def pick(headings: list[str], lead: str) -> int:
    """The position of the lead asked for, by its name or by its number from 1."""
    for key in (
        folded,
        lambda text: folded(plain_name(text)),
        lambda text: lead_name(text) or text,
    ):
        matches = [n for n, heading in enumerate(headings) if key(heading) == key(lead)]
        if matches:
            return matches[0]
    if lead.isdigit() and 1 <= int(lead) <= len(headings):
        return int(lead) - 1
    raise InputError(f"it has no lead {lead!r}: --lead takes {choices(headings)}")


def choices(headings: list[str]) -> str:
    return ", ".join(
        f"{n} ({plain_name(h)})" if h else str(n) for n, h in enumerate(headings[:20], 1)
    )


def plain_name(heading: str) -> str:
    """A heading without its unit."""
    name = " ".join(heading.split())
    parts = re.fullmatch(r"(.*?\w)[\s,/_(\[]+([^\W\d_]+)[)\]]?", name)
    return (parts[1] if parts and millivolts(parts[2]) else name)[:40]
