"""[station], [receiver] and [[company]]."""

from array import array

from toneout.compat import cast
from toneout.store.section import Section

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Board, Config

LOWEST_HZ = 280
HIGHEST_HZ = 3500


def _frequencies(section: Section, key: str, least: int, most: int) -> "tuple[int, ...] | None":
    values = cast("list[float] | None", section.items(key, most))
    if values is None:
        return None
    if len(values) < least or not all(type(hz) in (int, float) and LOWEST_HZ <= hz <= HIGHEST_HZ for hz in values):
        count = "%d" % most if least == most else "%d to %d" % (least, most)
        section.refuse(key, "must be %s frequencies from %d to %d Hz" % (count, LOWEST_HZ, HIGHEST_HZ))
        return None
    return tuple(round(hz * 10) for hz in values)


def read(root: Section, config: "Config", board: "Board | None") -> None:
    station = root.section("station")
    config["name"] = station.text("name", longest=60)
    config["timezone"] = station.text("timezone", longest=60)
    config["county"] = station.text("county", None)
    station.text("board", None)
    station.items("add_ons", 4)  # The host checks their pins.
    zone = cast("dict[str, list[int]] | None", config["zone"])  # Still as the host stored it.
    if zone:
        config["zone"] = (array("i", zone["minutes"]), array("h", zone["offsets"]))
    elif config["timezone"]:
        station.refuse("timezone", 'is not a known time zone; they are written like "America/New_York"')

    receiver = root.section("receiver")
    config["receiver"] = {
        "p25": receiver.choice("audio", "analog", ("analog", "p25")) == "p25",
        "tolerance": round(receiver.number("tolerance_percent", 1.3, 0.3, 3) * 100),
        "gate": receiver.flag("gate"),
        "gate_bypass": receiver.flag("gate_bypass", True),
        "steady": _frequencies(receiver, "steady_hz", 1, 2),
        "pulsed": _frequencies(receiver, "pulsed_hz", 1, 2),
        "hi_low": _frequencies(receiver, "hi_low_hz", 2, 2),
    }
    if board and "half_wave" in board["audio"]:
        config["receiver"]["half_wave"] = True
    if config["receiver"]["gate"]:
        config["inputs"].append("carrier")

    companies = config["companies"] = {}
    for company in root.sections("company", 6):
        name = company.identifier("id", 12)
        if name in companies:
            company.refuse("id", "is used by two companies")
        own = company.choices("own", (), ("siren", "speakers", "lights"))
        companies[name] = (own, company.flag("out_of_service"))
