"""[speakers], [lights] and [[output]], and the table of every output with its role and longest on-time."""

from toneout.station.lights import LAMPS
from toneout.store.section import Section
from toneout.store.sections.siren import CALL_TYPES
from toneout.store.week import read_week

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Board, Config


def read(root: Section, config: "Config", board: "Board | None") -> None:
    speakers = root.section("speakers")
    open_ms = speakers.duration_ms("seconds", 45, 5, 1800)
    longest_ms = max(open_ms, speakers.duration_ms("longest_minutes", 5, 1, 30))
    config["speakers"] = {
        "open_ms": open_ms,
        "longest_ms": longest_ms,
        "quiet_ms": speakers.duration_ms("quiet_seconds", 15, 2, 120),
        "monitor": read_week(speakers, "monitor_hours", 14) or (),
        "mute_ms": speakers.duration_ms("mute_minutes", 60, 1, 720),
    }
    shared = {
        "siren": ("siren", config["siren"]["longest_ms"]),
        "speakers": ("speakers", longest_ms),
        "lights": ("lights", root.section("lights").duration_ms("minutes", 5, 0.1, 120)),
    }
    indicator = ("indicator", 3_600_000)
    outputs = {
        "chime": ("chime", 2000),
        "trouble": indicator,
        "trouble_buzzer": indicator,
        "knox_light": indicator,
        # The readers of [knox_box] and [radio] may tighten these two.
        "knox_release": ("knox_release", 120_000),
        "ptt": ("ptt", 15_000),
    }
    outputs.update(shared)
    if config["siren"]["timer_ms"]:
        for name in [""] + ["_" + company for company, (own, _) in config["companies"].items() if "siren" in own]:
            outputs["siren_cancel" + name] = ("siren_cancel", 1000)
    lamp = ("lamp", 0)
    for name in LAMPS:
        outputs[name] = lamp
    for company, (own, _) in config["companies"].items():
        for name in own:
            if name + "_" + company in outputs:
                root.refuse("company", "has the id %s, which makes its siren's name that of another output" % company)
            outputs[name + "_" + company] = shared[name]

    timed = []
    for output in root.sections("output", 8):
        name = output.identifier("name", 20)
        if name in outputs or name in config["inputs"] or name.split("_")[0] in shared:
            output.refuse("name", "is taken, or begins like a built-in output's name")
        outputs[name] = ("timed", output.duration_ms("seconds", 60, 0.2, 7200))
        owner = output.choice("company", None, config["companies"])
        on = output.choice("on", "page", ("page", "acknowledged", "responding"))
        types = output.choices("types", CALL_TYPES, CALL_TYPES)
        timed.append((name, on, owner, types, read_week(output, "hours", 7)))
    config["outputs"] = outputs
    config["timed"] = tuple(timed)
