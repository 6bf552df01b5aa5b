"""Tables of text, whoever wrote them."""

import csv
import io
import re
from collections.abc import Iterator
from datetime import time
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from ecgnb.errors import InputError
from ecgnb.io import cells, dates, stamps, words
from ecgnb.io.columns import LONG, Column, Table, check_size
from ecgnb.io.encoding import open_text
from ecgnb.io.gaps import PROBE
from ecgnb.io.layout import COMMENT, SEPARATORS, SPACES, Layout, find_layout, is_comment, split
from ecgnb.recording import runs

SAMPLE_LINES = 1500  # from which the layout is worked out
ROWS_AT_ONCE = 100_000  # pandas is slower with far larger pieces, and needs more memory
REUSED_BYTES = 30 << 20  # more than a piece needs, and under the 32 MiB to which glibc adapts
MOST_SAMPLED = 50_000_000  # characters in those lines, which take many times as much memory
LONG_ROW = 150  # numbers in one line, beyond which it is a whole lead
SPARE_CELLS = 8  # after the last column, to notice a row that is too long
MOST_BEATS = 3_000_000  # more rows are samples, and their words are not kept
_SAVED_TIMES, _SAVED_FLAGS = ("time s", "rr ms"), ("distorted", "normal", "af", "doubted")
_WORD = re.compile(r"[^\W\d]{2}|\d\s*[^\W\d]")  # more than the one letter of a class
_STAMP = f"S{cells.STAMP_BYTES}"

SHORT_LIST_LINES = 20  # a file of fewer lines may be a list that is all on one of them
SHORT_LIST_STEPS = 4  # that line must step from number to number more often than this
ROW_PROBE = 20_000  # characters of a line, enough to tell that it is a long row
MARK_PROBE = 5000  # cells of a long row, enough to find its decimal mark
MOST_ROWS = 32  # long ones; more are a matrix of something other than leads
MOST_SEAMS = 1000  # each costs a pass over the rows
FEWEST_LOST_ROWS = 4  # empty ones in a run; fewer are only spacing
MOST_FOOTER_ROWS = 3  # text with more rows than this from it to the end is among the numbers
SIGNAL_FALLS = 0.1  # a signal falls at more than this share of its steps, and time does not
SIGNAL_RISE = 0.9  # of its range; time rises by all of it from start to end


def read(path: Path, lead: str | None) -> Table:
    lines = first_lines(path)
    if rows := _whole_rows(lines):
        preamble = lines[: rows[0]]
        return _described(_read_rows(preamble, [lines[n] for n in rows]), preamble)
    if saved := _saved_heading(lines):
        return _read_saved(path, *saved)
    return read_laid_out(path, find_layout(lines))


def read_laid_out(path: Path, layout: Layout, every_row: bool = False) -> Table:
    rows = count_lines(path)
    check_size(rows - layout.first_row, layout.kinds.count("number"), None)
    with open_text(path) as text:
        return _described(read_columns(text, layout, every_row, rows + 1), layout.preamble)


def count_lines(path: Path) -> int:
    """Lines are counted before they are read, since their numbers might not fit in memory."""
    with path.open("rb") as file:
        pieces = iter(lambda: file.read(1 << 18), b"")
        return sum(int(np.count_nonzero(np.frombuffer(each, "u1") == ord("\n"))) for each in pieces)


def _saved_heading(lines: list[str]) -> tuple[int, str, list[str]] | None:
    """If it is ecgnb's own table of beats: the line of its headings, its separator, and those."""
    for n, line in enumerate(lines):
        for separator in SEPARATORS if "rr ms" in words.folded(line) else ():
            names = [words.folded(cell) for cell in split(line, separator)]
            classed = "normal" in names or any(map(words.is_class, names))
            if classed and set(_SAVED_TIMES) <= set(names) and not any(map(words.is_ecg, names)):
                return n, separator, names
    return None


