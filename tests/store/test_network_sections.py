"""[network], [mqtt], [[webhook]] and [ntfy]."""

import re

import pytest

from tests.support.outside import ROOT
from tests.support.station import FIRE, HEAD
from toneout.store.sections.network import slug
from toneout_host.errors import InputError
from toneout_host.stations.boards import board_names, load_board
from toneout_host.stations.station_file import parse_station

MQTT = '[mqtt]\nhost = "10.0.0.1"\n'
HOOK = '[webhook]\nsecret = "sixteen letters."\n'


def read(text, board=None):
    return parse_station(HEAD + FIRE + text, board=board)


def test_the_documented_settings_are_valid():
    text = re.search(r"```toml\n(.*?)```", (ROOT / "docs/network.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    station = read(text, "pico_w")
    assert station.config["mqtt"]["user"] == "station-35" and not station.warnings


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[mqtt]\nport = 1883", "host is missing"),
        ('[mqtt]\nhost = "mqtt://me:hidden@10.0.0.1"', "with no mqtt:// before it"),
        ('[mqtt]\nhost = "10.0.0.1:1883"', "the port on its own line"),
        ('[mqtt]\nhost = "10.0.0.256"', "must name a host or an IPv4 address"),
        ('[mqtt]\nhost = "a..b"', "must name a host"),
        (MQTT + "port = 8883", "is the one for TLS"),
        (MQTT + "tls = true", "needs ca_certificate"),
        (MQTT + 'id = "a/#"', "id may hold only"),
        (MQTT + 'alert_key = "hidden"', "at least 16 characters"),
        (MQTT + 'password = "hidden\\n"', "password must be one line"),
        (HOOK + 'url = "example.test/hidden"', "must begin with http://"),
        (HOOK + 'url = "http://me:hidden@example.test/"', "must not hold a user name"),
        (HOOK + 'url = "http://example.test:99999/hidden"', "must name a host"),
        (HOOK + 'url = "http://example.test/\\r\\nhidden: 1"', "must be one line"),
        (HOOK + 'url = "http://example.test/"\nevents = ["pages"]', 'did you mean "page"?'),
        ('[webhook]\nurl = "http://example.test/hidden"', "secret is missing"),
        ('[ntfy]\nurl = "http://example.test"', "must end with the topic"),
        ('[network]\nwifi = "Hall"\nwifi_password = "hidden"', "8 to 64 characters"),
        ('[network]\ndns = "dns.test"', "must be an address in digits"),
        ('[network]\naddress = "10.0.0.5"', "gateway is missing"),
        ('[network]\nca_certificate = "-----BEGIN PRIVATE KEY-----hidden-----END PRIVATE KEY-----"', "one whole cert"),
    ],
)
def test_bad_settings_are_explained_without_quoting_secrets(text, said):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert said in str(refusal.value) and "hidden" not in str(refusal.value)


@pytest.mark.parametrize("board", [name for name in board_names() if not load_board(name)["tls"]])
@pytest.mark.parametrize("text", [MQTT + "tls = true", '[ntfy]\nurl = "https://example.test/calls"'])
def test_tls_is_refused_where_it_does_not_fit_and_the_relay_is_named(board, text):
    with pytest.raises(InputError, match="toneout county"):
        read(text, board)


def test_a_board_needs_a_network_and_a_wifi_name():
    with pytest.raises(InputError, match="the board pico has none"):
        read(MQTT, "pico")
    assert "wifi name" in read(MQTT, "pico_w").warnings[0]
    assert not read(MQTT, "w5500_evb_pico").warnings


def test_addresses_as_people_type_them():
    config = read('[mqtt]\nhost = " 192.168.001.010 "\n' + HOOK + 'url = "HTTP://Example.Test?a=b#top"').config
    assert config["mqtt"]["host"] == "192.168.1.10"
    assert config["webhook"][0]["url"] == (False, "example.test", 80, "/?a=b")


def test_any_name_gives_a_safe_and_distinct_id():
    names = ["Station 35", "+/#", "Löschzug 1", "Läschzug 1", "消防署", "消防団", "x" * 59 + "1", "x" * 59 + "2"]
    ids = [slug(name) for name in names]
    assert ids[0] == "station-35" and len(set(ids)) == len(ids)
    assert all(re.fullmatch(r"[a-z0-9][a-z0-9-]{0,31}", each) for each in ids)
