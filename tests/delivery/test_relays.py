"""Reading [[relay]], and what is learned from an address. Nothing is sent."""

import tomllib

import pytest

from tests.support.phones import relays_of
from toneout.store.section import Section
from toneout_host.delivery import Relay, describe, read_relays
from toneout_host.delivery.services import ANSWER_SECONDS, plugin_for

TELEGRAM = "tgram://123456789:abcdefg_hijklmnop"
TWILIO = f"twilio://AC{'a' * 32}:{'b' * 32}@15551230000"
PUSHOVER = f"pover://{'u' * 30}@{'a' * 30}"
MAIL = "mailto://me:word@example.org"


@pytest.mark.parametrize(
    ("url", "targets", "unreadable"),
    [
        (f"{MAIL}?to=b@x.org,Ann B <a@x.org>&bcc=c@x.org&cc=a@x.org", ["b@x.org", "a@x.org", "c@x.org"], 0),
        (f"{MAIL}?cc=c@x.org", ["me@example.org", "c@x.org"], 0),
        (f"{MAIL}/a@x.org/nobody/b@x.org", ["a@x.org", "b@x.org"], 1),
        ("ntfys://ntfy.sh/zulu/yankee/zulu", ["zulu", "yankee"], 0),
        (f"{TELEGRAM}/7001/7002?to=7003", ["7001", "7002", "7003"], 0),
        (f"{TWILIO}/15551237001/911/15551237002", ["15551237001", "15551237002"], 1),
        ("signal://localhost/15551230000/15551237001/15551237002", ["15551237001", "15551237002"], 0),
        ("matrixs://me:word@example.org/#crew/#chiefs", ["crew", "chiefs"], 0),
    ],
)
def test_each_recipient_gets_a_sender_that_names_nobody_else(url, targets, unreadable):
    service = Relay("a", url).service
    assert service.unreadable == unreadable and len({each.key for each in service.recipients}) == len(targets)
    for recipient, target in zip(service.recipients, targets, strict=True):
        plugin = plugin_for(recipient.url, recipient.only)
        named = str([getattr(plugin, name, "") for name in ("targets", "topics", "rooms", "cc", "bcc")])
        assert [each for each in targets if each in named] == [target] and not recipient.several


@pytest.mark.parametrize(
    ("url", "said", "priority"),
    [
        ("ntfys://ntfy.sh/a/b", "ntfy, 2 recipients, urgent calls, takes the voice up to 2 MB", "max"),
        ("ntfy://topic", "ntfy, urgent calls, takes the voice up to 2 MB", "max"),
        ("ntfy://localhost/a?Priority=low", "ntfy, its own priority, takes the voice up to 15 MB", "low"),
        (PUSHOVER, "Pushover, urgent calls, text only", 1),
        ("gotify://localhost/token", "Gotify, urgent calls, text only", 8),
        (f"{TELEGRAM}/7001", "Telegram, takes the voice up to 50 MB", None),
        (f"{TWILIO}/15551237001", "Twilio, text only", None),
        ("slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ", "Slack, text only", None),
        ("slack://xoxb-1234-1234-abc124/#crew", "Slack, takes the voice", None),
        ("matrixs://me:word@example.org/#crew", "Matrix, takes the voice", None),
        ("matrixs://me:word@example.org/#crew?v=2", "Matrix, text only", None),
        ("matrixs://me:word@example.org?mode=slack", "Matrix, text only", None),
        (MAIL, "E-Mail, takes the voice", None),
    ],
)
def test_what_a_service_can_do(url, said, priority):
    service = Relay("a", url).service
    plugin = plugin_for(url, {}, service.urgent)
    assert describe(service) == said and getattr(plugin, "priority", None) == priority
    assert plugin.request_timeout == (ANSWER_SECONDS, ANSWER_SECONDS)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ('codes = ["Fier"]', 'is no [[page]]\'s name; did you mean "Fire"?'),
        ("codes = []", "is empty"),
        ("codes = [[1]]", "must be the name of a [[page]]"),
        ('hours = ["7-10"]', "could be morning or evening"),
        ('events = ["county"]', "must be a kind of event"),
        ('[[relay]]\nurl = "hush://hush"', "not an address that Apprise understands"),
        ('[[relay]]\nurl = "ntfy://[hush"', "not an address that Apprise understands"),
        ('[[relay]]\nname = "relay 1"\nurl = "ntfy://hush"', "is used twice"),
    ],
)
def test_a_bad_table_is_explained(line, said):
    problems = []
    read_relays(Section(tomllib.loads(f'[[relay]]\nurl = "ntfy://hush"\n{line}'), (), problems, []), ["Fire"])
    [(_, cause)] = problems
    assert said in cause and "hush" not in cause


def test_codes_and_hours_may_be_typed_loosely():
    [relay] = relays_of(
        '[[relay]]\nurl = " ntfy://a "\ncodes = " FIRE "\nhours = "weekdays 6pm to 6am"', codes=["Fire"]
    )
    assert relay.takes_code("Fire") and not relay.takes_code("Medical") and relay.hours == ((31, 1080, 1800),)


@pytest.mark.parametrize("server", ["ntfys://ntfy.sh/", "ntfy://localhost:8080/"])
@pytest.mark.parametrize(
    ("topic", "warned"),
    [("Station 35", True), ("Station%2035", True), ("app", True), ("a/app", True), ("x" * 65, True), ("st-35/", False)],
)
def test_a_topic_that_ntfy_would_refuse_is_warned_of(server, topic, warned):
    problems, warnings = [], []
    read_relays(Section({"relay": [{"url": server + topic}]}, (), problems, warnings))
    assert not problems and bool(warnings) == warned
