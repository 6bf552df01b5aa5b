"""Numbers and times as people and spreadsheets write them."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "inf", "-inf"}
_TIDY = str.maketrans("−–－．０１２３４５６７８９", "---.0123456789", " \u00a0\u202f\u200b'’\"")
NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
CLOCK = re.compile(
    r"(.{6,24}[T ]\s*(?=\d+:\d+:)|\[)?(\d+:)?\d+:\d\d([.,]\d+)?"  # perhaps a date, and a time
    r"\s*([AaPp][Mm]|Z|UTC|[-+]\d\d(:?\d\d)?)?( [\d/]+)?\]?"
)
_TIME_OF_DAY = re.compile(r"(?:([0-9]+):)?([0-9]+):([0-9]{2})(?:[.,]([0-9]+))?\s*([AaPp])?")
TIME_MARK = "@"  # stands for the time of day in the rest of a timestamp
STAMP_BYTES = 96  # room for a timestamp with its date in words; a multiple of 8
FEW_THOUSANDS = 10  # values that pass from hundreds to thousands have some below 10,000
WHOLE_SHARE = 0.03  # more cells without a mark than this are too many to be round numbers


def kind_of(cell: str) -> str:
    """ "number", "clock", "missing" or "text"."""
    tidy = cell.translate(_TIDY).strip()
    if tidy.lower() in MISSING:
        return "missing"
    # A space may group thousands, but must not glue two numbers together.
    glued = re.search(r"\d +(?!\d{3}(?!\d))[-+\d]|[.,]\d+ +\d", cell)
    if NUMBER.fullmatch(tidy) and not glued and not re.fullmatch(r"\d\d?\.\d\d?\.\d{4}", tidy):
        return "number"
    return "clock" if CLOCK.fullmatch(cell.strip(" '\"\u00a0")) else "text"


def split_unit(cell: str) -> tuple[str, str]:
    """Part a number from the word after it, as in "812 ms". Any other cell has no unit."""
    found = re.fullmatch(r"\s*([-+]?[\d.,]+(?:[eE][-+]?\d+)?)\s*([^\W\d]+)\.?\s*", cell)
    return (found[1], found[2]) if found else (cell, "")


def decimal_mark(cells: Sequence[str]) -> str:
    """Of a column of numbers: "." or ",". The other mark, if it occurs, groups thousands."""
    tidy = [cell.translate(_TIDY).strip() for cell in cells]
    for cell in tidy:
        if "." in cell and "," in cell:
            return cell[max(cell.rfind("."), cell.rfind(","))]
    for mark, other in (",.", ".,"):
        marked = [cell for cell in tidy if mark in cell]
        if any(cell.count(mark) > 1 for cell in marked):
            return other
        if marked:
            grouped = all(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+", c) for c in marked)
            hundreds = any(re.fullmatch(r"[-+]?[1-9]\d\d", cell) for cell in tidy)
            # 987 beside 1,024 means thousands. But 215 beside 215,145 is a round number.
            small = grouped and any(abs(int(c.split(mark)[0])) < FEW_THOUSANDS for c in marked)
            whole = sum(cell.lstrip("+-").isdigit() for cell in tidy) > WHOLE_SHARE * len(tidy)
            return other if hundreds and small and whole else mark
    return "."


def is_plain(cells: Sequence[str], mark: str) -> bool:
    """Would pandas read these rightly, told only the decimal mark?"""
    return not any(("," if mark == "." else ".") in cell for cell in cells)


def to_numbers(cells: pd.Series, mark: str) -> tuple[np.ndarray, np.ndarray]:
    """The values, and which cells are neither a number nor a usual way to write "missing"."""
    tidy = cells.fillna("").astype(str).str.translate(_TIDY).str.strip()
    other = "," if mark == "." else r"\."
    plain = tidy.str.replace(rf"(?<=\d){other}(?=\d{{3}}(?!\d))", "", regex=True)
    values = pd.to_numeric(plain.str.replace(mark, "."), errors="coerce").to_numpy(float)
    junk = np.isnan(values) & ~tidy.str.lower().isin(MISSING).to_numpy()
    return values, junk


def to_seconds(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[tuple[int, str]]]:
    """Timestamps in UTF-8 as seconds since midnight, and which cells are not timestamps.

    Also each row at which the rest of the stamp changes, with that rest: its date and UTC offset.
    """
    width = int(np.strings.str_len(cells).max(initial=1) + 7) // 8 * 8
    codes = cells.astype(f"S{width}").view("u1").reshape(-1, width)
    digits = codes - ord("0")
    # With every digit made 0, a column has few shapes, and each needs to be parsed only once.
    shapes = codes - digits * (digits < 10)
    values, filled = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
    rests: dict[str, int] = {}
    rest_of = np.full(len(cells), -1)
    for rows in _alike(shapes):
        shape = shapes[rows][0].tobytes().rstrip(b"\0")
        text = shape.decode(errors="replace")
        if (found := _TIME_OF_DAY.search(text)) and len(shape) < STAMP_BYTES:  # else it was cut
            values[rows] = _seconds(digits[rows], found)
            texts, counts = _without_time(codes[rows], found)
            rest_of[rows] = np.repeat([rests.setdefault(t, len(rests)) for t in texts], counts)
        filled[rows] = bool(text.strip())
    changed, texts = np.flatnonzero(np.diff(rest_of, prepend=-1) * (rest_of >= 0)), list(rests)
    return values, filled & np.isnan(values), [(n, texts[rest_of[n]]) for n in changed.tolist()]


def _without_time(codes: np.ndarray, found: re.Match[str]) -> tuple[list[str], np.ndarray]:
    """What stands around the time of day in each run of rows that agree in it, and their counts."""
    start, end = (len(found.string[:at].encode()) for at in found.span())
    rest = codes.copy()
    rest[:, start:end] = 0
    rest[:, start] = ord(TIME_MARK)
    changed = np.zeros(len(rest) - 1, bool)
    for word in rest.view("u8").T:
        changed |= word[1:] != word[:-1]
    firsts = np.flatnonzero(np.r_[True, changed])
    texts = [rest[n].tobytes().replace(b"\0", b"").decode(errors="replace") for n in firsts]
    return texts, np.diff(firsts, append=len(rest))


def _alike(rows: np.ndarray) -> list[slice] | list[np.ndarray]:
    """Each group of equal rows of bytes."""
    if np.array_equal(rows[1:], rows[:-1]):
        return [slice(None)] if len(rows) else []
    group = np.zeros(len(rows), int)
    for word in rows.view("u8").T:
        group = pd.factorize(group * len(rows) + pd.factorize(word)[0])[0]
    return np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])


def _seconds(digits: np.ndarray, found: re.Match[str]) -> np.ndarray:
    """Of rows that have their digits where `found` has."""

    def number(*groups: int) -> np.ndarray:
        value = np.zeros(len(digits))
        for group in filter(found.group, groups):
            start = len(found.string[: found.start(group)].encode())
            for place in range(start, start + len(found[group])):
                value *= 10
                value += digits[:, place]
        return value

    hours = number(1) % 12 + 12 * (found[5] in "Pp") if found[5] else number(1)
    if found[5] and not found[1]:  # 9:30 PM has no seconds, so it times neither samples nor beats
        hours[:] = np.nan
    return 3600 * hours + 60 * number(2) + number(3, 4) / 10 ** len(found[4] or "")
