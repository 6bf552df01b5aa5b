"""Running, validating and reproducing, on a book of one tiny chapter."""

import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from ecgnb import cli
from ecgnb.datasets import hosts
from ecgnb.publish import claims

STORED = "notebooks/01_tiny.ipynb"


def validate(root, **environment):
    command = [sys.executable, "-m", "pytest", "-c", root / "pyproject.toml", "--rootdir=.", STORED]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("environment", "cause"),
    [
        ({"TINY_DRIFT": "0.02"}, None),
        ({"TINY_DRIFT": "0.05"}, "stored 0.900, but now 0.950"),
        ({"TINY_DRIFT": "-0.025"}, "inconclusive"),  # within its tolerance, but over the limit
        ({"TINY_GUESS": "0.89"}, "a guess meets it too"),
        ({"TINY_MISHAP": "seed = 1"}, "the stored run slow does not apply"),
    ],
)
def test_nbval_fails_when_a_result_or_a_verdict_changes(tiny_book, root, environment, cause):
    done = validate(root, **environment)
    assert (done.returncode == 0) is (cause is None), done.stdout
    assert cause is None or cause in done.stdout


def test_update_puts_the_numbers_into_both_halves_and_the_other_pages(tiny_book):
    for name in (STORED, "notebooks/01_tiny.py", "README.md"):
        assert ">499.5</span>" in (tiny_book / name).read_text()
    script = (tiny_book / "notebooks/01_tiny.py").read_text()
    assert '"high">reproduced<' in script and "Some One. A title. 2000." in script


def test_a_number_typed_into_the_prose_fails_validation(tiny_book, root, edit, capsys):
    edit(tiny_book / STORED, ">499.5</span>", ">500.0</span>")
    assert cli.main(["reproduce"]) == 1
    assert all(
        "mean as '500.0'" in text for text in (capsys.readouterr().out, validate(root).stdout)
    )


def test_prose_that_quotes_no_computed_value_is_not_stored(tiny_book, edit, capsys):
    before = (tiny_book / STORED).read_bytes()
    edit(tiny_book / "notebooks/01_tiny.py", '"mean">', '"typo">')
    assert cli.main(["run", "tiny", "--update"]) == 1
    assert "typo" in capsys.readouterr().err and (tiny_book / STORED).read_bytes() == before


def test_a_refactoring_needs_no_new_run_but_a_change_does(tiny_book, edit, capsys):
    script = tiny_book / "notebooks/01_tiny.py"
    edit(script, "np.mean(np.arange(size) + seed)", "seed + sum(range(size)) / size")
    assert cli.main(["run", "tiny", "--update"]) == 0
    edit(script, "range(size)", "range(size + 1)")
    assert cli.main(["run", "tiny", "--update"]) == 1
    assert "behaves differently" in capsys.readouterr().err


def test_a_chapter_without_its_data_does_not_stop_the_others(tiny_book, monkeypatch, capsys):
    monkeypatch.setenv("ECGNB_DATA", str(tiny_book / "none"))
    monkeypatch.setattr(hosts, "PAUSES_S", ())
    script = (tiny_book / "notebooks/01_tiny.py").read_text()
    needy = script.replace("# jupyter:", "# jupyter:\n#   ecgnb: {needs: {mitdb: [100.hea]}}")
    (tiny_book / "notebooks/00_needy.py").write_text(needy)
    (tiny_book / "notebooks/00_needy.ipynb").write_bytes((tiny_book / STORED).read_bytes())
    assert cli.main(["reproduce"]) == 1
    printed = capsys.readouterr().out
    assert "could not fetch 100.hea" in printed
    assert printed.endswith(
        "Agreed (1): 01_tiny\nDiffered (0): none\nCould not run (1): 00_needy\n"
    )


@pytest.mark.parametrize(("required", "outcome"), [("", "2 skipped"), ("1", "2 errors")])
def test_absent_data_skips_unless_it_is_required(tiny_book, root, required, outcome):
    notebook = json.loads((tiny_book / STORED).read_text())
    notebook["metadata"]["ecgnb"] = {"needs": {"mitdb": ["*"]}}
    (tiny_book / STORED).write_text(json.dumps(notebook))
    done = validate(root, ECGNB_DATA=str(tiny_book / "none"), ECGNB_REQUIRE_DATA=required)
    assert outcome in done.stdout and "mitdb is absent" in done.stdout


@pytest.mark.parametrize(
    ("drift", "status", "verdict"), [("0", 0, "  reproduced"), ("-0.1", 1, "inconclusive")]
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
    ran = (tiny_book / "out/01_tiny.ipynb").read_text()
    assert all(words in ran for words in ("QUICK RUN", "mean = 51.5", "the stored run</th>"))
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
    mishap = "Path('../running').write_text(str(os.getpid())); time.sleep(60)"
    environment = os.environ | {"TINY_MISHAP": mishap}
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
    while process.poll() is None and not any(p.read_text() for p in tiny_book.glob("running")):
        time.sleep(0.05)
    process.send_signal(sent)
    said = process.communicate(timeout=120)[1]
    assert process.returncode == 130 and len(said.splitlines()) == 1
    assert not psutil.pid_exists(int((tiny_book / "running").read_text())), "the kernel lives on"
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
        ("reproduce nothing", "01_tiny"),
        ("book --repository here", "https://"),
        ("lab notebooks", "not a workbook"),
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
