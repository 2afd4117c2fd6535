"""The answers so far. They are not settings until `finish`, so a board that is half set up is still blank.

wizard.json is a document of version 1, like the settings. ports/starting.py deletes it once there are settings.
"""

from toneout.compat import cast, const
from toneout.links.web.connection import Refused
from toneout.store.files import read_document, write_document
from toneout.store.sections.network import slug
from toneout.store.settings import Settings
from toneout.store.validate import FORMAT, validate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from toneout.interfaces.config import Board, Config, Document, Problem, Setup
    from toneout.interfaces.devices import Folder
    from toneout.interfaces.wizard import Answers

_FILE = "wizard.json"
_NEW = "wizard.new"
_FREE_STARTS = const(5)
_SECTIONS = ("station", "page", "siren", "pins", "network", "ntfy")
# These let the validator check the early answers before the later ones are given. Neither is ever stored.
_NO_STATION = {"name": "toneout", "timezone": "UTC"}
_NO_PAGE = {"name": "none yet", "tones": [1000], "siren": True}


class Draft:
    def __init__(self, files: "Folder", board: "Board") -> None:
        self.files, self.board = files, board
        self.warnings: list[Problem] = []
        # If the file is damaged, nobody knows how many starts there have been, so none is left.
        self.answers: Answers = {"starts": _FREE_STARTS if _FILE in files.listdir() else 0, "document": {}}
        self.answers.update(cast("Answers", read_document(files, _FILE) or {}))

    def keep(self, changes: "Answers") -> None:
        """All of the changes or, after an OSError, none."""
        answers = self.answers.copy()
        answers.update(changes)
        write_document(self.files, _NEW, answers)
        self.files.rename(_NEW, _FILE)
        self.answers = answers

    def spend_start(self) -> bool:
        """Whether this start opens the network by itself. A power cut must not offer the board to the street anew."""
        if self.answers.get("password_hash"):
            return True
        if self.answers["starts"] >= _FREE_STARTS:
            return False
        try:
            self.keep({"starts": self.answers["starts"] + 1})
        except OSError:
            return False
        return True

    def claim(self, password_hash: str) -> None:
        """Whoever chooses the password starts afresh: the earlier answers may have been a stranger's."""
        self.keep({"password_hash": password_hash, "document": {}, "zone": None, "screen": "", "trial": None})

    def hostname(self, document: "Document") -> str:
        name = document.get("station", _NO_STATION).get("name")
        return slug(name) if name and isinstance(name, str) else "toneout"

    def _setup(self, answers: "Answers") -> "Setup":
        document = dict(answers["document"])
        document["station"] = dict(document.get("station", _NO_STATION), board=self.board["name"])
        document["page"] = document.get("page") or [_NO_PAGE]
        document["network"] = dict(document.get("network", {}), hostname=self.hostname(document))
        if answers.get("password_hash"):
            document["web"] = {"password_hash": answers["password_hash"]}
        zone = answers.get("zone") or {"minutes": [], "offsets": [0]}
        return {"format": FORMAT, "document": document, "zone": zone, "board": self.board, "changed_on_board": True}

    def _checked(self, answers: "Answers", breathe: "Callable[[], object] | None") -> "Config":
        config, problems, warnings = validate(self._setup(answers), breathe)
        if problems:
            raise Refused(422, "problems", problems[:5])
        self.warnings = warnings[:5]
        return config

    def config(self) -> "Config":
        """What the answers come to so far."""
        try:
            return self._checked(self.answers, None)
        except Refused:
            self.answers["document"], self.answers["screen"] = {}, ""  # Another firmware stored them.
            return self._checked(self.answers, None)

    def answer(self, sections: "Document", more: "Answers", breathe: "Callable[[], object]") -> "Config":
        """Replace whole sections, where None deletes. Nothing is stored unless the validator takes all of it."""
        document = dict(self.answers["document"])
        for name, value in sections.items():
            if name not in _SECTIONS or not (value is None or isinstance(value, list if name == "page" else dict)):
                raise Refused(400, "bad_request")
            document[name] = value
        if "station" in sections and not more.get("zone"):
            raise Refused(400, "bad_request")
        if "network" in sections:
            more["trial"] = None
        more["document"] = {name: value for name, value in document.items() if value}
        config = self._checked(cast("Answers", dict(self.answers, **more)), breathe)
        self.keep(more)
        return config

    def finish(self, utc: int, breathe: "Callable[[], object]") -> None:
        if not all(name in self.answers["document"] for name in ("station", "page")):
            raise Refused(409, "unfinished")
        self._checked(self.answers, breathe)
        self.keep({"finished": utc})
        breathe()
        Settings(self.files).save(self._setup(self.answers))
