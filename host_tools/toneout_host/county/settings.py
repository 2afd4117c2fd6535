"""Reads the county file."""

import ipaddress
import os
import re
import secrets
import ssl
from dataclasses import dataclass
from pathlib import Path

from toneout.store.section import REQUIRED, Section, shown, suggest
from toneout.store.sections.network import host_of
from toneout_host.county.passwords import is_hash
from toneout_host.delivery import Relay, read_relays
from toneout_host.errors import InputError
from toneout_host.stations.station_file import BACKSLASH_HINT, parse_toml, placed, under_remarked_headings
from toneout_host.text_file import typed_file

MOST_STATIONS = 2000
STATION_ID = re.compile(r"[a-z0-9_-]{1,32}")
_LONGEST_FILE = 1024 * 1024


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    user: str | None
    password: str | None
    client_id: str
    tls: ssl.SSLContext | None


@dataclass(frozen=True)
class User:
    name: str
    password: str  # A hash, or the password as typed.
    may_alert: bool


@dataclass(frozen=True)
class Listed:
    name: str | None = None
    group: str = ""
    alert_key: str | None = None


@dataclass(frozen=True)
class Settings:
    name: str
    history: Path
    keep_days: int
    show_unlisted: bool
    listen: str
    port: int
    web_tls: ssl.SSLContext | None
    broker: Broker
    users: dict[str, User]
    stations: dict[str, Listed]
    relays: tuple[Relay, ...]
    warnings: list[str]

    @property
    def queue_file(self) -> Path:
        return self.history.with_name(self.history.name + ".queue")


def starter() -> str:
    """A county file to edit, with secrets of its own."""
    return f"""[county]
name = "Our County"

[broker]
host = "127.0.0.1"
port = 1883
# user = "county"
# password = "as given to mosquitto_passwd"

[web]
port = 8080

[[user]]
name = "dispatch"
password = "{secrets.token_urlsafe(12)}"

# One for each station. The same alert_key goes under [mqtt] in that station's file.
[[station]]
id = "station-35"
alert_key = "{secrets.token_hex(16)}"
"""


def _file(section: Section, key: str, folder: Path) -> Path | None:
    typed = section.raw(key)
    if isinstance(typed, str) and re.search("[\b\t\n\f\r]", typed):  # As TOML reads "C:\toneout\new".
        section.refuse(key, f"has a backslash that was read as a control character; {BACKSLASH_HINT}")
        return None
    name = section.text(key, None, 400)
    return folder / os.path.expanduser(name) if name else None


def _history(county: Section, path: Path) -> Path:
    history = _file(county, "history", path.parent) or path.with_suffix(".sqlite")
    if not os.path.isdir(history.parent):
        county.refuse("history", f"is in a folder that does not exist: {history.parent}")
    return history


def _broker(section: Section, folder: Path) -> Broker:
    host = section.text("host", "127.0.0.1", 253, secret=True).strip()
    host = host_of(section, "host", host, '"127.0.0.1", with no mqtt:// before it and the port on its own line')
    authority = _file(section, "ca_file", folder)
    context = None
    if section.flag("tls", bool(authority)):
        try:
            context = ssl.create_default_context(cafile=authority)
        except OSError:
            section.refuse("ca_file", "cannot be read as a PEM certificate")
    user, password = section.text("user", None, 64), section.text("password", None, 128, secret=True)
    if password and not user:
        section.refuse("password", "needs a user beside it")
    port = section.whole("port", 8883 if context else 1883, 1, 65535)
    return Broker(host, port, user, password, section.text("client_id", "toneout.county", 64), context)


