"""What takes minutes or days, on the simulator's clock."""

import asyncio
import json
import socket
from datetime import UTC, datetime

import pytest

from tests.support.station import Rig
from toneout.links.web import serve
from toneout.links.web.changes import SHARED
from toneout.links.web.setup_network import credentials
from toneout.links.web.site import Site
from toneout.store import validate
from toneout_host.board_page.packing import LARGEST_BYTES, SimulatedSite, packed
from toneout_host.errors import InputError
from toneout_host.simulator.host_network import HostNetwork
from toneout_host.store.memory_files import MemoryFiles

WEB = '[web]\npassword = "correct horse"\n'
RIGHT = {"password": "correct horse"}


class Served(Rig):
    def __init__(self, text=WEB, **options):
        super().__init__(text, **options)
        self.site = SimulatedSite(lambda: self.app)
        self.token = ""

    def wait(self, seconds):
        self.site.tick()
        self.run(seconds)
        self.site.tick()

    def ask(self, name, *lines):
        headers = {"Host": "localhost", "Content-Type": "application/json", "Authorization": f"Bearer {self.token}"}
        body = "\n".join(map(json.dumps, lines)).encode()
        answer = json.loads(asyncio.run(self.site.answer("POST" if lines else "GET", f"/api/{name}", headers, body))[2])
        if "token" in answer:
            self.token = answer["token"]
        self.app.step()
        return answer

    def hold_setup(self, seconds):
        self.switch("setup", True)
        self.run(0.1)
        self.wait(seconds)
        self.switch("setup", False)
        self.wait(0.1)


def minute(iso):
    return int(datetime.fromisoformat(iso).replace(tzinfo=UTC).timestamp()) // 60


def test_the_page_fits():
    assert len(packed()) <= LARGEST_BYTES


def test_every_section_is_either_backed_up_or_kept_private(monkeypatch):
    roots = []
    monkeypatch.setattr(validate.Section, "finish", lambda section: section.path or roots.append(section))
    Rig()
    assert set(roots[0].asked) - set(SHARED) == {key for keys in validate._OPTIONAL for key in keys}


def test_guessing_is_slowed_to_under_a_hundred_a_day_without_filling_the_journal():
    served = Served()
    served.ask("sign-in", RIGHT)
    waits = []
    for _ in range(11):
        assert served.ask("sign-in", {"password": "guess"})["error"] == "wrong_password"
        if served.site._site.locked_until_ms > served.app.now_ms:
            refusal = served.ask("sign-in", RIGHT)
            assert refusal["error"] == "locked"
            waits.append(refusal["detail"] - 1)
            assert served.ask("status")["signed_in"]  # Whoever is signed in can still acknowledge.
            served.wait(refusal["detail"])
    assert waits == [30, 60, 120, 240, 480, 960, 960]
    assert [event["count"] for event in served.find("web", "wrong_password")] == [1, 2, 4, 8]
    assert "token" in served.ask("sign-in", RIGHT)


def test_a_sign_in_ends_by_itself_and_with_a_restart():
    served = Served(WEB + "sign_in_hours = 0.1\n")
    served.ask("sign-in", RIGHT)
    served.wait(355)
    assert served.ask("status")["signed_in"]
    served.wait(10)
    assert not served.ask("status")["signed_in"]
    served.ask("sign-in", RIGHT)
    served.reboot()
    assert not served.ask("status")["signed_in"]


def test_the_setup_network_takes_a_long_hold_and_closes_by_itself():
    served = Served()
    network = served.port.network = HostNetwork()
    served.hold_setup(2)
    assert network.access_point_name is None and not served.ask("status")["may_claim"]
    served.switch("setup", True)  # and it sticks
    served.run(0.1)
    served.wait(3.1)
    name, password = credentials(served.port.files, None)
    assert network.access_point_name == name and served.ask("status")["may_claim"]
    served.wait(15 * 60 - 5)
    assert network.access_point_name == name
    served.wait(10)
    served.wait(60)
    assert network.access_point_name is None
    assert served.ask("password", {"password": "", "new": "long enough"})["error"] == "wrong_password"
    assert served.whys("web")[:2] == ["setup_open", "setup_closed"]
    assert password not in str(served.events)


def test_without_a_web_section_the_server_runs_only_for_the_setup_time(monkeypatch):
    served = Served("")
    monkeypatch.setattr(Site, "setting", lambda site, key, default=None: 0 if key == "port" else default)
    served.switch("setup", True)
    served.run(0.1)

    def turn():
        served.run(1 if served.seconds < 5 else 100)
        served.switch("setup", served.seconds < 4.5)

    serve(served.app, turn, "127.0.0.1")
    served.run(1)
    assert served.whys("web") == ["setup_open_cable", "setup_closed"]
    assert 900 < served.seconds < 1100


def test_a_port_that_is_taken_raises_trouble_and_is_tried_again():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        served = Served(WEB + f"port = {taken.getsockname()[1]}\n")

        def turn():
            served.run(10)
            if served.find("trouble", "web"):
                taken.close()
            if served.seconds > 60:
                raise EOFError

        with pytest.raises(EOFError):
            serve(served.app, turn, "127.0.0.1")
    assert [event["on"] for event in served.find("trouble", "web")] == [True, False]


