"""Read records, annotations and labels from the real databases, fetching what is missing."""

import hashlib
import sys
from functools import cache
from pathlib import PurePosixPath
from typing import Any

from ecgnb.datasets import download, manifest
from ecgnb.datasets.decode import decode, diagnoses, fingerprint
from ecgnb.datasets.registry import database
from ecgnb.errors import InputError
from ecgnb.recording import AAMI_CLASS_OF, Marks, Recording

SIGNAL_EXTENSION = {"challenge-2011": "txt"} | dict.fromkeys(
    ["challenge-2015", "challenge-2017", "challenge-2017-more", "ecg-arrhythmia"], "mat"
)


class PhysioNet:
    """The real data. It remembers what it has read, so that a run can state its inputs."""

    def __init__(self) -> None:
        self._read: dict[str, str] = {}
        self.differing: list[str] = []  # files that were read, and are not as the book's

    def names(self, slug: str, having: str | None = None) -> list[str]:
        """The records of a database, or only those `having` a file with that extension."""
        needed = having or SIGNAL_EXTENSION.get(slug, "hea")
        names = [name for name, files in _listing(slug).items() if needed in files]
        return sorted(names, key=int) if slug == "ludb" else sorted(names)

    def record(self, slug: str, name: str) -> Recording:
        return self._content(slug, name, SIGNAL_EXTENSION.get(slug, "dat"))

    def marks(self, slug: str, name: str, annotator: str | None = None) -> Marks:
        """Every annotation in one file; by default, the file that holds the beats."""
        return self._content(slug, name, annotator or database(slug).annotator or "")

    def beats(self, slug: str, name: str) -> Marks:
        """The reference beats, without the rhythm, noise and comment marks among them."""
        return self.marks(slug, name).only(AAMI_CLASS_OF)

    def age(self, slug: str, name: str) -> float:
        """In years, for chf2db and nsr2db."""
        return self._content(slug, name, "hea")["age"]

    def diagnoses(self, slug: str, name: str) -> list[str]:
        """The statements on a record of LUDB, ecg-arrhythmia or the 2015 challenge."""
        self._content(slug, name, "hea")  # fetches it, if need be
        return diagnoses(manifest.folder(slug) / _listing(slug)[name]["hea"])

    def labels(self, slug: str) -> dict[str, str]:
        """People's label for each record of a challenge. Unlabelled records are left out."""
        if slug.startswith("challenge-2017"):
            rows = [line.split(",") for line in self._content(slug, "REFERENCE-v3", "csv")]
        else:
            rows = [
                [name, label]
                for label in ("acceptable", "unacceptable")
                for name in self._content(slug, f"RECORDS-{label}", "")
            ]
        return {name: label for name, label in sorted(rows) if name in _listing(slug)}

    def digest(self) -> str:
        """A fingerprint of the decoded samples, marks and labels read so far."""
        return hashlib.sha256(repr(sorted(self._read.items())).encode()).hexdigest()[:16]

    def _content(self, slug: str, name: str, extension: str) -> Any:
        relative = _listing(slug).get(name, {}).get(extension)
        if relative is None:
            raise InputError(f"the book's part of {slug} has no file {name}.{extension}")
        path = manifest.located(slug, relative)
        if path is None:
            download.fetch(slug, [relative], progress=False)
            path = manifest.located(slug, relative)
            assert path is not None
        content, key = decode(slug, path), f"{slug}/{relative}"
        if key not in self._read:
            self._read[key] = fingerprint(content)
            if self._read[key] != manifest.expected(slug)[relative].content:
                if not self.differing:
                    print(f"ecgnb: note: {manifest.difference_notice([key])}", file=sys.stderr)
                self.differing.append(key)
        return content


@cache
def _listing(slug: str) -> dict[str, dict[str, str]]:
    """Record name -> extension -> path within the database."""
    listing: dict[str, dict[str, str]] = {}
    for path in map(PurePosixPath, manifest.expected(slug)):
        listing.setdefault(path.stem, {})[path.suffix[1:]] = str(path)
    return listing
