"""The scripts behind the Makefile. Run each as `python -m tools.NAME` from the project's root."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def book_notebooks() -> list[Path]:
    """Every notebook of the book, in order. Assignments are not part of it."""
    skipped = {".ipynb_checkpoints", "assignments"}
    notebooks = sorted((ROOT / "nbs").rglob("*.ipynb"))
    return [path for path in notebooks if not skipped & set(path.relative_to(ROOT).parts)]
