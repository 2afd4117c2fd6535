"""The requests that read or write the store. A change is a stream of small edits, so that no body is held whole."""

import asyncio
import gc
import json

from toneout.compat import MICROPYTHON, cast, const, unload
from toneout.links.web.connection import Refused
from toneout.store.files import read_document
from toneout.store.settings import CURRENT, PREVIOUS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

    from toneout.interfaces.config import Board, Document, Setup
    from toneout.interfaces.events import Json
    from toneout.interfaces.links import WebApp
    from toneout.links.interface import SiteState
    from toneout.links.web.connection import Connection

# All that the page may see or change. The rest holds Knox codes, keys and passwords, or decides what drives which pin.
SHARED = (
    "station",
    "receiver",
    "company",
    "page",
    "siren",
    "whistle",
    "speakers",
    "lights",
    "output",
    "incident",
    "alert",
    "supervision",
)
WIFI = ("wifi", "wifi_password")  # Of [network]; the page can set these, and read only the name.
_EVENTS_A_REPLY = const(60)
_MOST_EDITS = const(400)
_VALIDATOR_BYTES = const(30_000)  # For its code and its result, plus a margin for a fragmented heap.
_IP_MODULES = "dns http ip_alert mqtt mqtt_packets net net_link ntfy outbox signing sntp webhook"
_DECODER_BYTES = const(10_000)  # Several times what one call allocates.


def _running(app: "WebApp") -> "Setup":
    for which, setup in app.settings.candidates():
        if which == "previous" or "settings" not in app.troubles.active:
            return setup
    raise Refused(503, "no_settings")


def _settings(site: "SiteState", setup: "Setup") -> "Iterator[str]":
    """JSON text in small pieces. The hours are given as parsed, so the page needs no second reader of them."""
    document, config = setup["document"], site.app.config
    facts = {
        "revision": site.revision,
        "sections": SHARED,
        "last_change": setup.get("last_change"),
        "last_words": setup.get("last_words"),
        "has_wifi": cast("Board", setup.get("board") or {}).get("network", "wifi") == "wifi",
        "wifi": document.get("network", {}).get("wifi"),
        "hours": config["siren"]["hours"],
        "exceptions": config["siren"]["exceptions"],
        "whistles": config["whistles"],
        "warnings": setup.get("warnings", ()),
        "unless": [config["siren"][key] for key in ("unanswered_ms", "retoned", "types")],
    }
    cast("dict[str, object]", setup).clear()  # Frees memory: the board's file and the zone's table are large.
    yield json.dumps(facts)[:-1] + ',"document":{"station":' + json.dumps(document["station"])
    for key in SHARED[1:]:
        value = document.get(key)
        if value and isinstance(value, list):
            for index, entry in enumerate(value):
                yield ("," if index else ',"%s":[' % key) + json.dumps(entry)
            yield "]"
        elif value is not None:
            yield ',"%s":%s' % (key, json.dumps(value))
    yield "}}"


def _journal(app: "WebApp", after_id: int, last_id: int) -> "Iterator[str]":
    separator = "["
    for event in app.journal.read(after_id, _EVENTS_A_REPLY):
        if event["id"] > last_id:
            break
        event["time"] = app.clock.iso(event.get("utc"))
        yield separator + json.dumps(event)
        separator = ","
    yield "]" if separator == "," else "[]"


def _edit(document: "Document", edit: "Sequence[Any]") -> str:
    """Apply [path, value], where null deletes and the index after a list's last appends. Returns the section."""
    try:
        path, value = edit
        if not (path[0] in SHARED or (path[0] == "network" and len(path) == 2 and path[1] in WIFI)):
            raise Refused(403, "not_from_here")
        table: Any = document
        for depth, key in enumerate(path):
            if not isinstance(key, str if isinstance(table, dict) else int):
                raise TypeError
            if depth < len(path) - 1:
                table = table.setdefault(key, {}) if isinstance(table, dict) else table[key]
        if value is None:
            if isinstance(table, list) or key in table:
                del table[key]
        elif isinstance(table, list) and key == len(table):
            table.append(value)
        else:
            table[key] = value
        return path[0]
    except (ValueError, TypeError, LookupError):
        raise Refused(400, "bad_request")


