"""Shimmer's Consensys: long headings that name electrodes, and a row of units under them."""

import re
from dataclasses import replace
from pathlib import Path

from ecgnb.io import text, words
from ecgnb.io.columns import Table
from ecgnb.io.layout import find_layout, split

LEADS = {"la-ra": "I", "ll-ra": "II", "ll-la": "III", "vx-rl": "lead V"}


def read(path: Path, lead: str | None) -> Table:
    layout = find_layout(text.first_lines(path))
    width = len(layout.kinds)
    # Older versions give the device, the signal, CAL or RAW, and the unit a row each.
    rows = [split(line, layout.separator) for line in layout.preamble if "sep=" not in line]
    rows = [row + [""] * width for row in rows if sum(map(bool, row)) > 1]
    long = [words.folded(" ".join(row[n].strip() for row in rows)) for n in range(width)]
    calibrated = any(re.search(r"\bcal\b", heading) for heading in long)
    kinds = [
        "text" if calibrated and re.search(r"\b(raw|uncal)\b", heading) else kind
        for heading, kind in zip(long, layout.kinds, strict=True)
    ]
    table = text.read_laid_out(path, replace(layout, kinds=kinds, headings=[*map(_short, long)]))
    # The file's own name for a lead works as well as the standard one.
    asked = words.folded(lead or "")
    if name := _lead_in(asked) or ("shimmer" in asked and _short(asked)):
        for column in table.columns:
            column.array = asked if column.heading.split(" (")[0] == name else ""
    return table


def _lead_in(heading: str) -> str | None:
    return next((name for pair, name in LEADS.items() if pair in heading.replace(" ", "-")), None)


def _short(heading: str) -> str:
    """Without the name of the device, which is often that of its wearer."""
    if "time" in heading:
        return "time (ms)" if re.search(r"\b(ms|msecs?)\b", heading) else "time"
    signal = re.search(r"\b(ecg|exg|emg|accel|gyro|mag|ppg|gsr|batt|temp|press).*", heading)
    name = re.sub(
        r"\b(\d\dbit|cal|m ?v|mvolts|no units)\b\W*", "", signal[0] if signal else "other"
    )
    unit = " (mV)" * bool(re.search(r"\bmv(olts)?\b", heading))
    return (_lead_in(heading) or name.strip().upper()) + unit
