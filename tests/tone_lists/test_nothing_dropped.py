"""Every row and setting of a list is imported or named, and what only looks like a tone is none."""

import json
import random
import re
import tomllib

import pytest

from tests.support.outside import toneout
from tests.tone_lists.test_reading import FIRE, RESCUE, checked, found, parse, said, workbook
from toneout_host.errors import InputError
from toneout_host.tone_lists.pages import matching
from toneout_host.tone_lists.pairs import split_into_pairs


@pytest.mark.parametrize(
    "text",
    [
        "Name,Freq,Freq,A length,B length\nF,600.9,832.5,0.5,2",
        "Name,Freq,Freq,Length 2,Length 1\nF,600.9,832.5,2,0.5",
        "Name,Tone,Tone,Length,Length\nF,600.9,832.5,0.5,2",
        "Name,Tone,Seconds,Tone,Seconds\nF,600.9,0.5,832.5,2",
        "Name,Tones,Timing\nF,600.9/832.5,0.5/2",
        "Name,A,B,Timing\nF,600.9,832.5,0.5 + 2",
    ],
)
def test_lengths_find_their_tones(text):
    assert found(parse(text)) == [("F", (600.9, 832.5), (0.5, 2))]


@pytest.mark.parametrize(
    "text",
    [
        "Fire,453.250,600.9,832.5\nRescue,460.5,1153.4,1285.8",
        "Fire;600,9;832,5;453,25\nRescue;1153,4;1285,8;851,0125",
        "Name;Channel;A;B\nFire;453,350;600,9;832,5\nRescue;154,430;1153,4;1285,8",
        "Fire,154.43,151.4,600.9,832.5\nRescue,46.38,,1153.4,1285.8",
        "Fire,453.250,458.250,600.9,832.5\nRescue,453.250 MHz,,1153.4,1285.8",
        "Name,Freq,Tone,Tone\nFire,453.250,600.9,832.5\nRescue,154.430,1153.4,1285.8",
        "Name,Frequency,Tones\nFire,453.250,600.9/832.5\nRescue,453.250,1153.4/1285.8",
        workbook(("A", [["Fire", 453.25, 600.9, 832.5], ["Rescue", 453.2, 1153.4, 1285.8]])),
    ],
    ids=range(8),
)
def test_the_radio_channel_is_no_tone(text):
    listing = parse(text)
    assert found(listing) == [FIRE, RESCUE] and "radio channel" in said(listing)


@pytest.mark.parametrize("row", ["P,457.9,600.9,832.5", "P,457.93,600.91,832.48", "P,457.900,600.900,832.500"])
def test_a_tone_that_lies_where_channels_do_is_a_tone(row):
    assert found(parse(row)) == [("P", (457.9, 600.9, 832.5))]


@pytest.mark.parametrize(
    "text",
    [
        "P,1109.4-1140.6,832.5",
        "P;1109,4 \u2013 1140,6 Hz;820 to 845",
        "Name,A,B\nP,1125 \u00b115,832.5 +/- 1.5%",
        "Name,A low,A high,B low,B high\nP,1109.4,1140.6,820,845",
        "Name,Tone 1 min,Tone 1 max,Tone 2 min,Tone 2 max\nP,1109.4,1140.6,832.5,",
    ],
)
def test_a_window_is_its_middle(text):
    listing = parse(text)
    assert found(listing) == [("P", (1125, 832.5))] and "middle" in said(listing)


def test_neighboring_standard_tones_with_a_dash_are_a_pair():
    assert found(parse("P,1122.5-1153.4")) == [("P", (1122.5, 1153.4))]


ROWS = [["Station 35", "Fire", 600.9, 832.5], [None, "EMS", 600.9, 707.3], ["Station 36", "Fire", 746.8, 707.3]]


@pytest.mark.parametrize(
    "data",
    [
        workbook(("A", [["Station", "Use", "A", "B"], *ROWS])),
        workbook(("A", ROWS)),
        "Station,Name,A,B\n35,Fire,600.9,832.5\n,EMS,600.9,707.3\n36,Fire,746.8,707.3",
        "Name,A,B\nStation 35,600.9,832.5\n,600.9,707.3\nStation 36,746.8,707.3",
        "Borough,Name,A,B\nCo 35,Fire,600.9,832.5\n,EMS,600.9,707.3\nCo 36,Fire,746.8,707.3",
        "Station 35\nFire,600.9,832.5\nEMS,600.9,707.3\nStation 36\nFire,746.8,707.3",
    ],
    ids=range(6),
)
def test_match_keeps_the_rows_under_a_merged_cell_or_a_title(data):
    assert [code.tones for code in matching(parse(data).codes, ["35"])] == [(600.9, 832.5), (600.9, 707.3)]


