"""Withings and Fitbit: a row for each recording, with all its samples in one cell."""

import re
from pathlib import Path

import pandas as pd

from ecgnb.errors import InputError
from ecgnb.io import cells, stamps, text, words
from ecgnb.io.columns import Column, Table, pick
from ecgnb.io.layout import split

FITBIT_HZ, FITBIT_MV = 250.0, 1 / 10_922  # its export states neither, but its Web API does


def read(path: Path, lead: str | None) -> Table:
    lines = text.first_lines(path)
    rows = [n for n, line in enumerate(lines) if len(re.findall(r"\d[, ]", line)) > text.LONG_ROW]
    header = next(
        (line for line in reversed(lines[: min(rows, default=0)]) if line.strip(" ,;\t")), ""
    )
    separator = max(",;\t|", key=header.count)
    names = [words.folded(name) for name in split(header, separator)]
    is_withings = {"signal", "frequency"} <= set(names)
    if not (is_withings or "waveform samples" in names):  # an ordinary table with the same words
        return text.read(path, lead)
    if len(rows) > 1 and lead is None:
        raise InputError(
            f"it holds {len(rows)} recordings, one in each row: pick one with --lead 1 to "
            f"{len(rows)}"
        )
    line = lines[rows[pick([""] * len(rows), lead) if lead else 0]]
    if line.count('"') % 2 or line.count("[") != line.count("]"):
        raise InputError("it is cut off in the middle of its samples")
    lists = re.findall(r"\[[^]]*\]", line) or re.findall(r'"([^"]*)"', line)
    samples = max([*lists, *line.split(separator)], key=len)
    row = dict(zip(names, split(line.replace(samples, ""), separator), strict=False))
    values, junk = cells.to_numbers(pd.Series(re.split(r" *, *| +", samples.strip('[]" '))), ".")
    if junk.any() or (is_withings and cells.kind_of(row.get("frequency", "")) != "number"):
        raise InputError("its samples or its frequency are not numbers")
    start = stamps.parse(row.get("date") or row.get("reading time", ""))
    fs = float(row["frequency"].replace(",", ".")) if is_withings else FITBIT_HZ
    column = Column("ECG", values, 0.001 if is_withings else FITBIT_MV)
    return Table([column], fs, chosen=True, start_time=start)
