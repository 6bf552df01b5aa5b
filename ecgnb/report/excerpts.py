"""Which minutes of the trace a report keeps, when the recording is too long for all of them."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import zip_longest
from typing import Any

import numpy as np

from ecgnb.analysis import Waveform
from ecgnb.report.trace import EXCERPT_S

WHOLE_UP_TO_S = 50 * 3600  # a Holter recording of two days, with some to spare
MOST_KEPT_S = 86_400
BEFORE_S, AFTER_S = 5, 30  # the viewer shows half a minute from just before a finding
WHOLE_FINDING_S = 300  # of a longer one, only the start and the end are kept

Span = tuple[float, float]


def kept_excerpts(
    waveform: Waveform, content: dict[str, Any], linked_s: Iterable[float]
) -> list[int]:
    """The numbers of the excerpts to keep.

    The moments that the page links to come first. Then the kinds of finding take turns, so that
    a thousand of a common kind cannot crowd out the only one of another.
    """
    duration_s = content["duration_s"]
    in_turns = (
        span for turn in zip_longest(*_findings(waveform, content)) for span in turn if span
    )
    kept: set[int] = set()
    for spans in ([(at, at) for at in linked_s], in_turns):
        for span in spans:
            more = _excerpts(span, duration_s) - kept
            if (len(kept) + len(more)) * EXCERPT_S > MOST_KEPT_S:
                return sorted(kept)
            kept |= more
    return sorted(kept)


def _findings(waveform: Waveform, content: dict[str, Any]) -> list[list[Span]]:
    """For each kind, the longest first; single beats in an order that favours no time of day."""
    kinds: dict[str, list[Span]] = defaultdict(list)
    for episode in content["episodes"]:
        kinds[episode["kind"]].append((episode["start_s"], episode["end_s"]))
    kinds["unusable"] = content["unusable_s"]  # so that a reader can check what was left out
    found = [sorted(spans, key=lambda span: span[0] - span[1]) for spans in kinds.values()]
    for letter in "VS":
        times_s = waveform.rpeaks[waveform.classes == letter] / waveform.recording.fs
        drawn = np.random.default_rng(0).permutation(times_s)[: MOST_KEPT_S // EXCERPT_S]
        found.append([(at, at) for at in drawn.tolist()])
    return found


def _excerpts(span: Span, duration_s: float) -> set[int]:
    start_s, end_s = span
    if end_s - start_s > WHOLE_FINDING_S:
        return _excerpts((start_s, start_s), duration_s) | _excerpts((end_s, end_s), duration_s)
    first, last = np.clip([start_s - BEFORE_S, end_s + AFTER_S], 0, duration_s - 1) // EXCERPT_S
    return set(range(int(first), int(last) + 1))
