"""A user's table of named events.

It is unpacked, decoded and split by the same code as any other table. Only the search for its
columns is its own, since it may have a single row, and may mix seconds with h:mm:ss.
"""

import re
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd

from ecgnb.errors import InputError
from ecgnb.io import cells, words
from ecgnb.io.columns import Column, Table
from ecgnb.io.encoding import NOT_TEXT, open_text
from ecgnb.io.kinds import read_table
from ecgnb.io.layout import SEPARATORS, SPACES, is_comment, split
from ecgnb.io.read import naming_errors

MOST_CHARACTERS = 10_000_000
WANTED = "name, start_s, end_s"
_HEADINGS = {
    "start": r"start|onset|begin|^from|^von\b|anfang|d[eé]but|inicio|inizio|почат|начал",
    "end": r"\b(end|stop|offset|finish|until|fin|fine|ende)(time|zeit)?\b|^(to|bis)\b|кінець|конец",
    "duration": r"durat|length|dauer|dur[eé]e|duraci|тривал|длит",
    "name": r"name|label|event|trial type|condition|phase|descr|\bnom|назв",
}
# "name" comes before "event id", and "start_s" before "start date".
_ASIDE = r"\b(id|no|number|date|sample|file|subject)\b|unnamed"

Rows = dict[int, list[str]]  # the cells of each line that is not empty, by its number from 1


def read_events(path: Path) -> tuple[dict[str, tuple[float, float]], list[str]]:
    """The start and end of each event, in seconds from the recording's start; and notes."""
    with naming_errors(path):
        table = read_table(path, None, read_text=_read)
        assert table.labels is not None
        starts, ends = (column.values.tolist() for column in table.columns)
        events = {}
        for name, *span in zip(table.labels.tolist(), starts, ends, strict=True):
            if name in events:
                raise InputError(f"two events are called {name!r}")
            events[name] = (span[0], span[1])
    return events, [f"{path.name}: {note}" for note in table.notes]


def _read(path: Path) -> Table:
    with open_text(path) as text:
        content, encoding = text.read(MOST_CHARACTERS), text.encoding
    if encoding == NOT_TEXT or len(content) == MOST_CHARACTERS:
        raise InputError("it is not a table of events")
    lines = unicodedata.normalize("NFC", content).rstrip("\x1a").split("\n")
    headings, rows = _without_header(_split_lines(lines))
    places, notes = _find_columns(headings, next(iter(rows.values()))), []
    end = "end" if "end" in places else "duration"
    if len(footer := [n for n in rows if n > max(n for n in rows if _count_times(rows[n]))]):
        notes.append(f"line {footer[0]} and any after it hold no times, and were ignored")
        rows = {n: row for n, row in rows.items() if n not in footer}
    for n in _find_summaries(rows, places["start"], places.get("name", 0)):
        notes.append(f"line {n} sums up the others, and was ignored; if it is an event, rename it")
        del rows[n]
    starts, ends = _to_seconds(rows, [places["start"], places[end]], headings)
    names = [
        _cell(row, places.get("name", len(row))) or str(count)
        for count, row in enumerate(rows.values(), 1)
    ]
    if not encoding.startswith("utf") and not "".join(names).isascii():
        notes.append(f"its names were read as {encoding}; if they look wrong, save it as UTF-8")
    columns = [Column("start", starts), Column("end", ends if end == "end" else starts + ends)]
    return Table(columns, notes=notes, labels=np.array(names))


def _find_summaries(rows: Rows, start: int, name: int) -> list[int]:
    """Rows such as "Total". One that starts with the first event is a period that spans them."""
    named = [n for n, r in rows.items() if any(map(words.is_summary, (r[0], _cell(r, name))))]
    events = [row for n, row in rows.items() if n not in named]
    firsts = {"0", _cell(events[0], start)} if events else set()
    return [n for n in named if events and _cell(rows[n], start) not in firsts]


def _split_lines(lines: list[str]) -> Rows:
    """By the first separator that gives two times in a good share of the lines."""
    tries = [
        {
            n: [cell.strip() for cell in split(line, separator)]
            for n, line in enumerate(lines, 1)
            if line.strip(' ,;|\t"\u00a0')
        }
        for separator in SEPARATORS
    ]
    counts = [sum(_count_times(row) > 1 for row in rows.values()) for rows in tries]
    if not max(counts):
        raise InputError(f"it holds no row of {WANTED}")
    best = next(n for n, count in enumerate(counts) if 2 * count >= max(counts))
    rows = tries[best]
    if SEPARATORS[best] == SPACES:  # a name may have spaces of its own
        rows = {
            n: [" ".join(row[:-2]), *row[-2:]] if row[2:] and not _is_time(row[0]) else row
            for n, row in rows.items()
        }
    # An event may be called "#1", and a heading may stand in a comment.
    return {
        n: row
        for n, row in rows.items()
        if not is_comment(lines[n - 1])
        or _is_heading(row)
        or (_count_times(row) > 1 and not lines[n - 1].startswith("# "))
    }


