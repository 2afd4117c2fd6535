"""The shape of station/: imports run one way, and what is not configured is not loaded."""

import ast
import graphlib
import subprocess
import sys

from toneout_host.paths import FIRMWARE_PACKAGE

OPTIONAL = {"alerts", "buttons", "codes", "county", "gate", "knox", "schedule", "siren_current", "what_if"}


def test_no_part_imports_the_station_and_there_is_no_circle():
    graph = {}
    for path in (FIRMWARE_PACKAGE / "station").glob("*.py"):
        # Those for annotations and those inside functions count too.
        modules = [node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        assert not [name for name in modules if name.startswith(("toneout.app", "toneout.links", "toneout.ports"))]
        graph[path.stem] = {name.split(".")[2] for name in modules if name.startswith("toneout.station.")}
    assert "alerting" in graph["station"] and not any("station" in imported for imported in graph.values())
    graphlib.TopologicalSorter(graph).prepare()


def test_a_plain_station_loads_no_optional_part():
    script = "import sys; from tests.support.bare import Bare; Bare().page(then=100).alert(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=FIRMWARE_PACKAGE.parents[1]).split()
    assert "toneout.station.siren" in loaded and not {"toneout.station." + name for name in OPTIONAL} & set(loaded)
    assert "toneout.store.sections.coded" not in loaded
