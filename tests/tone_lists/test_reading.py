import io
import os
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.outside import reference
from toneout_host.errors import InputError
from toneout_host.stations.station_file import parse_station
from toneout_host.tone_lists.codes import Code
from toneout_host.tone_lists.numbers import read_numbers
from toneout_host.tone_lists.pages import as_table, give_names, matching, print_pages
from toneout_host.tone_lists.read import parse_tone_list, read_tone_list

FIRE, RESCUE = ("Fire", (600.9, 832.5)), ("Rescue", (1153.4, 1285.8))
FUZZ = settings(max_examples=int(os.environ.get("TONEOUT_FUZZ", 120)), derandomize=True, deadline=None, database=None)


def parse(data, encoding=None):
    return parse_tone_list(data.encode() if isinstance(data, str) else data, "list", encoding)


def found(listing):
    return [(code.name, code.tones, *([code.timing] if code.timing else [])) for code in listing.codes]


def said(listing):
    return "\n".join(listing.remarks + [remark for code in listing.codes for remark in code.remarks])


def workbook(*sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets:
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "Old" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def checked(codes):
    give_names(codes)
    station = parse_station('[station]\nname = "S"\ntimezone = "UTC"\n' + "".join(map(as_table, codes)))
    assert not station.warnings
    return [page.name for page in station.config["pages"]]


SAMPLES = {
    "twotonedetect.cfg": [
        ("Station 35 Fire", (600.9, 832.5)),
        ('Station 35 "House" Siren', (1153.4, 1285.8)),
        ("County All Call", (1092.4,)),
    ],
    "comments-no-header.csv": [("Station 12", (810, 1430)), ("Station 12", (770, 560)), ("Station 14", (1430, 1035))],
    "tenths-of-a-hertz.csv": [("Station 35", (600.9, 832.5)), ("Rescue 35", (1153.4, 1285.8))],
    "up-to-four-tones.csv": [
        ("Station 7", (746.8, 707.3)),
        ("Station 7 All Call", (600.9,)),
        ("Station 9", (2807, 1180, 2575)),
    ],
    "tones-with-lengths.csv": [("S21_FIRE", (457.9, 1433.4), (1, 3)), ("S21_EMS", (457.9, 1217.8), (1, 3))],
}


@pytest.mark.parametrize("name", SAMPLES)
def test_the_published_shapes(name):
    listing = read_tone_list(reference("tone-lists") / name)
    assert found(listing) == SAMPLES[name]
    assert len(set(checked(listing.codes))) == len(SAMPLES[name])


@pytest.mark.parametrize(
    "text",
    [
        "Fire;600,9;832,5\nRescue;1.153,4;1 285,8",
        'Fire,"600,9","832,5"\nRescue,"1,153.4","1,285.8"',
        "Fire\t600.9 Hz\t832.5Hz\nRescue\t1.1534 kHz\t1.2858E+03",
        "| Name | A | B |\n|---|---|---|\n| Fire | 600.9 | 832.5 |\n| Rescue | 1153.4 | 1285.8 |",
        "Fire     600.9   832.5\nRescue  1153.4  1285.8",
        "Fire: 600.9/832.5\nRescue: 1153.4 - 1285.8",
        "sep=;\nCounty tones, 2027;;\n;;\nName;Tone A;Tone B\nFire;600.9;832.5\n\nRescue;1153.4;1285.8\n",
        "Updated,2024\nB Tone (Hz),A Tone (Hz),Agency\n832.5,600.9,Fire\n1285.8,1153.4,Rescue",
        "ID,Frequency,PL Tone,Name,Tone 1,Tone 2\n401,154.43,151.4,Fire,600.9,832.5\n402,460.5,,Rescue,1153.4,1285.8",
        "Name,Frequency,Tone A,Tone B\nFire,460.525,600.9,832.5\nRescue,460.525,1153.4,1285.8",
        "Description,Tones\nFire,600.9 / 832.5\nRescue,1153.4+1285.8",
        "Name,Low tone,High tone\nFire,600.9,832.5\nRescue,1153.4,1285.8",
        "# name,a,b\nFire,600.9,832.5\nName,B,A\nRescue,1285.8,1153.4",
        "Name,A,B,,Name,A,B\nFire,600.9,832.5,,Rescue,1153.4,1285.8",
        "Description,ATone,BTone,AToneLength,BToneLength\nFire,600.9,832.5,.6,.6\nRescue,1153.4,1285.8,.6,.6",
        "401,Fire,600.9,832.5,chief@example.com\n402,Rescue,1153.4,1285.8,since 2019",
        "600.9,832.5,Fire\n1153.4,1285.8,Rescue",
        ",,Fire,600.9,832.5\n,,Rescue,1153.4,1285.8,,",
        'Fire,600.9,832.5,"two\nlines"\n"Rescue,1153.4,1285.8',
        'Fire,\'06009,="08325"\nRescue,11534.0,12858',
        "Fire,600.9,832.5,\u22121,N/A\nRescue,1153.4,1285.8,-1,-1",
        "[a]\natone: 600,9 ; old\nbtone=832.5\nlongtone=0\ndescription=Fire\nstray\n[a]\nATONE=1153.4\n"
        'BTONE=1285.8\ndescription="Rescue"',
    ],
)
def test_the_same_two_codes_however_they_are_laid_out(text):
    assert found(parse(text)) == [FIRE, RESCUE]


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("Name,A,Length,B,Length\nP,2807,0.75,1180,0.25", [("P", (2807, 1180), (0.75, 0.25))]),
        ("Name,A,B,A duration (ms),B duration (ms)\nP,2807,1180,750,250", [("P", (2807, 1180), (0.75, 0.25))]),
        ("P,457.900,1.000,1433.400,3.000", [("P", (457.9, 1433.4), (1, 3))]),
        ("B length,B,A length,A,Name\n0.25,1180,0.75,2807,P", [("P", (2807, 1180), (0.75, 0.25))]),
        ("Fire,600.9,832.5\nRescue,1153.4,1285.8\nTotal,1754.3,2118.3", [FIRE, RESCUE]),
        ("P,457.9,1433.4,1,3", [("P", (457.9, 1433.4), (1, 3))]),
        ("P;810;1.430", [("P", (810, 1430))]),
        ("P,600.9,4,600.9,4", [("P", (600.9,), (8,))]),
        ("P,600.9,-1\nAll Call,1092.4\nQ,928.1,8", [("P", (600.9,)), ("All Call", (1092.4,)), ("Q", (928.1,), (8,))]),
        ("Name,A,B,Long tone\nP,,,1092.4", [("P", (1092.4,))]),
        ("35,600.9,832.5", [("35", (600.9, 832.5))]),
        ("Fire,600.9,832.5\n401,1153.4,1285.8", [FIRE, ("401", RESCUE[1])]),
        ("P,2807,2932", [("P", (2807, 2932))]),
        ("P,2885,2965\nFire,6009,8325", [("P", (288.5, 296.5)), FIRE]),
        (
            "Station,Pager A,Pager B,Siren A,Siren B\n35,600.9,832.5,1153.4,1285.8\n36,600.9,928.1,,",
            [("35 Pager", FIRE[1]), ("35 Siren", RESCUE[1]), ("36 Pager", (600.9, 928.1))],
        ),
    ],
)
def test_lengths_long_tones_and_numbers_that_need_their_neighbours(text, codes):
    assert found(parse(text)) == codes


