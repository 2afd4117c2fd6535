"""The manual's links lead somewhere."""

import re

import pytest

from tests.support.outside import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in prose(PAGES[0])] == []


def test_every_page_that_the_code_names_exists():
    folders = ("firmware", "host_tools", "benchmarks", "boards", "seeds", "tests", "docs")
    suffixes = (".py", ".txt", ".toml", ".js", ".html")
    files = [path for folder in folders for path in (ROOT / folder).rglob("*") if path.suffix in suffixes]
    named = {name for path in files for name in re.findall(rb"docs/[\w/-]+\.md", path.read_bytes())}
    assert len(named) > 3
    assert [name for name in named if not (ROOT / name.decode()).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_spelling_is_american(page):
    british = (
        r"licence|colour|neighbour|behaviour|centre|\bgrey|earthed|(?:label|journal|signal|model|cancel)l(?:ed|ing)"
    )
    # Names in code, and the journal's own sentences, are quoted as they are.
    assert re.findall(british, re.sub(r'`[^`]*`|"[^"\n]*"', "", prose(page)), re.IGNORECASE) == []