def test_only_those_on_the_setup_network_may_choose_a_password_and_only_once():
    served = Served()
    served.port.network = HostNetwork()
    served.port.network.access_point = lambda name, password: "192.168.4.1"
    served.hold_setup(3.1)
    assert not served.ask("status")["may_claim"]
    served.port.network = HostNetwork()
    served.hold_setup(3.1)
    assert served.ask("password", {"new": "long enough"}) == {}
    assert served.ask("password", {"password": "", "new": "another one"})["error"] == "wrong_password"
    assert "token" in served.ask("sign-in", {"password": "long enough"})


def test_each_board_makes_its_own_label_and_keeps_it():
    files = MemoryFiles()
    assert credentials(files, lambda count: bytes(range(count))) == ("toneout-npqr", "abcd-efgh-ijkm")
    assert files.open("setup-network.txt").read() == b"1\ntoneout-npqr\nabcd-efgh-ijkm\n"
    assert credentials(files, bytes) == ("toneout-npqr", "abcd-efgh-ijkm")


def test_a_quiet_time_holds_the_siren_across_a_restart_and_expires():
    served = Served("")
    assert served.ask("quiet", {"minute": minute("2027-01-12T11:00")})["error"] == "quiet_range"
    assert served.ask("quiet", {"minute": minute("2027-01-20T11:00")})["error"] == "quiet_range"
    served.ask("quiet", {"minute": minute("2027-01-12T12:30")})
    served.wait(5)
    served.reboot()
    served.page()
    served.push("ack", then=1800)
    served.page()
    assert served.whys("siren") == ["quiet", "within_hours"]


def test_what_if_goes_by_the_wall_clock_on_both_sides_of_a_clock_change():
    served = Served('[siren]\nhours = ["daily 07:00-22:00"]\n')
    for day in ("03-13", "03-14", "11-06", "11-07"):
        asked = [{"minute": minute(f"2027-{day}T{time}"), "page": 0} for time in ("06:59", "07:00")]
        assert [served.ask("what-if", each)["why"] for each in asked] == ["outside_hours", "within_hours"]


def test_without_a_clock_no_quiet_time_can_be_set_until_the_page_sets_it():
    served = Served("", at=None)
    assert served.ask("quiet", {"minute": minute("2027-01-12T12:30")})["error"] == "no_clock"
    served.ask("clock", {"utc": minute("2027-01-12T17:00") * 60})
    assert served.ask("status")["time"] == "2027-01-12T12:00:00-05:00"


def test_a_change_of_wifi_can_be_undone():
    served = Served("")
    before = served.app.settings.load()["document"]
    served.ask("change", {"revision": served.ask("status")["revision"], "edits": 1}, [["network", "wifi"], "Annex"])
    assert served.app.config["network"]["wifi"] == "Annex"
    served.ask("undo", {"revision": served.ask("status")["revision"]})
    assert served.app.settings.load()["document"] == before


def test_a_board_that_is_off_does_not_answer():
    assert asyncio.run(SimulatedSite(lambda: None).answer("GET", "/", {}))[0] == 503


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('password = "sesame"', "at least 8 characters"),
        ("password = 1234567890", "in quotes"),
        ('password_hash = "sesame"', "is damaged"),
        ('password = "sesame street"\npassword_hash = "x"', "both given"),
        ('setup_password = "sésame street"', "no accents"),
        ('names = ["http://siren.example.org"]', "bare host name"),
    ],
)
def test_bad_settings_are_named_without_quoting_a_password(line, message):
    with pytest.raises(InputError, match=message) as refusal:
        Rig("[web]\n" + line)
    assert "sesame" not in str(refusal.value) and "1234567890" not in str(refusal.value)


@pytest.mark.parametrize("route", ["change", "restore"])
@pytest.mark.parametrize("mqtt", ["", '[mqtt]\nhost = "127.0.0.1"\n'])
def test_a_new_name_does_not_change_the_stations_id(route, mqtt):
    served = Served(mqtt + '[webhook]\nurl = "http://127.0.0.1/"\nsecret = "sixteen letters."\n' + WEB)
    served.ask("sign-in", RIGHT)
    document = served.ask("settings")["document"]
    edits = [[["station"], {**document["station"], "name": "Station 36"}], [["page"], document["page"]]]
    assert served.ask(route, {"revision": served.ask("status")["revision"], "edits": 2}, *edits) == {}
    served.reboot()
    config = served.app.config
    assert config["name"] == "Station 36"
    assert (config["mqtt"] or config["webhook"][0])["id"] == config["webhook"][0]["id"] == "station-35"


def test_the_status_says_why_a_link_is_down():
    served = Served('[mqtt]\nhost = "broker.test"\n' + WEB)
    served.port.network = HostNetwork()
    served.reboot()
    served.run(125)
    status = served.ask("status")
    assert status["links"] == {"mqtt": ["no_name_server", None]} and "network" in status["troubles"]
