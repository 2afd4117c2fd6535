"""A simulated station on the loopback network, and the county service running beside it."""

import asyncio
import contextlib
import threading
import time
from contextlib import contextmanager

from tests.support.mosquitto import password_of, wait_for
from tests.support.station import FIRE, Rig
from toneout_host.county.service import County
from toneout_host.county.settings import load_settings
from toneout_host.county.web import serve
from toneout_host.simulator.host_network import HostNetwork

KEY = "the alert key of this test"
PASSWORD = "a dispatcher's password"


class Online(Rig):
    """Its clock runs up to eight times as fast as the real one while it waits, and `run` jumps ahead at once."""

    def _boot(self):
        self.port.network = self.port.network or HostNetwork()
        super()._boot()

    @property
    def net(self):
        return self.app.links["net"]

    def turn(self):
        self.run(0.032)
        time.sleep(0.004)

    def until(self, condition):
        return wait_for(condition, self.turn)

    def deliver(self):
        self.until(lambda: self.net.idle)

    def journalled(self):
        return [event["id"] for event in self.app.journal.read()]


@contextmanager
def online(text, pages=FIRE, **options):
    station = Online(text, pages=pages, **options)
    try:
        yield station
        assert not station.find("crash"), station.find("crash")
    finally:
        station.app.close()


def mqtt_section(port, more="", user=None):
    signed_in = f'id = "{user}"\npassword = "{password_of(user)}"\n' if user else ""
    return f'[mqtt]\nhost = "127.0.0.1"\nport = {port}\nalert_key = "{KEY}"\n{signed_in}{more}\n'


def county_file(folder, broker_port, stations=("station-35",), more=""):
    path = folder / "county.toml"
    path.write_text(
        f'[county]\nname = "Test County"\n[web]\nport = 0\n'
        f'[broker]\nport = {broker_port}\nuser = "county"\npassword = "{password_of("county")}"\n'
        f'[[user]]\nname = "dispatch"\npassword = "{PASSWORD}"\n'
        f'[[user]]\nname = "watcher"\npassword = "{PASSWORD}"\nmay_alert = false\n'
        + "".join(f'[[station]]\nid = "{each}"\nalert_key = "{KEY}"\n' for each in stations)
        + more,
        encoding="utf-8",
    )
    return path


@contextmanager
def county_service(path, connected=True):
    """The service on a thread of its own; its `url` is the page's address, and `said` its log."""
    said = []
    county = County(load_settings(path), say=said.append)
    county.url, county.said = None, said
    running = []

    async def main():
        running.extend((asyncio.get_running_loop(), asyncio.current_task()))
        with contextlib.suppress(asyncio.CancelledError):
            await serve(county, lambda url: setattr(county, "url", url))

    thread = threading.Thread(target=lambda: asyncio.run(main()), daemon=True)
    thread.start()
    try:
        wait_for(lambda: county.url and not (connected and county.broker_fault))
        yield county
    finally:
        running[0].call_soon_threadsafe(running[1].cancel)
        thread.join(30)
