"""The stored setup, and the settings that the validator makes of it, by section of the station file."""

from array import array
from typing import Any, Literal, NotRequired, Protocol, TypedDict

# A station file or a county's file as typed. Until the validator has read it, it may hold anything.
Document = dict[str, Any]

# Where in the station file, such as ("page", 2, "tones"), and what is wrong there.
Place = tuple[str | int, ...]
Problem = tuple[Place, str]

# Days are bits with Monday lowest, and times are minutes after midnight.
Window = tuple[int, int]  # start, end
Hours = tuple[tuple[int, int, int], ...]  # days, start, end
Moments = tuple[tuple[int, int], ...]  # days, time
DateRule = tuple[int, int, tuple[Window, ...]]  # first date, last date, the hours on those dates

Blasts = tuple[int, int, int]  # on_ms, off_ms, cycles
Server = tuple[str, int]  # host, port
Url = tuple[bool, str, int, str]  # TLS, host, port, path
Vehicle = tuple[str, str, str, bytes | None]  # name, tone set, code, secret for one-time codes
Whistle = tuple[str, Moments, str, bool, bool]  # name, when, pattern, silent, ignore_hours
TimedOutput = tuple[str, str, str | None, tuple[str, ...], Hours | None]  # name, on, company, types, hours
# meaning, kind, count, min_seconds, max_seconds, after, hours, remind_ms, emergency
AlertRule = tuple[str, str | None, int | None, float, float, str | None, Hours | None, int, bool]
LinkKey = Literal["radio", "network", "mqtt", "webhook", "ntfy", "web"]


class Page(Protocol):
    """A [[page]]. A few also have `hours` and `signal`; see store/sections/page.py."""

    @property
    def name(self) -> str: ...
    @property
    def tones(self) -> tuple[int, ...]: ...  # tenths of a hertz
    @property
    def timing_ms(self) -> tuple[int, ...]: ...
    @property
    def kind(self) -> str: ...
    @property
    def siren(self) -> bool | Literal["always"]: ...
    @property
    def pattern(self) -> str: ...
    @property
    def company(self) -> str | None: ...
    @property
    def type(self) -> str: ...
    @property
    def priority(self) -> int: ...
    @property
    def gap_ms(self) -> int: ...


class ReceiverSettings(TypedDict):
    p25: bool
    tolerance: int  # hundredths of 1%
    gate: bool
    gate_bypass: bool
    half_wave: NotRequired[bool]
    steady: tuple[int, ...] | None  # these three in tenths of a hertz
    pulsed: tuple[int, ...] | None
    hi_low: tuple[int, ...] | None


class SirenSettings(TypedDict):
    hours: Hours | None
    exceptions: tuple[DateRule, ...]
    patterns: dict[str, Blasts]
    longest_ms: int
    budget_ms: int
    timer_ms: int
    after_reset: bool
    quiet_pattern: str | None
    unknown_clock: bool  # whether to sound while the time is not known
    on_retone: bool
    unanswered_ms: int | None
    retoned: bool
    types: tuple[str, ...]


class SpeakerSettings(TypedDict):
    open_ms: int
    longest_ms: int
    quiet_ms: int
    monitor: Hours
    mute_ms: int


class IncidentSettings(TypedDict):
    repeat_ms: int
    join_ms: int
    same_call_ms: int
    retone_ms: int | None
    retone_types: tuple[str, ...]
    retone_answered: bool
    most_retones: int
    next_company_ms: int
    responding_ms: tuple[int, ...]
    warn_ms: int
    checks_ms: tuple[int, ...]
    structure_checks_ms: tuple[int, ...]
    from_arrival: bool
    watched: bool  # whether the county has any timer to watch


class SupervisionSettings(TypedDict):
    audio: bool
    dead_ms: int
    stuck_ms: int
    by_voice: bool
    tests: Moments
    test_minutes: int
    skip_when_out: bool
    siren_current: bool


class KnoxSettings(TypedDict):
    vehicles: tuple[Vehicle, ...]
    release_ms: int
    key_switch: bool
    overdue_ms: int
    request_ms: int
    wrong_codes: int
    lockout_ms: int


