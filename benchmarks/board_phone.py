"""A phone on the emulated Wi-Fi: just enough TCP to fetch from the board, over a link that loses nothing."""

import re
from collections.abc import Callable
from typing import Any

from rp2040py.external.cyw43 import nat, net

from benchmarks.network_board import Router

_FIRST_PORT = 50_000
_WINDOW = 16_384


class Visit:
    def __init__(self, port: int, request: bytes, send: Callable[[bytes], None]) -> None:
        self.reply = b""
        self.done = self.vanishes = False  # One that vanishes asks, and then acknowledges nothing.
        self.unacknowledged = 0
        self._port, self._request, self._send = port, request, send
        self._sequence = self._expected = 0
        self._segment(net.TCP_SYN, mss=1460)

    def _segment(self, flags: int, payload: bytes = b"", **options: Any) -> None:
        ends = (nat.GATEWAY_IP, nat.GUEST_IP)
        segment = net.pack_tcp(
            *ends, self._port, 80, self._sequence, self._expected, flags, _WINDOW, payload, **options
        )
        self._sequence += len(payload) + bool(flags & (net.TCP_SYN | net.TCP_FIN))
        self._send(net.pack_ipv4(*ends, net.IP_PROTO_TCP, segment))

    def retry(self) -> None:
        """The board's stack drops a call that it has no room for just then."""
        if not self._expected:
            self._sequence = 0
            self._segment(net.TCP_SYN, mss=1460)

    def receive(self, segment: net.TcpSegment) -> None:
        if segment.flags & net.TCP_RST:
            self.done = True
        elif segment.flags & net.TCP_SYN:
            self._expected = segment.seq + 1
            self._segment(net.TCP_ACK, self._request)
        elif self.vanishes:
            self.unacknowledged = max(self.unacknowledged, segment.seq + len(segment.payload) - self._expected)
        elif segment.seq == self._expected and (segment.payload or segment.flags & net.TCP_FIN):
            self.reply += segment.payload
            closed = bool(segment.flags & net.TCP_FIN)
            self._expected += len(segment.payload) + closed
            hang_up = not self.done and (closed or self._whole())  # As a browser does.
            self.done |= hang_up
            self._segment(net.TCP_ACK | net.TCP_FIN * hang_up)

    def _whole(self) -> bool:
        head, _, body = self.reply.partition(b"\r\n\r\n")
        length = re.search(rb"Content-Length: (\d+)\r", head + b"\r")
        return len(body) >= int(length[1]) > 0 if length else body.endswith(b"\r\n0\r\n\r\n")


class PhoneRouter(Router):
    def __init__(self, chip: Any, broker_port: int, web_port: int) -> None:
        super().__init__(chip, broker_port, web_port)
        self._visits: list[Visit] = []
        self._board_address = b""

    def visit(self, path: str, token: str = "", body: str = "") -> Visit:
        head = f"{'POST' if body else 'GET'} {path} HTTP/1.1\r\nHost: 10.0.0.2\r\nAuthorization: Bearer {token}\r\n"
        request = f"{head}Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()

        def send(packet: bytes) -> None:
            self._send(net.pack_ethernet(self._board_address, nat.GATEWAY_MAC, net.ETHERTYPE_IPV4, packet))

        self._visits.append(Visit(_FIRST_PORT + len(self._visits), request, send))
        return self._visits[-1]

    def handle_outbound_ethernet_frame(self, data: bytes) -> None:
        frame = net.parse_ethernet(data)
        packet = net.parse_ipv4(frame.payload) if frame and frame.ethertype == net.ETHERTYPE_IPV4 else None
        segment = net.parse_tcp(packet.payload) if packet and packet.proto == net.IP_PROTO_TCP else None
        if frame:
            self._board_address = frame.src_mac
        if segment and segment.src_port == 80:
            self._visits[segment.dst_port - _FIRST_PORT].receive(segment)
        else:
            super().handle_outbound_ethernet_frame(data)
