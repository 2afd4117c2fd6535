"""A Pico W's flash and littlefs, with the parameters that MicroPython's rp2 port mounts it with."""

import contextlib
import io

from littlefs import LittleFS, LittleFSError, lfs

BLOCK = 4096
PICO_W_BLOCKS = 212
PARAMETERS = {
    "block_size": BLOCK,
    "read_size": 32,
    "prog_size": 256,
    "cache_size": 1024,
    "lookahead_size": 32,
    "block_cycles": 100,
}
FLAGS = {"rb": 0x001, "wb": 0x502, "w+b": 0x503, "ab": 0x902}  # As MicroPython passes them to littlefs.


class Flash:
    """NOR flash. `on_cut(image)` gets what a power cut would leave half-way through, and after, each operation."""

    def __init__(self, image=None, blocks=PICO_W_BLOCKS):
        self.buffer = bytearray(image or b"\xff" * BLOCK * blocks)
        self.on_cut = None
        self.operations = 0

    def read(self, config, block, offset, size):
        return self.buffer[block * BLOCK + offset : block * BLOCK + offset + size]

    def _change(self, start, data):
        self.operations += 1
        # Commits are short and padded, so vary where the tear falls.
        for length in (1 + self.operations * 37 % min(len(data), 97 if self.operations % 2 else BLOCK), len(data)):
            self.buffer[start : start + length] = data[:length]
            if self.on_cut:
                self.on_cut(self.buffer)
        return 0

    def prog(self, config, block, offset, data):
        start = block * BLOCK + offset
        bits = int.from_bytes(self.buffer[start : start + len(data)]) & int.from_bytes(data)
        return self._change(start, bits.to_bytes(len(data)))

    def erase(self, config, block):
        return self._change(block * BLOCK, b"\xff" * BLOCK)

    def sync(self, config):
        return 0


@contextlib.contextmanager
def _as_os_error():
    try:
        yield
    except LittleFSError as error:
        raise OSError(-error.code, error.name) from None


class _File(io.RawIOBase):
    """Unbuffered, like MicroPython's files."""

    def __init__(self, fs, path, mode):
        self.fs, self.handle = fs, None
        self.handle = lfs.file_open(fs, path, lfs.LFSFileFlag(FLAGS[mode]))

    def read(self, size=-1):
        with _as_os_error():
            return lfs.file_read(self.fs, self.handle, size if size >= 0 else lfs.file_size(self.fs, self.handle))

    def readline(self, size):
        start = self.tell()
        line = b"".join(self.read(size).partition(b"\n")[:2])
        self.seek(start + len(line))
        return line

    def write(self, data):
        with _as_os_error():
            return lfs.file_write(self.fs, self.handle, bytes(data))

    def seek(self, offset, whence=0):
        with _as_os_error():
            return lfs.file_seek(self.fs, self.handle, offset, whence)

    def tell(self):
        return lfs.file_tell(self.fs, self.handle)

    def close(self):
        handle, self.handle = self.handle, None
        if handle is not None:
            with _as_os_error():
                lfs.file_close(self.fs, handle)


class LittleFiles:
    """The store's `Files` on littlefs. An image that does not mount is an error, where a board would reformat it."""

    def __init__(self, image=None, blocks=PICO_W_BLOCKS):
        self.flash = Flash(image, blocks)
        self.fs = LittleFS(self.flash, mount=False, block_count=len(self.flash.buffer) // BLOCK, **PARAMETERS)
        if image is None:
            self.fs.format()
        self.fs.mount()
        if image is None:
            self.fs.mkdir("data")

    def open(self, name, mode="rb"):
        with _as_os_error():
            return _File(self.fs.fs, "data/" + name, mode)

    def rename(self, old, new):
        with _as_os_error():
            self.fs.rename("data/" + old, "data/" + new)

    def remove(self, name):
        with _as_os_error():
            self.fs.remove("data/" + name)

    def listdir(self):
        return self.fs.listdir("data")

    def size(self, name):
        with _as_os_error():
            return self.fs.stat("data/" + name).size

    def fill(self, leave_blocks=0):
        """Use up the flash with files that are not the store's, named 0, 1, 2 and so on."""
        count = 0
        with contextlib.suppress(OSError):
            while True:
                with self.open(str(count), "wb") as file:
                    file.write(bytes(4000))
                count += 1
        for number in range(leave_blocks):
            self.remove(str(number))
