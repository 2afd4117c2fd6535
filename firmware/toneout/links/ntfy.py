"""An event as a push notification, through an ntfy server."""

from binascii import b2a_base64

from toneout.links.http import Poster

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import NtfySettings
    from toneout.interfaces.events import Message

_URGENT = (None, "dtmf", "mdc", "contact", "new", "retone", "upgraded")


class Ntfy(Poster):
    settings: "NtfySettings"

    def compose(self, message: "Message") -> tuple[str, bytes]:
        title, text = message["station_name"], message["text"]
        priority = 5 if message["event"] in ("page", "incident") and message.get("why") in _URGENT else 3
        if message["late"]:
            age = message["age_seconds"]
            title, priority = "LATE: " + title, 3
            text = "Late, from %s: %s" % ("an unknown time" if age is None else "%d min ago" % ((age + 30) // 60), text)
        if max(title) > "~" or "=?" in title:  # RFC 2047, which ntfy reads, keeps any name intact in a header.
            title = "=?UTF-8?B?%s?=" % b2a_base64(title.encode()).decode().strip()
        headers = "Content-Type: text/plain; charset=utf-8\r\nTitle: %s\r\nPriority: %d\r\n" % (title, priority)
        if self.settings["token"]:
            headers += "Authorization: Bearer %s\r\n" % self.settings["token"]
        return headers, text.encode()
