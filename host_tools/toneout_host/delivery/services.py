"""What stands behind an Apprise address: its recipients, and what the service can do.

Apprise takes a second to load, so it is imported only when there is a relay.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from urllib.parse import unquote

from toneout_host.delivery.watching import watching

if TYPE_CHECKING:
    from apprise import NotifyBase

Options = Mapping[str, object]

_MB = 1_000_000
# Apprise says that these take attachments, but they take only pictures or pages, and mostly drop the rest in silence.
_NO_AUDIO = {"BlueSky", "CUPS", "Dot", "GroupMe", "IPP", "Notifyre", "Pushover", "PushSafer", "SMSEagle", "Sparetext"}
_NO_AUDIO |= {"Twitter"}
_AUDIO_ONLY_AS_A_BOT = {"Slack", "WebexTeams"}
_LARGEST_FILE = {"Ntfy": 15 * _MB, "Discord": 10 * _MB, "Telegram": 50 * _MB}  # For ntfy, a server's default.
_LARGEST_ON_NTFY_SH = 2 * _MB
_NTFY_OWN_PAGES = {"docs", "static", "file", "app", "metrics", "account", "settings", "signup", "login", "v1"}
_PRIORITY_KEYS = ("priority", "urgency", "level")
# The first that a service knows is used. "high" comes before "emergency", which Pushover repeats until it is answered.
_URGENT_WORDS = ("max", "urgent", "timeSensitive", "time-sensitive", "time_sensitive", "high", "emergency", "critical")
# Apprise waits 4 s. A server that is slower than that would take the message, and then be sent it again.
ANSWER_SECONDS = 30


@dataclass(frozen=True)
class Recipient:
    key: str  # Stands for it in the queues' file.
    url: str = field(repr=False)
    only: Options = field(repr=False)  # What narrows the address down to this recipient.
    several: bool = False  # The address could not be split, so one try goes to several people.


@dataclass(frozen=True)
class Service:
    name: str
    recipients: tuple[Recipient, ...] = ()  # In the address's order. None at all if Apprise cannot read it.
    unreadable: int = 0  # Recipients that Apprise leaves out.
    takes_audio: bool = False
    largest_bytes: int | None = None  # Of a recording; None if no limit is known.
    has_priorities: bool = False
    urgent: str = ""  # What makes a message urgent, as "key=value". Empty if the address sets its own priority.
    bad_topic: bool = False  # It names no topic, or one that ntfy would refuse.


def describe(service: Service, voice: bool = True) -> str:
    """For `check`. It quotes nothing from the address. `voice` is False where there are no recordings to speak of."""
    count = len(service.recipients)
    limit = f" up to {service.largest_bytes // _MB} MB" if service.largest_bytes else ""
    parts = (
        service.name,
        f"{count} recipients" if count > 1 else "",
        "urgent calls" if service.urgent else "its own priority" if service.has_priorities else "",
        "" if not voice else f"takes the voice{limit}" if service.takes_audio else "text only",
    )
    return ", ".join(filter(None, parts))


def _options(url: str) -> Options:
    from apprise.plugins import url_to_dict

    try:
        return url_to_dict(url) or {}
    except Exception:  # Each of Apprise's plug-ins reads addresses in its own way, and some trip over a bad one.
        return {}


def plugin_for(url: str, only: Options, more: str = "") -> NotifyBase | None:
    """Apprise's sender for an address, with `more` added to its query. Call it while `watching`."""
    from apprise import Apprise

    options = _options(url + ("&" if "?" in url else "?") + more if more else url)
    # Trying again is our job: Apprise would do it without regard to Retry-After.
    waits = {"cto": ANSWER_SECONDS, "rto": ANSWER_SECONDS}
    return Apprise.instantiate({**waits, **options, **only, "retry": 0}) if options else None


def _targets(url: str, whole: NotifyBase) -> list[str]:
    """Nearly every plug-in takes its recipients as `targets`, whether they stand in the path or after to=."""
    from apprise.utils.parse import parse_emails, parse_list

    targets = _options(url).get("targets") or []
    if hasattr(whole, "cc"):
        return list(dict.fromkeys(parse_emails(targets)))
    return list(dict.fromkeys(map(str, targets if isinstance(targets, list) else parse_list(targets))))


