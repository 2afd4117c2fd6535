"""Speakers open for a page and stay open through the voice. They may also monitor by day. Muting always expires."""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.station.clock import Clock
    from toneout.station.context import Context
    from toneout.station.outputs import Outputs

_STANDBY_MS = const(86_400_000)


class Speakers:
    def __init__(self, context: "Context", clock: "Clock", outputs: "Outputs") -> None:
        self._context, self._clock, self._outputs = context, clock, outputs
        # By output name: [when it closes if the channel is quiet, when it closes regardless].
        self.paged: dict[str, list[int]] = {}
        self._monitoring = False
        self.muted_until_ms: int | None = None
        self.standby_until_ms: int | None = None

    def open(self, company: "str | None", call: bool, everywhere: bool = False) -> None:
        context = self._context
        if self.muted_until_ms is not None:
            if not call:
                context.emit("speakers", "kept_muted")
                return
            self._unmute("mute_overridden")
        settings = context.config["speakers"]
        for name in context.outputs_for("speakers", company, everywhere):
            self.paged[name] = [context.now_ms + settings["open_ms"], context.now_ms + settings["longest_ms"]]
            self._outputs.hold(name, settings["open_ms"])
        self.tick()

    def voice(self) -> None:
        """The channel is busy, so whatever a page has opened stays open."""
        now_ms, quiet_ms = self._context.now_ms, self._context.config["speakers"]["quiet_ms"]
        for name, times in self.paged.items():
            if now_ms < times[0] < now_ms + quiet_ms:
                times[0] = min(times[1], now_ms + quiet_ms)
                if not (self._monitoring and name == "speakers"):
                    self._outputs.hold(name, times[0] - now_ms)

    def _unmute(self, why: str) -> None:
        self.muted_until_ms = None
        self._context.emit("speakers", why)

    def toggle_mute(self) -> None:
        context = self._context
        if self.muted_until_ms is not None:
            self._unmute("unmuted")
            return
        mute_ms = context.config["speakers"]["mute_ms"]
        self.muted_until_ms = context.now_ms + mute_ms
        context.emit("speakers", "muted", minutes=mute_ms // 60_000)
        for name in list(self.paged) + ["speakers"]:
            self._outputs.release(name)
        self.paged.clear()

    def toggle_standby(self, source: str) -> None:
        context = self._context
        self.standby_until_ms = None if self.standby_until_ms else context.now_ms + _STANDBY_MS
        context.emit("notice", "standby" if self.standby_until_ms else "standby_ended", source=source)
        context.unsaved = True

    def tick(self) -> None:
        now_ms = self._context.now_ms
        if self.muted_until_ms is not None and now_ms >= self.muted_until_ms:
            self._unmute("mute_expired")
        if self.standby_until_ms and now_ms >= self.standby_until_ms:
            self.toggle_standby("clock")
        for name in list(self.paged):
            if now_ms >= self.paged[name][0]:
                del self.paged[name]
        was = self._monitoring
        hours = self._context.config["speakers"]["monitor"]
        self._monitoring = self.muted_until_ms is None and bool(
            self.standby_until_ms or (hours and self._clock.within(hours, False))
        )
        if self._monitoring:
            self._outputs.show("speakers", True)
        elif was:
            times = self.paged.get("speakers")
            if times:
                self._outputs.hold("speakers", times[0] - now_ms)
            else:
                self._outputs.release("speakers")
