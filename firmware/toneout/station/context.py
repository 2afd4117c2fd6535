"""What all parts of the station share: the settings, the time, the inputs and the queue of events."""

from toneout.compat import cast, const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Config
    from toneout.interfaces.devices import StoredValues
    from toneout.interfaces.events import Event

_MAX_EVENTS = const(96)


class Context:
    def __init__(self, config: "Config", state: "StoredValues", now_ms: int) -> None:
        self.config = config
        self.state = state
        self.now_ms = now_ms
        self.inputs: set[str] = set()  # Those that are active.
        self.events: list[Event] = []
        # Set by a part that has changed something which a reset must not lose; `urgent` if it cannot wait a turn.
        self.unsaved = self.urgent = False
        self.saved_ms = now_ms

    def emit(self, event: str, why: "str | None" = None, **fields: object) -> None:
        # The app empties the queue on every turn; should it ever fill, an output's change still gets through.
        if len(self.events) < _MAX_EVENTS or event == "output":
            fields["event"] = event
            if why:
                fields["why"] = why
            self.events.append(cast("Event", fields))

    def output_for(self, role: str, company: "str | None") -> str:
        """A company's own siren, speakers or lights if it has them; else the station's."""
        name = "%s_%s" % (role, company)
        return name if company and name in self.config["outputs"] else role

    def outputs_for(self, role: str, company: "str | None", everywhere: bool) -> "list[str]":
        """Like `output_for`, as a list. With `everywhere`, it includes every company's own output."""
        if everywhere:
            return [name for name, limits in self.config["outputs"].items() if limits[0] == role]
        return [self.output_for(role, company)]
