"""`toneout county`."""

import contextlib
import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toneout_host.errors import InputError, ToolError

if TYPE_CHECKING:
    from toneout_host.county.settings import Settings


def _create(path: Path) -> None:
    from toneout_host.county.settings import starter

    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    with open(descriptor, "w", encoding="utf-8") as file:
        file.write(starter())
    print(f"Wrote {path}, with a password and an alert key of its own. Edit it, then run: toneout county {path}")


def _hash_password() -> None:
    from toneout_host.county.passwords import hash_password

    if sys.stdin.isatty():
        password = typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        password = sys.stdin.readline(1000).rstrip("\r\n")
    if len(password) < 10:
        raise InputError("the password must have at least 10 characters")
    print(f'password = "{hash_password(password)}"')


def _check(settings: "Settings") -> None:
    from toneout_host.delivery import describe

    counts = f"stations: {len(settings.stations)}, users: {len(settings.users)}, relays: {len(settings.relays)}"
    print(f"{settings.name} is in order ({counts}).")
    for relay in settings.relays:
        print(f"  {relay.name}: {describe(relay.service, voice=False)}")


def _test_relays(settings: "Settings", names: list[str]) -> None:
    from toneout.store.section import suggest
    from toneout_host.delivery import send_test

    relays = {relay.name: relay for relay in settings.relays}
    if not relays:
        raise InputError("the county file has no [[relay]] to test")
    if names != ["all"] or "all" in relays:
        for name in names:
            if name not in relays:  # Not quoted: it may be an address, given in place of the name.
                raise InputError(
                    f"--test-relay takes a relay's name as --check lists it, or all{suggest(name, relays)}"
                )
        relays = {name: relays[name] for name in names}
    results = send_test(list(relays.values()), settings.name)
    for status in results:
        print(status.sentence)
    if failed := sum(bool(status.cause) for status in results):
        raise ToolError(f"the test did not reach {failed} of {len(results)}")


def _say(text: str) -> None:
    with contextlib.suppress(OSError):  # A closed log must not stop the board.
        print(text, flush=True)


def run(
    county_file: Annotated[Path, typer.Argument(help="The county file.")] = Path("county.toml"),
    new: Annotated[bool, typer.Option("--new", help="Write a county file to start from.")] = False,
    check: Annotated[bool, typer.Option("--check", help="Check the file and stop.")] = False,
    hash_password: Annotated[bool, typer.Option("--hash-password", help="Print a password's hash.")] = False,
    test_relay: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Send a test message through this relay, or all, and stop.")
    ] = None,
    retire: Annotated[bool, typer.Option("--retire", help="Tell the stations not to miss this service.")] = False,
) -> None:
    """Serve the dispatcher's live board of all stations, and relay their events.

    A relay's events may also be county.silent, county.back, county.alert_sent, county.not_delivered and county.clash.
    The county cannot check the spelling of a relay's codes. Unsent messages are kept beside the history, in a file
    whose name adds .queue.

    An alert is offered every 4 s for 20 s. A station's message may be up to 8 KB. Only a listed station is missed if it
    has never connected. After five wrong passwords an address may try once in 30 s. A sign-in ends 12 hours after the
    page was last open, or when the password changes.
    """
    if hash_password:
        return _hash_password()
    if new:
        return _create(county_file)
    if not county_file.exists():
        raise InputError(f"{county_file}: no such file; `toneout county {county_file} --new` writes one to start from")

    import asyncio

    from toneout_host.county import broker
    from toneout_host.county.service import County
    from toneout_host.county.settings import load_settings
    from toneout_host.county.web import serve

    settings = load_settings(county_file)
    for warning in settings.warnings:
        print(warning, file=sys.stderr)
    if check:
        return _check(settings)
    if test_relay:
        return _test_relays(settings, test_relay)
    if retire:
        broker.retire(settings.broker)
        return print("The stations will no longer show trouble while this service is stopped.")
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A script starts its background jobs with it ignored.
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(serve(County(settings, _say), lambda url: _say(f"The board is at {url}")))
