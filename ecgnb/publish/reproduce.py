"""Execute the chapters again, and compare each with its stored run."""

from collections.abc import Sequence
from pathlib import Path

import nbformat

from ecgnb.datasets import manifest
from ecgnb.errors import BookError, DataError, StaleRun
from ecgnb.publish import claims, project, prose, run
from ecgnb.publish.compare import notebook_differences

AGREED, DIFFERED, FAILED = "Agreed", "Differed", "Could not run"
SAID = {AGREED: "agrees with the stored results", DIFFERED: "DIFFERS", FAILED: "COULD NOT RUN"}


def reproduce(root: Path, progress: bool = False, names: Sequence[str] = ()) -> bool:
    """Fetch and execute chapter by chapter, and say whether all agree with their stored runs."""
    scripts = [project.find_chapter(root, name) for name in names] or project.chapters(root)
    outcomes: dict[str, list[str]] = {outcome: [] for outcome in SAID}
    fresh = [root / "_build" / "reproduced" / f"{script.stem}.ipynb" for script in scripts]
    for script, target in zip(scripts, fresh, strict=True):
        target.unlink(missing_ok=True)  # or an earlier run could pass for this one
        outcome, reasons = _compare(script, target, progress)
        outcomes[outcome].append(script.stem)
        print(f"{script.stem}: {SAID[outcome]}", *reasons, sep="\n    ", flush=True)
    stems = [script.stem for script in scripts]
    due = [claim for claim in claims.read_claims(root) if not names or claim.chapter in stems]
    measured = claims.measurements(target for target in fresh if target.exists())
    print(claims.scoreboard_text(due, measured), end="\n\n")
    for outcome, chapters in outcomes.items():
        print(f"{outcome} ({len(chapters)}): {', '.join(chapters) or 'none'}")
    return outcomes[AGREED] == stems


def _compare(script: Path, target: Path, progress: bool) -> tuple[str, list[str]]:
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
