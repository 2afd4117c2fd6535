"""The architecture page describes the tree as it is."""

import re
import tomllib

from tests.support.outside import ROOT

PAGE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
PACKAGES = (ROOT / "firmware/toneout", ROOT / "host_tools/toneout_host")
SOURCES = (".py", ".txt", ".html", ".js")


def folders_with_sources(root):
    return {path.parent for path in root.rglob("*") if path.suffix in SOURCES}


def test_every_folder_is_named():
    named = {name for quoted in re.findall(r"`([^`]*)/`", PAGE) for name in quoted.split("/")}
    folders = set().union(*map(folders_with_sources, PACKAGES))
    assert len(folders) > 20
    assert {folder.name for folder in folders} - named == set(), "add the folder to docs/architecture.md"


def test_a_folder_of_tests_is_named_after_what_it_tests():
    ours = {path.name for parent in (ROOT, *PACKAGES) for path in parent.iterdir()}
    tests = {
        folder.relative_to(ROOT / "tests").parts[0]
        for folder in folders_with_sources(ROOT / "tests") - {ROOT / "tests"}
    }
    assert tests - ours == {"compatibility", "endurance", "support"}


def test_the_table_of_the_host_has_the_layers_that_lint_checks():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["importlinter"][
        "contracts"
    ]
    (layers,) = [each["layers"] for each in contracts if each.get("containers") == ["toneout_host"]]
    section = PAGE.split("## The host\n")[1].split("\n## ")[0]
    rows = [re.findall(r"`(\w+)(?:/|\.py)`", cell) for cell in re.findall(r"(?m)^\| (`[^|]*)", section)]
    assert rows == [re.findall(r"\w+", layer) for layer in layers if layer != "__main__"]


def test_the_host_has_few_loose_modules():
    assert len(list(PACKAGES[1].glob("*.py"))) <= 8
