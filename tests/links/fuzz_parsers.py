"""Fuzzes the MQTT, DNS, SNTP, HTTP and command parsers, on CPython or MicroPython. Argument: the number of rounds.

It prints a checksum of every result, so that the two can be compared, and how often each kind of result came up.
"""

import json
import sys
from binascii import crc32

from toneout.links import dns, http, mqtt_packets, sntp
from toneout.links.ip_alert import Commands
from toneout.links.signing import sign


class Dice:
    """The same numbers on every Python."""

    state = 1

    def below(self, limit):
        self.state = self.state * 48271 % 2147483647
        return self.state % limit

    def damage(self, data):
        data = bytearray(data)
        for _ in range(self.below(4)):
            at, how = self.below(len(data) + 1), self.below(6)
            byte = bytes([(0, 0xFF, 0xC0, 0x80, self.below(256), self.below(256))[self.below(6)]])
            tail = (data[at + 1 :], data[at + 1 :], data[at:], data[at + 3 :], data, b"")[how]
            data = data[:at] + (byte if how < 3 else b"") + tail
        return bytes(data)


def packets_of(stream, size):
    """What a reader makes of a stream that arrives `size` bytes at a time; None if it refuses it."""
    reader, packets = mqtt_packets.Reader(), []
    try:
        for at in range(0, len(stream), size):
            packets += reader.feed(stream[at : at + size])
            assert len(reader.held) < mqtt_packets.KEPT_BYTES + 5
        return [mqtt_packets.open_publish(first, body) if first >> 4 == 3 else (body,) for first, body, _ in packets]
    except ValueError:
        return None


def try_mqtt(dice):
    long = mqtt_packets.publish(9, "toneout/a/command", "x" * (dice.below(40) if dice.below(8) else 900), True)
    stream = dice.damage(b"\x20\2\0\0\x90\3\0\1\1" + long + b"\x30\4\0\1ab\x40\2\0\2")
    packets = packets_of(stream, 4096)
    assert packets == packets_of(stream, 1) == packets_of(stream, 2 + dice.below(60))
    return packets and b"|".join(b",".join(parts) for parts in packets)


def try_dns(dice):
    asked = dns.question("broker.test", b"id")
    alias = b"\xc0\x0c\0\5\0\1\0\0\0\x3c\0\4\1a\xc0\x0c"
    reply = dice.damage(
        b"id\x81\x80\0\1\0\2\0\0\0\0" + asked[12:] + alias + b"\1a\xc0\x0c\0\1\0\1\0\0\0\x3c\0\4\x0a\1\2\3"
    )
    answer = dns.parse(asked, reply)
    if answer and answer[0]:
        assert reply[:2] == b"id" and bytes(map(int, answer[0].split("."))) in reply and 0 <= answer[1] <= 3600
    return answer and answer[0] and ("%s %d" % answer).encode()  # noqa: UP031


def try_sntp(dice):
    asked = sntp.question(b"8 random")
    reply = dice.damage(b"\x24\2" + bytes(22) + b"8 random" + b"\xee\xf4\x50\x80\0\0\0\0" * 2)
    utc = sntp.parse(asked, reply)
    if utc is None or utc == -1:
        return None
    assert reply[24:32] == b"8 random" and 1_735_689_600 <= utc < 4_102_444_800
    return str(utc).encode()


def try_http(dice):
    status = http.status_of(dice.damage(b"HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 204 No Content\r\n\r\n"))
    assert status is None or 0 <= status <= 999
    return status and str(status).encode()


def try_command(dice):
    body = b'{"command":"alert","id":"7","ticket":"s-5","page":"Fire","message":"Mill St"}'
    whole = sign(b"k", body) + b" " + body
    damaged = dice.damage(whole)
    accepted = isinstance(Commands("k", "s", 3).check(damaged, 10), dict)
    assert accepted == (damaged[:64].lower() + damaged[64:] == whole)
    # Even a sender who has the key cannot raise an exception. The two JSON parsers differ in what they forgive.
    body = dice.damage(body)
    assert Commands("k", "s", 3).check(sign(b"k", body) + b" " + body, 10)
    return accepted and b"yes"


def main(rounds):
    dice, results = Dice(), {}
    for attempt in (try_mqtt, try_dns, try_sntp, try_http, try_command):
        checksum = accepted = 0
        for _ in range(rounds):
            result = attempt(dice)
            accepted += bool(result)
            checksum = crc32(result or b"-", checksum)
        results[attempt.__name__] = [accepted, checksum]
    return results


if __name__ == "__main__":
    print(json.dumps(main(int(sys.argv[1]))))
