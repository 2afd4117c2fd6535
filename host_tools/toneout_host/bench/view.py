"""What the bench's page is told: the parts to draw, their state, and what is new since it last asked."""

import base64
import zlib
from dataclasses import asdict
from functools import cache
from itertools import islice
from typing import Any

from toneout.station.lights import STATES
from toneout.station.station import SWITCHES
from toneout.store.sections.siren import CALL_TYPES
from toneout_host.bench.channel import PATHS
from toneout_host.bench.rig import TURN_SECONDS, Rig
from toneout_host.stations.coded_pages import sent_as
from toneout_host.stations.counties import county_names

LARGEST_RECORDING = 500 << 20
_AUDIO_TURNS = 16  # a page that has fallen further behind than half a second skips ahead
_ALWAYS_DRAWN = ("waiting", "hurry", "acknowledged", "responding", "on_scene", "siren_off", "trouble", "listening")
_STEPS = {"waiting": "waiting to be acknowledged", "on_scene": "on scene"}
_counties = cache(county_names)


def _is_switch(name: str) -> bool:
    return name in SWITCHES or name.startswith("out_of_service")


def _layout(rig: Rig) -> dict[str, Any]:
    config, inputs = rig.config, rig.simulation.port.input_names
    absent = {
        "lamp",
        "indicator",
        *(() if config["knox"] else ("knox_release",)),
        *(() if config["radio"] else ("ptt",)),
    }
    true_now = _states(rig)
    return {
        "name": config["name"],
        "online": rig.online,
        "counties": _counties(),
        "call_types": CALL_TYPES,
        "paths": list(PATHS),
        "largest_recording": LARGEST_RECORDING,
        "pages": [
            {"name": page.name, "tones": [tenths / 10 for tenths in page.tones], "sent_as": sent_as(page)}
            for page in config["pages"]
        ],
        "knox": [vehicle[0] for vehicle in config["knox"]["vehicles"]] if config["knox"] else [],
        "relays": sorted(
            (name for name, (role, _) in config["outputs"].items() if role not in absent or name == "trouble"),
            key=lambda name: not name.startswith(("siren", "speakers", "lights")),
        ),
        "lamps": [(name, f"#{colour:06x}") for name, _, colour, _ in STATES if name in (*_ALWAYS_DRAWN, *true_now)],
        "buttons": [name for name in inputs if not _is_switch(name) and name != "setup"],
        "switches": [name for name in inputs if _is_switch(name)],
    }


def _states(rig: Rig) -> list[str]:
    return [STATES[index][0] for index in rig.simulation.app.station.states] if rig.power else []


def _summary(rig: Rig) -> str:
    if not rig.power:
        return "No power. Every relay is at rest."
    status = rig.simulation.app.status()
    siren = status["siren"]
    if siren["running"] and rig.config["siren"]["timer_ms"]:
        about_siren = "The siren's own timer is running it."
    elif siren["running"]:
        sounding = any(name.startswith("siren") for name in status["outputs"])
        about_siren = "The siren is sounding." if sounding else "The siren is between blasts."
    elif siren["locked_out"]:
        about_siren = "The siren is locked out."
    else:
        until = rig.simulation.app.station.clock.iso(siren["until"])
        about_siren = f"The siren is {'allowed' if siren['allowed'] else 'held back'}"
        about_siren += f" until {until[11:16]}." if until else "."
    for call in status["incidents"][-1:]:
        minutes, seconds = divmod(call["seconds"], 60)
        return f"{call['name']}, {minutes}:{seconds:02} ago: {_STEPS.get(call['step'], call['step'])}. {about_siren}"
    return f"Listening. {about_siren}"


def _on_air(rig: Rig) -> str:
    if rig.turns_to_skip:
        return f"Skipping ahead: {rig.turns_to_skip * TURN_SECONDS:.0f} s to go"
    if labels := rig.channel.on_air:
        return f"On the air: {labels[0]}" + (f", then {len(labels) - 1} more" if labels[1:] else "")
    return f"Listening to {rig.channel.card.name}" if rig.channel.card else ""


def _state(rig: Rig) -> dict[str, Any]:
    port, county = rig.simulation.port, rig.config["county"]
    return {
        "time": rig.local_time(),
        "power": rig.power,
        "network": rig.network,
        "county": county and county.lower().removesuffix(" county"),
        "radio": asdict(rig.channel.conditions),
        "listening": bool(rig.channel.card),
        "on_air": _on_air(rig),
        "may_stop": bool(rig.channel.on_air or rig.turns_to_skip),
        "outputs": [name for name, on in port.outputs.items() if on],
        "inputs": sorted(port.inputs),
        "states": _states(rig),
        "level_dbfs": rig.simulation.app.hearing.level_dbfs if rig.power else None,
        "summary": _summary(rig),
    }


def frame(rig: Rig, column: int = 0, event: int = 0, layout_tag: str = "", sound: bool = False) -> dict[str, Any]:
    """The arguments say what the page has already."""
    count = max(0, min(rig.turns - column, len(rig.history)))
    new = list(islice(rig.history, len(rig.history) - count, None))
    layout = _layout(rig)
    tag = str(zlib.crc32(repr(layout).encode()))
    return {
        "run": rig.run_id,
        "layout": None if tag == layout_tag else layout,
        "layout_tag": tag,
        "state": _state(rig),
        "events": [line for line in rig.log if line["number"] > event],
        "first_column": rig.turns - count,
        "columns": base64.b64encode(b"".join(spectrum for spectrum, _ in new)).decode(),
        "audio": base64.b64encode(b"".join(audio for _, audio in new[-_AUDIO_TURNS:] if sound)).decode(),
    }
