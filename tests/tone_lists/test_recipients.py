"""From TwoToneDetect's tones.cfg to a station file that reaches the same people."""

import tomllib

import pytest

from tests.support.listening import FIRE, Listening, dispatch
from tests.support.outside import toneout
from tests.support.phones import mail_server
from toneout_host.stations.station_file import parse_station
from toneout_host.tone_lists.read import parse_tone_list
from toneout_host.tone_lists.recipients import relay_tables

TONES_CFG = """[Tone1]
Atone = 600.9
Btone = 832.5
Atonelength = 0.6
gaplength = 0
Description = Fire "35"
mp3_Emails = Chief@example.org; Pat <pat+fire@example.org>,
    driver@example.org
text_Emails = 5705550100@sms.example.org, chief@example.org, 5705550199
ignore_after = 90
exclude_from = 22:00
exclude_to = 06:00
alert_command = siren.bat hunter22
email_subject = Fire!
record_delay =
mystery = hunter22

[Tone2]
Atone = 688.3
Btone = 1153.4
Description = Medical
amr_Emails = chief@example.org,medic@example.org  # old@example.org has left
"""
PUSHES = f"pushover_alert_group_key = {'g' * 30}\npushover_alert_app_token = {'a' * 30}\npushbullet_api_key = o.abc\n"
WHOLE = ("--station", "Station 35", "--timezone", "America/New_York")


def imported(folder, text, *options):
    (folder / "tones.cfg").write_text(text)
    return toneout("import", folder / "tones.cfg", *options)


def test_an_imported_file_sends_a_call_to_the_same_people(tmp_path):
    with mail_server() as mail:
        done = imported(tmp_path, TONES_CFG, *WHOLE, "--mail", mail.url)
        with Listening(tmp_path, done.stdout, "--audio", "-") as run:
            run.play(dispatch(FIRE))
            assert run.end() == 0
    got = sorted((to.split("@")[0], any(each.iter_attachments())) for to, each in mail.taken)
    both = [(name, voice) for name in ("chief", "driver", "pat+fire") for voice in (False, True)]
    assert got == [("5705550100", False), *both]
    assert "old@" not in done.stdout and "1 of its text_emails cannot be read" in done.stderr


def test_each_dropped_setting_is_named_and_no_value_is_shown(tmp_path):
    done = imported(tmp_path, TONES_CFG + PUSHES)
    dropped = (
        "atonelength ignore_after exclude_from exclude_to alert_command email_subject mystery mp3_emails pushover_"
    )
    assert [key for key in dropped.split() if key not in done.stderr] == [] and "record_delay" not in done.stderr
    assert list(tomllib.loads(done.stdout)) == ["page"]
    assert not any(secret in done.stdout + done.stderr for secret in ("hunter22", "example.org", "ggg", "o.abc"))


def relays_of(text, mail=None):
    codes = parse_tone_list(text.encode(), "tones.cfg").codes
    tables, remarks = relay_tables(codes, True, mail)
    pages = "".join(f"[[page]]\nname = '{code.name}'\ntones = {list(code.tones)}\n" for code in codes)
    return parse_station('[station]\nname = "A"\ntimezone = "UTC"\n' + pages + "".join(tables)).listen.relays, remarks


def test_push_services_need_no_mail_account():
    relays, remarks = relays_of(TONES_CFG + PUSHES + "pushbullet_channel = #crew\n")
    assert [(each.service.name, each.codes, each.gets_voice) for each in relays] == [
        ("Pushover", ("Medical",), False),
        ("Pushbullet", ("Medical",), True),
    ]
    assert relays[1].url.endswith("/%23crew") and "5 e-mail recipient(s)" in remarks[0]


def test_a_long_list_is_split_and_nobody_is_lost():
    members = ",".join(f"member{number}@example.org" for number in range(150))
    relays, _ = relays_of(
        f"[Tone1]\nlongtone = 1092.4\nmp3_Emails = {members}", "mailto://127.0.0.1?from=a@example.org"
    )
    assert len(relays) == 2 and sum(len(each.service.recipients) for each in relays) == 150


@pytest.mark.parametrize(
    ("options", "words"),
    [(["--mail", "chief:hunter22"], "--mail must"), (WHOLE[:2], "both"), ([*WHOLE[:3], "Eastern"], "--timezone")],
)
def test_a_wrong_option_prints_no_half_file(tmp_path, options, words):
    done = imported(tmp_path, TONES_CFG, *options)
    assert (done.returncode, done.stdout) == (2, "") and words in done.stderr and "hunter22" not in done.stderr
