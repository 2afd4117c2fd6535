"""The IP links on the emulated Pico W: stock MicroPython's own Wi-Fi driver and lwIP, against Mosquitto.

    python -m benchmarks.network_board [tls]

The built firmware joins, takes a lease, looks up names, sets its clock, reports a page, takes an IP alert, and rides
out a stalled network. Times are emulated. The emulator's own way out to the internet is replaced by a router that
answers DNS and SNTP itself and connects only to this run's loopback servers. With `tls` it instead tries what the
board file forbids, a TLS connection to the broker, to show what that would cost.
"""

import asyncio
import json
import re
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any
from unittest.mock import patch

from rp2040py.external.cyw43 import nat, net
from rp2040py.external.cyw43.chip import Cyw43439

from benchmarks import wifi_bus
from tests.support.mosquitto import Mosquitto
from tests.support.online import KEY
from tests.support.outside import IMAGE_NAME
from tests.support.servers import WebServer, certificates, dns_reply, sntp_reply
from tests.support.station import FIRE, HEAD
from toneout_host.bundle import all_files
from toneout_host.county.alerts import signed_command
from toneout_host.emulator.station import EmulatedStation
from toneout_host.paths import user_cache
from toneout_host.signals import tones
from toneout_host.stations.boards import load_board
from toneout_host.stations.station_file import parse_station

_KEEP_ALIVE = re.compile(b"(\0\4MQTT\4.)..", re.DOTALL)
UTC = time.time() + 60  # The certificate for the TLS trial is made at run time.
LINKS = """
[network]
wifi = "Firehouse"
wifi_password = "not a real one"
dns = "10.0.0.1"
time_server = "time.test"
[mqtt]
host = "broker.test"
port = {broker}
alert_key = "{key}"
home_assistant = true
[[webhook]]
url = "http://hook.test:{web}/hook"
secret = "{key}"
[ntfy]
url = "http://push.test:{web}/calls"
"""


class Router:
    """Takes the place of rp2040py's bridge. While `stalled` it drops every frame, as a dead access point would."""

    def __init__(self, chip: Any, broker_port: int, web_port: int) -> None:
        self.loop = asyncio.new_event_loop()
        self.stalled = False
        self._ports = (broker_port, web_port)
        self._chip = chip
        wifi: Any = Cyw43439()
        wifi.attach(chip.mcu)
        self._bus = wifi.bus
        wifi_bus.attach(chip.mcu, wifi.bus)
        wifi.bus.nat_bridge = chip.mcu.simulator = self  # With an owner, the PIO is stepped beside the core.
        self._send = lambda frame: self.stalled or wifi.bus.queue_rx_ethernet_frame(frame)
        self._tcp = nat.TcpReflector(self, self._send, connect_fn=self._connect)  # type: ignore[arg-type]
        self.schedule_threadsafe, self.reset = self.loop.create_task, self._tcp.reset

    async def _connect(self, _address: str, port: int) -> Any:
        if port not in self._ports:
            raise ConnectionRefusedError
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        write = writer.write
        # The emulator is slower than life, so the broker must not hold it to its keep-alive.
        writer.write = lambda data: write(_KEEP_ALIVE.sub(b"\\1\0\0", data))  # type: ignore[method-assign]
        return reader, writer

    def handle_outbound_ethernet_frame(self, data: bytes) -> None:
        frame = net.parse_ethernet(data)
        if self.stalled or not frame:
            return
        if reply := nat.ArpResponder().maybe_handle(frame) or nat.DhcpServer().maybe_handle(frame):
            self._send(reply)
        elif frame.ethertype == net.ETHERTYPE_IPV4 and (packet := net.parse_ipv4(frame.payload)):
            udp = net.parse_udp(packet.payload) if packet.proto == net.IP_PROTO_UDP else None
            if udp and udp.dst_port in (53, 123):
                asked = udp.payload
                reply = (
                    dns_reply(asked, "10.0.0.1", 60)
                    if udp.dst_port == 53
                    else sntp_reply(asked, UTC + self._chip.seconds)
                )
                reply = net.pack_udp(packet.dst_ip, packet.src_ip, udp.dst_port, udp.src_port, reply)
                reply = net.pack_ipv4(packet.dst_ip, packet.src_ip, net.IP_PROTO_UDP, reply)
                self._send(net.pack_ethernet(frame.src_mac, nat.GATEWAY_MAC, net.ETHERTYPE_IPV4, reply))
            with suppress(OSError):  # The server had closed its end first.
                self._tcp.maybe_handle(frame, packet)

    def run(self, seconds: float, until: Callable[[], object] | None = None) -> float:
        """The emulated time that it took."""
        began = self._chip.seconds
        while self._chip.seconds < began + seconds and not (until and until()):
            self._chip.run(0.02)
            self.loop.run_until_complete(asyncio.sleep(0.001))
        if until and not until():
            raise TimeoutError
        return float(self._chip.seconds - began)

    def close(self) -> None:
        self.reset()
        self.loop.run_until_complete(asyncio.sleep(0.05))
        self.loop.close()


