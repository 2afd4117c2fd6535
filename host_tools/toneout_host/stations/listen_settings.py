"""[[relay]] and [listen]: the parts of a station file that only `toneout listen` uses. No board ever gets them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from toneout.store.section import Section
from toneout_host.delivery import Relay, describe, read_relays
from toneout_host.delivery.relays import DEFAULT_EVENTS

KEYS = ("relay", "listen")
RELAY_EVENTS = (*DEFAULT_EVENTS, "trouble.audio_lost", "trouble.receiver_dead")
STREAM_HINT = "must be a stream's address, beginning with http://, https:// or rtsp://"


@dataclass(frozen=True)
class ListenSettings:
    relays: tuple[Relay, ...] = ()
    device: str | None = None
    stream: str | None = field(default=None, repr=False)  # It may hold a password.
    lost_seconds: float = 15
    wait_seconds: float = 15
    quiet_seconds: float = 5
    longest_seconds: float = 60
    keep_days: float = 30
    keep_megabytes: float = 500
    page_address: str = "0.0.0.0"


def is_stream(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https", "rtsp") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def _tables_only(root: Section) -> None:
    """An address typed where a table belongs is refused here, since the usual message would quote it."""
    for key, heading in (("relay", "[[relay]]"), ("listen", "[listen]")):
        value = root.table.get(key, {})
        if not all(isinstance(each, dict) for each in (value if isinstance(value, list) else [value])):
            root.refuse(key, f"must be a heading, {heading}, with its settings on the lines below")
            del root.table[key]


def read_listen_settings(root: Section, codes: Collection[str] | None) -> ListenSettings:
    """`root` holds only KEYS. `codes` are the names of the pages, if those could be read."""
    _tables_only(root)
    usual, listen = ListenSettings(), root.section("listen")
    stream = (listen.text("stream", None, 2000, secret=True) or "").strip()
    if stream and not is_stream(stream):
        listen.refuse("stream", STREAM_HINT)
    settings = ListenSettings(
        read_relays(root, codes, events=RELAY_EVENTS),
        listen.text("device", None, 200),
        stream or None,
        listen.number("lost_seconds", usual.lost_seconds, 1, 3600),
        listen.number("wait_seconds", usual.wait_seconds, 2, 120),
        listen.number("quiet_seconds", usual.quiet_seconds, 1, 30),
        listen.number("longest_seconds", usual.longest_seconds, 5, 300),
        listen.number("keep_days", usual.keep_days, 1, 3650),
        listen.number("keep_megabytes", usual.keep_megabytes, 1, 1_000_000),
        listen.text("page_address", usual.page_address, 64),
    )
    if settings.device and stream:
        listen.refuse("stream", "and device are both given; keep the one to listen to")
    root.finish()
    return settings


def page_names(document: Mapping[str, object]) -> list[str] | None:
    pages = document.get("page")
    if not isinstance(pages, list):
        return None
    return [str(page["name"]) for page in pages if isinstance(page, dict) and "name" in page]


def relay_lines(settings: ListenSettings) -> list[str]:
    """For `check`. Nothing of an address is shown."""
    lines = []
    for relay in settings.relays:
        voice = "gets the voice" if relay.gets_voice else "no voice" if relay.voice else "no voice, as voice = false"
        limits = [f"only {', '.join(relay.codes)}"] * bool(relay.codes) + ["only within its hours"] * bool(relay.hours)
        lines.append(f"{relay.name}: {'; '.join([voice, *limits])} ({describe(relay.service)})")
    return lines
