"""Empatica's intervals: where the heading of the times would be, stands the Unix time of zero."""

from pathlib import Path

from ecgnb.io import stamps, text
from ecgnb.io.columns import Table


def read(path: Path, lead: str | None) -> Table:
    table = text.read(path, lead)
    times = table.columns[0]
    zero = times.heading.replace(",", ".").split(".")[0]
    table.start_time = stamps.from_unix(float(zero)) if zero.isdecimal() else None
    times.heading = "time (s)"
    return table
