"""Speakers open for a page and stay open through the voice. By day they may monitor; a mute always runs out."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.station.station import Station


class Speakers:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self.paged: dict = {}  # By output name: [when it closes if the channel is quiet, when it closes regardless].
        self._monitoring = False
        self.muted_until_ms: int | None = None

    def open(self, company: "str | None", call: bool) -> None:
        station = self._station
        if self.muted_until_ms is not None:
            if not call:
                station.emit("speakers", "kept_muted")
                return
            self._unmute("mute_overridden")
        settings = station.config["speakers"]
        name = station.output_for("speakers", company)
        self.paged[name] = [station.now_ms + settings["open_ms"], station.now_ms + settings["longest_ms"]]
        station.outputs.hold(name, settings["open_ms"])
        self.tick(False)

    def _unmute(self, why: str) -> None:
        self.muted_until_ms = None
        self._station.emit("speakers", why)

    def toggle_mute(self) -> None:
        station = self._station
        if self.muted_until_ms is not None:
            self._unmute("unmuted")
            return
        mute_ms = station.config["speakers"]["mute_ms"]
        self.muted_until_ms = station.now_ms + mute_ms
        station.emit("speakers", "muted", minutes=mute_ms // 60_000)
        for name in list(self.paged) + ["speakers"]:
            station.outputs.release(name)
        self.paged.clear()

    def tick(self, voice: bool) -> None:
        station = self._station
        now_ms, settings = station.now_ms, station.config["speakers"]
        if self.muted_until_ms is not None and now_ms >= self.muted_until_ms:
            self._unmute("mute_expired")
        for name, times in list(self.paged.items()):
            if now_ms >= times[0]:
                del self.paged[name]
            elif voice:
                times[0] = min(times[1], max(times[0], now_ms + settings["quiet_ms"]))
                station.outputs.hold(name, times[0] - now_ms)
        was = self._monitoring
        hours = settings["monitor"]
        self._monitoring = self.muted_until_ms is None and bool(
            station.standby or (hours and station.within(hours, False))
        )
        if self._monitoring:
            station.outputs.show("speakers", True)
        elif was:
            times = self.paged.get("speakers")
            if times:
                station.outputs.hold("speakers", times[0] - now_ms)
            else:
                station.outputs.release("speakers")