@pytest.mark.parametrize("headings", ["", "Name,A,B"])
@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Bad,600.9,83O.5", "not a frequency"),
        ("Bad,TBD,832.5", "not a frequency"),
        ("Bad,600.9,nan", "not a frequency"),
        ("Bad,600.9,", "no B"),
        ("Bad,600.9,0", "no B"),
        ("Bad,,832.5", "missing"),
        ("Bad,100,832.5", "outside 280 to 3500"),
        ("Bad,600.9,12", "outside 280 to 3500"),
        ("Bad,600.9,-832.5", "outside 280 to 3500"),
        ("Bad,24650,6430", "2465.0/643.0 was probably meant"),
        ("Bad,,", "no tones"),
        ("#Bad,600.9,928.1", "comment"),
    ],
)
def test_a_bad_row_is_reported_and_costs_no_other(headings, row, cause):
    listing = parse(f"{headings}\nFire,600.9,832.5\n{row}\nRescue,1153.4,1285.8")
    assert found(listing) == [FIRE, RESCUE]
    (remark,) = listing.remarks
    assert remark.startswith("line 3: ") and "Bad" in remark and cause in remark


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Fire,600,9,832,5", "decimal marks"),
        ("401,600.9,832.5", "station's number or a tone"),
        ("Fire,600.9,1,832.5,45", "length of 45 s"),
        ("Fire,600.9,832.5,928.1,1153.4,1285.8", "5 tones"),
        ("Fire,600.9,600.9,832.5", "twice running"),
        ("[a]\natone=600.9\natone=928.1\nbtone=832.5", "more than once"),
    ],
)
def test_what_is_ambiguous_is_not_guessed(text, cause):
    listing = parse(text)
    assert not listing.codes and cause in said(listing)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, end):
    listing = parse(f"Name,A,B{end}Müller,600.9,832.5{end}".encode(encoding))
    assert found(listing) == [("Müller", FIRE[1])]
    assert ("--encoding" in said(listing)) == encoding.startswith("cp")


