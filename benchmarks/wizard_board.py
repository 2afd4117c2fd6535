"""A blank Pico W set up by a phone, on the emulator, with stock MicroPython's own Wi-Fi driver and lwIP.

    python -m benchmarks.wizard_board

It takes the wizard's requests from the first to the last, with a trial of the Wi-Fi, and then the station starts.
Times are emulated. The phone is a stand-in, and nothing leaves the emulator.
"""

import json
import sys
import zoneinfo
from contextlib import closing
from typing import Any
from unittest.mock import patch

from rp2040py.external.cyw43 import bus, nat, net

from benchmarks.board_phone import Visit
from benchmarks.network_board import Router, say
from tests.support.outside import IMAGE_NAME
from tests.support.unix_board import STATION
from toneout_host.bundle import blank_files
from toneout_host.emulator.station import EmulatedStation
from toneout_host.paths import user_cache
from toneout_host.signals import tones
from toneout_host.stations.station_file import parse_station
from toneout_host.stations.zones import zone_table

BOARD, PHONE = bytes([192, 168, 4, 1]), bytes([192, 168, 4, 16])
ACCESS_POINT = 1  # The chip's number for that interface.
UTC = 1_799_773_200
# The wizard has no console to ask, so this goes ahead of main.py.
HEAP_WATCH = b"""
import gc
def watch(_):
    gc.collect()
    print('{"event": "heap", "free": %d}' % gc.mem_free())
if "settings.json" not in os.listdir("/data"):
    watcher = machine.Timer(-1, period=1000, callback=watch)
"""


class Phone(Router):
    """On the board's own network while `hosted`; otherwise the station's router."""

    def __init__(self, chip: Any) -> None:
        super().__init__(chip, 0, 0)
        self.hosted, self.token = True, ""
        self.datagrams: list[bytes] = []
        self._visits: list[Visit] = []

    def join(self) -> None:
        """The emulated chip does not tell the driver that its access point is up, so do that for it."""
        self.hosted = True
        self._bus.queue_rx_packet(self._bus._build_async_event(bus.CYW43_EV_LINK, 0, interface=ACCESS_POINT, flags=1))
        self.run(0.2)

    def _to_board(self, packet: bytes) -> None:
        frame = net.pack_ethernet(b"\xff" * 6, nat.GATEWAY_MAC, net.ETHERTYPE_IPV4, packet)
        self._bus.queue_rx_ethernet_frame(frame, interface=ACCESS_POINT)

    def look_up(self) -> str:
        question = b"\x12\x34\1\0\0\1\0\0\0\0\0\0\7captive\7example\0\0\1\0\1"
        self._to_board(net.pack_ipv4(PHONE, BOARD, net.IP_PROTO_UDP, net.pack_udp(PHONE, BOARD, 5000, 53, question)))
        self.run(3, lambda: self.datagrams)
        return ".".join(map(str, self.datagrams.pop()[-4:]))

    def fetch(self, path: str, body: str = "", host: str = "192.168.4.1") -> bytes:
        head = f"{'POST' if body else 'GET'} {path} HTTP/1.1\r\nHost: {host}\r\nAuthorization: Bearer {self.token}\r\n"
        request = f"{head}Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
        with patch.multiple(nat, GATEWAY_IP=PHONE, GUEST_IP=BOARD):
            visit = Visit(50_000 + len(self._visits), request, self._to_board)
            self._visits.append(visit)
            say(f"{path}, seconds", f"{self.run(30, lambda: visit.done):.1f}")
        return visit.reply

    def ask(self, name: str, *lines: object) -> Any:
        reply = self.fetch("/api/" + name, "\n".join(json.dumps(line, separators=(",", ":")) for line in lines))
        answer = json.loads(reply.partition(b"\r\n\r\n")[2].split(b"\r\n")[1])
        if "error" in answer:
            sys.exit(f"{name}: {answer}")
        self.token = answer.get("token", self.token)
        return answer

    def handle_outbound_ethernet_frame(self, data: bytes) -> None:
        frame = net.parse_ethernet(data)
        if not (self.hosted and frame):
            return super().handle_outbound_ethernet_frame(data)
        with patch.multiple(nat, GATEWAY_IP=PHONE, GUEST_IP=BOARD):
            if reply := nat.ArpResponder(gateway_ip=PHONE).maybe_handle(frame):
                self._bus.queue_rx_ethernet_frame(reply, interface=ACCESS_POINT)
            elif frame.ethertype == net.ETHERTYPE_IPV4 and (packet := net.parse_ipv4(frame.payload)):
                if packet.proto == net.IP_PROTO_TCP and (segment := net.parse_tcp(packet.payload)):
                    self._visits[segment.dst_port - 50_000].receive(segment)
                elif packet.proto == net.IP_PROTO_UDP and (udp := net.parse_udp(packet.payload)) and udp.src_port == 53:
                    self.datagrams.append(udp.payload)


