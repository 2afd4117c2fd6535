"""[network], and the readers of addresses that [mqtt], [[webhook]] and [ntfy] share."""

from binascii import a2b_base64, crc32

from toneout.compat import cast
from toneout.store.section import REQUIRED, Section, shown, suggest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Literal

    from toneout.interfaces.config import Board, Config, FixedAddress, NetworkSettings, Server, Url

NAME_LETTERS = "abcdefghijklmnopqrstuvwxyz0123456789-_"
_KINDS = "all page incident notice reminder siren speakers alert near_miss dtmf mdc knox radio trouble clock config"
_KINDS += " boot crash samples_lost journal net switch web"
_RELAY = "; send plain MQTT to your own broker and let `toneout county` relay events over TLS"


def slug(name: str, longest: int = 32) -> str:
    """A name as it may stand in a topic or a host name. If letters had to go, a checksum keeps two names apart."""
    plain = "".join(c if c < "\x80" and c.lower() in NAME_LETTERS else " " for c in name).lower()
    short = "-".join(plain.replace("-", " ").replace("_", " ").split())
    if not short or len(short) > longest or max(name) > "~":
        short = "%s-%04x" % (short[: longest - 5].strip("-") or "station", crc32(name.encode()) & 0xFFFF)
    return short


def station_id(config: "Config") -> str:
    return config["mqtt"]["id"] if config["mqtt"] else slug(config["name"])


def _digits(text: str) -> "str | None":
    """An IPv4 address without leading zeros, which some systems would read as octal."""
    parts = text.split(".")
    if len(parts) == 4 and all(0 < len(p) < 4 and not p.strip("0123456789") and int(p) < 256 for p in parts):
        return ".".join(str(int(part)) for part in parts)
    return None


def host_of(section: Section, key: str, text: str, example: str) -> str:
    host = text.lower().rstrip(".")
    if not host.strip("0123456789."):
        host = _digits(host) or ""
    if not all(0 < len(label) < 64 and not label.strip(NAME_LETTERS) for label in host.split(".")):
        section.refuse(key, "must name a host or an IPv4 address, as in " + example)
    elif host.endswith(".local"):
        section.warn(key, "ends in .local, which most name servers do not know; its address in digits is safer")
    return host


def _host_and_port(section: Section, key: str, text: str, port: int, example: str) -> "Server":
    host, colon, digits = text.partition(":")
    if colon:
        port = int(digits) if 0 < len(digits) < 6 and not digits.strip("0123456789") else 0
    return host_of(section, key, host if 0 < port < 65536 else "", example), port


def needs_network(section: Section, config: "Config", board: "Board | None") -> None:
    if board and not board.get("network"):
        section.refuse(None, "needs a network, and the board %s has none" % board["name"])
    elif board and board["network"] == "wifi" and not (config["network"] and config["network"]["wifi"]):
        section.warn(None, "can do nothing until [network] has a wifi name")


def needs_tls(section: Section, key: str, config: "Config", board: "Board | None") -> None:
    if board and not board.get("tls"):
        section.refuse(
            key, "asks for TLS, which the board %s cannot do safely while listening" % board["name"] + _RELAY
        )
    elif not (config["network"] and config["network"]["authority"]):
        cause = "asks for TLS, which needs ca_certificate under [network] and a board that can do it; otherwise"
        section.refuse(key, cause + _RELAY[1:])
    elif not board:
        section.warn(key, "asks for TLS, which the simulator can do but none of the supplied boards" + _RELAY)


def url_of(section: Section, config: "Config", board: "Board | None") -> "Url":
    """(tls, host, port, path). An address can hold a secret, so no problem quotes it."""
    text = section.text("url", REQUIRED, 200, secret=True).strip()
    scheme, _, rest = text.partition("://")
    tls = scheme.lower() == "https"
    rest = rest.split("#")[0]
    place = rest.split("/")[0].split("?")[0]
    path = rest[len(place) :]
    example = '"http://192.168.1.20:8080/station"'
    if not tls and scheme.lower() != "http":
        if text:
            section.refuse("url", "must begin with http:// or https://, as in " + example)
        return False, "", 80, "/?"
    if "@" in place:
        section.refuse("url", "must not hold a user name or password")
        place = "localhost"
    if tls:
        needs_tls(section, "url", config, board)
    path = "".join(chr(b) if 32 < b < 127 and b not in b'"<>\\' else "%%%02X" % b for b in path.encode())
    host, port = _host_and_port(section, "url", place, 443 if tls else 80, example)
    return tls, host, port, path if path[:1] == "/" else "/" + path


