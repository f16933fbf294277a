import html
import itertools
import json
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from PIL import Image

import doesample as ds
from tools import ROOT, book_notebooks
from tools.site import api, contents, frames
from tools.site.links import broken_links
from tools.site.pages import link_chapters


def test_the_link_check_finds_what_is_broken(tmp_path):
    (tmp_path / "other.html").write_text('<h1 id="here">Other</h1>')
    sound = ["other.html", "other.html#here", "#", "https://example.org/"]
    links = "".join(f'<a href="{to}">link</a>' for to in [*sound, "gone.html", "other.html#gone"])
    (tmp_path / "page.html").write_text(f'{links}<script src="https://example.org/a.js"></script>')
    assert broken_links(tmp_path) == [
        "page.html: gone.html",
        "page.html: other.html#gone",
        "page.html: https://example.org/a.js",
    ]


def test_bare_mentions_of_chapters_become_links():
    page, target = Path("05_subsets/1_spread.ipynb"), "../04_metrics/1_distance.ipynb"
    assert link_chapters("As in chapter\n4.", page) == f"As in [chapter\n4]({target})."
    assert link_chapters("See part 4.1.", page) == f"See [part 4.1]({target})."
    assert (
        link_chapters("Chapters 4 and 5", page) == f"Chapters [4]({target}) and [5](1_spread.ipynb)"
    )
    for text in [
        "part 4 of the proof",
        "[chapter 4](a.ipynb)",
        "`chapter 4`",
        "## References\nA book, chapter 4",
        "chapter 99",
    ]:
        assert link_chapters(text, page) == text


def test_every_public_name_has_a_page_with_its_lesson_and_source():
    pages = api.pages()
    assert set(pages) == {*api.public_names(), "index"}
    assert ":doc:`/06_quasirandom/1_sequences`" in pages["sobol"]
    assert "06_quasirandom/1_sequences.html#source-sobol" in pages["sobol"]
    for name in ("Real", "Integer", "Categorical"):
        assert ":doc:`/11_space/1_variables`" in pages[name]


def test_the_sidebar_lists_every_page_once():
    listed = re.findall(r"(?m)^(?:\S+ <)?([\w/]+)>?$", contents.sidebar())
    pages = [path.relative_to(ROOT / "nbs").with_suffix("").as_posix() for path in book_notebooks()]
    assert sorted([*listed, "index"]) == sorted([*pages, "reference/api/index"])


def explorer_of(settings_drawn, **controls):
    """An explorer that notes the settings that it draws."""

    def draw(**setting):
        settings_drawn.append(tuple(setting.values()))
        if setting.get("n") == 9:
            raise ValueError("n is too large")
        return plt.figure(figsize=(0.5, 0.5), dpi=plt.rcParams["figure.dpi"])

    explorer = ds.widgets.Explorer(draw, **controls)
    settings_drawn.clear()
    return explorer


def test_few_controls_are_drawn_once_in_every_combination(tmp_path):
    drawn = []
    explorer = explorer_of(drawn, n=(7, 9), kind=["a", "<b>"], flag=True)
    page = frames.as_html(explorer, tmp_path / "0", "frames/0")
    assert sorted(drawn) == sorted(itertools.product([7, 8, 9], ["a", "<b>"], [False, True]))
    assert "<b>" not in page and 'src="frames/0-0-0-1.png"' in page
    widths = json.loads(html.unescape(re.search(r'data-widths="(.*?)"', page)[1]))
    assert len(widths) == 12  # the refused settings have frames too
    for name, width in widths.items():
        with Image.open(tmp_path / f"0-{name}.png") as frame:
            assert frame.width == 2 * width
    assert [control.value for control in explorer.controls.values()] == [7, "a", True]


@pytest.mark.parametrize("options", [3, 7, 20])
def test_many_controls_take_few_frames_and_reach_every_option(options, tmp_path):
    drawn, menu = [], list(range(options))
    explorer = explorer_of(drawn, left=menu, right=menu, size=(10, 99), seed=(0, 20))
    frames.as_html(explorer, tmp_path / "0", "frames/0")
    left, right, sizes, seeds = map(set, zip(*drawn, strict=True))
    assert left == right == set(menu) and len(sizes) > 2 and len(seeds) > 1
    assert {10, 99} < sizes and len(drawn) == len(set(drawn)) < 60
