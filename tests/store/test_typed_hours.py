"""What volunteers type for hours, whistles and dates, and what each line must mean."""

import json
import random
from datetime import date, timedelta

import pytest

from tests.support.outside import micropython
from toneout.calendar import DAY, windows_on, within
from toneout.store.hours import read_exception, read_moment
from toneout.store.section import Section
from toneout.store.week import MONDAY, read_siren_hours

LETTERS = "MTWRFSU"


def read(lines, key="hours"):
    """The week as a set of half hours, the problems, and the warnings."""
    section = Section({key: lines}, (), [], [])
    hours = read_siren_hours(section)
    allowed = {half for half in range(7 * 48) if within(MONDAY * DAY + 30 * half, hours)}
    return allowed, [cause for _, cause in section.problems], [cause for _, cause in section.warnings]


def week(text):
    """From "MTW 7-22 U 8-25.5": days, and the hours from their midnight. * is every day."""
    words = text.replace("*", LETTERS).split()
    return {
        (48 * LETTERS.index(day) + half) % (7 * 48)
        for days, hours in zip(words[::2], words[1::2], strict=True)
        for day in days
        for half in range(*(int(2 * float(hour)) for hour in hours.split("-")))
    }


# A | separates the entries of one list.
HOURS = {
    "* 6-22": [
        "between 6am and 10pm",
        "Between 6:00 a.m. and 10:00 p.m. daily",
        "6am til 10pm",
        "6am 'til 10pm",
        "from 6 AM till 10 PM, 7 days a week",
        "6 in the morning to 10 at night",
        "6 o'clock am - 10 o\u2019clock pm",
        "every day 0600-2200 hours",
        "each day, 6a\u201310p",
        "all week 6am-10pm",
        "Sun-Sat 6am-10pm",
        "siren on 6am-10pm only",
        "10pm-6am off",
        "no siren 10pm-6am",
        "No sirens between 10pm and 6am",
        "no siren after 10pm or before 6am",
        "quiet hours: 10pm-6am",
        "no siren before 6am or after 10pm",
        "10pm-6am off daily",
        "6am up to 10pm, 7 days",
        "do not sound from 10 pm to 6 am",
        "don't sound 2200-0600",
        "not between 10pm and 6am",
        "silent every night 10-6am",
        "10pm-6 no siren",
        "always except 10pm-6am",
        "24/7 | 10pm-6am off",
        "never except 6am-10pm",
    ],
    "MWF 8-17": [
        "MWF 8-5pm",
        "M/W/F 8am-5",
        "M-W-F 8a-5p",
        "Mon, Wed & Fri 8:00-5:00pm",
        "8am-5pm on Mondays, Wednesdays and Fridays",
        "weekdays except Tue and Thu 8am-5pm",
        "Mon-Fri 8am-5pm | TTh off",
    ],
    "TR 12-18": ["TTh noon-6", "T/Th 12-6pm", "TR 12 noon - 6pm", "TuTh 1200-1800", "Tues. & Thurs. midday to 6pm"],
    "MTWRF 7-22": ["MTWRF 7am-10pm", "MTWThF 7-22", "M T W T F 7a-10p", "week days 7am-10pm", "Mon-Fri daily 7am-10pm"],
    "MTWRFS 7-22": [
        "daily 7am-10pm | Sun off",
        "Sunday: no siren | 7am-10pm",
        "7am-10pm | never on Sundays",
        "7am-10pm | not Sunday",
        "7am-10pm | except Sunday",
        "7am-10pm | no Sundays",
        "7am-10pm | Sunday's off",
        "7am-10pm | Sun all day off",
        "7am-10pm, Sun off",
        "7am-10pm; no siren on Sunday",
        "daily 7am-10pm Sun off",
        "7am-10pm except Sunday",
        "7am-10pm daily (except Sundays)",
        "daily except Sunday 7am-10pm",
        "every day but Sunday, 7am-10pm",
        "7am-10pm but not on Sun",
        "Mon-Sat 7am-10pm, Sunday closed",
    ],
    "MTWRFS 0-24": ["daily except Sunday", "24/7 except Sun", "any time other than Sunday", "Mon-Sat 24 hours"],
    "MTWRF 7-22 SU 8-22": [
        "Mon-Fri 7am-10pm, Sat-Sun 8am-10pm",
        "Mon-Fri 7am-10pm; Sat, Sun 8am-10pm",
        "Mon-Fri 7am-10pm / Sat & Sun 8am-10pm",
        "weekdays 7am-10pm and weekends 8am-10pm",
        "7am-10pm weekdays, 8am-10pm weekends",
        "7am-10pm weekdays 8am-10pm Sat Sun",
        "7am-10pm Mon-Fri, 8am-10pm Sat, Sun",
        "Monday to Friday, 7am-10pm, Saturday, Sunday, 8am-10pm",
        "7am-10pm | weekends 7am-8am off",
    ],
    "MTWRFS 7-22 U 12-18": ["7am-10pm except Sun | Sun noon-6pm", "Mon-Sat 7am-10pm, Sun 12-6pm"],
    "MTWRFS 7-22 U 7-9 U 12-22": ["7am-10pm | Sun 9am-noon off", "7am-10pm, no siren Sunday 9am-noon"],
    "MTWRFS 0-24 U 0-9 U 12-24": ["always except Sunday 9am-noon", "Sun quiet 9am-noon"],
    "MTWRF 7-22 S 0-24": [
        "Mon-Fri 7am-10pm | Sat 24 hours",
        "Mon-Fri 7am-10pm | Sat anytime",
        "Mon-Fri 7am-10pm, Sat 24 hrs",
        "Mon-Fri 7h-22h, Sat 24h",
        "Sat 24 hours, Mon-Fri 7am-10pm",
        "Sat 24/7, Sun off, weekdays 7-22",
    ],
    "MTWRF 7-22 S 12-18": ["Mon-Fri 7am-10pm | weekends off | Sat noon-6pm"],
    "* 7-12 * 13-22": ["7am-10pm except noon-1pm", "7am-noon, 1pm-10pm", "7am-10pm | 12-1pm off"],
    "S 6-54": ["Sat 6am - Mon 6am", "Saturday 0600 to Monday 0600"],
    "* 7-24": ["7-24 hrs", "7am-midnight", "7am-12am"],
    "* 9-21": ["9pm-9am off", "9-9pm", "9am-9"],
    "* 0-24": ["24/7", "24 hours a day, 7 days a week", "at all times", "around the clock", "any time"],
    "": ["never", "off", "no siren", "daily off"],
}
QUIET_HOURS = {
    "* 9-21": ["9pm-9am", "9 p.m. to 9 a.m. nightly", "between 9pm and 9am", "2100-0900", "no siren 9pm-9am"],
    "MTWRFS 6-22": ["10pm-6am | Sunday", "10pm-6am | Sun all day"],
    "MTWRF 6-22 S 6-30 U 6-22": ["10pm-6am except Sat"],
    "MTWR 6-22 F 6-23 S 8-23 U 8-22": ["Sun-Thu 10pm-6am, Fri & Sat 11pm-8am"],
    "MTWRF 0-24 S 0-22 U 13-24": ["Sat 10pm - Sun 1pm"],
}
TABLE = [("hours", meant, typed) for meant, lines in HOURS.items() for typed in lines]
TABLE += [("quiet_hours", meant, typed) for meant, lines in QUIET_HOURS.items() for typed in lines]


