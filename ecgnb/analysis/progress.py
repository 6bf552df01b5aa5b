"""A progress bar that follows the samples which the analysis has been through."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from ecgnb.chunks import reporting
from ecgnb.recording import Recording

LONG_S = 3600  # a shorter recording is done before a progress bar could be read
LAYOUT = "{l_bar}{bar}| {elapsed}<{remaining}"


@contextmanager
def progress_bar(recording: Recording, wanted: bool) -> Iterator[Callable[[str], None]]:
    """Yields what to call with the name of each step as it begins."""
    if not wanted or recording.duration_s <= LONG_S:
        yield lambda name: None
        return
    leads, samples = len(recording.leads), len(recording.signal)
    # How often each step goes through a lead. The first detects beats and reads the rhythm.
    passes = {"beats": 2 * leads, "classes": leads, "episodes": 0}
    end = 0

    def step(name: str) -> None:
        nonlocal end
        bar.n, end = end, end + passes[name] * samples
        bar.set_description(name)

    def advance(share: float) -> None:
        bar.update(min(round(share * samples), end - bar.n))

    total = sum(passes.values()) * samples
    with (
        tqdm(total=total, bar_format=LAYOUT, leave=False, file=sys.stderr) as bar,
        reporting(advance),
    ):
        yield step
