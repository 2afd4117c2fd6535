"""What a console alert tone means in this county. A meaning may label or upgrade a page; it never delays one."""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from toneout.station.station import Station

_FOLLOWS_MS = const(45_000)  # Room for a stack of other companies' tones between ours and the beeps.
_EMERGENCY_MS = const(300_000)


def _follows(station: "Station", after: str) -> "Any":
    for incident in reversed(station.incidents.open):
        fits = (incident.kind == "all_call") == (after == "all_call") and not incident.labelled
        if fits and station.now_ms - incident.toned_ms <= _FOLLOWS_MS:
            return incident
    return None


def _rule_for(station: "Station", signal: dict) -> tuple:
    for meaning, kind, count, shortest, longest, after, hours, remind_ms in station.config["alerts"]:
        fits = kind in (None, signal["kind"]) and count in (None, signal["count"])
        if fits and shortest <= signal["seconds"] <= longest and station.within(hours, False):
            incident = _follows(station, after or "call")
            if incident or not after:
                return meaning, incident, remind_ms
    return "none", None, 0


def interpret(station: "Station", signal: dict) -> None:
    meaning, incident, remind_ms = _rule_for(station, signal)
    if meaning == "none":
        station.emit("alert", meaning=None, **signal)
        return
    station.emit("alert", meaning, meaning=meaning, **signal)
    if remind_ms:
        station.check_due_ms = station.now_ms + remind_ms
    if meaning in ("mayday", "evacuation", "roll_call"):
        station.emergency_until_ms = station.now_ms + _EMERGENCY_MS
        station.speakers.open(None, meaning != "roll_call")
        station.outputs.hold("chime", 2000)
    elif meaning in ("weather", "last_call"):
        # No call after all; but a siren that has started runs on, since a misread tone must not cost a real call.
        if incident and not incident.step:
            station.incidents.close(incident, meaning)
    elif incident and meaning not in ("attention", "test"):
        station.incidents.label(incident, meaning)
