"""Takes a phone on the set-up network to the page: every name is ours, and every other site redirects here.

On joining a network a phone fetches a known address, and when that redirects it shows what it was sent to.
"""

import socket

from toneout.compat import const

_HEADER_BYTES = const(12)
_LONGEST_QUERY = const(512)
_QUERIES_A_TURN = const(4)
_AN_ADDRESS = b"\0\1\0\1"  # Type A, class IN.


def reply_to(query: bytes, address: str) -> "bytes | None":
    """Answer a DNS query (RFC 1035) with our address, or with no records if it asks for something else."""
    if len(query) < _HEADER_BYTES or query[2] & 0xF8 or query[4:6] != b"\0\1":
        return None  # Not one plain question.
    end = _HEADER_BYTES
    while end < len(query) and 0 < query[end] < 64:
        end += 1 + query[end]
    if end + 5 > len(query) or query[end]:
        return None
    wanted = query[end + 1 : end + 5] == _AN_ADDRESS
    head = query[:2] + bytes((0x84 | query[2] & 1, 0x80, 0, 1, 0, wanted, 0, 0, 0, 0))
    # The record points back at the question's name. It lives for 0 s, so the phone forgets it on leaving.
    record = b"\xc0\x0c" + _AN_ADDRESS + b"\0\0\0\0\0\4" + bytes(int(part) for part in address.split("."))
    return head + query[_HEADER_BYTES : end + 5] + (record if wanted else b"")


def host_of(head: "list[bytes]") -> str:
    """The name or address that a request is for."""
    for line in head:
        if line[:5].lower() == b"host:":
            return line[5:].decode().split(":")[0].strip().lower().rstrip(".")
    return ""


class Captive:
    def __init__(self) -> None:
        self._address = self._page = ""
        self._names: socket.socket | None = None

    def start(self, address: str, port: int = 80) -> None:
        """Call it only while the board is on no network but its own."""
        self.stop()
        self._address, self._page = address, address if port == 80 else "%s:%d" % (address, port)
        try:
            self._names = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            self._names.setblocking(False)
            self._names.bind(socket.getaddrinfo(address, 53)[0][-1])
        except OSError:
            pass  # The page can still be opened by its address.

    def stop(self) -> None:
        if self._names:
            self._names.close()
        self._names, self._address = None, ""

    def poll(self) -> None:
        if self._names:
            try:
                for _ in range(_QUERIES_A_TURN):
                    query, asker = self._names.recvfrom(_LONGEST_QUERY)
                    reply = reply_to(query, self._address)
                    if reply:
                        self._names.sendto(reply, asker)
            except (OSError, MemoryError):
                pass  # Nothing more is waiting, or the phone will ask again.

    def redirect(self, head: "list[bytes]") -> "str | None":
        """The whole answer to a request that was meant for another site; None for one of ours."""
        if not self._address or host_of(head) == self._address:
            return None
        return (
            "HTTP/1.1 302 Found\r\nLocation: http://%s/\r\nCache-Control: no-store\r\n"
            "Content-Length: 0\r\nConnection: close\r\n\r\n" % self._page
        )
