"""Name look-up (RFC 1035) that never waits. The firmware's own getaddrinfo blocks, on some versions for ever.

If the name server fails, the address that it last gave is used.
"""

from struct import unpack_from

from toneout.compat import cast, const
from toneout.links.net_link import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.links.interface import Asker, Steps

_NO_SUCH_NAME = const(3)


def question(host: str, nonce: bytes) -> bytes:
    """Ask, with recursion, for the host's IPv4 address. `nonce` is two random bytes."""
    name = b"".join(bytes([len(label)]) + label.encode() for label in host.split("."))
    return nonce + b"\1\0\0\1\0\0\0\0\0\0" + name + b"\0\0\1\0\1"


def parse(asked: bytes, reply: bytes) -> "tuple[str | None, int] | None":
    """(address, seconds to keep it), or None if this is no answer to `asked`.

    Without an address: (None, 0) if the name has none, and (None, the server's code) if the server has failed.
    """
    at = len(asked)
    if reply[:2] != asked[:2] or reply[4:6] != b"\0\1" or reply[12:at].lower() != asked[12:] or reply[2] >> 3 != 16:
        return None
    code = reply[3] & 15
    if code:
        return None, 0 if code == _NO_SUCH_NAME else code
    for _ in range(reply[7]):
        # Names are stepped over and their pointers never followed, so a loop of pointers does no harm.
        while at < len(reply) and 0 < reply[at] < 64:
            at += reply[at] + 1
        at += 11 if reply[at : at + 1] == b"\0" else 12
        if at > len(reply):
            return None
        kind, family, seconds, length = unpack_from(">HHIH", reply, at - 10)
        if (kind, family, length) == (1, 1, 4) and at + 4 <= len(reply):
            # Name servers that block a name answer 0.0.0.0.
            return ("%d.%d.%d.%d" % tuple(reply[at : at + 4]), min(seconds, 3600)) if reply[at] else (None, 0)
        at += length
    return None, 0


def look_up(link: "Asker", host: str) -> "Steps[str]":
    """When the name server fails, the address that it last gave is better than none."""
    net = link.net
    address, fresh_ms = net.names.get(host, (None, 0))
    if link.app.now_ms < fresh_ms:
        return cast("str", address)
    server = net.settings.get("dns") or (net.network.name_server(), 53)
    why = "no_name_server"
    if server[0]:
        try:
            found, seconds = yield from link.ask(server[0], server[1], question(host, link.app.port.random(2)), parse)
            why = "name_server_failed" if seconds else "name_unknown"
            if found:
                address = found
                net.names[host] = (found, link.app.now_ms + 1000 * seconds)
        except Fault:
            link.hang_up()
            why = "no_look_up"
    if not address:
        raise Fault(why)
    return address
