"""[[relay]] and [listen] in a station file."""

import json

import pytest

from tests.support.listening import STATION, relay
from tests.support.outside import toneout
from toneout_host.errors import InputError
from toneout_host.stations.station_file import parse_station

RELAYS = relay("ntfys://ntfy.sh/hunter22", 'name = "Crew"\ncodes = ["fire"]')
RELAYS += relay(f"pover://{'u' * 22}hunter22@{'t' * 30}", 'name = "Chief"')
RELAYS += '[listen]\nstream = "http://me:hunter22@127.0.0.1/feed"\n'


def test_check_says_who_gets_the_voice_and_a_build_holds_no_address(tmp_path):
    (tmp_path / "s.toml").write_text(STATION + RELAYS)
    said = toneout("check", tmp_path / "s.toml").stdout
    assert "Crew: gets the voice; only fire (ntfy" in said and "Chief: no voice (Pushover" in said
    assert toneout("build", tmp_path / "s.toml", "--board", "pico", "--out", tmp_path / "out").returncode == 0
    built = b"".join(path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file())
    assert b"Station 35" in built and b"hunter22" not in built + said.encode()


def test_the_setup_is_that_of_a_file_without_them():
    assert json.dumps(parse_station(STATION + RELAYS).setup) == json.dumps(parse_station(STATION).setup)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('relay = "ntfys://ntfy.sh/hunter22"\n' + STATION, "line 1: relay must be a heading, [[relay]]"),
        (STATION + '[relay]\nurl = "ntfys://ntfy.sh/hunter22"', "double brackets"),
        (STATION + '[[relays]]\nurl = "ntfys://ntfy.sh/hunter22"', 'did you mean "relay"'),
        (STATION + relay("ntfy.sh/hunter22"), "line 13: [[relay]] url is not an address"),
        (STATION + relay("ntfys://ntfy.sh/hunter22", 'codes = ["Fier"]'), 'did you mean "Fire"'),
        (STATION + '[listen]\nstream = "me:hunter22@feed"', "[listen] stream must be a stream's address"),
        (STATION + "[listen]\nkeep_day = 3", 'did you mean "keep_days"'),
        (STATION + "[listen]\nkeep_days = 0", "from 1 to 3650"),
    ],
)
def test_a_slip_is_named_and_no_address_is_quoted(text, words):
    with pytest.raises(InputError) as refusal:
        parse_station(text)
    assert words in str(refusal.value) and "hunter22" not in str(refusal.value)
