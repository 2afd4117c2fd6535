"""The officer's guide quotes the journal and the phone's page as they are."""

import re

from tests.support.outside import ROOT
from toneout.explain import sentences

GUIDE = (ROOT / "docs/officer.md").read_text(encoding="utf-8")
QUOTED = re.findall(r'(?m)^\| "(.*?)" \|', GUIDE)
PATTERNS = {key: ".+".join(map(re.escape, re.split(r"\{\w+\}", text))) for key, text in sentences()}


def test_every_quoted_sentence_is_one_of_the_journals():
    assert len(QUOTED) > 10
    unknown = [quoted for quoted in QUOTED if not any(re.fullmatch(each, quoted) for each in PATTERNS.values())]
    assert unknown == [], "quote the sentence in docs/officer.md as firmware/toneout/words/ has it"


def test_every_reason_for_a_silent_siren_is_explained():
    reasons = [key for key, text in sentences() if text.startswith(("Siren held back", "No siren"))]
    assert len(reasons) > 8
    missing = [key for key in reasons if not any(re.fullmatch(PATTERNS[key], quoted) for quoted in QUOTED)]
    assert missing == [], 'add a row to "The siren did not sound: why?" in docs/officer.md'


def test_every_button_that_the_tables_name_is_on_the_page():
    sources = (ROOT / "host_tools/toneout_host/board_page").rglob("*")
    page = "".join(path.read_text(encoding="utf-8") for path in sources if path.suffix in (".js", ".html"))
    names = re.findall(r"\*\*(.*?)\*\*", "".join(re.findall(r"(?m)^\|.*", GUIDE)))
    assert len(names) > 20
    assert [name for name in names if name not in page] == [], "use the page's own words in docs/officer.md"
