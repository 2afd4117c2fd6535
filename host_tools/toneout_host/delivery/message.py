"""A message for phones, and its wording."""

import contextlib
import secrets
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from toneout.explain import explain, sentences

Event = Mapping[str, object]
LATE_SECONDS = 30  # The same as in the firmware.
_URGENT_SECONDS = 600  # A call that is a few minutes late still needs a crew, so it must still wake them.

_WORDS = dict(sentences())


@dataclass(frozen=True)
class Message:
    """Its fields are stored by name: see store.py before changing one."""

    title: str
    text: str
    at: float = field(default_factory=lambda: time.time())  # When it happened, by this computer's clock.
    local: str | None = None  # The same on the station's clock, as ISO 8601. None for this computer's local time.
    urgent: bool = False
    late: bool = False  # It was old already when we learned of it.
    time_known: bool = True
    call: str = ""  # Messages about one call, or one trouble, reach each recipient in order.
    attachment: str | None = None  # The path of a recording.
    # A relay that still has this id does not take it twice.
    id: str = field(default_factory=lambda: secrets.token_hex(8))

    def is_late(self, now: float) -> bool:
        return self.late or now - self.at > LATE_SECONDS

    def is_urgent(self, now: float) -> bool:
        return self.urgent and self.time_known and now - self.at <= _URGENT_SECONDS

    def worded(self, now: float) -> tuple[str, str]:
        """(title, body). Responder apps raise an alarm for any mail, so the first word says if the news is old."""
        when = local_time(self.local, self.at)
        if not self.is_late(now):
            return self.title, f"{self.text} ({when:%H:%M:%S})"
        since = f"{when:%Y-%m-%d %H:%M:%S}" if self.time_known else "an unknown time"
        return f"LATE: {self.title}", f"Late, from {since}: {self.text}"


def local_time(iso: object, at: float) -> datetime:
    """The station's own time, if it gave one, and otherwise this computer's at the moment `at`."""
    if isinstance(iso, str):
        with contextlib.suppress(ValueError):
            return datetime.fromisoformat(iso)
    return datetime.fromtimestamp(max(at, 2 * 86400))  # Windows has no local time for the first hours of 1970.


def one_line(value: object, longest: int = 60) -> str:
    if not isinstance(value, str):
        return ""
    return "".join(c if c.isprintable() else " " for c in value[:longest]).strip()


def with_message(text: str, event: Event) -> str:
    """A sentence, followed by what the dispatcher typed, if anything."""
    return one_line(f"{text} {one_line(event.get('message'), 80)}", 400)


def sentence(event: Event) -> str:
    """In plain words, even for an event from a newer firmware than ours."""
    try:
        text = explain(dict(event), _WORDS)  # type: ignore[arg-type]
    except (KeyError, TypeError, ValueError, AttributeError, IndexError, OverflowError):
        text = f"{one_line(event.get('event'))} {one_line(event.get('why'))}"
    return with_message(text, event)


def message_of(event: Event, title: str, text: str, at: float, late: bool) -> Message:
    known = not late or event.get("age_seconds") is not None or event.get("utc") is not None
    return Message(one_line(title), text, at, one_line(event.get("time")) or None, late=late, time_known=known)
