"""All that the firmware asks of hardware. A board or the simulator overrides the parts that it has."""

from toneout.compat import cast

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from toneout.interfaces.config import Config
    from toneout.interfaces.devices import AudioSource, Decoder, Folder, Network, Samples


class Port:
    files = cast("Folder", None)  # Every port sets this.
    network: "Network | None" = None
    input_names: "Sequence[str]" = ()
    samples_lost = 0

    def now_ms(self) -> int:
        """A monotonic time that never wraps."""
        raise NotImplementedError

    def read_audio(self) -> "tuple[Samples | None, int]":
        """Signed 16-bit samples at 8 kHz, and how many of them; 0 when none are waiting."""
        return None, 0

    def configure(self, config: "Config") -> None:
        """Called before `make_hearing`, and again whenever the settings change."""

    def make_hearing(self, config: "Config") -> "Decoder":
        raise NotImplementedError

    def write_output(self, name: str, on: bool) -> None:
        """A name that is not wired is ignored."""

    def input_bits(self) -> int:
        """Bit i is set while `input_names[i]` is active. Not debounced."""
        return 0

    def show_strip(self, colours: bytearray) -> None:
        """Red, green and blue for each of five places."""

    def start_audio(self, source: "AudioSource") -> None:
        """Play what `source.fill(buffer, count)` writes, until it writes fewer than `count`."""

    def audio_busy(self) -> bool:
        return False

    def stop_audio(self) -> None:
        pass

    def feed_watchdog(self) -> None:
        pass

    def read_clock(self) -> "int | None":
        """UTC in seconds since 1970, or None if it cannot be trusted."""
        return None

    def write_clock(self, utc: int) -> None:
        pass

    def may_write(self, hearing: "Decoder") -> bool:
        """Whether the flash may be written now without costing audio that matters."""
        return True

    def rest(self) -> None:
        """Put every output at rest."""

    def random(self, count: int) -> bytes:
        import os

        return os.urandom(count)
