"""Weeks of any pages, buttons, clock steps and resets, played against the firmware and against model.py."""

from collections import Counter

from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from tests.station.model import Model, Rules
from tests.support.bare import NIGHT, NOON, Bare

SETTINGS = """
[siren]
hours = ["07:00-22:00"]
budget_minutes = {budget}
on_retone = {0.on_retone}
unless_types = {types}
unless_retoned = {0.unless_retoned}
{unanswered}
after_reset = {0.after_reset}
unknown_clock = "{unknown}"
[incident]
most_retones = {0.most_retones}
retone_answered = {0.retone_answered}
[[alert]]
after = "call"
count = 1
meaning = "ems"
[[alert]]
after = "call"
count = 3
meaning = "structure"
"""
PLACES = ("new", "retone", "joined", "repeated")
REMARKS = ("queued", "shortened", "interrupted")  # The relay shows whether these were right.
CALL_CODES = ["Fire", "Fire", "Fire", "Rescue", "Medical", "Structure", "Siren", "Siren"]

mostly = st.sampled_from([True, True, False])
rules = st.builds(
    Rules,
    budget=st.sampled_from([600, 240]),
    most_retones=st.sampled_from([100, 1, 0]),
    retone_answered=st.booleans(),
    on_retone=mostly,
    unless_structure=st.booleans(),
    unless_retoned=st.booleans(),
    unless_unanswered=st.sampled_from([0, 90, 300]),
    after_reset=mostly,
    sound_without_clock=mostly,
)
# Either side of each limit in the rules, and on to days.
pauses = st.sampled_from([1, 4, 5, 9, 10, 14, 21, 30, 31, 45, 46, 60, 61, 90, 150, 151, 180, 240, 360, 361, 1800, 3600])
long_pauses = st.sampled_from([3700, 30_000, 86_400, 400_000])
codes = st.sampled_from([*CALL_CODES, "Cancel", "Tornado", None])


def moves(what, arguments, then=pauses):
    return st.tuples(st.just(what), arguments, then).map(lambda move: [move])


def series(names, gaps, most):
    return st.lists(st.tuples(st.just("page"), names, gaps), min_size=2, max_size=most)


without_buttons = st.one_of(
    moves("page", codes),
    moves("page", st.sampled_from(CALL_CODES), pauses | long_pauses),
    series(codes, st.sampled_from([4, 5, 9]), 16),  # A stack.
    series(codes, st.sampled_from([35, 62, 100, 170]), 20),  # A storm.
    moves("beeps", st.sampled_from([1, 3])),
    moves("reset", st.tuples(st.sampled_from([1, 5, 60, 110, 140, 400, 4000]), st.sampled_from([False, False, True]))),
    moves("clock", st.sampled_from([None, -86_400, -3600, 90, 40_000])),
)
buttons = st.one_of(
    moves("press", st.sampled_from(["ack", "ack", "in_quarters", "siren_stop", "siren_start"])),
    moves("lockout", st.sampled_from([True, False, False])),
)
weeks = st.one_of(
    st.lists(each, min_size=8, max_size=30).map(lambda parts: [move for part in parts for move in part])
    for each in (without_buttons, without_buttons | buttons)
)

SELDOM_DRAWN = [
    *[("press", "siren_start", 5), ("page", "Fire", 35), ("page", "Rescue", 5), ("press", "siren_stop", 100)],
    *[("lockout", True, 5), ("page", "Siren", 400), ("lockout", False, 5), ("page", "Fire", 5), ("page", "Cancel", 5)],
]


def station_file(rules):
    text = SETTINGS.format(
        rules,
        budget=rules.budget // 60,
        types='["structure"]' if rules.unless_structure else "[]",
        unanswered=f"unless_unanswered_seconds = {rules.unless_unanswered}" if rules.unless_unanswered else "",
        unknown="sound" if rules.sound_without_clock else "silent",
    )
    return text.replace("True", "true").replace("False", "false")


def play(rules, at, week):
    bare = Bare(station_file(rules), at, stride=3000)
    model = Model(rules, bare.utc)
    for what, argument, then in [*week, ("nothing", None, 3000)]:
        if what == "page":
            bare.page(argument)
            model.page(argument)
            assert not argument or bare.is_on("speakers")
            assert argument in (None, "Cancel") or bare.is_on("lights")
        elif what == "beeps":
            bare.alert(count=argument)
            model.label("ems" if argument == 1 else "structure")
        elif what == "press":
            bare.press(argument)
            model.press(argument)
        elif what == "lockout" and argument != model.locked:
            bare.switch("siren_lockout", argument, then=1)
            model.lock_out(argument)
        elif what == "clock":
            model.utc = argument and (bare.utc or 1_800_000_000) + argument
            bare.set_clock(model.utc)
        elif what == "reset" and not model.locked:
            model.reset(*argument, unstored=(bare.ms - bare.stored_ms) // 1000)
            bare.reset(*argument)
        bare.wait(then)
        model.wait(then)
    return bare, model


def compare(bare, model):
    journal = [
        (event["t"], event["why"], event["name"])
        for event in bare.events
        if (event["event"] == "incident" and event["why"] in PLACES)
        or (event["event"] == "siren" and event["why"] not in REMARKS)
    ]
    assert sorted(journal) == sorted(model.log)
    assert [event["t"] for event in bare.find("output", name="siren")] == model.relay
    assert not bare.is_on("siren")
    # The cap again, from the relay alone.
    spans = bare.spans()
    for start, _ in spans:
        assert sum(min(off, start + 3600) - on for on, off in spans if start <= on < start + 3600) <= model.rules.budget


def test_the_station_does_exactly_what_the_rules_say():
    seen = Counter()

    @settings(max_examples=300, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
    @given(rules, st.sampled_from([NOON, NIGHT, None]), weeks)
    @example(Rules(), NOON, SELDOM_DRAWN)
    def check(rules, at, week):
        bare, model = play(rules, at, week)
        compare(bare, model)
        seen.update(why for _, why, _ in model.log)
        seen["days"] += bare.t / 86_400

    check()
    # The weeks must have reached every rule, or agreeing would mean little.
    rare = {*PLACES, "call_type", "retoned", "unanswered", "not_on_retone", "over_budget", "locked_out", "dropped"}
    rare |= {"cancelled", "stopped", "after_reset", "not_after_reset", "clock_unknown_silent", "already_sounding"}
    assert rare <= set(seen) and seen["days"] > 140
