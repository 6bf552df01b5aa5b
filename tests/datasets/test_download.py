"""The downloader, on tiny databases of our own and a loopback server."""

import hashlib
import io
import shutil
import time
from email.utils import formatdate

import numpy as np
import pytest
from scipy.io import savemat

from ecgnb import InputError, cli
from ecgnb.datasets import download, hosts, manifest, physionet
from ecgnb.datasets.physionet import PhysioNet
from ecgnb.errors import DataError

COUNTS = np.arange(60_000, dtype="<i2").reshape(5000, 12) % 400
LABELS = {"A00001": "N", "A02001": "N", "A02002": "~", "A06001": "~"}
SLUGS = ("mitdb", "ludb", "challenge-2011", "challenge-2017")


def written(save, *content, **options):
    save(file := io.BytesIO(), *content, **options)
    return file.getvalue()


def header(name, leads, fs, length):
    return f"{name} {leads} {fs} {length}\n{f'{name}.dat 16 200 16 0 0 0 0 X{chr(10)}' * leads}"


BEATS = np.array([1 << 10 | 100] * 20 + [0], "<u2").tobytes()  # twenty N, and the end mark
FILES = {
    **{f"mitdb/1.0.0/{n}.hea": header(n, 1, 360, 40_000).encode() for n in range(100, 112)},
    **{f"mitdb/1.0.0/{n}.dat": np.full(40_000, n, "<i2").tobytes() for n in range(100, 112)},
    "mitdb/1.0.0/100.atr": BEATS,
    "mitdb/1.0.0/mitdbdir/intro.htm": b"not used by the book",
    "ludb/1.0.1/data/1.hea": header(1, 12, 500, 5000).encode(),
    "ludb/1.0.1/data/1.ii": BEATS,
    "ludb/1.0.1/data/1.v1": BEATS,
    "challenge-2011/1.0.0/set-a/RECORDS-acceptable": b"1000001\n1000002\n",
    **{
        f"challenge-2011/1.0.0/set-a/{1000001 + n}.txt": written(
            np.savetxt, np.c_[np.arange(5000), COUNTS + n], fmt="%d", delimiter=","
        )
        for n in range(12)
    },
    "challenge-2017/1.0.0/REFERENCE-v3.csv": "".join(
        f"{name},{label}\n" for name, label in LABELS.items()
    ).encode(),
    **{
        f"challenge-2017/1.0.0/training/{name[:3]}/{name}.mat": written(
            savemat, {"val": COUNTS[:, :1].T}, format="4"
        )
        for name in LABELS
    },
}


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """The server's files, with no list of checksums, and the digests that we would ship."""
    folder = tmp_path_factory.mktemp("published")
    for name, content in FILES.items():
        (folder / "files" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "files" / name).write_bytes(content)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ECGNB_DATA", str(folder / "files"))
        patch.setattr(manifest, "DIGESTS", folder / "digests")
        for slug in SLUGS:
            manifest.write_digests(slug)
    return folder


@pytest.fixture
def mirror(published, serve, tmp_path, monkeypatch):
    server = serve(shutil.copytree(published / "files", tmp_path / "server"))
    server.theirs, server.ours = (tmp_path / side / "mitdb/1.0.0" for side in ("server", "cache"))
    monkeypatch.setenv("ECGNB_MIRROR", server.url)
    monkeypatch.setenv("ECGNB_DATA", str(tmp_path / "cache"))
    monkeypatch.setattr(manifest, "DIGESTS", published / "digests")
    monkeypatch.setattr(hosts, "PAUSES_S", (0, 0))
    caches = (manifest.expected, physionet._listing)
    for cache in caches:
        cache.cache_clear()
    yield server
    for cache in caches:
        cache.cache_clear()


def publish_list(folder):
    lines = [f"{hashlib.sha256(p.read_bytes()).hexdigest()} {p.name}\n" for p in folder.glob("1*")]
    (folder / "SHA256SUMS.txt").write_text("".join(lines))


def test_only_what_is_asked_for_is_fetched_and_only_once(mirror, capsys):
    assert download.fetch("mitdb", ["101.*"]) == 2
    assert "2/2" in capsys.readouterr().err
    assert download.fetch("mitdb", ["101.*"]) == 0
    assert mirror.asked == ["101.hea", "101.dat"]
    assert download.fetch("mitdb") == 23
    assert download.status("mitdb") == "complete"


