"""Signs in and saves changes on the emulated Pico W, with every feature and 64 codes on, while a page is on the air.

    python -m benchmarks.web_saving [short]

`short` only signs in and renames a code. The firmware is the real build. The Wi-Fi chip and the sockets are
stand-ins, which take some of the heap themselves.
"""

import json
import sys
from pathlib import Path
from typing import Any

from toneout_host.bundle import all_files
from toneout_host.bundle.firmware import compile_module
from toneout_host.emulator.station import EmulatedStation
from toneout_host.paths import user_cache
from toneout_host.signals.tones import page, to_pcm
from toneout_host.stations.station_file import parse_station

IMAGE = user_cache() / "RPI_PICO_W-20250415-v1.25.0.uf2"
NOON_UTC = 1_799_773_200
STACK = slice(0x40000, 0x42000)  # Of the RAM. MicroPython raises an error 256 bytes before its end.
PASSWORD = "correct horse"
CODES = [{"name": f"Company {n}", "tones": [600.9 + 41 * n, 832.5], "siren": True} for n in range(64) if n != 6]
CODES.append({"name": "Long tone", "tones": [3400.0], "siren": True})
STATION = f"""
station = {{name = "Station 35", timezone = "America/New_York", county = "lackawanna"}}
siren = {{hours = ["Mon-Fri 07:00-22:00", "Sat,Sun 08:00-01:00"], exceptions = ["Dec 25 off"]}}
knox = [{{name = "Rescue 35", code = "4417093", tones = "knox"}}, {{name = "Engine 35", code = "5528104"}}]
radio = {{ack = "mdc1200", unit_id = "3501"}}
network = {{wifi = "Firehouse", wifi_password = "not a real one"}}
mqtt = {{host = "127.0.0.1", alert_key = "0123456789abcdef0123456789abcdef"}}
webhook = {{url = "http://127.0.0.1/hook", secret = "0123456789abcdef0123456789abcdef"}}
ntfy = {{url = "http://127.0.0.1/station"}}
web = {{password = "{PASSWORD}"}}
""" + "".join(f'[[page]]\nname = "{code["name"]}"\ntones = {code["tones"]}\nsiren = true\n' for code in CODES)


def request(path: str, *lines: Any) -> bytes:
    body = "\n".join(json.dumps(line) for line in lines).replace('"REVISION"', "REVISION")
    head = f"{'POST' if lines else 'GET'} {path} HTTP/1.1\nAuthorization: Bearer TOKEN\n"
    return f"{head}Content-Type: application/json\nContent-Length: {len(body)}\n\n{body}".encode()


def change(route: str, *edits: Any) -> bytes:
    return request(f"/api/{route}", {"revision": "REVISION", "edits": len(edits)}, *edits)


def visit(station: dict[str, Any]) -> list[tuple[str, bytes]]:
    status = ("status", request("/api/status"))
    restore = [[["station"], station], [["page"], []], *([["page", n], code] for n, code in enumerate(CODES))]
    return [
        ("page", request("/")),
        ("sign in", request("/api/sign-in", {"password": PASSWORD})),
        status,
        ("read the settings", request("/api/settings")),
        ("save the hours", change("change", [["siren", "hours"], ["Mon-Sun 06:00-23:00"]])),
        status,
        ("rename a code", change("change", [["page", 9, "name"], "Boat"])),
        status,
        ("undo", change("undo")),
        status,
        ("restore 64 codes", change("restore", *restore)),
        ("journal", request("/api/journal")),
        status,
    ]


def stack_left(board: EmulatedStation) -> int:
    """What lies below the deepest call is still as the emulator made it: zeros."""
    stack = bytes(board.chip.mcu.sram[STACK])
    return len(stack) - len(stack.lstrip(b"\0"))


def main() -> None:
    station = parse_station(STATION, board="pico_w")
    requests = visit(station.setup["document"]["station"])
    if sys.argv[1:] == ["short"]:
        requests = [requests[1], requests[2], requests[6]]
    first_save = next(name for name, data in requests if b"edits" in data)
    files = all_files(station, public_servers=False)
    stand_ins = Path(__file__).with_name("web_saving_board.py").read_text(encoding="utf-8")
    files["/stand_ins.mpy"] = compile_module("stand_ins.py", stand_ins, "armv6m")
    files["/main.py"] = b"import stand_ins\n" + files["/main.py"]
    files |= {f"/request{number}": data for number, (_, data) in enumerate(requests)}
    board = EmulatedStation(station, IMAGE, NOON_UTC, files)

    # The watchdog is fed for each block of audio, so the time between feeds is how long the ring had to hold out.
    feeds = board.chip.watch_feeds()
    board.boot()

    def stop_at_a_crash(event: dict[str, Any]) -> None:
        board.events.append(event)
        if event["event"] in ("crash", "boot"):
            sys.exit(f"FAILED: {event}")

    def times_of(kind: str, **fields: object) -> list[float]:
        return [event["t"] for event in board.events if event["event"] == kind and fields.items() <= event.items()]

    board.on_event = stop_at_a_crash
    print(
        f"{'request':20}{'status':>7}{'ms':>7}{'longest pause, ms':>19}{'least free heap':>17}{'no heartbeat, s':>17}"
    )
    for name, _ in requests:
        del feeds[:-1]
        if name == first_save:
            board.chip.play([to_pcm(page([600.9, 832.5]))])
        began = board.chip.seconds
        reply = board.wait_for("reply", 30)
        beats = times_of("heartbeat") or [began]
        ends = zip(beats, [*beats[1:], reply["t"]], strict=True)
        silent = max(later - earlier for earlier, later in ends if later >= began)
        pause_ms = 1000 * max(later - earlier for earlier, later in zip(feeds, [*feeds[1:], reply["t"]], strict=True))
        figures = f"{reply['status']:>7}{reply['ms']:>7}{pause_ms:>19.0f}{reply['free']:>17,}{silent:>17.1f}"
        print(f"{name:20}{figures}", flush=True)
        if reply["status"] != "200":
            sys.exit("\n".join(["FAILED", *board.other_lines]))
    lost = board.report()["samples_lost"]
    sounded = any(event["event"] == "output" and event["name"] == "siren" for event in board.events)
    print(f"samples lost: {lost}; the page sent during the saving {'sounded' if sounded else 'MISSED'} the siren")
    paged, told = times_of("page"), times_of("posted", path="/stat")
    if paged and told:
        print(f"ntfy was told {told[0] - paged[0]:.1f} s after that page was decoded")
    print(f"stack never used: {stack_left(board)} bytes")
    if lost or not (sounded and told):
        sys.exit("FAILED")


if __name__ == "__main__":
    main()