class RadioSettings(TypedDict):
    ack: str
    unit_id: str
    messages: dict[str, str | int]  # by meaning: the text to send, or an MDC-1200 status number
    reply: str | None
    repeats: int
    clear_ms: int
    voice_ms: int
    stagger_ms: int
    key_up_ms: int
    gain: int
    call_sign: str
    call_sign_ms: int


FixedAddress = tuple[str, str, str, str]  # address, netmask, gateway, name server


class NetworkSettings(TypedDict):
    wifi: str | None
    wifi_password: str | None
    hostname: str
    fixed: FixedAddress | None
    dns: Server | None
    time_server: Server | Literal[False] | None  # False turns it off; None means the board's usual one
    authority: bytes | None
    trouble_ms: int


class SenderSettings(TypedDict):
    id: str


class MqttSettings(SenderSettings):
    host: str
    port: int
    tls: bool
    user: str | None
    password: str | None
    alert_key: str | None
    heartbeat_seconds: int
    home_assistant: bool


class PosterSettings(SenderSettings):
    url: Url
    events: tuple[str, ...]


class WebhookSettings(PosterSettings):
    link: str
    secret: str


class NtfySettings(PosterSettings):
    token: str


WebKey = Literal["port", "names", "password_hash", "sign_in_ms", "setup_password", "setup_ms"]


class WebSettings(TypedDict):
    port: int
    names: tuple[str, ...]
    password_hash: str | None
    sign_in_ms: int
    setup_password: str | None
    setup_ms: int


class PinSettings(TypedDict):
    outputs: dict[str, tuple[int, int]]  # by name: the pin, and whether it is inverted
    inputs: dict[str, tuple[int, int]]
    strip: tuple[int, int] | None  # the pin, and the number of LEDs
    audio_in: tuple[int, ...] | None
    audio_out: tuple[int, ...] | None
    clock: NotRequired[tuple[int, int, int]]  # I2C bus, SDA, SCL
    no_pull_up: NotRequired[tuple[int, ...]]
    rest: tuple[int, ...]


class Config(TypedDict):
    name: str
    timezone: str
    county: str | None
    zone: "tuple[array[int], array[int]]"  # the UTC minutes at which the offset changes, and the offsets
    receiver: ReceiverSettings
    companies: dict[str, tuple[tuple[str, ...], bool]]  # by id: the outputs that it owns, and out_of_service
    pages: tuple[Page, ...]
    siren: SirenSettings
    whistles: tuple[Whistle, ...]
    speakers: SpeakerSettings
    outputs: dict[str, tuple[str, int]]  # by name: the role, and the longest on-time in ms
    timed: tuple[TimedOutput, ...]
    incident: IncidentSettings
    alerts: tuple[AlertRule, ...]
    supervision: SupervisionSettings
    inputs: list[str]  # the inputs that some setting relies on
    keypads: tuple[str, ...]  # the keypad tone sets to listen for
    mdc: bool
    coded: bool  # whether any page comes by something other than tones
    knox: KnoxSettings | None
    radio: RadioSettings | None
    network: NetworkSettings | None
    mqtt: MqttSettings | None
    webhook: tuple[WebhookSettings, ...] | None
    ntfy: NtfySettings | None
    web: WebSettings | None
    pins: PinSettings | None


class UsualPins(TypedDict):
    outputs: dict[str, int]
    inputs: dict[str, int]
    audio: dict[str, int | list[int]]
    clock: dict[str, int]


class Board(UsualPins):
    """What the validator reads of a file in boards/."""

    name: str
    title: str
    port: str
    network: NotRequired[str]
    tls: NotRequired[bool]
    last_pin: int
    reserved: dict[str, str]
    input_only: list[int]
    moves_at_boot: list[int]
    analog: list[int]
    active_high: NotRequired[list[int]]


class BoardFacts(TypedDict):
    """What the build writes into the firmware, for use before any settings are read."""

    name: str
    port: str
    chip: str
    network: str | None
    ring_ms: int
    gain_bits: int
    public_servers: bool


class Setup(TypedDict, total=False):
    """What the host stores on a board."""

    format: int
    document: Document  # the station file
    profile: Document | None  # the county's file
    zone: dict[str, list[int]] | None
    board: Board | None
    warnings: list[Problem]  # for the page
    changed_on_board: bool
    last_change: str
    last_words: str  # the page's description of that change
