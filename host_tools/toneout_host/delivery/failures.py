"""Why a try failed, in our own words, and whether another is worth making. No server's or library's text is quoted."""

import errno
import smtplib
import socket
import ssl
import time
import traceback
from dataclasses import dataclass, replace
from datetime import UTC
from email.utils import parsedate_to_datetime

from toneout_host.delivery.watching import Answer, Seen

# Where the message may have arrived after all, each further try may repeat it, so they are counted.
_TRIES_IF_IT_MAY_HAVE_ARRIVED = 10
_TRIES_IF_SOME_HAVE_IT = 3
_LONGEST_WAIT_SECONDS = 3600  # One wild Retry-After must not silence a relay for days.


@dataclass(frozen=True)
class Failure:
    cause: str
    most_tries: int | None = None  # 1 for a refusal that is for good; None to go on trying.
    wait_seconds: float = 0  # As the server asked.


NO_ANSWER = Failure("the server was sent the message but did not answer in time", _TRIES_IF_IT_MAY_HAVE_ARRIVED)
_UNKNOWN = Failure("the service did not take the message, and gave no reason", _TRIES_IF_IT_MAY_HAVE_ARRIVED)
_HTTP_REFUSALS = {
    401: "the server refused the password or token",
    403: "the server does not allow this sender or recipient",
    404: "the server does not know this address",
    410: "the server does not know this address any more",
    413: "the message is too large for the server",
}
_HTTP_PASSING = {408: "the server timed out", 425: "the server is not ready", 429: "the server asks us to slow down"}


def _seconds(retry_after: str | None) -> float:
    """The header holds either seconds or a date."""
    try:
        seconds = float(retry_after or 0)
    except ValueError:
        try:
            date = parsedate_to_datetime(retry_after or "")
            seconds = date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time()
        except (ValueError, OverflowError):
            return 0
    return min(seconds, _LONGEST_WAIT_SECONDS) if seconds > 0 else 0


def _http(answer: Answer) -> Failure:
    status, wait = answer.status, _seconds(answer.retry_after)
    if status >= 500 or status in _HTTP_PASSING or wait:
        return Failure(f"{_HTTP_PASSING.get(status, 'the server has a fault')} (HTTP {status})", None, wait)
    return Failure(f"{_HTTP_REFUSALS.get(status, 'the server refused the message')} (HTTP {status})", 1)


def _smtp(code: int, what: str) -> Failure:
    if 500 <= code < 600:
        return Failure(f"the mail server refused {what} (SMTP {code})", 1)
    return Failure(f"the mail server cannot take {what} just now (SMTP {code})")


def _mail(error: BaseException) -> Failure | None:
    match error:
        case smtplib.SMTPRecipientsRefused():
            return _smtp(min((code for code, _ in error.recipients.values()), default=550), "this recipient")
        case smtplib.SMTPAuthenticationError():
            return _smtp(error.smtp_code, "the user name and password")
        case smtplib.SMTPSenderRefused():
            return _smtp(error.smtp_code, "the sender's address")
        case smtplib.SMTPResponseException():
            return _smtp(error.smtp_code, "the message")
        case smtplib.SMTPNotSupportedError():
            return Failure("the mail server does not offer the encryption or sign-in that the address asks for", 1)
        case smtplib.SMTPServerDisconnected():
            sent = any(frame.f_code.co_name == "data" for frame, _ in traceback.walk_tb(error.__traceback__))
            return NO_ANSWER if sent else Failure("the mail server hung up or did not answer")
    return None


def _network(error: BaseException) -> Failure | None:
    """None of these is for good: a name or a certificate also fails with the internet down or the clock wrong."""
    from requests import ReadTimeout

    match error:
        case ReadTimeout():
            return NO_ANSWER
        case socket.gaierror() if error.errno in (socket.EAI_AGAIN, socket.EAI_FAIL):
            return Failure("the name server (DNS) is failing; check the internet connection")
        case socket.gaierror():
            return Failure("the server's name was not found; check the internet connection and the spelling")
        case ssl.SSLCertVerificationError():
            return Failure("the server's certificate cannot be verified; check it, and this computer's clock")
        case ssl.SSLError():
            return Failure("no secure connection (TLS) could be made; check the port")
        case ConnectionRefusedError():
            return Failure("the server refused the connection; it may be down, or the port may be wrong")
        case ConnectionError():
            return Failure("the server broke the connection")
        case TimeoutError():
            return Failure("the server does not answer")
        case OSError() if error.errno in (errno.ENETUNREACH, errno.EHOSTUNREACH, errno.ENETDOWN):
            return Failure("the server cannot be reached; check the network")
    return None


def _of_exception(error: BaseException) -> Failure:
    """Libraries wrap one exception in another, so go inward until one is known."""
    inner: BaseException | None = error
    while inner:
        if failure := _mail(inner) or _network(inner):
            return failure
        inner = inner.__cause__ or inner.__context__
    return Failure("the connection failed") if isinstance(error, OSError) else _UNKNOWN


def failure_of(seen: Seen, several: bool) -> Failure:
    """`several` says that the try went to more than one person."""
    bad = [each for each in seen.outcomes if not isinstance(each, Answer) or each.status >= 300]
    if not bad:  # Some services answer 200 with the refusal inside.
        return replace(_UNKNOWN, most_tries=_TRIES_IF_SOME_HAVE_IT) if seen.outcomes or several else _UNKNOWN
    failure = _http(bad[-1]) if isinstance(bad[-1], Answer) else _of_exception(bad[-1])
    if several and len(bad) < len(seen.outcomes) and failure.most_tries != 1:
        return replace(failure, most_tries=_TRIES_IF_SOME_HAVE_IT)
    return failure
