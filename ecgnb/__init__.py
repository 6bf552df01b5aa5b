"""Five ECG publications rebuilt on public data, and the methods that hold.

The names in `__all__` are the public interface. The submodules serve the book's chapters.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ecgnb.errors import InputError

if TYPE_CHECKING:
    from ecgnb.quality.leads import check_leads

__version__ = "0.1.0"
__all__ = ["InputError", "check_leads"]

# Imported on first use, so that `ecgnb --help` does not wait for SciPy.
_HOMES = {"check_leads": "quality.leads"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ecgnb' has no attribute {name!r}")
    return getattr(import_module(f"ecgnb.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
