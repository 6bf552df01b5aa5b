"""Read records, annotations and labels from the real databases, fetching what is missing."""

import hashlib
from pathlib import Path, PurePosixPath

import numpy as np
import wfdb

from ecgnb.datasets import download
from ecgnb.datasets.registry import database
from ecgnb.errors import InputError
from ecgnb.recording import AAMI_CLASS_OF, TWELVE_LEADS, Marks, Recording


class PhysioNet:
    """The real data. It remembers what it has read, so that a run can state its inputs."""

    def __init__(self) -> None:
        self._listings: dict[str, dict[str, dict[str, str]]] = {}
        self._read: dict[str, str] = {}

    def names(self, slug: str, having: str | None = None) -> list[str]:
        """The records of a database, or only those `having` a file with that extension."""
        needed = having or ("txt" if slug == "challenge-2011" else "hea")
        names = [name for name, files in self._listing(slug).items() if needed in files]
        return sorted(names, key=int) if slug == "ludb" else sorted(names)

    def record(self, slug: str, name: str) -> Recording:
        if slug == "challenge-2011":
            counts = np.loadtxt(self._file(slug, name, "txt"), delimiter=",", dtype=np.int32)
            recording = Recording(counts[:, 1:] / 200, 500.0, TWELVE_LEADS)
        else:
            self._file(slug, name, "mat" if slug == "challenge-2017" else "dat")
            stem = str(self._file(slug, name, "hea").with_suffix(""))
            record = wfdb.rdrecord(stem, physical=slug != "ludb")
            if slug == "ludb":  # its gains scale every lead to 1 mV; the counts are microvolts
                recording = Recording(record.d_signal / 1000, float(record.fs), TWELVE_LEADS)
            else:
                recording = Recording(record.p_signal, float(record.fs), tuple(record.sig_name))
        microvolts = np.rint(np.nan_to_num(recording.signal) * 1000)
        self._remember(f"{slug}/{name}", microvolts.astype("<i4").tobytes())
        return recording

    def marks(self, slug: str, name: str, annotator: str | None = None) -> Marks:
        """Every annotation in one file; by default, the file that holds the beats."""
        annotator = annotator or database(slug).annotator or ""
        self._file(slug, name, "hea")  # wfdb takes the sampling rate from the header
        found = wfdb.rdann(str(self._file(slug, name, annotator).with_suffix("")), annotator)
        notes = np.array(
            [
                # A noise mark's bits 0 and 4 say that the first lead turns noisy or unreadable.
                ("noisy" if bits & 0x11 else "clean") if symbol == "~" else note.rstrip("\0")
                for symbol, bits, note in zip(
                    found.symbol, found.subtype.tolist(), found.aux_note, strict=True
                )
            ],
            dtype=str,
        )
        marks = Marks(found.sample, np.array(found.symbol, dtype=str), notes, float(found.fs))
        content = marks.samples.astype("<i8").tobytes() + "".join(marks.symbols).encode()
        self._remember(f"{slug}/{name}.{annotator}", content)
        return marks

    def beats(self, slug: str, name: str) -> Marks:
        """The reference beats, without the rhythm, noise and comment marks among them."""
        return self.marks(slug, name).only(AAMI_CLASS_OF)

    def labels(self, slug: str) -> dict[str, str]:
        """People's label for each record of a challenge. Unlabelled records are left out."""
        self._listing(slug)
        if slug == "challenge-2017":
            labels = download.labels_2017()
        else:
            labels = {
                name: label
                for label in ("acceptable", "unacceptable")
                for name in self._file(slug, f"RECORDS-{label}", "").read_text().split()
            }
        labels = dict(sorted(labels.items()))
        self._remember(f"{slug}/labels", repr(labels).encode())
        return labels

    def digest(self) -> str:
        """A fingerprint of the decoded samples, marks and labels read so far."""
        return hashlib.sha256(repr(sorted(self._read.items())).encode()).hexdigest()[:16]

    def _remember(self, key: str, content: bytes) -> None:
        self._read[key] = hashlib.sha256(content).hexdigest()

    def _listing(self, slug: str) -> dict[str, dict[str, str]]:
        """Record name -> extension -> path within the database."""
        if slug not in self._listings:
            listing: dict[str, dict[str, str]] = {}
            for path in map(PurePosixPath, download.checksums(slug)):
                listing.setdefault(path.stem, {})[path.suffix[1:]] = str(path)
            self._listings[slug] = listing
        return self._listings[slug]

    def _file(self, slug: str, name: str, extension: str) -> Path:
        relative = self._listing(slug).get(name, {}).get(extension)
        if relative is None:
            raise InputError(f"the book's part of {slug} has no file {name}.{extension}")
        path = download.folder(slug) / relative
        if not path.exists():
            download.fetch(slug, [relative], progress=False)
        return path
