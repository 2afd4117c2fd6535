"""Home Assistant's device discovery message. Loaded only while it is being sent."""

import json

from toneout import VERSION

# An event entity ignores an empty payload, so only a fresh call of our own can set off an automation.
_CALL = (
    "{% set e=value_json %}{% if e.event=='incident' and e.why in ('new','retone') and not e.late"
    " and e.repeat is not defined %}{{ {'event_type':e.why,'name':e.name,'source':e.get('source')}|tojson }}{% endif %}"
)


def discovery(station_id: str, name: str) -> tuple[str, str]:
    """Return (topic, payload). The keys are Home Assistant's abbreviations, which halve the size."""
    topic = "toneout/%s/" % station_id
    device = "toneout_" + station_id
    parts: dict[str, dict[str, str | list[str]]] = {
        "page": {"p": "event", "stat_t": topic + "event", "event_types": ["new", "retone"], "val_tpl": _CALL},
        "state": {"p": "sensor", "val_tpl": "{{ value_json.state }}"},
        "siren": {"p": "binary_sensor", "val_tpl": "{{ 'ON' if value_json.get('siren') else 'OFF' }}"},
        "trouble": {
            "p": "binary_sensor",
            "dev_cla": "problem",
            "val_tpl": "{{ 'ON' if value_json.get('troubles') else 'OFF' }}",
        },
    }
    for key, part in parts.items():
        part["name"] = key[0].upper() + key[1:]
        part["uniq_id"] = device + "_" + key
    message = {
        "dev": {"ids": [device], "name": name, "mf": "toneout", "sw": VERSION},
        "o": {"name": "toneout", "sw": VERSION},
        "stat_t": topic + "status",
        "avty": [{"t": topic + "status", "val_tpl": "{{ 'online' if value_json.online else 'offline' }}"}],
        "qos": 1,
        "cmps": parts,
    }
    return "homeassistant/device/%s/config" % station_id, json.dumps(message, separators=(",", ":"))
