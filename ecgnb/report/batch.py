"""Many files, one table: a row each, in parallel, and able to carry on after an interruption."""

import csv
import hashlib
import io
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ecgnb import __version__
from ecgnb.errors import InputError
from ecgnb.files import write_whole
from ecgnb.io.read import SUFFIXES, read_quietly
from ecgnb.report.result import analyze_found
from ecgnb.report.summary import printable

TABLE_FORMAT = 1
TOP = ("duration_s", "fs", "lead", "usable_fraction", "beats", "mean_hr_bpm", "af_fraction")
HRV = ("sdnn_ms", "rmssd_ms", "pnn50", "lf_ms2", "hf_ms2", "dc_ms", "ac_ms")
COLUMNS = (
    "file",
    "error",
    *TOP,
    "s_percent",
    "v_percent",
    "episodes",
    *HRV,
    "warnings",
    "report",
    "format",
    "stamp",
)
SAVE_EVERY_S = 2

Row = dict[str, Any]


@dataclass(frozen=True)
class Options:
    fs: float | None  # only for the files that state no rate
    lead: str | None
    units: str | None
    reports: Path | None


def find_files(paths: Sequence[Path], skip: Sequence[Path]) -> list[Path]:
    """Folders are searched for recordings. A WFDB record counts once, by its header."""
    found: dict[Path, Path] = {}
    skipped = {path.resolve() for path in skip}
    for path in paths:
        inside = [
            each
            for each in sorted(path.rglob("*") if path.is_dir() else [])
            if each.suffix.lower() in SUFFIXES and each.is_file() and each.resolve() not in skipped
            if not any(part.startswith((".", "~$")) for part in each.relative_to(path).parts)
        ]
        if path.is_dir() and not inside:
            raise InputError(f"{path} holds no file that ends in {', '.join(SUFFIXES)}")
        for each in inside or [path]:
            header = each.with_suffix(".hea")
            part_of_record = header.exists() and each.suffix.lower() not in set(SUFFIXES) - {".mat"}
            found.setdefault(
                (header if part_of_record else each).resolve(), header if part_of_record else each
            )
    return list(found.values())


def analyze_many(
    files: Sequence[Path], options: Options, table: Path | None, jobs: int, dask: str | None
) -> list[Row]:
    """A row for each file. Rows already in `table` are kept, and unchanged files are skipped."""
    rows = read_rows(table) if table and table.exists() else {}

    def finished(path: Path) -> bool:
        row = rows.get(printable(str(path)), {})
        reported = not row.get("report") or Path(row["report"]).exists()
        return row.get("stamp") == _stamp(path, options) and not row["error"] and reported

    def save() -> None:
        if table:
            write_whole(
                table, "\ufeff" + as_csv([rows[name] for name in sorted(rows)])
            )  # the mark is for Excel

    due, saved_at = [path for path in files if not finished(path)], time.monotonic()
    try:
        for row in tqdm(
            _rows(due, options, jobs, dask),
            total=len(files),
            initial=len(files) - len(due),
            unit="file",
            file=sys.stderr,
        ):
            rows[row["file"]] = row
            if time.monotonic() - saved_at > SAVE_EVERY_S:
                save()
                saved_at = time.monotonic()
    finally:
        if rows:
            save()
    return [rows[printable(str(path))] for path in files]


def analyze_one(shown: Path, path: Path, options: Options) -> Row:
    """Never raises: whatever goes wrong with one file must not stop the others."""
    row: Row = dict.fromkeys(COLUMNS) | {"file": printable(str(shown)), "format": TABLE_FORMAT}
    try:
        row["stamp"] = _stamp(path, options)
        found = read_quietly(path, options.fs, options.lead, options.units, fs_overrides=False)
        result = analyze_found(found, path, None, False)
        if options.reports:
            tag = hashlib.sha256(bytes(path)).hexdigest()[:6]  # two folders may hold the same name
            row["report"] = str(options.reports / f"{printable(path.stem)}-{tag}.html")
            result.save(row["report"])
    except Exception as error:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return row | {"error": printable(cause.removeprefix(f"{path}: ")), "report": None}
    content = result.to_dict()
    shares = content["burden_percent"] or {}
    row |= {key: content[key] for key in TOP} | {key: content["hrv"][key] for key in HRV}
    row |= {
        "s_percent": shares.get("S"),
        "v_percent": shares.get("V"),
        "episodes": len(content["episodes"]),
    }
    return row | {"warnings": "; ".join(content["warnings"]) or None}


def as_csv(rows: Sequence[Row]) -> str:
    file = io.StringIO()
    cells = [[_as_text(row[column]) for column in COLUMNS] for row in rows]
    csv.writer(file, lineterminator="\n").writerows([COLUMNS, *cells])
    return file.getvalue()


def read_rows(table: Path) -> dict[str, Row]:
    with table.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        if file.readline(10_000).strip() != ",".join(COLUMNS):
            raise InputError(
                f"{table} is not a table that ecgnb wrote, and will not be overwritten"
            )
        rows = [
            {key: _from_text(key, text) for key, text in zip(COLUMNS, cells, strict=False)}
            for cells in csv.reader(file)
        ]
    if any(len(row) != len(COLUMNS) or row["format"] != TABLE_FORMAT for row in rows if row):
        raise InputError(f"{table} is damaged, or needs a newer ecgnb")
    return {row["file"]: row for row in rows if row}


def _as_text(value: Any) -> Any:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    return (
        f"'{value}" if isinstance(value, str) and value.lstrip().startswith((*"=+-@'",)) else value
    )


def _from_text(key: str, text: str) -> Any:
    if not text or key in ("file", "error", "lead", "warnings", "report", "stamp"):
        return text.removeprefix("'") or None
    try:
        return int(text) if text.isdigit() else float(text)
    except ValueError:
        return text


def _stamp(path: Path, options: Options) -> str:
    """Changes when the file, the options or the program do."""
    parts = (
        [path, path.with_suffix(".dat"), path.with_suffix(".mat")]
        if path.suffix == ".hea"
        else [path]
    )
    states = [(part.stat().st_size, part.stat().st_mtime_ns) for part in parts if part.exists()]
    return "x" + hashlib.sha256(repr((states, options, __version__)).encode()).hexdigest()[:12]


def _rows(files: Sequence[Path], options: Options, jobs: int, dask: str | None) -> Iterator[Row]:
    if not files:
        return
    if dask is None:
        from joblib import Parallel, delayed

        tasks = (delayed(analyze_one)(path, path.absolute(), options) for path in files)
        yield from Parallel(jobs, return_as="generator_unordered")(tasks)
        return
    from distributed import Client, as_completed

    try:
        client = Client(dask, timeout=10)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {dask}") from None
    with client:
        futures = {
            client.submit(analyze_one, path, path.absolute(), options, pure=False): path
            for path in files
        }
        for future in as_completed(futures):
            if future.status == "finished":
                yield future.result()
            else:  # the worker itself died, or lacks the package
                row = dict.fromkeys(COLUMNS) | {
                    "file": printable(str(futures[future])),
                    "format": TABLE_FORMAT,
                }
                yield row | {"error": printable(f"the Dask worker failed: {future.exception()!r}")}