def test_a_row_without_tones_is_not_taken_for_headings():
    listing = parse("Name,A,B\nFire,600.9,832.5\nStation 36,N/A,N/A\nRescue,1153.4,1285.8")
    assert found(listing) == [FIRE, RESCUE] and 'line 3: "Station 36" left out' in said(listing)


def test_lines_copied_from_a_pdf():
    assert found(parse("Fire 600.9 832.5\nRescue 1153.4 1285.8")) == [FIRE, RESCUE]


def test_three_tones_are_one_code_with_a_remark_or_two_pages(tmp_path):
    (tmp_path / "a.csv").write_text("Name,A,B,C\nCo 1,1530,1743,1036\nCo 2,600.9,832.5,\n")
    done = toneout("import", tmp_path / "a.csv")
    assert tomllib.loads(done.stdout)["page"][0]["tones"] == [1530, 1743, 1036]
    assert "A then C" in done.stderr and "--pairs" in done.stderr
    done = toneout("import", tmp_path / "a.csv", "--pairs", "--station", "Co 1", "--timezone", "America/Chicago")
    pages = [tuple(page.values()) for page in tomllib.loads(done.stdout)["page"]]
    assert pages == [("Co 1 A-B", [1530, 1743]), ("Co 1 A-C", [1530, 1036]), ("Co 2", [600.9, 832.5])]
    (tmp_path / "station.toml").write_text(done.stdout)
    assert toneout("check", tmp_path / "station.toml").returncode == 0


def test_four_tones_as_pairs_keep_their_lengths():
    listing = parse("P,600.9,1,832.5,3,1153.4,0.5,1285.8,2")
    split_into_pairs(listing)
    assert found(listing) == [("P A-B", FIRE[1], (1, 3)), ("P C-D", RESCUE[1], (0.5, 2))]


def test_a_station_name_that_check_would_refuse_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("Fire,600.9,832.5")
    done = toneout("import", tmp_path / "a.csv", "--station", "x" * 500, "--timezone", "UTC")
    assert (done.returncode, done.stdout) == (2, "") and "the station's name" in done.stderr


@pytest.mark.parametrize(
    "text",
    [
        '[{"name": "Fire", "tones": [600.9, 832.5]}, {"name": "Rescue", "tones": "1153.4 / 1285.8"}]',
        '{"Fire": {"a_tone": 600.9, "b_tone": 832.5, "c_tone": 0}, "Rescue": {"a_tone": "1153.4", "b_tone": 1285.8}}',
        '{"detection": {"detectors": [{"Name": "Fire", "toneA": 600.9, "toneB": 832.5}]},\n'
        '"more": [{"description": "Rescue", "tone1": 1153.4, "tone2": 1285.8}]}',
        '{"tones": [{"name": "Fire", "a": 600.9, "b": 832.5}, '
        '{"name": "Rescue", "tones": {"A": 1153.4, "B": 1285.8}}]}',
        '{"name": "Fire", "tones": [{"freq": 600.9}, {"freq": 832.5}]}\n{"name": "Rescue", "tones": [1153.4, 1285.8]}',
        '// Our tones\n{"Fire": [600.9, 832.5], "Rescue": [1153.4, 1285.8]}',
        '[["Fire", 600.9, 832.5], ["Rescue", 1153.4, 1285.8]]',
        '\ufeff[{"name": "Fire", "tones": [6009, 8325]}, {"name": "Rescue", "tones": [11534, 12858]}]',
    ],
)
def test_json_lists(text):
    assert found(parse(text)) == [FIRE, RESCUE]


def test_json_keeps_timing_and_names_what_it_drops():
    listing = parse(
        '{"port": 80, "A": {"tones": [600.9, 832.5], "timing": [0.5, 2], "gap_seconds": 1, "token": "hunter2"},'
        '"A": {"tones": [1092.4], "ignore_time": 60, "a_tone_length": 0.6}, "B": {"name": "None"},'
        '"C": {"a_tone": 600.9, "b_tone": 0}, "D": {"tones": [300, 400, 500, 600, 700]}}'
    )
    assert found(listing) == [("A", FIRE[1], (0.5, 2)), ("A", (1092.4,))] and listing.codes[0].gap_seconds == 1
    for word in ("port", "token", "ignore_time", "a_tone_length", '"None" left', '"C" left', '"D" left'):
        assert word in said(listing)
    assert "hunter2" not in said(listing)


