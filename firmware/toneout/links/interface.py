"""Types for mypy alone: what the parts of a link may use of the object that built them."""

from collections.abc import Callable, Generator
from typing import Literal, Protocol, TypeVar, overload

from toneout.interfaces.config import NetworkSettings
from toneout.interfaces.devices import File, Network
from toneout.interfaces.events import Event
from toneout.interfaces.links import NetApp, WebApp

_Result = TypeVar("_Result")
# An exchange with a server. Each step yields the milliseconds until it should be resumed.
Steps = Generator[int, None, _Result]


class Hub(Protocol):
    """`Net`, as the IP links see it. net.py explains the fields."""

    app: NetApp
    network: Network
    settings: NetworkSettings
    address: str | None
    names: dict[str, tuple[str, int]]
    epoch: str
    start_id: int
    old_id: int
    stored: dict[str, int]
    cursors: dict[str, int]
    recent: list[Event]
    silent_ms: int
    rejoins: int

    def token(self, count: int) -> str: ...
    def save_cursors(self) -> None: ...
    def unanswered(self, now_ms: int) -> None: ...
    def faults(self) -> dict[str, tuple[str, int | None]]: ...


class Asker(Protocol):
    """An IP link, as the name look-up sees it."""

    net: Hub
    app: NetApp

    def ask(
        self, host: str, port: int, question: bytes, parse: Callable[[bytes, bytes], _Result | None]
    ) -> Steps[_Result]: ...
    def hang_up(self) -> None: ...


class SetupNetwork(Protocol):
    """A set-up network that is open."""

    def poll(self) -> None: ...
    def redirect(self, head: list[bytes]) -> str | None: ...


class SiteState(Protocol):
    """`Site`, as a request sees it. web/site.py explains the fields."""

    app: WebApp
    open_page: Callable[[], tuple[File, int]]
    open_to_all: bool
    sessions: dict[str, int]
    wrong_guesses: int
    locked_until_ms: int
    setup_network: SetupNetwork | None
    setup_clients: str | None
    revision: int
    words: str
    last_quiet: tuple[int, int | None, int | None]

    @overload
    def setting(self, key: Literal["port", "sign_in_ms", "setup_ms"], default: int = ...) -> int: ...
    @overload
    def setting(self, key: Literal["password_hash", "setup_password"]) -> str | None: ...
    @overload
    def setting(self, key: Literal["names"], default: tuple[()]) -> tuple[str, ...]: ...


class ClientReader(Protocol):
    async def read(self, count: int, /) -> bytes: ...


class ClientWriter(Protocol):
    def write(self, data: bytes, /) -> None: ...
    def get_extra_info(self, name: str, /) -> tuple[str, int] | bytes: ...
    def close(self) -> None: ...
    async def drain(self) -> None: ...
    async def wait_closed(self) -> None: ...


class Task(Protocol):
    def cancel(self) -> bool: ...
    def done(self) -> bool: ...


class Server(Protocol):
    task: Task  # only on MicroPython

    def close(self) -> None: ...
