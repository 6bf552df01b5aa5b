"""The downloader against a loopback server that misbehaves on request."""

import hashlib
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pytest

from ecgnb import cli
from ecgnb.datasets import download
from ecgnb.datasets.physionet import PhysioNet
from ecgnb.errors import DataError


def published(base, files):
    sums = "".join(f"{hashlib.sha256(body).hexdigest()} {name}\n" for name, body in files.items())
    return {f"{base}/{k}": v for k, v in (files | {"SHA256SUMS.txt": sums.encode()}).items()}


MITDB = {
    "100.hea": b"100 1 360 40000\n100.dat 16 200 16 0 0 0 0 MLII\n",
    "100.dat": np.full(40_000, 100, "<i2").tobytes(),
    "101.dat": b"other" * 1000,
    "mitdbdir/intro.htm": b"not used by the book",
}
LABELS = {"A00001": "N", "A02001": "N", "A02002": "~", "A06001": "~"}
CINC = {f"training/{name[:3]}/{name}.mat": name.encode() for name in LABELS}
CINC["REFERENCE-v3.csv"] = "".join(f"{k},{v}\n" for k, v in LABELS.items()).encode()


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    files = published("/mitdb/1.0.0", MITDB) | published("/challenge-2017/1.0.0", CINC)
    state = SimpleNamespace(asked=[], faults={}, folder=tmp_path / "mitdb" / "1.0.0")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            name = self.path.rpartition("/")[2]
            state.asked.append(name)
            fault = state.faults[name].pop() if state.faults.get(name) else None
            if fault == "silent":
                return time.sleep(1)
            if fault in (404, 503):
                return self.send_error(fault)
            body = files[self.path]
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(
                {"cut": body[: len(body) // 2], "corrupt": b"?" + body[1:]}.get(fault, body)
            )

        def log_message(self, *args):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("ECGNB_MIRROR", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("ECGNB_DATA", str(tmp_path))
    monkeypatch.setattr(download, "PAUSES_S", (0, 0))
    state.server = server
    yield state
    server.shutdown()
    server.server_close()


def test_only_what_is_asked_for_is_fetched_and_only_once(mirror, capsys):
    assert download.fetch("mitdb", ["100.*"]) == 2
    assert "2/2" in capsys.readouterr().err
    assert download.fetch("mitdb", ["100.*"]) == 0
    assert sorted(mirror.asked) == ["100.dat", "100.hea", "SHA256SUMS.txt"]
    assert download.fetch("mitdb") == 1


def test_reading_a_record_fetches_it(mirror):
    record = PhysioNet().record("mitdb", "100")
    assert record.fs == 360 and np.all(record.signal == 0.5)
    assert "101.dat" not in mirror.asked


def test_everyone_gets_the_same_part_of_cinc_2017(mirror):
    download.fetch("challenge-2017")
    assert sorted(name for name in mirror.asked if ".mat" in name) == ["A00001.mat", "A02002.mat"]
    assert PhysioNet().labels("challenge-2017") == {"A00001": "N", "A02002": "~"}


@pytest.mark.parametrize("name", ["100.dat", "SHA256SUMS.txt"])
@pytest.mark.parametrize("fault", ["cut", "corrupt", 503])
def test_a_passing_fault_is_retried(mirror, fault, name):
    mirror.faults[name] = [fault, fault]
    download.fetch("mitdb")
    assert (mirror.folder / "100.dat").read_bytes() == MITDB["100.dat"]


@pytest.mark.parametrize(
    ("fault", "cause", "attempts"),
    [("cut", "cut", 3), ("corrupt", "checksum", 3), (404, "404", 1), ("silent", "no answer", 3)],
)
def test_a_lasting_fault_leaves_nothing_half_written_and_a_rerun_carries_on(
    mirror, monkeypatch, fault, cause, attempts
):
    download.fetch("mitdb", ["101.*"])
    mirror.faults["100.dat"] = [fault] * attempts
    with monkeypatch.context() as patch, pytest.raises(DataError, match=f"100.dat.*{cause}"):
        patch.setattr(download, "TIMEOUT_S", 0.5 if fault == "silent" else 30)
        download.fetch("mitdb", ["100.dat"])
    assert mirror.asked.count("100.dat") == attempts
    assert {path.name for path in mirror.folder.iterdir()} == {"101.dat", "SHA256SUMS.txt"}
    assert download.fetch("mitdb") == 2
    assert download.status("mitdb") == "complete"


def test_damage_on_disk_is_reported_and_mended(mirror):
    assert download.status("mitdb") == "absent" and mirror.asked == []
    download.fetch("mitdb")
    (mirror.folder / "100.dat").write_bytes(b"oops")
    (mirror.folder / "101.dat").unlink()
    assert download.status("mitdb") == "1 missing, 1 damaged"
    assert download.fetch("mitdb") == 2


def test_with_no_network_one_line_says_what_to_do(mirror, capsys):
    mirror.server.shutdown()
    mirror.server.server_close()
    assert cli.main(["data", "fetch", "mitdb"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert all(word in line for word in ("MIT-BIH Arrhythmia", "94 MB", "ECGNB_DATA", "demo"))
