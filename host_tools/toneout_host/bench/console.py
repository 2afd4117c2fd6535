"""What each control on the bench's page does. A request is a JSON object; a bad one raises InputError."""

import re
from collections.abc import Callable, Collection
from datetime import UTC, datetime
from typing import Any

from toneout.station.knox_one_time import hotp
from toneout.store.sections.siren import CALL_TYPES
from toneout_host.audio import sound_card
from toneout_host.audio.compose import Encoder, within
from toneout_host.bench.channel import PATHS, Conditions
from toneout_host.bench.rig import TURN_SECONDS, Rig
from toneout_host.errors import InputError
from toneout_host.signals.tones import join, silence
from toneout_host.simulator.dispatcher import TONE_DBFS, close_contact, page_audio
from toneout_host.simulator.simulation import utc_of
from toneout_host.stations import zones
from toneout_host.stations.counties import county_names
from toneout_host.tone_lists.codes import one_line

Request = dict[str, Any]
_LONGEST_SKIP_SECONDS = 3600
_YEARS = range(2025, zones.LAST_YEAR + 1)  # those of the table of clock changes that the board is given


def _field(request: Request, key: str, *kinds: type) -> Any:
    if type(request.get(key)) not in kinds:
        raise InputError(f"The request's {key} is missing, or of the wrong kind.")
    return request.get(key)


def _number(request: Request, key: str, low: float, high: float) -> float:
    value = _field(request, key, int, float)
    return within(key, max(-1e9, min(value, 1e9)), low, high)


def _choice(request: Request, key: str, choices: Collection[str]) -> str:
    value: str = _field(request, key, str)
    if value not in choices:
        raise InputError(f"The request's {key} must be one of {', '.join(filter(None, choices))}.")
    return value


def _item(request: Request, items: Any) -> Any:
    if _field(request, "index", int) not in range(len(items)):
        raise InputError("The station no longer has that code.")
    return items[request["index"]]


def _dispatch(rig: Rig, request: Request) -> None:
    page, call_type = _item(request, rig.config["pages"]), _choice(request, "type", ("", *CALL_TYPES))
    rig.channel.check_room()
    rig.dispatcher.dispatch(page.name, call_type or None)


def _page(rig: Rig, request: Request) -> None:
    page = _item(request, rig.config["pages"])
    rig.channel.check_room()
    rig.channel.send(page.name, join(page_audio(page, rig.config["receiver"]["p25"]), silence(0.7)))
    close_contact(rig.simulation, page)


def _send(rig: Rig, request: Request) -> None:
    text = one_line(_field(request, "words", str)[:200])
    if not text:
        raise InputError("Type tones, as in 688.3/767.4.")
    rig.channel.check_room()
    words = re.sub(r" ?/ ?", "/", text).split()
    encoder = Encoder(rig.config["pages"], TONE_DBFS, p25=rig.config["receiver"]["p25"], seed=rig.turns)
    is_name = any(page.name.casefold() == text.casefold() for page in rig.config["pages"])
    # Digits may be a Knox code, and other people may have this page open.
    rig.channel.send(re.sub(r"(?i)(dtmf|knox):\S*", r"\1 digits", text), encoder.send([text] if is_name else words))


def _knox(rig: Rig, request: Request) -> None:
    name, tones, code, secret = _item(request, rig.config["knox"]["vehicles"] if rig.config["knox"] else ())
    rig.channel.check_room()
    if secret:
        sent = rig.knox_codes_sent.get(name, 0)
        code, rig.knox_codes_sent[name] = code + hotp(secret, sent), sent + 1
    rig.channel.send(f"Knox code for {name}", join(Encoder(dbfs=TONE_DBFS).send([f"{tones}:{code}"]), silence(2)))


def _radio(rig: Rig, request: Request) -> None:
    rig.channel.conditions = Conditions(
        _number(request, "level", -60, 0),
        None if request.get("noise") is None else _number(request, "noise", -60, 30),
        _number(request, "offset", -10, 10),
        _choice(request, "path", PATHS),
    )


def _listen(rig: Rig, request: Request) -> dict[str, Any]:
    on, device = _field(request, "on", bool), _field(request, "device", str, type(None))
    rig.channel.listen(None)
    if not on:
        return {"devices": [], "device": None}
    card = sound_card.Listener(device)
    rig.channel.listen(card)
    return {"devices": [[each["index"], each["name"]] for each in sound_card.devices("input")], "device": card.index}


def read_time(text: str) -> datetime | None:
    """The station's local time in ISO form, "now" or "unknown"."""
    if text.lower() in ("now", "unknown"):
        return datetime.now(UTC) if text.lower() == "now" else None
    try:
        at = datetime.fromisoformat(text)
    except ValueError:
        raise InputError('The time must be like 2027-03-14T01:59, or "now" or "unknown".') from None
    within("The year", at.year, _YEARS[0], _YEARS[-1])
    return at


def _clock(rig: Rig, request: Request) -> None:
    at = read_time(_field(request, "at", str))
    rig.need_power()
    rig.simulation.set_clock(int(utc_of(at, rig.station_file)) if at else None)


def _skip(rig: Rig, request: Request) -> None:
    seconds = _number(request, "seconds", 1, _LONGEST_SKIP_SECONDS)
    if rig.online or rig.channel.card:
        raise InputError("Time cannot be hurried while the bench is online or listening to a sound card.")
    rig.turns_to_skip = round(min(rig.turns_to_skip + seconds / TURN_SECONDS, _LONGEST_SKIP_SECONDS / TURN_SECONDS))


def _press(rig: Rig, request: Request) -> None:
    rig.need_power()
    rig.simulation.press(_field(request, "name", str))


ACTIONS: dict[str, Callable[[Rig, Request], dict[str, Any] | None]] = {
    "dispatch": _dispatch,
    "page": _page,
    "send": _send,
    "knox": _knox,
    "stop": lambda rig, request: rig.stop_sending(),
    "county": lambda rig, request: rig.set_county(_choice(request, "name", ("", *county_names())) or None),
    "radio": _radio,
    "listen": _listen,
    "clock": _clock,
    "skip": _skip,
    "press": _press,
    "switch": lambda rig, request: rig.simulation.switch(_field(request, "name", str), _field(request, "on", bool)),
    "power": lambda rig, request: rig.set_power(_field(request, "on", bool)),
    "network": lambda rig, request: rig.set_network(_field(request, "on", bool)),
}
