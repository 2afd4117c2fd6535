"""Journals that were joined, or that a spreadsheet has had its way with."""

import csv
import io
import json

import pytest

from toneout_host.errors import InputError
from toneout_host.journals.saved import read_saved


def table(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def cells(text):
    return list(csv.reader(text.splitlines()))


def without(rows, key):
    column = rows[0].index(key)
    return [row[:column] + row[column + 1 :] for row in rows]


def rewritten(rows, key, change):
    column = rows[0].index(key)
    return [rows[0], *([*row[:column], row[column] and change(row[column]), *row[column + 1 :]] for row in rows[1:])]


def by_reason(rows):
    return [rows[0], *sorted(rows[1:], key=lambda row: row[3])]


@pytest.fixture
def rows(command, folder):
    return cells(command("journal", folder, "--csv"))


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "saved").write_text(text, encoding="utf-8", newline="")
        return tmp_path / "saved"

    return save


EDITS = {
    "sorted without ids": lambda rows: without([rows[0], *rows[:0:-1]], "id"),
    "sorted with a note": lambda rows: [*by_reason(rows), ["", "", "checked by the chief"]],
    "joined with a note": lambda rows: [*rows, ["", "", "checked by the chief"], *rows],
    "header sorted to the end": lambda rows: [*rows[1:], rows[0]],
    "title in brackets": lambda rows: [["[Station 35]"], *rows],
    "narrow utc column": lambda rows: rewritten(rows, "utc", lambda utc: f"{int(utc):.2E}"),
    "in German": lambda rows: rewritten(rows, "sounding", {"true": "WAHR", "false": "FALSCH"}.get),
}


@pytest.mark.parametrize("edit", EDITS)
def test_a_spreadsheets_edits_change_no_figure(command, folder, rows, saved, edit):
    assert command("report", saved(table(EDITS[edit](rows))), "--calls") == command("report", folder, "--calls")


@pytest.mark.parametrize("second", [",", ";", "json"])
@pytest.mark.parametrize("first", [",", "json"])
def test_joined_files_keep_their_own_columns_and_form(command, folder, saved, first, second):
    def export(form, *days):
        text = command("journal", folder, "--json" if form == "json" else "--csv", *days)
        return text if form == "json" else table(cells(text), form)

    joined = export(first, "--since", "2027-02-01") + export(second, "--until", "2027-01-31")
    assert command("report", saved(joined), "--calls") == command("report", folder, "--calls")


def test_a_simulated_run_may_be_sorted(command, saved):
    run = saved(command("simulate", "--scenario", "demo/day", "--json"))
    report, rows = command("report", run, "--calls"), cells(command("journal", run, "--csv"))
    assert command("report", saved(table(by_reason(rows))), "--calls") == report
    assert [event["text"] for event in read_saved(saved(table(rows)))] == [row[5] for row in rows[1:]]


def test_numbers_come_back_from_csv_as_numbers(rows, saved):
    page = next(event for event in read_saved(saved(table(rows))) if event["event"] == "page")
    assert (page["tones"], page["level_dbfs"]) == ([600.9, 832.5], -12)


def test_an_escaped_accent_is_the_same_name(saved):
    assert read_saved(saved(json.dumps({"event": "page", "name": "Me\u0301dic"})))[0]["name"] == "M\u00e9dic"


@pytest.mark.parametrize(
    ("edit", "warning"),
    [
        (lambda rows: table(without(rows, "sounding")), "line 5: sounding is missing"),
        (lambda rows: table(without(rows, "seconds")), "line 6: seconds is missing"),
        (lambda rows: table(rewritten(rows, "time", lambda _: "1/31/27 21:40")), "line 2: time has been rewritten"),
        (lambda rows: table(rows[:5])[:-60], "line 5: the last line is cut short"),
    ],
)
def test_what_is_lost_is_told_once(rows, saved, capsys, edit, warning):
    read_saved(saved(edit(rows)))
    [told] = capsys.readouterr().err.splitlines()
    assert warning in told


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda rows: table(rows).replace(",incident,new,", ",,new,", 1), "line 4: its event is empty"),
        (lambda rows: table(rows[:6]).replace("New call", '"New call'), "line 4: a quotation mark is not closed"),
        (lambda rows: table(rows[:3]) + table(rows[3:], ";"), "line 4: this row does not fit the header in line 1"),
        (lambda rows: table(rows[:3]) + '{"event": "boot"}\n{"event" 1}\n', "line 5: not JSON"),
        (lambda _: "PK\3\4\0\0", "from a spreadsheet as CSV"),
    ],
)
def test_no_row_is_dropped_silently(rows, saved, edit, message):
    with pytest.raises(InputError, match=message):
        read_saved(saved(edit(rows)))
