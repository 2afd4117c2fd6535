"""What `listen` keeps in its folder, and what it does when it cannot."""

import errno
import json
import os
import shutil
import time
from contextlib import closing, contextmanager
from datetime import datetime

import pytest

from tests.support.listening import FIRE, MEDICAL, STATION, dispatch, relay
from tests.support.mosquitto import wait_for
from tests.support.phones import push_server
from toneout.store.files import Files
from toneout.store.settings import Settings
from toneout_host.listen.live import Live
from toneout_host.listen.outage import Outage
from toneout_host.listen.recordings import Recordings
from toneout_host.signals.tones import join, page, silence, to_pcm
from toneout_host.stations.station_file import parse_station

DAY = 86_400
NOON = datetime(2027, 3, 1, 12)


@contextmanager
def running(folder, text, wall=time.time):
    events = []
    with closing(Live(parse_station(text), folder, events.append, wall)) as live:
        live.events = events
        yield live


def play(live, *audio):
    pcm = to_pcm(join(*audio))
    for start in range(0, len(pcm), 256):
        live.turn(pcm[start : start + 256])
    wait_for(lambda: not (live.saving or live.phones.delivery.waiting()), lambda: live.turn(None) or time.sleep(0.01))
    live.turn(None)


def change(live, edit):
    document = Settings(live.port.files).load()["document"]
    edit(document)
    assert live.app.reconfigure(document, "web") == []


def test_recordings_go_by_age_and_by_size_and_other_files_stay(tmp_path):
    recordings = Recordings(tmp_path, keep_days=10, keep_megabytes=1)
    (tmp_path / "keep this.mp3").write_bytes(bytes(2_000_000))
    for day in range(5):
        recordings.save(bytes(300_000), NOON, f"../Fire/{day}", (100 + day) * DAY)
    assert [each.title for each in recordings.newest_first()] == ["Fire 4", "Fire 3", "Fire 2"]
    recordings.prune(113.5 * DAY)
    assert [each.title for each in recordings.newest_first()] == ["Fire 4"] and len(list(tmp_path.iterdir())) == 2


def test_a_full_disk_loses_the_recording_and_not_the_call(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    usage, opening = shutil.disk_usage(tmp_path), Files.open
    with push_server() as push:
        monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=0))
        monkeypatch.setattr(
            Files, "open", lambda self, name, mode="rb": (opening if mode == "rb" else full)(self, name)
        )
        with running(tmp_path, STATION + relay(f"{push.url}/all")) as live:
            play(live, dispatch(FIRE, 3), silence(7))
            assert push.texts("all") == ["New call: Fire."] and not list(tmp_path.glob("recordings/*"))
            assert [each["cause"] for each in live.events if each["event"] == "recording"] == ["the disk is full"]
            assert {"recording", "storage"} <= set(live.app.status()["troubles"])
            monkeypatch.undo()
            play(live, silence(25), dispatch(MEDICAL, 3), silence(7))
            assert push.taken[-1].file and "recording" not in live.app.status()["troubles"]


def test_hours_limit_a_relay_and_a_late_code_brings_the_voice_to_its_own_relay_only(tmp_path):
    monday_noon = datetime.fromisoformat("2027-03-01T12:00-05:00").timestamp()
    with push_server() as push:
        text = (
            STATION + relay(f"{push.url}/day", 'hours = ["11am-1pm"]') + relay(f"{push.url}/night", 'hours = "5pm-6am"')
        )
        with running(tmp_path, text + relay(f"{push.url}/medics", 'codes = "Medical"'), lambda: monday_noon) as live:
            play(live, dispatch(FIRE, 3), silence(7))
            play(live, page(MEDICAL), silence(1))
    assert sorted((each.topic, bool(each.file)) for each in push.taken) == [
        (topic, voice) for topic in ("day", "medics") for voice in (False, True)
    ]


def test_a_code_renamed_on_the_page_keeps_its_relay_even_after_a_restart(tmp_path):
    with push_server() as push:
        text = STATION + relay(f"{push.url}/medics", 'codes = ["Medical"]')
        with running(tmp_path, text) as live:
            change(live, lambda document: document["page"][1].update(name="Ambulance"))
        with running(tmp_path, text) as live:
            play(live, page(MEDICAL), silence(1))
            assert "toneout pull" in live.remarks[0]
    assert push.texts("medics") == ["New call: Ambulance."]


def test_the_page_and_the_file_each_keep_their_own_changes_and_the_file_wins_a_clash(tmp_path):
    def documents(text):
        with running(tmp_path, text) as live:
            return Settings(live.port.files).load()["document"], live.remarks

    text = STATION + '[web]\npassword = "first password"\n'
    new_hash = parse_station(text.replace("first", "page's")).setup["document"]["web"]["password_hash"]
    with running(tmp_path, text) as live:
        change(live, lambda document: document.update(siren={"hours": ["9am-5pm"]}, web={"password_hash": new_hash}))
    for _ in range(2):
        document, _ = documents(text.replace("Medical", "EMS"))
        assert document["siren"] == {"hours": ["9am-5pm"]} and document["page"][1]["name"] == "EMS"
        assert document["web"]["password_hash"] == new_hash
    document, remarks = documents(text.replace("first", "other") + '[siren]\nhours = ["8am-9pm"]')
    assert document["siren"] == {"hours": ["8am-9pm"]} and document["web"]["password_hash"] != new_hash
    assert "both" in remarks[0] and "other password" not in json.dumps(document)


@pytest.mark.parametrize("up_seconds", [3, 30, 300])
def test_a_source_that_comes_and_goes_does_not_keep_telling_the_phones(up_seconds):
    outage, changes, lost, missing = Outage(15), [], False, 0
    for now in range(9000):
        up = now >= 7200 or now % (up_seconds + 40) < up_seconds
        missing = 0 if up else missing + 1
        if outage.is_lost(now, missing, not up) != lost:
            changes.append(lost := not lost)
    assert changes == [True, False] * (1 if up_seconds == 3 else 2)
