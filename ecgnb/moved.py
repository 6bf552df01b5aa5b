"""Import paths of earlier releases. Readers have downloaded notebooks that use them."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "ecgnb.io.devices.withings": "ecgnb.io.devices.watch_rows",
    "ecgnb.io.flags": "ecgnb.io.beat_times",
    "ecgnb.models.af_network": "ecgnb.training.af_network",
    "ecgnb.models.beat_training": "ecgnb.training.beat_training",
    "ecgnb.models.quality_examples": "ecgnb.training.quality_examples",
    "ecgnb.models.quality_network": "ecgnb.training.quality_network",
    "ecgnb.models.rpeak_corpus": "ecgnb.training.rpeak_corpus",
    "ecgnb.models.rpeak_examples": "ecgnb.training.rpeak_examples",
    "ecgnb.models.rpeak_network": "ecgnb.training.rpeak_network",
    "ecgnb.models.training": "ecgnb.training.steps",
    "ecgnb.report.result": "ecgnb.analysis.result",
    "ecgnb.rhythm.rhythms": "ecgnb._retired.rhythms",
}


class Aliases(MetaPathFinder, Loader):
    """Importing an old path gives the very module that now lives at the new one."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:  # type: ignore[override]
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
