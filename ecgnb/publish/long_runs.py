"""How each profile gets a slow result: by loading it, or by computing it at some size."""

import hashlib
import json
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from ecgnb import rehearsal
from ecgnb.datasets import manifest
from ecgnb.errors import BookError, InputError, StaleRun
from ecgnb.files import write_whole
from ecgnb.models import store
from ecgnb.publish import outputs, project, stored

Value = TypeVar("Value")
UNSET: Any = object()


class LongRuns:
    """The part of `Chapter` that deals with slow work."""

    def __init__(self, name: str, profile: str, seed: int) -> None:
        if profile not in project.PROFILES:
            raise InputError(f"profile must be one of {project.PROFILES}; got {profile!r}")
        self.name, self.profile, self.seed = name, profile, seed
        self.root = project.enclosing_root() or project.installed_sources()
        script = self.root / "notebooks" / f"{name}.py"
        self.needs = project.needs(script) if script.is_file() and profile != "demo" else {}
        self.validating = bool(os.environ.get(project.VALIDATING))
        self.ran_quick = False
        # A reader's working copy, or a downloaded notebook, must not change the book.
        ours = project.enclosing_root() and not project.in_workbook()
        self._home = self.root if ours else Path.cwd() / "my_files"
        self._size = profile  # or, while a long run is computed, the size of that run
        self._shipped: list[str] = []
        store.substitutes.clear()

    def sized(
        self, real: Value, demo: Value = UNSET, quick: Value = UNSET, rehearsal: Value = UNSET
    ) -> Value:
        """A setting that smaller runs shrink. A rehearsal is as small as the demo, by default."""
        if self._size == "rehearsal":
            _note_size(real)
        order = {"demo": [demo], "quick": [quick], "rehearsal": [rehearsal, demo]}
        return next(each for each in [*order.get(self._size, []), real] if each is not UNSET)

    def stored_run(
        self,
        name: str,
        compute: Callable[[], Any],
        *,
        rel: float = rehearsal.TOLERANCE,
        afresh: bool = False,
        seeded: bool = True,
        **settings: Any,
    ) -> Any:
        """The result of `compute`, which the book profile loads from data/results.

        It first runs `compute` at a tiny size, to see that the stored run is this code's. If it
        is not, validation fails, and anyone else gets a quick run. `rel` is how far the tiny
        result may move on another machine. The full profile computes the result and stores it.
        A run that draws nothing at random is not `seeded`, and holds for every seed.
        """
        inputs = stored.Inputs(
            self.seed if seeded else None, stored.plain(settings), (*self.needs,)
        )
        if self.profile == "demo":
            return stored.plain(compute())
        if self.profile == "quick":
            return self._quick(name, compute, "the profile is quick")
        if self.profile == "full":
            return self._full(name, compute, inputs, rel, afresh)
        path = self.root / "data" / "results" / f"{name}.json"
        record = stored.read_result(path) if path.exists() else None
        if record is None:
            cause: str | None = "there is none"
        elif differing := manifest.differing(self.needs):
            cause = manifest.difference_notice(differing)
        else:
            cause = stored.other_inputs(record, inputs)
            cause = cause or stored.other_behaviour(record, self._rehearse(compute), rel)
        if record and cause is None:
            outputs.notice(
                f"Loaded from the stored run {name}, which took "
                f"{stored.duration(record['seconds'])}. A rehearsal of it has just shown that it "
                "belongs to this code, data and seed."
            )
            return record["result"]
        if self.validating:
            raise StaleRun(
                f"the stored run {name} does not apply: {cause}. "
                f"`ecgnb run {self.name} --profile full` computes it again"
            )
        return self._quick(name, compute, f"the stored run does not apply: {cause}")

    def long_result(
        self, name: str, compute: Callable[[], Any], *, afresh: bool = False, **settings: Any
    ) -> Any:
        """`stored_run` for the notebooks of release 0.1, whose `compute` cannot be rehearsed."""
        path = self.root / "data" / "results" / f"{name}.json"
        inputs = stored.Inputs(self.seed, stored.plain(settings), ())
        if self.profile in ("book", "quick") and path.exists():
            record = stored.read_result(path)
            if cause := stored.other_inputs(record, inputs):
                raise InputError(f"the stored result {name} needs --profile full: {cause}")
            return record["result"]
        if self.profile == "full":
            return self._full(name, compute, inputs, None, afresh)
        return stored.plain(compute())

    def checkpoint(self, name: str, **settings: Any) -> Path | None:
        """Where the full profile keeps unfinished work. Other settings get another file."""
        if self._size != "full":
            return None
        key = hashlib.sha256(json.dumps([self.seed, settings], sort_keys=True).encode()).hexdigest()
        return self._home / "_build" / "checkpoints" / self.name / f"{name}-{key[:10]}"

    def ship(self, filename: str, content: bytes | str) -> None:
        """Go on with newly trained weights. Only the full profile writes them to the package."""
        rehearsal.note("the file that it ships", filename)
        if self._size not in ("quick", "full"):
            return
        store.substitutes[filename] = content.encode() if isinstance(content, str) else content
        self._shipped.append(filename)
        if self._size == "quick":
            return
        if store.WEIGHTS.is_relative_to(self._home / "ecgnb"):
            write_whole(store.WEIGHTS / filename, content)
        else:  # an installed package is not ours to change
            write_whole(self._home / "_build" / "weights" / filename, content)
            print(f"Wrote _build/weights/{filename}. The installed package keeps its own weights.")

    def _at_size(self, size: str, compute: Callable[[], Any]) -> Any:
        before, self._size, self._shipped = self._size, size, []
        try:
            return stored.plain(compute())
        finally:
            self._size = before

    def _rehearse(self, compute: Callable[[], Any]) -> dict[str, Any]:
        with rehearsal.taking_notes() as notes:
            rehearsal.note(stored.ITS_RESULT, self._at_size("rehearsal", compute))
        return notes

    def _quick(self, name: str, compute: Callable[[], Any], reason: str) -> Any:
        self.ran_quick = True
        outputs.notice(
            f"QUICK RUN of {name}, because {reason}. It is computed now from real recordings, but "
            "with less data and training than the text describes, so expect lower scores. "
            "Nothing is overwritten. The full profile gives the whole run.",
            loud=True,
        )
        return self._at_size("quick", compute)

    def _full(
        self,
        name: str,
        compute: Callable[[], Any],
        inputs: stored.Inputs,
        rel: float | None,
        afresh: bool,
    ) -> Any:
        finished = self.checkpoint(f"{name}.json", **inputs.settings)
        assert finished is not None
        notes = None if rel is None else self._rehearse(compute)
        if afresh or not _still_applies(finished, inputs, notes, rel):
            began = time.perf_counter()
            result = self._at_size("full", compute)
            # Work that resumed from checkpoints knows its own total.
            own_total = result.pop("seconds", 0) if isinstance(result, dict) else 0
            seconds = max(own_total, time.perf_counter() - began)
            record = stored.new_record(self.name, inputs, notes, self._shipped, seconds, result)
            write_whole(finished, json.dumps(record, ensure_ascii=False) + "\n")
        write_whole(self._home / "data" / "results" / f"{name}.json", finished.read_bytes())
        record = stored.read_result(finished)
        outputs.notice(f"Stored the run {name}, which took {stored.duration(record['seconds'])}.")
        return record["result"]


def _still_applies(
    path: Path, inputs: stored.Inputs, notes: dict[str, Any] | None, rel: float | None
) -> bool:
    try:
        record = stored.read_result(path)
    except BookError:
        return False
    if stored.other_inputs(record, inputs):
        return False
    return notes is None or rel is None or not stored.other_behaviour(record, notes, rel)


def _note_size(real: Any) -> None:
    """A rehearsal never uses the real size, so a change to it would otherwise go unseen."""
    is_plain = isinstance(real, int | float | str | list | tuple | dict | slice | None)
    if is_plain:  # named by its value, so that the order of the code does not matter
        rehearsal.note(f"the real run's size {repr(real)[:40]}", repr(real), once=True)
