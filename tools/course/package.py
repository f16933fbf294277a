"""Write the one folder that students get: lessons, assignments, site, wheels and sdist."""

import posixpath
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from tools import ROOT, execute
from tools.course.assignments import release
from tools.site import SITE, contents

START_PAGE = Path(__file__).with_name("START.md")
RESULTS = "tests/benchmarks/results"
REFERENCE = [Path("reference", f"{name}.ipynb") for name in ("choosing", "glossary")]


def lesson_pages() -> list[Path]:
    """The notebooks that students get, by their paths below nbs/."""
    parts = [page for pages in contents.numbered_chapters().values() for page in pages]
    return parts + contents.chapters()["Guide"] + REFERENCE


def lesson(page: Path) -> Any:
    """A part without the library's code. Links to what is left out lead to the site."""

    def redirect(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(page.parent.as_posix(), link[1] + ".ipynb"))
        up = "../" * len(page.parts)
        return link[0] if Path(target) in lesson_pages() else f"]({up}site/{target[:-6]}.html"

    notebook = execute.read(ROOT / "nbs" / page)
    notebook.cells = execute.halves(notebook)[0]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"\]\(([\w./]+)\.ipynb", redirect, cell.source)
        else:
            cell.source = re.sub(r"^#\| fig-cap:", "#", cell.source, flags=re.MULTILINE)
            cell.source = cell.source.replace(RESULTS, "lessons/results")
    return notebook


def write_lessons(folder: Path) -> None:
    for page in lesson_pages():
        (folder / page).parent.mkdir(parents=True, exist_ok=True)
        execute.notebook_format.write(lesson(page), folder / page)
    shutil.copytree(ROOT / RESULTS, folder / "results")


def build_distributions(folder: Path, every_system: bool) -> None:
    """Write the sdist, and the wheels of every system or of this one alone."""
    folder.mkdir(exist_ok=True)
    build = [sys.executable, "-m", "build", str(ROOT)]
    if every_system:
        from tools.wheels.build import build_wheel
        from tools.wheels.systems import SYSTEMS, MissingProgramError

        try:
            for system in SYSTEMS.values():
                build_wheel(system, folder)
            build.append("--sdist")
        except MissingProgramError as error:
            print(f"Only this system gets a wheel. {error}", file=sys.stderr)
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run([*build, "--outdir", scratch], check=True)
        for built in Path(scratch).iterdir():
            if built.suffix == ".whl" and sys.platform == "linux":
                repair = ["auditwheel", "repair", "--wheel-dir", str(folder), str(built)]
                subprocess.run([sys.executable, "-m", *repair], check=True)
            else:
                shutil.copy(built, folder)


def package(folder: Path, site: Path = SITE, *, every_system: bool = False) -> None:
    """Write the folder, in place of an earlier one. Any other folder must be empty."""
    if not (site / "index.html").exists():
        raise ValueError(f"There is no site in {site}: run `make docs` first.")
    ours = {"lessons", "assignments", "site", "install", START_PAGE.name}
    present = {path.name for path in folder.glob("*")}
    if present - ours or (present and START_PAGE.name not in present):
        raise ValueError(f"{folder} holds other files: choose a new or an empty folder.")
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(START_PAGE, folder)
    # Wheels for other systems, which the teacher may have added, stay in install/.
    for name in present & {"lessons", "assignments", "site"}:
        shutil.rmtree(folder / name)
    write_lessons(folder / "lessons")
    release(folder / "assignments")
    shutil.copytree(site, folder / "site")
    build_distributions(folder / "install", every_system)
