"""Decide whether a cell's fresh outputs agree with its stored ones.

Words must be the same, so a changed verdict never passes. Whole numbers must be equal, and decimals
may differ by one unit in the last place shown, which rounding alone can cause. An output may state
a wider tolerance in its metadata, under "ecgnb": `abs`, `rel`, or `exempt` for a timing.
"""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

GLUE_PREFIX = "application/papermill.record/"
WIDGET = "application/vnd.jupyter.widget-view+json"
PICTURE = re.compile(r"data:image/png;base64,[\w+/=]*")
NUMBER = re.compile(r"(?<![\w.])[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?(?![\w.]*\w)")


def output_differences(stored: Sequence[Any], fresh: Sequence[Any]) -> list[str]:
    """What differs, in words. The tolerance is the fresh output's, since the code states it."""
    old, new = list(_texts(stored)), list(_texts(fresh))
    if [kind for kind, _, _ in old] != [kind for kind, _, _ in new]:
        said = "".join(f": {text.strip()[:200]}" for kind, text, _ in new if kind == "stderr")
        return [f"stored outputs {[k for k, _, _ in old]}, but now {[k for k, _, _ in new]}{said}"]
    found = (
        _difference(before, after, tolerance)
        for (_, before, _), (_, after, tolerance) in zip(old, new, strict=True)
    )
    return [difference for difference in found if difference]


def notebook_differences(stored: Any, fresh: Any) -> list[str]:
    old, new = ([c for c in nb.cells if c.cell_type == "code"] for nb in (stored, fresh))
    if [cell.source for cell in old] != [cell.source for cell in new]:
        return ["the stored notebook holds other code than its script"]
    return [
        f"cell {number}: {difference}"
        for number, (before, after) in enumerate(zip(old, new, strict=True))
        for difference in output_differences(before.outputs, after.outputs)
    ]


def _texts(outputs: Sequence[Any]) -> Iterator[tuple[str, str, dict]]:
    """(kind, text, tolerance) for all that can be read; a picture is known by its summary."""
    for stream in ("stdout", "stderr"):  # the kernel splits printed text at arbitrary places
        printed = "".join(out["text"] for out in outputs if out.get("name") == stream)
        if printed:
            yield stream, printed, {}
    for output in outputs:
        if output["output_type"] == "error":
            yield "error", output["ename"], {}
        tolerance = output.get("metadata", {}).get("ecgnb", {})
        for kind, content in sorted(output.get("data", {}).items()):
            if kind == WIDGET:  # only a running kernel has one
                continue
            is_text = kind.removeprefix(GLUE_PREFIX).startswith("text/")
            yield kind, PICTURE.sub("", content) if is_text else "", tolerance


def _difference(before: str, after: str, tolerance: dict) -> str | None:
    words_before, words_after = ("".join(NUMBER.sub("#", text).split()) for text in (before, after))
    if words_before != words_after:
        lines = zip(before.splitlines() + [""], after.splitlines() + [""], strict=False)
        was, now = next(pair for pair in lines if pair[0] != pair[1])
        return f"stored {was.strip()[:200]!r}, but now {now.strip()[:200]!r}"
    if tolerance.get("exempt"):
        return None
    for old, new in zip(NUMBER.finditer(before), NUMBER.finditer(after), strict=True):
        last_place = (
            0 if new[0].lstrip("+-").isdigit() else 10.0 ** int(Decimal(new[0]).as_tuple()[2])
        )
        allowed = (
            max(tolerance.get("abs", 0), tolerance.get("rel", 0) * abs(float(new[0]))) + last_place
        )
        if abs(float(old[0]) - float(new[0])) > allowed * (1 + 1e-9):
            line = after[after.rfind("\n", 0, new.start()) + 1 :].partition("\n")[0].strip()
            return f"stored {old[0]}, but now {new[0]} (allowed ±{allowed:.3g}) in {line[:120]!r}"
    return None
