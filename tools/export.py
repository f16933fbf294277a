"""Export the notebooks into doesample/, removing modules that no notebook exports any more."""

import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from nbdev.export import nb_export

from tools import ROOT, book_notebooks
from tools.layout import exported_modules

# nbdev makes an import relative only if it fits on one line. This undoes that.
ABSOLUTE_IMPORTS = ["check", "--select", "TID252,I", "--fix", "--unsafe-fixes"]


def modules_under(root: Path) -> dict[Path, str]:
    """The text of each exported module, by its path from `root`."""
    return {
        path.relative_to(root): path.read_text(encoding="utf-8") for path in exported_modules(root)
    }


def fresh_modules() -> dict[Path, str]:
    """What the notebooks export, worked out in a copy so that a failure changes nothing."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copy(ROOT / "pyproject.toml", folder)
        shutil.copytree(ROOT / "nbs", "nbs")
        for notebook in book_notebooks():
            nb_export(notebook.relative_to(ROOT).resolve(), Path("doesample").resolve())
        for package in [path for path in Path().glob("doesample/**") if path.is_dir()]:
            (package / "__init__.py").touch()
        for tidy in (ABSOLUTE_IMPORTS, ["format"]):
            subprocess.run([sys.executable, "-m", "ruff", *tidy, "-q", "doesample"], check=True)
        return modules_under(Path(folder))


def main() -> None:
    old, new = modules_under(ROOT), fresh_modules()
    for path in old.keys() - new.keys():
        (ROOT / path).unlink()
    for path, text in new.items():
        if old.get(path) != text:
            (ROOT / path).parent.mkdir(exist_ok=True)
            (ROOT / path).write_text(text, encoding="utf-8")
            print("exported", path)


if __name__ == "__main__":
    main()
