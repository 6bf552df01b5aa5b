"""Many files, one table: a row each, in parallel, and able to carry on after an interruption."""

import hashlib
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from ecgnb import __version__
from ecgnb.analysis.result import Analysis, analyze_found
from ecgnb.errors import InputError
from ecgnb.io.formats.wfdb_files import without_parts
from ecgnb.io.kinds import is_named_as_recording
from ecgnb.io.read import SUFFIXES, read_quietly
from ecgnb.io.unpacking import scratch_folder
from ecgnb.report.study import TABLE_FORMAT, Row, empty_row, read_rows, results, write_rows
from ecgnb.report.summary import printable

SAVE_EVERY_S = 2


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
            if is_named_as_recording(each) and each.is_file() and each.resolve() not in skipped
            if not any(part.startswith((".", "~$")) for part in each.relative_to(path).parts)
        ]
        if path.is_dir() and not inside:
            raise InputError(f"{path} holds no file that ends in {', '.join(SUFFIXES)}")
        for each in inside or [path]:
            header = each.with_suffix(".hea")
            part_of_record = header.exists() and each.suffix.lower() not in set(SUFFIXES) - {".mat"}
            file = header if part_of_record else each
            found.setdefault(file.resolve(), file)
    return without_parts(list(found.values()))


def analyze_many(
    files: Sequence[Path], options: Options, table: Path | None, jobs: int, dask: str | None
) -> tuple[list[Row], bool]:
    """A row for each file, and whether `table` was locked, so that they went to its spare.

    Rows already in `table` are kept, and unchanged files are skipped.
    """
    rows: dict[str, Row] = {}
    saved = [path for path in (table, spare_of(table)) if path.exists()] if table else []
    for path in sorted(saved, key=lambda path: path.stat().st_mtime_ns):
        rows |= read_rows(path)

    def finished(path: Path) -> bool:
        row = rows.get(printable(str(path)), {})
        reported = not row.get("report") or Path(row["report"]).exists()
        return row.get("stamp") == _stamp(path, options) and not row["error"] and reported

    due, saved_at = [path for path in files if not finished(path)], time.monotonic()
    try:
        for row in tqdm(
            run_each(analyze_one, due, options, jobs, dask),
            total=len(files),
            initial=len(files) - len(due),
            unit="file",
            file=sys.stderr,
        ):
            rows[row["file"]] = row
            if table and time.monotonic() - saved_at > SAVE_EVERY_S:
                with suppress(PermissionError):  # there will be another chance
                    _save(table, rows)
                saved_at = time.monotonic()
    finally:
        locked = bool(table and rows and not _save(table, rows))
    return [rows[printable(str(path))] for path in files], locked


def analyze_one(
    shown: Path, path: Path, options: Options, more: Callable[[Analysis], Row] | None = None
) -> Row:
    """Never raises: whatever goes wrong with one file must not stop the others.

    `more` gives further cells for its row.
    """
    row = empty_row(shown)
    try:
        row["stamp"] = _stamp(path, options)
        found = read_quietly(path, options.fs, options.lead, options.units, fs_overrides=False)
        result = analyze_found(found, path, None, False)
        cells = results(result.to_dict()) | (more(result) if more else {})
        if options.reports:
            tag = hashlib.sha256(bytes(path)).hexdigest()[:6]  # two folders may hold the same name
            row["report"] = str(options.reports / f"{printable(path.stem)}-{tag}.html")
            result.save(row["report"])
    except Exception as error:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return row | {"error": printable(cause.removeprefix(f"{path}: ")), "report": None}
    return row | cells


def spare_of(table: Path) -> Path:
    """Where the rows wait while another program, such as Excel, holds the table."""
    return table.with_suffix(".unsaved.csv")


def _save(table: Path, rows: dict[str, Row]) -> bool:
    try:
        write_rows(table, rows)
    except PermissionError:
        write_rows(spare_of(table), rows)
        return False
    with suppress(PermissionError):
        spare_of(table).unlink(missing_ok=True)
    return True


def _stamp(path: Path, options: Options) -> str:
    """Changes when the file, the options or the program do."""
    parts = (
        [path, path.with_suffix(".dat"), path.with_suffix(".mat")]
        if path.suffix == ".hea"
        else [path]
    )
    states = [(part.stat().st_size, part.stat().st_mtime_ns) for part in parts if part.exists()]
    made_by = __version__, TABLE_FORMAT
    return "x" + hashlib.sha256(repr((states, options, made_by)).encode()).hexdigest()[:12]


def _run_within(folder: Path, task: Callable[..., Row], *arguments: object) -> Row:
    """Whatever temporary files the task makes lie in `folder`."""
    before, tempfile.tempdir = tempfile.tempdir, str(folder)
    try:
        return task(*arguments)
    finally:
        tempfile.tempdir = before


def run_each(
    task: Callable[..., Row], files: Sequence[Path], options: Options, jobs: int, dask: str | None
) -> Iterator[Row]:
    """Yield the rows as they are finished. `task` is called as `analyze_one` is."""
    if not files:
        return
    if dask is None:
        from joblib import Parallel, delayed

        # joblib kills its workers when it is stopped, so they cannot remove their own folders.
        with scratch_folder() as folder:
            tasks = (delayed(_run_within)(folder, task, p, p.absolute(), options) for p in files)
            yield from Parallel(jobs, return_as="generator_unordered")(tasks)
        return
    from distributed import Client, as_completed

    try:
        client = Client(dask, timeout=10)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {dask}") from None
    with client:
        futures = {
            client.submit(task, path, path.absolute(), options, pure=False): path for path in files
        }
        for future in as_completed(futures):
            if future.status == "finished":
                yield future.result()
            else:  # the worker itself died, or lacks the package
                row = empty_row(futures[future])
                yield row | {"error": printable(f"the Dask worker failed: {future.exception()!r}")}
