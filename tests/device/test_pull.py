import copy
import json
import os
import random
import tomllib
from pathlib import Path

import pytest

from tests.support.outside import toneout
from tests.support.web_board import PASSWORD, STATION
from toneout_host.board_page.password import hashed, matches
from toneout_host.commands import pull
from toneout_host.device.pull import unpulled
from toneout_host.device.pull.compare import plain
from toneout_host.device.pull.sources import Pulled, from_backup
from toneout_host.device.pull.update import save, updated
from toneout_host.errors import InputError, ToolError
from toneout_host.paths import SEEDS
from toneout_host.stations.station_file import load_station, parse_station

BACKUP = Path(__file__).parents[1] / "board_page" / "backup_version_1.json"


def stored(text=STATION):
    return parse_station(text).setup["document"]


def after_usb_pull(document, text=STATION):
    return updated(text, "station.toml", Pulled(document, whole=True, changed=True))


def comments(text):
    return [line[line.index("#") :].strip() for line in text.splitlines() if "#" in line]


def test_only_what_changed_is_rewritten():
    text = STATION.replace("[siren]", "# The borough's rules.\n[siren]")
    document = stored(text)
    document["page"][0]["tones"][0] = 600.8999  # as single precision may print it
    document["page"][1]["siren"] = "always"
    document["page"].append({"siren": True, "tones": [1153.4, 1092], "name": 'Boat "2"'})
    document["siren"]["hours"] = ["Mon-Sun 06:00-23:00"]
    new, changes = after_usb_pull(document, text)
    boat = '[[page]]\nname = "Boat \\"2\\""\ntones = [1153.4, 1092.0]\nsiren = true\n'
    expected = text.replace("767.4]\n", f'767.4]\nsiren = "always"\n\n{boat}')
    expected = expected.replace('["weekdays 7am-10pm", "Sat,Sun 08:00-01:00"]', '["Mon-Sun 06:00-23:00"]')
    assert new.partition("\n# toneout pull")[0] == expected
    assert changes == [
        '[[page]] "Ambulance" changed',
        '[[page]] "Boat "2"" added',
        '[siren] hours = ["Mon-Sun 06:00-23:00"]',
    ]
    assert after_usb_pull(document, new) == (new, [])


def test_a_deleted_code_stays_as_a_comment():
    document = stored()
    del document["page"][0]
    new, _ = after_usb_pull(document)
    assert (
        '# Deleted on the board:\n# [[page]]\n# name = "Fire"\n# tones = [600.9, 832.5]  # measured in March\n' in new
    )
    assert [page["name"] for page in tomllib.loads(new)["page"]] == ["Ambulance"]


def test_comments_inside_a_list_stay_with_their_lines():
    text = STATION.replace("[siren]", '[siren]\nexceptions = [\n  "Dec 25 off",  # the chief\n  "Jan 1 off",\n]')
    document = stored(text)
    document["siren"]["exceptions"] = ["Dec 25 off", "Jul 4 all day"]
    assert '[\n  "Dec 25 off",  # the chief\n  "Jul 4 all day",\n]' in after_usb_pull(document, text)[0]


@pytest.mark.parametrize(
    "text",
    [
        'station = {name = "A", timezone = "UTC"}\npage = [{name = "F", tones = [600, 800]}]',
        'siren.hours = "daily"\n[station]\nname = "A"\ntimezone = "UTC"\n[[page]]\nname = "F"\ntones = 600',
        '[[page]]\nname = "F"\ntones = 600\n[station]\nname = "A"\ntimezone = "UTC"\n[[page]]\nname = "G"\ntones = 700',
        '[station]\nname = “A”\ntimezone = "UTC"\n[siren.patterns.a]\ncycles = 2\n[[page]]\nname = "F"\ntones = 600\n',
    ],
)
def test_other_ways_of_writing_toml(text):
    document = stored(text)
    document["page"] = [{"name": "New", "tones": [900, 1000]}, *document["page"]]
    document["siren"] = {"hours": ["Mon 07:00-08:00"]}
    assert plain(stored(after_usb_pull(document, text)[0])) == plain(document)


@pytest.mark.parametrize("path", sorted((SEEDS / "stations").glob("*.toml")), ids=lambda path: path.stem)
def test_random_edits_to_the_starter_stations_keep_every_comment(path):
    chance = random.Random(path.stem)
    text = path.read_text(encoding="utf-8")
    for turn in range(4):
        document = stored(text)
        pages = document["page"]
        pages.insert(chance.randrange(len(pages) + 1), {"name": f"New {turn}", "tones": [2000 + 100 * turn, 500.5]})
        chance.choice(pages)["siren"] = "always"
        if turn % 2:
            pages.remove(next(page for page in pages if page["name"] == f"New {turn - 1}"))
        document.setdefault("siren", {})["hours"] = [f"Mon-Fri 0{turn}:00-22:00"]
        new, _ = after_usb_pull(copy.deepcopy(document), text)
        assert plain(stored(new)) == plain(document)
        assert all(comment in new for comment in comments(text) if "toneout pull" not in comment)
        text = new


def test_usb_brings_the_wifi_and_the_password_without_printing_them():
    document = stored()
    document["network"] = {"wifi": "Annex", "wifi_password": "annex-secret"}
    document["web"]["password_hash"] = hashed("another password")
    new, changes = after_usb_pull(document)
    assert stored(new) == document
    assert PASSWORD not in new
    assert "annex-secret" not in str(changes) and "pbkdf2" not in str(changes)


