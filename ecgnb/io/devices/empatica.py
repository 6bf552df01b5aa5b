"""Empatica's intervals: where the heading of the times would be, stands the Unix time of zero."""

import re
from pathlib import Path

import numpy as np

from ecgnb.errors import InputError
from ecgnb.io import stamps, text
from ecgnb.io.columns import Table
from ecgnb.io.layout import find_layout, find_separator


def read(path: Path, lead: str | None) -> Table:
    lines = text.first_lines(path)
    at, zero = next((n, z) for n, line in enumerate(lines) if (z := re.search(r"\d{10}", line)))
    # The headings are known, and a garbled one could pass for the name of a lead.
    lines[at] = find_separator(lines[at + 1 :]).join(["time(s)", "IBI"])
    table = text.read_laid_out(path, find_layout(lines))
    if len(table.columns) < 2 or np.isnan(table.columns[1].values).all():
        # It leaves doubtful beats out, so the times alone would make false pauses.
        raise InputError("its column of intervals (IBI) is empty")
    table.start_time = stamps.from_unix(float(zero[0]))
    return table
