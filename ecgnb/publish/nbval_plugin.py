"""A pytest plugin: nbval compares with the book's tolerances, and absent data skips a test."""

import os
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import pytest
from nbval.plugin import IPyNbCell

from ecgnb.datasets import download, manifest
from ecgnb.publish import project, prose
from ecgnb.publish.compare import output_differences


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "data(*databases): needs these PhysioNet databases")


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item: pytest.Item) -> None:
    needs = {slug: ["*"] for mark in item.iter_markers("data") for slug in mark.args}
    os.environ[project.VALIDATING] = "1" * isinstance(item, IPyNbCell)  # its kernel starts next
    if isinstance(item, IPyNbCell):
        needs = item.parent.nb.metadata.get("ecgnb", {}).get("needs", {})
        item.compare_outputs = partial(_compare, item, needs)
    for slug, patterns in needs.items():
        state = _status(slug, tuple(patterns))
        if state != "complete":
            reason = f"{slug} is {state}: run `ecgnb data fetch {slug}`, or set ECGNB_DATA"
            if os.environ.get("ECGNB_REQUIRE_DATA", "0") not in ("", "0"):
                pytest.fail(f"{reason} (ECGNB_REQUIRE_DATA is set)", pytrace=False)
            pytest.skip(reason)


_status = cache(download.status)


def _compare(cell: Any, needs: dict, fresh: Sequence[Any], stored: Sequence[Any]) -> bool:
    reasons = output_differences(stored, fresh)
    if reasons and (differing := manifest.differing(needs)):
        reasons.insert(0, f"the cause: {manifest.difference_notice(differing)}")
    if cell.cell_num == 0:
        reasons += prose.stale(cell.parent.nb, cell.path.parent.parent)
    cell.comparison_traceback = reasons
    return not reasons
