"""Settings for every test, the stored notebooks included."""

import os

# No test may reach PhysioNet: a download that no test set up meets a closed local port.
os.environ["ECGNB_MIRROR"] = "http://127.0.0.1:9"

# These execute chapters, for minutes. Begun last, one of them would leave the other cores idle.
SLOW = (
    "notebooks/",
    "tests/test_notebooks",
    "tests/mutations",
    "tests/test_book",
    "tests/test_lab",
)


def pytest_collection_modifyitems(items: list) -> None:
    items.sort(key=lambda item: not item.nodeid.startswith(SLOW))
