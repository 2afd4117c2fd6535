"""[web]: the board's own page."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Board, Config, WebSettings
    from toneout.store.section import Section


def _is_hash(text: str) -> bool:
    """pbkdf2-sha256$rounds$salt$key, with few enough rounds for a board to work through during a sign-in."""
    parts = text.split("$")
    return (
        len(parts) == 4
        and parts[0] == "pbkdf2-sha256"
        and parts[1] in ("1000", "2000", "4000")
        and (len(parts[2]), len(parts[3])) == (32, 64)
        and not (parts[2] + parts[3]).strip("0123456789abcdef")
    )


def read(root: "Section", config: "Config", board: "Board | None") -> "WebSettings":
    web = root.section("web")
    # The host swaps `password` for `password_hash` before anything is stored; here it is only checked.
    password = web.text("password", None, 64, secret=True)
    if password and len(password) < 8:
        web.refuse("password", "must have at least 8 characters")
    password_hash = web.text("password_hash", None, 130, secret=True)
    if password_hash and password:
        web.refuse("password_hash", "and password are both given; delete the one that is out of date")
    elif password_hash and not _is_hash(password_hash):
        web.refuse("password_hash", "is damaged; delete it and set a password")
    elif not (password or password_hash):
        web.warn(None, "has no password, so the page only shows the status until one is chosen with the setup button")

    # WPA2 takes 8 to 63 printable ASCII characters.
    setup_password = web.text("setup_password", None, 63, secret=True)
    if setup_password and (len(setup_password) < 8 or max(setup_password) > "~"):
        web.refuse("setup_password", "must have at least 8 characters, with no accents or other special letters")

    names = []
    for index, name in enumerate(web.items("names", 4) or ()):
        name = name.strip().lower().rstrip(".") if isinstance(name, str) else ""
        if not 0 < len(name) <= 64 or name.strip("abcdefghijklmnopqrstuvwxyz0123456789-._"):
            web.refuse(("names", index), 'must be a bare host name in quotes, such as "siren.example.org"')
        names.append(name)

    return {
        "port": web.whole("port", 80, 1, 65535),
        "names": tuple(names),
        "password_hash": password_hash,
        "sign_in_ms": web.duration_ms("sign_in_hours", 168, 0.1, 720),
        "setup_password": setup_password,
        "setup_ms": web.duration_ms("setup_minutes", 15, 1, 60),
    }
