"""What survives a power cut: configuration, journal and counters."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import LinkKey

# The sections of the station file that turn each link on.
LINK_KEYS: "dict[str, tuple[LinkKey, ...]]" = {
    "radio": ("radio",),
    "net": ("network", "mqtt", "webhook", "ntfy", "web"),
}
