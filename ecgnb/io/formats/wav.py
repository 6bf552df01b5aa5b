"""Sound files, as an amplifier on a sound card records them."""

import warnings
from pathlib import Path

from scipy.io import wavfile

from ecgnb.errors import InputError
from ecgnb.io.columns import Table
from ecgnb.io.formats.variables import array_columns


def read(path: Path, lead: str | None) -> Table:
    with warnings.catch_warnings(record=True, action="always") as caught:
        fs, samples = wavfile.read(path)
    if not samples.size:
        raise InputError("it holds no samples")
    short = any("EOF" in str(warning.message) for warning in caught or [])
    return Table(
        array_columns("", samples), float(fs), ["it is shorter than its header says"] * short
    )