def _web(section: Section, folder: Path) -> tuple[str, int, ssl.SSLContext | None]:
    listen = section.text("listen", "127.0.0.1", 45).lower().replace("localhost", "127.0.0.1")
    certificate, key = _file(section, "certificate", folder), _file(section, "private_key", folder)
    plain = section.flag("plain_http")
    context = None
    if certificate:
        try:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            context.load_cert_chain(certificate, key, password="")
        except OSError:
            section.refuse("certificate", "and private_key must be a matching pair of PEM files, with no passphrase")
    elif key:
        section.refuse("private_key", "needs a certificate beside it")
    try:
        if not (ipaddress.ip_address(listen).is_loopback or certificate or plain):
            cause = "would send passwords over the network in the clear; give a certificate, or set plain_http = true"
            section.refuse("listen", cause)
    except ValueError:
        section.refuse("listen", f'must be an address of this computer, such as "127.0.0.1", not {shown(listen)}')
    return listen, section.whole("port", 8080, 0, 65535), context


def _users(root: Section) -> dict[str, User]:
    users: dict[str, User] = {}
    for section in root.sections("user", 200):
        name = section.text("name")
        if name.casefold() in users:
            section.refuse("name", "is used twice")
        password = section.text("password", REQUIRED, 200, secret=True)
        if password.startswith("pbkdf2-") and not is_hash(password):
            section.refuse("password", "is a damaged hash; make it again with `toneout county --hash-password`")
        elif 0 < len(password) < 10:
            section.refuse("password", "must have at least 10 characters")
        users[name.casefold()] = User(name, password, section.flag("may_alert", True))
    if not root.table.get("user"):
        root.refuse("user", "is missing: the board needs at least one [[user]] with a name and password")
    return users


def _stations(root: Section) -> dict[str, Listed]:
    stations: dict[str, Listed] = {}
    for section in root.sections("station", MOST_STATIONS):
        station_id = section.text("id", REQUIRED, 32).lower()
        if station_id and not STATION_ID.fullmatch(station_id):
            section.refuse("id", 'must be the id in the station\'s topics, such as "station-35"')
        elif station_id in stations:
            section.refuse("id", "is used twice")
        key = (section.text("alert_key", None, 128, secret=True) or "").strip()
        if 0 < len(key) < 16:
            section.refuse("alert_key", "must have at least 16 characters")
        stations[station_id] = Listed(section.text("name", None, 60), section.text("group", ""), key or None)
    return stations


def _relayed_stations(section: Section, stations: dict[str, Listed], show_unlisted: bool) -> tuple[str, ...]:
    ids = tuple(str(each).strip().lower() for each in section.items("stations", MOST_STATIONS) or ())
    if section.table.get("stations") == []:
        section.refuse("stations", "is empty; leave it out to relay every station")
    for index, station_id in enumerate(ids):
        if station_id not in stations:
            complain = section.warn if show_unlisted and STATION_ID.fullmatch(station_id) else section.refuse
            complain(("stations", index), f"{shown(station_id)} is no [[station]]'s id{suggest(station_id, stations)}")
    return ids


def load_settings(path: Path) -> Settings:
    with typed_file(path, _LONGEST_FILE) as (text, warnings):
        settings = _parse(text, path)
    settings.warnings.extend(warnings)
    return settings


def _parse(text: str, path: Path) -> Settings:
    document, text = parse_toml(text, str(path))
    problems: list = []
    warnings: list = []
    root = Section(document, (), problems, warnings)
    county = root.section("county")
    stations = _stations(root)
    show_unlisted = county.flag("show_unlisted", True)
    settings = Settings(
        county.text("name", "County board", 60),
        _history(county, path),
        county.whole("keep_days", 400, 1, 36500),
        show_unlisted,
        *_web(root.section("web"), path.parent),
        _broker(root.section("broker"), path.parent),
        _users(root),
        stations,
        read_relays(root, stations=lambda section: _relayed_stations(section, stations, show_unlisted)),
        [],
    )
    root.finish()
    strays = under_remarked_headings(str(path), text)
    if problems:
        raise InputError("\n".join(placed(str(path), text, problems) + strays))
    settings.warnings.extend(placed(str(path), text, warnings) + strays)
    return settings
