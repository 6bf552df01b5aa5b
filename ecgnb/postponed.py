"""Load `scipy.signal` without its help, and without the libraries of functions we seldom call.

They would nearly double the wait for a short file. A library loads once it is really used, so no
result changes. Only the command line does this: a user's own process is not ours to arrange.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

# Each module, and what SciPy imports from it by name, to call later. If another version of SciPy
# wants anything else, the real module is loaded there and then.
POSTPONED: dict[str, tuple[str, ...]] = {
    "numpy.f2py": (),
    "numpy.testing": (),
    "scipy.interpolate": ("BSpline", "make_interp_spline"),
    "scipy.optimize": (),
    "scipy.spatial.transform": (),
    "scipy.stats": ("scoreatpercentile",),
}


def load_signal() -> None:
    """Call it before any thread starts, since another thread could import a stand-in."""
    numpy = import_module("numpy")
    for name in POSTPONED:
        module = sys.modules.setdefault(name, _StandIn(name))
        if name.startswith("numpy."):  # SciPy asks NumPy for all that it has
            setattr(numpy, name.removeprefix("numpy."), module)
    try:
        with _without_help():
            import_module("scipy.signal")
    finally:
        _withdraw()


@contextmanager
def _without_help() -> Iterator[None]:
    """SciPy parses and rewrites hundreds of docstrings as it loads. Here they are empty."""
    try:
        rewriting: Any = import_module("scipy._lib._array_api")
        parser = rewriting.FunctionDoc
    except (ImportError, AttributeError):  # it is private, and another version may not have it
        parser = None
    if parser is None:
        yield
        return
    rewriting.FunctionDoc = partial(parser, doc="")
    try:
        yield
    finally:
        rewriting.FunctionDoc = parser


class _StandIn(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # Python's own questions, such as whether this is a package
            raise AttributeError(name)
        later = _Later(self.__name__, name)
        return later if name in POSTPONED[self.__name__] else later.real()


@dataclass(frozen=True)
class _Later:
    """A function or class that is looked up when it is used."""

    module: str
    name: str

    def real(self) -> Any:
        _withdraw()  # the real modules import each other
        return getattr(import_module(self.module), self.name)

    def __call__(self, *args: Any, **options: Any) -> Any:
        return self.real()(*args, **options)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.real(), name)


def _withdraw() -> None:
    for name in POSTPONED:
        if isinstance(sys.modules.get(name), _StandIn):
            del sys.modules[name]