async def _edited(connection: "Connection", document: "Document", count: object, restore: bool) -> str:
    if type(count) is not int or not 0 < count <= _MOST_EDITS:
        raise Refused(400, "bad_request")
    board = document["station"].get("board")
    for key in SHARED if restore else ():
        document.pop(key, None)
    sections = set()
    # The count was announced, so a body that was cut short changes nothing.
    for _ in range(count):
        sections.add(_edit(document, cast("list[Json]", await connection.value(list))))
        if connection.site.app.call_waits:
            raise Refused(503, "memory")
        if MICROPYTHON and gc.mem_free() < _DECODER_BYTES:
            gc.collect()
            if gc.mem_free() < _DECODER_BYTES:
                _close_links(connection.site.app)
            if gc.mem_free() < _DECODER_BYTES:
                raise Refused(503, "memory")
    if await connection.value(list) is not None:
        raise Refused(400, "bad_request")
    if isinstance(document.get("station"), dict):
        _edit(document, [("station", "board"), board])  # A back-up may come from another kind of board.
    only = sections.pop() if len(sections) == 1 else ""
    return "restored" if restore else "changed_" + only if only in ("siren", "page", "network") else "changed"


def _undone(app: "WebApp", setup: "Setup") -> None:
    """Restore from the previous setup only the settings that the page could have changed."""
    document = setup["document"]
    if setup.get("last_change") in (None, "new_password"):
        raise Refused(409, "nothing_to_undo")
    for key in SHARED:
        document.pop(key, None)
    before = read_document(app.port.files, PREVIOUS)
    if not before:
        raise Refused(409, "nothing_to_undo")
    before = before["document"]
    for key in SHARED:
        _edit(document, [(key,), before.get(key)])
    if "network" in document or "network" in before:
        for key in WIFI:
            _edit(document, [("network", key), before.get("network", {}).get(key)])
        if not (document["network"] or "network" in before):
            del document["network"]


def _keep_ids(app: "WebApp", document: "Document") -> None:
    """An id that was made from the station's name is written down before the name changes."""
    config, station = app.config, document.get("station")
    if isinstance(station, dict) and station.get("name") != config["name"]:
        if config["mqtt"]:
            document["mqtt"]["id"] = config["mqtt"]["id"]
        elif config["webhook"]:
            hooks = document["webhook"]
            for hook, settings in zip([hooks] if isinstance(hooks, dict) else hooks, config["webhook"]):
                hook["id"] = settings["id"]


async def _apply(connection: "Connection", setup: "Setup", why: str) -> None:
    """The decoder and the IP links run on meanwhile; the links stop only if the change turns out to need their memory.

    Run this as a task of its own. The decoder is called from inside the validator, and an RP2040's stack holds only
    about 30 calls: on top of a request's, a page would overflow it.
    """
    site, app = connection.site, connection.site.app
    began_ms, problems = app.now_ms, None
    try:
        while problems is None:
            try:
                problems = app.reconfigure(setup["document"], "web", setup)
            except MemoryError:
                if app.links_paused:
                    raise
            if problems is None:
                _close_links(app)
    finally:
        connection.limit_ms += app.now_ms - began_ms  # The time was ours, not the client's.
        connection.extend()
    if problems:
        raise Refused(422, "problems", problems[:5])
    site.revision += 1
    app.emit("web", why, address=connection.peer())
    if why == "new_password":
        site.sessions.clear()
        site.setup_clients = None
        site.wrong_guesses = site.locked_until_ms = 0
    app.breathe()


async def _change(connection: "Connection", name: str, argument: object) -> None:
    site, app = connection.site, connection.site.app
    setup = _running(app)
    app.breathe()
    document = setup["document"]
    if name == "password":
        document.setdefault("web", {})["password_hash"], why = argument, "new_password"
    elif name == "undo":
        _undone(app, setup)
        why = "undone"
    else:
        why = await _edited(connection, document, argument, name == "restore")
    setup["last_change"], setup["last_words"] = why, site.words
    _keep_ids(app, document)
    app.breathe()
    connection.extend()
    await asyncio.create_task(_apply(connection, setup, why))


def _close_links(app: "WebApp") -> None:
    """The last resort of a Pico W with everything on. Their events wait in the journal."""
    app.links_paused = True
    app.stop_link("net")
    for module in _IP_MODULES.split():
        unload("toneout.links." + module)
    app.breathe()
    gc.collect()


def _make_room(app: "WebApp") -> None:
    files = app.port.files
    size = files.size(CURRENT) if CURRENT in files.listdir() else 0
    if MICROPYTHON:
        gc.collect()
        if gc.mem_free() < _VALIDATOR_BYTES + 3 * size:
            _close_links(app)


async def run(connection: "Connection", name: str, argument: object) -> None:
    if name == "journal":
        await connection.reply(200, _journal(connection.site.app, *cast("tuple[int, int]", argument)))
        return
    if name == "settings":
        await connection.reply(200, _settings(connection.site, _running(connection.site.app)))
        return
    app = connection.site.app
    try:
        app.breathe()
        _make_room(app)
        await _change(connection, name, argument)
    finally:
        if app.links_paused:
            app.links_paused, app.call_waits, app.links_ms = False, False, 0
    await connection.reply(200, ("{}",))