def _read_saved(path: Path, heading: int, separator: str, names: list[str]) -> Table:
    """People edit this table, so its cells are made plain numbers before it is laid out."""
    tidy = io.StringIO()
    writer = csv.writer(tidy, delimiter=separator, lineterminator="\n")
    with open_text(path) as file:
        for n, line in enumerate(file):
            if n == heading + 1 and not re.search(r"\d", line):  # a row of units
                line = "\n"
            if n > heading and _WORD.search(line) and not is_comment(line):
                row = split(line.rstrip("\n"), separator)
                plain = [_plain(cell, name, n) for cell, name in zip(row, names, strict=False)]
                if plain != row[: len(plain)]:
                    writer.writerow(plain + row[len(plain) :])
                    continue
            tidy.write(line)
    tidy.seek(0)
    layout = find_layout([line.rstrip("\n\x1a") for line in islice(tidy, SAMPLE_LINES)])
    for n, line in enumerate(layout.preamble[heading + 1 :], heading + 2):
        if re.search(r"\d", line) and not is_comment(line):  # it was taken for a heading
            raise InputError(f"line {n} holds a cell that is not a number")
    for name, kind in zip(layout.headings, layout.kinds, strict=True):
        if kind == "text" and words.folded(name) in _SAVED_TIMES:
            raise InputError(f"its column {name} must hold only numbers")
    tidy.seek(0)
    return _described(read_columns(tidy, layout), layout.preamble)


def _plain(cell: str, name: str, line: int) -> str:
    """A cell under the heading `name`, with a flag as 1 or 0, and without its column's unit."""
    if name in _SAVED_FLAGS:  # pandas and spreadsheets write them as words
        return {"true": "1", "false": "0"}.get(cell.strip().lower(), cell)
    number, unit = cells.split_unit(cell)
    if name not in _SAVED_TIMES or not words.seconds(unit):
        return cell
    if words.seconds(unit) != words.seconds(name):
        raise InputError(
            f"line {line + 1} holds {cell[:30]!r} in a column of {name.split()[-1]}: write it in "
            "that unit"
        )
    return number


def _described(table: Table, preamble: list[str]) -> Table:
    """With the rate, the start, the unit and the lead that the lines above it state."""
    rates = words.stated_rates(preamble)
    table.fs = rates.pop() if len(rates) == 1 else None
    table.start_time = stamps.in_header(preamble)
    for line in preamble:  # "Unit,µV" and "Lead,Lead I", in any language
        value = re.split(r"[,;:=\t]", line.strip(" ,;\t"))[-1].strip(' "')
        if words.is_personal(line) or (value == "V" and line.count("I") > 1):
            continue
        for column in table.columns:
            if " " not in value and words.millivolts(value):
                if value.isalpha() and not words.millivolts(column.heading):
                    column.mv = words.millivolts(value)
            elif len(table.columns) == 1 and re.fullmatch(r"(\w+ )?I{1,3}", value):
                column.heading = f"{value.split()[-1]} {column.heading}"
    return table


def first_lines(path: Path) -> list[str]:
    lines: list[str] = []
    left = MOST_SAMPLED
    with open_text(path) as file:
        while len(lines) < SAMPLE_LINES and (line := file.readline(left)):
            lines.append(line.rstrip("\r\n\x1a"))
            left -= len(line)
    if not left:
        raise InputError(
            f"its lines are longer than the limit of {MOST_SAMPLED / 1e6:.0f} MB: write each "
            "sample in a row of its own"
        )
    if not any(line.strip() for line in lines):
        raise InputError("it is empty")
    return lines


def _whole_rows(lines: list[str]) -> list[int]:
    """The lines that are each a whole lead, or the only line of a short list."""
    counts = {
        n: len(re.findall(r"\d\"?[,;\s]+\"?-?\d", line[:ROW_PROBE]))
        for n, line in enumerate(lines)
        if not is_comment(line) and (len(line) > 2 * LONG_ROW or len(lines) < SHORT_LIST_LINES)
    }
    if long := [n for n, count in counts.items() if count > LONG_ROW]:
        return long
    numeric = [n for n, count in counts.items() if count > 2 or cells.kind_of(lines[n]) == "number"]
    alone = len(lines) < SHORT_LIST_LINES and len(numeric) == 1
    return numeric if alone and counts[numeric[0]] > SHORT_LIST_STEPS else []


