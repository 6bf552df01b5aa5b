"""Beats and their classes as a WFDB annotation file."""

import os
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ecgnb.beats.shapes import checked_peaks
from ecgnb.errors import InputError
from ecgnb.files import write_whole
from ecgnb.recording import checked_rate


def write_annotations(
    path: str | os.PathLike[str], rpeaks: ArrayLike, classes: ArrayLike, fs: float
) -> None:
    """Save beats so that ``wfdb.rdann("name", "ext")`` reads them back from ``name.ext``.

    Parameters
    ----------
    path
        The file to write. Its extension is the annotator's name, such as ``.qrs``.
    rpeaks, classes
        As from `detect_rpeaks` and `classify_beats`.
    fs
        The sampling rate in Hz.
    """
    import wfdb

    peaks, symbols, fs = checked_peaks(rpeaks, 2**62), np.asarray(classes), checked_rate(fs, 0)
    if symbols.shape != peaks.shape or not set(symbols.tolist()) <= set("NSVQ"):
        raise InputError(f"classes must hold N, S, V or Q for each of the {len(peaks)} beats")
    if Path(path).suffix.lower() in ("", ".hea", ".dat"):
        raise InputError(f"{path} needs an extension that names the annotator, such as .qrs")
    content = b"\0\0"  # the mark that ends a file; wfdb cannot write one with no beats
    if len(peaks):
        with tempfile.TemporaryDirectory() as folder:  # wfdb is strict about names
            wfdb.wrann("beats", "qrs", peaks, symbols.tolist(), fs=fs, write_dir=folder)
            content = (Path(folder) / "beats.qrs").read_bytes()
    write_whole(Path(path), content)
