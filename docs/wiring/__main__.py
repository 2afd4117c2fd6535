from pathlib import Path

from docs.wiring.schematics import SHEETS, svg
from docs.wiring.tables import refreshed

FOLDER = Path(__file__).parent
PAGE = FOLDER.with_suffix(".md")

for name in SHEETS:
    (FOLDER / f"{name}.svg").write_bytes(svg(name))
PAGE.write_text(refreshed(PAGE.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
