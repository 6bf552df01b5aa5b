"""NumPy's .npy and .npz. A pickle is never loaded."""

import math
import zipfile
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from ecgnb.io.columns import Table, check_bytes, check_size
from ecgnb.io.formats.variables import array_columns, table_of


def read(path: Path, lead: str | None) -> Table:
    if not zipfile.is_zipfile(path):
        return Table(array_columns("", np.load(path, mmap_mode="r", allow_pickle=False)))
    with zipfile.ZipFile(path) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()), "unpacks to")
        sizes = {name: _size(archive, name) for name in archive.namelist() if name.endswith(".npy")}
        check_size(sum(sizes.values()), 1, None)
        content = {}
        for name in filter(sizes.get, sizes):
            with archive.open(name) as file:
                content[name.removesuffix(".npy")] = npy.read_array(file, allow_pickle=False)
    return table_of(content, lead)


def _size(archive: zipfile.ZipFile, name: str) -> int:
    """The count of values, from the header alone; 0 for a pickle."""
    with archive.open(name) as file:
        first = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
    return 0 if dtype.hasobject else math.prod(shape)
