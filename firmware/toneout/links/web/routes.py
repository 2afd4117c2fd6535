"""The requests of the board's page.

A body is JSON in UTF-8, one value a line, with `Content-Type: application/json`. Signed-in requests carry
`Authorization: Bearer TOKEN`, never a cookie. A refusal is `{"error": WORD, "detail": ...}` with a 4xx or 5xx status. A
`minute` counts the station's wall-clock minutes from 1970-01-01 00:00. Under `/api/`:

    GET status (open)             what is happening, with hum (null, or hz, dbfs, mains_hz and lines), links (those
                                  that are down), signed_in, revision, the journal's last_id and undoes_quiet
    POST sign-in (open)           password; answers token
    POST password (open)          password, new; ends every sign-in
    POST sign-out
    GET settings                  document, hours as the firmware reads them, and last_words
    GET journal?after=ID&last=ID  up to 60 events, oldest first, each with its local time
    POST change, restore          revision, edits (a count), then that many lines of [path, value]; all or none is
                                  applied, null deletes, and restore starts from empty sections
    POST undo                     revision; takes back the last quiet time or change, but no password. With quiet
                                  (true or false) it answers stale if that is not what it would take back
    POST what-if                  minute, page (an index); answers why, as the journal would, and the page taken
    POST quiet                    minute, at most a week ahead; or nothing, to end it
    POST clock                    utc
    POST ack, siren_stop, silent_test, trouble_silence
    POST siren_test               confirmed: true

    {"revision": 10414465, "edits": 1}
    [["siren", "hours"], ["Mon-Sun 06:00-23:00"]]

change, restore and undo may give `words` (100 characters), which say what was done. Undoing a change twice brings
it back. After a restart a quiet time can be ended, but not undone.

A foreign `Origin`, a `Host` that public DNS could point here, and framing are refused.

A head may have 8 KiB, with 160 bytes for the request line and each header that is used (else 431). A body may have 24
KiB, 1,024 bytes a line and 400 edits (else 413 or 400). A connection is closed after 4 s without a whole head or
without progress, and after 34 s in all. A fourth connection closes the oldest that has not finished asking, and a ninth
sign-in ends the oldest.
"""

import json
import os
from binascii import hexlify

from toneout.compat import cast, const, unload
from toneout.links.web.connection import Refused

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Mapping
    from typing import Any

    from toneout.interfaces.events import Json
    from toneout.interfaces.links import Clock, NetLink
    from toneout.links.interface import SiteState
    from toneout.links.web.connection import Connection

_MOST_SESSIONS = const(8)
_LONGEST_QUIET_SECONDS = const(604_800)
_LONGEST_WORDS = const(100)
_FIRST_MINUTE = const(26_297_280)  # 2020-01-01
_LAST_MINUTE = const(68_374_080)  # 2100-01-01
_PIECE_BYTES = const(800)  # Half of what a client may leave unacknowledged.
_OK = "HTTP/1.0 200 OK\r\nContent-Type: %s\r\nContent-Length: %d\r\n%s\r\n"
_PAGE_HEADERS = "Content-Encoding: gzip\r\nX-Frame-Options: SAMEORIGIN\r\n"
_JSON_HEADERS = "Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\n"


def _is_ours(connection: "Connection", headers: "Mapping[str, str]") -> bool:
    """Guard against DNS rebinding: accept only an IP address, a bare or .local name, or a configured name."""
    host = headers.get("host", "").lower()
    name = host.split(":")[0].rstrip(".")
    local = "." not in name or name.endswith(".local") or not name.strip("0123456789.")
    known = local or name in connection.site.setting("names", ())
    return known and headers.get("origin", "//" + host).lower().partition("//")[2] == host


def _whole(value: object, low: int, high: int) -> int:
    if type(value) is not int or not low <= value <= high:
        raise Refused(400, "bad_request")
    return value