def _position(url: str, target: str) -> int:
    """Where the address first names a recipient, so that "recipient 2" is the second that was typed."""
    named = re.search(rf"(?:[/,;<\s]|to=|cc=){re.escape(target)}(?=[/,;>&?\s]|$)", unquote(url))
    return named.start() if target and named else -1


def _split(url: str, whole: NotifyBase) -> tuple[list[Recipient], int]:
    """(recipients, how many more Apprise cannot read)."""
    targets = _targets(url, whole)
    copies = sorted({*getattr(whole, "cc", ()), *getattr(whole, "bcc", ())})
    unsplit = [Recipient("", url, {}, several=len(whole) > 1 or bool(copies))]
    if len(targets) < 2 and not copies:
        return unsplit, 0

    def counts(target: str) -> bool:
        # Alone, a mistyped target would make some plug-ins send to a default instead, such as the sender's own phone.
        alone = plugin_for(url, {"targets": [target]})
        without = plugin_for(url, {"targets": [each for each in targets if each != target]})
        return not getattr(alone, "invalid_targets", None) and (without is None or without.url() != whole.url())

    readable = [target for target in targets if counts(target)]
    unreadable = len(targets) - len(readable)
    if len(whole) == 1 and not copies:  # One request reaches them all.
        return unsplit, unreadable
    addressed = {target.rpartition("<")[2].rstrip(">").casefold() for target in readable}
    everyone = (readable if targets else [""]) + [each for each in copies if each.casefold() not in addressed]
    recipients = []
    for target in sorted(everyone, key=lambda target: _position(url, target)):
        only: Options = {"targets": [target] if target else [], **({"cc": None, "bcc": None} if copies else {})}
        if (plugin := plugin_for(url, only)) is None:
            return unsplit, unreadable
        recipients.append(Recipient(hashlib.sha256(target.encode()).hexdigest()[:12], url, only, len(plugin) > 1))
    return recipients or unsplit, unreadable


def _urgent(plugin: NotifyBase) -> tuple[str, str] | None:
    """The key and the value that make a message urgent, from the plug-in's own list of its settings."""
    for key in _PRIORITY_KEYS:
        values = plugin.template_args.get(key, {}).get("values")
        if not isinstance(values, Collection):
            continue
        choices = list(values.values() if isinstance(values, dict) else values)
        if choices and all(isinstance(choice, int) for choice in choices):
            return key, str(int(max(choices)))
        if word := next((word for word in _URGENT_WORDS if word in choices), None):
            return key, word
    return None


def _has_bad_topic(url: str, ntfy: NotifyBase) -> bool:
    if " " in unquote(url.partition("?")[0].rpartition("@")[2]):
        return True  # Apprise would send "Station 35" to the topics "Station" and "35", which anybody may read.
    topics = getattr(ntfy, "topics", ())
    return not topics or any(each in _NTFY_OWN_PAGES or not re.fullmatch(r"[-\w]{1,64}", each, re.A) for each in topics)


def _takes_audio(plugin: NotifyBase, kind: str, mode: object) -> bool:
    if kind == "Matrix":
        # Its webhooks take no files, and through version 2 of its interface Apprise sends only pictures.
        return mode == "off" and getattr(plugin, "version", None) != "2"
    no_audio = kind in _NO_AUDIO or (kind in _AUDIO_ONLY_AS_A_BOT and mode != "bot")
    return bool(plugin.attachment_support) and not no_audio


def service_of(url: str) -> Service:
    with watching():
        whole = plugin_for(url, {})
        if whole is None:
            return Service("unknown")
        recipients, unreadable = _split(url, whole)
        urgent, query = _urgent(whole), _options(url).get("qsd")
    kind, mode = type(whole).__name__.removeprefix("Notify"), getattr(whole, "mode", None)
    on_ntfy_sh = kind == "Ntfy" and (mode == "cloud" or str(whole.host).lower() == "ntfy.sh")
    return Service(
        str(whole.service_name),
        tuple(recipients),
        unreadable,
        takes_audio=_takes_audio(whole, kind, mode),
        largest_bytes=_LARGEST_ON_NTFY_SH if on_ntfy_sh else _LARGEST_FILE.get(kind),
        has_priorities=bool(urgent),
        urgent="=".join(urgent) if urgent and not (isinstance(query, dict) and urgent[0] in query) else "",
        bad_topic=kind == "Ntfy" and _has_bad_topic(url, whole),
    )
