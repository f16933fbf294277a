"""Build the offline web site in build/site. A warning or a broken link fails the build."""

import argparse
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from doesample._base.resources import available_cores
from tools import ROOT, book_notebooks, execute
from tools.site import SITE, SOURCE, api
from tools.site.fresh import run_afresh
from tools.site.links import broken_links
from tools.site.pages import as_page


def stage(page: Path, draft: bool) -> None:
    """Write a notebook into the folder that Sphinx reads."""
    notebook = execute.read(ROOT / "nbs" / page) if draft else run_afresh(page, SITE)
    (SOURCE / page).parent.mkdir(parents=True, exist_ok=True)
    execute.notebook_format.write(as_page(notebook, page), SOURCE / page)


def drop_unused_mathjax() -> None:
    """Delete MathJax's bundles for the input and output formats that the pages do not use."""
    for bundle in (SITE / "_static" / "mathjax").glob("*.js"):
        if bundle.name != "tex-chtml.js":
            bundle.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.site", description=__doc__)
    parser.add_argument("--draft", action="store_true", help="use the notebooks' stored figures")
    draft = parser.parse_args().draft
    for folder in (SOURCE, SITE):
        shutil.rmtree(folder, ignore_errors=True)
    (SOURCE / "reference" / "api").mkdir(parents=True)
    pages = [path.relative_to(ROOT / "nbs") for path in book_notebooks()]
    with ThreadPoolExecutor(available_cores()) as pool:
        list(pool.map(stage, pages, [draft] * len(pages)))
    for name, text in api.pages().items():
        (SOURCE / "reference" / "api" / f"{name}.rst").write_text(text, encoding="utf-8")
    options = ["--quiet", "--fail-on-warning", "--conf-dir", ROOT / "nbs", "-d", SOURCE / ".cache"]
    subprocess.run([sys.executable, "-m", "sphinx", *map(str, options), SOURCE, SITE], check=True)
    drop_unused_mathjax()
    if broken := broken_links(SITE):
        sys.exit("Broken links:\n" + "\n".join(broken))
    print(f"Open {(SITE / 'index.html').relative_to(ROOT)}")


if __name__ == "__main__":
    main()
