"""What every chapter starts with: its profile, its data, its claims and its long results."""

import hashlib
import json
import os
import platform
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from IPython.display import display

from ecgnb import plots
from ecgnb.beats.delineation import fitted_settings
from ecgnb.datasets import Source
from ecgnb.datasets.physionet import PhysioNet
from ecgnb.datasets.simulated import Simulated
from ecgnb.errors import BookError, InputError
from ecgnb.files import write_whole
from ecgnb.metrics import Estimate
from ecgnb.models.dense import shipped_dense
from ecgnb.models.litert import WEIGHTS, shipped
from ecgnb.publish import claims, outputs, project

RESULTS_FORMAT = 1
Value = TypeVar("Value")

BANNERS = {
    "book": "The results on this page were computed from real recordings.",
    "full": "Full profile: real recordings, and every model trained from scratch.",
    "demo": "DEMO PROFILE: the signals are simulated and the training is tiny. The numbers say "
    "nothing about real ECGs, and the text describes the real run.",
}


class Chapter:
    def __init__(self, name: str, profile: str, seed: int) -> None:
        if profile not in project.PROFILES:
            raise InputError(f"profile must be one of {project.PROFILES}; got {profile!r}")
        self.name, self.profile, self.seed = name, profile, seed
        self.root = project.enclosing_root() or project.installed_sources()
        self.data: Source = Simulated() if profile == "demo" else PhysioNet()
        self._began = time.perf_counter()
        plots.use_style()
        banner = f'<p class="ecgnb-caption">{BANNERS[profile]}</p>'
        display({"text/html": banner, "text/plain": BANNERS[profile]}, raw=True)

    def sized(self, real: Value, demo: Value) -> Value:
        """A setting that the demo profile shrinks."""
        return demo if self.profile == "demo" else real

    def user_path(self, path: str) -> Path:
        """A path that was given as a parameter is relative to where the command was typed."""
        return Path(os.environ.get(project.CALLER_FOLDER, ".")) / Path(path).expanduser()

    def claim(self, name: str, measured: Estimate | float, tol: float = 0) -> None:
        """Record a measurement for the scoreboard. Simulated data records nothing."""
        if name not in {claim.id for claim in claims.read_claims(self.root)}:
            raise InputError(f"data/claims.yml has no claim called {name!r}")
        if self.profile != "demo":
            if not isinstance(measured, Estimate):
                measured = Estimate(measured, measured, measured)
            named: dict[str, Any] = {claims.GLUE_MARK + name: measured}
            outputs.glue(".6f", tol=tol, **named)

    def checkpoint(self, name: str, **settings: Any) -> Path | None:
        """Where the full profile keeps unfinished work. Other settings get another file."""
        if self.profile != "full":
            return None
        key = hashlib.sha256(json.dumps([self.seed, settings], sort_keys=True).encode()).hexdigest()
        return self.root / "_build" / "checkpoints" / self.name / f"{name}-{key[:10]}"

    def long_result(
        self, name: str, compute: Callable[[], Any], *, afresh: bool = False, **settings: Any
    ) -> Any:
        """A result that takes too long for the book profile, which loads it from data/results.

        The full profile computes it, unless it already has with these settings (and `afresh`
        is off), and stores it with its provenance.
        The demo profile computes it and stores nothing.
        """
        path = self.root / "data" / "results" / f"{name}.json"
        settings = _plain(settings)
        if self.profile == "demo":
            return _plain(compute())
        if self.profile == "book":
            stored = read_result(path)
            if stored["settings"] != settings:
                raise InputError(
                    f"the stored result {name} was made with {stored['settings']}, not {settings}: "
                    "use --profile full to compute it again"
                )
            return stored["result"]
        finished = self.checkpoint(f"{name}.json", **settings)
        assert finished is not None
        if afresh or not finished.exists():
            began = time.perf_counter()
            result = _plain(compute())
            # Work that resumed from checkpoints knows its own total.
            own_total = result.pop("seconds", 0) if isinstance(result, dict) else 0
            record = {
                "format": RESULTS_FORMAT,
                "chapter": self.name,
                "seed": self.seed,
                "settings": settings,
                "data_digest": self.data.digest(),
                "seconds": round(max(own_total, time.perf_counter() - began), 1),
                "versions": {"python": platform.python_version()}
                | {
                    package: version(package) for package in ("numpy", "scikit-learn", "tensorflow")
                },
                "result": result,
            }
            write_whole(finished, json.dumps(record, ensure_ascii=False) + "\n")
        write_whole(path, finished.read_bytes())
        return read_result(path)["result"]

    def ship(self, filename: str, content: bytes | str) -> None:
        """In the full profile, replace the package's weights with newly trained ones."""
        if self.profile != "full":
            return
        if WEIGHTS.is_relative_to(self.root / "ecgnb"):
            write_whole(WEIGHTS / filename, content)
            for loader in (shipped, shipped_dense, fitted_settings):  # or the old ones get scored
                loader.cache_clear()
        else:  # an installed package is not ours to change
            write_whole(self.root / "_build" / "weights" / filename, content)
            print(f"Wrote _build/weights/{filename}. The installed package keeps its own weights.")

    def finish(self) -> None:
        """State what the run read, and how long it took."""
        text = f"Profile {self.profile}, seed {self.seed}, data digest x{self.data.digest()}."
        display({"text/html": f'<p class="ecgnb-caption">{text}</p>'}, raw=True)
        took = f'<p class="ecgnb-caption">Ran in {time.perf_counter() - self._began:.0f} s.</p>'
        display({"text/html": took}, raw=True, metadata=outputs.tolerance(exempt=True))


def read_result(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        raise BookError(f"{path} is missing or damaged: --profile full writes it") from None
    if record.get("format") != RESULTS_FORMAT:
        raise BookError(f"{path} has format {record.get('format')}: it needs a newer ecgnb")
    return record


def _plain(value: Any) -> Any:
    """As it will come back from JSON, so that all three profiles see the same types."""
    return json.loads(json.dumps(value, default=lambda array: np.asarray(array).tolist()))