@pytest.mark.parametrize(("key", "meant", "typed"), TABLE)
def test_hours_are_read_as_meant_and_without_a_warning(key, meant, typed):
    assert read(typed.split(" | "), key) == (week(meant), [], [])


@pytest.mark.parametrize(
    ("typed", "meant", "warning"),
    [
        ("Sun off", "MTWRFS 0-24", "other days run all day and all night"),
        ("Sat off | Sun off", "MTWRF 0-24", "other days run all day and all night"),
        (
            "7am-10pm | Sun noon-6pm",
            "* 7-22",
            'Sunday still starts at 07:00; to give it only its own hours, add "except Sun"',
        ),
        ("Mon-Sat 7am-10pm | Sat 7am-noon", "MTWRFS 7-22", "Saturday still ends at 22:00"),
        ("9pm-9am", "* 21-33", "wrong way round; if so, write quiet_hours"),
        ("midnight-6am", "* 0-6", "wrong way round"),
        ("9am-9pm off", "* 21-33", "wrong way round"),
        ("7:00-9:00", "* 7-9", "7:00 was read as morning"),
        ("08:00-5:00", "* 8-29", "5:00 was read as morning"),
        ("Mon-Fri days", "MTWRF 0-24", "day and night"),
        ("24/7, Sun noon-6pm", "U 12-18", "only the days that it names"),
        ("Mon-Fri 7-22 every day", "MTWRF 7-22", "each of those"),
        ("Mon-Fri | 7am-10pm", "MTWRF 0-24 SU 7-22", '"Mon-Fri" has no times'),
        ("Sun off all day", "MTWRFS 0-24", "all night"),
        ("Sun-Sun 7am-10pm", "U 7-22", "one day"),
        ("Sat 1pm-12pm", "S 13-36", "ends at noon the next day"),
        ("Sun off | Sun noon-6pm", "U 12-18", "the hours count"),
    ],
)
def test_a_likely_meaning_is_taken_and_the_doubt_is_named(typed, meant, warning):
    allowed, problems, warnings = read(typed.split(" | "))
    assert (allowed, problems) == (week(meant), [])
    assert warning in warnings[0]


