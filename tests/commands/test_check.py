import json
import random

import pytest

from tests.support.outside import ROOT, micropython, toneout
from tests.support.station import FIRE, HEAD
from toneout_host.errors import InputError
from toneout_host.stations.station_file import load_station, parse_station

STATIONS = sorted((ROOT / "seeds" / "stations").glob("*.toml"))
KEYS = ("name", "pages", "receiver", "siren", "whistles", "incident", "alerts", "supervision", "outputs", "timed")
ACCENTED = (
    HEAD.replace("Station 35", "Caserne Saint-Andr\u00e9") + FIRE + '[siren]\nhours = ["Mon\u2013Fri 7am-10pm"]\n'
)


def refusal(text):
    with pytest.raises(InputError) as caught:
        parse_station(text, "s.toml")
    return str(caught.value)


@pytest.mark.parametrize("path", STATIONS, ids=lambda path: path.stem)
def test_every_shipped_station_is_clean(path):
    assert load_station(path).warnings == []


def test_init_writes_a_file_that_check_accepts_and_never_overwrites(tmp_path):
    assert toneout("init", cwd=tmp_path).returncode == 0
    done = toneout("check", "station.toml", cwd=tmp_path)
    assert done.returncode == 0
    assert "Mon  " + "." * 14 + "#" * 30 + "....  07:00-22:00" in done.stdout
    (tmp_path / "station.toml").write_text("mine")
    assert toneout("init", cwd=tmp_path).returncode == 2
    assert (tmp_path / "station.toml").read_text() == "mine"


def test_the_starters_commented_settings_all_work():
    lines = (ROOT / "seeds" / "stations" / "starter.toml").read_text().split("\n")
    opened = [line[2:] if line.startswith("# [") or (" = " in line[:30] and line[0] == "#") else line for line in lines]
    assert parse_station("\n".join(opened)).config["whistles"]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "s.toml").write_bytes(ACCENTED.replace("\n", newline).encode(encoding))
    assert load_station(tmp_path / "s.toml").config == parse_station(ACCENTED).config
    assert len(load_station(tmp_path / "s.toml").warnings) == (encoding == "cp1252")


def test_a_word_processors_quotes_and_spaces_are_taken_as_plain_ones():
    typeset = ACCENTED.replace('name = "Fire"', "name\xa0= \u201cFire\u201d").replace("\u00e9", "e\u0301")
    typeset = typeset.replace("Caserne ", "Caserne\xa0")
    assert parse_station(typeset).config == parse_station(ACCENTED).config


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FIRE + "sirne = true", 'line 8: [[page]] sirne is not a known setting; did you mean "siren"?'),
        (FIRE + "[sirens]", 'line 8: sirens is not a known setting; did you mean "siren"?'),
        (
            FIRE + FIRE.replace("832.5", "8325"),
            "line 10: [[page]] tones 8325 is outside 280 to 3500 Hz; did you mean 832.5?",
        ),
        (FIRE.replace("600.9, 832.5", "600,9, 832,5"), "write decimals with a point"),
        (FIRE.replace("832.5", "nan"), "line 6: [[page]] tones nan is outside"),
        (FIRE.replace("true", '"yes"'), 'line 7: [[page]] siren must be true, false or "always", not "yes"'),
        (FIRE.replace("true", "True"), "line 7: siren cannot be read"),
        (FIRE.replace("[[page]]", "[page]"), "line 4: page needs double brackets"),
        (FIRE + "timing = [1.0]", "line 8: [[page]] timing must give seconds"),
        (
            FIRE + '[siren]\nhours = [\n"7am-9pm",\n"Sat 7-9",\n]',
            'line 11: [siren] hours "Sat 7-9": could be morning or',
        ),
        (FIRE + "[siren.patterns.long]\non_seconds = 300", "line 9: [siren.patterns.long] on_seconds is longer than"),
        ('county = "lakawanna"\n' + FIRE, 'did you mean "lackawanna"?'),
        ("", "at least one [[page]]"),
        (FIRE * 65, "has 65 entries; at most 64"),
    ],
)
def test_a_problem_names_line_key_and_cause(text, message):
    assert message in refusal(HEAD + text)


@pytest.mark.parametrize("typed", ["Eastern", "New York", "America/New_Yrok"])
def test_a_time_zone_is_suggested(typed):
    assert 'did you mean "America/New_York"?' in refusal(HEAD.replace("America/New_York", typed) + FIRE)


