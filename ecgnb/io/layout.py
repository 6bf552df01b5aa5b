"""Work out, from the first lines of a text file, how its table is laid out."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ecgnb.beats.series import are_rates_and_intervals
from ecgnb.errors import InputError
from ecgnb.io import words
from ecgnb.io.beat_classes import are_classes
from ecgnb.io.cells import decimal_mark, is_plain, kind_of, split_unit
from ecgnb.io.dates import is_date

ONE_COLUMN, SPACES = "\x1f", " "  # a separator that never occurs; any run of blanks
SEPARATORS = ("\t", ";", "|", ",", SPACES)  # those that have other uses come last
COMMENT = r'[ "]*(#(?![A-Z/0]{3,}[!?]|N/A)|%|//|\x1a)'  # but not a spreadsheet's #VALUE!

LAST_LINES = 400  # of the sample, by which the separator is judged
FEW_LINES = 50  # are enough for a habit that every row shows
HEADING_LINES = 20  # at the top, in which a heading over ragged rows is looked for
HEADER_LINES = 100  # at the top, in which a line unlike the rows may be part of a header
HEADING_ROWS = 3  # above the numbers, which may hold their names and units
DATA_SHARE = 0.3  # of lines that must be rows of a table; a header may take up the rest
DATA_RUN = 5  # rows of numbers in a row that end the header, which may have a few of its own
PAIRED_SHARE = 0.98  # two columns have a comma in every row, but round numbers may have none
FEW_WHOLE_PARTS = 4  # so few values before the comma are the whole part of mV, and no column
SPARSE_SHARE = 0.1  # a column with fewer cells filled, or numbers, is no signal
UNKNOWN_CLASSES = 0.2  # share of slips that a column of classes may have, if its heading fits


@dataclass(frozen=True)
class Layout:
    separator: str
    first_row: int  # the line on which the numbers start, counted from 0
    preamble: list[str]  # the lines before it
    headings: list[str]
    kinds: list[str]  # "number", "clock", "date", "class", "text", or "sparse" if mostly empty
    marks: list[str]  # each column's decimal mark
    plain: list[bool]


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return re.split(r"[ \t]+", line.strip())
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def is_comment(line: str) -> bool:
    return re.match(COMMENT, line) is not None


def find_separator(lines: list[str]) -> str:
    """Judged by the last lines of the sample, which are the likeliest to be data."""
    tail = [line for line in lines if re.search(r"\d", line) and not is_comment(line)][-LAST_LINES:]
    for separator in SEPARATORS:
        rows = [split(line, separator) for line in tail]
        parted = [row for row in rows if len(row) > 1 and _holds_data(row)]
        if len(parted) <= DATA_SHARE * len(rows) and not _parts_a_few_rows(lines, separator):
            continue
        if separator == "," and _commas_are_decimal(lines, rows):
            continue
        if (
            separator == SPACES
            and all(kind_of(line) == "number" for line in tail[-FEW_LINES:])
            and len(parted) < len(rows)
        ):
            continue  # spaces that group thousands
        return separator
    return ONE_COLUMN


def _holds_data(row: list[str]) -> bool:
    kinds = set(map(kind_of, row))
    return "number" in kinds or ("clock" in kinds and any(are_classes([cell], 0) for cell in row))


def _parts_a_few_rows(lines: list[str], separator: str) -> bool:
    """Most rows hold only their first cell, under a heading such as ecg,hr,rr."""
    if separator == SPACES:
        return False
    rows = [split(line, separator) for line in lines[:HEADING_LINES] if separator in line]
    return any(
        words.is_ecg(row[0])
        and any(words.is_heart_rate(c) or words.is_intervals(c) for c in row[1:])
        for row in rows
        if row
    )


def _commas_are_decimal(lines: list[str], rows: list[list[str]]) -> bool:
    """Is 215,145 one number or two?"""
    spaced = [bool(re.search(r"\d,\d+ +[-+]?\d+,\d", line)) for line in lines[-FEW_LINES:]]
    if np.mean(spaced) > 0.5:
        return True
    pairs = [row for row in rows if len(row) > 1 and kind_of(row[0]) != "text"]
    pattern = r"\s*[-+−]?[\d. ]*,\d+([eE][-+]?\d+)?\s*"
    if not pairs or not all(re.fullmatch(pattern, ",".join(row)) for row in pairs):
        return False
    if any(
        re.match(r"0\d|.*[eE]", after) or before.strip() in ("-0", "") for before, after in pairs
    ):
        return True
    if any("." in before for before, _ in pairs):
        grouped = all(re.fullmatch(r"-?\d{1,3}(\.\d{3})*", before) for before, _ in pairs)
        return grouped and not all("." in before for before, _ in pairs)
    whole, part = np.array(
        [[float(re.sub(r"[^\d-]", "", cell) or 0) for cell in row] for row in pairs]
    ).T
    if are_rates_and_intervals(whole, part) or are_rates_and_intervals(part, whole):
        return False
    numeric = sum(kind_of(row[0]) != "text" for row in rows)
    if len(pairs) < PAIRED_SHARE * numeric or len(set(whole)) <= FEW_WHOLE_PARTS:
        return True
    # As a column of its own, the second number would follow a time, or change smoothly.
    smooth = part.std() == 0 or np.diff(part).std() < part.std()
    return not (np.all(np.diff(whole) > 0) or smooth)


def find_layout(lines: list[str]) -> Layout:
    separator = find_separator(lines)
    rows = {n: split(line, separator) for n, line in enumerate(lines) if not is_comment(line)}
    kinds = {n: [kind_of(cell) for cell in row] for n, row in rows.items()}
    filled = [n for n in rows if any(cell.strip() for cell in rows[n])]
    numeric = [n for n in filled if "number" in kinds[n]]
    if len(numeric) < DATA_SHARE * len(filled):  # the times of beats, perhaps with their classes
        numeric = [n for n in filled if "clock" in kinds[n]]
    if len(numeric) < max(2, DATA_SHARE * len(filled)):
        raise InputError("it holds no table of numbers, and is of no other kind that ecgnb reads")
    body = numeric[len(numeric) // 2 :]
    width = Counter(len(rows[n]) for n in body).most_common(1)[0][0]
    usual = []
    for column in range(width):
        seen = Counter(kinds[n][column] for n in body if column < len(rows[n]))
        usual.append(max(("text", "number", "clock"), key=lambda kind: seen[kind]))
    needed = min(len(rows[n]) for n in body)  # a row may leave its last cells off

    def is_data(n: int) -> bool:
        pairs = list(zip(kinds[n], usual, strict=False))
        wanted = [found for found, kind in pairs if kind != "text"]
        whole = len(wanted) >= len(usual[:needed]) - usual[:needed].count("text")
        whole = whole or len(wanted) >= 2 and kinds[n][0] == usual[0] != "text"
        return whole and all(kind == "text" or found in (kind, "missing") for found, kind in pairs)

    # The numbers start after the last line of the header that is not like them.
    starts = filled
    if not all(map(is_data, filled[:HEADER_LINES])):
        starts = [n for at, n in enumerate(filled) if all(map(is_data, filled[at : at + DATA_RUN]))]
    if not starts:
        raise InputError("its rows do not form a table of numbers")
    first = next(
        (n for n in starts if {"number", "clock"} & set(kinds[n]) or width == 1), starts[0]
    )
    before = max((n for n in filled if n < first), default=None)
    if before is not None and len(rows[before]) == width and _is_spoilt_row(rows[before]):
        first = before
    written = [cell for cell in rows[first] if cell]
    if width > 1 and written == [str(n) for n in range(len(written))] and len(starts) > 1:
        first = starts[1]  # pandas numbers the columns that have no names
    data = [rows[n] for n in filled if n >= first]
    headings = _wide_headings(lines[:first], separator, width)
    headings = headings or _headings(lines[:first], separator, width)
    if separator == SPACES and not any(headings) and any(len(row) > width for row in data):
        headings = [""] * max(map(len, data))  # annotations, of which a few have a remark
    columns = [[row[c] if c < len(row) else "" for row in data] for c in range(len(headings))]
    usual += ["text"] * (len(headings) - width)
    usual = [_kind(*each) for each in zip(usual, columns, headings, strict=True)]
    if len(headings) > width and not any(headings) and "class" not in usual:
        usual, headings = usual[:width], headings[:width]
    return described(separator, first, lines[:first], headings, usual, data)


def described(
    separator: str,
    first_row: int,
    preamble: list[str],
    headings: list[str],
    kinds: list[str],
    rows: list[list[str]],
) -> Layout:
    """With the way in which each column of these rows writes its numbers."""
    columns = [
        [row[c] for row in rows if c < len(row) and kind_of(row[c]) == "number"]
        for c in range(len(kinds))
    ]
    marks = [decimal_mark(cells) for cells in columns]
    plain = [is_plain(cells, mark) for cells, mark in zip(columns, marks, strict=True)]
    return Layout(separator, first_row, preamble, headings, kinds, marks, plain)


def _kind(usual: str, cells: list[str], heading: str) -> str:
    if usual != "text":
        rare = sum(map(bool, cells)) < SPARSE_SHARE * len(cells) and not words.is_ecg(heading)
        return "sparse" if rare else usual
    if is_date(cells[0]) and not words.is_personal(heading):
        return "date"
    known = words.is_ecg(heading) or words.is_time(heading) or words.is_intervals(heading)
    numbers = (kind_of(split_unit(cell)[0]) == "number" for cell in cells)
    if known and sum(numbers) > SPARSE_SHARE * len(cells):
        return "number"  # its other cells must be reported, and the column not dropped
    named = not heading or words.is_class(heading)
    if are_classes(cells, UNKNOWN_CLASSES * named) and (named or "N" in cells):
        return "class"
    no_words = all(kind_of(cell) in ("missing", "number") for cell in cells)
    return "sparse" if heading and no_words else "text"


def _wide_headings(preamble: list[str], separator: str, width: int) -> list[str] | None:
    """A heading for more cells than most rows have, since those leave their last cells off."""
    last = next((line for line in reversed(preamble) if re.search(r"\w", line)), "")
    cells = [cell.strip(" '\"\u00a0#") for cell in split(last, separator)]
    while cells and not cells[-1]:
        cells.pop()
    unit_apart = any(  # "time, s" unquoted
        cell.isalpha() and (words.seconds(cell) or words.millivolts(cell)) for cell in cells[1:]
    )
    known = any(words.is_ecg(c) or words.is_time(c) or words.is_intervals(c) for c in cells[:width])
    wide = len(cells) > width and all(kind_of(cell) != "number" for cell in cells)
    return cells if wide and known and separator != SPACES and not unit_apart else None


def _is_spoilt_row(row: list[str]) -> bool:
    """Numbers with a fault among them, which must be reported and not pass for a heading."""
    faults = [cell for cell in row if kind_of(cell) == "text"]
    # Beside other numbers, any cell with a digit is suspect. Alone, "Lead 1" is a heading.
    suspect = r".*\d.*" if len(row) > 1 else r"\W{0,2}\d[\d.,]*\W{0,2}[a-z]?\W*"
    spoilt = all(re.fullmatch(rf"#[A-Z/0]+[!?]|{suspect}", cell) for cell in faults)
    has_others = len(faults) < sum(kind_of(cell) != "missing" for cell in row)
    return spoilt and bool(faults) and (has_others or len(row) == 1)


def _headings(preamble: list[str], separator: str, width: int) -> list[str]:
    """The last line with a cell for each column, joined with the one before if it holds units."""
    found: list[list[str]] = []
    for line in reversed([line for line in preamble if re.search(r"\w", line)][-HEADING_ROWS:]):
        line = line.lstrip("#% ") if is_comment(line) else line
        if separator == SPACES:  # keep "time (s)" and "Sample #" together
            line = line.replace(" #", "")
            line = re.sub(r"\s+(?=[(\[])|(?<=,)\s+", "_", line)
        cells = [cell.strip(" '\"\u00a0") for cell in split(line, separator)]
        if separator == "," and len(cells) > width and all(cells[width:]):  # "time, s" unquoted
            cells = re.split(r",(?! )", line)
        while len(cells) > width and cells[-1] in ("", "Aux"):
            cells.pop()
        if len(cells) == width - 1:  # a row name has no heading, or the rows end in a separator
            cells = [*cells, ""] if preamble[-1].endswith(separator) else ["", *cells]
        if len(cells) != width or any(map(words.is_personal, cells[:1])):
            if found:
                break
            continue
        found.insert(0, cells)
        only_units = all(
            not c or words.seconds(c) or words.millivolts(c) or ":" in c for c in cells
        )
        if len(found) == 2 or not (
            only_units and all(len(c.split()) <= 1 and not words.is_ecg(c) for c in cells)
        ):
            break
    return (
        [" ".join(parts).strip() for parts in zip(*found, strict=True)] if found else [""] * width
    )
