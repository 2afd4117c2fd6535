"""A phone asks the emulated Pico W for its page and then vanishes, and a call comes. Wi-Fi and lwIP are the stock ones.

python -m benchmarks.lost_phone
"""

import sys
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

from benchmarks.board_phone import PhoneRouter
from benchmarks.network_board import board, say
from tests.support.mosquitto import Mosquitto
from toneout_host.signals import tones

LINKS = """
[network]
wifi = "Firehouse"
wifi_password = "not a real one"
[mqtt]
host = "10.0.0.1"
port = {port}
[web]
"""


def main() -> None:
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(Path(stack.enter_context(tempfile.TemporaryDirectory()))))
        client = stack.enter_context(broker.client())
        station = board(LINKS.format(port=broker.port))
        router = stack.enter_context(closing(PhoneRouter(station.chip, broker.port, 0)))
        router.run(30, lambda: client.find("status", online=True))

        phone = router.visit("/")
        phone.vanishes = True
        router.run(5, lambda: phone.retry() or phone.unacknowledged)  # type: ignore[func-returns-value]
        station.chip.play([tones.to_pcm(tones.page([600.9, 832.5], [1, 1]))])
        router.run(1)
        say("sent to the phone that has gone", f"{phone.unacknowledged} bytes")
        router.run(3, lambda: any(event["event"] == "page" for event in station.events))
        say("page decoded to published", f"{router.run(3, lambda: client.find('event', why='new')):.2f} s")
        lost = station.report()["board"]["samples_lost"]
    say("samples lost", str(lost))
    if lost or phone.unacknowledged > 1600:
        sys.exit("FAILED")


if __name__ == "__main__":
    main()
