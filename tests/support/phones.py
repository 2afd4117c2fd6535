"""Loopback servers that stand for the services behind relays, and can treat each recipient differently."""

import email
import email.policy
import json
import threading
import time
import tomllib
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

from aiosmtpd.controller import Controller

from tests.support.mosquitto import free_port
from toneout.store.section import Section
from toneout_host.delivery import read_relays


def relays_of(text, **options):
    problems = []
    root = Section(tomllib.loads(text), (), problems, [])
    relays = read_relays(root, **options)
    assert not problems
    return relays


class _Push(BaseHTTPRequestHandler):
    def do_POST(self):
        server, target = self.server, urlsplit(self.path)
        body = self.rfile.read(int(self.headers["Content-Length"]))
        upload = target.path != "/"
        fields = {"topic": target.path[1:], **dict(parse_qsl(target.query))} if upload else json.loads(body)
        push = SimpleNamespace(**fields, priority=self.headers["X-Priority"], file=body if upload else None)
        push.at = time.monotonic()
        server.tried.append(push)
        status, headers = server.answer(push) or (200, {})
        if status == 200:
            server.taken.append(push)
        self.send_response(status)
        for name, value in {**headers, "Content-Length": "2"}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(b"{}")

    def log_message(self, *_):
        pass


@contextmanager
def push_server():
    """Takes messages as ntfy does. Set `answer` to a function that returns (status, headers), or None to take one."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Push) as server:
        server.socket.listen(1024)  # The default of 5 drops connections when many come at once.
        server.tried, server.taken, server.answer = [], [], lambda push: None
        server.release = threading.Event()  # For an `answer` that hangs.
        server.url = f"ntfy://127.0.0.1:{server.server_port}"
        server.texts = lambda topic: [each.message.split(" (")[0] for each in server.taken if each.topic == topic]
        server.handle_error = lambda *_: None
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.release.set()
            server.shutdown()


class _Mail:
    def __init__(self):
        self.refusals, self.tried, self.taken = {}, [], []

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        self.tried.append(address)
        if address in self.refusals:
            return f"{self.refusals[address]} <{address}> is not welcome"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, _server, _session, envelope):
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.taken += [(address, mail) for address in envelope.rcpt_tos]
        return "250 OK"

    def texts(self, address):
        return [mail.get_body().get_content().split(" (")[0] for to, mail in self.taken if to == address]


@contextmanager
def mail_server():
    """`refusals` maps an address to the code that it is refused with."""
    mail = _Mail()
    controller = Controller(mail, "127.0.0.1", free_port(), server_hostname="localhost", ready_timeout=60)
    mail.url = f"mailto://127.0.0.1:{controller.port}?from=county@example.org"
    controller.start()
    try:
        yield mail
    finally:
        controller.stop()
