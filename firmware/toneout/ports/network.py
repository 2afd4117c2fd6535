"""The sockets that the IP links use, on MicroPython. `port.network` is one of these, or None when offline.

`connect` and `secure` return a stream that never waits: `read(count)` gives bytes, None if nothing has come, or b"" at
the end; `write(data)` gives the count taken, or None while the connection is still being made. Failure is an OSError,
or a ValueError for a refused certificate.

This class assumes that an operating system has the network up, as on the unix port, and knows no default servers.
"""

import errno
import socket

from toneout.compat import cast

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import NetworkSettings
    from toneout.interfaces.devices import Stream


class Network:
    time_server: "str | None" = None
    hosting = False  # Whether the board's own Wi-Fi network is on the air.

    def start(self, settings: "NetworkSettings | None") -> None:
        """Take the station's [network] settings. The same settings again change nothing."""

    def poll(self, now_ms: int) -> None:
        """Keep the interface joined. Called about once a second."""

    def rejoin(self) -> bool:
        """Leave the Wi-Fi and join it afresh. Returns whether there is any."""
        return False

    def ration(self, client: object) -> None:
        """Limit what may wait unacknowledged for this new client of the page, where sockets share their memory."""

    def address(self) -> "str | None":
        """Our address on the station's network, or None while that is down."""
        return "127.0.0.1"

    def name_server(self) -> "str | None":
        return None

    def access_point(self, name: str, password: str) -> "str | None":
        """Open our own network, WPA2 if there is a password, and return our address on it; None without Wi-Fi."""
        return None

    def end_access_point(self) -> None:
        pass

    def connect(self, address: str, port: int, udp: bool = False) -> "Stream":
        """`address` is in digits: given a name, getaddrinfo would block. A UDP stream hears that peer alone."""
        stream = socket.socket(socket.AF_INET, socket.SOCK_DGRAM if udp else socket.SOCK_STREAM)
        try:
            stream.setblocking(False)
            stream.connect(socket.getaddrinfo(address, port)[0][-1])
        except OSError as error:
            if error.errno != errno.EINPROGRESS:
                stream.close()
                raise
        return cast("Stream", stream)

    def secure(self, stream: "Stream", host: str, authority: bytes) -> "Stream":
        """TLS over `stream`, for a server whose certificate names `host` and is signed by `authority` (DER)."""
        import tls

        context = tls.SSLContext(tls.PROTOCOL_TLS_CLIENT)
        context.verify_mode = tls.CERT_REQUIRED  # type: ignore[attr-defined]
        context.load_verify_locations(authority)
        return context.wrap_socket(stream, server_hostname=host, do_handshake_on_connect=False)
