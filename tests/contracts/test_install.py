"""The package, installed outside the checkout, runs the README's example on compiled kernels.

`make test-install` runs these, on what is committed. They take minutes, so `make test` does not.
`PYTHONS="oldest newest"` names two interpreters to use instead of the present one.
"""

import configparser
import os
import re
import shlex
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

from tools import ROOT
from tools.course.assignments import read_assignments
from tools.course.submissions import is_written

pytestmark = [pytest.mark.install, pytest.mark.timeout(3000)]
one_folder = pytest.mark.xdist_group("students")  # so that it is made once

PYTHONS = os.environ.get("INSTALL_PYTHONS", "").split() or [sys.executable]
OLDEST, NEWEST = PYTHONS[0], PYTHONS[-1]
EXAMPLE = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
REPORT = """
import sys
from doesample._kernels.common import runtime
assert runtime.__file__.startswith(sys.prefix) and not runtime.__file__.endswith(".py")
assert ds.__version__
ds.discrepancy(ds.random_uniform(2000, 3), workers=2)
print("Helper threads:", runtime.workers_started() > 0)
"""
OURS_ALONE = ("PYTHONPATH", "PYTEST_ADDOPTS")


def run(*command, folder, **environment):
    inherited = {key: value for key, value in os.environ.items() if key not in OURS_ALONE}
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env={**inherited, "MPLBACKEND": "agg", **environment},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-6000:]
    return done.stdout


def new_environment(interpreter, folder):
    run(interpreter, "-m", "venv", "venv", folder=folder)
    return folder / "venv" / "bin" / "python"


def run_examples(python, folder, **environment):
    """Run every docstring's example and the README's, and return what the latter printed."""
    flags = "doctest_optionflags=NORMALIZE_WHITESPACE ELLIPSIS"
    doctests = ["-m", "pytest", "-q", "--doctest-modules", "--pyargs", "doesample", "-o", flags]
    doctests += ["-k", "not get_metadata_routing"]  # it needs scikit-learn, which is optional
    run(python, *doctests, folder=folder, **environment)
    return run(python, "-c", EXAMPLE[1] + REPORT, folder=folder, **environment)


@pytest.fixture(scope="module")
def students(tmp_path_factory):
    """The folder of `make course`, made from a clone, with a draft of the site."""
    folder = tmp_path_factory.mktemp("course")
    run("git", "clone", "--quiet", ROOT, "clone", folder=folder)
    for kernel in (ROOT / "doesample").rglob("*.so"):  # the site's API pages import the package
        shutil.copy(kernel, folder / "clone" / kernel.relative_to(ROOT))
    tools = [sys.executable, "-m"]
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    run(*tools, "tools.site", "--draft", folder=folder / "clone")
    run(
        *tools,
        "tools.course",
        "package",
        "--output",
        "../students",
        folder=folder / "clone",
        **path,
    )
    return folder / "students"


@one_folder
def test_a_student_with_no_compiler_follows_the_start_page(students, tmp_path):
    python = new_environment(NEWEST, tmp_path)
    only_python = {"PATH": str(python.parent)}
    page = (students / "START.md").read_text("utf-8")
    commands = re.findall(r"^python (-m pip install .*)", page, flags=re.MULTILINE)
    assert len(commands) == 2
    for command in [*commands, "-m pip install pytest"]:
        run(python, *shlex.split(command), folder=students, **only_python)
    assert "Helper threads: True" in run_examples(python, tmp_path, **only_python)
    for pattern in ("00_*.ipynb", "01_*/1_*.ipynb", "12_*/3_*.ipynb", "1[13]_*/1_*.ipynb"):
        lessons = list((students / "lessons").glob(pattern))
        assert lessons
        run(python, "-m", "jupyter", "execute", *lessons, folder=tmp_path, **only_python)


@one_folder
def test_the_students_folder_has_no_solution(students):
    contents = [path.read_bytes() for path in students.rglob("*") if path.is_file()]
    with tarfile.open(*students.glob("install/*.tar.gz")) as sdist:
        contents += [sdist.extractfile(member).read() for member in sdist if member.isfile()]
    with zipfile.ZipFile(*students.glob("install/*.whl")) as wheel:
        contents += [wheel.read(name) for name in wheel.namelist()]
    secrets = ["BEGIN SOLUTION", "HIDDEN TESTS", "(1 mark"]
    for assignment in read_assignments().values():
        secrets += [cell.source[:60] for cell in assignment.cells if is_written(cell)]
    everything = b"\n".join(contents)
    assert not [secret for secret in secrets if secret.encode() in everything]
    assert len(list(students.glob("assignments/*.ipynb"))) == len(read_assignments())


@one_folder
def test_the_wheel_with_the_oldest_dependencies(students, tmp_path):
    (wheel,) = students.glob("install/*.whl")
    assert "abi3-manylinux" in wheel.name or sys.platform != "linux"
    names = set(zipfile.ZipFile(wheel).namelist())
    sources = (ROOT / "_cext").glob("*/*.pyx")
    stubs = {f"doesample/_kernels/{path.parent.name}/{path.stem}.pyi" for path in sources}
    assert {"doesample/py.typed", *stubs} <= names
    assert all(name.startswith("doesample") and not name.endswith(".ipynb") for name in names)

    settings = configparser.ConfigParser()
    settings.read(ROOT / "settings.ini")
    oldest = settings["dependencies"]["required"].replace(">=", "==").split()
    python = new_environment(OLDEST, tmp_path)
    run(python, "-m", "pip", "install", wheel, *oldest, "pytest", folder=tmp_path)
    assert "Helper threads: True" in run_examples(python, tmp_path)


def test_a_git_url(tmp_path):
    python = new_environment(NEWEST, tmp_path)
    run(python, "-m", "pip", "install", f"git+{ROOT.as_uri()}", "pytest", folder=tmp_path)
    assert "Helper threads: True" in run_examples(python, tmp_path)
