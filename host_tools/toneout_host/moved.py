"""Modules that have moved. A script that imports one by its old name gets the same module from its new place."""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType

_PACKAGE = "toneout_host."

# Old name: new name, both within the package. A moved package takes its modules with it.
MOVED = {
    "board_store": "device.board_store",
    "boards": "stations.boards",
    "coded_pages": "stations.coded_pages",
    "confusable": "stations.confusable",
    "connection": "device.connection",
    "counties": "stations.counties",
    "dispatcher": "simulator.dispatcher",
    "doctor": "device.doctor",
    "flasher": "device.flasher",
    "host_network": "simulator.host_network",
    "maintenance": "device.maintenance",
    "memory_files": "store.memory_files",
    "monitor": "device.monitor",
    "pull": "device.pull",
    "simulator.memory_files": "store.memory_files",
    "station_file": "stations.station_file",
    "stock_micropython": "device.stock_micropython",
    "summary": "stations.summary",
    "toml_places": "stations.toml_places",
    "tone_lists.learn": "audio.learn",
    "tone_tables": "signals.tone_tables",
    "web_page": "board_page.packing",
    "web_password": "board_page.password",
    "zones": "stations.zones",
}


def new_name(old_name: str) -> str | None:
    """Where a module is now, by full names, or None if it has not moved."""
    for old, new in MOVED.items():
        if f"{old_name}.".startswith(f"{_PACKAGE}{old}."):
            return _PACKAGE + new + old_name.removeprefix(_PACKAGE + old)
    return None


class _OldNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        moved_to = new_name(name)
        return ModuleSpec(name, self, loader_state=moved_to) if moved_to else None

    def exec_module(self, module: ModuleType) -> None:
        # Python hands out whatever stands in sys.modules afterwards, so both names share one module and its state.
        assert module.__spec__
        sys.modules[module.__name__] = importlib.import_module(module.__spec__.loader_state)

    def get_code(self, name: str) -> CodeType:
        """What `python -m` runs for an old name."""
        run = f"import runpy; runpy.run_module({new_name(name)!r}, run_name='__main__', alter_sys=True)"
        return compile(run, name, "exec")


def keep_old_names() -> None:
    # First in line, or the modules of a moved package would be found by path and loaded a second time.
    sys.meta_path.insert(0, _OldNames())
