"""Signals from the hearing, events from the station, and the status. Which fields are set depends on `event`."""

from typing import Protocol, TypedDict

Json = bool | int | float | str | None | list["Json"] | dict[str, "Json"]


class Heard(TypedDict, total=False):
    """The part of a signal that is passed on in its event, as far as the firmware reads it."""

    tones: list[float] | str  # Hz; for keypad digits, the name of their tone set
    timing: list[float]
    kind: str
    count: int
    seconds: float
    digits: str
    op: str
    arg: str
    unit: str
    name: str | None  # of a page or an input


class Signal(Heard, total=False):
    event: str
    sample: int
    code: int | None  # the index of our page; None for somebody else's


class Event(Heard, total=False):
    """The fields that the firmware reads back. An event may carry others, which only its sentence in words/ uses."""

    event: str
    why: str
    id: int  # given by the journal
    utc: int | None
    up_ms: int | None
    time: str | None
    source: str
    meaning: str | None
    message: str
    on: bool
    likely_test: bool
    incident: int
    raised: bool
    cause: str


class Message(Event, total=False):
    """An event as it is sent over the network."""

    station: str
    epoch: str
    age_seconds: int | None
    late: bool
    repeat: bool
    text: str
    station_name: str


class Emit(Protocol):
    def __call__(self, event: str, why: str | None = None, **fields: object) -> None: ...


class Report(Protocol):
    """How a part of the hearing reports a signal."""

    def __call__(self, event: str, **fields: object) -> None: ...


class Hum(TypedDict):
    """What is always on the line."""

    hz: int
    dbfs: int
    mains_hz: int | None
    lines: int


class SirenStatus(TypedDict):
    why: str
    allowed: bool
    until: int | None
    quiet_until: int | None
    locked_out: bool
    running: bool


class IncidentStatus(TypedDict):
    incident: int
    name: str
    kind: str
    type: str
    company: str | None
    step: str
    seconds: int
    retones: int


class Status(TypedDict):
    name: str
    utc: int | None
    time: str | None
    up_seconds: int
    states: list[str]
    outputs: list[str]
    siren: SirenStatus
    incidents: list[IncidentStatus]
    troubles: dict[str, bool]
    muted: bool
    level_dbfs: int
    clipping: bool
    hum: Hum | None
    samples_lost: int
