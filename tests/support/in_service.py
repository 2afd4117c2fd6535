"""What a board holds after years of service."""

from tests.support.unix_board import STATION
from toneout.store.journal import RINGS, Journal
from toneout_host.store.memory_files import MemoryFiles

MANY_CODES = STATION + "".join(
    f'[[page]]\nname = "Company {number}"\ntones = [{900 + 25 * number}, {2910 - 25 * number}]\n'
    for number in range(63)
)
_AN_EVENT_OF_EACH_RING = ("incident", "knox", "net", "dtmf")


def full_journal():
    """By path. Every ring has wrapped."""
    files = MemoryFiles()
    journal = Journal(files)
    for kind, (_, blocks) in zip(_AN_EVENT_OF_EACH_RING, RINGS, strict=True):
        for number in range(6 * blocks):
            journal.append({"event": kind, "utc": 1_800_000_000 + number, "note": f"{number:08}" * 100})
            journal.drain()
    return {f"/data/{name}": bytes(data) for name, data in files.contents.items()}
