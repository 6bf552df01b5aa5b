"""Execute the chapters again, and compare each with its stored run."""

import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from multiprocessing.pool import AsyncResult
from pathlib import Path

import nbformat

from ecgnb.datasets import download, manifest
from ecgnb.errors import BookError, DataError, StaleRun
from ecgnb.publish import claims, project, prose, run
from ecgnb.publish.compare import notebook_differences

AGREED, DIFFERED, FAILED = "Agreed", "Differed", "Could not run"
SAID = {AGREED: "agrees with the stored results", DIFFERED: "DIFFERS", FAILED: "COULD NOT RUN"}
AT_ONCE = 2  # chapters; each may need a few GB

Outcome = tuple[str, list[str]]  # one of the above, and the reasons


def reproduce(root: Path, progress: bool = False, names: Sequence[str] = ()) -> bool:
    """Fetch and execute chapter by chapter, and say whether all agree with their stored runs."""
    scripts = [project.find_chapter(root, name) for name in names] or project.chapters(root)
    outcomes: dict[str, list[str]] = {outcome: [] for outcome in SAID}
    fresh = [root / "_build" / "reproduced" / f"{script.stem}.ipynb" for script in scripts]
    for target in fresh:
        target.unlink(missing_ok=True)  # or an earlier run could pass for this one
    compared = _compare_all(list(zip(scripts, fresh, strict=True)), progress)
    for script, (outcome, reasons) in zip(scripts, compared, strict=True):
        outcomes[outcome].append(script.stem)
        print(f"{script.stem}: {SAID[outcome]}", *reasons, sep="\n    ", flush=True)
    stems = [script.stem for script in scripts]
    due = [claim for claim in claims.read_claims(root) if not names or claim.chapter in stems]
    measured = claims.measurements(target for target in fresh if target.exists())
    print(claims.scoreboard_text(due, measured), end="\n\n")
    for outcome, chapters in outcomes.items():
        print(f"{outcome} ({len(chapters)}): {', '.join(chapters) or 'none'}")
    return outcomes[AGREED] == stems


def _compare_all(pairs: list[tuple[Path, Path]], progress: bool) -> Iterator[Outcome]:
    """In order, though several chapters run at once. Most of their work needs only one core."""
    workers = min(len(pairs), os.cpu_count() or 1, AT_ONCE)
    if workers <= 1:
        yield from (_compare(*pair, progress) for pair in pairs)
        return
    deaf = signal.SIGINT, signal.SIG_IGN  # Ctrl-C is for this process, which then ends the pool
    with multiprocessing.get_context("spawn").Pool(workers, signal.signal, deaf) as pool:
        waiting: deque[Outcome | AsyncResult] = deque()
        for number, (script, target) in enumerate(pairs, 1):
            try:  # here, so that no two workers fetch the same file
                for slug, patterns in project.needs(script).items():
                    download.fetch(slug, patterns)
                waiting.append(pool.apply_async(_compare_in_worker, (script, target)))
            except (BookError, DataError) as error:
                waiting.append((FAILED, [str(error)]))
            last = number == len(pairs)
            while waiting and (last or isinstance(waiting[0], tuple) or waiting[0].ready()):
                first = waiting.popleft()
                yield first if isinstance(first, tuple) else first.get()


def _compare_in_worker(script: Path, target: Path) -> Outcome:
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # for the kernel
    try:
        return _compare(script, target, progress=False)
    except KeyboardInterrupt:  # the pool was ended, and the kernel has been stopped
        sys.exit()


def _compare(script: Path, target: Path, progress: bool) -> Outcome:
    try:
        stored = nbformat.read(script.with_suffix(".ipynb"), as_version=4)
        run.execute(script, target, progress=progress, validating=True)
        reasons = notebook_differences(stored, nbformat.read(target, as_version=4))
        reasons += prose.stale(stored, script.parent.parent)
    except StaleRun as error:
        return DIFFERED, [str(error)]
    except (BookError, DataError, FileNotFoundError) as error:
        return FAILED, [str(error)]
    if reasons and (differing := manifest.differing(project.needs(script))):
        reasons.insert(0, f"the cause: {manifest.difference_notice(differing)}")
    return DIFFERED if reasons else AGREED, reasons