def test_close_reversed_and_p25_identical_codes_are_warnings(tmp_path):
    pages = {"A": "330.5, 569.1", "B": "349.0, 569.1", "C": "569.1, 330.5"}
    text = HEAD + "".join(f'[[page]]\nname = "{name}"\ntones = [{tones}]\n' for name, tones in pages.items())
    (tmp_path / "s.toml").write_text(text + '[receiver]\naudio = "p25"\n')
    done = toneout("check", tmp_path / "s.toml")
    warnings = [line for line in done.stdout.splitlines() if line.startswith("Warning")]
    assert done.returncode == 0
    assert any("line 9" in line and "P25" in line for line in warnings)
    assert any("line 12" in line and "revers" in line for line in warnings)


@pytest.mark.parametrize("content", [b"", b"\x00\x01\xff" * 50, b"#" * 70_000, b"a = " + b"[" * 5000])
def test_a_file_that_is_no_station_gets_one_line(tmp_path, content):
    (tmp_path / "s.toml").write_bytes(content)
    done = toneout("check", tmp_path / "s.toml")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


def test_any_damage_to_a_file_is_accepted_or_refused_but_never_crashes():
    chance = random.Random(3)
    values = [
        '""',
        "[]",
        "[[]]",
        "{}",
        "{a = 1}",
        "-1",
        "1e400",
        "nan",
        "true",
        "1979-05-27",
        '["x", 1]',
        '"\\n"',
        "9" * 30,
    ]
    full = (ROOT / "tests" / "store" / "every_section.toml").read_text().split("\n")
    assert parse_station("\n".join(full)).config["knox"]
    refused = 0
    for _ in range(1500):
        lines = full[:]
        at = chance.randrange(len(lines))
        key, is_setting, _ = lines[at].partition(" = ")
        lines[at] = f"{key} = {chance.choice(values)}" if is_setting else chance.choice(["", key[1:-1], f"[{key}]"])
        try:
            json.dumps(parse_station("\n".join(lines)).setup)
        except InputError as error:
            refused += 1
            assert str(error).startswith("station.toml")
    assert refused > 1000


def test_micropython_makes_the_same_of_a_station(tmp_path):
    station = load_station(ROOT / "tests" / "store" / "every_section.toml")
    (tmp_path / "setup.json").write_text(json.dumps(station.setup))
    script = f"""
import json
from toneout.store.validate import validate
config, problems, _ = validate(json.load(open({str(tmp_path / "setup.json")!r})))
del config["zone"]
config["pages"] = [list(page) for page in config["pages"]]
print(json.dumps([problems, {{key: config[key] for key in {list(KEYS)!r}}}]))
"""
    expected = json.loads(json.dumps({key: station.config[key] for key in KEYS}))
    assert json.loads(micropython("-c", script)) == [[], expected]


@pytest.mark.parametrize(("first", "added"), [("utf-16", "utf-8"), ("utf-16-be", "utf-8"), ("utf-8", "utf-16-le")])
@pytest.mark.parametrize("ending", ["", "\n", " "])
def test_codes_appended_in_another_encoding_are_never_silently_lost(tmp_path, first, added, ending):
    more = '\n[[page]]\nname = "Boat"\ntones = [707.3, 1153.4]\n'
    (tmp_path / "s.toml").write_bytes((HEAD + FIRE + "# the end" + ending).encode(first) + more.encode(added))
    if first == "utf-8" or (first, ending) == ("utf-16", "\n"):
        assert load_station(tmp_path / "s.toml").config == parse_station(HEAD + FIRE + more).config
    else:
        with pytest.raises(InputError, match="partly UTF-16"):
            load_station(tmp_path / "s.toml")


def test_a_setting_whose_heading_is_still_a_remark_is_pointed_out():
    assert "as [receiver] on line" in refusal(HEAD + '# [receiver]\naudio = "p25"\n' + FIRE)
    (warning,) = parse_station(HEAD + FIRE + '\n# [[page]]\n# name = "All"\nkind = "all_call"\n').warnings
    assert "kind counts for the table before" in warning


def test_whistles_and_vehicles_are_shown_without_their_codes(tmp_path):
    more = '[[whistle]]\nname = "Noon"\nwhen = ["Mon,Sat noon"]\n[[knox]]\nname = "Rescue 35"\ncode = "4417093"\n'
    (tmp_path / "s.toml.txt").write_text(HEAD + FIRE + more)
    shown = toneout("check", tmp_path / "s.toml.txt").stdout
    assert "Noon  Mon,Sat 12:00  pattern short" in shown and "Rescue 35  dtmf" in shown and "4417093" not in shown
    assert "s.toml.txt, as Notepad" in toneout("check", tmp_path / "s.toml").stderr