def read_columns(file: IO[str], layout: Layout, every_row: bool = False, room: int = 0) -> Table:
    """With `every_row`, one whose wanted cells are empty is always a lost sample.

    `room` is the number of rows to expect. There may be more.
    """
    kinds = layout.kinds
    wanted = [n for n, kind in enumerate(kinds) if kind not in ("text", "class", "date")]
    labelled = [n for n, kind in enumerate(kinds) if kind == "class"]
    labelled = [n for n in labelled if words.is_class(layout.headings[n])][:1] or labelled[-1:]
    numbers = {n: np.empty(room) for n in wanted}
    labels: list[np.ndarray] = []
    ends: dict[int, tuple[str, str]] = {}
    changes: dict[int, dates.Changes] = {
        n: [] for n, kind in enumerate(kinds) if kind in ("clock", "date")
    }
    blanks, junk, seams, rows = [], [], [], 0
    for chunk in _chunks(file, layout, wanted):
        if chunk[0].dtype.kind not in "iuf":
            chunk, again = _without_remarks(chunk, layout)
            seams += (rows + again).tolist()
        blank = np.full(len(chunk), not every_row)
        for n in wanted:
            column = chunk[n]
            if kinds[n] == "clock":
                written = np.asarray(column, _STAMP)
                (values, wrong, new), empty = cells.to_seconds(written), written.astype("S1") == b""
                changes[n] += [(rows + at, text) for at, text in new]
            else:
                values, wrong, empty = _parsed(column, layout.marks[n])
            numbers[n] = _stored(numbers[n], rows, values)
            blank &= empty
            if kinds[n] != "sparse":
                junk += [(rows + at, _text(column.iloc[at])) for at in np.flatnonzero(wrong)[:1]]
            if kinds[n] == "clock" and len(known := np.flatnonzero(np.isfinite(values))):
                first, last = (_text(column.iloc[at]) for at in known[[0, -1]])
                ends[n] = (ends.get(n, (first,))[0], last)
        for n in changes.keys() - wanted:
            new = dates.find_changes(np.asarray(chunk[n], _STAMP))
            changes[n] += [(rows + at, text) for at, text in new]
        blanks.append(blank)
        if "sparse" not in kinds:
            spare = chunk[len(kinds)].to_numpy()
            extra = pd.notna(pd.to_numeric(spare, errors="coerce"))
            junk += [(rows + at, "a cell too many") for at in np.flatnonzero(extra)[:1]]
        rows += len(chunk)
        check_size(rows, len(wanted), None)
        labelled = labelled if rows <= MOST_BEATS else []
        for n in labelled:
            labels.append(chunk[n].fillna("").str.strip().to_numpy("U16"))
    for n in range(len(kinds)):  # a row of totals has numbers wherever the others do
        foot = list(enumerate(chunk[n].iloc[-MOST_FOOTER_ROWS - 1 :][::-1], 1))
        summed = [(rows - back, cell) for back, cell in foot if words.is_summary(cell)]
        junk += summed * (len(summed) < len(foot))
    keep, notes = _rows_to_keep(np.concatenate(blanks), junk, len(kinds))
    table = Table(
        [], notes=notes, seams=sorted({int(keep[:row].sum()) for row in seams[:MOST_SEAMS]})
    )
    for n in wanted:
        values = numbers.pop(n)[:rows]
        if n in ends and not dates.add_dates(values, _dates_of(n, ends[n][0], changes, kinds)):
            notes.append("its dates could not be read, so a gap of a day or more may be missed")
        heading = layout.headings[n] + " time s" * (kinds[n] == "clock")
        table.columns.append(
            Column(heading, values if keep.all() else values[keep], stamps=ends.get(n))
        )
    if labelled:
        table.labels = np.concatenate(labels)[keep]
    if table.seams:
        notes.append(f"its header comes {len(table.seams) + 1} times, and the parts were joined")
    return table


