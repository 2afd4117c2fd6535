"""Holds what the board did in benchmarks/year.py against the plan, with local time from Python's own zone rules."""

import statistics
from bisect import bisect_left, bisect_right
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from benchmarks.year_plan import ZONE, Plan, local

Event = dict[str, Any]
Span = tuple[float, float]
_DECIDED_SECONDS = 5  # From the start of a page.
_SLACK_SECONDS = 0.1
_RESTART_SECONDS = 15  # With the pause after the last blast, the longest from a page to the end of a power cut.
_RETONE_SECONDS = 245  # Back to the first page.
_TOLD = {"new": "new", "second": "new", "retone": "retone", "repeat": "repeated"}
_DRIFT_BYTES = 1024
_ERASE_CYCLES = 100_000  # The rating of the Pico's flash chip.
_EXPECTED_TROUBLES = ("network", "clock_unknown")


@dataclass
class Life:
    """From a power-up to a cut. `stored` and `sizes` are the journal and the files that it left on the flash."""

    start: float
    stored: list[Event]
    sizes: dict[str, int]
    events: list[Event] = field(default_factory=list)  # From the console, each with its true time `at`.
    notes: list[list[Any]] = field(default_factory=list)  # From the stand-ins: [true time, what, values...].

    def noted(self, what: str) -> list[list[Any]]:
        return [[note[0], *note[2:]] for note in self.notes if note[1] == what]

    @property
    def end(self) -> float:
        return float(self.notes[-1][0])


@dataclass
class Result:
    figures: dict[str, Any] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    def fault(self, at: float, text: str) -> None:
        self.faults.append(f"{datetime.fromtimestamp(at, ZONE):%Y-%m-%d %H:%M:%S} {text}")


def _spans(lives: list[Life]) -> dict[str, list[Span]]:
    """When each output's pin was high. A cut ends that too."""
    spans: dict[str, list[Span]] = {}
    for life in lives:
        since = {}
        for at, name, high in life.noted("pin"):
            if high:
                since[name] = at
            else:
                spans.setdefault(name, []).append((since.pop(name), at))
        for name, at in since.items():
            spans.setdefault(name, []).append((at, life.end))
    return spans


def _any_between(times: list[float], start: float, end: float) -> bool:
    return bisect_left(times, start) < bisect_right(times, end)


def _within_hours(utc: float) -> bool:
    moment = datetime.fromtimestamp(utc, ZONE)
    return 7 <= moment.hour < 22 and (moment.month, moment.day) != (2, 29)


def _pages(result: Result, plan: Plan, events: list[Event], spans: dict[str, list[Span]]) -> list[float]:
    """Returns when each dispatch began that should have had the siren, whether or not it was heard."""
    heard = [each for each in events if each["event"] == "page" and each["name"]]
    times = [each["at"] for each in heard]
    told = [each for each in events if each["event"] == "incident" and each["why"] in _TOLD.values()]
    told_times = [each["at"] for each in told]
    speakers, lights = ([start for start, _ in spans.get(name, [])] for name in ("speakers", "lights"))
    boots = [each["at"] for each in events if each["event"] == "boot"]
    missed = 0
    due: list[float] = []
    for at, name, why in plan.pages:
        end = at + _DECIDED_SECONDS
        found = heard[bisect_left(times, at) : bisect_right(times, end)]
        opened = why == "repeat" or _any_between(speakers, at, end)
        lit = why not in ("new", "second") or _any_between(lights, at, end)
        if [each["name"] for each in found] != [name] or not (opened and lit):
            missed += 1
            result.fault(at, f"{name} was missed: heard {len(found)} times, speakers {opened}, lights {lit}")
        taken_for = [each["why"] for each in told[bisect_left(told_times, at) : bisect_right(told_times, end)]]
        # After a power cut a station with no clock cannot know that a page is a re-tone, so it takes it for a call.
        blind = plan.station == "no-clock" and why == "retone" and taken_for == ["new"]
        # A call with no siren is stored after its journal lines. If a cut tears those, the next page opens it anew.
        since = at - _RETONE_SECONDS
        lost = why in ("repeat", "retone") and taken_for == ["new"] and _any_between(boots, since, at)
        lost = lost and not _any_between(due, since, at)
        if why != "test" and taken_for != [_TOLD[why]] and not (blind or lost):
            result.fault(at, f"{name} should have been {_TOLD[why]}, and was {taken_for}")
        # The board can go only by its own clock, which may have been lost or set wrong.
        utc = found[0]["utc"] if found else None if plan.station == "no-clock" else at
        if why != "repeat" and (name == "Rescue" or (name == "Fire" and (utc is None or _within_hours(utc)))):
            due.append(found[0]["at"] if found else at)
    if len(heard) > len(plan.pages):
        result.fault(plan.end, f"{len(heard) - len(plan.pages)} pages were heard that were never sent")
    sent = Counter(why for _, _, why in plan.pages)
    result.figures["pages"] = (
        f"{sent['new']} calls, {sent['second']} second calls, {sent['retone']} re-tones, {sent['repeat']} repeats, "
        f"{sent['test']} tests"
    )
    result.figures["pages missed"] = missed
    return due


