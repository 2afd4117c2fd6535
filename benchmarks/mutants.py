"""Whether the tests of station/ can fail: mutmut breaks it in thousands of small ways, and each should be noticed.

    python -m benchmarks.mutants [--folder DIR] [--jobs N] [MODULE...]

Prints each survivor as a change to one line. Exits 1 if fewer than 90% are killed.
"""

import argparse
import difflib
import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from toneout_host.paths import FIRMWARE_PACKAGE

_TARGET_PERCENT = 90
_TESTS = FIRMWARE_PACKAGE.parents[1] / "tests"
# Only quick tests, since a survivor runs them all. Those with audio, and the model's weeks, would kill more.
_QUICK = ("dispatches", "runs", "resets", "county", "paths", "parts")
_SETTINGS = """
[tool.mutmut]
source_paths = ["toneout"]
only_mutate = {modules}
also_copy = ["tests"]
pytest_add_cli_args = ["-p", "no:cacheprovider", "-p", "no:hypothesispytest", "--import-mode=importlib"]
pytest_add_cli_args_test_selection = {tests}
"""
_SURVIVED = (0, 5, 33)  # mutmut's exit codes: every test passed; no test runs that function (two codes).


def _prepare(folder: Path, modules: list[str]) -> None:
    """mutmut wants the package at the top of its folder."""
    for source in (FIRMWARE_PACKAGE, _TESTS / "station", _TESTS / "support"):
        place = source.name if source == FIRMWARE_PACKAGE else f"tests/{source.name}"
        # With new dates, or mutmut would take the copies in a kept folder to be unchanged.
        caches = shutil.ignore_patterns("__pycache__")
        shutil.copytree(source, folder / place, ignore=caches, copy_function=shutil.copy, dirs_exist_ok=True)
    (folder / "tests/__init__.py").touch()
    paths = [f"toneout/station/{module}.py" for module in modules or ["*"]]
    tests = [f"tests/station/test_{name}.py" for name in _QUICK]
    (folder / "pyproject.toml").write_text(_SETTINGS.format(modules=json.dumps(paths), tests=json.dumps(tests)))


def _change(source: str, mutant: str) -> str:
    def body(name: str) -> list[str]:
        found = re.search(rf"(?ms)^( *)def {re.escape(name)}\(.*?(?=^\1\S(?<!\))|^\S(?<!\))|\Z)", source)
        return [line.strip() for line in found[0].replace(name, "f").splitlines()] if found else []

    original = mutant.rpartition("_")[0] + "_orig"
    return "  ".join(line for line in difflib.ndiff(body(original), body(mutant)) if line[0] in "+-" and line[2:])


def _report(folder: Path) -> float:
    total, survived = Counter[str](), Counter[str]()
    for meta in sorted((folder / "mutants/toneout/station").glob("*.py.meta")):
        source, module = meta.with_suffix("").read_text(), meta.name.partition(".")[0]
        for key, code in json.loads(meta.read_text())["exit_code_by_key"].items():
            total[module] += 1
            if code is None or code in _SURVIVED:
                survived[module] += 1
                print(f"{module}: {_change(source, key.rpartition('.')[2])}")
    for module in total:
        print(f"{module:16}{total[module] - survived[module]:5} of {total[module]}")
    killed = total.total() - survived.total()
    print(f"killed: {killed} of {total.total()}, {100 * killed / total.total():.1f}%")
    return 100 * killed / total.total()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", nargs="*", help="Such as siren. Default: all of station/.")
    parser.add_argument("--folder", type=Path, help="Keep mutmut's work here.")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.folder or Path(temporary)
        _prepare(folder, options.modules)
        command = [sys.executable, "-m", "mutmut", "run", "--max-children", str(options.jobs)]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(done.stdout[-3000:] + done.stderr[-3000:])
        sys.exit(_report(folder) < _TARGET_PERCENT)


if __name__ == "__main__":
    main()
