"""nbdev's own commands, typed in a copy of the tree, do what `make` does or change nothing."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from tests.book.stored import assert_executed_and_clean
from tools import ROOT, execute

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
SAMPLE = ("00_core", "index", "assignments/01_factorial")
LEFT_BY_NBDEV = {"nbs/nbdev.yml", "nbs/_quarto.yml"}  # and ignored by git


@pytest.fixture
def tree(tmp_path):
    """A checkout with a few notebooks and their modules."""
    root = tmp_path / "tree"
    names = "pyproject.toml settings.ini README.md nbs/index.png doesample/core.py"
    files = [*names.split(), *(f"nbs/{name}.ipynb" for name in SAMPLE)]
    for name in [*files, *(f"tools/{path.name}" for path in ROOT.glob("tools/*.py"))]:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, root / name)
    (root / "doesample" / "__init__.py").write_text('"""The package."""\n')
    return root


def contents(root):
    files = {path.relative_to(root).as_posix(): path for path in root.rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if name not in LEFT_BY_NBDEV}


def nbdev(root, command, *arguments):
    """Run a command with a home of its own, and a stand-in that keeps Quarto from being fetched."""
    quarto = root.parent / "quarto"
    quarto.write_text(f"#!/bin/sh\ntouch {root}/quarto-was-run\n")
    quarto.chmod(0o755)
    environment = {
        "PATH": f"{root.parent}{os.pathsep}{os.defpath}",
        "HOME": str(root.parent),
        "PYTHONPATH": str(root),  # as an editable install has it
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    script = Path(sys.executable).with_name(f"nbdev-{command}")
    return subprocess.run(
        [script, *arguments], cwd=root, env=environment, capture_output=True, text=True
    )


def test_export_gives_what_make_gives_and_update_changes_nothing(tree):
    before = contents(tree)
    (tree / "doesample" / "core.py").write_text("stale")
    (tree / "doesample" / "removed.py").write_text("stale")
    (tree / "README.md").write_text("stale")
    done = nbdev(tree, "export")
    assert done.returncode == 0, done.stderr
    assert contents(tree) == before
    assert nbdev(tree, "update").returncode and contents(tree) == before


def cells(root):
    """The text, the metadata and the outputs of every cell, without execution counts."""
    return [
        (
            cell.source,
            cell.metadata,
            [o.get("data", o.get("text")) for o in cell.get("outputs", ())],
        )
        for name in SAMPLE
        for cell in execute.read(root / f"nbs/{name}.ipynb").cells
    ]


def test_clean_keeps_grade_ids_tags_folds_and_outputs(tree):
    before = cells(tree)
    keys = {key for _, metadata, _ in before for key in metadata}
    assert keys == {"nbgrader", "tags", "jp-MarkdownHeadingCollapsed"}
    assert nbdev(tree, "clean").returncode == 0 and cells(tree) == before
    for name in SAMPLE:
        assert_executed_and_clean(execute.read(tree / f"nbs/{name}.ipynb"))


def test_prepare_exports_and_runs_notebooks_and_loses_nothing(tree):
    for folder in ("nbs", "nbs/assignments"):  # their notebooks need the whole package
        (tree / folder / ".notest").touch()
    (tree / "nbs/guide").mkdir()
    cell = nbformat.v4.new_code_cell("open('has_run', 'w').close()")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tree / "nbs/guide/page.ipynb")
    before = cells(tree)
    (tree / "doesample/core.py").write_text("stale")
    done = nbdev(tree, "prepare")
    assert done.returncode == 0, done.stderr
    assert cells(tree) == before and (tree / "nbs/guide/has_run").exists()
    for name in ("doesample/core.py", "README.md"):
        assert (tree / name).read_bytes() == (ROOT / name).read_bytes()


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("docs", "make docs"),
        ("preview --n-workers 0", "make docs"),
        ("bump-version", "settings.ini"),
        ("readme", ""),
    ],
)
def test_the_other_commands_publish_and_change_nothing(tree, command, advice):
    before = contents(tree)
    done = nbdev(tree, *command.split())
    assert advice in done.stderr and bool(done.returncode) == bool(advice), done.stderr
    after = contents(tree)
    assert {name: data for name, data in after.items() if not name.startswith("_proc/")} == before
    assert not list(tree.glob("_proc/**/*.ipynb"))
