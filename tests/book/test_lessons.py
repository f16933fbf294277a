"""Every part is a lesson in public names, and then one collapsed section of library code."""

import re

import pytest

from tools import ROOT, book_notebooks, execute

LESSONS = [
    path for path in book_notebooks() if path.relative_to(ROOT / "nbs").parts[0] != "internals"
]
each_lesson = pytest.mark.parametrize(
    "path", LESSONS, ids=lambda path: path.relative_to(ROOT / "nbs").as_posix()
)
PRIVATE = r"from doesample\b|import doesample\.|\bds\.(?:\w+\.)*_[a-z]|\bds\.(?:domain|checks)\."


def lines(cells):
    return sum(bool(line.strip()) for cell in cells for line in cell.source.splitlines())


def exported(cells):
    return [cell for cell in cells if cell.source.startswith("#| export")]


@each_lesson
def test_the_library_comes_last_and_collapsed(path):
    lesson, library = execute.halves(execute.read(path))
    assert lines(exported(lesson)) <= lines(lesson) / 5
    assert bool(library) == bool(exported(lesson + library))
    if library:
        assert library[0].metadata["jp-MarkdownHeadingCollapsed"]
        prose = "\n".join(cell.source for cell in library if cell.cell_type == "markdown")
        assert re.findall(r"^##? .*", prose, flags=re.MULTILINE) == ["## Inside the library"]


@each_lesson
def test_a_lesson_uses_public_names_only(path):
    lesson, _ = execute.halves(execute.read(path))
    examples = [c.source for c in lesson if c.cell_type == "code" and c not in exported(lesson)]
    assert not re.findall(PRIVATE, "\n".join(examples))


@each_lesson
def test_every_figure_has_a_caption(path):
    figures = [cell for cell in execute.read(path).cells if execute.shows_a_figure(cell)]
    assert [cell.source for cell in figures if not execute.caption_of(cell)] == []
