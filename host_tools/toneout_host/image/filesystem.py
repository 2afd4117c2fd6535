"""littlefs as MicroPython mounts it."""

from pathlib import PurePosixPath

from littlefs import LittleFS, UserContext

BLOCK_BYTES = 4096
ERASED = b"\xff"
RP2_PAGE_BYTES = 256


def filesystem(
    context: UserContext, mount: bool = True, cache_bytes: int = 256, page_bytes: int = RP2_PAGE_BYTES
) -> LittleFS:
    """`page_bytes` is the least that the port writes at a time."""
    blocks = len(context.buffer) // BLOCK_BYTES
    return LittleFS(
        context,
        mount,
        block_size=BLOCK_BYTES,
        block_count=blocks,
        prog_size=page_bytes,
        read_size=32,
        cache_size=cache_bytes,
    )


def filesystem_image(files: dict[str, bytes], size: int, page_bytes: int = RP2_PAGE_BYTES) -> bytes:
    context = UserContext(size)
    # A small file is kept inside its folder if it fits the cache, so ours must be no larger than the board's.
    disk = filesystem(context, cache_bytes=page_bytes, page_bytes=page_bytes)
    for path, data in files.items():
        if (folder := str(PurePosixPath(path).parent)) != "/":
            disk.makedirs(folder, exist_ok=True)
        with disk.open(path, "wb") as file:
            file.write(data)
    return bytes(context.buffer)


def files_in(image: bytes) -> dict[str, bytes]:
    context = UserContext(len(image))
    context.buffer[:] = image
    # The board's own cache size. With less, littlefs may refuse a sound small file as corrupt.
    disk = filesystem(context, mount=False, cache_bytes=1024)
    disk.mount()
    files = {}
    for folder, _, names in disk.walk("/"):
        for name in names:
            with disk.open(path := str(PurePosixPath(folder, name)), "rb") as file:
                files[path] = file.read()
    return files


def holds_files(flash: bytes) -> bool:
    """Whether a filesystem starts at any block."""
    return any(flash[start + 8 : start + 16] == b"littlefs" for start in range(0, len(flash), BLOCK_BYTES))