def walk(station: EmulatedStation, phone: Phone) -> None:
    def stored() -> str:
        return station.chip.files().get("/data/wizard.json", b"").decode()

    def heap() -> None:
        say(
            "heap free after a collection, the least so far", str(min(e["free"] for e in station.events if "free" in e))
        )

    phone.run(6)
    phone.join()
    say("any name is at", phone.look_up())
    say("another site gives", phone.fetch("/generate_204", host="captive.example").split(b"\r\n")[1].decode())
    say("the page, bytes", str(len(phone.fetch("/"))))
    heap()
    phone.ask("password", {"password": "correct horse 35"})
    zone = zone_table(zoneinfo.ZoneInfo("America/New_York"))
    changes = list(zip([0, *zone["minutes"]], zone["offsets"], strict=True))[:60]  # The stand-in sends one segment.
    named = {"station": {"name": "Station 35", "timezone": "America/New_York"}}
    phone.ask("answer", {"sections": named, "screen": "audio"}, *changes)
    station.chip.play([tones.to_pcm(tones.page([600.9, 832.5]))])
    phone.run(4)
    status = phone.ask("status")
    say("heard, and samples lost so far", f"{status['pages'][0]['tones']}, {status['samples_lost']}")
    code = {"name": "Fire", "tones": status["pages"][0]["tones"], "siren": True}
    wifi = {"wifi": "Firehouse", "wifi_password": "not a real one"}
    phone.ask("answer", {"sections": {"page": [code], "network": wifi}, "screen": "wifi"})
    heap()
    phone.ask("try-wifi", {})
    phone.hosted = False
    while '"address"' not in stored() and '"cause"' not in stored():
        phone.run(1)
    phone.run(3)
    phone.join()
    say("the trial of the Wi-Fi", str(phone.ask("answers")["trial"]))
    phone.ask("finish", {"utc": UTC})
    phone.hosted, finished = False, station.chip.seconds
    heap()
    say("outputs that moved", str([event["name"] for event in station.events if event["event"] == "output"]))
    phone.run(20, lambda: any(event["event"] == "boot" for event in station.events))
    say("last answer to listening, seconds", f"{station.chip.seconds - finished:.1f}")
    report = station.report()
    say("its clock is slow by, seconds", f"{UTC + station.chip.seconds - finished - report['utc']:.0f}")
    say("resets, and the station's free heap", f"{station.chip.resets}, {report['board']['heap_free']}")


def main() -> None:
    files = blank_files("pico_w", public_servers=False)
    files["/main.py"] = HEAP_WATCH + files["/main.py"]
    station = EmulatedStation(parse_station(STATION, board="pico_w"), user_cache() / IMAGE_NAME, None, files, True)
    with closing(Phone(station.chip)) as phone:
        try:
            walk(station, phone)
        except TimeoutError:
            print(*station.other_lines, *station.events[-30:], sep="\n")
            raise


if __name__ == "__main__":
    main()
