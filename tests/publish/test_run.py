"""Running, validating and reproducing, on a book of one tiny chapter."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

from ecgnb import cli
from ecgnb.publish import claims

STORED = "notebooks/01_tiny.ipynb"


def validate(root, **environment):
    command = [sys.executable, "-m", "pytest", "-c", root / "pyproject.toml", "--rootdir=.", STORED]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


@pytest.mark.parametrize(("drift", "passes"), [("0.005", True), ("0.02", False)])
def test_nbval_fails_when_a_result_leaves_its_tolerance(tiny_book, root, drift, passes):
    done = validate(root, TINY_DRIFT=drift)
    assert (done.returncode == 0) is passes, done.stdout
    assert ("stored 0.900000, but now 0.920000" in done.stdout) is not passes


@pytest.mark.parametrize(("required", "outcome"), [("", "2 skipped"), ("1", "2 errors")])
def test_absent_data_skips_unless_it_is_required(tiny_book, root, required, outcome):
    notebook = json.loads((tiny_book / STORED).read_text())
    notebook["metadata"]["ecgnb"] = {"needs": {"mitdb": ["*"]}}
    (tiny_book / STORED).write_text(json.dumps(notebook))
    done = validate(root, ECGNB_DATA=str(tiny_book / "none"), ECGNB_REQUIRE_DATA=required)
    assert outcome in done.stdout and "mitdb is absent" in done.stdout


@pytest.mark.parametrize(
    ("drift", "status", "verdict"), [("0", 0, "  reproduced"), ("-0.1", 1, "not reproduced")]
)
def test_reproduce_compares_and_scores_the_fresh_run(
    tiny_book, monkeypatch, capsys, drift, status, verdict
):
    before = (tiny_book / STORED).read_bytes()
    monkeypatch.setenv("TINY_DRIFT", drift)
    assert cli.main(["reproduce"]) == status
    printed = capsys.readouterr().out
    assert verdict in printed and "not yet run" in printed
    assert (tiny_book / STORED).read_bytes() == before


def test_parameters_reach_the_chapter_and_the_stored_notebook_stays(tiny_book):
    before = (tiny_book / STORED).read_bytes()
    assert cli.main(["run", "1", "-p", "seed", "2", "-o", "out"]) == 0
    assert claims.measurements([tiny_book / "out/01_tiny.ipynb"])["high"].value == 2.9
    assert (tiny_book / STORED).read_bytes() == before


def test_simulated_data_never_reaches_the_scoreboard(tiny_book):
    assert cli.main(["run", "01_tiny", "--profile", "demo"]) == 0
    assert claims.measurements([tiny_book / "_build/runs/01_tiny.ipynb"]) == {}


@pytest.mark.parametrize(
    ("mishap", "cause"), [("1 / 0", "ZeroDivisionError"), ("os._exit(1)", "died")]
)
def test_a_failed_run_leaves_the_stored_notebook_alone(
    tiny_book, monkeypatch, capsys, mishap, cause
):
    before = {path: path.read_bytes() for path in (tiny_book / "notebooks").iterdir()}
    monkeypatch.setenv("TINY_MISHAP", mishap)
    assert cli.main(["run", "tiny", "--update"]) == 1
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert {path: path.read_bytes() for path in (tiny_book / "notebooks").iterdir()} == before


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_the_stored_notebook_alone(tiny_book, sent):
    before = (tiny_book / STORED).read_bytes()
    environment = os.environ | {"TINY_MISHAP": "Path('../running').touch(); time.sleep(60)"}
    command = [sys.executable, "-m", "ecgnb", "run", "tiny", "--update"]
    process = subprocess.Popen(
        command,
        env=environment,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # a background job ignores it
    )
    while not (tiny_book / "running").exists() and process.poll() is None:
        time.sleep(0.05)
    process.send_signal(sent)
    said = process.communicate(timeout=120)[1]
    assert process.returncode != 0 and "Traceback" not in said
    assert (tiny_book / STORED).read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run nothing", "01_tiny"),
        ("run tiny -p sede 1", "no parameter 'sede'"),
        ("run tiny -p seed x", "same kind"),
        ("run tiny --profile demo --update", "book profile"),
        ("run tiny -p seed 1 --update", "book profile"),
        ("run tiny -o notebooks", "only --update"),
        ("data fetch mitbih", "mitdb"),
        ("init notebooks", "not an empty folder"),
    ],
)
def test_bad_commands_get_one_line(tiny_book, capsys, arguments, cause):
    assert cli.main(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_outside_a_book_the_message_points_to_init(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert cli.main(["book"]) == 2
    assert "ecgnb init" in capsys.readouterr().err