def _dates_of(
    clock: int, first: str, changes: dict[int, dates.Changes], kinds: list[str]
) -> dates.Changes:
    """A time of day may have its date in the column beside it. An elapsed time has none."""
    start = stamps.parse(first)
    of_day = isinstance(start, time) and start.replace(tzinfo=None) >= time(0, 1)
    bare = all(
        text.strip() in (cells.TIME_MARK, cells.TIME_MARK + "M") for _, text in changes[clock]
    )
    beside = [n for n in (clock - 1, clock + 1) if n in changes and kinds[n] == "date"]
    return changes[beside[0] if beside and of_day and bare else clock]


def _chunks(file: IO[str], layout: Layout, wanted: list[int]) -> Iterator[pd.DataFrame]:
    full = [n for n in wanted if layout.kinds[n] != "sparse"] or wanted
    marks = [layout.marks[n] for n in full]
    mark = "," if "," in marks and layout.separator != "," else "."
    as_text = [
        n
        for n, kind in enumerate(layout.kinds)
        if kind == "class" or (n in wanted and layout.marks[n] != mark) or not layout.plain[n]
    ]
    # As bytes, timestamps need no Python object each, which would take most of the time.
    as_bytes = [n for n, kind in enumerate(layout.kinds) if kind in ("clock", "date")]
    for _ in range(layout.first_row):
        file.readline()
    # Once it has freed a block this large, glibc keeps the parser's buffers between pieces.
    # Otherwise it hands them back each time, and page faults add a quarter to the time.
    np.empty(REUSED_BYTES, "u1")
    try:
        yield from pd.read_csv(
            file,
            sep=r"\s+" if layout.separator == SPACES else layout.separator,
            header=None,
            names=range(len(layout.kinds) + (SPARE_CELLS if "sparse" in layout.kinds else 1)),
            index_col=False,
            decimal=mark,
            dtype=dict.fromkeys(as_text, str) | dict.fromkeys(as_bytes, _STAMP),
            keep_default_na=False,
            na_values=[""],
            skipinitialspace=True,
            # WFDB marks a comment with a lone quote.
            quoting=csv.QUOTE_NONE if layout.separator == SPACES else csv.QUOTE_MINIMAL,
            chunksize=ROWS_AT_ONCE,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        if "memory" in str(error):
            raise MemoryError from None
        if found := re.search(r"fields in line (\d+)", str(error)):
            line = layout.first_row + int(found[1])
            raise InputError(f"line {line} has more cells than the lines before it") from None
        raise


def _without_remarks(chunk: pd.DataFrame, layout: Layout) -> tuple[pd.DataFrame, np.ndarray]:
    """Without comments and repeats of the header; and the rows that follow such a repeat."""
    openings = [split(line, layout.separator)[:1] for line in layout.preamble]
    header = [cell.strip() for row in openings for cell in row if cells.kind_of(cell) == "text"]
    firsts, doubtful = chunk[0], np.arange(len(chunk))
    # Most rows are cleared by their first byte, which is quick.
    if layout.kinds[0] in ("clock", "date"):
        cleared = np.zeros(256, bool)
        cleared[list(set(b"0123456789['") - {cell.encode()[0] for cell in header})] = True
        doubtful = np.flatnonzero(~cleared[np.asarray(firsts, "S1").view("u1")])
        if not len(doubtful):
            return chunk, doubtful
        firsts = pd.Series([_text(cell) for cell in firsts.to_numpy()[doubtful]])
        header = [_text(cell.encode()[: cells.STAMP_BYTES]).strip() for cell in header]
    firsts = firsts.fillna("").astype(str).str.strip(" \ufeff")
    again = firsts.isin(header).to_numpy()
    if layout.kinds[0] in ("text", "class"):  # the word might also open a row of numbers
        again = again & (layout.kinds[0] == "text") & (firsts == layout.headings[0]).to_numpy()
    keep = np.ones(len(chunk), bool)
    keep[doubtful] = ~(again | firsts.str.match(COMMENT).to_numpy())
    return chunk[keep], np.cumsum(keep)[doubtful[again]]


def _text(cell: object) -> str:
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)


