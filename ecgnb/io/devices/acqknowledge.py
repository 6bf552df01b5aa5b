"""The text export of BIOPAC's AcqKnowledge: the period, then a name and a unit for each channel."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ecgnb.errors import InputError
from ecgnb.io import stamps, words
from ecgnb.io.cells import decimal_mark, to_numbers
from ecgnb.io.columns import Channel, Table
from ecgnb.io.devices.blocks import Header, read_blocks
from ecgnb.io.layout import find_separator, split

FEWEST_COUNTED = 10  # a first row with every number this large is counts of samples, not volts


def read(path: Path, lead: str | None) -> Table:
    return read_blocks(path, lead, _header)


def _header(lines: list[str], row: str) -> Header | None:
    lines = [line.strip(' "') for line in lines]
    period = re.search(r"(?i)([\d.,]+(?:e[-+]?\d+)?)\s*(\w+)/sample", "\n".join(lines))
    counts = [re.fullmatch(r"(?i)(\d+)\W+channels?", line) for line in lines]
    count = next(filter(None, counts), None)
    if period is None or count is None:
        return None
    fs = round(1 / (float(period[1].replace(",", ".")) * (words.seconds(period[2]) or 1e-3)), 4)
    named = lines[counts.index(count) + 1 :]
    ends = [
        n
        for n, line in enumerate(named)
        if re.fullmatch(r"(?i)\W*(\w+\W+)?(CH\d+\W*)+(\b[^\W\d]+)?", line)
    ]
    if ends and ends[-1] >= int(count[1]):
        _check_order(named[ends[-1]])
        named = named[: ends[-1]]
    channels = []
    for left in range(int(count[1]), 0, -1):
        name = named.pop(0)
        # A channel with no unit has an empty line for it, and those are gone.
        has_unit = len(named) >= 2 * left - 1 or (len(named) >= left and words.millivolts(named[0]))
        channels.append(Channel(name, named.pop(0) if has_unit else "", fs))
    # Under "CH1 CH2" comes the number of samples in each.
    cells = [cell for cell in split(row.strip(), find_separator([row])) if cell.strip()]
    sizes, _ = to_numbers(pd.Series(cells, dtype=str), decimal_mark(cells))
    counted = bool(ends) and (
        np.all(np.nan_to_num(sizes, nan=FEWEST_COUNTED) >= FEWEST_COUNTED)
        or (len(set(cells)) == 1 < len(cells) and sizes[0] >= 1)
    )
    return Header(channels, stamps.in_header(lines), skip=int(counted))


def _check_order(headings: str) -> None:
    """The header names its channels without their numbers, so only order ties them to columns."""
    numbers = [int(number) for number in re.findall(r"(?i)\bCH(\d+)", headings)]
    if numbers != sorted(numbers):
        listed = ", ".join(f"CH{number}" for number in numbers)
        raise InputError(
            f"its columns are out of order ({listed}), so the names in its header may not fit "
            "them: export it again with its channels in order"
        )
