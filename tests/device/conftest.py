from tests.board_page.conftest import board, firmware  # noqa: F401
