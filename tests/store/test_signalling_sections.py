"""[[knox]], [knox_box] and [radio]."""

import json

import pytest

from tests.support.outside import micropython
from tests.support.station import FIRE, HEAD
from toneout_host.errors import InputError
from toneout_host.stations.station_file import parse_station

SECRET = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"
KNOX = '[[knox]]\nname = "Rescue 35"\n'
MDC = '[radio]\nack = "mdc1200"\n'


def read(text):
    return parse_station(HEAD + FIRE + text)


def refusal(text):
    with pytest.raises(InputError) as caught:
        read(text)
    return str(caught.value)


@pytest.mark.parametrize("typed", ['"4417093"', "4417093", '" 441 7093"', '"441-7093"', '"441\u20137093"'])
def test_a_code_as_people_type_it(typed):
    assert read(f"{KNOX}code = {typed}\n").config["knox"]["vehicles"] == (("Rescue 35", "dtmf", "4417093", None),)


@pytest.mark.parametrize("typed", [SECRET, SECRET.lower(), " ".join([SECRET[:16], SECRET[16:]]), SECRET + "=="])
def test_a_secret_as_people_type_it(typed):
    assert read(f'{KNOX}code = "35"\nsecret = "{typed}"\n').config["knox"]["vehicles"][0][3] == b"12345678901234567890"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('code = "4417093X"', "keypad digits"),
        ("code = 4417093.5", "keypad digits"),
        ("code = -4417093", "keypad digits"),
        ('code = ["4417093"]', "keypad digits"),
        ('code = "44170934417093441"', "1 to 16"),
        ("code = 04417093", "line 10"),
        ('code = "4417093', "line 10"),
        ('cod = "4417093"', 'did you mean "code"'),
        ('code = "35"\ntones = "4417093"', "dtmf"),
        ('code = "35"\nsecret = "4417093"', "--new-secret"),
        ('code = "35"\nsecret = 4417093', "in quotes"),
        (f'code = "4417093"\n{KNOX}code = "4417093"', "each vehicle needs its own"),
        (f'code = "1"\nsecret = "{SECRET}"\n{KNOX}code = "2"\nsecret = "{SECRET}"', "each vehicle needs its own"),
        ('code = "3501*1"\n[radio]\nack = "dtmf"\nunit_id = "3501"', "give away"),
        ('code = "3501#"\n[radio]\nack = "dtmf"\nunit_id = "3501"', "give away"),
        ('code = "4417093"\n[knox_box]\nrelease_seconds = 600', "1 to 120"),
    ],
)
def test_a_bad_knox_table_is_explained_without_its_code(text, cause):
    message = refusal(f"{KNOX}{text}\n")
    assert cause in message
    assert not [hidden for hidden in ("4417093", SECRET, "3501") if hidden in message]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (KNOX + 'code = "447"', "guessed"),
        (KNOX + f'code = "44170"\nsecret = "{SECRET}"', "11 digits"),
        (KNOX + 'code = "4417093"\n[knox_box]\noverdue_minutes = 5', "key_switch = true"),
        (KNOX + 'code = "4417093"\n[knox_box]\nrequest_minutes = 5', "request_switch = true"),
        ("[knox_box]\nkey_switch = true", "without a [[knox]]"),
        (MDC + 'unit_id = "1"\nhear_mdc = false', "cannot end the repeats"),
    ],
)
def test_warnings(text, warning):
    warnings = str(read(text + "\n").warnings)
    assert warning in warnings
    assert "44" not in warnings


@pytest.mark.parametrize(
    ("text", "keypads", "mdc", "inputs"),
    [
        ("", (), False, []),
        ("[knox_box]\nkey_switch = true", (), False, []),
        (MDC + 'unit_id = "1"', (), True, []),
        ('[radio]\nack = "morse"\nunit_id = "1"', (), False, []),
        (KNOX + 'code = "4417093"\ntones = "Knox"', ("knox",), False, []),
        (KNOX + 'code = "4417093"\ntones = "knox"\n[radio]\nack = "DTMF"\nunit_id = 1', ("dtmf", "knox"), False, []),
        (KNOX + 'code = "4417093"\n[knox_box]\nkey_switch = true', ("dtmf",), False, ["knox_key"]),
    ],
)
def test_only_the_readers_and_switches_that_are_needed(text, keypads, mdc, inputs):
    config = read(text + "\n").config
    assert (tuple(config["keypads"]), config["mdc"], config["inputs"]) == (keypads, mdc, inputs)


@pytest.mark.parametrize(("typed", "unit"), [('"3501"', "3501"), ("3501", "3501"), ('" 1a "', "001A")])
def test_an_mdc_unit_as_people_type_it(typed, unit):
    assert read(f"{MDC}unit_id = {typed}\n").config["radio"]["unit_id"] == unit


@pytest.mark.parametrize("typed", ["MDC-1200", "MDC 1200", "mdc_1200", "MDC"])
def test_the_format_as_people_type_it(typed):
    assert read(f'[radio]\nack = "{typed}"\nunit_id = "1"\n').config["radio"]["ack"] == "mdc1200"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MDC, "unit_id"),
        ('[radio]\nunit_id = "ST35"', "ack"),
        ('[radio]\nack = "fleetsync"\nunit_id = "ST35"', "mdc1200, dtmf, morse"),
        (MDC + 'unit_id = "35011"', "hexadecimal"),
        (MDC + 'unit_id = "ST35"', "hexadecimal"),
        (MDC + "unit_id = true", "hexadecimal"),
        (MDC + 'unit_id = "FFFF"', "one radio's ID"),
        (MDC + 'unit_id = "1"\nrepeats = 4', "0 to 3"),
        (MDC + 'unit_id = "1"\nstatus = { received = 129 }', "0 to 15"),
        (MDC + 'unit_id = "1"\nstatus = { received = 2 }', "two meanings"),
        (MDC + 'unit_id = "1"\nopcode = 0', "not a known setting"),
        (MDC + 'unit_id = "1"\nsend = ["emergency"]', "must be one of"),
        (MDC + 'unit_id = "1"\ncall_sign = "KAB_123"', "letters and digits"),
        (MDC + 'unit_id = "1"\ncall_sign = "0000000000"', "limit is 9.8 s"),
        ('[radio]\nack = "dtmf"\nunit_id = "123456"\nkey_up_seconds = 1', "takes 2.3 s"),
        ('[radio]\nack = "morse"\nunit_id = "1"\nrepeats = 1', "never repeated"),
    ],
)
def test_a_bad_radio_table_is_one_problem_with_its_cause(text, cause):
    message = refusal(text + "\n")
    assert cause in message
    assert message.count("station.toml") == 1


def test_micropython_reads_them_alike(tmp_path):
    radio = '[radio]\nack = "dtmf"\nunit_id = "3A"\ncall_sign = "kab 123"\nlevel_dbfs = -10\n'
    station = read(f'{KNOX}code = "35\u201310"\nsecret = "{SECRET[:27]}"\n{radio}')
    (tmp_path / "setup.json").write_text(json.dumps(station.setup))
    script = f"""
import json
from toneout.store.validate import validate
config, problems, _ = validate(json.load(open({str(tmp_path / "setup.json")!r})))
print((problems, config["knox"], config["radio"]))
"""
    assert eval(micropython("-c", script)) == ([], station.config["knox"], station.config["radio"])