def test_stray_bytes_cost_no_row_and_no_other_name():
    listing = parse("Crépe Müller,600.9,832.5\n".encode() + b"Zo\xeb\0,1153.4,1285.8\nBad,600.9,83\x002.5")
    assert checked(listing.codes) == ["Crépe Müller", "Zoë"] and "line 3" in said(listing)


def test_an_encoding_can_be_given():
    assert parse("Часть,600.9,832.5".encode("cp1251"), "cp1251").codes[0].name == "Часть"
    with pytest.raises(InputError, match="not a known encoding"):
        parse("x", "zlib")


def test_a_workbook_with_titles_numbers_as_text_and_several_sheets():
    north = [["Tones, 2027"], [], [None, "Name", "A", "B"], [None, "Fire", 600.9, "832,5"], [None, "Bad", "#REF!", 1]]
    listing = parse(workbook(("North", north), ("Old", [["X", 500, 600]]), ("South", [["Rescue", 11534, 12858]])))
    assert found(listing) == [FIRE, RESCUE]
    assert 'sheet "North", row 5: "Bad" left out' in said(listing) and '"Old" is hidden' in said(listing)


def bomb():
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(41 << 20))
    return data.getvalue()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b" \n", "empty"),
        (lambda: b"%PDF-1.7", "a PDF"),
        (lambda: b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        (lambda: b"RIFF....WAVE", "toneout learn"),
        (lambda: bytes(range(256)) * 9, "not a text file"),
        (lambda: workbook(("A", [["x"]]))[:-90], "damaged"),
        (lambda: b"x,600.9,832.5\n" * 20_001, "limit of 20000 rows"),
        (bomb, "limit of 40 MB"),
    ],
)
def test_other_files_are_refused_with_the_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        parse(make())


def test_names_are_made_distinct_and_stay_text():
    typed = ["A", "a", "A (2)", "", "x" * 99, "x" * 99, 'B"\\\n[siren]\x1b\x7f', "B\u2028C"]
    names = checked([Code("", name, (600.9, 832.5)) for name in typed])
    assert names == ["A", "a (3)", "A (2)", "600.9/832.5", "x" * 60, "x" * 56 + " (2)", 'B"\\ [siren]', "B C"]
    assert checked(parse("Agency,Use,A,B\nDalton,Fire,600.9,832.5\nDalton,EMS,600.9,928.1").codes) == [
        "Dalton Fire",
        "Dalton EMS",
    ]


@pytest.mark.parametrize(
    ("wanted", "names"),
    [
        (["station  3"], ["Station 3", "Station 3 (EMS)"]),
        (["35", "(ems)"], ["Station 3 (EMS)", "Station 35"]),
        (["928.1"], ["Station 35"]),
        ([".*"], []),
    ],
)
def test_matching(wanted, names):
    codes = parse("Station 3,600.9,832.5\nStation 3 (EMS),600.9,707.3\nStation 35,600.9,928.1").codes
    assert [code.name for code in matching(codes, wanted)] == names


@pytest.mark.parametrize(
    "cell", ["2027-03-14", "12-1", "1,2,3", "1.153.4", "inf", "1e999", "154.43 MHz", "²", "9" * 99]
)
def test_these_are_no_tones(cell):
    assert not [number for number in read_numbers(cell) if number.hz > 250]


PIECES = (
    *("600.9", "832,5", "06009", "1,430", "-1", "0", "", "1", "0.01", "12", "3500", "280", "1e99", "600.9/832.5"),
    *("Name", "A", "B", "Tone", "Length", "Long", "Siren A", "Siren B", "ms", "N/A", "Fire", "#", '"', "\xa0"),
    *("[x]", "atone=", "btone=", "longtone=", "description="),
)
CELLS = st.sampled_from(PIECES) | st.sampled_from(PIECES[:4]) | st.text(max_size=5)


@FUZZ
@given(st.lists(st.lists(CELLS, max_size=7), max_size=6), st.sampled_from([",", ";", "\t", "  ", ""]))
def test_any_text_gives_a_message_or_codes_that_a_station_file_takes(rows, separator):
    try:
        listing = parse("\n".join(separator.join(row) for row in rows))
    except InputError:
        return
    if listing.codes:
        assert len(set(checked(listing.codes))) == len(listing.codes)
    assert all(min(remark) >= " " for remark in listing.remarks)


