"""A Mosquitto of the test's own on loopback, and a client that collects what passes through it."""

import getpass
import json
import socket
import subprocess
import time
from contextlib import contextmanager

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.outside import ROOT, program

PATIENCE_SECONDS = 60


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, meanwhile=lambda: time.sleep(0.01), seconds=PATIENCE_SECONDS):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, "it never happened"
        meanwhile()
    return found


def password_of(user):
    return f"broker password of {user}"


def documented(name):
    """One of the files that the manual tells users to copy."""
    return (ROOT / "docs/examples" / name).read_text(encoding="utf-8")


class Mosquitto:
    """Open to all; or, given `users`, with the documented configuration and access rules."""

    def __init__(self, folder, users=None, more=""):
        self.port = free_port()
        self.process = None
        self.file = folder / "mosquitto.conf"
        text = "listener 1883\nallow_anonymous true\nset_tcp_nodelay true\n"
        if users:
            text = documented("toneout.conf").replace("/etc/mosquitto", str(folder))
            text += f"persistence_location {folder}/\n"
            (folder / "toneout.acl").write_text(documented("toneout.acl"))
            passwords = folder / "toneout.passwords"
            passwords.write_text("".join(f"{user}:{password_of(user)}\n" for user in users))
            subprocess.run([program("mosquitto_passwd"), "-U", passwords], check=True, capture_output=True)
        text = text.replace("listener 1883", f"listener {self.port} 127.0.0.1")
        self.file.write_text(f"user {getpass.getuser()}\n{text}{more}")

    def _answers(self):
        assert self.process.poll() is None, self.file.with_suffix(".log").read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def start(self):
        with open(self.file.with_suffix(".log"), "a") as log:
            self.process = subprocess.Popen([program("mosquitto"), "-c", self.file], stdout=log, stderr=log)
        wait_for(self._answers)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    @contextmanager
    def client(self, *topics, user=None, authority=None):
        client = Collector()
        if user:
            client.username_pw_set(user, password_of(user))
        if authority:
            client.tls_set(str(authority))
        subscribed = []
        client.on_connect = lambda *_: client.subscribe([(topic, 1) for topic in topics or ("toneout/#",)])
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.connect("localhost" if authority else "127.0.0.1", self.port)
        client.start(subscribed)
        try:
            yield client
        finally:
            client.disconnect()
            client.loop_stop()


class Collector(Client):
    def __init__(self):
        super().__init__(CallbackAPIVersion.VERSION2)
        self.messages = []
        self.on_message = lambda _client, _data, message: self.messages.append(message)
        self.reconnect_delay_set(1, 1)

    def start(self, subscribed):
        self.loop_start()
        wait_for(lambda: subscribed)

    def find(self, leaf, **fields):
        found = [json.loads(each.payload) for each in list(self.messages) if each.topic.endswith("/" + leaf)]
        return [each for each in found if all(each.get(key) == value for key, value in fields.items())]

    def send(self, topic, payload, retain=False):
        self.publish(topic, payload, qos=1, retain=retain).wait_for_publish(PATIENCE_SECONDS)
