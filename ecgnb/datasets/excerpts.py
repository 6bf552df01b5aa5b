"""A small part of the real data, for a rehearsal or a quick run."""

from dataclasses import dataclass, replace

from ecgnb.datasets import Source
from ecgnb.recording import AAMI_CLASS_OF, Marks, Recording

NOISE = ("bw", "em", "ma")  # they stay whole, since their minutes are shared out by the clock


@dataclass(frozen=True)
class Excerpts:
    """The first `seconds` of every record, and of the challenges only `every` so many records."""

    whole: Source
    seconds: float
    every: int

    def names(self, slug: str, having: str | None = None) -> list[str]:
        return self.whole.names(slug, having)

    def record(self, slug: str, name: str) -> Recording:
        record = self.whole.record(slug, name)
        if name in NOISE:
            return record
        return replace(record, signal=record.signal[: round(self.seconds * record.fs)].copy())

    def marks(self, slug: str, name: str, annotator: str | None = None) -> Marks:
        marks = self.whole.marks(slug, name, annotator)
        early = marks.samples < round(self.seconds * marks.fs)
        return Marks(marks.samples[early], marks.symbols[early], marks.notes[early], marks.fs)

    def beats(self, slug: str, name: str) -> Marks:
        return self.marks(slug, name).only(AAMI_CLASS_OF)

    def age(self, slug: str, name: str) -> float:
        return self.whole.age(slug, name)

    def diagnoses(self, slug: str, name: str) -> list[str]:
        return self.whole.diagnoses(slug, name)

    def labels(self, slug: str) -> dict[str, str]:
        return dict(list(self.whole.labels(slug).items())[:: self.every])

    def digest(self) -> str:
        return self.whole.digest()