def test_connections_are_reused(mirror):
    download.fetch("mitdb")
    assert mirror.connections <= download.CONNECTIONS < len(mirror.asked) / 5


def test_reading_a_record_fetches_it(mirror):
    record = PhysioNet().record("mitdb", "100")
    assert record.fs == 360 and np.all(record.signal == 0.5)
    assert mirror.asked == ["100.hea", "100.dat"]


def test_a_spare_file_is_fetched_only_when_it_is_read(mirror):
    download.fetch("ludb")
    assert "1.v1" not in mirror.asked and download.status("ludb") == "complete"
    assert len(PhysioNet().marks("ludb", "1", "v1").samples) == 20


def test_everyone_gets_the_same_part_of_cinc_2017(mirror):
    download.fetch("challenge-2017")
    assert sorted(mirror.asked) == ["A00001.mat", "A02002.mat", "REFERENCE-v3.csv"]
    assert PhysioNet().labels("challenge-2017") == {"A00001": "N", "A02002": "~"}


@pytest.mark.parametrize("patterns", [[], ["9*"], ["100.*", "typo"]])
@pytest.mark.parametrize("action", [download.status, download.fetch])
def test_an_empty_selection_is_never_complete(mirror, action, patterns):
    with pytest.raises(InputError, match="no file that matches"):
        action("mitdb", patterns)


@pytest.mark.parametrize("with_list", [False, True])
def test_a_mirrored_folder_of_another_revision_is_complete(mirror, monkeypatch, capsys, with_list):
    for path in mirror.theirs.glob("*.hea"):
        text = path.read_text().replace(" 200 ", " 200.0(0)/mV ").replace("X", "ECG lead 1")
        path.write_bytes(f"{text}# a new comment\n".replace("\n", "\r\n").encode())
    if with_list:
        publish_list(mirror.theirs)
    monkeypatch.setenv("ECGNB_DATA", str(mirror.folder))
    assert set(manifest.survey("mitdb").values()) == {"sound"}
    assert download.fetch("mitdb") == 0 and mirror.asked == []
    PhysioNet().record("mitdb", "100")
    assert capsys.readouterr().err == ""


def test_set_a_is_taken_in_wfdb_form_after_a_404(mirror, monkeypatch):
    for number, path in enumerate(sorted(mirror.folder.glob("challenge-2011/*/set-a/*.txt"))):
        path.with_suffix(".hea").write_text(header(path.stem, 12, 500, 5000))
        path.with_suffix(".dat").write_bytes((COUNTS + number).tobytes())
        path.unlink()
    download.fetch("challenge-2011")
    assert sum(name.endswith(".txt") for name in mirror.asked) <= download.CONNECTIONS
    assert set(manifest.survey("challenge-2011").values()) == {"sound"}
    assert np.array_equal(PhysioNet().record("challenge-2011", "1000001").signal, COUNTS / 200)


@pytest.mark.parametrize("name", ["100.dat", "100.hea", "100.atr"])
@pytest.mark.parametrize("fault", ["cut", "flipped", "short", "page", (503, {})])
def test_a_passing_fault_is_retried(mirror, fault, name):
    mirror.faults[name] = [fault]
    download.fetch("mitdb", ["100.*"])
    assert (mirror.ours / name).read_bytes() == FILES[f"mitdb/1.0.0/{name}"]


@pytest.mark.parametrize(
    ("fault", "cause", "attempts"),
    [
        ("cut", "cut", 3),
        ("short", "corrupt", 3),
        ("page", "corrupt", 3),
        ("flipped", "checksum", 3),
        ((404, {}), "404", 1),
        ((429, {"Retry-After": 7200}), "wait 120 min", 1),
        ("silent", "no answer", 3),
    ],
)
def test_a_lasting_fault_leaves_nothing_half_written_and_a_rerun_carries_on(
    mirror, monkeypatch, fault, cause, attempts
):
    publish_list(mirror.theirs)
    mirror.faults["101.dat"] = [fault] * attempts
    with monkeypatch.context() as patch, pytest.raises(DataError, match=f"101.dat.*{cause}"):
        patch.setattr(hosts, "TIMEOUT_S", 0.5 if fault == "silent" else 30)
        download.fetch("mitdb", ["101.dat"])
    assert mirror.asked.count("101.dat") == attempts
    assert {path.name for path in mirror.ours.iterdir()} - {"SHA256SUMS.txt"} == {"101.hea"}
    assert download.fetch("mitdb", ["101.*"]) == 1


