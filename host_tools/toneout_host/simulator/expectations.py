"""What a scenario expects. Every word is checked, since a misspelled one would always pass with `times = 0`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from toneout.station.lights import STATES
from toneout.store.section import REQUIRED, Section, suggest
from toneout.store.sections.siren import CALL_TYPES
from toneout_host.simulator.port import input_names
from toneout_host.simulator.start import MAX_SECONDS
from toneout_host.stations.station_file import tidy_name
from toneout_host.timeline import Event, event_kinds, words

# Keys that events have besides those that their sentences name.
_KEYS = (
    *("event", "why", "id", "t", "time", "utc", "up_ms", "incident", "on", "sounding", "states", "kind", "type"),
    *("company", "meaning", "source", "input", "line", "by", "link", "alert", "message"),
    *("likely_test", "timing", "gap_seconds"),
)


@dataclass(frozen=True)
class Expectation:
    fields: dict[str, Any]
    between: tuple[float, float]
    times: int | None  # None means at least once.

    def found(self, events: list[Event]) -> int:
        def fits(event: Event) -> bool:
            return all(
                wanted in have if isinstance(have := event.get(key), list) and key == "states" else have == wanted
                for key, wanted in self.fields.items()
            )

        return sum(self.between[0] <= event["t"] <= self.between[1] and fits(event) for event in events)

    def met(self, events: list[Event]) -> bool:
        return self.found(events) > 0 if self.times is None else self.found(events) == self.times

    def __str__(self) -> str:
        what = " ".join(
            f"{value}" if key in ("event", "why") else f"{key}={value}" for key, value in self.fields.items()
        )
        often = {None: "", 0: " never", 1: " once"}.get(self.times, f" {self.times} times")
        return f"{what}{often} from {self.between[0]:g} to {self.between[1]:g} s"


def _choices(event: str, config: dict[str, Any]) -> dict[str, Sequence[str]]:
    """The allowed values of each key that has a fixed list of them."""
    if event == "status":
        return dict.fromkeys(("why", "states"), tuple(state[0] for state in STATES))
    choices: dict[str, Sequence[str]] = {"type": CALL_TYPES}
    choices["why"] = [key.partition(".")[2] for key in words() if key.startswith(f"{event}.")]
    if event == "output":
        choices["name"] = list(config["outputs"])
    elif event == "input":
        choices["name"] = input_names(config)
    elif event in ("page", "near_miss", "incident"):
        choices["name"] = [page.name for page in config["pages"]]
    return choices


def _fields(table: Section, event: str, config: dict[str, Any]) -> dict[str, Any]:
    choices = _choices(event, config)
    known = sorted({*_KEYS, *re.findall(r"{(\w+)}", " ".join(words().values())), "from", "to", "times"})
    fields: dict[str, Any] = {"event": event}
    for key, value in table.table.items():
        if key in ("event", "from", "to", "times"):
            continue
        if key == "name" and isinstance(value, str):
            value = table.table[key] = tidy_name(value)
        if key in ("on", "sounding"):
            value = table.flag(key)
        elif key in choices and value not in choices[key]:
            value = table.choice(key, REQUIRED, choices[key])
        elif key not in known:
            table.warn(key, f"is not a key that events are known to have{suggest(key, known)}")
        fields[key] = value
    return fields


def read_expectation(table: Section, seconds: float, config: dict[str, Any]) -> Expectation:
    between = (table.number("from", 0, 0, seconds), table.number("to", seconds, 0, MAX_SECONDS))
    if between[0] > between[1]:
        table.refuse("from", f"is after to, which is {between[1]:g}")
    times = table.whole("times", None, 0, 10_000)
    table.raw("event", required=True)
    event = table.choice("event", None, event_kinds())
    table.asked.extend(table.table)
    return Expectation(_fields(table, event, config) if event else {}, between, times)
