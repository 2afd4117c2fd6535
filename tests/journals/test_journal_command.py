import csv
import io
import json

import pytest

from toneout_host.journals.printing import spreadsheet_cell


def lines(text):
    return [json.loads(line) for line in text.splitlines()]


def test_the_table_has_local_times_and_sentences(command, folder):
    table = command("journal", folder)
    assert "2027-01-31 21:40:00  incident  New call: Fire." in table
    assert table == command("journal", folder.parent)
    assert "2027-02-01 02:40:00 UTC" in command("journal", folder, "--timezone", "UTC")


def test_json_has_all_that_was_journalled_and_no_knox_code(command, folder, evening):
    printed = command("journal", folder, "--json")
    live = [event for event in evening.events if "id" in event]
    for back, event in zip(lines(printed), live, strict=True):
        assert {**back, "t": 0, "up_ms": 0, "text": ""} == {**event, "t": 0, "up_ms": 0, "text": ""}
    assert "4417093" not in printed


def test_reading_a_folder_changes_nothing_in_it(command, folder):
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    command("journal", folder)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_filters(command, folder):
    def whys(*options):
        return [event["why"] for event in lines(command("journal", folder, "--json", *options))]

    assert whys("--event", "knox") == ["released"]
    assert whys("--event", "incident", "--last", 2) == ["new", "retone"]
    assert whys("--event", "siren", "--until", "2027-01-31") == ["within_hours", "not_for_this_page"]
    assert whys("--event", "siren", "--since", "2027-02-01") == ["outside_hours"] * 2
    assert command("journal", folder, "--since", "2030-01-01") == "No events.\n"


def test_csv_keeps_numbers_and_disarms_formulas(command, folder, tmp_path):
    assert "Wrote" in command("journal", folder, "--out", tmp_path / "out.csv")
    data = (tmp_path / "out.csv").read_bytes()
    assert data.startswith(b"\xef\xbb\xbfid,time,event,why,name,text")
    pages = [row for row in csv.DictReader(io.StringIO(data.decode())) if row["event"] == "page"]
    assert (pages[1]["name"], pages[1]["level_dbfs"], pages[1]["tones"]) == ("'=Médic;' +1", "-12", "600.9 832.5")
    assert "already exists" in command("journal", folder, "--out", tmp_path / "out.csv", status=2)
    assert (tmp_path / "out.csv").read_bytes() == data


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", "  =1", "\uff1d1", "a;=1", 'a;"=1'])
def test_no_cell_can_begin_a_formula(text):
    for cell in spreadsheet_cell(text).split(";"):
        assert cell.lstrip(' "')[0] in "'a"


def test_the_table_passes_nothing_to_the_terminal(command, tmp_path):
    (tmp_path / "j").write_text(
        json.dumps({"event": "incident", "why": "new", "name": "a\x1b[2J\nb", "up_ms": 3725000})
    )
    assert command("journal", tmp_path / "j").splitlines()[1:] == ["    start + 1:02:05  incident  New call: a [2J b."]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--since", "13/13/2027"], "year-month-day"),
        (["--since", "2027-02-01", "--until", "2027-01-01"], "is after"),
        (["--timezone", "Eastern"], "America/New_York"),
        (["--event", "sirne"], 'did you mean "siren"'),
        (["--json", "--csv"], "not both"),
        (["--port", "COM5"], "not both"),
        (["--out", "no/such/folder/j.csv"], "no folder"),
    ],
)
def test_bad_options(command, folder, options, message):
    assert message in command("journal", folder, *options, status=2)


def test_folders_that_cannot_be_read(command, tmp_path):
    assert "no journal here" in command("journal", tmp_path, status=2)
    (tmp_path / "j2c00000001").write_bytes(b"")
    assert "newer toneout" in command("journal", tmp_path, status=2)