def _utc(clock: "Clock", minute: object) -> int:
    """The page deals in the station's wall-clock minutes, so a phone in another zone cannot shift anything."""
    minute = _whole(minute, _FIRST_MINUTE, _LAST_MINUTE)
    return (minute - clock.offset_minutes((minute - clock.offset_minutes(minute * 60)) * 60)) * 60


def _may_claim(connection: "Connection") -> bool:
    clients = connection.site.setup_clients
    return clients is not None and connection.peer().startswith(clients)


def _undoes_quiet(site: "SiteState") -> bool:
    """Whether the latest change was to a quiet time, and taking it back would still make a difference."""
    revision, before, until = site.last_quiet
    latest = revision == site.revision and until == site.app.state.get("quiet_until")
    return latest and (until or before or 0) > (site.app.clock.utc() or 0)


def _status(connection: "Connection", signed_in: bool) -> "dict[str, Any]":
    site, app = connection.site, connection.site.app
    status = cast("dict[str, Any]", app.status())
    for key in ("until", "quiet_until"):
        status["siren"][key] = app.clock.iso(status["siren"][key])
    status["address"] = app.port.network and app.port.network.address()
    status["links"] = cast("NetLink", app.links["net"]).faults() if "net" in app.links else {}
    status["last_id"], status["revision"] = app.journal.last_id, site.revision
    status["signed_in"], status["may_claim"] = signed_in, _may_claim(connection)
    status["undoes_quiet"] = _undoes_quiet(site)
    status["has_password"] = bool(site.setting("password_hash"))
    return status


async def _sign_in(connection: "Connection", name: str, body: "dict[str, Json]") -> "Mapping[str, object] | None":
    """Sign in, or choose a new password, which takes the old one or the setup button."""
    from toneout.links.web.password import hashed, verify

    unload("toneout.links.web.password")
    site, app = connection.site, connection.site.app
    connection.deadline_ms = connection.limit_ms
    if name == "sign-in" or not _may_claim(connection):
        await verify(site, body.get("password"), connection.peer())
    if name == "password":
        new = body.get("new")
        if not (isinstance(new, str) and 8 <= len(new) <= 64):
            raise Refused(422, "short_password")
        connection.job = (name, await hashed(new, os.urandom(16)))
        return None
    if len(site.sessions) >= _MOST_SESSIONS:
        del site.sessions[min(site.sessions, key=cast("Callable[[str], int]", site.sessions.get))]
    token = hexlify(os.urandom(16)).decode()
    site.sessions[token] = app.now_ms + site.setting("sign_in_ms")
    app.emit("web", "signed_in", address=connection.peer())
    return {"token": token}


def _act(connection: "Connection", name: str, body: "dict[str, Json]") -> "Mapping[str, object]":
    app = connection.site.app
    station, clock = app.station, app.clock
    if name == "what-if":
        from toneout.station.what_if import answering

        pages = app.config["pages"]
        index = answering(pages, _whole(body.get("page"), 0, len(pages) - 1))
        return {"why": station.what_if(_utc(clock, body.get("minute")), index), "page": index}
    if name == "clock":
        clock.set(_whole(body.get("utc"), _FIRST_MINUTE * 60, _LAST_MINUTE * 60), "web")
    elif name == "quiet":
        until = None if body.get("minute") is None else _utc(clock, body["minute"])
        if until and clock.utc() is None:
            raise Refused(422, "no_clock")
        if until and not 0 < until - cast("int", clock.utc()) <= _LONGEST_QUIET_SECONDS:
            raise Refused(422, "quiet_range")
        before = app.state.get("quiet_until")
        if until != before:
            connection.site.last_quiet = connection.site.revision, before, until
        station.quiet_until(until, "web")
    elif name == "siren_test" and body.get("confirmed") is not True:
        raise Refused(422, "not_confirmed")
    elif name in ("ack", "siren_stop", "siren_test", "silent_test", "trouble_silence"):
        if name.startswith("siren"):
            app.emit("web", name, address=connection.peer())
        station.press(name, "web")
    else:
        raise Refused(404, "not_found")
    return {}


