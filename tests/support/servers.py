"""Small loopback servers that can be told to misbehave: DNS, SNTP, HTTP, SMTP, and a relay in front of a broker."""

import contextlib
import email
import email.policy
import random
import select
import socket
import socketserver
import struct
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler

from tests.support.outside import program

NTP_OFFSET = 2_208_988_800


class _Running:
    daemon_threads = True
    block_on_close = False
    mode = "good"

    def __init__(self):
        super().__init__(("127.0.0.1", 0), self.Handler)
        self.port = self.server_address[1]
        self.requests = []
        self.random = random.Random(1)

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.mode = "reset"
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        """A client that hangs up is part of the game."""


def dns_reply(question, address="127.0.0.1", seconds=0):
    """An alias and then its address, with compressed names, as real servers answer."""
    alias = b"\xc0\x0c" + struct.pack(">HHIH", 5, 1, seconds, 7) + b"\4real\xc0\x0c"
    record = struct.pack(">HHHIH", 0xC000 + len(question) + 12, 1, 1, seconds, 4) + socket.inet_aton(address)
    return question[:2] + b"\x81\x80\0\1\0\2\0\0\0\0" + question[12:] + alias + record


def sntp_reply(question, utc):
    stamp = struct.pack(">II", int(utc + NTP_OFFSET) % 2**32, int(utc % 1 * 2**32))
    return b"\x24\2\6\xec" + bytes(12) + stamp + question[40:48] + stamp + stamp


class _Datagrams(_Running, socketserver.UDPServer):
    """Modes: good, silent, garbage."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            (question, sock), server = self.request, self.server
            server.requests.append(question)
            if server.mode != "silent":
                garbage = server.random.randbytes(server.random.randrange(1, 600))
                sock.sendto(garbage if server.mode == "garbage" else server.reply(question), self.client_address)


class NameServer(_Datagrams):
    def reply(self, question):
        if self.mode == "unknown":
            return question[:2] + b"\x81\x83" + question[4:]
        if self.mode == "failing":
            return question[:2] + b"\x81\x82" + question[4:]
        return dns_reply(question)


class TimeServer(_Datagrams):
    now = staticmethod(time.time)

    def reply(self, question):
        return sntp_reply(question, self.now())


class WebServer(_Running, socketserver.ThreadingTCPServer):
    """Answers `status`, or what is queued in `statuses` first. Modes: good, silent, garbage."""

    status = 200
    tls = None
    headers = ()  # Added to every answer.
    status_for = staticmethod(lambda body: None)

    def __init__(self):
        super().__init__()
        self.statuses = []
        self.taken = []

    def get_request(self):
        sock, address = super().get_request()
        return (self.tls.wrap_socket(sock, True, False) if self.tls else sock), address

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            server = self.server
            self.body = self.rfile.read(int(self.headers["Content-Length"]))
            mode = server.mode
            server.requests.append(self)
            if mode == "silent":
                self.rfile.read(1)
            elif mode == "garbage":
                self.wfile.write(server.random.randbytes(3000))
            else:
                status = server.statuses.pop(0) if server.statuses else server.status_for(self.body) or server.status
                if status < 300:
                    server.taken.append(self)
                self.send_response(status)
                for header in (*server.headers, ("Content-Length", "2")):
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(b"{}")

        def log_message(self, *_):
            pass


class MailServer(_Running, socketserver.ThreadingTCPServer):
    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"220 ready\r\n")
            for line in self.rfile:
                if line.upper().startswith(b"DATA"):
                    self.wfile.write(b"354 go on\r\n")
                    text = b"".join(iter(self.rfile.readline, b".\r\n"))
                    self.server.requests.append(email.message_from_bytes(text, policy=email.policy.default))
                self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


class Proxy(_Running, socketserver.ThreadingTCPServer):
    """Modes: good, trickle (a byte at a time), stall (both ways), mute (answers are lost), garbage, reset."""

    def __init__(self, target_port):
        super().__init__()
        self.target_port = target_port

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            server, near = self.server, self.request
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", server.target_port)) as far:
                for each in (near, far):
                    each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                while server.mode != "reset":
                    if server.mode == "garbage":
                        near.sendall(server.random.randbytes(200))
                    if server.mode in ("stall", "garbage"):
                        time.sleep(0.02)
                    elif not all(self._pass(each, near, far) for each in select.select([near, far], [], [], 0.02)[0]):
                        return
                near.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                near.close()

        def _pass(self, source, near, far):
            data = source.recv(1 if self.server.mode == "trickle" and source is far else 4096)
            if source is near:
                self.server.requests.append(data)
                far.sendall(data)
            elif self.server.mode != "mute":
                near.sendall(data)
                time.sleep(0.002 * (self.server.mode == "trickle"))
            return data


def certificates(folder, host="localhost"):
    """(authority, certificate, key): a new authority, and a server certificate that it signed."""
    folder.mkdir(exist_ok=True)
    new = [program("openssl"), "req", "-x509", "-nodes", "-days", "2", "-newkey", "ec"]
    new += ["-pkeyopt", "ec_paramgen_curve:P-256"]
    for arguments in (
        "-subj /CN=authority -keyout ca.key -out ca.pem -addext keyUsage=keyCertSign",
        f"-subj /CN={host} -keyout server.key -out server.pem -CA ca.pem -CAkey ca.key"
        f" -addext subjectAltName=DNS:{host} -addext basicConstraints=CA:FALSE",
    ):
        subprocess.run(new + arguments.split(), cwd=folder, check=True, capture_output=True)
    return folder / "ca.pem", folder / "server.pem", folder / "server.key"