def _without_header(rows: Rows) -> tuple[list[str], Rows]:
    """The headings, if there are any, and the rows below them. Titles above them are dropped."""
    first = next((n for n, row in rows.items() if _count_times(row) > 1), 0)
    known = [n for n, row in rows.items() if _is_heading(row)][:1]
    at = max(known or [n for n in rows if n < first and not _count_times(rows[n])], default=0)
    body = {n: row for n, row in rows.items() if n > at and row != rows.get(at)}
    if not any(map(_count_times, body.values())):
        raise InputError(f"it holds no row of {WANTED}")
    headings, below = rows[at] if known else [], next(iter(body))
    if known and not _count_times(body[below]) and any(map(words.seconds, body[below][1:])):
        units = body.pop(below)
        headings = [f"{name} {_cell(units, n)}" for n, name in enumerate(headings)]
    return headings, body


def _named_columns(headings: list[str]) -> dict[str, int]:
    places: dict[str, int] = {}
    texts = [words.folded(heading) for heading in headings]
    for role, pattern in _HEADINGS.items():
        free = (n for n in range(len(texts)) if n not in places.values())
        if fitting := [n for n in free if re.search(pattern, texts[n])]:
            places[role] = min(fitting, key=lambda n: bool(re.search(_ASIDE, texts[n])))
    return places


def _is_heading(row: list[str]) -> bool:
    roles = set(_named_columns(row))
    return "start" in roles and bool(roles & {"end", "duration"}) and not _count_times(row)


def _find_columns(headings: list[str], row: list[str]) -> dict[str, int]:
    """By their headings, or else by which cells of the first row are times."""
    timed = [_is_time(cell) for cell in row]
    if headings:
        places = _named_columns(headings)
    else:
        pairs = [n for n in range(len(row) - 1) if timed[n] and timed[n + 1]]
        start = 1 if 1 in pairs or not pairs else pairs[0]
        places = {"start": start, "end": start + 1} | ({"name": 0} if start == 1 else {})
    free = [n for n, cell in enumerate(row) if cell and n not in places.values()]
    if "name" not in places and free:
        places["name"] = min(free, key=timed.__getitem__)
    return places


def _to_seconds(rows: Rows, places: list[int], headings: list[str]) -> np.ndarray:
    """A row of values for each of these columns. A cell's own unit wins over its heading's."""
    titles = [_cell(headings, place) for place in places]
    if any(map(words.is_sample_number, titles)):
        raise InputError("its events are in samples: give them in seconds")
    for n, row in rows.items():
        for cell in (_cell(row, place) for place in places):
            if not _is_time(cell):
                raise InputError(
                    f"line {n} is not {WANTED}: {cell[:30]!r} is not a time from the recording's "
                    "start, in seconds or as h:mm:ss"
                )
    written = [_cell(row, place) for place in places for row in rows.values()]
    bare, units = zip(*map(_without_unit, written), strict=True)
    mark = cells.decimal_mark([cell for cell in bare if ":" not in cell])
    usual, other = (cells.to_numbers(pd.Series(bare), m)[0] for m in (mark, ",."[mark == ","]))
    numbers = np.where(np.isnan(usual), other, usual)  # people type both marks in one table
    of_columns = np.repeat([words.seconds(title) or 1 for title in titles], len(rows))
    numbers *= [own or unit for own, unit in zip(units, of_columns, strict=True)]
    clocks = cells.to_seconds(np.array([cell.encode() for cell in bare]))[0]
    return np.where(np.isnan(numbers), clocks, numbers).reshape(len(places), -1)


def _without_unit(cell: str) -> tuple[str, float | None]:
    number, unit = cells.split_unit(cell)
    if seconds := words.seconds(unit):
        return number, seconds
    return re.sub(r":(\d)(?!\d)", r":0\1", cell), None  # 0:5:0 is 0:05:00


def _is_time(cell: str) -> bool:
    """A number of seconds, or a time without a date."""
    bare = _without_unit(cell)[0]
    kind = cells.kind_of(bare)
    return kind == "number" or (kind == "clock" and re.match(r"'?\d+:", bare) is not None)


def _count_times(row: list[str]) -> int:
    return sum(map(_is_time, row))


def _cell(row: list[str], place: int) -> str:
    return row[place] if place < len(row) else ""
