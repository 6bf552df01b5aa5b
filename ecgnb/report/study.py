"""The table of many files: its columns, and how it is written and read back."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ecgnb.beats.waves import INTERVALS
from ecgnb.errors import InputError
from ecgnb.files import write_whole
from ecgnb.report.summary import main_findings, printable

TABLE_FORMAT = 2
# Each format only adds columns at the end, so that a script which counts them goes on working.
FORMAT_1 = (
    *("file", "error", "duration_s", "fs", "lead", "usable_fraction", "beats", "mean_hr_bpm"),
    *("af_fraction", "s_percent", "v_percent", "episodes", "sdnn_ms", "rmssd_ms", "pnn50"),
    *("lf_ms2", "hf_ms2", "dc_ms", "ac_ms", "warnings", "report", "format", "stamp"),
)
COLUMNS = (
    *FORMAT_1,
    *("findings", "start_time", "min_hr_bpm", "max_hr_bpm", "intervals_used", "mean_rr_ms"),
    *("vlf_ms2", "lf_hf", "dfa_alpha1", "dfa_alpha2", "sample_entropy", *INTERVALS),
)
FORMATS = {1: FORMAT_1, 2: COLUMNS}
TEXT = ("file", "error", "lead", "warnings", "report", "stamp", "findings", "start_time")

Row = dict[str, Any]


def empty_row(path: Path) -> Row:
    return dict.fromkeys(COLUMNS) | {"file": printable(str(path)), "format": TABLE_FORMAT}


def results(content: dict[str, Any]) -> Row:
    """The cells that come from a recording's summary."""
    shares = content["burden_percent"] or {}
    flat = content | content["hrv"] | (content["waves"] or {})
    return {key: flat[key] for key in COLUMNS if key in flat and key != "file"} | {
        "s_percent": shares.get("S"),
        "v_percent": shares.get("V"),
        "episodes": len(content["episodes"]),
        "findings": " ".join(main_findings(content)) or None,
        "warnings": "; ".join(content["warnings"]) or None,
    }


def write_rows(table: Path, rows: dict[str, Row]) -> None:
    write_whole(table, "\ufeff" + as_csv([rows[name] for name in sorted(rows)]))  # marked for Excel


def as_csv(rows: Sequence[Row]) -> str:
    file = io.StringIO()
    cells = [[as_cell(row[column]) for column in COLUMNS] for row in rows]
    csv.writer(file, lineterminator="\n").writerows([COLUMNS, *cells])
    return file.getvalue()


def read_rows(table: Path) -> dict[str, Row]:
    """A table of an earlier format has its rows widened, with the new cells empty."""
    with table.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        heading = tuple(file.readline(10_000).strip().split(","))
        if heading[: len(FORMAT_1)] != FORMAT_1:
            raise InputError(
                f"{table} is not a table that ecgnb wrote, and will not be overwritten"
            )
        lines = [cells for cells in csv.reader(file) if cells]
    rows = [
        {k: _from_text(k, text) for k, text in zip(heading, cells, strict=False)} for cells in lines
    ]
    whole = heading in FORMATS.values() and all(len(cells) == len(heading) for cells in lines)
    if not whole or any(FORMATS.get(row["format"]) != heading for row in rows):
        raise InputError(f"{table} is damaged, or needs a newer ecgnb")
    return {row["file"]: dict.fromkeys(COLUMNS) | row | {"format": TABLE_FORMAT} for row in rows}


def as_cell(value: Any) -> Any:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    return (
        f"'{value}" if isinstance(value, str) and value.lstrip().startswith((*"=+-@'",)) else value
    )


def _from_text(key: str, text: str) -> Any:
    if not text or key in TEXT:
        return text.removeprefix("'") or None
    try:
        return int(text) if text.isdigit() else float(text)
    except ValueError:
        return text
