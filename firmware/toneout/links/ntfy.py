"""An event as a push notification, through an ntfy server.

The title is the station's name, after LATE if it is late. A fresh page, new call, re-tone, upgrade, Mayday or
evacuation has priority 5, and all else 3.
"""

from binascii import b2a_base64

from toneout.links.http import Poster
from toneout.links.outbox import is_call_news

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import NtfySettings
    from toneout.interfaces.events import Message


class Ntfy(Poster):
    settings: "NtfySettings"
    for_phones = True

    def compose(self, message: "Message") -> tuple[str, bytes]:
        title, text = message["station_name"], message["text"]
        priority = 5 if is_call_news(message) and message.get("why") != "cancelled" else 3
        time = message["time"]
        if time:  # A phone shows when the message came, and in its own time zone.
            text += " (%s)" % time[0 if message["late"] else 11 : 19].replace("T", " ")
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
