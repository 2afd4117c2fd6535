import base64
import contextlib
import json
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.bench import STATION
from tests.support.sound_card import sound  # noqa: F401
from toneout_host.bench.channel import PATHS
from toneout_host.bench.console import ACTIONS
from toneout_host.bench.rig import TURN_SECONDS, Rig
from toneout_host.bench.view import frame
from toneout_host.errors import InputError
from toneout_host.paths import SEEDS
from toneout_host.signals.tones import page
from toneout_host.stations.station_file import parse_station

RADIO = {"level": -18, "noise": None, "offset": 0, "path": "Clean"}


class Desk:
    def __init__(self, station=STATION):
        self.rig = Rig(parse_station(station), datetime(2027, 3, 9, 14))

    def do(self, action, then=0.0, **request):
        answer = ACTIONS[action](self.rig, request)
        self.wait(then)
        return answer

    def wait(self, seconds):
        for _ in range(round(seconds / TURN_SECONDS)):
            self.rig.turn()

    def __getitem__(self, key):
        return frame(self.rig, self.rig.turns)["state"][key]

    @property
    def said(self):
        return "\n".join(line["text"] for line in self.rig.log)


@pytest.fixture
def desk():
    return Desk()


def test_a_page_is_drawn_where_it_sounded_and_marked(desk):
    desk.do("page", 3, index=0)
    assert {"siren", "speakers", "lights"} <= set(desk["outputs"])
    whole = frame(desk.rig)
    columns = np.frombuffer(base64.b64decode(whole["columns"]), np.uint8).reshape(-1, 232)
    assert [columns[at].argmax() * 15.625 for at in (15, 60)] == pytest.approx([600.9, 832.5], abs=8)
    assert columns[60].max() == pytest.approx(100 - 18, abs=2)
    (mark,) = (line for line in whole["events"] if line.get("label"))
    assert 1.0 < mark["column"] * TURN_SECONDS < 1.7
    later = frame(desk.rig, desk.rig.turns - 2, whole["events"][-1]["number"], whole["layout_tag"], sound=True)
    assert (later["events"], later["layout"], len(base64.b64decode(later["audio"]))) == ([], None, 2 * 256 * 2)


@pytest.mark.parametrize(("at", "sounds"), [("2027-03-10T03:00", False), ("unknown", True)])
def test_moving_the_clock_changes_what_the_siren_does(desk, at, sounds):
    desk.do("clock", 1.1, at=at)
    desk.do("page", 3, index=0)
    assert "speakers" in desk["outputs"] and ("siren" in desk["outputs"]) == sounds


@pytest.mark.parametrize("path", PATHS)
def test_a_page_survives_every_path(desk, path):
    desk.do("radio", **{**RADIO, "path": path})
    desk.do("page", 6, index=0)
    assert "siren" in desk["outputs"]


def test_noise_is_set_against_the_tones_and_mistuning_gives_a_near_miss(desk):
    desk.do("radio", 1, **{**RADIO, "noise": -6})
    assert desk["level_dbfs"] == pytest.approx(-24, abs=1.5)
    desk.do("radio", 1, **{**RADIO, "offset": 3})
    desk.do("page", 7, index=0)
    assert "siren" not in desk["outputs"] and "3.0% high" in desk.said


def test_a_power_cut_drops_the_relays_and_the_siren_comes_back_only_once(desk):
    desk.do("page", 6, index=0)
    desk.do("power", 10, on=False)
    assert (desk["outputs"], desk["time"][11:19]) == ([], "14:00:16") and desk.rig.reachable_app() is None
    with pytest.raises(InputError, match="no power"):
        desk.do("press", name="ack")
    desk.do("power", 1, on=True)
    assert "siren" in desk["outputs"]
    desk.do("power", 1, on=False)
    desk.do("power", 1, on=True)
    assert "lights" in desk["outputs"] and "siren" not in desk["outputs"]


def test_the_radio_path_works_with_the_network_cut(desk):
    desk.do("network", on=False)
    desk.do("page", 3, index=0)
    assert "siren" in desk["outputs"] and desk.rig.reachable_app() is None


def test_picking_a_county_brings_its_dispatcher_who_retones_an_unanswered_call(desk):
    desk.do("county", name="oneida")
    desk.do("dispatch", 135, index=0, type="")
    assert desk["county"] == "oneida" and desk.said.count("Re-tone of Fire") == 1
    assert len(desk.rig.history) == 750
    desk.do("county", name="")
    assert desk["county"] is None


@pytest.mark.parametrize("secret", ["", 'secret = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"'], ids=["fixed", "one-time"])
def test_a_knox_code_opens_the_box_and_is_never_shown(secret):
    desk = Desk(STATION + secret)
    desk.do("knox", 7, index=0)
    assert "knox_release" in desk["outputs"]
    desk.do("send", words="KNOX:4417093")
    assert "4417093" not in json.dumps(frame(desk.rig, desk.rig.turns))


def test_transmissions_wait_their_turn_within_a_bound(desk):
    for _ in range(8):
        desk.do("send", words="688.3 / 767.4")
    assert desk["on_air"] == "On the air: 688.3 / 767.4, then 7 more"
    with pytest.raises(InputError, match="waiting already"):
        desk.do("page", index=0)
    desk.do("stop", 3)
    assert desk["on_air"] == "" and "Heard" not in desk.said


def test_listening_to_a_sound_card_until_it_is_unplugged(desk, sound):  # noqa: F811
    assert desk.do("listen", on=True, device="1")["device"] == 1
    left = np.repeat(page([600.9, 832.5]), 6).astype(np.float32)
    for block in np.stack([left, 0 * left], 1).reshape(-1, 3072 // 2 * 5, 2):
        sound.opened["callback"](block, len(block), None, None)
        desk.wait(5 * TURN_SECONDS)
    assert "siren" in desk["outputs"]
    sound.active = False
    desk.wait(0.1)
    assert "USB Audio has stopped" in desk.said and not desk["listening"]


VALUES = st.sampled_from([True, False, None, 0, -1, 10**400, float("nan"), "", "ack", "Clean", "0001-01-01", [], {}])
KEYS = st.sampled_from(["index", "type", "words", "name", "on", "at", "seconds", *RADIO])


def test_no_request_breaks_the_rig(desk):
    @settings(max_examples=200, derandomize=True, deadline=None, database=None)
    @given(st.sampled_from(sorted(ACTIONS.keys() - {"listen"})), st.dictionaries(KEYS, VALUES | st.text(), min_size=6))
    def check(action, request):
        with contextlib.suppress(InputError):
            desk.do(action, TURN_SECONDS, **request)
        json.dumps(frame(desk.rig, desk.rig.turns), allow_nan=False)

    check()


@pytest.mark.parametrize("action", ["page", "dispatch"])
@pytest.mark.parametrize("name", ["Keypad page", "Call alert", "Pager base"])
def test_a_page_that_is_not_tones_can_be_sent(name, action):
    text = (SEEDS / "scenarios/every_code.toml").read_text() + "timer_seconds = 60\n"
    desk = Desk(text)
    layout = frame(desk.rig)["layout"]
    desk.do(action, 6, index=[each["name"] for each in layout["pages"]].index(name), type="")
    assert (f"Heard {name}, by" in desk.said or f"{name} arrived" in desk.said) and "Siren sounding" in desk.said
    desk.do("press", 0.5, name="siren_stop")
    assert "siren_cancel" in desk["outputs"] and "siren_cancel" in layout["relays"] and "pager" in layout["buttons"]
