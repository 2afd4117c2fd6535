"""Events as the commands print them: a JSON line for scripts, a sentence for people."""

import functools
import json
from typing import Any

from toneout.explain import explain, sentences

Event = dict[str, Any]
_INTERNAL = ("utc", "up_ms", "sample", "code", "t", "time")
_DISPATCHER = {
    "dispatcher.dispatches": "[Dispatch sends {name}.]",
    "dispatcher.retones": "[Dispatch re-tones {name}.]",
    "dispatcher.next_company": "[Dispatch calls the next company for {name}.]",
    "dispatcher.hears": "[Dispatch hears unit {unit}: {meaning}.]",
}


@functools.cache
def words() -> dict[str, str]:
    return dict(sentences()) | _DISPATCHER


@functools.cache
def event_kinds() -> tuple[str, ...]:
    worded = {key.partition(".")[0] for key in words()} - {"cleared", "likely_test"}
    return tuple(sorted(worded | {"output", "input", "status"}))


def describe(event: Event) -> str:
    if event["event"] in ("output", "input"):
        return f"{event['name']} {'ON' if event['on'] else 'off'}"
    if event["event"] == "status":
        return "Status lights: " + ", ".join(state.replace("_", " ") for state in event["states"])
    return explain(event, words())


def sentence(event: Event) -> str:
    try:
        return event.get("text") or describe(event)
    except (KeyError, TypeError, AttributeError):  # A saved event may lack what a live one has.
        return str(event["event"])


def as_record(event: Event, t: float, time: str | None) -> Event:
    fields = {key: value for key, value in event.items() if key not in _INTERNAL}
    return {"event": event["event"], "t": round(t, 3), "time": time, **fields, "text": describe(event)}


def as_json(event: Event, t: float, time: str | None) -> str:
    return json.dumps(as_record(event, t, time))


def as_line(event: Event, t: float, time: str | None) -> str:
    arrow = "-> " if event["event"] in ("output", "status") else "<- " if event["event"] == "input" else ""
    return f"{t:8.1f} s  {time[11:19] if time else '--:--:--'}  {'  ' if arrow else ''}{arrow}{describe(event)}"