@pytest.mark.parametrize(("text", "cause"), [('[{"name": "F",\n"tones": [600.9,]}]', "line 2"), ("[" * 9000, "deeply")])
def test_broken_json_gets_a_message(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Name,A,B,Siren,Empty\nFire,600.9,832.5,yes,", ['imported: "Siren"']),
        ("Name,A,B\nFire,600.9,832.5,707.3,chief@example.com", ['"707.3"', "column 5"]),
        ("All call,1092.4\nName,A,B\nFire,600.9,832.5", ['line 1: "All call"']),
        ("Fire,600.9,832.5" + "," * 200 + "707.3", ["first 100 columns"]),
        ("[DEFAULT]\ngaplength=1\n[Fire]\natone=600.9\nbtone=832.5", ["gaplength"]),
        (
            "[Fire]\natone=600.9\nbtone=832.5\nignore_after=60\nexclude_from=22:00\ntone_tolerance=wide\na b=hunter2",
            ["ignore_after", "exclude_from", "tone_tolerance", "line 7"],
        ),
    ],
    ids=range(6),
)
def test_what_is_not_imported_is_named(text, words):
    listing = parse(text)
    assert found(listing) == [FIRE] and all(word in said(listing) for word in words)
    assert "hunter2" not in said(listing) and "@" not in said(listing)


HEADINGS = (
    *("Name", "Station", "Use", "A", "B", "C", "Freq", "Tone", "Tones", "Long", "Length", "A length", "B length"),
    *("Gap", "A low", "A high", "Siren A", "Notes", ""),
)
CELLS = (
    *("600.9", "832.5", "1153.4", "707.3", "1092.4", "453.250", "151.4", "1109.4-1140.6", "600.9/832.5", "06009"),
    *("1", "3", "0", "-1", "N/A", "TBD", "long", "1/3", "", "", ""),
)


def named_places(listing, word):
    places = [code.place for code in listing.codes] + listing.remarks
    return {int(found[1]) for place in places if (found := re.match(rf"{word} (\d+)", place))}


def is_usable(listing):
    split_into_pairs(listing)
    return not listing.codes or len(set(checked(listing.codes))) == len(listing.codes)


def test_every_row_of_a_table_is_imported_or_named():
    chance, imported = random.Random(14), 0
    for _ in range(1500):
        lines, wanted = [], set()
        for number in range(1, chance.randint(2, 7)):
            if chance.random() < (0.6 if number == 1 else 0.1):
                lines.append([chance.choice(HEADINGS[:3]), *chance.choices(HEADINGS, k=chance.randint(1, 6))])
                continue
            name = chance.choice([f"Company {number + 30}", str(number + 30), "All call", ""])
            lines.append([name, *chance.choices(CELLS[: chance.choice([5, 99])], k=chance.randint(0, 5))])
            wanted |= {number} if any(lines[-1]) else set()
        text = "\n".join(map(chance.choice(",;\t").join, [*lines, ["Last", "688.3", "767.4"]]))
        listing = parse(text)
        imported += len(listing.codes)
        assert wanted <= named_places(listing, "line") and is_usable(listing), text
    assert imported > 1000


def test_every_entry_and_key_of_a_json_list_is_imported_or_named():
    chance, imported = random.Random(14), 0
    keys = ["tones", "a_tone", "b_tone", "c_tone", "timing", "gap", "description", "long_tone"]
    values = [600.9, 832.5, "707.3", 0, None, True, "x", [], [600.9, 832.5], [1, 3], [[]], {"freq": 600.9}, {}, 1e99]
    for _ in range(1000):
        entries = [
            {"name": f"Company {number}", f"extra{number}": 1}
            | {key: chance.choice(values) for key in chance.sample(keys, chance.randint(0, 3))}
            for number in range(chance.randint(1, 4))
        ]
        listing = parse(json.dumps(entries))
        imported += len(listing.codes)
        told = said(listing) + " ".join(f"{code.name} {code.detail}" for code in listing.codes)
        assert all(f"Company {n}" in told and f"extra{n}" in told for n in range(len(entries))), entries
        assert is_usable(listing), entries
    assert imported > 50
