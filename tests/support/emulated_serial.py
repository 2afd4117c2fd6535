"""The emulated chip's USB serial port, as a loopback socket that mpremote can open."""

import contextlib
import select
import socket
import threading
import time


@contextlib.contextmanager
def serial_port(station):
    """Yields a socket:// URL. The chip runs until the block ends, but never faster than real time."""
    chip, done, clients = station.chip, threading.Event(), []

    def to_client(data):
        station.receive(data)
        for client in clients:
            with contextlib.suppress(OSError):
                client.sendall(data)

    def serve(server):
        pause = 0
        while not done.is_set():
            for ready in select.select([server, *clients], [], [], pause)[0]:
                if ready is server:
                    clients.append(server.accept()[0])
                    clients[-1].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    continue
                data = b""
                with contextlib.suppress(OSError):
                    data = ready.recv(65536)
                chip.send(data)
                if not data:
                    clients.remove(ready)
                    ready.close()
            started = time.monotonic()
            chip.run(0.004)
            pause = max(0, 0.004 - (time.monotonic() - started))

    chip.on_serial = to_client
    with socket.create_server(("127.0.0.1", 0)) as server:
        thread = threading.Thread(target=serve, args=(server,), daemon=True)
        thread.start()
        try:
            yield f"socket://127.0.0.1:{server.getsockname()[1]}"
        finally:
            done.set()
            thread.join()
            chip.on_serial = station.receive
            for client in clients:
                client.close()
