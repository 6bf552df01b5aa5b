"""WFDB annotations, such as 100.atr: the sample and the symbol of each beat."""

from pathlib import Path

import numpy as np
import wfdb

from ecgnb.errors import InputError
from ecgnb.io.columns import Column, Table
from ecgnb.io.formats.wfdb import start_of


def read(path: Path, lead: str | None) -> Table:
    if not path.read_bytes().endswith(b"\0\0"):
        raise InputError("it lacks the mark that ends WFDB annotations, so it may be cut short")
    stem = str(path.absolute().with_suffix(""))
    marks = wfdb.rdann(stem, path.suffix[1:])  # it looks in the header for a rate
    if len(marks.sample) < 2:
        raise InputError("it marks fewer than two beats")
    # A code that has no symbol is not a beat.
    symbols = [symbol if isinstance(symbol, str) else '"' for symbol in marks.symbol]
    has_header = path.with_suffix(".hea").is_file()
    return Table(
        [Column("sample", marks.sample)],
        marks.fs and float(marks.fs),
        chosen=True,
        start_time=start_of(wfdb.rdheader(stem)) if has_header else None,
        labels=np.array(symbols),
    )
