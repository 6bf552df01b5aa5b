"""Many files, one table: the HRV of each window of each file."""

import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd
from tqdm import tqdm

from ecgnb.analysis import periods
from ecgnb.analysis.result import Analysis
from ecgnb.errors import InputError
from ecgnb.report.batch import Options, analyze_one, run_each
from ecgnb.report.study import Row
from ecgnb.report.summary import printable

TABLE_FORMAT = 2
# Each format only adds columns at the end, so that a script which counts them goes on working.
FORMAT_1 = (
    *("file", "error", "start_s", "end_s", "intervals_used", "mean_rr_ms", "sdnn_ms", "rmssd_ms"),
    *("pnn50", "sd1_ms", "sd2_ms", "sdann_ms", "vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf"),
    *("dfa_alpha1", "dfa_alpha2", "sample_entropy", "dc_ms", "ac_ms", "unreliable_fraction"),
    *("fit", "absent", "warnings"),
)
COLUMNS = (*FORMAT_1, "format")


def check_replaceable(table: Path) -> None:
    """The table may lie among the recordings, so only an earlier one of its kind is replaced."""
    if table.is_file():
        with table.open(encoding="utf-8-sig", errors="replace") as file:
            heading = tuple(file.readline(10_000).strip().split(","))
        if heading != ("",) and heading[:3] != COLUMNS[:3]:
            raise InputError(f"{table} is not a table of windows, and will not be overwritten")
        if heading[:-1][: len(COLUMNS)] == COLUMNS:
            raise InputError(f"{table} has further columns, or needs a newer ecgnb")


def measure(
    files: Sequence[Path],
    options: Options,
    length_s: float,
    step_s: float | None,
    jobs: int,
    dask: str | None,
) -> pd.DataFrame:
    """A row for each window. A file that fails has one row, with its error."""
    periods.check_windows(length_s, step_s)
    task = partial(analyze_one, more=partial(_windows, length_s, step_s))
    finished = tqdm(
        run_each(task, files, options, jobs, dask), total=len(files), unit="file", file=sys.stderr
    )
    by_name = {row["file"]: row for row in finished}
    rows = [by_name[printable(str(path))] for path in files]
    cells = [
        {name: row[name] for name in ("file", "error", "warnings")}
        | window
        | {"format": TABLE_FORMAT}
        for row in rows
        for window in row.get("windows", [{}])
    ]
    return pd.DataFrame(cells, columns=COLUMNS).astype({"intervals_used": "Int64"})


def _windows(length_s: float, step_s: float | None, result: Analysis) -> Row:
    table = result.windows(length_s, step_s)
    if table.empty:
        raise InputError(f"the recording is shorter than one window of {length_s:g} s")
    return {"windows": table.to_dict("records")}
