"""WFDB, EDF, MATLAB and NumPy files."""

import re
import warnings
from pathlib import Path

import numpy as np

from ecgnb.errors import InputError
from ecgnb.io import words
from ecgnb.io.columns import LONG, Column, Table, check_size, choices, pick

SAMPLES_AT_ONCE = 2_000_000


def ecg_channels(labels: list[str], units: list[str], lead: str | None) -> list[int]:
    """Those named as ECG. Failing that, all of a few channels in volts with no other meaning."""
    if lead is not None:
        return [pick(labels, lead)]
    named = [n for n, label in enumerate(labels) if words.is_ecg(label)]
    possible = [
        n
        for n, label in enumerate(labels)
        if words.millivolts(units[n]) and not words.is_other_signal(label)
    ]
    if named or 0 < len(possible) == len(labels) <= 3:
        return named or possible
    raise InputError(f"no channel is named as an ECG: pick one with --lead {choices(labels)}")


def read_wfdb(header: Path, lead: str | None) -> Table:
    import wfdb

    stem = str(header.absolute().with_suffix(""))
    described = wfdb.rdheader(stem)
    if not described.n_sig:
        raise InputError("the record has no signals, only annotations")
    length = described.sig_len
    check_size(length or 0, 1, described.fs)
    first = wfdb.rdrecord(stem, sampto=min(length, 2)) if length else wfdb.rdrecord(stem)
    labels = [name or "" for name in first.sig_name]
    channels, length = ecg_channels(labels, first.units, lead), length or first.sig_len
    check_size(length, len(channels), first.fs)
    signal = np.empty((len(channels), length), "f4" if length > LONG else "f8")
    for start in range(
        0, length, SAMPLES_AT_ONCE
    ):  # wfdb needs many times the memory of what it returns
        end = min(start + SAMPLES_AT_ONCE, length)
        try:
            piece = wfdb.rdrecord(stem, start, end if described.sig_len else None, channels)
        except ValueError:
            raise InputError("its signal file is shorter than its header says") from None
        signal[:, start:end] = piece.p_signal[: end - start].T
    columns = [
        Column(labels[n], row, words.millivolts(first.units[n]))
        for n, row in zip(channels, signal, strict=True)
    ]
    return Table(columns, float(first.fs), chosen=True)


def read_edf(path: Path, lead: str | None) -> Table:
    import edfio

    with path.open("rb") as file:
        reader = edfio.read_bdf if file.read(1) == b"\xff" else edfio.read_edf
    with warnings.catch_warnings(record=True, action="always") as caught:
        edf = reader(path, header_encoding="latin-1")
    if any(
        re.search("Incomplete|truncated|indicates [^-]", str(each.message)) for each in caught or []
    ):
        raise InputError("it is shorter than its header says")
    labels = [signal.label for signal in edf.signals]
    chosen = [
        edf.signals[n]
        for n in ecg_channels(labels, [s.physical_dimension for s in edf.signals], lead)
    ]
    fs = max(signal.sampling_frequency for signal in chosen)
    notes = [
        f"{s.label} has a lower rate, and was left out" for s in chosen if s.sampling_frequency < fs
    ]
    chosen = [signal for signal in chosen if signal.sampling_frequency == fs]
    check_size(edf.duration * fs, len(chosen), fs)
    if edf.reserved.endswith("+D") and not edf.is_continuous:
        raise InputError("it is a discontinuous EDF+D file: export it as EDF+C, or in parts")
    precision = "f4" if edf.duration * fs > LONG else "f8"
    columns = [
        Column(s.label, s.data.astype(precision), words.millivolts(s.physical_dimension))
        for s in chosen
    ]
    return Table(columns, float(fs), notes, chosen=True)


def read_npy(path: Path, lead: str | None) -> Table:
    return Table(_array_columns("", np.load(path, mmap_mode="r", allow_pickle=False)))


def read_mat(path: Path, lead: str | None) -> Table:
    from scipy.io import loadmat

    try:
        content = loadmat(path, simplify_cells=True)
    except NotImplementedError:
        raise InputError("it is a MATLAB 7.3 file: save it again with the option -v7") from None
    variables = {k: v for k, v in content.items() if not k.startswith("__")}
    while structs := [name for name, value in variables.items() if isinstance(value, dict)]:
        variables |= variables.pop(structs[0])
    numbers = {k: np.asarray(v) for k, v in variables.items() if np.asarray(v).dtype.kind in "iuf"}
    rates = words.stated_rates(
        [
            f"{name} = {v:f} Hz"
            for name, v in numbers.items()
            if v.ndim == 0 and re.search(r"(?i)^fs$|rate|freq|^sr$", name)
        ]
    )
    arrays = {name: value for name, value in numbers.items() if value.size > 20}
    if len({max(array.shape) for array in arrays.values()}) > 1:
        named = [
            name for name in arrays if (name == lead if lead in arrays else words.is_ecg(name))
        ]
        if len(named) != 1:
            raise InputError(
                f"it holds arrays of different lengths: pick one with --lead {', '.join(arrays)}"
            )
        arrays = {
            name: a for name, a in arrays.items() if max(a.shape) == max(arrays[named[0]].shape)
        }
    if not arrays:
        raise InputError("it holds no array of numbers")
    columns = [column for name, array in arrays.items() for column in _array_columns(name, array)]
    for name, value in variables.items():
        if name.lower() in ("unit", "units") and isinstance(value, str):
            for column in columns:
                column.mv = words.millivolts(value)
    return Table(columns, rates.pop() if len(rates) == 1 else None)


def _array_columns(name: str, array: np.ndarray) -> list[Column]:
    if array.dtype.names:
        return [
            column for field in array.dtype.names for column in _array_columns(field, array[field])
        ]
    array = np.atleast_1d(np.squeeze(array))
    if (
        array.dtype.kind not in "iuf"
        or array.ndim > 2
        or (array.ndim == 2 and min(array.shape) > 32)
    ):
        raise InputError(
            f"its array of {array.dtype} with shape {array.shape} is not samples x leads"
        )
    check_size(array.size, 1, None)
    if array.ndim == 1:
        return [Column(name, array)]
    rows = array.T if len(array) > array.shape[1] else array
    return [Column(f"{name} {n}" * bool(name), row) for n, row in enumerate(rows, 1)]
