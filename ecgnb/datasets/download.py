"""Fill the data folder. A file takes its final name only once it is whole and decodes."""

import shutil
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tqdm import tqdm

from ecgnb.datasets import manifest
from ecgnb.datasets.decode import needs_header
from ecgnb.datasets.hosts import Hosts, Unavailable
from ecgnb.datasets.manifest import CHECKSUMS, State, data_root, folder, header_of
from ecgnb.datasets.registry import database
from ecgnb.errors import DataError
from ecgnb.files import write_whole

__all__ = ["data_root", "fetch", "folder", "status"]
CONNECTIONS = 4
ATTEMPTS = 3  # at a file that arrives, but not as expected


def status(slug: str, patterns: Sequence[str] = ("*",)) -> str:
    """ "complete", "absent", or what is wrong. Never uses the network."""
    counts = Counter(manifest.survey(slug, patterns).values())
    if counts["missing"] == counts.total():
        return "absent"
    lacking = counts["missing"] + counts["damaged"]
    return f"{counts['missing']} missing, {counts['damaged']} damaged" if lacking else "complete"


def fetch(slug: str, patterns: Sequence[str] = ("*",), progress: bool = True) -> int:
    """Download the files that match and are missing or damaged, and say how many that was."""
    download, pool, count = _Download(slug), ThreadPoolExecutor(CONNECTIONS), 0
    states = manifest.survey(slug, patterns)
    lacking = [name for name, state in states.items() if state in ("missing", "damaged")]
    quiet = not (progress and lacking)
    bar = tqdm(desc=slug, total=len(lacking), unit="file", disable=quiet, file=sys.stderr)
    try:
        # Headers go first, because the rest is decoded with their help.
        for stage in (True, False):
            wanted = [name for name in lacking if name.endswith(".hea") == stage]
            for name, arrived in zip(wanted, pool.map(download.mend, wanted), strict=True):
                states[name] = arrived or "sound"
                count += arrived is not None
                bar.update()
    except BaseException:  # the finished files stay for a rerun, and the message stands alone
        bar.leave = False
        raise
    finally:
        download.hosts.close()
        pool.shutdown(cancel_futures=True)
        bar.close()
    if differing := [f"{slug}/{name}" for name in lacking if states[name] == "differs"]:
        print(f"ecgnb: note: {manifest.difference_notice(differing)}", file=sys.stderr)
    return count


class _Download:
    """One database's download, shared by the threads."""

    def __init__(self, slug: str) -> None:
        self.entry, self.hosts = database(slug), Hosts()
        self._form = 0  # which of a file's forms the server last had
        self._asked_for_list, self._lock = False, threading.Lock()

    def mend(self, name: str) -> State | None:
        """Download one file, unless its header was all that it lacked."""
        slug = self.entry.slug
        at_hand = manifest.located(slug, name)
        if at_hand and manifest.state_of(slug, name, at_hand) == "sound":
            return None
        try:
            return self._download(name)
        except Unavailable as error:
            cause = str(error)
        except OSError as error:
            cause = f"into {folder(slug)}: {error.strerror}"
        raise DataError(
            f"could not fetch {name} of {slug} ({self.entry.title}, {self.entry.megabytes} MB) "
            f"{cause}. Run again to carry on, set ECGNB_DATA to a folder that holds "
            f"{self.entry.path}, or use the demo profile, which needs no data: "
            f'--profile demo, or profile = "demo" in a chapter\'s first cell.'
        )

    def _download(self, name: str) -> State:
        slug, previous = self.entry.slug, None
        home = (folder(slug) / name).parent
        for attempt in range(ATTEMPTS):
            parts = self._parts(name, last_host=attempt > 0)
            with tempfile.TemporaryDirectory() as scratch:
                for part, content in parts.items():
                    path = Path(scratch) / Path(part).name
                    path.write_bytes(content)
                if needs_header(slug, name):
                    shutil.copy(folder(slug) / header_of(name), scratch)
                state = manifest.state_of(slug, name, path)
                if state == "differs":
                    self._fetch_published_list()
                    if not manifest.fits_published_list(slug, name, path):
                        state = "damaged"
            # Another revision of a file arrives the same twice. Damage on the way does not.
            if state == "sound" or (state == "differs" and parts == previous):
                for part, content in parts.items():
                    write_whole(home / Path(part).name, content)
                for form in set(manifest.forms(slug, name)) - set(parts):
                    (folder(slug) / form).unlink(missing_ok=True)  # or the damaged one is read
                return state
            previous = parts
        raise Unavailable("the server", "it arrived corrupt: cut, or against its checksum")

    def _parts(self, name: str, last_host: bool) -> dict[str, bytes]:
        """One form of the file, after its header if that is not a file of the book's own."""
        forms = manifest.forms(self.entry.slug, name)
        first = self._form if len(forms) > 1 else 0
        order = forms[first:] + forms[:first]
        for form in order:
            try:
                wanted = [form] if form == name else [header_of(form), form]
                parts = {part: self._get(part, last_host) for part in wanted}
            except Unavailable as error:
                if not error.lacking or form == order[-1]:
                    raise
            else:
                self._form = forms.index(form) if len(forms) > 1 else self._form
                break
        return parts

    def _get(self, name: str, last_host: bool = False) -> bytes:
        return self.hosts.get(f"{self.entry.path}/{name}", last_host)

    def _fetch_published_list(self) -> None:
        with self._lock:
            if not self._asked_for_list:
                self._asked_for_list = True
                try:
                    write_whole(folder(self.entry.slug) / CHECKSUMS, self._get(CHECKSUMS))
                except Unavailable:
                    return  # it is only an extra check
