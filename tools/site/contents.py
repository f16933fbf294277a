"""The order of the book, the numbers of its parts, and the sidebar."""

import functools
from pathlib import Path

from tools import ROOT, book_notebooks

# The sidebar's heading for each file or folder of nbs/, in order.
HEADINGS = {
    "00_core": "0 Getting started",
    "01_factorial": "1 Factorial plans",
    "02_projection": "2 Projection plans",
    "03_stratified": "3 Stratified plans",
    "04_metrics": "4 Metrics",
    "05_subsets": "5 Subsets",
    "06_quasirandom": "6 Quasi-random plans",
    "07_gss": "7 Generalised strata",
    "08_lipschitz": "8 Lipschitz sampling",
    "09_kriging": "9 Kriging",
    "10_optimal": "10 Optimal designs",
    "11_space": "11 Real design spaces",
    "12_adaptive": "12 Adaptive sampling",
    "13_uncertainty": "13 Uncertainty and sensitivity",
    "guide": "Guide",
    "experiments": "Experiments",
    "reference": "Reference",
    "internals": "Internals",
}


@functools.cache
def chapters() -> dict[str, list[Path]]:
    """The pages under each heading, by their paths below nbs/."""
    found: dict[str, list[Path]] = {heading: [] for heading in HEADINGS.values()}
    for page in (path.relative_to(ROOT / "nbs") for path in book_notebooks()):
        if page.stem != "index":
            found[HEADINGS[Path(page.parts[0]).stem]].append(page)
    return {heading: pages for heading, pages in found.items() if pages}


def numbered_chapters() -> dict[str, list[Path]]:
    """The parts of each chapter, by its number."""
    return {name.split()[0]: pages for name, pages in chapters().items() if name[0].isdigit()}


def number_of(page: Path) -> str:
    """A part's number, such as "4.2", or "" for a page outside the chapters."""
    for chapter, pages in numbered_chapters().items():
        if page in pages:
            return f"{chapter}.{pages.index(page) + 1}" if len(pages) > 1 else chapter
    return ""


@functools.cache
def pages_by_number() -> dict[str, Path]:
    """Each part by its number, and the first part of each chapter by the chapter's."""
    parts = {number_of(page): page for pages in numbered_chapters().values() for page in pages}
    return parts | {chapter: pages[0] for chapter, pages in numbered_chapters().items()}


def sidebar_entry(page: Path) -> str:
    """A line of the sidebar. An internal page is listed by its package and module."""
    path = page.with_suffix("")
    if path.parts[0] == "internals":
        return f"{'/'.join(path.parts[1:])} <{path.as_posix()}>"
    return path.as_posix()


def sidebar() -> str:
    """The sidebar, as MyST directives."""
    trees = []
    for heading, pages in chapters().items():
        entries = [sidebar_entry(page) for page in pages]
        entries += ["reference/api/index"] * (heading == "Reference")
        trees.append(
            "\n".join(["```{toctree}", ":hidden:", f":caption: {heading}\n", *entries, "```"])
        )
    return "\n\n".join(trees)