@pytest.mark.parametrize(
    "typed",
    [
        *("7-10pm", "7am-10", "8-1am", "8-midnight", "7am-1", "7am-10pm Sunday off", "7am-10pm not Sunday"),
        *("7am-10pm except Sun noon-6pm", "Mon-Fri 7am-10pm, Sat", "7am-10pm Mon, Wed, Sun off", "except"),
        *("Sun 8am-10am, 6pm-8pm off", "not off", "no quiet hours", "no siren after 10pm", "nights", "weeknights"),
        *("Friday night 1am-5am", "sunrise to sunset", "every other Sunday", "7am-10pm EST", "7am-10pm in summer"),
        *("Christmas off", "Dec 25 off", "7am-10pm except holidays", "Sat, Sun 6pm - Mon 6am", "T 7am-10pm"),
        *(
            "Mon-Fri 7am-10pm, off",
            "until 10pm",
            "Mon except Mon",
            "not before 7am",
            "except noon-1pm",
            "no siren Sat, Sun 9am-noon",
        ),
    ],
)
def test_what_has_two_meanings_or_none_is_refused(typed):
    assert read([typed])[1]


def test_a_day_off_among_the_quiet_hours_is_refused_and_so_are_both_keys():
    assert "quiet all day, or not at all" in read(["10pm-6am", "Sun off"], "quiet_hours")[1][0]
    section = Section({"hours": ["7am-10pm"], "quiet_hours": ["10pm-7am"]}, (), [], [])
    read_siren_hours(section)
    assert "cannot go with hours" in section.problems[0][1]
    assert read([], "quiet_hours") == (week("* 0-24"), [], [])
    assert "write hours in place of quiet_hours" in read(["9am-9pm"], "quiet_hours")[2][0]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("noon daily except Sunday", [(63, 720)]),
        ("every day but Sun at 12 noon", [(63, 720)]),
        ("MWF 6pm", [(21, 1080)]),
        ("Mon-Sat @ noon and 6pm", [(63, 720), (63, 1080)]),
        ("1st & 3rd Wednesday of each month at 11 a.m.", [(4 | 10 << 7, 660)]),
        ("Saturdays 11:00", [(32, 660)]),
        ("daily 06:15", [(127, 375)]),
    ],
)
def test_whistle_times(typed, meant):
    doubts = []
    assert (read_moment(typed, doubts), doubts) == (meant, [])


@pytest.mark.parametrize(
    "typed", ["noon Sat 6pm", "Sat noon Sun 1pm", "Sat noon off", "Sat 6", "noon-1pm", "noon except"]
)
def test_unclear_whistle_times_are_refused(typed):
    with pytest.raises(ValueError):
        read_moment(typed)


def changed_days(typed, year=2027):
    rules = tuple(read_exception(typed))
    days = [date(year, 1, 1) + timedelta(n) for n in range(365)]
    return " ".join(f"{d.month}/{d.day}" for d in days if windows_on((d - date(1970, 1, 1)).days, None, rules) == ())


DATES = {
    "12/24 12/25": [
        *("Dec 24 & 25 off", "Dec. 24th and 25th: no siren", "24 & 25 December off", "24-25 Dec off", "Dec 24/25 off"),
        *("no siren on Dec 24, Dec 25", "Dec 24 & 25, 2027 off", "Dec 24-25 2027 silent", "2027-12-24, 2027-12-25 off"),
        "Dec 24 thru 25 off all day",
    ],
    "1/1 12/24 12/25": ["Dec 24, 25, Jan 1 off", "Dec 24-25, Jan 1 off", "24 Dec, 25 Dec, 1 Jan off"],
    "3/28": ["Easter off", "Easter Sunday - no siren"],
    "3/26 3/27 3/28": ["2 days before Easter to Easter off"],
    "11/25 11/26": ["4th Thu of Nov and 1 day after 4th Thu of Nov off"],
}


@pytest.mark.parametrize(("meant", "typed"), [(meant, typed) for meant, lines in DATES.items() for typed in lines])
def test_lists_of_dates(meant, typed):
    assert changed_days(typed) == meant


@pytest.mark.parametrize(
    "typed",
    [
        *("Dec 24 6pm-9pm off", "Apr 1 - Easter off", "Dec 25 2027, Jul 4 off", "Dec 25 '27 off", "after Easter off"),
        *("Easter Monday off", "2 days after Dec 25 off", "Dec 25 not off", "Dec 25 6pm - Sun 8am"),
    ],
)
def test_unclear_dates_are_refused(typed):
    with pytest.raises(ValueError):
        read_exception(typed)


