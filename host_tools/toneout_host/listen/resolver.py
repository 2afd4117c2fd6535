"""This computer's network for the firmware's links, with host names looked up as its other programs do.

The firmware asks a name server. Here its question goes to the operating system instead, on a thread, which also knows
the hosts file, .local names and a VPN's servers.
"""

import socket
import struct
import threading

from toneout_host.simulator.host_network import HostNetwork, HostStream

_THIS_COMPUTER = "0.0.0.0"  # No real name server has this address.
_DNS_PORT = 53
_HEADER_BYTES = 12
_KEEP_SECONDS = 60


def _host_in(question: bytes) -> str:
    labels, at = [], _HEADER_BYTES
    while length := question[at]:
        labels.append(question[at + 1 : at + 1 + length].decode())
        at += length + 1
    return ".".join(labels)


def _reply(question: bytes, address: str | None) -> bytes:
    """RFC 1035: the question again, then one address record if there is an address."""
    header = question[:2] + struct.pack(">5H", 0x8180, 1, bool(address), 0, 0)
    record = struct.pack(">3HIH", 0xC00C, 1, 1, _KEEP_SECONDS, 4) + socket.inet_aton(address) if address else b""
    return header + question[_HEADER_BYTES:] + record


class _LookUp(threading.Thread):
    def __init__(self, host: str) -> None:
        super().__init__(daemon=True)
        self._host = host
        self.address: str | None = None
        self.start()

    def run(self) -> None:
        try:
            self.address = socket.gethostbyname(self._host)
        except (OSError, UnicodeError):
            self.address = None


class _Asking(HostStream):
    """A look-up outlives the firmware's patience, so that a slow answer is there for its next try."""

    def __init__(self, look_ups: dict[str, _LookUp]) -> None:
        self._look_ups = look_ups
        self._question = b""

    def write(self, data: bytes) -> int:
        self._question = bytes(data)
        if (host := _host_in(self._question)) not in self._look_ups:
            self._look_ups[host] = _LookUp(host)
        return len(data)

    def read(self, count: int) -> bytes | None:
        host = _host_in(self._question)
        if host not in self._look_ups:  # Another link has just taken the answer.
            self.write(self._question)
        if self._look_ups[host].is_alive():
            return None
        return _reply(self._question, self._look_ups.pop(host).address)

    def close(self) -> None:
        """There is no socket."""


class ResolvingNetwork(HostNetwork):
    def __init__(self) -> None:
        super().__init__()
        self._look_ups: dict[str, _LookUp] = {}

    def name_server(self) -> str:
        return _THIS_COMPUTER

    def connect(self, address: str, port: int, udp: bool = False) -> HostStream:
        if udp and (address, port) == (_THIS_COMPUTER, _DNS_PORT):
            return _Asking(self._look_ups)
        return super().connect(address, port, udp)
