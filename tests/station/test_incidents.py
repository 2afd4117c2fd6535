import pytest

from tests.support.station import FIRE, Rig

CODES = """
[[page]]
name = "Medical"
tones = [600.9, 928.1]
type = "ems"
[[page]]
name = "Siren"
tones = [1153.4, 1285.8]
kind = "siren"
[[page]]
name = "Cancel"
tones = [600.9, 510.5]
kind = "cancel"
[[page]]
name = "Notice"
tones = [1092.4]
kind = "announcement"
"""
COMPANIES = """
[[company]]
id = "east"
own = ["siren", "lights"]
[[company]]
id = "west"
out_of_service = true
[[page]]
name = "East"
tones = [707.3, 510.5]
company = "east"
siren = true
[[page]]
name = "West"
tones = [707.3, 928.1]
company = "west"
siren = "always"
"""


def test_each_step_is_timed_from_the_page():
    rig = Rig()
    rig.page(then=20)
    for button in ("ack", "responding", "on_scene", "in_quarters"):
        rig.push(button, then=50)
    steps = [(each["why"], each.get("seconds")) for each in rig.find("incident")]
    assert steps == [("new", None), ("acknowledged", 20), ("responding", 70), ("on_scene", 120), ("in_quarters", 170)]
    assert rig.whys("status") == ["listening", "waiting", "acknowledged", "responding", "on_scene", "listening"]


@pytest.mark.parametrize(
    ("acknowledged", "after", "second"), [(False, 240, "retone"), (True, 240, "new"), (False, 900, "new")]
)
def test_a_retone_is_told_from_a_second_call(acknowledged, after, second):
    rig = Rig()
    rig.page()
    if acknowledged:
        rig.press("ack")
    rig.run(after)
    rig.page()
    assert rig.whys("incident")[-1] == second


@pytest.mark.parametrize("order", [("Fire", "Siren"), ("Siren", "Fire")])
def test_a_siren_code_and_a_pager_code_are_one_incident_and_one_run_each_dispatch(order):
    rig = Rig(CODES)
    for _ in range(2):
        rig.page(order[0], then=70)
        rig.page(order[1], then=170)
    assert rig.whys("incident") == ["new", "joined", "retone", "joined"]
    assert rig.lengths("siren") == [15] * 6
    assert [each["name"] for each in rig.app.status()["incidents"]] == ["Fire"]


def test_another_code_minutes_later_is_another_call_which_in_quarters_leaves_open():
    rig = Rig(CODES)
    rig.page()
    rig.push("responding", then=120)
    rig.page("Medical")
    rig.push("in_quarters")
    assert [(each["name"], each["step"]) for each in rig.app.status()["incidents"]] == [("Medical", "waiting")]


@pytest.mark.parametrize("ip_first", [True, False])
def test_one_call_by_radio_and_ip_is_one_incident_even_once_answered(ip_first):
    rig = Rig()
    paths = [rig.page, lambda: rig.app.station.page(0, "ip")][:: -1 if ip_first else 1]
    paths[0]()
    rig.push("ack", then=70)
    paths[1]()
    rig.run(100)
    assert rig.whys("incident") == ["new", "acknowledged", "confirmed"]
    assert rig.lengths("siren") == [15] * 3


def test_a_cancel_code_stops_the_siren_and_an_announcement_opens_only_the_speakers():
    rig = Rig(CODES)
    rig.page("Notice", then=100)
    assert [each["name"] for each in rig.find("output", on=True)] == ["speakers"]
    rig.page(then=10)
    rig.page("Cancel", then=100)
    assert (rig.lengths("siren"), rig.whys("incident")) == ([10], ["new", "cancelled"])


def test_companies_have_their_own_outputs_and_buttons():
    rig = Rig(COMPANIES)
    rig.page("East")
    assert rig.app.status()["outputs"] == ["lights_east", "siren_east", "speakers"]
    rig.page("West")
    rig.push("ack_east")
    assert [each["step"] for each in rig.app.status()["incidents"]] == ["acknowledged", "waiting"]
    assert rig.whys("siren") == ["within_hours", "out_of_service"]
    assert rig.port.outputs["lights"] and not rig.spans("siren")


def test_after_a_reset_an_incident_gets_its_lights_back_and_if_so_set_never_its_siren():
    rig = Rig("[siren]\nafter_reset = false")
    rig.page(then=5)
    rig.reboot(off_seconds=2)
    rig.run(93)
    assert rig.lengths("siren") == [5]
    assert rig.port.outputs["lights"] and rig.whys("status")[-1] == "waiting"
    rig.push("ack")
    assert rig.find("incident", "acknowledged")[0]["seconds"] == pytest.approx(100, abs=1)


def test_timed_outputs_follow_their_moment_type_and_hours():
    outputs = """
    [[output]]
    name = "stove"
    seconds = 2
    [[output]]
    name = "door"
    on = "responding"
    types = ["ems"]
    [[output]]
    name = "bay"
    hours = ["22:00-06:00"]
    """
    rig = Rig(CODES + outputs)
    rig.page("Medical", then=10)
    rig.push("responding", then=100)
    assert (rig.lengths("stove"), rig.lengths("door"), rig.lengths("bay")) == ([2], [60], [])


def test_the_carrier_gate_silences_a_distant_system_and_says_so():
    rig = Rig("[receiver]\ngate = true")
    rig.page()
    assert [each["name"] for each in rig.find("output")] == ["trouble", "trouble_buzzer"]
    assert [each["why"] for each in rig.app.journal.read() if each["event"] == "near_miss"] == ["gated"]
    rig.switch("carrier", True)
    rig.run(1)
    rig.page()
    assert rig.port.outputs["siren"]


def test_a_mute_expires_and_a_call_overrides_it():
    rig = Rig(CODES + '[speakers]\nmonitor_hours = ["07:00-22:00"]\nmute_minutes = 10')
    rig.push("mute", then=5)
    rig.page("Notice", then=500)
    assert not rig.port.outputs["speakers"]
    rig.run(100)
    assert rig.port.outputs["speakers"]
    rig.push("mute")
    rig.page()
    assert rig.port.outputs["speakers"]
    assert rig.whys("speakers") == ["muted", "kept_muted", "mute_expired", "muted", "mute_overridden"]


def test_speakers_monitor_by_day_and_close_on_a_channel_that_never_goes_quiet():
    rig = Rig('[speakers]\nmonitor_hours = ["07:00-12:10"]', pages=FIRE)
    rig.run(1000)
    rig.app.hearing.busy = True
    rig.page(then=500)
    assert rig.lengths("speakers") == [600, 300]
