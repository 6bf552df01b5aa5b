"""Tables of text: CSV, TSV and the exports of watches and straps."""

import codecs
import io
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from ecgnb.errors import InputError
from ecgnb.io import cells, words
from ecgnb.io.columns import LONG, Column, Table, check_size, pick
from ecgnb.io.layout import COMMENT, SPACES, Layout, find_layout, is_comment, split
from ecgnb.recording import runs

SAMPLE_LINES, ROWS_AT_ONCE = 1500, 1_000_000
LONG_ROW = 150  # numbers in one line, beyond which it is a whole lead


def read_text(path: Path, lead: str | None) -> Table:
    with path.open("rb") as file:
        encoding = _encoding(file.read(1 << 18))
    return read_table(lambda: path.open(encoding=encoding, errors="replace"), lead)


def read_xlsx(path: Path, lead: str | None) -> Table:
    import openpyxl

    with path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheets = []
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state a wrong size
            rows = [
                ["" if c is None else " ".join(str(c).split()) for c in row] for row in sheet.values
            ]
            width = max(map(len, rows), default=0)
            sheets.append("\n".join("\t".join(row + [""] * (width - len(row))) for row in rows))
    digits = [sum(map(str.isdigit, text)) for text in sheets]
    largest = int(np.argmax(digits))
    table = read_table(lambda: io.StringIO(sheets[largest] + "\n"), lead)
    if sum(count > 0.1 * digits[largest] for count in digits) > 1:
        table.notes.append(
            f"several sheets hold numbers; the largest, sheet {largest + 1}, was read"
        )
    return table


def _encoding(head: bytes) -> str:
    boms = [
        (codecs.BOM_UTF32_LE, "utf-32"),
        (codecs.BOM_UTF32_BE, "utf-32"),
        (codecs.BOM_UTF16_LE, "utf-16"),
        (codecs.BOM_UTF16_BE, "utf-16"),
    ]
    for bom, name in boms:
        if head.startswith(bom):
            return name
    even, odd = (head[start::2].count(0) / (len(head) / 2) for start in (0, 1))
    if max(even, odd) > 0.8 and min(even, odd) < 0.01:
        return "utf-16-le" if odd > even else "utf-16-be"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 0.002 * len(head) or head.startswith(
        b"%PDF"
    ):
        raise InputError(
            "it is not text, nor any format that ecgnb reads (WFDB, EDF, xlsx, .mat, .npy)"
        )
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
        return "utf-8-sig"
    except UnicodeDecodeError:
        # Only headings depend on this. Cyrillic words are runs of high bytes; accents come singly.
        if not re.search(rb"[\x80-\xff]{2}", head):
            return "cp1252"
        return max(
            ("cp1251", "koi8-u", "cp866"),
            key=lambda name: len(
                re.findall(r"мв|мкв|час|время|[еэ]кг|гц", head.decode(name, "replace").lower())
            ),
        )


def read_table(opened: Callable[[], IO[str]], lead: str | None) -> Table:
    with opened() as file:
        lines = [
            line.rstrip("\r\n\x1a") for _, line in zip(range(SAMPLE_LINES), file, strict=False)
        ]
    if not any(line.strip() for line in lines):
        raise InputError("it is empty")
    long_rows = [
        n
        for n, line in enumerate(lines)
        if len(line) > 2 * LONG_ROW
        and not is_comment(line)
        and len(re.findall(r"\d[,;\s]+-?\d", line[:20_000])) > LONG_ROW
    ]
    if long_rows:
        preamble = lines[: long_rows[0]]
        table = _read_rows(preamble, [lines[n] for n in long_rows], lead)
    else:
        layout = find_layout(lines)
        preamble, table = layout.preamble, _read_columns(opened, layout)
    if any("opensignals text file" in line.lower() for line in preamble):
        return _open_signals(preamble, table)
    rates = words.stated_rates(preamble) if table.fs is None else {table.fs}
    table.fs = rates.pop() if len(rates) == 1 else None
    for line in preamble:  # "Unit,µV" and "Lead,Lead I", in any language
        value = re.split(r"[,;:=\t]", line.strip(" ,;\t"))[-1].strip(' "')
        for column in table.columns:
            if " " not in value and words.millivolts(value) and not words.is_personal(line):
                column.mv = words.millivolts(value) if value.isalpha() else column.mv
            elif (
                len(table.columns) == 1
                and re.fullmatch(r"(\w+ )?I{1,3}", value)
                and not words.is_personal(line)
            ):
                column.heading = f"{value.split()[-1]} {column.heading}"
    return table