def events_of(section: Section, default: tuple[str, ...], more_kinds: str = "") -> tuple[str, ...]:
    """Kinds of event, each perhaps with a reason after a dot."""
    kinds = (_KINDS + more_kinds).split()
    values = section.items("events", 16)
    if values is None:
        return default
    if not values:
        section.refuse("events", "is empty, so nothing would be sent")
    names = tuple(str(value).strip().lower().replace(" ", "_").replace("-", "_") for value in values)
    for index, name in enumerate(names):
        kind, dot, why = name.partition(".")
        if kind not in kinds or (dot and (kind == "all" or not why or why.strip(NAME_LETTERS))):
            cause = 'must be a kind of event such as "page" or "incident.new", not ' + shown(values[index])
            section.refuse(("events", index), cause + suggest(kind, kinds))
    return names


def _authority(network: Section) -> "bytes | None":
    text = network.raw("ca_certificate")
    if text is None:
        return None
    parts = text.split("-----") if isinstance(text, str) and len(text) < 4096 else ()
    try:
        if len(parts) == 5 and parts[1] == "BEGIN CERTIFICATE":
            der = a2b_base64("".join(parts[2].split()))
            if der[:2] == b"\x30\x82" and int.from_bytes(der[2:4], "big") + 4 == len(der):
                return der
    except ValueError:
        pass
    network.refuse("ca_certificate", 'must be one whole certificate, from BEGIN to END CERTIFICATE, between """ marks')
    return b"?"


def _address(network: Section, key: str, default: "str | None") -> "str | None":
    text = network.text(key, default)
    if text and not _digits(text):
        network.refuse(key, "must be an IPv4 address such as 192.168.1.1, not " + shown(text))
    return text and _digits(text)


def read(root: Section, config: "Config", board: "Board | None") -> "NetworkSettings":
    network = root.section("network")
    # Spaces at either end are part of a Wi-Fi name or password, so both are taken exactly as typed.
    wifi = network.text("wifi", None, 32, secret=True)
    password = network.text("wifi_password", None, 64, secret=True)
    if wifi and len(wifi.encode()) > 32:
        network.refuse("wifi", "is longer than the 32 bytes that Wi-Fi allows")
    if password and not (wifi and 8 <= len(password.encode()) <= 64):
        network.refuse("wifi_password", "must have 8 to 64 characters" if wifi else "needs a wifi name beside it")
    for key, text in (("wifi", wifi), ("wifi_password", password)):
        # Phones and word processors put these in unasked. They may be right, so they are not changed.
        if text and text != text.strip():
            network.warn(key, "begins or ends with a space; take it out unless the router has it too")
        elif text and any("\u2010" <= c <= "\u201f" or c == "\xa0" for c in text):
            network.warn(
                key, "has a curly apostrophe or quote, a long dash or a special space; most routers have plain ones"
            )
    if board and not board.get("network"):
        needs_network(network, config, board)
    elif board and wifi and board["network"] != "wifi":
        network.warn("wifi", "has no effect: the board %s uses a cable" % board["name"])

    typed = network.text("dns", None)
    dns = _host_and_port(network, "dns", typed, 53, '"192.168.1.1"') if typed else None
    if dns and dns[0] and not _digits(dns[0]):
        network.refuse("dns", "must be an address in digits, since it is what looks names up")

    time_server: Server | Literal[False] | None = False
    if network.raw("time_server") is not False:
        typed = network.text("time_server", None, 100)
        time_server = _host_and_port(network, "time_server", typed, 123, '"pool.ntp.org"') if typed else None

    fixed = _address(network, "address", None)
    if any(key in network.table for key in ("netmask", "gateway")) and "address" not in network.table:
        network.refuse("address", "is missing, and netmask and gateway have no use without it")
    netmask = _address(network, "netmask", "255.255.255.0")
    gateway = _address(network, "gateway", REQUIRED if fixed else None)
    return {
        "wifi": wifi,
        "wifi_password": password,
        "hostname": slug(network.text("hostname", None, 32) or "toneout " + config["name"]),
        "fixed": cast("FixedAddress | None", fixed and (fixed, netmask, gateway, dns[0] if dns else gateway)),
        "dns": dns,
        "time_server": time_server,
        "authority": _authority(network),
        "trouble_ms": network.duration_ms("trouble_minutes", 2, 0.1, 1440),
    }
