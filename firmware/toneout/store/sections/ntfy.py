"""[ntfy]: push notifications."""

from toneout.store.section import Section
from toneout.store.sections.network import NAME_LETTERS, events_of, needs_network, station_id, url_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Board, Config, NtfySettings

_EVENTS = ("incident.new", "incident.retone", "incident.upgraded", "incident.cancelled", "notice", "trouble")
# From ntfy's server: topicPathRegex and DefaultDisallowedTopics.
_LONGEST_TOPIC = 64
_RESERVED = ("account", "app", "docs", "file", "login", "metrics", "settings", "signup", "static", "v1")


def read(root: Section, config: "Config", board: "Board | None") -> "NtfySettings":
    ntfy = root.section("ntfy")
    needs_network(ntfy, config, board)
    url = url_of(ntfy, config, board)
    if url[3] == "/":
        ntfy.refuse("url", 'must end with the topic, as in "http://192.168.1.20/station-35"')
    # Only a warning: settings that were stored must still load, and a proxy may stand in front of ntfy.
    topic = url[3][1:].split("?")[0]
    if len(topic) > _LONGEST_TOPIC or topic.lower().strip(NAME_LETTERS) or (url[1] and not topic):
        cause = "has a topic that ntfy will refuse: use up to 64 letters, digits, - and _, with no space or / after it"
        ntfy.warn("url", cause)
    elif topic in _RESERVED:
        ntfy.warn("url", "has a topic that ntfy will refuse, because it uses that name itself; choose a longer one")
    token = (ntfy.text("token", None, 128, secret=True) or "").strip()
    if token and max(token) > "~":
        ntfy.refuse("token", "has an accent or other special letter; copy it again from ntfy")
    return {"id": station_id(config), "url": url, "token": token, "events": events_of(ntfy, _EVENTS)}
