"""Numbers and times as people and spreadsheets write them."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "inf", "-inf"}
_TIDY = str.maketrans("−–－．０１２３４５６７８９", "---.0123456789", " \u00a0\u202f\u200b'’\"")
NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
CLOCK = re.compile(
    r"(.{6,24}[T ]\s*(?=\d+:\d+:)|\[)?(\d+:)?\d+:\d\d([.,]\d+)?"  # perhaps a date, and a time
    r"\s*([AaPp][Mm]|Z|UTC|[-+]\d\d:?\d\d)?( [\d/]+)?\]?"
)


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
            small = (
                any(abs(float(re.split(r"[.,]", cell)[0])) < 10 for cell in marked)
                if grouped
                else False
            )
            whole = sum(map(str.isdigit, (cell.lstrip("+-") for cell in tidy))) > 0.03 * len(tidy)
            return other if grouped and hundreds and small and whole else mark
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


def to_seconds(cells: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Timestamps as seconds since midnight, and which cells are not timestamps.

    The date is ignored, so it cannot matter whether its day or its month comes first.
    """
    text = cells.fillna("").astype(str)
    with warnings.catch_warnings(action="ignore"):
        parts = text.str.extract(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)\s*([AaPp])?")
    hours, minutes = (pd.to_numeric(parts[n]).to_numpy(float) for n in (0, 1))
    half = parts[3].str.lower()
    hours = np.where(half.notna(), hours % 12 + 12 * (half == "p"), np.nan_to_num(hours))
    values = (
        3600 * hours + 60 * minutes + pd.to_numeric(parts[2].str.replace(",", ".")).to_numpy(float)
    )
    return values, np.isnan(values) & (text.str.strip() != "").to_numpy()
