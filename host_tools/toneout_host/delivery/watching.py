"""Learns why Apprise failed, and keeps its log to itself.

Apprise answers only yes or no. It logs the reason as text that quotes topics, tokens and passwords, and it drops
Retry-After. So while one of our threads is `watching`, we note each HTTP answer and each exception that Apprise
handles, and let none of the text through. Other threads' use of Apprise and requests goes on as before.
"""

from __future__ import annotations

import functools
import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Answer:
    status: int
    retry_after: str | None = None


@dataclass
class Seen:
    """In order. The exceptions quote secrets: look at their types and codes, never at their text."""

    outcomes: list[Answer | BaseException] = field(default_factory=list, repr=False)


_seen: ContextVar[Seen | None] = ContextVar("seen", default=None)
_installing = threading.Lock()


class _TooManyRequests(OSError):
    """Stops a plug-in that would sleep and try again by itself."""


def _note_and_drop(record: logging.LogRecord) -> bool:
    seen, error = _seen.get(), sys.exception()
    if seen is None:
        return record.name != "apprise" or record.levelno >= logging.getLogger().level
    handled_by_apprise = record.name == "apprise" and isinstance(error, OSError)
    if error and handled_by_apprise and not isinstance(error, _TooManyRequests) and error not in seen.outcomes:
        seen.outcomes.append(error)
    return False


@functools.cache
def _install() -> None:
    import requests

    logging.getLogger("apprise").setLevel(logging.DEBUG)  # A mail server's refusal is logged at no higher level.
    for name in ("apprise", "urllib3.connection", "urllib3.connectionpool", "urllib3.response"):
        logging.getLogger(name).addFilter(_note_and_drop)
    send = requests.Session.send

    def send_and_note(
        session: requests.Session, request: requests.PreparedRequest, **options: object
    ) -> requests.Response:
        response = send(session, request, **options)  # type: ignore[arg-type]
        if seen := _seen.get():
            seen.outcomes.append(Answer(response.status_code, response.headers.get("Retry-After")))
            if response.status_code == 429:
                raise _TooManyRequests
        return response

    requests.Session.send = send_and_note  # type: ignore[assignment,method-assign]


@contextmanager
def watching() -> Iterator[Seen]:
    with _installing:
        _install()
    seen = Seen()
    token = _seen.set(seen)
    try:
        yield seen
    finally:
        _seen.reset(token)
