"""A Pico W's Wi-Fi chip under MicroPython 1.25 (extmod/network_cyw43.c), with its sockets on loopback.

The chip's DHCP server starts with the access point, answers on every interface, and stops only at deinit() or a reset.
"""

import asyncio
import socket
import sys

from world import world

_JOIN_MS = 1500
_JOINING, _NO_ADDRESS, _UP, _FAILED, _NOT_FOUND, _BAD_KEY = 1, 2, 3, -1, -2, -3


class Air:
    routers = {}  # noqa: RUF012  # By name: (password, "wpa2" or "wpa3", whether it gives out addresses).
    ports = {}  # noqa: RUF012  # For each of the board's ports, the one that stands for it on loopback.
    hosted = None  # (name, password) of the access point, while it is up.
    serving_dhcp = False
    dhcp_met_station = False  # Whether the server ever ran while the board was on, or joining, another network.
    joining = None  # (name, key, security, since when)
    name = announced = None  # The host name as set, and as it was when the interface came up.
    sockets = []  # noqa: RUF012

    @staticmethod
    def check():
        Air.dhcp_met_station |= Air.serving_dhcp and Air.joining is not None

    @staticmethod
    def power_off():
        Air.hosted = Air.joining = Air.announced = None
        Air.serving_dhcp = False


class WLAN:
    SEC_OPEN, SEC_WPA_WPA2, SEC_WPA3, PM_NONE = 0, 0x400006, 0x1000004, 0
    settings = {}  # noqa: RUF012

    def __init__(self, interface):
        self.hosts = interface == network.AP_IF

    def config(self, **settings):
        WLAN.settings.update(settings)

    def active(self, on):
        if self.hosts:
            key = WLAN.settings["key"] if WLAN.settings["security"] else None
            Air.hosted = (WLAN.settings["ssid"], key) if on else None
            Air.serving_dhcp |= on
        elif on:
            Air.announced = Air.announced or Air.name
        else:
            Air.joining = None
        Air.check()

    def deinit(self):
        Air.power_off()

    def connect(self, name, key, security=SEC_WPA_WPA2):
        Air.joining = (name, key, "wpa3" if security == WLAN.SEC_WPA3 else "wpa2", world.ms)
        Air.check()

    def disconnect(self):
        Air.joining = None

    def status(self):
        if not Air.joining:
            return 0
        name, key, security, since_ms = Air.joining
        if world.ms < since_ms + _JOIN_MS:
            return _JOINING
        if name not in Air.routers:
            return _NOT_FOUND
        password, offered, leases = Air.routers[name]
        return _FAILED if security != offered else _BAD_KEY if key != password else _UP if leases else _NO_ADDRESS

    def isconnected(self):
        return self.status() == _UP

    def ifconfig(self):
        return "127.0.0.1", "255.255.255.0", "0.0.0.0", "0.0.0.0"  # With no name server, nothing is looked up.


class WIZNET5K:
    """A cable that is always plugged in."""

    ifconfig = WLAN.ifconfig

    def active(self, on=True):
        Air.announced = Air.announced or Air.name
        return True

    isconnected = active


class network:
    STA_IF, AP_IF = 0, 1
    WLAN, WIZNET5K = WLAN, WIZNET5K

    def hostname(name):
        Air.name = name


def _getaddrinfo(host, port):
    if host not in ("0.0.0.0", "127.0.0.1"):
        raise OSError(-2)
    return socket.getaddrinfo("127.0.0.1", Air.ports.get(port, port))


def _socket(*arguments):
    Air.sockets.append(socket.socket(*arguments))
    return Air.sockets[-1]


async def _sleep(seconds):
    """The board's main loop is what moves the world's time."""
    if asyncio.current_task() is Air.main:
        world.sleep_ms(int(seconds * 1000))
        seconds = 0
    await asyncio.sleep(seconds)


def _run(main):
    loop = asyncio.new_event_loop()
    Air.main = loop.create_task(main)
    try:
        asyncio.core.run_until_complete(Air.main)
    finally:
        for each in Air.sockets:
            each.close()
        Air.sockets.clear()


def attach(stand_ins, namespace, chip):
    """Call before the board starts. asyncio is loaded here, so that it keeps the real `time` and `select`."""
    _ = asyncio.Lock, asyncio.start_server
    restart = chip.restart
    chip.restart = lambda why: (why == "soft" or Air.power_off(), restart(why))
    stand_ins.update({name: module for name, module in sys.modules.items() if name.startswith("asyncio")})
    stand_ins["asyncio"] = namespace(asyncio, sleep=_sleep, run=_run)
    stand_ins["socket"] = namespace(socket, getaddrinfo=_getaddrinfo, socket=_socket)
    stand_ins["network"] = network
    world.scope.update(air=Air, network=network)
