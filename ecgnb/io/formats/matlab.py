"""MATLAB's .mat, which from version 7.3 on is HDF5."""

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy.io import loadmat, matlab, whosmat

from ecgnb.io.columns import Table, check_size
from ecgnb.io.devices import labchart_mat
from ecgnb.io.formats.variables import MOST_LEADS, table_of

DEEPEST = 8  # structs within structs; HDF5 allows a loop
MATRIX, COMPRESSED = 14, 15  # the types of element that hold others
VALUE_BYTES = {3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8}  # by type; the rest have one


def read(path: Path, lead: str | None) -> Table:
    with path.open("rb") as file:
        version = matlab.matfile_version(file)[0]
        if version == 2:
            return _table(_read_hdf5(path), lead)
        sizes = _sizes(file) if version else (math.prod(shape) for _, shape, _ in whosmat(file))
        for total in accumulate(sizes):
            check_size(total, 1, None)
    content = loadmat(path, appendmat=False, simplify_cells=True)
    return _table({k: v for k, v in content.items() if not k.startswith("__")}, lead)


def _sizes(file: IO[bytes]) -> Iterator[int]:
    """The values in each element, before it is unpacked. SciPy lists no fields of a struct."""
    file.seek(126)
    tag = struct.Struct("<II" if file.read(2) == b"IM" else ">II")
    while len(head := file.read(8)) == 8:
        (outer, left), unpacker, content, at = tag.unpack(head), zlib.decompressobj(), b"", 0
        while piece := file.read(min(left, 1 << 14)):
            left -= len(piece)
            piece = unpacker.decompress(piece) if outer == COMPRESSED else piece
            content, at = content[at:] + piece, max(at - len(content), 0)
            while at + 8 <= len(content):
                (kind, size), at = tag.unpack_from(content, at), at + 8
                if kind != MATRIX and kind < 1 << 16:  # a small element lies within its tag
                    yield size // VALUE_BYTES.get(kind, 1)
                    at += size + -size % 8


def _table(content: dict[str, Any], lead: str | None) -> Table:
    is_labchart = {"data", "datastart", "dataend", "samplerate"} <= set(content)
    return labchart_mat.table_of(content, lead) if is_labchart else table_of(content, lead)


def _read_hdf5(path: Path) -> dict[str, Any]:
    import h5py

    def value(item: Any, depth: int) -> Any:
        if depth > DEEPEST:
            return np.empty(0)
        if isinstance(item, h5py.Group):
            own = [k for k in item if isinstance(item.get(k, getlink=True), h5py.HardLink)]
            return {k: value(item[k], depth + 1) for k in own if not k.startswith("#")}
        if item.external or item.is_virtual or item.attrs.get("MATLAB_empty"):
            return np.empty(0)
        array = np.asarray(item[()])
        if h5py.check_dtype(ref=item.dtype):
            return [value(file[link], depth + 1) for link in array.ravel()[:MOST_LEADS]]
        if item.attrs.get("MATLAB_class") in (b"char", "char"):
            rows = ["".join(map(chr, row)) for row in np.atleast_2d(array.T)]
            return rows[0] if len(rows) == 1 else rows
        return array.T

    with h5py.File(path, "r") as file:
        sizes: list[int] = []
        file.visititems(lambda _, item: sizes.append(getattr(item, "size", 0) or 0))
        check_size(sum(sizes), 1, None)
        return value(file, 0)
