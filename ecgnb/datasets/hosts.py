"""Ask PhysioNet's hosts for files: politely, over few connections, and patiently."""

import os
import threading
import time
from collections.abc import Sequence
from email.utils import parsedate_to_datetime

import requests

# The open bucket is far quicker than the site, but may lack a file.
PHYSIONET = ("https://physionet-open.s3.amazonaws.com", "https://physionet.org/files")
TIMEOUT_S = 30.0
PAUSES_S: Sequence[float] = (1, 3)  # before the second and the third attempt
BACK_OFF_S: Sequence[float] = (2, 4, 8, 16, 32, 64)  # after each "too many requests" in a row
LONGEST_WAIT_S = 600  # asked to wait for longer, we stop and say so


class Unavailable(Exception):
    """No host gave the file. `lacking` says that the last one answered that it has none."""

    def __init__(self, host: str, cause: str, lacking: bool = False) -> None:
        super().__init__(f"from {host}: {cause}")
        self.lacking = lacking


class Hosts:
    """Threads may share it. Each keeps its connections, and all wait when one is told to."""

    def __init__(self) -> None:
        mirror = os.environ.get("ECGNB_MIRROR")
        self._bases = [mirror.rstrip("/")] if mirror else list(PHYSIONET)
        self._unreachable: set[str] = set()
        self._not_before = dict.fromkeys(self._bases, 0.0)
        self._sessions: dict[int, requests.Session] = {}
        self._closed = threading.Event()

    def get(self, path: str, last_host: bool = False) -> bytes:
        """The file from the first host that has it, or only from the one of last resort."""
        *quicker, last = self._bases
        for base in [] if last_host else quicker:
            if base not in self._unreachable:
                try:
                    return self._get(base, path)
                except Unavailable as error:
                    if not error.lacking:  # or every file would wait for it again
                        self._unreachable.add(base)
        return self._get(last, path)

    def close(self) -> None:
        """End every wait, and drop the connections."""
        self._closed.set()
        for session in list(self._sessions.values()):
            session.close()

    def _get(self, base: str, path: str) -> bytes:
        if threading.get_ident() not in self._sessions:
            self._sessions[threading.get_ident()] = requests.Session()
        session = self._sessions[threading.get_ident()]
        pauses, back_offs = iter(PAUSES_S), iter(BACK_OFF_S)
        while self._wait_until_welcome(base):
            code, asked = None, None
            try:
                answer = session.get(f"{base}/{path}", timeout=TIMEOUT_S)
            except requests.Timeout:
                cause = f"no answer in {TIMEOUT_S:g} s"
            except requests.RequestException:
                cause = "no connection, or it was cut"
            else:
                code, asked = answer.status_code, _retry_after_s(answer)
                if code == 200:
                    return answer.content
                cause = f"the server answered {code}"
                if code < 500 and code != 429:  # asking again will not change the answer
                    raise Unavailable(base, cause, lacking=code in (403, 404, 410))
            pause = next(back_offs if code == 429 else pauses, None)
            if asked is not None and asked > LONGEST_WAIT_S:
                raise Unavailable(base, f"{cause}, and asks us to wait {asked / 60:.0f} min")
            if pause is None:
                raise Unavailable(base, cause)
            resume = time.monotonic() + (pause if asked is None else asked)
            self._not_before[base] = max(self._not_before[base], resume)
        raise Unavailable(base, "the download was stopped")

    def _wait_until_welcome(self, base: str) -> bool:
        while (left := self._not_before[base] - time.monotonic()) > 0:
            if self._closed.wait(left):
                break
        return not self._closed.is_set()


def _retry_after_s(answer: requests.Response) -> float | None:
    """The header holds a number of seconds, or a date."""
    text = answer.headers.get("Retry-After", "").strip()
    try:
        return (
            int(text) if text.isdigit() else parsedate_to_datetime(text).timestamp() - time.time()
        )
    except ValueError:
        return None
