"""Whom TwoToneDetect told of each code, as [[relay]] tables for `toneout listen`."""

import json
import re
from collections.abc import Mapping, Sequence
from urllib.parse import quote

from toneout_host.delivery.services import service_of
from toneout_host.errors import InputError
from toneout_host.tone_lists.codes import Code, Recipient

MAIL_KEYS = ("text_emails", "mp3_emails", "amr_emails")
_PUSHOVER = [(f"pushover_{when}_group_key", f"pushover_{when}_app_token") for when in ("alert", "record")]
_PUSHBULLET = ("pushbullet_api_key", "pushbullet_channel")
KEYS = (*MAIL_KEYS, *(key for pair in _PUSHOVER for key in pair), *_PUSHBULLET)
_MAIL = "E-mail"
_ADDRESS = re.compile(r"[\w.+%'=-]{1,64}@[\w-]+(?:\.[\w-]+)+")
_LONGEST_URL = 2000  # the station file's limit


def recipients_in(settings: Mapping[str, Sequence[str]]) -> tuple[list[Recipient], list[str]]:
    """A section's recipients, and remarks on those that cannot be used. The remarks quote no address or key."""

    def secret(key: str) -> str:
        return quote(re.split(r"\s[#;]", settings.get(key, [""])[-1])[0].strip(" \"'#"), safe="")

    found, remarks = [], []
    for key in MAIL_KEYS:
        entries = re.split(r"[,;]", ",".join(re.split(r"(?:^|\s)#", line)[0] for line in settings.get(key, ())))
        addresses = [_ADDRESS.findall(entry.strip(" '")) for entry in entries if entry.strip(" \"'")]
        found += [Recipient(_MAIL, each.lower(), key != "text_emails") for some in addresses for each in some]
        if unread := addresses.count([]):
            remarks.append(f"{unread} of its {key} cannot be read as an e-mail address, and will get nothing")
    pushes: list[tuple[str, str, tuple[str, ...]]]
    pushes = [("Pushover", f"pover://{secret(user)}@{secret(token)}", (user, token)) for user, token in _PUSHOVER]
    channel = f"/%23{secret(_PUSHBULLET[1])}" if secret(_PUSHBULLET[1]) else ""
    pushes.append(("Pushbullet", f"pbul://{secret(_PUSHBULLET[0])}{channel}", _PUSHBULLET[:1]))
    for service, url, needed in pushes:
        if all(map(secret, needed)):
            found.append(Recipient(service, url, True))
        elif any(map(secret, needed)) or (service == "Pushbullet" and channel):
            remarks.append(f"its {service} settings were not imported: {' and '.join(needed)} must be filled in")
    return found, remarks


def check_mail(mail: str) -> None:
    if not re.match(r"mailtos?://", mail) or len(mail) > _LONGEST_URL // 2 or not service_of(mail).recipients:
        raise InputError("--mail must be the account to send from, as in mailtos://user:password@gmail.com")


def _mail_urls(mail: str, addresses: list[str]) -> list[str]:
    start, urls = f"{mail}{'&' if '?' in mail else '?'}to=", [""]
    for address in (quote(each, safe="@") for each in addresses):
        if len(start + urls[-1] + address) >= _LONGEST_URL:
            urls.append("")
        urls[-1] += f",{address}"
    return [start + each[1:] for each in urls]


def relay_tables(codes: list[Code], wanted: bool, mail: str | None) -> tuple[list[str], list[str]]:
    """The tables and remarks. Each person stands in one relay only, so a stack of their codes is one message."""
    names: dict[tuple[str, str], list[str]] = {}
    with_voice = set()
    for code in codes:
        for each in code.recipients:
            theirs = names.setdefault((each.service, each.address), [])
            theirs += [code.name] * (code.name not in theirs)
            with_voice |= {each.address} if each.voice else set()
    groups: dict[tuple[str, tuple[str, ...], bool], list[str]] = {}
    for (service, address), theirs in names.items():
        groups.setdefault((service, tuple(theirs), address in with_voice), []).append(address)

    tables: list[str] = []
    remarks = []
    for (service, limited_to, voice), addresses in groups.items() if wanted else ():
        for url in addresses if service != _MAIL else _mail_urls(mail, addresses) if mail else ():
            if not service_of(url).recipients:
                remarks.append(
                    f"the {service} keys for {limited_to[0]} are not in that service's form, and were left out"
                )
                continue
            lines = [
                "[[relay]]",
                f'name = "{service} {len(tables) + 1}"',
                f"url = {json.dumps(url, ensure_ascii=False)}",
            ]
            lines.append(f"codes = {json.dumps(limited_to, ensure_ascii=False)}")
            tables.append("\n".join(lines + ["voice = false"] * (not voice)) + "\n")
    by_mail = sum(service == _MAIL for service, _ in names)
    if by_mail and not mail:
        remarks.append(
            f"{by_mail} e-mail recipient(s) ({', '.join(MAIL_KEYS)}) were not imported. To bring them in, give the "
            "account to send from, as in --mail mailtos://user:password@gmail.com"
        )
    if len(names) > by_mail and not wanted:
        remarks.append("the pushover_ and pushbullet_ settings were not imported. To bring them in, add --recipients")
    if tables:
        remarks.append(f"{len(tables)} relay(s), which hold passwords. Try them with: toneout listen STATION --test")
    return tables, remarks
