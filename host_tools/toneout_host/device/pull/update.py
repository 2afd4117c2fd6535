"""Works out a station file's new text, checks it, and saves it the way the old one was saved."""

import codecs
import os
import shutil
from pathlib import Path

from tomlkit.exceptions import TOMLKitError

from toneout.store.section import shown
from toneout_host.board_page.password import hashed, matches
from toneout_host.device.pull.compare import RECEIPT, Document, as_typed, differences, receipt, table_of, wanted
from toneout_host.device.pull.merge import merged
from toneout_host.device.pull.sources import Pulled
from toneout_host.errors import InputError, ToolError
from toneout_host.stations.station_file import parse_station, parse_toml
from toneout_host.text_file import encoding_of


def _with_password(file: Document, pulled: Pulled) -> Document:
    """The page never gives out its hash, but whoever has just signed in knows the password."""
    if not pulled.password or matches(pulled.password, str(table_of(file, "web").get("password_hash"))):
        return pulled.document
    return pulled.document | {"web": {"password_hash": hashed(pulled.password)}}


def updated(text: str, name: str, pulled: Pulled) -> tuple[str, list[str]]:
    """The new text, and a line for each change. Raises rather than return a text that is wrong."""
    file, plain = parse_toml(text, name)
    ours, theirs = (
        " ".join(str(table_of(each, "station").get("name", "")).split()) for each in (file, pulled.document)
    )
    if file and ours.casefold() != theirs.casefold():
        raise InputError(
            f"{name} is for {shown(ours)}, but those are the settings of {shown(theirs)}. "
            "If it is the same station, change the name in the file first."
        )
    document = (
        as_typed(pulled.document)
        if pulled.whole and not file
        else wanted(file, _with_password(file, pulled), pulled.whole)
    )
    changes = differences(file, document)
    if not (changes or pulled.changed):
        return text, []
    try:
        new = merged(RECEIPT.sub("", plain), document).rstrip("\n") + "\n\n" + receipt(pulled.document)
        faithful = not differences(parse_toml(new, name)[0], document)
    except (TOMLKitError, InputError, ValueError, TypeError):
        faithful = False
    if not faithful:
        raise ToolError(f"{name} cannot be edited safely, and is unchanged. Change by hand:\n  " + "\n  ".join(changes))
    try:
        parse_station(new, name)
    except InputError as error:
        raise InputError(f"{name} is unchanged, since with those settings it would be refused:\n{error}") from None
    return new, changes


def save(path: Path, text: str, old: bytes) -> Path | None:
    """Write in the old file's encoding and line ends. Returns where the old file was kept."""
    encoding = encoding_of(old)
    if old.decode(encoding, "replace").count("\r\n"):
        text = text.replace("\n", "\r\n")
    try:
        big_endian = old.startswith(codecs.BOM_UTF16_BE)
        data = ("\ufeff" + text).encode("utf-16-be") if big_endian else text.encode(encoding)
    except UnicodeEncodeError:
        data = text.encode()
    path = path.resolve()
    new, kept = path.with_name(path.name + ".new"), path.with_name(path.name + ".bak")
    # The file may hold passwords, so nobody else may read it even for a moment.
    with open(new, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(data)
    try:
        if old:
            shutil.copy2(path, kept)
            shutil.copymode(path, new)
        new.replace(path)
    except PermissionError:  # Windows does not replace a file that is open or read-only.
        raise ToolError(
            f"{path} is unchanged: it or {kept.name} is read-only, or open in another program. "
            f"The new text is in {new.name}."
        ) from None
    return kept if old else None
