"""An event as signed JSON."""

import json

from toneout.links.http import Poster
from toneout.links.signing import sign


class Webhook(Poster):
    def compose(self, message: dict) -> tuple:
        body = json.dumps(message).encode()
        signature = sign(self.settings["secret"].encode(), body).decode()
        return "Content-Type: application/json\r\nX-Toneout-Signature: sha256=%s\r\n" % signature, body
