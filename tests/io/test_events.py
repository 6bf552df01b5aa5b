import gzip
import zipfile
from datetime import time, timedelta

import openpyxl
import pytest

from ecgnb import InputError
from ecgnb.io.events import read_events

EVENTS = {"rest": (0, 90.5), "deep breaths": (120, 300)}
PLAIN = ["name,start_s,end_s", "rest,0,90.5", "deep breaths,120,300"]


@pytest.mark.parametrize(
    "text",
    [
        "rest,0,90.5/deep breaths,120,300",
        "rest,0,90.5,seated/deep breaths,120,300,",
        "Study 12, visit 2//name,start_s,end_s/rest,0,90.5//deep breaths,120,300",
        "Protocol 2024/rest;0;90,5/deep breaths;120;300",
        "sep=;/Phase;Beginn;Ende/rest;0;90,5/deep breaths;0:02:00;5:00",
        "# by Ivy/# name|start|end/rest|0|90.5/# old|1|2/deep breaths|120|300",
        "end_s,name,start_s/90.5,rest,0/300,deep breaths,120",
        ",event id,name,startTime,endTime/0,7,rest,0,90.5/1,8,deep breaths,120,300",
        "onset\tduration\ttrial_type/0\t90.5\trest/120\t180\tdeep breaths",
        "0.000000\t90.500000\trest/120.000000\t300.000000\tdeep breaths",
        "name,start (min),end (ms)/rest,0,90500/deep breaths,2,300000",
        "rest, 0 s, 90.5 s/deep breaths, 2 min, 0:5:0",
        'mikä,alku,loppu/"rest","0:00","1:30.5"/"deep breaths","2:00","5:00"',
        "name,start,end/,min,s/rest,0,90.5/deep breaths,2,300",
        "name start end/rest 0 90.5/deep breaths 120 300",
        "name,start,end/rest,0,90.5/name,start,end/deep breaths,120,300",
    ],
)
def test_every_layout_gives_the_same_events(file, text):
    assert read_events(file(text.split("/"))) == (EVENTS, [])


@pytest.mark.parametrize("name", ["1", "007", "#1", "5 min", "a;b", "start", "NA", "10:30"])
def test_a_name_is_kept_as_it_is_written(file, name):
    for heading in ([], PLAIN[:1]):
        assert read_events(file([*heading, f"{name},0,10"]))[0] == {name: (0, 10)}


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Übung", "cp1252"), ("Füße", "cp1252"), ("Спокій", "cp1251")]
    + [("安静", encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16")],
)
def test_names_in_any_encoding_and_a_note_if_it_was_guessed(file, name, encoding):
    events, notes = read_events(file([PLAIN[0], f"{name},0,10"], encoding, "\r\n"))
    assert events == {name: (0, 10)} and len(notes) == encoding.startswith("cp")


def test_an_accent_that_is_stored_apart_joins_its_letter(file):
    assert list(read_events(file([PLAIN[0], "U\u0308bung,0,10"]))[0]) == ["\u00dcbung"]


def test_a_footer_is_skipped_with_a_note(file):
    events, (note,) = read_events(file([*PLAIN, "Exported by Ivy"]))
    assert events == EVENTS and "line 4" in note


@pytest.mark.parametrize(
    "row", ["Total,120,390.5", "TOTAL:,,390.5", "Mean,60,195.25", "Разом,120,390.5"]
)
def test_a_row_that_sums_up_the_others_is_no_event(file, row):
    for order in (1, -1):
        lines = [",".join(line.split(",")[::order]) for line in [*PLAIN, row]]
        events, (note,) = read_events(file(lines))
        assert events == EVENTS and "line 4" in note


@pytest.mark.parametrize("row", ["total,0,300", "total rest,10,20"])
def test_an_event_may_span_the_others_or_have_such_a_word_in_its_name(file, row):
    events, notes = read_events(file([*PLAIN, row]))
    assert list(events) == [*EVENTS, row.split(",")[0]] and not notes


def test_events_in_an_archive_or_a_workbook(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress("\n".join(PLAIN).encode()))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", "\n".join(PLAIN))
    book = openpyxl.Workbook()
    book.active.append(["rest", 0, 90.5])
    book.active.append(["deep breaths", time(0, 2), timedelta(minutes=5)])
    book.save(tmp_path / "a.xlsx")
    assert [read_events(path)[0] for path in tmp_path.iterdir()] == [EVENTS] * 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,start,end/a,0,soon/b,10,20", "line 2 .*'soon'"),
        ("a,0,/b,10,20", "line 1 "),
        ("a,0,10/b,,/c,20,30", "line 2 "),
        ("name,start,end/a,0,10/b,2024-05-01 09:00:00,20", "line 3 .*from the recording's start"),
        ("name,start_sample,end_sample/a,0,2500", "in seconds"),
        ("a,0,10/a,10,20", "two events are called 'a'"),
        ("name,start,end", "no row"),
    ],
)
def test_no_event_is_dropped_or_misread_in_silence(file, text, cause):
    with pytest.raises(InputError, match=cause):
        read_events(file(text.split("/")))
