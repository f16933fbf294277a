"""Run a notebook for the site: its figures twice as sharp, and its explorers' frames drawn."""

import hashlib
import shutil
from pathlib import Path
from typing import Any

from tools import ROOT, execute

CACHE = ROOT / "build" / "site-cache"
PREAMBLE = """
%config InlineBackend.figure_formats = ["retina"]
import sys
sys.path.insert(0, {root!r})
import tools.site.frames
tools.site.frames.record_explorers({folder!r}, {address!r})
del sys, tools
"""


def fingerprint(page: Path) -> str:
    """The cache key of a page. Its stored outputs change when the library or any data do."""
    files = [ROOT / "nbs" / page, Path(__file__), Path(__file__).with_name("frames.py")]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


def run_afresh(page: Path, site: Path) -> Any:
    """The executed notebook. Its explorers' frames go straight into the folder `site`."""
    stored = execute.read(ROOT / "nbs" / page)
    if not any(execute.shows_a_figure(cell) for cell in stored.cells):
        return stored
    name = page.with_suffix("").as_posix()
    kept = CACHE / name / fingerprint(page)
    if not (kept / "run.ipynb").exists():
        shutil.rmtree(kept.parent, ignore_errors=True)
        (kept / "frames").mkdir(parents=True)
        address = "../" * (len(page.parts) - 1) + f"frames/{name}"
        preamble = PREAMBLE.format(root=str(ROOT), folder=str(kept / "frames"), address=address)
        stored.cells.insert(0, execute.notebook_format.v4.new_code_cell(preamble))
        execute.run(stored, (ROOT / "nbs" / page).parent)
        del stored.cells[0]
        execute.clean(stored)
        execute.notebook_format.write(stored, kept / "run.ipynb")
    shutil.copytree(kept / "frames", site / "frames" / name)
    return execute.read(kept / "run.ipynb")
