"""Runs in Home Assistant's own Python: its core, MQTT integration and automations, with no web server.

Arguments: a folder, and the broker's port, user and password. Input: the YAML of an automation's triggers. Each line
of output is a change of state, or the firing of that automation or of one with a plain state trigger.
"""

import asyncio
import json
import sys

from homeassistant import bootstrap, config_entries, core, loader
from homeassistant.setup import async_setup_component
from homeassistant.util.yaml import parse_yaml


def say(**line):
    print(json.dumps(line), flush=True)


def automation(name, triggers):
    told = {key: f"{{{{ trigger.to_state.attributes.get('{key}') }}}}" for key in ("event_type", "name")}
    return {
        "triggers": triggers,
        "conditions": "{{ trigger.from_state is not none }}",  # Not when the entity is first made.
        "actions": {"event": "fired", "event_data": {"fired": name, **told}},
        "mode": "queued",
    }


async def main(folder, port, user, password):
    hass = core.HomeAssistant(folder)
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    hass.config.components.update(("http", "file_upload"))  # MQTT lists them, but only its set-up form uses them.

    @core.callback
    def changed(event):
        if state := event.data["new_state"]:
            say(entity=state.entity_id, state=state.state)

    hass.bus.async_listen("state_changed", changed)
    hass.bus.async_listen("fired", core.callback(lambda event: say(**event.data)))
    automations = [
        automation("plain", {"trigger": "state", "entity_id": "event.station_35_page"}),
        automation("cancel", {"trigger": "state", "entity_id": "event.station_35_cancel"}),
        automation("documented", parse_yaml(sys.stdin.read())["triggers"]),
    ]
    assert await async_setup_component(hass, "automation", {"automation": automations})
    entry = config_entries.ConfigEntry(
        domain="mqtt",
        title="broker",
        data={"broker": "127.0.0.1", "port": int(port), "username": user, "password": password},
        options={},
        source="user",
        version=1,
        minor_version=2,
        unique_id=None,
        discovery_keys={},
        subentries_data=None,
    )
    await hass.config_entries.async_add(entry)
    await hass.async_start()
    say(started=entry.state.value)
    await asyncio.Event().wait()


asyncio.run(main(*sys.argv[1:]))