@pytest.mark.parametrize("with_list", [False, True])
def test_a_whole_file_with_other_content_is_kept_with_a_notice(mirror, capsys, with_list):
    (mirror.theirs / "100.dat").write_bytes(np.full(40_000, 50, "<i2").tobytes())
    if with_list:
        publish_list(mirror.theirs)
    download.fetch("mitdb")
    assert "mitdb/100.dat; results may differ" in capsys.readouterr().err
    assert download.status("mitdb") == "complete" and download.fetch("mitdb") == 0
    source = PhysioNet()
    assert np.all(source.record("mitdb", "100").signal == 0.25)
    assert source.differing == ["mitdb/100.dat"] and "may differ" in capsys.readouterr().err
    assert cli.main(["data", "status", "mitdb"]) == 0
    assert "may differ" in capsys.readouterr().out


@pytest.mark.parametrize("told", ["seconds", "date", "nothing"])
def test_too_many_requests_makes_it_wait(mirror, monkeypatch, told):
    monkeypatch.setattr(hosts, "BACK_OFF_S", (1,) if told == "nothing" else (0,))
    until = {"seconds": 1, "date": formatdate(time.time() + 3, usegmt=True)}
    mirror.faults["101.hea"] = [(429, {"Retry-After": until[told]} if told in until else {})]
    download.fetch("mitdb", ["101.hea"])
    assert mirror.asked == ["101.hea"] * 2 and np.diff(mirror.times)[0] >= 0.99


def test_the_bucket_is_asked_first_and_the_site_for_what_it_lacks(
    mirror, serve, monkeypatch, tmp_path
):
    bucket = serve(shutil.copytree(mirror.folder, tmp_path / "bucket"))
    monkeypatch.setattr(hosts, "PHYSIONET", (bucket.url, mirror.url))
    download.fetch("ludb")
    assert bucket.asked == [], "ECGNB_MIRROR replaces both hosts"
    monkeypatch.delenv("ECGNB_MIRROR")
    mirror.asked.clear()
    (bucket.folder / "mitdb/1.0.0/101.dat").unlink()
    bucket.faults |= {"102.dat": [(403, {})], "103.dat": ["page"]}
    assert download.fetch("mitdb") == 25
    assert sorted(mirror.asked) == ["101.dat", "102.dat", "103.dat"]


def test_a_bucket_that_is_down_is_soon_left_alone(mirror, serve, monkeypatch):
    bucket = serve(mirror.folder)
    bucket.faults = {path.name: [(503, {})] * 9 for path in mirror.theirs.iterdir()}
    monkeypatch.setattr(hosts, "PHYSIONET", (bucket.url, mirror.url))
    monkeypatch.delenv("ECGNB_MIRROR")
    assert download.fetch("mitdb") == 25
    assert len(set(bucket.asked)) <= download.CONNECTIONS


def test_damage_on_disk_is_reported_and_mended(mirror):
    assert download.status("mitdb") == "absent" and mirror.asked == []
    download.fetch("mitdb")
    (mirror.ours / "100.dat").write_bytes(b"oops")
    (mirror.ours / "101.dat").unlink()
    assert download.status("mitdb") == "1 missing, 1 damaged"
    with pytest.raises(DataError, match="100.dat is damaged"):
        PhysioNet().record("mitdb", "100")
    assert download.fetch("mitdb") == 2


def test_with_no_network_one_line_says_what_to_do(mirror, capsys):
    mirror.server.shutdown()
    mirror.server.server_close()
    assert cli.main(["data", "fetch", "mitdb"]) == 1
    line = capsys.readouterr().err.splitlines()[-1]
    assert all(word in line for word in ("MIT-BIH Arrhythmia", "94 MB", "ECGNB_DATA", "demo"))
