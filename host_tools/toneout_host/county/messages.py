"""What stations send, taken as untrusted: a wrong type or a wild value becomes a harmless default."""

import contextlib
import json
import math
from typing import Any

from toneout_host.delivery import message as wording

Message = dict[str, Any]
LATE_SECONDS = wording.LATE_SECONDS
one_line = wording.one_line

_OWN_SENTENCES = {
    "silent": "The station has stopped answering.",
    "back": "The station is answering again.",
    "alert_sent": "{by} sent an IP alert for {name}.",
    "test_sent": "{by} sent a test.",
    "not_delivered": "The station did not confirm the {command} that {by} sent.",
    "cleared": "{by} cleared {name} from the board.",
    "clash": "Two stations use the id {station_id}: {names}. Give one of them another id under [mqtt].",
    "clash_over": "Only one station uses the id {station_id} now.",
    "relay_failed": "{text}",
    "relay_works": "{text}",
    "relay_tested": "{by} sent a test to {name}.",
}


def _plain(value: Any) -> bool:
    return not isinstance(value, dict | list) and (not isinstance(value, float) or math.isfinite(value))


def parse(payload: bytes, longest: int = 8192) -> Message | None:
    if len(payload) > longest:
        return None
    try:
        message = json.loads(payload)
    except (ValueError, RecursionError):
        return None
    return message if isinstance(message, dict) else None


def flat(message: Message) -> Message:
    """Only what an event may hold: plain values, and lists of them."""
    return {k: v for k, v in message.items() if (all(map(_plain, v)) if isinstance(v, list) else _plain(v))}


def whole(value: Any, most: int = 2**53) -> int | None:
    return value if type(value) is int and 0 <= value <= most else None


def words(value: Any, most: int) -> list[str]:
    return [one_line(item) for item in value[:most]] if isinstance(value, list) else []


def sentence(event: Message) -> str:
    """In plain words, even for an event from a newer firmware than ours."""
    if event.get("event") == "county":
        with contextlib.suppress(KeyError):
            return one_line(_OWN_SENTENCES[event["why"]].format_map(event), 400)
    return wording.sentence(event)
