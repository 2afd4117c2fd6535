"""The three places that a board's settings can be read from: USB, its page, and a back-up."""

import http.client
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from toneout.links.web.changes import SHARED
from toneout_host.device.pull.compare import Document, table_of
from toneout_host.errors import InputError, ToolError
from toneout_host.text_file import read_text

LARGEST_BYTES = 256 * 1024
_DEEPEST = 6  # The deepest setting is in four levels: file, [siren], patterns, one pattern.
_PATIENCE_SECONDS = 30
_REFUSALS = {
    "wrong_password": "that is not the page's password",
    "no_password": "the page has no password yet; pull over USB instead",
    "locked": "there were too many wrong passwords; try again in {} s",
    "foreign_site": "the board does not answer to this name; use its address in digits",
}


@dataclass(frozen=True)
class Pulled:
    document: Document
    whole: bool = False  # Whether it includes the secret sections, which can be read only over USB.
    changed: bool = False  # Whether the board says that its settings were changed on its page.
    wifi: str | None = None
    password: str | None = None  # The page's, as it was just typed.


def _fits_toml(value: Any, depth: int = 0) -> bool:
    if isinstance(value, dict | list):
        parts = [*value, *value.values()] if isinstance(value, dict) else value
        return depth < _DEEPEST and all(_fits_toml(part, depth + 1) for part in parts)
    return value is not None and not (isinstance(value, str) and any("\ud800" <= c <= "\udfff" for c in value))


def _shared(holder: Any) -> Document | None:
    document = holder.get("document") if isinstance(holder, dict) else None
    if isinstance(document, dict) and table_of(document, "station") and _fits_toml(document):
        return {key: document[key] for key in SHARED if key in document}
    return None


def from_backup(path: Path) -> Pulled:
    try:
        backup = json.loads(read_text(path, LARGEST_BYTES))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not a back-up from the board's page, or damaged") from None
    except (ValueError, RecursionError):
        backup = None
    document = _shared(backup)
    if not document or backup.get("format") != "toneout-backup" or type(backup.get("version")) is not int:
        raise InputError(f"{path}: not a back-up from the board's page, or damaged")
    if backup.get("version") != 1:
        raise InputError(f"{path}: made by a newer toneout; update this one")
    return Pulled(document)


def from_usb(port: str | None) -> Pulled:
    from toneout_host.device import board_store
    from toneout_host.device.connection import connect

    with connect(port) as board, board.maintenance() as maintenance:
        setup = board_store.read_setup(maintenance)
    if not setup:
        raise ToolError("The board holds no settings. `toneout flash` puts them there.")
    return Pulled(setup["document"], whole=True, changed=bool(setup.get("changed_on_board")))


class _Page:
    def __init__(self, address: str) -> None:
        self.address = address
        self.token = ""
        try:
            self._url = urlsplit(address.strip() if "://" in address else "http://" + address.strip())
            if self._url.scheme != "http" or not self._url.hostname:
                raise ValueError
            self._connection = http.client.HTTPConnection(self._url.hostname, self._url.port or 80, _PATIENCE_SECONDS)
        except (ValueError, http.client.InvalidURL):
            raise InputError(f"--address {address}: must look like 192.168.1.35 or http://192.168.1.35:8080") from None

    def ask(self, name: str, body: Any = None) -> dict[str, Any]:
        headers = {"Content-Type": "application/json", "Authorization": f"Bearer {self.token}"}
        data = None if body is None else json.dumps(body, ensure_ascii=False).encode()
        try:
            self._connection.request(
                "POST" if data else "GET", f"{self._url.path.rstrip('/')}/api/{name}", data, headers
            )
            response = self._connection.getresponse()
            answer = json.loads(response.read(LARGEST_BYTES))
        except OSError as error:
            raise ToolError(f"{self.address}: no answer ({error.strerror or error})") from None
        except (ValueError, RecursionError, http.client.HTTPException):
            answer = None
        finally:
            self._connection.close()
        if not isinstance(answer, dict):
            raise ToolError(f"{self.address}: this is not a toneout board's page")
        if response.status != 200:
            word = str(answer.get("error"))
            cause = _REFUSALS.get(word, f"refused with status {response.status}").format(answer.get("detail"))
            raise (InputError if word == "wrong_password" else ToolError)(f"{self.address}: {cause}")
        return answer


def from_page(address: str, ask_password: Callable[[], str]) -> Pulled:
    page = _Page(address)
    status, password = page.ask("status"), None
    if "signed_in" not in status:
        raise ToolError(f"{address}: this is not a toneout board's page")
    if not status["signed_in"]:
        password = ask_password()
        page.token = str(page.ask("sign-in", {"password": password}).get("token"))
    settings = page.ask("settings")
    page.ask("sign-out", {})
    if not (document := _shared(settings)):
        raise ToolError(f"{address}: the board's settings cannot be read")
    return Pulled(document, changed=bool(settings.get("last_change")), wifi=settings.get("wifi"), password=password)
