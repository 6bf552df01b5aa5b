"""A pytest plugin: nbval compares with the book's tolerances, and absent data skips a test."""

import os
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import pytest
from nbval.plugin import IPyNbCell

from ecgnb.datasets import download
from ecgnb.publish.compare import output_differences


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "data(*databases): needs these PhysioNet databases")


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item: pytest.Item) -> None:
    needs = {slug: ["*"] for mark in item.iter_markers("data") for slug in mark.args}
    if isinstance(item, IPyNbCell):
        item.compare_outputs = partial(_compare, item)
        needs = item.parent.nb.metadata.get("ecgnb", {}).get("needs", {})
    for slug, patterns in needs.items():
        state = _status(slug, tuple(patterns))
        if state != "complete":
            reason = f"{slug} is {state}: run `ecgnb data fetch {slug}`, or set ECGNB_DATA"
            if os.environ.get("ECGNB_REQUIRE_DATA", "0") not in ("", "0"):
                pytest.fail(f"{reason} (ECGNB_REQUIRE_DATA is set)", pytrace=False)
            pytest.skip(reason)


_status = cache(download.status)


def _compare(cell: Any, fresh: Sequence[Any], stored: Sequence[Any]) -> bool:
    cell.comparison_traceback = output_differences(stored, fresh)
    return not cell.comparison_traceback
