import re

import pyotp
import pytest

from tests.support.outside import toneout
from tests.support.station import FIRE, HEAD, Rig

SECRETS = {"Engine 35": "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ", "Tanker 35": "A2" * 16}
FIXED = '[[knox]]\nname = "Rescue 35"\ncode = "4417093"\n'
VEHICLES = "".join(
    f'[[knox]]\nname = "{name}"\ncode = "351{i}"\nsecret = "{secret}"\n'
    for i, (name, secret) in enumerate(SECRETS.items())
)


def knox_codes(folder, text, *options):
    (folder / "station.toml").write_text(HEAD + FIRE + text)
    return toneout("knox-codes", "station.toml", *options, cwd=folder)


def lines_of(page):
    return {int(line): code + rest for line, code, rest in re.findall(r"\[ \] +(\d+)  (\d+) (\d{6})", page)}


def test_each_vehicle_gets_a_page_that_agrees_with_pyotp(tmp_path):
    printed = knox_codes(tmp_path, VEHICLES + FIXED).stdout
    for i, ((name, secret), page) in enumerate(zip(SECRETS.items(), printed.split("\f"), strict=True)):
        assert name in page
        assert lines_of(page) == {line: f"351{i}" + pyotp.HOTP(secret).at(line - 1) for line in range(1, 91)}
        assert secret not in printed
    assert "4417093" not in printed
    assert max(map(len, printed.splitlines())) <= 80


def test_a_list_can_be_continued_over_several_pages(tmp_path):
    printed = knox_codes(tmp_path, VEHICLES, "--vehicle", "tanker 35", "--first", 91, "--count", 200).stdout
    assert printed.count("\f") == 1
    assert lines_of(printed) == {n: "3511" + pyotp.HOTP(SECRETS["Tanker 35"]).at(n - 1) for n in range(91, 291)}


def test_a_new_secret_gives_a_list_that_opens_the_box(tmp_path):
    secret = toneout("knox-codes", "--new-secret").stdout
    assert secret != toneout("knox-codes", "--new-secret").stdout
    text = '[[knox]]\nname = "Engine 35"\ncode = "3510"\n' + secret
    rig = Rig(text)
    rig.signal(event="dtmf", digits=lines_of(knox_codes(tmp_path, text).stdout)[1], tones="dtmf")
    assert rig.port.outputs["knox_release"]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", (), "no [[knox]] table"),
        (FIXED, (), "Rescue 35 has no secret"),
        (VEHICLES, ("--vehicle", "Engine 53"), 'did you mean "Engine 35"'),
        (VEHICLES, ("--count", 10**6), "1000"),
    ],
)
def test_what_cannot_be_printed_is_explained(text, options, cause, tmp_path):
    done = knox_codes(tmp_path, text, *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
