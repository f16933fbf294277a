"""Export the notebooks, then lint and test one package: `make check PACKAGE=metrics`."""

import subprocess
import sys
from pathlib import Path

from tools import ROOT, layout


def commands(name: str) -> list[list[str | Path]]:
    """The modules to run for a package, each with its arguments."""
    package, packages = name.removeprefix("_"), layout.packages()
    if package not in packages:
        names = ", ".join(sorted(packages))
        raise SystemExit(f"There is no package {name!r}. Set PACKAGE to one of: {names}.")
    source = packages[package]
    notebooks, tests = layout.notebooks_of(package), layout.tests_of(package)
    runs = [
        f"tests/book/test_book.py::{test}[{notebook.relative_to(ROOT / 'nbs').as_posix()}]"
        for notebook in notebooks
        for test in ("test_notebook_runs", "test_notebook_is_stored_executed_and_clean")
    ]
    kernels = sorted((ROOT / "_cext").glob(f"{package}/*.p[xy][dix]"))
    lint_kernels: list[str | Path] = ["cython_lint.cython_lint", *kernels]
    return [
        ["tools.export"],
        ["ruff", "check", source, *notebooks, *tests],
        ["ruff", "format", "--check", source, *notebooks, *tests],
        *([lint_kernels] if kernels else []),
        ["mypy", source],
        ["pytest", "-q", "-n", "auto", "--dist", "worksteal", *runs, *tests, source],
    ]


def main(name: str) -> None:
    for command in commands(name):
        if status := subprocess.call([sys.executable, "-m", *command], cwd=ROOT):
            sys.exit(status)


if __name__ == "__main__":
    main(" ".join(sys.argv[1:]))
