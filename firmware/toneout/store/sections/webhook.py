"""[[webhook]]: web addresses that are sent events as signed JSON. A single [webhook] is as good."""

from toneout.store.section import REQUIRED, Section
from toneout.store.sections.network import events_of, needs_network, station_id, url_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Board, Config, WebhookSettings

_MOST = 2  # An RP2 has five TCP connections, and MQTT, ntfy and the web page each need one.


def read(root: Section, config: "Config", board: "Board | None") -> "tuple[WebhookSettings, ...]":
    single = isinstance(root.table.get("webhook"), dict)
    hooks: list[WebhookSettings] = []
    for hook in [root.section("webhook")] if single else root.sections("webhook", _MOST):
        needs_network(hook, config, board)
        secret = hook.text("secret", REQUIRED, 128, secret=True).strip()
        if secret and len(secret) < 16:
            hook.refuse("secret", "must have at least 16 characters")
        hooks.append(
            {
                "link": "webhook %d" % (len(hooks) + 1) if hooks else "webhook",
                "id": hook.text("id", station_id(config), 32),
                "url": url_of(hook, config, board),
                "secret": secret,
                "events": events_of(hook, ("page", "incident", "notice", "siren", "knox", "trouble")),
            }
        )
    return tuple(hooks)
