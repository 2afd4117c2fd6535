import pytest

from tests.support.blank_board import blank  # noqa: F401
from tests.support.browser import chromium, desk, phone  # noqa: F401
from tests.support.web_board import WebBoard, install


@pytest.fixture(scope="session")
def firmware(tmp_path_factory):
    return install(tmp_path_factory.mktemp("firmware"))


@pytest.fixture
def board(firmware, tmp_path):
    with WebBoard(firmware, tmp_path) as board:
        yield board
