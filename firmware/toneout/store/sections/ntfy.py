"""[ntfy]: push notifications."""

from toneout.store.section import Section
from toneout.store.sections.network import events_of, needs_network, station_id, url_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Board, Config, NtfySettings


def read(root: Section, config: "Config", board: "Board | None") -> "NtfySettings":
    ntfy = root.section("ntfy")
    needs_network(ntfy, config, board)
    url = url_of(ntfy, config, board)
    if url[3] == "/":
        ntfy.refuse("url", 'must end with the topic, as in "http://192.168.1.20/station-35"')
    token = (ntfy.text("token", None, 128, secret=True) or "").strip()
    if token and max(token) > "~":
        ntfy.refuse("token", "has an accent or other special letter; copy it again from ntfy")
    events = events_of(ntfy, ("incident.new", "incident.retone", "incident.upgraded", "notice", "trouble"))
    return {"id": station_id(config), "url": url, "token": token, "events": events}
