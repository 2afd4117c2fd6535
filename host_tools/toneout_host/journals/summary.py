"""Sums up a journal as plain data, and words that for people."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator
from typing import Any

from toneout_host.journals.printing import columns, when
from toneout_host.timeline import Event, sentence

GOALS_SECONDS = (60, 80)  # The turnout goals for an EMS call and for any other.
_STEPS = ("acknowledged", "responding", "on_scene", "in_quarters")
_STOPS = ("stopped", "cancelled", "stopped_by_lockout")
_NOT_HELD_BACK = (*_STOPS, "silent_test", "queued", "already_sounding", "already_sounded", "not_for_this_page")
_CHANGES = ("shortened", "lengthened", "interrupted")  # Of a run that is counted already.


def _calls(events: list[Event]) -> list[dict[str, Any]]:
    calls: list[dict[str, Any]] = []
    latest: dict[Any, dict[str, Any]] = {}  # A reset may cost the counter a step, so a number can come twice.
    untimed: set[Any] = set()
    for event in events:
        if event["event"] != "incident":
            continue
        why, number = event.get("why"), event.get("incident")
        if why == "new":
            call = {key: event.get(key) for key in ("incident", "time", "name", "kind", "type", "company", "source")}
            latest[number] = call | {"when": when(event), "retones": 0, "goal": None} | dict.fromkeys(_STEPS)
            latest[number]["likely_test"] = event.get("likely_test") is True
            calls.append(latest[number])
            untimed.discard(number)
        elif call := latest.get(number, {}):
            if why == "retone":
                call["retones"] += 1
            elif why == "restored" and not (event.get("time") and call["time"]):
                untimed.add(number)  # With no clock, the board counts from the restart, which would flatter.
            elif why in ("weather", "last_call"):
                call["kind"] = why
            elif why in _STEPS:
                call["answered"] = True
                call["likely_test"] &= why not in ("responding", "on_scene")
                call[why] = None if number in untimed else event.get("seconds")
            # A siren code that came first gives way to the call's own code.
            if why == "joined" and call["kind"] == "siren" and event.get("kind") == "call":
                call.update(name=event.get("name"), kind="call")
            call["type"] = event.get("type") or call["type"]
            call["goal"] = event.get("target") or call["goal"]
    return [call | {"answered": call.get("answered", False)} for call in calls]


def _times(seconds: list[float]) -> dict[str, Any]:
    seconds = sorted(seconds)
    return {
        "count": len(seconds),
        "median": statistics.median(seconds) if seconds else None,
        "nine_in_ten": seconds[math.ceil(len(seconds) * 9 / 10) - 1] if seconds else None,
        "longest": max(seconds, default=None),
        **{f"within_{goal}": sum(each <= goal for each in seconds) for goal in GOALS_SECONDS},
    }


def _counted(values: Iterator[Any]) -> dict[str, int]:
    return dict(Counter(str(value or "unknown") for value in values).most_common())


def summarise(events: list[Event]) -> dict[str, Any]:
    def named(kind: str) -> list[Event]:
        return [event for event in events if event["event"] == kind]

    opened = _calls(events)
    incidents = [call for call in opened if not call["likely_test"]]
    calls = [call for call in incidents if call["kind"] not in ("all_call", "weather", "last_call")]
    turnouts = [call for call in calls if call["responding"] is not None]
    runs = [event for event in named("siren") if event.get("sounding")]
    silent = [event.get("why") for event in named("siren") if not event.get("sounding")]
    times = [event["time"] for event in events if event["time"]]
    return {
        "from": min(times, default=None),
        "to": max(times, default=None),
        "calls": len(calls),
        "retoned": sum(call["retones"] > 0 for call in calls),
        "unacknowledged": sum(not call["answered"] for call in calls),
        "all_calls": len(incidents) - len(calls),
        "tests": sum(event.get("why") == "test" for event in named("notice")),
        "likely_tests": len(opened) - len(incidents),
        "by_name": _counted(call["name"] for call in calls),
        "by_month": dict(sorted(_counted((call["time"] or "")[:7] for call in calls).items())),
        "acknowledge": _times([call["acknowledged"] for call in calls if call["acknowledged"] is not None]),
        "turnout": _times([call["responding"] for call in turnouts]),
        "turnout_goal_met": sum(
            call["responding"] <= (call["goal"] or GOALS_SECONDS[call["type"] != "ems"]) for call in turnouts
        ),
        "siren": {
            "runs": len(runs),
            "seconds": sum(event.get("seconds") or 0 for event in runs),
            "stopped_early": sum(why in _STOPS for why in silent),
            "by_reason": _counted(event.get("why") for event in runs),
            "held_back": _counted(why for why in silent if why not in _NOT_HELD_BACK + _CHANGES),
        },
        "knox": [
            {"time": event["time"], "when": when(event), "why": event.get("why"), "name": event.get("name")}
            | {"text": sentence(event)}
            for event in named("knox")
        ],
        "troubles": _counted(event.get("why") for event in named("trouble") if event.get("on")),
        "starts": len(named("boot")),
        "crashes": len(named("crash")),
        "each_call": calls,
    }


def _seconds(value: float | None) -> str:
    return "-" if value is None else f"{value:g} s"


def _share(part: int, whole: int) -> str:
    return f"{part} ({100 * part // whole}%)" if whole else "-"  # Rounded down, so that 100% means all.


def _list(title: str, counts: dict[str, int], codes: bool = False) -> Iterator[str]:
    if counts:
        yield f"  {title}"
        rows = [(count, key.replace("_", " ") if codes else key) for key, count in counts.items()]
        yield from ("    " + line for line in columns(rows, right=[0]))


def _time_lines(summary: dict[str, Any]) -> Iterator[str]:
    rows = [["", "Calls", "Median", "9 in 10", "Longest", *(f"Within {goal} s" for goal in GOALS_SECONDS)]]
    for title, times in (("To acknowledge", summary["acknowledge"]), ("To turn out", summary["turnout"])):
        spread = [_seconds(times[key]) for key in ("median", "nine_in_ten", "longest")]
        shares = [_share(times[f"within_{goal}"], times["count"]) for goal in GOALS_SECONDS]
        rows.append([title, times["count"], *spread, *shares])
    yield from columns(rows, right=range(1, 7))
    if count := summary["turnout"]["count"]:
        yield f"Turnouts within their own goal (60 s for EMS, else 80 s): {_share(summary['turnout_goal_met'], count)}"


def as_lines(summary: dict[str, Any], each_call: bool) -> Iterator[str]:
    siren = summary["siren"]
    yield f"From {summary['from'][:10]} to {summary['to'][:10]}" if summary["from"] else "No event has a date."
    yield ""
    yield f"Calls: {summary['calls']} ({summary['retoned']} re-toned, {summary['unacknowledged']} not acknowledged)"
    yield from _list("By page", summary["by_name"])
    yield from _list("By month", summary["by_month"] if len(summary["by_month"]) > 1 else {})
    yield f"Not counted as calls: all-calls and warnings, {summary['all_calls']}; test pages, {summary['tests']}"
    if summary["likely_tests"]:
        yield f"Nor are likely tests, pages at the time of a scheduled test with no response: {summary['likely_tests']}"
    yield ""
    yield from _time_lines(summary)
    yield ""
    minutes, seconds = divmod(round(siren["seconds"]), 60)
    stopped = f"{siren['stopped_early']} stopped early"
    yield f"Siren runs: {siren['runs']}, set for {minutes} min {seconds} s in all ({stopped})"
    yield from _list("Sounded", siren["by_reason"], codes=True)
    yield from _list("Held back", siren["held_back"], codes=True)
    yield ""
    yield f"Board starts: {summary['starts']}; crashes: {summary['crashes']}"
    yield from _list("Troubles", summary["troubles"], codes=True)
    yield ""
    yield "Knox trail:" if summary["knox"] else "Knox trail: nothing recorded"
    yield from ("  " + line for line in columns([(step["when"], step["text"]) for step in summary["knox"]]))
    if each_call and summary["each_call"]:
        rows = [["Time", "Page", "Re-tones", "Acknowledged", "Responding", "On scene", "In quarters"]]
        for call in summary["each_call"]:
            times = [_seconds(call[step]) for step in _STEPS]
            rows.append([call["when"], call["name"] or "unknown", call["retones"], *times])
        yield ""
        yield from columns(rows, right=range(2, 7))
