"""LabChart's text export. Each block opens with lines such as "Interval=", a cell for a channel."""

import re
from datetime import datetime, timedelta
from pathlib import Path

from ecgnb.io import stamps, words
from ecgnb.io.columns import Channel, Table
from ecgnb.io.devices.blocks import Header, read_blocks
from ecgnb.io.layout import split

EXCEL_EPOCH = datetime(1899, 12, 30)


def read(path: Path, lead: str | None) -> Table:
    return read_blocks(path, lead, _header)


def _header(lines: list[str], row: str) -> Header | None:
    fields = {}
    for line in lines:
        if found := re.fullmatch(r'\W*(\w+) ?= ?"? ?([\t,;|]?)(.*)', line):
            cells = split(found[3], found[2]) if found[2] else re.split(r"\s{2,}|\t", found[3])
            fields[found[1].lower()] = [cell.strip() for cell in cells]
    step = re.match(r"([\d.,]+(?:[eE][-+]?\d+)?)\s*(\S*)", "".join(fields.get("interval", [])))
    if step is None:
        return None
    fs = round(1 / (float(step[1].replace(",", ".")) * (words.seconds(step[2]) or 1)), 4)
    count = max(len(fields.get(key, [])) for key in ("channeltitle", "unitname", "range")) or 1
    titles, units, ranges = (
        [*fields.get(key, []), *[""] * count][:count]
        for key in ("channeltitle", "unitname", "range")
    )
    channels = [
        # A channel with no conversion has a star for its unit, and is in that of its range.
        Channel(title, unit.strip("*") or span.lstrip("0123456789.,± "), fs)
        for title, unit, span in zip(titles, units, ranges, strict=True)
    ]
    from_block = fields.get("timeformat", [""])[:1] == ["StartOfBlock"]
    return Header(channels, _start(fields.get("exceldatetime", [])), from_block)


def _start(cells: list[str]) -> stamps.Start:
    """The count of days is used, since the date beside it may have its day or its month first."""
    try:
        days = float(cells[0].replace(",", "."))
        return EXCEL_EPOCH + timedelta(seconds=round(days * 86_400, 3))
    except (IndexError, ValueError, OverflowError):
        return stamps.parse(" ".join(cells))
