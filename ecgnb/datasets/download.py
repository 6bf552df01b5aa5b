"""Fetch database files from PhysioNet, each checked against the list published beside it."""

import os
import re
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatch
from pathlib import Path

import pooch
import requests
from tqdm import tqdm

from ecgnb.datasets.registry import database
from ecgnb.errors import DataError
from ecgnb.files import replacing

PHYSIONET = "https://physionet.org/files"
CHECKSUMS = "SHA256SUMS.txt"
LABELS_2017 = "REFERENCE-v3.csv"
TIMEOUT_S = 30.0
PAUSES_S: Sequence[float] = (1, 3)  # before the second and the third attempt
CONNECTIONS = 4


def data_root() -> Path:
    return Path(os.environ.get("ECGNB_DATA") or pooch.os_cache("ecgnb")).expanduser().absolute()


def folder(slug: str) -> Path:
    return data_root() / slug / database(slug).version


def checksums(slug: str) -> dict[str, str]:
    """The published SHA-256 of each file that the book uses."""
    if not (folder(slug) / CHECKSUMS).exists():
        _download(slug, CHECKSUMS, lambda path: bool(_parse_checksums(path)))
    listed = _parse_checksums(folder(slug) / CHECKSUMS)
    if not listed:
        raise DataError(f"{folder(slug) / CHECKSUMS} is damaged: delete it and run again")
    used = {name: sha for name, sha in listed.items() if re.fullmatch(database(slug).files, name)}
    if slug == "challenge-2017":
        if not _matches(folder(slug) / LABELS_2017, used[LABELS_2017]):
            _download(slug, LABELS_2017, lambda path: _matches(path, used[LABELS_2017]))
        chosen = {Path(LABELS_2017).stem, *labels_2017()}
        used = {name: sha for name, sha in used.items() if Path(name).stem in chosen}
    return used


def labels_2017() -> dict[str, str]:
    """The book's part of CinC 2017: the first 2000 records, and the noisy ones up to 6000."""
    rows = [
        line.split(",") for line in (folder("challenge-2017") / LABELS_2017).read_text().split()
    ]
    return {
        name: label for name, label in rows if int(name[1:]) <= (6000 if label == "~" else 2000)
    }


def wanting(slug: str, patterns: Sequence[str] = ("*",)) -> dict[str, str]:
    """The files that match a glob pattern and are missing or damaged, with their checksums."""
    return {
        name: sha
        for name, sha in checksums(slug).items()
        if any(fnmatch(name, pattern) for pattern in patterns)
        and not _matches(folder(slug) / name, sha)
    }


def fetch(slug: str, patterns: Sequence[str] = ("*",), progress: bool = True) -> int:
    """Download what is `wanting`, and return how many files that was."""
    wanted = wanting(slug, patterns)

    def one(name: str) -> None:
        _download(slug, name, lambda path: _matches(path, wanted[name]))

    with ThreadPoolExecutor(CONNECTIONS) as pool:
        # If a file fails, map cancels those not yet started; the finished ones stay for a rerun.
        done = pool.map(one, wanted)
        quiet = not (progress and wanted)
        list(tqdm(done, slug, len(wanted), unit="file", disable=quiet, file=sys.stderr))
    return len(wanted)


def status(slug: str, patterns: Sequence[str] = ("*",)) -> str:
    """ "complete", "absent", or what is wrong. Never uses the network."""
    if not (folder(slug) / CHECKSUMS).exists():
        return "absent"
    if slug == "challenge-2017":
        sha = _parse_checksums(folder(slug) / CHECKSUMS).get(LABELS_2017, "")
        if not _matches(folder(slug) / LABELS_2017, sha):
            return f"{LABELS_2017} missing or damaged"
    wanted = wanting(slug, patterns)
    damaged = sum((folder(slug) / name).exists() for name in wanted)
    return f"{len(wanted) - damaged} missing, {damaged} damaged" if wanted else "complete"


def _parse_checksums(path: Path) -> dict[str, str]:
    """The list as a dict; empty if any line is not a checksum (an error page, a cut file)."""
    lines = path.read_text(errors="replace").strip().splitlines()
    found = [re.fullmatch(r"([0-9a-f]{64}) [ *]?(.+)", line) for line in lines]
    return {match[2]: match[1] for match in found if match} if all(found) else {}


def _matches(path: Path, sha: str) -> bool:
    return path.is_file() and pooch.file_hash(str(path)) == sha


def _download(slug: str, name: str, is_sound: Callable[[Path], bool]) -> None:
    entry = database(slug)
    base = (os.environ.get("ECGNB_MIRROR") or PHYSIONET).rstrip("/")
    downloader = pooch.HTTPDownloader(timeout=TIMEOUT_S, chunk_size=1 << 16)
    for pause in (0, *PAUSES_S):
        time.sleep(pause)
        try:
            with replacing(folder(slug) / name) as scratch:
                downloader(f"{base}/{slug}/{entry.version}/{name}", str(scratch), None)
                if not is_sound(scratch):
                    raise DataError
            return
        except DataError:
            cause = "it arrived corrupt and failed its checksum"
        except requests.HTTPError as error:
            code = error.response.status_code if error.response is not None else 500
            cause = f"the server answered {code}"
            if code < 500 and code != 429:  # asking again will not change the answer
                break
        except requests.Timeout:
            cause = f"no answer in {TIMEOUT_S:g} s"
        except requests.RequestException:
            cause = "no connection, or it was cut"
        except OSError as error:
            cause = f"cannot write to {folder(slug)}: {error.strerror}"
            break
    raise DataError(
        f"could not fetch {name} of {slug} ({entry.title}, {entry.megabytes} MB) from {base}: "
        f"{cause}. Run again to carry on, set ECGNB_DATA to a folder that holds "
        f"{slug}/{entry.version}, or use the demo profile (--profile demo), which needs no data."
    )
