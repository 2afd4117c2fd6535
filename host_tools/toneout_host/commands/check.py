"""`toneout check`."""

from pathlib import Path
from typing import Annotated

import typer

from toneout_host.stations.station_file import load_station

_STRAY_DIGITS = (
    "passes only half of the audio, so on a line with hum or a CTCSS tone a page can be read as one keypad digit, "
    "repeated. Give every Knox or DTMF code at least three different digits"
)


def run(
    station: Annotated[Path, typer.Argument(help="The station file.")],
    board: Annotated[str | None, typer.Option(help="Also check the pins against this board.")] = None,
) -> None:
    """Check a station file, and show its pages and the week's siren hours."""
    from toneout_host.stations import named_days, summary
    from toneout_host.stations.advice import advice
    from toneout_host.stations.listen_settings import relay_lines
    from toneout_host.stations.memory import refuse_what_does_not_fit

    station_file = load_station(station, board)
    config = station_file.config
    named = station_file.setup["document"].get("siren", {}).get(named_days.KEY)
    warnings = station_file.warnings + refuse_what_does_not_fit(station_file) + advice(station_file)

    if config["receiver"].get("half_wave") and config["keypads"]:
        warnings.append(station_file.place(("station", "board"), _STRAY_DIGITS))

    print(f"{config['name']} ({', '.join(filter(None, (config['timezone'], config['county'])))})\n\nPages")
    print("\n".join("  " + line for line in summary.page_lines(config)))
    print("\nSiren hours (each mark is half an hour: # may sound, + for part of it, . held back)")
    print("\n".join("  " + line for line in summary.week_grid(config["siren"], named)))
    print("\n".join("  " + line for line in summary.siren_lines(config)))
    for title, lines in (
        ("Whistles", summary.whistle_lines(config)),
        ("Expected tests", summary.expected_test_lines(config)),
        ("Knox", summary.knox_lines(config)),
        ("Relays, for toneout listen", relay_lines(station_file.listen)),
    ):
        if lines:
            print(f"\n{title}", *lines, sep="\n  ")
    print()
    for warning in warnings:
        print(f"Warning: {warning}")
    print(
        f"{station} can be used" + (f", with {len(warnings)} warning{'s' * (len(warnings) > 1)}." if warnings else ".")
    )
