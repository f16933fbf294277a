"""Pack the package and a system's kernels into a wheel, and check it."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tools import ROOT
from tools.wheels.checks import wheel_faults
from tools.wheels.kernels import compile_kernels
from tools.wheels.systems import System

# Settings that make setuptools keep all its files in one scratch folder.
FOLDERS = "[build]\nbuild_base = {0}\nbuild_lib = {0}/lib\n[egg_info]\negg_base = {0}\n"


def run_quietly(*arguments: str | Path, **environment: str) -> None:
    """Run Python in the project's root, and show what it printed only if it fails."""
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | environment, capture_output=True)
    if done.returncode:
        sys.stderr.write((done.stdout + done.stderr).decode(errors="replace"))
    done.check_returncode()


def pack(modules: dict[str, Path], system: System, scratch: Path) -> Path:
    """A wheel, written by setuptools from modules that are compiled already."""
    for path, module in modules.items():
        (scratch / "lib" / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(module, scratch / "lib" / path)
    (scratch / "setup.cfg").write_text(FOLDERS.format(scratch), encoding="utf-8")
    tag = "linux_x86_64" if system.uses_host_compiler else system.wheel_tag
    options = ["--skip-build", "--plat-name", tag, "--dist-dir", str(scratch)]
    folders = str(scratch / "setup.cfg")
    run_quietly("setup.py", "build_py", "bdist_wheel", *options, DIST_EXTRA_CONFIG=folders)
    (wheel,) = scratch.glob("*.whl")
    if system.uses_host_compiler:  # the manylinux tag depends on this machine's C library
        run_quietly("-m", "auditwheel", "repair", "--wheel-dir", scratch / "repaired", wheel)
        (wheel,) = scratch.glob("repaired/*.whl")
    return wheel


def build_wheel(system: System, folder: Path, jobs: int | None = None) -> Path:
    """Write a system's wheel into a folder, unless it fails a check."""
    modules = compile_kernels(system, jobs)
    with tempfile.TemporaryDirectory() as scratch:
        wheel = pack(modules, system, Path(scratch))
        if faults := list(wheel_faults(wheel, system)):
            raise ValueError("\n  ".join([f"{wheel.name} is faulty:", *faults]))
        folder.mkdir(parents=True, exist_ok=True)
        return Path(shutil.copy(wheel, folder))