def board(text: str) -> EmulatedStation:
    with patch("toneout_host.stations.station_file.load_board", return_value=load_board("pico_w") | {"tls": True}):
        station = parse_station(HEAD + FIRE + text, board="pico_w")
    return EmulatedStation(
        station, user_cache() / IMAGE_NAME, None, all_files(station, public_servers=False), bool(text)
    )


def say(name: str, figure: str) -> None:
    print(f"{name:58} {figure}", flush=True)


def exercise(station: EmulatedStation, router: Router, client: Any, web: WebServer, offline: dict) -> None:
    def found(event: str, **fields: Any) -> list[dict]:
        return [each for each in station.events if each["event"] == event and fields.items() <= each.items()]

    def page() -> None:
        count = len(found("page"))
        station.chip.play([tones.to_pcm(tones.page([600.9, 832.5], [1, 1]))])
        router.run(3, lambda: len(found("page")) > count)

    router.run(40, lambda: client.find("config") and found("clock", source="network"))
    say("reset to online, with the clock set", f"{station.chip.seconds:.1f} s")
    router.run(8.2)  # The load is averaged over 4 s.
    idle = station.report()["board"]
    say("processor when idle, without and with every link", f"{offline['load_percent']}%, {idle['load_percent']}%")

    page()
    say("page decoded to published", f"{router.run(5, lambda: client.find('event', event='page')):.2f} s")
    router.run(20, lambda: len(web.taken) >= 4)
    ticket = client.find("status", online=True)[-1]["ticket"]
    client.send("toneout/station-35/command", signed_command(KEY, {"command": "alert", "id": "1", "ticket": ticket}))
    say("IP alert published to confirmed", f"{router.run(5, lambda: client.find('event', alert='1')):.2f} s")

    router.run(2.5)  # The same two tones again at once would be a warble, not a page.
    router.stalled = True
    for _ in range(2):
        page()
        router.run(2.5)
    router.run(8, lambda: found("net", link="mqtt"))
    router.stalled = False
    newest = found("page")[-1]["id"]
    say("end of a stall to the backlog published", f"{router.run(30, lambda: client.find('event', id=newest)):.1f} s")
    router.run(60, lambda: any(b'"id": %d,' % newest in each.body.replace(b"}", b",") for each in web.taken))
    missing = {each["id"] for each in station.events if each.get("id", newest) < newest}
    missing -= {each["id"] for each in client.find("event")}
    end = station.report()["board"]
    say("heap taken by Wi-Fi and every link, at rest", f"{offline['heap_free'] - idle['heap_free']} bytes")
    say("the same at the worst collection", f"{offline['heap_lowest'] - end['heap_lowest']} bytes")
    say("samples lost, events lost", f"{end['samples_lost']}, {len(missing)}")
    if end["samples_lost"] or missing or found("crash"):
        sys.exit(json.dumps(found("crash") + found("samples_lost")))


def try_tls(folder: Path) -> None:
    authority, certificate, key = certificates(folder, "broker.test")
    with Mosquitto(folder, more=f"certfile {certificate}\nkeyfile {key}\n") as broker:
        network = LINKS[: LINKS.index("[mqtt]")] + f'ca_certificate = """{authority.read_text()}"""\n'
        station = board(
            f'{network}[mqtt]\nhost = "broker.test"\nport = {broker.port}\ntls = true\nheartbeat_seconds = 60'
        )
        with closing(Router(station.chip, broker.port, 0)) as router:
            router.run(60, lambda: "as toneout-station-35" in (folder / "mosquitto.log").read_text())
            router.run(1)
            report = station.report()["board"]
    say("audio lost while making one TLS connection (P-256)", f"{report['samples_lost'] / 8000:.2f} s")
    say("heap free with it open", f"{report['heap_free']} bytes")


def main() -> None:
    if not (user_cache() / IMAGE_NAME).exists():
        sys.exit(f"download {IMAGE_NAME} from micropython.org into {user_cache()}")
    if sys.argv[1:] == ["tls"]:
        with tempfile.TemporaryDirectory() as folder:
            return try_tls(Path(folder))
    plain = board("")
    plain.boot()
    plain.chip.run(9)
    offline = plain.report()["board"]
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(Path(stack.enter_context(tempfile.TemporaryDirectory()))))
        web, client = stack.enter_context(WebServer()), stack.enter_context(broker.client("#"))
        station = board(LINKS.format(broker=broker.port, web=web.port, key=KEY))
        router = Router(station.chip, broker.port, web.port)
        stack.callback(router.close)
        try:
            exercise(station, router, client, web, offline)
        except TimeoutError:
            print(*station.other_lines, *station.events[-30:], sep="\n")
            raise


if __name__ == "__main__":
    main()
