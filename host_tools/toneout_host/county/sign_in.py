"""Who is signed in. Sessions outlast a restart of the service, so that a wall display never shows a sign-in form."""

import hashlib
import ipaddress
import secrets
import time

from toneout_host.county.service import County
from toneout_host.county.settings import User

SESSION_SECONDS = 12 * 3600  # A shift, counted from when the page was last open.
_FREE_GUESSES = 5
_WAIT_SECONDS = 30
_MOST_ADDRESSES = 10_000


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def _guesser(address: str) -> str:
    """One computer can take any IPv6 address of its network, so they count together."""
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))


class Sessions:
    def __init__(self, county: County) -> None:
        self._county = county
        self._sessions = county.history.sessions()
        self._guesses: dict[str, float] = {}  # Address: when its past guesses will all have been forgiven.

    def wait_seconds(self, address: str) -> int:
        """Count a guess from this address; or, if it has had too many, return how long it must wait."""
        now, address = time.monotonic(), _guesser(address)
        forgiven = max(now, self._guesses.pop(address, now))
        wait = forgiven - now - (_FREE_GUESSES - 1) * _WAIT_SECONDS
        self._guesses[address] = forgiven if wait > 0 else forgiven + _WAIT_SECONDS
        if len(self._guesses) > _MOST_ADDRESSES:
            del self._guesses[next(iter(self._guesses))]
        return int(wait) + 1 if wait > 0 else 0

    def _save(self, token: str, user: User, expires: float) -> None:
        # The proof ends the session if the password changes; without the token it gives nothing away.
        session = (user.name.casefold(), _digest(token + user.password), expires)
        self._sessions = {key: each for key, each in self._sessions.items() if each[2] > time.time()}
        self._sessions[_digest(token)] = session
        with self._county.storing():
            self._county.history.save_session(_digest(token), *session)

    def begin(self, user: User, address: str) -> str:
        # Only this try is forgiven. Else one known password would buy any number of guesses at another.
        if _guesser(address) in self._guesses:
            self._guesses[_guesser(address)] -= _WAIT_SECONDS
        token = secrets.token_urlsafe(32)
        self._save(token, user, time.time() + SESSION_SECONDS)
        return token

    def user(self, token: str) -> User | None:
        name, proof, expires = self._sessions.get(_digest(token), ("", "", 0))
        user, now = self._county.settings.users.get(name), time.time()
        if not user or expires < now or proof != _digest(token + user.password):
            return None
        if expires < now + SESSION_SECONDS - 600:
            self._save(token, user, now + SESSION_SECONDS)
        return user

    def end(self, token: str) -> None:
        if user := self.user(token):
            self._save(token, user, 0)
