"""What the station file and the county file have in common: editors, pasting and Windows."""

import codecs

import pytest

from tests.support.station import FIRE, HEAD
from toneout_host.county.settings import load_settings
from toneout_host.device.pull.update import save
from toneout_host.errors import InputError
from toneout_host.stations.station_file import load_station, parse_station

USER = '[[user]]\nname = "dispatch"\npassword = "long enough to do"\n'


@pytest.mark.parametrize("mark", [b"", codecs.BOM_UTF8])
def test_utf8_that_was_added_to_a_windows_file_keeps_its_letters(tmp_path, mark):
    path = tmp_path / "s.toml"
    data = mark + HEAD.replace("Station 35", "Pré-Été").encode("cp1252") + FIRE.replace("Fire", "Łódź Í").encode()
    path.write_bytes(data)
    station = load_station(path)
    assert (station.config["name"], station.config["pages"][0].name) == ("Pré-Été", "Łódź Í")
    assert len(station.warnings) == 1 and "line 2: the file is not UTF-8" in station.warnings[0]
    save(path, station.text, data)
    assert load_station(path).config == station.config


def test_a_refusal_names_the_encoding_that_may_have_caused_it(tmp_path):
    (tmp_path / "s.toml").write_bytes((HEAD.replace("Station 35", "表") + FIRE).encode("cp932"))
    with pytest.raises(InputError, match="line 2: the file is not UTF-8"):
        load_station(tmp_path / "s.toml")


def test_what_cannot_be_seen_makes_no_difference():
    pasted = FIRE.replace("siren =", "\u200bsiren\u2009=").replace('"Fire"', '"Fi\xadre\u200b"') + "\f\n"
    assert parse_station(HEAD + pasted).config == parse_station(HEAD + FIRE).config


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"{\\rtf1\\ansi [station]}", "rich text; save it as plain text"),
        (b"PK\3\4\0\0", "a document or an archive; save it as plain text"),
        (b"[station]\n; a remark\n", "line 2: this line cannot be read: each line must be"),
        (b"[station]\nname = 'a\0b'\n", "line 2 holds a zero byte"),
    ],
)
def test_the_cause_is_named(tmp_path, data, message):
    (tmp_path / "s.toml").write_bytes(data)
    with pytest.raises(InputError, match=message):
        load_station(tmp_path / "s.toml")


@pytest.mark.parametrize(
    ("history", "message"),
    [
        (r"C:\toneout\new.sqlite", "write a backslash twice"),
        (r"C:\Users\county.sqlite", "write a backslash twice"),
        ("missing/county.sqlite", "folder that does not exist"),
        ("~no-such-account/county.sqlite", "folder that does not exist"),
    ],
)
def test_a_county_path_that_cannot_work_is_refused(tmp_path, history, message):
    (tmp_path / "c.toml").write_text(f'[county]\nhistory = "{history}"\n{USER}')
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        load_settings(tmp_path / "c.toml")


def test_an_alert_key_under_a_remarked_heading_is_pointed_out(tmp_path):
    stations = '[[station]]\nid = "a"\n# [[station]]\n# id = "b"\nalert_key = "0123456789abcdef"\n'
    (tmp_path / "c.toml").write_text(f'{stations}{USER}[web]\nlisten = "Localhost"\n')
    settings = load_settings(tmp_path / "c.toml")
    assert settings.listen == "127.0.0.1"
    assert "line 5: alert_key counts for the table before" in settings.warnings[0]
