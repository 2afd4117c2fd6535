"""The schematics. Coordinates are in schemdraw's units, with ground at y = 0 unless a drawing says otherwise."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import schemdraw
import schemdraw.elements as elm

from docs.wiring.circuits import shown
from toneout_host.stations.boards import board_file, load_board

Point = tuple[float, float]


class Sheet:
    def __init__(self) -> None:
        self.drawing = schemdraw.Drawing(show=False, fontsize=11, bgcolor="white", margin=0.5)

    def add(self, element: Any) -> Any:
        return self.drawing.add(element)

    def part(self, name: str, start: Point, end: Point, side: str = "top") -> Any:
        kind: Any = {"RV": elm.Potentiometer}.get(name[:2]) or {"R": elm.Resistor, "C": elm.Capacitor}[name[0]]
        return self.add(kind().endpoints(start, end).label(f"{name}\n{shown(name)}", loc=side))

    def wire(self, *points: Point) -> None:
        for start, end in pairwise(points):
            self.add(elm.Line().endpoints(start, end))

    def dots(self, *points: Point) -> None:
        for point in points:
            self.add(elm.Dot().at(point))

    def grounds(self, *points: Point) -> None:
        for point in points:
            self.add(elm.Ground().right().at(point))

    def supply(self, point: Point, text: str = "3.3 V") -> None:
        self.add(elm.Vdd().right().at(point).label(text))

    def terminal(self, point: Point, text: str, side: str) -> None:
        self.add(elm.Dot(open=True).right().at(point).label(text, loc=side))

    def text(self, point: Point, text: str) -> None:
        self.add(elm.Label().right().at(point).label(text))

    def follower(self, name: str, plus: Point) -> Point:
        """An op-amp with its output wired to its inverting input. Returns the junction at the output."""
        amplifier = self.add(elm.Opamp(leads=True).right().flip().anchor("in2").at(plus))
        minus, out = amplifier.in1, amplifier.out
        self.wire(minus, (minus.x, minus.y - 1), (out.x, minus.y - 1), out)
        self.text((plus[0] + 1.9, plus[1] + 0.5), name)
        self.dots(out)
        return out.x, out.y

    def transformer(self, name: str, top_left: Point) -> Any:
        coil = elm.Transformer(t1=5, t2=5).right().anchor("p1").at(top_left)
        return self.add(coil.label(f"{name}\n600:600 Ω", ofst=0.3))

    def box(self, corner: Point, opposite: Point) -> None:
        self.wire(corner, (corner[0], opposite[1]), opposite, (opposite[0], corner[1]), corner)

    def output_pin(self, pin: str, series: str, pull_down: str, y: float) -> None:
        self.terminal((0, y), pin, "left")
        self.wire((0, y), (1.5, y))
        self.part(pull_down, (1.5, y), (1.5, y - 2.5))
        self.part(series, (1.5, y), (5, y))
        self.dots((1.5, y))
        self.grounds((1.5, y - 2.5))

    def isolator(self, pin: str, name: str, series: str, pull_down: str, y: float) -> Any:
        """An output pin that lights an optocoupler."""
        self.output_pin(pin, series, pull_down, y)
        opto = self.add(elm.Optocoupler(box=True).right().anchor("anode").at((5, y)).label(f"{name}\nPC817C"))
        self.wire(opto.cathode, (4.2, opto.cathode.y), (4.2, y - 2.5))
        self.grounds((4.2, y - 2.5))
        return opto


def _receiver(sheet: Sheet, y: float) -> Point:
    """Transformer and level control, which every board shares. Returns the wiper."""
    coil = sheet.transformer("T1", (1.5, y + 1))
    for end, text in ((coil.p1, "Receiver audio"), (coil.p2, "Receiver return")):
        sheet.wire((0, end.y), end)
        sheet.terminal((0, end.y), text, "left")
    control = sheet.part("RV1", (5, y + 1), (5, y - 1))
    sheet.wire(coil.s1, (5, y + 1))
    sheet.wire(coil.s2, (5, y - 1))
    sheet.dots((5, y - 1))
    sheet.grounds((5, y - 1))
    return control.tap


def _clamp(sheet: Sheet, point: Point) -> None:
    x, y = point
    sheet.add(elm.Schottky().endpoints(point, (x, y + 3)).label("D1\nBAT85"))
    sheet.add(elm.Schottky().endpoints((x, y - 3), point).label("D2\nBAT85"))
    sheet.supply((x, y + 3))
    sheet.grounds((x, y - 3))
    sheet.dots(point)


def audio_in(sheet: Sheet) -> None:
    y = 10.0
    sheet.part("C1", _receiver(sheet, y), (9, y))
    sheet.part("R1", (9, y + 3), (9, y), "bottom")
    sheet.part("R2", (9, y), (9, y - 3), "bottom")
    sheet.part("R3", (9, y), (14, y))
    _clamp(sheet, (14, y))
    sheet.supply((9, y + 3))
    sheet.grounds((9, y - 3))
    sheet.dots((9, y))
    sheet.wire((14, y), (15.2, y))
    out = sheet.follower("U1A", (15.2, y))
    sheet.wire(out, (out[0] + 0.8, out[1]))
    sheet.terminal((out[0] + 0.8, out[1]), "A", "right")

    y = 2.5
    sheet.terminal((0, y), "A", "left")
    sheet.part("R4", (0, y), (3, y))
    sheet.part("C2", (3, y), (3, 0))
    sheet.part("R5", (3, y), (6, y))
    sheet.part("R6", (6, y), (9, y))
    sheet.part("C4", (9, y), (9, 0))
    sheet.wire((9, y), (10.5, y))
    out = sheet.follower("U1B", (10.5, y))
    sheet.wire((6, y), (6, y + 2))
    sheet.part("C3", (6, y + 2), (out[0], y + 2))
    sheet.wire((out[0], y + 2), out)
    sheet.part("R7", out, (17, out[1]))
    sheet.terminal((17, out[1]), "audio_in", "right")
    sheet.dots((3, y), (6, y), (9, y))
    sheet.grounds((3, 0), (9, 0))
    sheet.text((9, -1.6), "U1 is an MCP6002: pin 8 to 3.3 V, pin 4 to ground, 100 nF between them. Ground is AGND.")


def audio_in_codec(sheet: Sheet) -> None:
    sheet.part("C1", _receiver(sheet, 1), (9, 1))
    sheet.part("R3", (9, 1), (12.5, 1))
    _clamp(sheet, (12.5, 1))
    sheet.wire((12.5, 1), (14, 1))
    sheet.terminal((14, 1), "ES8311 MIC1P", "right")
    sheet.wire((5, 0), (6.2, 0), (6.2, -3.5))
    sheet.part("C5", (6.2, -3.5), (9, -3.5))
    sheet.wire((9, -3.5), (14, -3.5))
    sheet.terminal((14, -3.5), "ES8311 MIC1N", "right")


def siren(sheet: Sheet) -> None:
    opto = sheet.isolator("siren", "U2", "R10", "R11", 8)
    sheet.wire(opto.collector, (8.5, opto.collector.y), (8.5, 9))
    sheet.part("R12", (8.5, 9), (8.5, 12))
    sheet.wire(opto.emitter, (8.5, opto.emitter.y), (8.5, 6), (12.5, 6))
    sheet.part("R13", (8.5, 6), (8.5, 3))
    transistor = sheet.add(elm.BjtNpn(circle=True).right().anchor("base").at((12.5, 6)).label("Q1\n2N2222A"))
    x = transistor.collector.x
    sheet.wire(transistor.emitter, (x, 3), (7, 3))
    sheet.terminal((7, 3), "Relay supply 0 V", "left")
    sheet.wire(transistor.collector, (x, 9), (11.3, 9))
    sheet.add(elm.Diode().endpoints((11.3, 9), (11.3, 12)).label("D3\n1N4007"))
    sheet.add(elm.Inductor2(loops=4).endpoints((x, 9), (x, 12)).label("K1 coil\n12 V", loc="bottom"))
    sheet.wire((x, 12), (7, 12))
    sheet.terminal((7, 12), "Relay supply +12 V", "left")
    sheet.dots((8.5, 12), (11.3, 12), (x, 9), (8.5, 6), (8.5, 3))

    sheet.add(elm.Line().endpoints((-2, 2), (17, 2)).linestyle("--"))
    sheet.text((7.5, 1.4), "Below this line: the siren's control circuit, for a licensed electrician")
    sheet.terminal((0, -1), "Control\nsupply", "left")
    sheet.add(elm.Fuse().endpoints((0, -1), (2.5, -1)).label("Fuse"))
    sheet.add(elm.Switch().endpoints((2.5, -1), (5.5, -1)).label("Lockable\ndisconnect"))
    sheet.add(elm.Switch().endpoints((5.5, -1), (8.5, -1)).label("K1 contact\n(normally open)"))
    sheet.add(elm.ResistorIEC().endpoints((8.5, -1), (11.5, -1)).label("Run-limit\ntimer"))
    sheet.add(elm.Inductor2(loops=4).endpoints((11.5, -1), (15, -1)).label("Contactor coil"))
    sheet.terminal((15, -1), "Return", "right")


def transmit(sheet: Sheet) -> None:
    sheet.output_pin("ptt", "R20", "R21", 9)
    sheet.wire((5, 9), (5.8, 9))
    sheet.add(elm.LED().endpoints((5.8, 9), (5.8, 6.5)))
    sheet.grounds((5.8, 6.5))
    sheet.add(elm.Switch().endpoints((8, 9), (8, 6.5)))
    sheet.box((5.1, 6.8), (8.8, 8.7))
    sheet.text((6.9, 9.8), "U3\nTLP222A")
    for y, text in ((9.0, "Radio PTT"), (6.5, "Radio ground")):
        sheet.wire((8, y), (10, y))
        sheet.terminal((10, y), text, "right")
    y = 3.0
    sheet.terminal((0, y), "audio_out", "left")
    sheet.part("R22", (0, y), (3, y))
    sheet.part("C20", (3, y), (3, 0))
    sheet.part("R23", (3, y), (6, y))
    sheet.part("C21", (6, y), (6, 0))
    sheet.part("C22", (6, y), (8.2, y))
    sheet.part("R24", (8.2, y), (11, y))
    control = sheet.part("RV2", (11, y), (11, 0))
    coil = sheet.transformer("T2", (13.2, 1.5))
    sheet.wire(control.tap, coil.p1)
    sheet.part("C23", coil.s1, (18, 1.5))
    sheet.wire(coil.s2, (18, coil.s2.y))
    sheet.terminal((18, 1.5), "Microphone", "right")
    sheet.terminal((18, coil.s2.y), "Microphone ground", "right")
    sheet.dots((3, y), (6, y))
    sheet.grounds((3, 0), (6, 0), (11, 0), coil.p2)


def switch(sheet: Sheet) -> None:
    sheet.add(elm.Button().endpoints((0, 0), (0, 3)).label("Button or\ndry contact"))
    sheet.wire((0, 3), (2.5, 3))
    sheet.part("R30", (2.5, 3), (2.5, 6))
    sheet.supply((2.5, 6))
    sheet.part("R31", (2.5, 3), (6, 3))
    sheet.part("C30", (6, 3), (6, 0))
    sheet.wire((6, 3), (7.5, 3))
    sheet.terminal((7.5, 3), "Input pin", "right")
    sheet.dots((2.5, 3), (6, 3))
    sheet.grounds((0, 0), (6, 0))
    sheet.text((3.5, -1.4), "On an ESP32, leave C30 off IO0 (setup) and any other pin marked ‡.")


def automation(sheet: Sheet) -> None:
    """The terminals' jobs are read from the board's file."""
    board, parts = load_board("automation_2040_w"), board_file("automation_2040_w")["parts"]

    def name(job: str) -> str:
        pin = (board["outputs"] | board["inputs"] | {"audio_in": board["audio"]["in"]})[job]
        return str(parts[str(pin)]["is"]).upper()

    def screw(x: float, y: float, text: str) -> None:
        sheet.add(elm.Dot(open=True, radius=0.15).right().at((x, y)).fill("white").zorder(5))
        inward = 0.35 if x == left else -0.35
        sheet.add(elm.Label().right().at((x + inward, y)).label(text, halign="left" if x == left else "right", ofst=0))

    def thing(x: float, width: float, top: float, bottom: float, text: str) -> None:
        sheet.box((x, top + 0.4), (x + width, bottom - 0.4))
        sheet.text((x + width / 2, (top + bottom) / 2), text)

    def pair(x: float, to: float, y: float, upper: str, lower: str) -> None:
        for at, text in ((y, upper), (y - 0.9, lower)):
            sheet.wire((x, at), (to, at))
            screw(x, at, text)

    left, right = 9.0, 17.0
    sheet.box((left, 0.3), (right, 16.2))
    sheet.text((13, 15.5), "Automation 2040 W\nFollow the names printed on the board")
    thing(0, 2.6, 14, 13.1, "Receiver's\nspeaker jack")
    thing(3.8, 3.2, 14, 13.1, "Ground-loop\nisolator (1:1)")
    sheet.wire((2.6, 14), (3.8, 14))
    sheet.wire((2.6, 13.1), (3.8, 13.1))
    pair(left, 7, 14, name("audio_in"), "GND")
    thing(0, 2.6, 11.4, 10.5, "12 V DC\nsupply")
    sheet.add(elm.Fuse().endpoints((2.6, 11.4), (4.6, 11.4)).label("+   Fuse, 2 A"))
    sheet.wire((4.6, 11.4), (left, 11.4))
    sheet.wire((2.6, 10.5), (4.6, 10.5))
    sheet.add(elm.Arc2(k=0.9).at((4.6, 10.5)).to((5.4, 10.5)))
    sheet.wire((5.4, 10.5), (left, 10.5))
    screw(left, 11.4, "Power +")
    screw(left, 10.5, "Power \u2212")
    sheet.wire((5, 11.4), (5, 3.6))
    sheet.dots((5, 11.4), (5, 8.4), (5, 6.8), (5, 5.2))
    contacts = {
        "ack": "Acknowledge",
        "siren_stop": "Stop the siren",
        "siren_lockout": "Siren lock-out",
        "carrier": "Carrier",
    }
    for y, (job, text) in zip((8.4, 6.8, 5.2, 3.6), contacts.items(), strict=True):
        kind = elm.Button if job in ("ack", "siren_stop") else elm.Switch
        sheet.add(kind().endpoints((5, y), (left, y)))
        sheet.text((3.2, y), text)
        screw(left, y, name(job))
    thing(3.8, 3.2, 1.8, 1.4, "DS3231 clock")
    sheet.wire((7, 1.6), (left, 1.6))
    screw(left, 1.6, "Qw/ST socket")

    relays = {
        "siren": "Siren's low-voltage start input, or the 12 V\ncircuit of a relay that the electrician fits",
        "speakers": "In one wire of the speakers",
        "knox_release": "Knox latch's circuit, or\nthe Cancel input of a siren's timer",
    }
    for y, (job, text) in zip((14, 11.8, 9.6), relays.items(), strict=True):
        pair(right, 19, y, f"{name(job)}  NO", "COM")
        thing(19, 7.4, y, y - 0.9, text)
    loads = {"lights": "12 V coil of the lights' relay", "chime": "12 V chime", "trouble": "12 V trouble lamp"}
    for y, (job, text) in zip((7.2, 5, 2.8), loads.items(), strict=True):
        pair(right, 19, y, f"{name(job)}  +", "GND")
        thing(19, 7.4, y, y - 0.9, text)
    sheet.text((13, -0.5), "No mains on any terminal. Buttons, switches and loads that you lack may be left out.")


SHEETS: dict[str, Callable[[Sheet], None]] = {
    "audio-in": audio_in,
    "audio-in-codec": audio_in_codec,
    "siren": siren,
    "transmit": transmit,
    "input": switch,
    "automation": automation,
}


def svg(name: str) -> bytes:
    schemdraw.use("svg")
    sheet = Sheet()
    SHEETS[name](sheet)
    return bytes(sheet.drawing.get_imagedata("svg"))