DAY_SPELLINGS = {
    **{"Mon-Fri": "MTWRF", "weekdays": "MTWRF", "MWF": "MWF", "Sat, Sun": "SU", "Tues & Thurs": "TR"},
    **{"Sunday": "U", "Fri thru Sun": "FSU", "every day": LETTERS, "on Wednesdays": "W"},
}
TIME_SPELLINGS = {
    **{"7am-10pm": "7-22", "8-5pm": "8-17", "between noon and 6pm": "12-18", "0600 til 0200": "6-26"},
    **{"10:30 p.m. to 6 a.m.": "22.5-30", "all day": "0-24", "from 9am until midnight": "9-24"},
}


def random_list(chance):
    """A list that gives hours and takes some away, with its meaning worked out apart from the reader."""
    clauses, allowed, cut = [], set(), set()
    for index in range(chance.randint(1, 3)):
        days, times = chance.choice(list(DAY_SPELLINGS)), chance.choice(list(TIME_SPELLINGS))
        halves = week(f"{DAY_SPELLINGS[days]} {TIME_SPELLINGS[times]}")
        if index and chance.random() < 0.5:
            first = f"no siren {days.replace(',', ' &')} {times}"
            clauses.append(chance.choice([f"{days} {times} off", first, f"{days} quiet {times}"]))
            cut |= halves
        else:
            clauses.append(chance.choice([f"{days} {times}", f"{days}: {times}", f"{times} {days}"]))
            allowed |= halves
    return clauses, allowed - cut


def test_any_list_means_what_its_lines_say_and_on_one_line_the_same_or_nothing():
    chance = random.Random(14)
    joined = 0
    for _ in range(500):
        clauses, meant = random_list(chance)
        assert read(clauses)[:2] == (meant, []), clauses
        line = chance.choice([", ", "; "]).join(clauses)
        allowed, problems, _ = read([line])
        assert problems or allowed == meant, line
        joined += not problems
    assert joined > 350


def test_no_word_is_ever_ignored():
    """A word that means something, put anywhere into a good line, changes what it means or is remarked on."""
    chance = random.Random(15)
    strangers = "holidays summer unless maybe school sunset other EST Christmas weeknights 2027 June odd".split()  # noqa: SIM905
    changed = 0
    for _ in range(1500):
        days, times = (
            chance.choice(["Mon-Fri", "MWF", "Tues & Thurs", "on Wednesdays"]),
            chance.choice(list(TIME_SPELLINGS)),
        )
        words = chance.choice([[days, times], [times, days]])
        before = read([" ".join(words)])
        word = chance.choice([*strangers, *["off", "not", "never", "except", "Sunday", "Sat", "3am-4am"] * 3])
        words = " ".join(words).split()
        words.insert(chance.randint(0, len(words)), word)
        after = read([" ".join(words)])
        inside = word == "3am-4am" and times in ("all day", "10:30 p.m. to 6 a.m.")
        assert after[1] if word in strangers else after != before or inside, words
        changed += not after[1]
    assert changed > 200
    for good, parse in (("first Wed 11am", read_moment), ("Dec 24 - Dec 26 10am - 6pm", read_exception)):
        for word in [*strangers, "off", "except", "Sunday", "3pm"]:
            for at in range(len(good.split()) + 1):
                line = " ".join([*good.split()[:at], word, *good.split()[at:]])
                try:
                    assert parse(line) != parse(good), line
                except ValueError:
                    continue


def test_micropython_reads_every_line_alike(tmp_path):
    lists = [[key, typed.split(" | ")] for key, _, typed in TABLE] + [
        ["hours", ["7am-10pm", "Sun noon-6pm", "7:00-9:00"]]
    ]
    dates = [typed for lines in DATES.values() for typed in lines]
    (tmp_path / "lines.json").write_text(json.dumps([lists, dates], ensure_ascii=False), encoding="utf-8")
    script = f"""
import json
from toneout.calendar import date_in
from toneout.store.dates import read_exception
from toneout.store.section import Section
from toneout.store.sections.page import frequencies_in
from toneout.store.week import read_siren_hours
with open({str(tmp_path / "lines.json")!r}, "rb") as file:
    lists, dates = json.loads(file.read())
found = [len(frequencies_in("600,9 / 1,153.4 Hz"))]
for key, lines in lists:
    section = Section({{key: lines}}, (), [], [])
    found.append([read_siren_hours(section), section.problems, section.warnings])
found += [[rule, date_in(rule[0], 2038)] for typed in dates for rule in read_exception(typed)]
"""
    here = {}
    exec(script, here)
    assert json.loads(micropython("-c", script + "print(json.dumps(found))")) == json.loads(json.dumps(here["found"]))
