"""[mqtt]: the broker, and the key for alerts that come over it."""

from toneout.store.section import REQUIRED, Section
from toneout.store.sections.network import NAME_LETTERS, host_of, needs_network, needs_tls, slug

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Board, Config, MqttSettings


def read(root: Section, config: "Config", board: "Board | None") -> "MqttSettings":
    mqtt = root.section("mqtt")
    needs_network(mqtt, config, board)
    # Read as a secret, because people paste whole addresses here, password and all.
    host = mqtt.text("host", REQUIRED, 100, secret=True).strip()
    if host:
        host = host_of(mqtt, "host", host, '"192.168.1.20", with no mqtt:// before it and the port on its own line')
    tls = mqtt.flag("tls")
    port = mqtt.whole("port", 8883 if tls else 1883, 1, 65535)
    if tls:
        needs_tls(mqtt, "tls", config, board)
    elif port == 8883 and "tls" not in mqtt.table:
        mqtt.refuse("port", "is the one for TLS; add tls = true, or tls = false if plain text is really meant")

    station_id = (mqtt.text("id", None, 32) or slug(config["name"])).lower()
    if station_id.strip(NAME_LETTERS):
        mqtt.refuse("id", "may hold only the letters a to z, digits, - and _, since it is part of every topic")
    password = mqtt.text("password", None, 128, secret=True)
    key = mqtt.text("alert_key", None, 128, secret=True)
    if key and len(key.strip()) < 16:
        mqtt.refuse("alert_key", "must have at least 16 characters: whoever guesses it can sound the siren")
    return {
        "host": host,
        "port": port,
        "tls": tls,
        "id": station_id,
        "user": mqtt.text("user", station_id if password else None, 64),
        "password": password,
        "alert_key": key and key.strip(),
        "heartbeat_seconds": mqtt.whole("heartbeat_seconds", 3, 1, 60),
        "home_assistant": mqtt.flag("home_assistant"),
    }
