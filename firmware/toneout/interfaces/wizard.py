"""What the wizard stores, and what it may use of a blank board."""

from typing import Protocol, TypedDict

from toneout.interfaces.config import Document
from toneout.interfaces.devices import Network, Port


class Answers(TypedDict, total=False):
    """wizard.json."""

    starts: int  # that opened the network by themselves, while the board was unclaimed
    password_hash: str
    document: Document  # the sections of a station file
    zone: dict[str, list[int]] | None
    screen: str  # where to go on
    trial: dict[str, str] | None  # of the Wi-Fi: the "address" that it gave, or the "cause" of its failure
    finished: int  # the UTC at which the station will start


class WifiChip(Protocol):
    def status(self) -> int: ...


class BoardNetwork(Network, Protocol):
    nic: WifiChip | None
    due_ms: int  # when a join is next tried


class BlankPort(Port, Protocol):
    clock_chip: str

    @property
    def network(self) -> BoardNetwork: ...
    def listen(self) -> None: ...
