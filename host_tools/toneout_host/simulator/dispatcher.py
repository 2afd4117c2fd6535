"""A simulated dispatcher, who reaches the station through audio alone and pages in the order that the county does."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from toneout.store.section import shown, suggest
from toneout_host.errors import InputError
from toneout_host.signals import alerts, damage, tones
from toneout_host.signals.tones import Audio, join, silence, to_pcm
from toneout_host.signals.voice import speech
from toneout_host.simulator.simulation import Simulation
from toneout_host.stations.coded_pages import coded_audio, signal_of
from toneout_host.stations.counties import load_dispatch
from toneout_host.timeline import Event

TONE_DBFS = -12.0
VOICE_DBFS = -22.0
_VOICE_SECONDS = 7.0
# Other companies' codes; the one farthest from the station's own is used.
_NEIGHBOURS = ((524.6, 767.4), (1687.2, 422.1), (2155.6, 358.6), (2468.2, 1830.5))
_ANSWERS = ("acknowledged", "responding")


def find_page(config: dict[str, Any], name: str) -> Any:
    for page in config["pages"]:
        if page.name == name:
            return page
    names = [page.name for page in config["pages"]]
    raise InputError(f"the station has no page named {shown(name)}{suggest(name, names)}")


def page_audio(page: Any, p25: bool = False) -> Audio:
    """A page as dispatch sends it. One that comes by a contact is a moment of silence."""
    if signal := signal_of(page):
        return coded_audio(*signal, TONE_DBFS) if signal[0] != "input" else silence(0.1)
    hz = [tenths / 10 for tenths in page.tones]
    timing = [ms / 1000 for ms in page.timing_ms]
    return tones.page(damage.p25_grid(hz) if p25 else hz, timing, TONE_DBFS, page.gap_ms / 1000)


def _neighbour(config: dict[str, Any]) -> Audio:
    ours = np.array([tenths / 10 for page in config["pages"] for tenths in page.tones])
    furthest = max(_NEIGHBOURS, key=lambda pair: np.abs(np.log(ours[:, None] / pair)).min(initial=np.inf))
    return tones.page(furthest, dbfs=TONE_DBFS)


def close_contact(simulation: Simulation, page: Any) -> None:
    """If the page comes by a contact, close that for a moment, as a pager's base would."""
    if (signal := signal_of(page)) and signal[0] == "input":
        simulation.press(signal[1])


def dispatch_audio(
    config: dict[str, Any], page: Any, county: str | None, call_type: str | None = None, seed: int = 0
) -> Audio:
    """One whole dispatch of a page, with the company's siren code where the county sends one."""
    rules = load_dispatch(county)
    call_type = call_type or page.type
    order = rules.get("ems_order", rules["order"]) if call_type == "ems" else rules["order"]
    if page.kind != "call":
        order = ["tones", "voice"]
    sirens = [each for each in config["pages"] if each.kind == "siren" and each.company == page.company]
    parts: list[Audio] = []
    for number, item in enumerate(order):
        if item == "tones" or (item == "siren" and sirens and call_type != "ems"):
            parts.append(page_audio(page if item == "tones" else sirens[0], config["receiver"]["p25"]))
        elif item == "neighbour":
            parts.append(_neighbour(config))
        elif item == "beeps":
            parts.append(alerts.pulsed(count=rules["beeps"][call_type], dbfs=TONE_DBFS))
        elif item in ("voice", "pre_announcement"):
            parts.append(speech(_VOICE_SECONDS if item == "voice" else 2.5, seed * 10 + number, VOICE_DBFS))
        else:
            continue
        parts.append(silence(0.7))
    return join(*parts)


@dataclass
class _Call:
    page: Any
    type: str
    began: float
    answered: int = 0  # 0: no answer yet; 1: acknowledged; 2: responding.
    retoned: bool = False


class Dispatcher:
    """A station with [radio] answers through its transmitter's audio. At any other, whoever presses Acknowledge or
    Responding is taken to say so on the radio too."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        config = simulation.app.config
        self._county = config["county"] and config["county"].lower().removesuffix(" county")
        self._rules = load_dispatch(self._county)
        self._calls: list[_Call] = []
        self._dispatches = self._blocks_heard = 0
        if not config["radio"]:
            simulation.listeners.append(self._told)

    @property
    def watching(self) -> bool:
        return bool(self._calls or self._simulation.app.config["radio"])

    def dispatch(self, name: str, call_type: str | None = None) -> None:
        page = find_page(self._simulation.app.config, name)
        call = _Call(page, call_type or page.type, self._simulation.seconds)
        if page.kind == "call":
            self._calls.append(call)
        self._send(call, "dispatches")

    def _say(self, why: str, **fields: Any) -> None:
        self._simulation.note({"event": "dispatcher", "why": why, **fields})

    def _send(self, call: _Call, why: str) -> None:
        self._dispatches += 1
        self._say(why, name=call.page.name)
        audio = dispatch_audio(self._simulation.app.config, call.page, self._county, call.type, self._dispatches)
        self._simulation.play(to_pcm(audio))
        close_contact(self._simulation, call.page)

    def _told(self, event: Event) -> None:
        if event["event"] == "incident":
            self._answer(event["why"])

    def _answer(self, meaning: str) -> None:
        if meaning in _ANSWERS:
            for call in self._calls:
                call.answered = max(call.answered, _ANSWERS.index(meaning) + 1)

    def _listen(self) -> None:
        port = self._simulation.port
        if len(port.sent) == self._blocks_heard or port.outputs.get("ptt"):
            return
        from toneout_host.signals.acks import read_acks, reply

        audio = np.concatenate([*(block for _, block in port.sent[self._blocks_heard :]), to_pcm(silence(1))])
        self._blocks_heard = len(port.sent)
        for _, unit, meaning in read_acks(audio):
            self._say("hears", unit=unit, meaning=meaning)
            self._answer(meaning)
            ack = self._simulation.app.config["radio"]["ack"]
            if ack != "morse":
                self._simulation.play(to_pcm(join(silence(0.1), reply(ack, unit))))

    def tick(self) -> None:
        """Call about once a second."""
        self._listen()
        rules = self._rules
        for call in self._calls[:]:
            minutes = (self._simulation.seconds - call.began) / 60
            if self._simulation.playing:
                return
            if not call.retoned and minutes >= rules.get("retone_minutes", np.inf):
                call.retoned = True
                wanted = not call.answered or rules.get("retone_answered")
                if wanted and (call.type != "ems" or rules.get("retone_ems", True)):
                    self._send(call, "retones")
            elif minutes >= rules.get("next_company_minutes", 60):
                self._calls.remove(call)
                enough = _ANSWERS.index(rules.get("next_company_unless", "acknowledged")) + 1
                if "next_company_minutes" in rules and call.answered < enough:
                    self._call_next_company(call)

    def _call_next_company(self, call: _Call) -> None:
        config = self._simulation.app.config
        self._say("next_company", name=call.page.name)
        rest = speech(_VOICE_SECONDS, self._dispatches, VOICE_DBFS)
        if self._rules.get("retone_with_next_company"):
            rest = dispatch_audio(config, call.page, self._county, call.type, self._dispatches)
        self._simulation.play(to_pcm(join(_neighbour(config), silence(0.7), rest)))
