"""`make release`: every board's files, without settings. Run as `python -m toneout_host.image.release FOLDER`."""

import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path

from toneout import VERSION
from toneout_host.errors import ToolError
from toneout_host.image.building import new_board_file, update_file
from toneout_host.image.update import NoRoomError
from toneout_host.stations.boards import board_names, load_board


def _files(board: str) -> Iterator[tuple[str, bytes]]:
    is_rp2 = load_board(board)["port"] == "rp2"
    yield f"toneout-{VERSION}-{board}-new-board-erases-all.{'uf2' if is_rp2 else 'bin'}", new_board_file(board)
    if is_rp2:
        yield f"toneout-{VERSION}-{board}-update.uf2", update_file(board)


def release(folder: Path) -> int:
    """Builds all that it can. The exit status is 1 if a board's MicroPython could not be had."""
    folder.mkdir(parents=True, exist_ok=True)
    sums, failed = [], []
    for board in board_names():
        try:
            for name, data in _files(board):
                (folder / name).write_bytes(data)
                sums.append(f"{hashlib.sha256(data).hexdigest()}  {name}\n")
                print(folder / name)
        except NoRoomError as error:
            print(f"{board} has no update file. {error}", file=sys.stderr)
        except ToolError as error:
            print(f"{board}: {error}", file=sys.stderr)
            failed.append(board)
    (folder / "SHA256SUMS").write_bytes("".join(sums).encode())
    if failed:
        print(f"The release is not whole. It lacks {', '.join(failed)}.", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(release(Path(sys.argv[1])))