def test_a_row_with_lengths_among_rows_without():
    listing = parse("Fire,600.9,832.5\nEMS,457.9,1.0,1433.4,3.0\nRescue,1153.4,1285.8\n")
    assert found(listing) == [FIRE, ("EMS", (457.9, 1433.4), (1.0, 3.0)), RESCUE]


@pytest.mark.parametrize(
    ("lines", "codes", "remark"),
    [
        ("Atone=600.9\nB tone = 832.5", [FIRE], ""),
        ("Atone=600.9\nBtone=832.5\nCtone 1153.4", [("Fire", (600.9, 832.5, 1153.4))], ""),
        ("Atone=600.9\nBtone=832.5\nTone2]\nLongtone=1092.4\nDescription=All", [FIRE, ("All", (1092.4,))], ""),
        ("Atone=600.9\nLongtone=1092.4", [("Fire", (1092.4,))], "and not 600.9: its B tone is missing"),
        ("Longtone=1092.4\nDescription=All", [("All", (1092.4,))], "more than one Description"),
        ("Atone=600.9\nBtone=832.5\ntone_tolerance=2% ; wide", [FIRE], "tone_tolerance 0.02 (2%)"),
    ],
)
def test_a_slip_in_tones_cfg_loses_nothing_silently(lines, codes, remark):
    listing = parse(f"[Tone1]\nDescription=Fire\n{lines}\n")
    assert found(listing) == codes and remark in said(listing)


@pytest.mark.parametrize(
    ("text", "gaps"),
    [
        ("[Tone1]\nAtone = 600.9\nBtone = 832.5\ngaplength = 0.75 ; measured\nLongtone = 1092.4", [0.75, 0]),
        ("[Tone1]\nAtone = 600.9\nBtone = 832.5\nGapLength = 0.0", [0]),
        ("Description,Atone,Btone,gaplength\nFire,600.9,832.5,1", [1]),
        ("Name;A;A-B gap;B\nFire;600,9;1,25;832,5\nEMS;688,3;;767,4\nAll call;1092,4;1;-1", [1.25, 0, 0]),
        ('Name,A,B,Gap between tones (ms)\nFire,600.9,832.5,"1,250"\nEMS,688.3,767.4,0.6 s', [1.25, 0.6]),
        ("Name,Tone,Pause,Tone\nFire,600.9,600 ms,832.5", [0.6]),
        ("Name,Pager A,Pager B,Siren A,Siren B,Gap\nFire,600.9,832.5,688.3,767.4,1", [1, 1]),
        ("Name,Pager A,Pager B,Siren A,Siren B,Pager gap\nFire,600.9,832.5,688.3,767.4,1", [1, 0]),
        ("Name,Pager A,Pager B,Gap,Siren A,Siren B,Gap\nFire,600.9,832.5,1,688.3,767.4,2", [1, 2]),
        ("Name,A,B,Gap between pages,Max gap\nWind Gap,600.9,832.5,2,3", [0]),
    ],
)
def test_a_gap_reaches_the_station_file(text, gaps):
    codes = parse(text).codes
    give_names(codes)
    station = parse_station('[station]\nname = "35"\ntimezone = "UTC"\n' + "".join(map(as_table, codes)))
    assert [page.gap_ms / 1000 for page in station.config["pages"]] == gaps


@pytest.mark.parametrize("typed", ["750", "short", "-0.5", "2 Hz"])
def test_a_gap_that_cannot_be_used_is_named_and_costs_no_code(typed):
    for text in (f"Name,A,B,Gap\nFire,600.9,832.5,{typed}", f"[Fire]\nAtone=600.9\nBtone=832.5\ngaplength={typed}"):
        listing = parse(text)
        assert found(listing) == [FIRE] and not listing.codes[0].gap_seconds
        assert f'its gap, "{typed}", is not 0 to 4 seconds' in said(listing)


def test_accents_survive_the_code_page_in_which_powershell_reads_output(capsys, monkeypatch):
    monkeypatch.setattr("sys.platform", "win32")
    print_pages("list", [Code("line 1", "Compañía \\ 🚒", (600.9, 832.5))], [], "")
    as_powershell_reads = capsys.readouterr().out.encode().decode("cp437")
    station = parse_station('[station]\nname = "35"\ntimezone = "UTC"\n' + as_powershell_reads)
    assert station.config["pages"][0].name == "Compañía \\ 🚒"
