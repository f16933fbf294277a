"""What nbdev's own commands call, as `[tool.nbdev]` in pyproject.toml tells them to."""

import functools
import os
import re
from typing import Any

from nbdev.config import get_config

from tools import ROOT, export, readme
from tools.layout import PACKAGE


def undo_version_bump() -> None:
    """Remove the line that `nbdev-bump-version` writes before it exports, and stop it."""
    path = PACKAGE / "__init__.py"
    text, bumps = re.subn(r"\A__version__ = .*\n", "", path.read_text(encoding="utf-8"))
    if bumps:
        path.write_text(text, encoding="utf-8")
        raise SystemExit("The version is set in settings.ini: change it there.")


@functools.cache
def export_once() -> None:
    """Do what `make export` does."""
    if get_config().config_path != ROOT:
        raise SystemExit(f"This environment belongs to the checkout {ROOT}: run `make export`.")
    undo_version_bump()
    export.main()
    readme.main()
    # This keeps nbdev from writing its index, _modidx.py. Without the index `nbdev-update` stops,
    # instead of copying the modules' formatting back over the notebooks.
    os.environ["IN_TEST"] = "1"


def export_as_make_does(cell: Any) -> None:
    """An export processor that writes the formatted modules, and leaves nbdev nothing to write."""
    export_once()
    cell.cell_type = "raw"  # in memory only: nbdev exports code cells


class RefuseDocs:
    """A documentation processor that stops nbdev before any processor has run a cell."""

    def __init__(self, nb: Any) -> None:
        (PACKAGE / "_modidx.py").unlink(missing_ok=True)
        raise SystemExit("nbdev's site would show the assignments' solutions: run `make docs`.")
