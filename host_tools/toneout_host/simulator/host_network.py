"""The simulator's network: this computer's sockets, behaving as MicroPython's streams do.

It knows no time server and no name server, so it reaches only what the station file names.
"""

import contextlib
import errno
import os
import select
import socket
import ssl

from toneout.ports.network import Network

_NOT_YET = (BlockingIOError, InterruptedError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class HostStream:
    def __init__(self, sock: socket.socket) -> None:
        self.socket = sock
        self.connected = sock.type == socket.SOCK_DGRAM
        self.tls: tuple[ssl.SSLContext, str] | None = None

    def _ready(self) -> bool:
        """Windows and macOS refuse to send on a socket that is still connecting, so ask first."""
        if not self.connected:
            if not _connect_ended(self.socket):
                return False
            if code := self.socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
                raise OSError(code, os.strerror(code))
            if self.tls:
                context, host = self.tls
                self.socket = context.wrap_socket(self.socket, server_hostname=host, do_handshake_on_connect=False)
            self.connected = True
        return True

    def read(self, count: int) -> bytes | None:
        try:
            return self.socket.recv(count) if self._ready() else None
        except _NOT_YET:
            return None

    def write(self, data: bytes) -> int | None:
        try:
            return self.socket.send(data) if self._ready() else None
        except _NOT_YET:
            return None

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self.socket.close()


def _connect_ended(sock: socket.socket) -> bool:
    if hasattr(select, "poll"):  # select() cannot take the high descriptors of a process with many stations.
        poller = select.poll()
        poller.register(sock, select.POLLOUT)
        return bool(poller.poll(0))
    return any(select.select([], [sock], [sock], 0))


class HostNetwork(Network):
    """`plugged` false is a pulled cable: the links drop their connections and wait."""

    def __init__(self) -> None:
        self.plugged = True
        self.access_point_name: str | None = None

    def address(self) -> str | None:
        return "127.0.0.1" if self.plugged else None

    def access_point(self, name: str, password: str) -> str | None:
        self.access_point_name = name
        return "127.0.0.1"

    def end_access_point(self) -> None:
        self.access_point_name = None

    def connect(self, address: str, port: int, udp: bool = False) -> HostStream:
        socket.inet_aton(address)  # Refuse a host name, since looking it up would block.
        sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM if udp else socket.SOCK_STREAM)
        sock.setblocking(False)
        code = sock.connect_ex((address, port))
        if code not in (0, errno.EINPROGRESS, errno.EWOULDBLOCK):
            sock.close()
            raise OSError(code, os.strerror(code))
        return HostStream(sock)

    def secure(self, stream: HostStream, host: str, authority: bytes) -> HostStream:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # A board also trusts an intermediate certificate.
        context.load_verify_locations(cadata=authority)
        stream.tls = (context, host)
        return stream