def _siren(result: Result, plan: Plan, due: list[float], blasts: list[Span], pattern: tuple[int, int, int]) -> None:
    """A call's siren must start at once, and give its whole pattern even if a power cut makes it start again."""
    first = datetime.fromtimestamp(plan.start, ZONE).date()
    noons = [local(first + timedelta(day), 12) for day in range(round(plan.end - plan.start) // 86400 + 1)]
    noons = [at for at in noons if _within_hours(at) and at < plan.end and plan.station != "no-clock"]
    on_ms, off_ms, cycles = pattern
    run_seconds = (on_ms + off_ms) * cycles / 1000 + _RESTART_SECONDS
    starts = [start for start, _ in blasts]
    whole = [start for start, end in blasts if end - start >= on_ms / 1000 - _SLACK_SECONDS]
    missed = 0
    for at in due:
        given = bisect_right(whole, at + run_seconds) - bisect_left(whole, at - _SLACK_SECONDS)
        if given != cycles or not _any_between(starts, at - _SLACK_SECONDS, at + _SLACK_SECONDS):
            missed += 1
            result.fault(at, f"the siren did not sound at once, or gave {given} whole blasts for {cycles}")
    for at in noons:
        # A stride may carry the board up to a minute past noon.
        if not _any_between(starts, at - 2 - _SLACK_SECONDS, at + 62):
            missed += 1
            result.fault(at, "the siren did not sound at noon")
    causes = sorted(due + [at - 2 for at in noons])
    for start in starts:
        if not _any_between(causes, start - run_seconds, start + _SLACK_SECONDS):
            result.fault(start, "the siren sounded without cause")
    result.figures["sirens that should have sounded"] = f"{len(due)} runs for calls, {len(noons)} noon whistles"
    result.figures["sirens missed"] = missed


def _outputs(result: Result, plan: Plan, spans: dict[str, list[Span]], config: dict[str, Any]) -> None:
    pages = sorted(at for at, _, _ in plan.pages)
    if plan.station == "no-clock":
        spans = {name: each for name, each in spans.items() if name != "trouble"}  # It rightly shows all year.
    longest = {}
    for name, each in sorted(spans.items()):
        longest[name] = round(max(end - start for start, end in each), 1)
        for start, end in each:
            # Another page renews speakers and lights. The trouble lamp and the key's light show a state.
            renewed = pages[bisect_right(pages, end) - 1] + _DECIDED_SECONDS if name in ("speakers", "lights") else 0
            limit = config["outputs"][name][1] / 1000 + _SLACK_SECONDS
            if (end - max(start, renewed) > limit and name not in ("trouble", "knox_light")) or end >= plan.end:
                result.fault(start, f"{name} stayed on for {end - start:.1f} s")
    result.figures["longest on-times, s"] = longest
    opened = [start for start, _ in spans.get("knox_release", [])]
    if len(opened) != len(plan.releases) or not all(_any_between(opened, at, at + 6) for at in plan.releases):
        result.fault(plan.end, f"the latch opened {len(opened)} times for {len(plan.releases)} codes")
    result.figures["Knox releases"] = len(opened)


def _health(result: Result, plan: Plan, events: list[Event], lives: list[Life]) -> None:
    for event in events:
        unexpected = event["event"] == "trouble" and event["on"] and event["why"] not in _EXPECTED_TROUBLES
        if unexpected or event["event"] in ("crash", "samples_lost", "journal"):
            result.fault(event["at"], f"unexpected: {event}")
        wrong = event["utc"] and abs(event["utc"] - event["at"]) > 3
        if wrong and not any(start <= event["at"] <= end for start, end in plan.wrong_clock):
            result.fault(event["at"], f"the clock is out by {event['utc'] - event['at']:.0f} s")
    for at, problems in (note for life in lives for note in life.noted("renamed")):
        if problems:
            result.fault(at, f"new settings were refused: {problems}")
    done = Counter(what if what != "network" or argument != "up" else "" for _, what, argument in plan.actions)
    torn = sum(in_write for life in lives for _, in_write in life.noted("cut"))
    result.figures["power cuts"] = f"{len(lives) - 1}, {torn} of them in a flash operation"
    result.figures["clock steps, network outages, changes of settings"] = [
        done[what] for what in ("step_clock", "network", "rename")
    ]
    turns, laps, wraps = (sum(life.noted("stopped")[0][place] for life in lives) for place in (3, 4, 5))
    result.figures["tick wraps"] = wraps
    result.figures["hours heard sample by sample"] = round(turns * 0.032 / 3600, 1)
    result.figures["laps of the DMA count"] = laps


def _journal(result: Result, plan: Plan, events: list[Event], lives: list[Life]) -> None:
    ids = [each["id"] for each in events if "id" in each]
    if ids != sorted(set(ids)):
        result.fault(plan.end, "an id was given twice, or out of order")
    published = {event_id for life in lives for _, event_id in life.noted("published")}
    confirmed = unpublished = 0
    for life in lives:
        stored = {each["id"]: each for each in life.stored}
        confirmed_id = life.noted("stopped")[0][1]
        # Each of these kinds lies in one ring, which may have wrapped.
        for kinds in (("incident", "siren", "notice", "radio"), ("knox",), ("boot", "trouble", "net", "clock")):
            oldest = min((each["id"] for each in life.stored if each["event"] in kinds), default=0)
            for event in life.events:
                if event["event"] in kinds and event["id"] <= confirmed_id:
                    confirmed += 1
                    lost = event["id"] not in published and plan.station != "no-clock"
                    unpublished += lost
                    kept = stored.get(event["id"], {}) | {"at": event["at"], "up_ms": event["up_ms"]}
                    if event["id"] >= oldest and kept != event:
                        result.fault(event["at"], f"confirmed, but not in the journal: {event}")
                    if lost:
                        result.fault(event["at"], f"never reached the broker: {event}")
    result.figures["confirmed events checked, and of those never published"] = [confirmed, unpublished]

    def calls(among: list[Event]) -> list[Event]:
        return [each for each in among if (each["event"], each.get("why")) == ("incident", "new")]

    held, last = calls(lives[-1].stored), lives[-1]
    days = (plan.end - (held[0]["utc"] or plan.start)) / 86400 if held else 0
    result.figures["journal"] = f"{len(held)} of {len(calls(events))} calls held, over {days:.0f} days"
    result.figures["events held"] = dict(Counter(each["event"] for each in last.stored).most_common())
    blocks = sum(-(-size // 4096) for name, size in last.sizes.items() if name.startswith("j1"))
    result.figures["journal's files, KiB"] = 4 * blocks
    if len(held) < min(2000, len(calls(events)) - len(lives)):
        result.fault(plan.end, f"the journal holds only {len(held)} calls")
    if plan.end - plan.start >= 400 * 86400 and held[0]["id"] <= calls(events)[10]["id"]:
        result.fault(plan.end, "the journal never wrapped, so the plan needs more calls")
    releases = sum((each["event"], each.get("why")) == ("knox", "released") for each in last.stored)
    if releases != len(plan.releases):
        result.fault(plan.end, f"the Knox trail holds {releases} of {len(plan.releases)} releases")
    erases = np.sum([life.noted("stopped")[0][2] for life in lives], axis=0) * 365 * 86400 / (plan.end - plan.start)
    result.figures["erases a year"] = f"{erases.sum():.0f} in all, {erases.max():.0f} on the most worn block"
    result.figures["years until that block has had 100,000"] = round(_ERASE_CYCLES / erases.max())


def _memory(result: Result, lives: list[Life]) -> None:
    life = max(lives, key=lambda life: life.end - life.start)
    everything = [note for life in lives for note in life.noted("memory")]
    result.figures["longest run, days"] = round((life.end - life.start) / 86400)
    result.figures["least free heap and least largest block"] = [min(note[i] for note in everything) for i in (1, 2)]
    # Until the first change of settings, names that are used for the first time still take their place in the heap.
    settled = life.noted("renamed")[0][0] if life.noted("renamed") else life.start
    free = [bytes_free for at, bytes_free, _ in life.noted("memory") if at > settled]
    if len(free) >= 40:
        early, late = statistics.median(free[:20]), statistics.median(free[-20:])
        result.figures["free heap, early and late in that run"] = f"{early:.0f} and {late:.0f}, over {len(free)} days"
        if early - late > _DRIFT_BYTES:
            result.fault(life.end, f"free memory fell by {early - late:.0f} bytes")


def judge(plan: Plan, lives: list[Life], config: dict[str, Any]) -> Result:
    result = Result()
    events = [event for life in lives for event in life.events]
    spans = _spans(lives)
    due = _pages(result, plan, events, spans)
    _siren(result, plan, due, spans.get("siren", []), config["siren"]["patterns"]["fire"])
    _outputs(result, plan, spans, config)
    _health(result, plan, events, lives)
    _journal(result, plan, events, lives)
    _memory(result, lives)
    return result