def _read_columns(opened: Callable[[], IO[str]], layout: Layout) -> Table:
    wanted = [n for n, kind in enumerate(layout.kinds) if kind != "text"]
    mark = layout.marks[wanted[-1]] if layout.separator != "," else "."
    as_text = [
        n
        for n in wanted
        if layout.kinds[n] == "clock" or layout.marks[n] != mark or not layout.plain[n]
    ]
    parts: dict[int, list[np.ndarray]] = {n: [] for n in wanted}
    blanks, junk, rows = [], [], 0
    with opened() as file:
        for _ in range(layout.first_row):
            file.readline()
        chunks = pd.read_csv(
            file,
            sep=r"\s+" if layout.separator == SPACES else layout.separator,
            header=None,
            names=range(len(layout.kinds) + 1),  # one more, to notice a row that is too long
            index_col=False,
            decimal=mark,
            dtype=dict.fromkeys(as_text, str),
            keep_default_na=False,
            na_values=[""],
            skipinitialspace=True,
            chunksize=ROWS_AT_ONCE,
            low_memory=False,
        )
        for chunk in chunks:
            if chunk[0].dtype.kind not in "iuf":
                chunk = chunk[~chunk[0].fillna("").astype(str).str.match(COMMENT)]
            blanks.append(chunk[wanted].isna().all(axis=1).to_numpy())
            for n in wanted:
                values, wrong = _parsed(chunk[n], layout.kinds[n], layout.marks[n])
                parts[n].append(values)
                junk += [
                    (rows + int(at), str(chunk[n].iloc[at])) for at in np.flatnonzero(wrong)[:5]
                ]
            extra = chunk[len(layout.kinds)]
            junk += [
                (rows + int(at), "a cell too many")
                for at in np.flatnonzero(pd.to_numeric(extra, errors="coerce").notna())[:5]
            ]
            rows += len(chunk)
            check_size(rows, len(wanted), None)
    keep, notes = _rows_to_keep(np.concatenate(blanks), junk, len(layout.kinds))
    columns = []
    for n in wanted:
        values = np.concatenate(parts.pop(n))
        heading = layout.headings[n] + " time s" * (layout.kinds[n] == "clock")
        columns.append(Column(heading, values if keep.all() else values[keep]))
    return Table(columns, notes=notes)


def _parsed(column: pd.Series, kind: str, mark: str) -> tuple[np.ndarray, np.ndarray]:
    if kind == "clock":
        return cells.to_seconds(column)
    if column.dtype.kind not in "iuf":
        return cells.to_numbers(column, mark)
    values = column.to_numpy(float)
    # Time needs its digits; a long signal does not, and would take twice the memory.
    is_signal = len(values) == ROWS_AT_ONCE and np.mean(np.diff(values[:1000]) < 0) > 0.1
    small = is_signal and np.nanmax(np.abs(values)) < LONG
    return values.astype("f4") if small else values, np.zeros(0, bool)


def _rows_to_keep(
    blank: np.ndarray, junk: list[tuple[int, str]], width: int
) -> tuple[np.ndarray, list[str]]:
    """Empty rows are dropped, unless so many come together that they must be lost samples."""
    keep, notes = np.ones(len(blank), bool), []
    for start, end in runs(blank):
        if (width > 1 and end - start < 4) or start == 0 or end == len(blank):
            keep[start:end] = False
    if junk:
        row, text = min(junk)
        if keep[row:].sum() > 3:
            raise InputError(
                f"row {row + 1} of its numbers holds {text[:30]!r}, which is not a number"
            )
        keep[row:] = False
        notes.append("text after the last row of numbers was ignored")
    return keep, notes


def _read_rows(preamble: list[str], lines: list[str], lead: str | None) -> Table:
    """Each line is a whole lead, or, in Withings' export, a whole recording."""
    header = next((line for line in reversed(preamble) if line.strip(" ,;\t")), "")
    for separator in ",;\t":
        names = [words.folded(name) for name in split(header, separator)]
        if "signal" in names and "frequency" in names:
            return _withings(names, separator, lines, lead)
    columns = []
    for line in lines:
        line = line.strip().strip("[]")
        separator = next(
            (s for s in ("\t", ";", ", ") if s in line), " " if line.count(" ") > LONG_ROW else ","
        )
        row = split(line, separator[0])
        while not row[-1].strip():
            row.pop()
        heading = row.pop(0) if cells.kind_of(row[0]) in ("text", "missing") else ""
        values, junk = cells.to_numbers(pd.Series(row), cells.decimal_mark(row[:5000]))
        if junk.any():
            raise InputError(
                f"value {junk.argmax() + 1} of its row is {row[junk.argmax()][:30]!r}, which "
                f"is not a number"
            )
        columns.append(Column(heading, values))
    if len({len(column.values) for column in columns}) > 1 or len(columns) > 32:
        raise InputError(
            "its long rows differ in length or are too many, so they are not leads of one recording"
        )
    return Table(columns)


def _withings(names: list[str], separator: str, lines: list[str], lead: str | None) -> Table:
    if len(lines) > 1 and lead is None:
        raise InputError(
            f"it holds {len(lines)} recordings, one in each row: pick one with --lead 1 to "
            f"{len(lines)}"
        )
    line = lines[pick([""] * len(lines), lead) if lead else 0]
    if line.count('"') % 2:
        raise InputError("it is cut off in the middle of its samples")
    samples = max(re.findall(r'"([^"]*)"', line) or line.split(separator), key=len)
    row = dict(zip(names, split(line.replace(samples, ""), separator), strict=False))
    values, junk = cells.to_numbers(pd.Series(samples.split(",")), ".")
    if junk.any() or cells.kind_of(row.get("frequency", "")) != "number":
        raise InputError("its samples or its frequency are not numbers")
    return Table(
        [Column("ECG", values, 0.001)], float(row["frequency"].replace(",", ".")), chosen=True
    )


def _open_signals(preamble: list[str], table: Table) -> Table:
    """BITalino's counts, with their meaning as JSON in a comment."""
    line = next(line for line in preamble if "{" in line)
    device = next(iter(json.loads(line[line.index("{") : line.rindex("}") + 1]).values()))
    columns = []
    for number, (sensor, label) in enumerate(zip(device["sensor"], device["label"], strict=True)):
        if words.is_ecg(sensor):
            at, bits = device["column"].index(label), device["resolution"]
            full_scale = 2 ** bits[at if len(bits) == len(device["column"]) else number]
            columns.append(
                Column(f"ECG {label}", (table.columns[at].values / full_scale - 0.5) * 3, 1.0)
            )
    if not columns:
        raise InputError("none of its sensors is an ECG")
    return Table(columns, float(device["sampling rate"]), table.notes)
