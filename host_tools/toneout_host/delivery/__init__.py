"""The one way from an event to people's phones, through Apprise.

    relays = read_relays(root, codes=["Fire", "Medical"])  # `root` is the file's Section; problems are recorded on it
    for relay in relays:
        print(relay.name, describe(relay.service))  # "ntfy, 2 recipients, urgent calls, takes the voice up to 2 MB"

    news = News(relays)
    delivery = Delivery(relays, data / "queue.sqlite", on_change=lambda status: print(status.sentence))
    delivery.start()  # Goes on with what the last run left unsent.

    # Show News every event of the journal, in order. Its "time", if it has one, is the station's local time.
    for message, names in news.of(event, "Station 35"):
        delivery.send(message, names)  # Stores it and returns at once.

    # When dispatch has finished speaking. Only relays that were told of that call, and take audio, get it.
    for message, names in news.voice(event, mp3_path):  # Any `incident` event of the call.
        delivery.send(message, names)

    delivery.send(Message("Station 35", "The sound card is unplugged."))  # Words of your own, to every relay.
    for status in delivery.test("Station 35"):  # Waits for the answers. With no Delivery: send_test(relays, title).
        print(status.sentence)
    delivery.stop(wait_seconds=20)  # What is still unsent stays in the file.

`on_change` is called on a thread of the Delivery's own when a recipient starts to fail, fails for another cause, has
a message given up or works again, and likewise for the queue's file. `delivery.faults()` lists what is failing now.
Nothing that comes out of this package holds any part of a relay's address. A `News` is for one thread at a time; a
`Delivery` is for any.

    relays      reads [[relay]]                  services    an address's recipients, and what its service can do
    news        who is told of which event       message     the wording
    line        one recipient's queue: the rules attempt     one try; failures says why it failed
    store       the queues' file                 sending     the threads that join them
"""

from toneout_host.delivery.message import Message
from toneout_host.delivery.news import News
from toneout_host.delivery.relays import Relay, read_relays
from toneout_host.delivery.sending import Delivery, send_test
from toneout_host.delivery.services import Service, describe
from toneout_host.delivery.status import Status

__all__ = ["Delivery", "Message", "News", "Relay", "Service", "Status", "describe", "read_relays", "send_test"]
