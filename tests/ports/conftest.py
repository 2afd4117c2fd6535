import contextlib

import pytest

from tests.support.blank_board import blank  # noqa: F401
from tests.support.unix_board import UnixBoard


@pytest.fixture
def start(tmp_path_factory):
    """Makes a board on the unix port; `seconds` is how long it has been running."""
    with contextlib.ExitStack() as stack:

        def start(*arguments, seconds=1.5, **options):
            board = stack.enter_context(UnixBoard(tmp_path_factory.mktemp("board"), *arguments, **options))
            board.run(seconds)
            return board

        yield start
