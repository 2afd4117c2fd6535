"""What stations send, taken as untrusted: a wrong type or a wild value becomes a harmless default."""

import json
import math
from typing import Any

from toneout.explain import explain, sentences

Message = dict[str, Any]
LATE_SECONDS = 30  # The same as in the firmware.

_WORDS = dict(sentences())
_OWN_SENTENCES = {
    "silent": "The station has stopped answering.",
    "back": "The station is answering again.",
    "alert_sent": "{by} sent an IP alert for {name}.",
    "test_sent": "{by} sent a test.",
    "not_delivered": "The station did not confirm the {command} that {by} sent.",
    "cleared": "{by} cleared {name} from the board.",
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


def one_line(value: Any, longest: int = 60) -> str:
    if not isinstance(value, str):
        return ""
    return "".join(c if c.isprintable() else " " for c in value[:longest]).strip()


def whole(value: Any, most: int = 2**53) -> int | None:
    return value if type(value) is int and 0 <= value <= most else None


def words(value: Any, most: int) -> list[str]:
    return [one_line(item) for item in value[:most]] if isinstance(value, list) else []


def sentence(event: Message) -> str:
    """In plain words, even for an event from a newer firmware than ours."""
    try:
        text = _OWN_SENTENCES[event["why"]].format_map(event) if event["event"] == "county" else explain(event, _WORDS)
    except (KeyError, TypeError, ValueError, AttributeError, IndexError, OverflowError):
        text = f"{one_line(event.get('event'))} {one_line(event.get('why'))}"
    return one_line(f"{text} {one_line(event.get('message'), 80)}", 400)
