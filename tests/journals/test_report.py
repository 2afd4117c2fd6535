import csv
import json

import pytest

from toneout_host.journals import saved
from toneout_host.journals.summary import summarise
from toneout_host.timeline import as_json


def test_the_figures(command, folder):
    summary = json.loads(command("report", folder, "--json"))
    assert (summary["calls"], summary["retoned"], summary["unacknowledged"]) == (3, 1, 1)
    assert summary["by_month"] == {"2027-01": 2, "2027-02": 1}
    assert list(summary["acknowledge"].values()) == [2, 42.5, 65, 65, 1, 2]
    assert list(summary["turnout"].values()) == [2, 67.5, 70, 70, 0, 2]
    assert summary["turnout_goal_met"] == 1  # 70 s is in time for a fire, but 65 s is late for EMS.
    assert (summary["siren"]["runs"], summary["siren"]["held_back"]) == (1, {"outside_hours": 2})
    assert [(step["why"], step["name"]) for step in summary["knox"]] == [("released", "Rescue 35")]


def test_the_text(command, folder):
    text = " ".join(command("report", folder, "--calls").split())
    assert "Calls: 3 (1 re-toned, 1 not acknowledged)" in text
    assert "To turn out 2 67.5 s 70 s 70 s 0 (0%) 2 (100%)" in text
    assert "2027-01-31 21:40:00 Fire 0 20 s 70 s - 81 s" in text


def semicolons(text):
    rows = csv.reader(text.splitlines())
    return "sep=;\r\nJournal;;\r\n\r\n" + "".join(";".join(f'"{cell}"' for cell in row) + "\r\n" for row in rows)


RESAVED = {
    "json": ("--json", str.encode),
    "powershell": ("--json", lambda text: text.replace("\n", "\r\n").encode("utf-16")),
    "array": ("--json", lambda text: json.dumps([json.loads(line) for line in text.splitlines()], indent=1).encode()),
    "joined": ("--json", lambda text: (text + text).encode()),
    "newest first": ("--json", lambda text: "\n".join(text.splitlines()[::-1]).encode()),
    "cut short": ("--json", lambda text: (text + '{"event": "inci').encode()),
    "csv": ("--csv", str.encode),
    "joined csv": ("--csv", lambda text: (text + text).encode()),
    "spreadsheet": ("--csv", lambda text: semicolons(text.replace("true", "TRUE")).encode("cp1252")),
}


@pytest.mark.parametrize("form", RESAVED)
def test_every_saved_form_gives_the_same_report(command, folder, tmp_path, form):
    option, resave = RESAVED[form]
    (tmp_path / "saved").write_bytes(resave(command("journal", folder, option)))
    assert command("report", tmp_path / "saved", "--calls") == command("report", folder, "--calls")


def test_the_simulators_output_gives_the_same_report(command, folder, evening, tmp_path):
    (tmp_path / "run").write_text("\n".join(as_json(event, event["t"], event["time"]) for event in evening.events))
    assert command("report", tmp_path / "run", "--calls") == command("report", folder, "--calls")


def test_an_empty_journal(command, tmp_path):
    (tmp_path / "empty").write_text("id,event,why\n")
    assert "Calls: 0" in command("report", tmp_path / "empty")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"event": "boot"}\n{"event": \n{"event": "boot"}\n', "not JSON"),
        ('{"event": "boot"}\n\n{"why": "new"}\n', "line 3: not an event"),
        ('{"event": "incident", "seconds": "soon"}\n', "line 1: seconds must be a number"),
        ('{"event": "incident", "seconds": NaN}\n', "seconds must be a number"),
        ('[{"event": "boot"}, {"event": "incident", "name": []}]', "item 2: name must be text"),
        ("event,why,time\nincident,new,1/2/27 3:04\n", "line 2: time must be like"),
        ("event,why\nincident,new,more\n", "line 2: more cells"),
        ("event,name\nincident,Fire\n", "no column named why"),
        ("[station]\nname = 1\n", "line 1: not JSON"),
        ("[" * 100000, "not JSON"),
        ("", "empty"),
        ("Dear Chief,", "neither JSON nor CSV"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_read_is_named(command, tmp_path, text, message):
    (tmp_path / "bad").write_text(text)
    assert message in command("report", tmp_path / "bad", status=2)


def test_a_file_past_the_limit_is_refused(command, tmp_path, monkeypatch):
    monkeypatch.setattr(saved, "MAX_BYTES", 2048)
    (tmp_path / "big").write_text(" " * 2049)
    assert "limit of 2 KB" in command("report", tmp_path / "big", status=2)


def incident(why, number=1, time="2027-01-01T00:00:00-05:00", **fields):
    return {"event": "incident", "why": why, "incident": number, "time": time, "name": "Fire", "kind": "call", **fields}


def test_what_is_no_call_or_has_no_true_time_is_left_out():
    summary = summarise(
        [
            incident("responding", 9, seconds=5),  # Its page has been lost to the wrap.
            incident("new", 1, kind="all_call"),
            incident("new", 2),
            incident("weather", 2),
            incident("new", 3, name="Siren", kind="siren"),
            incident("joined", 3),
            incident("restored", 3, time=None),
            incident("responding", 3, time=None, seconds=4),
            incident("new", 3),  # The counter was not yet saved when the power failed.
            incident("responding", 3, seconds=80),
        ]
    )
    assert (summary["by_name"], summary["all_calls"], summary["unacknowledged"]) == ({"Fire": 2}, 2, 0)
    assert (summary["turnout"]["count"], summary["turnout"]["median"], summary["turnout_goal_met"]) == (1, 80, 1)
