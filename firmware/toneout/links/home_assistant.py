"""Home Assistant's device discovery message. Loaded only while it is being sent."""

import json

from toneout import VERSION

# An event entity ignores an empty payload, so only fresh news of a call of our own can set off an automation.
_EVENT = (
    "{%% set e=value_json %%}{%% set w='upgraded' if e.get('raised') else e.get('why') %%}"
    "{%% if e.event=='incident' and w in %s and not e.late and e.repeat is not defined %%}"
    "{{ {'event_type':w,'name':e.name,'type':e.get('type'),'source':e.get('source')}|tojson }}{%% endif %%}"
)


def discovery(station_id: str, name: str) -> tuple[str, str]:
    """Return (topic, payload). The keys are Home Assistant's abbreviations, which halve the size."""
    topic = "toneout/%s/" % station_id
    device = "toneout_" + station_id
    parts: dict[str, dict[str, str | list[str]]] = {
        "state": {"p": "sensor", "val_tpl": "{{ value_json.state }}"},
        "siren": {"p": "binary_sensor", "val_tpl": "{{ 'ON' if value_json.get('siren') else 'OFF' }}"},
        "trouble": {
            "p": "binary_sensor",
            "dev_cla": "problem",
            "val_tpl": "{{ 'ON' if value_json.get('troubles') else 'OFF' }}",
        },
    }
    # Only the sensors follow the station's presence. An event entity's state is the time of its last event, so coming
    # back from "unavailable" would look to an automation like that call again.
    for part in parts.values():
        part["avty_t"] = topic + "status"
        part["avty_tpl"] = "{{ 'online' if value_json.online else 'offline' }}"
    for key, types in (("page", ["new", "retone", "upgraded"]), ("cancel", ["cancelled"])):
        parts[key] = {"p": "event", "stat_t": topic + "event", "event_types": types, "val_tpl": _EVENT % repr(types)}
    for key, part in parts.items():
        part["name"] = key[0].upper() + key[1:]
        part["uniq_id"] = device + "_" + key
    message = {
        "dev": {"ids": [device], "name": name, "mf": "toneout", "sw": VERSION},
        "o": {"name": "toneout", "sw": VERSION},
        "stat_t": topic + "status",
        "qos": 1,
        "cmps": parts,
    }
    return "homeassistant/device/%s/config" % station_id, json.dumps(message, separators=(",", ":"))