async def _api(
    connection: "Connection", name: str, posted: bool, headers: "Mapping[str, str]", query: str
) -> "Mapping[str, object] | None":
    site, app = connection.site, connection.site.app
    # The token travels in a header, never a cookie, so a browser adds it to no other site's request.
    token = headers.get("authorization", "")[7:]
    signed_in = site.sessions.get(token, 0) > app.now_ms or site.open_to_all
    if name == "status":
        return _status(connection, signed_in)
    # A form cannot send this content type, and a script on another site needs a CORS grant, which we never give.
    if posted and not headers.get("content-type", "").startswith("application/json"):
        raise Refused(415, "bad_request")
    body = (await connection.value(dict) or {}) if posted else {}
    if posted and name in ("sign-in", "password"):
        return await _sign_in(connection, name, body)
    if not signed_in:
        raise Refused(401, "sign_in")
    if name == "settings" and not posted:
        connection.job = (name, None)
    elif name == "journal" and not posted:
        asked = {pair.partition("=")[0]: pair.partition("=")[2] for pair in query.split("&")}
        ids = asked.get("after", "0"), asked.get("last", "1000000000")
        if not (ids[0].isdigit() and ids[1].isdigit()):
            raise Refused(400, "bad_request")
        connection.job = (name, (int(ids[0]), int(ids[1])))
    elif not posted:
        raise Refused(404, "not_found")
    elif name in ("change", "restore", "undo"):
        quiet = name == "undo" and _undoes_quiet(site)
        if body.get("revision") != site.revision or body.get("quiet", quiet) != quiet:
            raise Refused(409, "stale")
        if quiet:
            before, site.last_quiet = site.last_quiet[1], (-1, None, None)
            app.station.quiet_until(before if (before or 0) > (app.clock.utc() or 0) else None, "web")
            return {}
        site.words = str(body.get("words") or "")[:_LONGEST_WORDS]
        connection.job = (name, body.get("edits"))
    elif name == "sign-out":
        site.sessions.pop(token, None)
        return {}
    else:
        return _act(connection, name, body)
    return None


async def _send_page(connection: "Connection", head_only: bool) -> None:
    page, size = connection.site.open_page()
    with page:
        await connection.awrite(_OK % ("text/html; charset=utf-8", size, _PAGE_HEADERS))
        for _ in range(0, 0 if head_only else size, _PIECE_BYTES):
            await connection.awrite(page.read(_PIECE_BYTES))


async def answer(connection: "Connection") -> None:
    """Reply to the request whose head has been read, or leave a job for changes.py, or raise Refused."""
    method, target, _ = connection.head[0].decode().split()
    path, _, query = target.partition("?")
    headers = {}
    for line in connection.head[1:]:
        name, _, value = line.decode().partition(":")
        headers[name.lower()] = value.strip()
    name = path[5:] if path.startswith("/api/") else ""
    if path != "/" and (not name or "/" in name):
        raise Refused(404, "not_found")
    if method == "OPTIONS":  # A browser asks leave for another site's script, and is given none.
        await connection.awrite(_OK % ("text/plain", 0, "Allow: GET, HEAD, OPTIONS%s\r\n" % (name and ", POST")))
    elif not (method in ("GET", "HEAD") or (name and method == "POST")):
        raise Refused(405, "bad_request")
    elif not _is_ours(connection, headers):
        raise Refused(403, "foreign_site")
    elif not name:
        await _send_page(connection, method == "HEAD")
    else:
        result = await _api(connection, name, method == "POST", headers, query)
        if result is not None:
            text = json.dumps(result).encode()
            await connection.awrite(_OK % ("application/json; charset=UTF-8", len(text), _JSON_HEADERS))
            if method != "HEAD":
                await connection.awrite(text)