def test_flash_is_warned_until_the_changes_are_pulled_and_then_the_file_may_be_edited():
    document = stored()
    assert unpulled(STATION, document) == []
    document["siren"]["hours"] = []
    assert unpulled(STATION, document) == ["[siren] hours = []"]
    edited = after_usb_pull(document)[0].replace("688.3", "707.3")
    assert unpulled(edited, document) == []
    document["siren"]["hours"] = ["daily"]
    assert unpulled(edited, document)


def test_a_lost_file_is_made_again_over_usb():
    document = stored()
    assert stored(after_usb_pull(document, "")[0]) == document


def test_another_stations_settings_are_refused():
    with pytest.raises(InputError, match='is for "Station 35", but those are the settings of "Station 36"'):
        after_usb_pull(stored(STATION.replace("Station 35", "Station 36")))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_version_1_backup_into_a_file_saved_by_notepad(tmp_path, encoding):
    path, backup = tmp_path / "station.toml", tmp_path / "backup.json"
    old = STATION.replace("borough", "société").replace("\n", "\r\n").encode(encoding)
    path.write_bytes(old)
    backup.write_bytes(BACKUP.read_text(encoding="utf-8").encode(encoding))
    pull.run(path, backup=backup, dry_run=True)
    assert path.read_bytes() == old
    pull.run(path, backup=backup)
    assert "# agreed with the société\r\n" in path.read_bytes().decode(encoding)
    assert [page.name for page in load_station(path).config["pages"]] == ["Fire", "Équipe de plongée"]
    assert load_station(path).setup["document"]["knox"][0]["code"] == "4417093"
    assert (tmp_path / "station.toml.bak").read_bytes() == old


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: "", "line 1: not a back-up"),
        (lambda text: text[:200], "line 8: not a back-up"),
        (lambda text: "[" * 100_000, "not a back-up"),
        (lambda text: text + " " * 300_000, "larger than the limit"),
        (lambda text: text.replace("true", "null"), "not a back-up"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "newer toneout"),
        (lambda text: text.replace("600.9", "6"), "unchanged, since with those settings"),
        (lambda text: text.replace('["Dec 25 off"]', '[{"a": 1}, 2]'), "unchanged"),
    ],
)
def test_a_bad_backup_changes_nothing(tmp_path, damage, message):
    path, backup = tmp_path / "station.toml", tmp_path / "backup.json"
    path.write_text(STATION)
    backup.write_text(damage(BACKUP.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(ToolError, match=message):
        pull.run(path, backup=backup)
    assert path.read_text() == STATION


def test_a_backup_cannot_carry_knox_codes_or_wiring_into_the_file(tmp_path):
    backup = json.loads(BACKUP.read_text(encoding="utf-8"))
    backup["document"] |= {"knox": [{"name": "X", "code": "1111111"}], "pins": {"siren": 3}, "web": {}}
    (tmp_path / "backup.json").write_text(json.dumps(backup))
    assert set(from_backup(tmp_path / "backup.json").document) == {"station", "page", "siren"}


def test_pull_from_the_page(board, tmp_path):
    path = tmp_path / "station.toml"
    path.write_text(board.text)
    board.sign_in()
    board.change([["siren", "hours"], ["Mon-Sun 06:00-23:00"]], [["network", "wifi"], "Annex"])
    board.ask("password", {"password": PASSWORD, "new": "la grande échelle"})

    done = toneout("pull", path, "--address", board.url, env={**os.environ, "TONEOUT_PASSWORD": PASSWORD})
    assert (done.returncode, done.stderr) == (2, f"{board.url}: that is not the page's password\n")
    done = toneout("pull", path, "--address", board.url, env={**os.environ, "TONEOUT_PASSWORD": "la grande échelle"})
    assert done.returncode == 0
    assert "Pull over USB" in done.stderr
    assert 'hours = ["Mon-Sun 06:00-23:00"]  # agreed with the borough' in path.read_text()
    assert matches("la grande échelle", load_station(path).config["web"]["password_hash"])


def test_a_learned_gap_is_written_after_the_timing():
    document = stored()
    document["page"].append(
        {"siren": True, "gap_seconds": 0.8, "timing": [2, 2], "tones": [1287, 1180], "name": "Boat"}
    )
    new, _ = after_usb_pull(document)
    assert list(tomllib.loads(new)["page"][2]) == ["name", "tones", "timing", "gap_seconds", "siren"]


def test_pages_that_are_not_tones_and_the_sirens_timer_come_back():
    text = STATION + '\n[[page]]\nname = "Base"\nmdc = "0901"  # on the pager base\n'
    document = stored(text)
    document["page"][-1].update(name="Call alert", hours=["9am-5pm"], siren=True)
    document["page"].append({"siren": True, "dtmf": "0077200", "name": "Keypad"})
    document["siren"].update(timer_seconds=180, after_reset=False)
    new, _ = after_usb_pull(document, text)
    assert (
        'mdc = "0901"  # on the pager base' in new
        and '[[page]]\nname = "Keypad"\ndtmf = "0077200"\nsiren = true' in new
    )
    assert all(plain(stored(new)[key]) == plain(document[key]) for key in ("page", "siren"))


def test_a_file_that_another_program_holds_open_is_left_whole(tmp_path, monkeypatch):
    def as_on_windows(*_):
        raise PermissionError(13, "Access is denied")

    (path := tmp_path / "station.toml").write_bytes(b"old")
    monkeypatch.setattr(type(path), "replace", as_on_windows)
    with pytest.raises(ToolError, match=r"station.toml is unchanged.*open in another program.*station.toml.new"):
        save(path, "new", b"old")
    assert (path.read_text(), (tmp_path / "station.toml.new").read_text()) == ("old", "new")
