"""The part of MQTT 3.1.1 that a station needs, as bytes in and bytes out. Section numbers are the specification's."""

from struct import pack

from toneout.compat import const

KEPT_BYTES = const(640)  # Of one packet: a command of 512 bytes with its topic.


def _packet(first: int, body: bytes) -> bytes:
    head = [first]
    length = len(body)
    while length > 127:  # 2.2.3
        head.append(length & 127 | 128)
        length >>= 7
    return bytes(head + [length]) + body


def _field(text: str) -> bytes:
    data = text.encode()
    return pack(">H", len(data)) + data


def connect(
    client: str, keep_alive_seconds: int, will_topic: str, will: str, user: "str | None", password: "str | None"
) -> bytes:
    """A clean session, so that no command waits for us, and a retained will at QoS 1 (3.1.2)."""
    flags = 0x2E
    payload = _field(client) + _field(will_topic) + _field(will)
    if user:
        flags |= 0x80
        payload += _field(user)
        if password:
            flags |= 0x40
            payload += _field(password)
    return _packet(0x10, b"\0\4MQTT\4" + pack(">BH", flags, keep_alive_seconds) + payload)


def publish(packet_id: int, topic: str, payload: str, retain: bool) -> bytes:
    return _packet(0x32 | retain, _field(topic) + pack(">H", packet_id) + payload.encode())


def subscribe(packet_id: int, topic: str) -> bytes:
    return _packet(0x82, pack(">H", packet_id) + _field(topic) + b"\1")


def open_publish(first: int, body: bytes) -> tuple[bytes, bytes, bytes]:
    """Return (topic, payload, the acknowledgement that is owed, if any)."""
    end = 2 + int.from_bytes(body[:2], "big")
    start = end + (first & 2)
    if first & 4 or len(body) < start or body[end:start] == b"\0\0":  # We never ask for QoS 2; ids are not 0 (2.3.1).
        raise ValueError
    return body[2:end], body[start:], b"\x40\2" + body[end:start] if first & 2 else b""


class Reader:
    """Cuts a stream into (first byte, body, stated length). Only the start of a long body is kept."""

    def __init__(self) -> None:
        self.held = b""
        self.skip = 0

    def feed(self, data: bytes) -> list[tuple[int, bytes, int]]:
        """Raises ValueError for anything that a broker may not send us."""
        data = self.held + data
        packets = []
        at = self.skip
        while at < len(data):
            first = data[at]
            length = shift = 0
            start = at + 1
            while start < len(data):
                length |= (data[start] & 127) << shift
                if data[start] < 128:
                    break
                start += 1
                shift += 7
                if shift > 21:
                    raise ValueError
            else:
                break
            # PUBLISH; else CONNACK or PUBACK; or the SUBACK for one topic.
            if first >> 4 != 3 and (first, length) not in ((0x20, 2), (0x40, 2), (0x90, 3)):
                raise ValueError
            end = start + 1 + min(length, KEPT_BYTES)
            if end > len(data):
                break
            packets.append((first, data[start + 1 : end], length))
            at = start + 1 + length
        self.skip = max(0, at - len(data))
        self.held = data[at:]
        return packets
