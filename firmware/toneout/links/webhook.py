"""An event as signed JSON."""

import json

from toneout.links.http import Poster
from toneout.links.signing import sign

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import WebhookSettings
    from toneout.interfaces.events import Message


class Webhook(Poster):
    settings: "WebhookSettings"

    def compose(self, message: "Message") -> tuple[str, bytes]:
        body = json.dumps(message).encode()
        signature = sign(self.settings["secret"].encode(), body).decode()
        return "Content-Type: application/json\r\nX-Toneout-Signature: sha256=%s\r\n" % signature, body
