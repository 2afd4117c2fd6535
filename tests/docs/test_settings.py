"""The tables of settings say what the validator does, and every key has a meaning."""

import re

import pytest

from docs.settings.keys import Key, Table, station_tables
from docs.settings.tables import DOCS, PAGES, UNDESCRIBED, advice, refreshed
from toneout.store import validate

HOW = "Run `python -m docs.settings`, then write each new key's meaning in the last column of docs/{}."


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_tables_are_current_and_every_key_is_described(page):
    text = page.read_text(encoding="utf-8")
    fresh = refreshed(text, PAGES[page]())
    changed = sorted(set(fresh.splitlines()) ^ set(text.splitlines()))
    if fresh != text or advice(text):
        pytest.fail("\n".join([HOW.format(page.name), *advice(fresh), *changed]), pytrace=False)


def test_defaults_and_ranges_are_the_validators():
    tables = station_tables()
    assert tables["receiver"].keys["tolerance_percent"] == Key("1.3", "0.3 to 3")
    assert tables["siren"].keys["unknown_clock"] == Key("sound", "sound, silent")
    assert tables["knox_box"].keys["release_seconds"] == Key("20", "1 to 120")
    assert tables["page"].most == 64 and tables["page"].keys["name"] == Key("required", "text (60)")
    assert {"dtmf", "mdc", "input"} <= set(tables["page"].keys) and "patterns" not in tables["siren"].keys


def test_a_new_key_or_table_is_found_and_asks_to_be_described(monkeypatch):
    reader = validate._reader

    def read(root, config, board):
        root.section("lights").flag("dim")
        for door in root.sections("door", 3):
            door.duration_ms("open_seconds", 5, 1, 9)
        return reader("station")(root, config, board)

    monkeypatch.setattr(validate, "_reader", lambda name: read if name == "station" else reader(name))
    page = DOCS / "settings.md"
    fresh = refreshed(page.read_text(encoding="utf-8"), PAGES[page]())
    assert f"| `open_seconds` | 5 | 1 to 9 | {UNDESCRIBED} |" in fresh and "`[[door]]`, up to 3" in fresh
    assert [line.split("meaning of ")[1] for line in advice(fresh)] == ["[lights] dim", "[door] open_seconds"]


def test_a_meaning_outlasts_a_new_range_and_goes_with_its_key():
    page = "<!-- keys: a -->\n| `kept` | 1 | 0 to 2 | Its meaning |\n| `gone` | | | Old |\n<!-- end -->\n"
    fresh = refreshed(page, {"a": Table(keys={"kept": Key("3", "0 to 5")})})
    assert "| `kept` | 3 | 0 to 5 | Its meaning |" in fresh and "gone" not in fresh


def test_every_name_under_pins_is_in_the_manual():
    text = "".join((DOCS / name).read_text(encoding="utf-8") for name in ("settings.md", "procedures.md"))
    named = set(re.findall(r"`(\w+)`", text))
    # The names that end in _ are a company's own, and a lamp is named after its state.
    pins = {key.removeprefix("lamp_").rstrip("_") for key in station_tables()["pins"].keys} - {""}
    assert len(pins) > 40 and pins - named == set(), "name it under Buttons and switches in docs/procedures.md"