def _parsed(column: pd.Series, mark: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The values, which cells are not numbers, and which are empty."""
    if column.dtype.kind not in "iuf":
        return *cells.to_numbers(column, mark), column.isna().to_numpy()
    values = column.to_numpy(float)
    return values, np.zeros(0, bool), np.isnan(values)


def _stored(values: np.ndarray, start: int, more: np.ndarray) -> np.ndarray:
    """`more` goes in place, since joining pieces at the end would need room for two copies."""
    end, precision = start + len(more), values.dtype.type
    # Time needs its digits; a long signal does not, and would take twice the memory.
    if start <= LONG < end and _is_signal(values[:start]):
        precision = np.float32
    if precision == np.float32 and np.any(np.abs(more) >= LONG):
        precision = np.float64
    if precision != values.dtype or end > len(values):
        before, values = values, np.empty(len(values) if end <= len(values) else 2 * end, precision)
        values[:start] = before[:start]
    values[start:end] = more
    return values


def _is_signal(values: np.ndarray) -> bool:
    """It often falls, does not rise from start to end, and is small enough for single precision."""
    probe = values[:: 1 + len(values) // PROBE]
    probe = probe[np.isfinite(probe)]
    if len(probe) < 2 or np.mean(np.diff(probe) < 0) <= SIGNAL_FALLS:
        return False
    return bool(
        probe[-1] - probe[0] < SIGNAL_RISE * np.ptp(probe) and np.nanmax(np.abs(values)) < LONG
    )


def _rows_to_keep(
    blank: np.ndarray, junk: list[tuple[int, str]], width: int
) -> tuple[np.ndarray, list[str]]:
    """Empty rows are dropped, unless so many come together that they must be lost samples."""
    keep, notes = np.ones(len(blank), bool), []
    for start, end in runs(blank) if blank.any() else ():
        if (width > 1 and end - start < FEWEST_LOST_ROWS) or start == 0 or end == len(blank):
            keep[start:end] = False
    if junk:
        row, text = min(junk)
        if keep[row:].sum() > MOST_FOOTER_ROWS:
            raise InputError(
                f"row {row + 1} of its numbers holds {text[:30]!r}, which is not a number"
            )
        keep[row:] = False
        notes.append("text after the last row of numbers was ignored")
    return keep, notes


def _read_rows(preamble: list[str], lines: list[str]) -> Table:
    title = next((line for line in reversed(preamble) if line.strip(" ,;\t")), "")
    columns = []
    for line in lines:
        name = re.match(r"\s*([^\W\d][^,;:=\t]*)[:=]", line)  # "RR: 812, 790"
        line = line[name.end() if name else 0 :].strip().strip('[]"')
        separator = next(
            (s for s in ("\t", ";", ", ") if s in line),
            " " if 2 * line.count(" ") > line.count(",") else ",",
        )
        row = split(line, separator[0])
        while not row[-1].strip():
            row.pop()
        heading = row.pop(0) if cells.kind_of(row[0]) in ("text", "missing") else ""
        heading = name[1] if name else heading or title * words.is_intervals(title)
        values, junk = cells.to_numbers(pd.Series(row), cells.decimal_mark(row[:MARK_PROBE]))
        if junk.any():
            raise InputError(
                f"value {junk.argmax() + 1} of its row is {row[junk.argmax()][:30]!r}, which "
                f"is not a number"
            )
        columns.append(Column(heading, values))
    if len({len(column.values) for column in columns}) > 1 or len(columns) > MOST_ROWS:
        raise InputError(
            "its long rows differ in length or are too many, so they are not leads of one recording"
        )
    return Table(columns)
