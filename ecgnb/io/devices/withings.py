"""Withings: a row for each recording, with all its samples in one cell."""

import re
from pathlib import Path

import pandas as pd

from ecgnb.errors import InputError
from ecgnb.io import cells, stamps, text, words
from ecgnb.io.columns import Column, Table, pick
from ecgnb.io.layout import split


def read(path: Path, lead: str | None) -> Table:
    lines = text.first_lines(path)
    rows = [n for n, line in enumerate(lines) if line.count(",") > text.LONG_ROW]
    header = next(
        (line for line in reversed(lines[: min(rows, default=0)]) if line.strip(" ,;\t")), ""
    )
    separator = max(",;\t", key=header.count)
    names = [words.folded(name) for name in split(header, separator)]
    if not {"signal", "frequency"} <= set(names):  # an ordinary table that has the same words
        return text.read(path, lead)
    if len(rows) > 1 and lead is None:
        raise InputError(
            f"it holds {len(rows)} recordings, one in each row: pick one with --lead 1 to "
            f"{len(rows)}"
        )
    line = lines[rows[pick([""] * len(rows), lead) if lead else 0]]
    if line.count('"') % 2:
        raise InputError("it is cut off in the middle of its samples")
    samples = max(re.findall(r'"([^"]*)"', line) or line.split(separator), key=len)
    row = dict(zip(names, split(line.replace(samples, ""), separator), strict=False))
    values, junk = cells.to_numbers(pd.Series(samples.split(",")), ".")
    if junk.any() or cells.kind_of(row.get("frequency", "")) != "number":
        raise InputError("its samples or its frequency are not numbers")
    return Table(
        [Column("ECG", values, 0.001)],
        float(row["frequency"].replace(",", ".")),
        chosen=True,
        start_time=stamps.parse(row.get("date", "")),
    )
